"""Equations 6 to 8 on the line In 0, A 1, B 2.5, Out 4."""

import itertools
import math

import pytest

from simroom.errors import CellError
from simroom.petri.vehicles import vehicle_load
from tests.petri.solving import Figures

AT = {"In": 0, "A": 1, "B": 2.5, "Out": 4}
CALLS = {("In", "A"): 1, ("A", "B"): 1, ("B", "Out"): 1, ("In", "B"): 0.5}
TRAVEL = {(a, b): AT[b] - AT[a] for a, b in itertools.combinations(AT, 2)}
# Staging, rate, loaded, equation 7, the refinement, and another program's 400,000 calls.
CASES = [
    ("A", 0.03, 0.1575, 0.3949, 0.3805, 0.386),
    ("A", 0.07, 0.3675, 0.8899, 0.8217, 0.830),
    ("Out", 0.05, 0.2625, 0.9234, 0.7084, 0.722),
]


def line(staging, rate, **more):
    """Two routes that make the calls of the reference case."""
    tables = {
        "Resources": "Resource\nA\nB",
        "Orders": f"""Order | Between | Enters at | Leaves at
            Long | exponential({1 / rate}) | In | Out
            Short | exponential({2 / rate}) | In |""",
        "Steps": """Process | Step | Time | Resources
            Long | X | 1 | A
            Long | Y | 1 | B
            Short | Y | 1 | B""",
        "Vehicles": f"Vehicle | Stations | Staging\nAGV | In; A; B; Out | {staging}",
        "Travel": "From | To | Time\nIn | A | 1\nA | B | 1.5\nB | Out | 1.5",
    }
    return Figures(**tables | more)


@pytest.mark.parametrize(("staging", "rate", "loaded", "barad", "refined", "simulated"), CASES)
def test_reference_cases(staging, rate, loaded, barad, refined, simulated):
    load = vehicle_load({pair: rate * share for pair, share in CALLS.items()}, TRAVEL, staging)
    found = load.loaded, load.utilization_barad, load.utilization
    assert found == pytest.approx((loaded, barad, refined), abs=6e-5)
    figures = line(staging, rate)
    total = figures.prediction("AGV")
    assert figures["AGV", "loaded"] == pytest.approx(loaded)
    assert total.value == pytest.approx(refined, abs=6e-5)
    assert total.value == pytest.approx(simulated, rel=total.tolerance)
    assert figures.prediction("AGV", "utilization_barad").value == pytest.approx(barad, abs=6e-5)
    assert figures.prediction("AGV", "utilization_markov").value == pytest.approx(
        simulated, abs=1e-3
    )


def test_mean_empty_trips():
    figures = line("Out", 0.05)
    found = [figures["AGV", z] for z in ("z4", "z5", "z7")]
    assert found == pytest.approx([21.375 / 12.25, 1.5, 3])


def test_with_no_staging_every_trip_starts_from_the_last_drop_off():
    load = vehicle_load({("In", "Out"): 0.1}, TRAVEL, None, handling=1)
    assert (load.loaded, load.empty, load.utilization_barad) == pytest.approx((0.5, 0.4, 0.9))


def test_an_overloaded_vehicle_never_goes_to_staging():
    figures = line("Out", 0.1)
    load = 0.525 + 0.35 * 21.375 / 12.25
    assert f"'AGV' is overloaded: its load is {load:.4g}." in figures.warnings
    assert figures.analysis.headroom == pytest.approx(1 / load)
    assert "'AGV'" in figures.refusal("B")


def test_segments_random_speed_and_handling():
    vehicles = """Vehicle | Stations | Speed | Load time
        West | In; A | uniform(1, 3) | 0.5
        East | A; B; Out | 2 |"""
    travel = "From | To | Distance\nIn | A | 2\nA | B | 3\nB | Out | 3"
    figures = line("", 0.02, Vehicles=vehicles, Travel=travel)
    assert figures["West", "loaded"] == pytest.approx(0.03 * (math.log(3) + 0.5))
    assert figures["East", "loaded"] == pytest.approx(0.05 * 1.5)


def test_failures_of_a_vehicle():
    header = "Resource | Between | Duration | Clock | Interrupted\n"
    assert line("A", 0.03, Disturbances=header + "AGV | 100 | 5 | stream |")["AGV", "down"] == 0.05
    scrapping = line("A", 0.03, Disturbances=header + "AGV | exponential(10) | 1 | busy | scrap")
    assert scrapping["A"] == pytest.approx(0.03 * math.exp(-0.1))


@pytest.mark.parametrize("trips", [{("In", "Dock"): 1.0}, {("In", "A"): -1.0}])
def test_bad_numbers_are_refused(trips):
    with pytest.raises(CellError):
        vehicle_load(trips, TRAVEL, None)
