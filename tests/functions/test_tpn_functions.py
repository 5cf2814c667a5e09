from datetime import timedelta

import pytest

from simroom_excel.bridge.tables.table import FAILURE_MARK
from tests.functions.calling import Host
from tests.support import grid

HOST = Host()
POSITIONS = {"In": 0, "A": 1, "B": 2.5, "Out": 4}
TRIPS = {("In", "A"): 0.03, ("A", "B"): 0.03, ("B", "Out"): 0.03, ("In", "B"): 0.015}
FLOWS = [[TRIPS.get((a, b)) for b in POSITIONS] for a in POSITIONS]
TRAVEL = [[abs(a - b) for b in POSITIONS.values()] for a in POSITIONS.values()]
UPPER = [[time if j > i else "" for j, time in enumerate(row)] for i, row in enumerate(TRAVEL)]


def named(matrix):
    return [[None, *POSITIONS], *([n, *row] for n, row in zip(POSITIONS, matrix, strict=True))]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ((0.1, 6), 0.6),
        (([[0.1], [0.2], [None]], [[4], [5], [7]], 2.0), 0.7),
        (([[0.1, 0.2]], [[4], [5]]), 1.4),
    ],
)
def test_utilization_is_the_sum_of_rates_by_times_over_units(arguments, expected):
    assert HOST.TPN_UTILIZATION(*arguments) == pytest.approx(expected)


def test_a_model_is_analysed_without_simulating():
    host = Host()
    handle = host.model(Parameters={"Minutes": "uniform(2, 16)", "Lathes": 3})
    assert host.TPN_UTILIZATION(handle, "lathe") == pytest.approx(0.3)
    row = ["resource", "Lathe", "utilization", pytest.approx(0.3), ""]
    assert host.TPN_TABLE(handle, "utilization")[1:] == [row]
    assert row in host.TPN_TABLE(handle)
    assert host.workers.jobs == 0


@pytest.mark.parametrize(
    "arguments",
    [
        (FLOWS, TRAVEL, 2.0),
        (FLOWS, UPPER, 2.0),
        (named(FLOWS), named(TRAVEL), "a"),
        ([[*pair, rate] for pair, rate in TRIPS.items()], named(UPPER), "A"),
        (
            [["From", "To", "Rate"], *2 * [[*p, r / 2] for p, r in TRIPS.items()]],
            named(TRAVEL),
            "A",
        ),
    ],
)
def test_a_vehicle_follows_barads_equations(arguments):
    # Per 3.5 calls: pick-ups In 1.5, A 1, B 1; drop-offs A 1, B 1.5, Out 1; staging at A.
    loaded, calls = 0.03 * (1 + 1.5 + 1.5) + 0.015 * 2.5, 0.105
    direct = calls * (1 * 3 + 1.5 * 5.25 + 1 * 10.5) / 3.5**2
    by_staging = calls * ((1.5 * 1.5 + 3) + (1.5 + 1.5)) / 3.5
    total = (loaded + by_staging) / (1 - direct + by_staging)
    assert dict(HOST.TPN_AGV(*arguments)) == pytest.approx(
        {
            "Utilization": total,
            "Loaded": loaded,
            "Empty": total - loaded,
            "Utilization by equation 7": loaded + direct * loaded + by_staging * (1 - loaded),
        }
    )


def test_handling_adds_to_each_trip():
    shuttle = HOST.TPN_AGV([["A", "B", 0.1]], [["A", "B", 2.0]], 0.0, 1.0)
    assert dict(shuttle)["Loaded"] == pytest.approx(0.3)


def test_invariants_of_a_machine_that_is_free_or_busy():
    net = grid("Place | Start | End \n Free | -1 | 1 \n Busy | 1 | -1 \n Parts | -2 | 2")
    header, *places = HOST.TPN_INVARIANTS(net)
    assert (header, sorted(places)) == (["Free", "Busy", "Parts"], [[0, 2, 1], [1, 1, 0]])
    assert HOST.TPN_INVARIANTS(net, "t") == [["Start", "End"], [1, 1]]
    assert HOST.TPN_INVARIANTS([[-1.0, ""], [1.0, -1.0], ["", 1.0]]) == [[1, 1, 1]]
    assert HOST.TPN_INVARIANTS([[-1.0], [1.0]], "T") == "none"


@pytest.mark.parametrize(
    ("name", "arguments", "cause"),
    [
        ("TPN_UTILIZATION", ([[1], [2]], [[1], [2], [3]]), "one time for each rate"),
        ("TPN_UTILIZATION", ([[1], ["x"]], [[1], [2]]), "row 2, column 1: 'x' is not a number"),
        ("TPN_UTILIZATION", (-1, 2), "negative"),
        ("TPN_UTILIZATION", (1, timedelta(minutes=5)), "unit is not known"),
        ("TPN_UTILIZATION", (1, 2, 0.0), "above 0"),
        ("TPN_UTILIZATION", ("Lathe", "Lathe"), "not a model"),
        ("TPN_AGV", (named(FLOWS), named(TRAVEL), "Dock"), "no station named 'Dock'"),
        ("TPN_AGV", (FLOWS, named(TRAVEL)), "differ in size"),
        ("TPN_AGV", ([[None, 1, 2], [1, 0, 1], [2, 1, 0]],) * 2, "station numbers or flows"),
        ("TPN_AGV", ([["A", "C", 1]], [["A", "B", 1], ["B", "C", 1]]), "no travel time"),
        ("TPN_INVARIANTS", ([[1, "#REF!"], [1, 2]],), "#REF!"),
    ],
)
def test_bad_input_shows_its_cause(name, arguments, cause):
    shown = getattr(HOST, name)(*arguments)
    assert shown.startswith(FAILURE_MARK) and cause in shown
