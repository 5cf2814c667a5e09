"""Equations 3 to 5, shifts, pools, and where free flow fails."""

import math

import pytest

from simroom_excel.examples.job_shop import EXAMPLE as JOB_SHOP
from tests.petri.solving import Figures, shop

STEPS = "Step | Time | Resources\n"
LINE = STEPS + "X | 4 | A\nY | 2 | B"
FAILURES = "Resource | Kind | Between | Duration | Clock | Interrupted\n"
SHIFTS = "Shift | From | To | Count | Repeats every | At end\n"


def solved(steps=LINE, between="exponential(10)", **more):
    return Figures(**shop(steps, between=between, **more))


def test_job_shop():
    figures = Figures(**JOB_SHOP.tables)
    found = [figures[f"Station {number}"] for number in range(1, 6)]
    assert found == pytest.approx([0.96, 0.99, 0.725, 0.973333, 0.8], abs=1e-6)
    assert figures.analysis.bottleneck == "Station 2"
    assert figures["System", "max_throughput"] == pytest.approx(4 / 0.99)
    loads = {x.step: x.utilization for x in figures.analysis.loads if x.resource == "Station 2"}
    assert loads == pytest.approx({"Job 1/Task 3": 0.51, "Job 3/Task 1": 0.48})


@pytest.mark.parametrize(
    ("clock", "down", "headroom"),
    [("stream", 0.1, 0.9 / 0.4), ("uptime", 5 / 55, 50 / 55 / 0.4), ("busy", 0.04, 1 / 0.44)],
)
def test_clocks(clock, down, headroom):
    figures = solved(Disturbances=FAILURES + f"A | failure | uniform(0, 100) | 5 | {clock} |")
    assert (figures["A", "down"], figures["A"]) == pytest.approx((down, 0.4 + down))
    assert figures.analysis.headroom == pytest.approx(headroom)


def test_an_uptime_clock_stands_still_for_other_disturbances():
    rows = "A | failure | exponential(50) | 5 | uptime |\nA | setup | 100 | 20 | stream |"
    figures = solved(Disturbances=FAILURES + rows)
    assert (figures["A", "setup"], figures["A", "down"]) == pytest.approx((0.2, 0.8 / 11))


def test_restarted_work():
    row = FAILURES + "A | failure | exponential(20) | 1 | busy | restart"
    assert solved(Disturbances=row)["A", "working"] == pytest.approx(2 * math.expm1(0.2))
    random = solved(STEPS + "X | exponential(4) | A", Disturbances=row)
    assert random["A", "working"] == pytest.approx(0.4 / (1 - 0.2))
    endless = solved(STEPS + "X | exponential(25) | A", "1000", Disturbances=row)
    assert "no finite mean" in endless.refusal("A")


def test_scrap_thins_the_flow_downstream():
    figures = solved(Disturbances=FAILURES + "A | failure | exponential(20) | 1 | busy | scrap")
    kept = math.exp(-0.2)
    assert (figures["A", "working"], figures["B"]) == pytest.approx((2 * (1 - kept), 0.2 * kept))
    assert figures["Job", "throughput"] == pytest.approx(0.1 * kept)


def test_scrap_takes_more_of_the_large_orders():
    row = FAILURES + "A | failure | exponential(10) | 1 | busy | scrap"
    steps = STEPS + "X | size | A\nY | size | B"
    figures = solved(steps, attributes="size = exponential(5)", Disturbances=row)
    assert figures["B"] == pytest.approx(0.1 * 5 / 1.5**2)


@pytest.mark.parametrize("row", ["weibull(2, 80) | 2 | uptime | scrap", "80 | 2 | uptime | finish"])
def test_approximations_are_marked(row):
    found = solved(Disturbances=f"{FAILURES}A | failure | {row}").prediction("A")
    assert found.basis == "approximate"
    assert found.reason


def test_changeovers():
    tables = {
        "Resources": "Resource\nA",
        "Orders": """Order | Between | Process
            Red | exponential(10) | P
            Blue | exponential(30) | P""",
        "Steps": "Process | Step | Time | Resources\nP | X | 3 | A",
        "Disturbances": """Resource | Kind | Between | Duration | From | To
            A | setup | changeover | 1 | |
            A | setup | changeover | 2 | Blue | Red""",
    }
    assert Figures(**tables)["A", "setup"] == pytest.approx((4 / 30) * (3 / 16) * (1 + 1 + 2))
    tables["Orders"] = tables["Orders"].replace("exponential(30)", "30")
    assert Figures(**tables).prediction("A").basis == "approximate"


@pytest.mark.parametrize(
    ("rows", "units"),
    [
        ("Day | 0 | 8 | | 24 |", 2 / 3),
        ("Day | 22 | 6 | 3 | 24 |", 1),
        ("Day | 0 | 12 | | 24 |\nDay | 4 | 5 | 0 | 24 |\nDay | 10 | 16 | 1 | 24 |", 28 / 24),
        ("Day | 0 | 12 | | 24 |\nDay | 120 | 168 | 0 | 168 |", 5 / 7),
        ("Day | 0 | 12 | | 24 |\nDay | 48 | 96 | 0 | |", 0.8),
        ("Day | 0 | 60 | | |", 0.5),
    ],
)
def test_shifts(rows, units):
    rows = "\n".join(f"{row} resume" for row in rows.splitlines())
    resources = "Resource | Count | Shift\nA | 2 | Day\nB | 1 |"
    figures = solved(resources=resources, Shifts=SHIFTS + rows, Settings={"Run length": 240})
    assert figures["A"] == pytest.approx(0.4 / units)


def test_overtime_makes_the_figure_approximate():
    resources = "Resource | Shift\nA | Day\nB |"
    found = solved(resources=resources, Shifts=SHIFTS + "Day | 0 | 400 | | 500 |").prediction("A")
    assert found.value == 0.5
    assert found.tolerance == pytest.approx(4 / 400, rel=0.1)


def test_a_pool_is_taken_as_a_whole():
    resources = "Resource | Count | Part of\nA | 1 | Hall\nB | 3 | Hall\nC | 1 | Hall\nHall | |"
    figures = solved(STEPS + "X | 8 | A + C or B + C\nY | 2 | B", resources=resources)
    assert (figures["A or B"], figures["C"], figures["Hall"]) == pytest.approx((0.25, 0.8, 0.36))
    assert "pool 'A or B'" in figures.refusal("A")


@pytest.mark.parametrize(
    ("steps", "warning"),
    [
        ("X | 1 | A or B or C or D\nY | 12 | A", "'A' is overloaded: its load is 1.2."),
        (
            "X | 17 | A or B\nY | 16 | B or C\nZ | 1 | C or D",
            "'A or B or C' is overloaded: its load is 1.1.",
        ),
    ],
)
def test_part_of_a_pool_can_be_overloaded(steps, warning):
    figures = solved(STEPS + steps, resources="Resource\nA\nB\nC\nD")
    assert warning in figures.warnings
    assert figures.refusal("A or B or C or D")


def test_units_that_are_always_left_over_do_not_help():
    figures = solved(STEPS + "X | 12 | 2 A", resources="Resource | Count\nA | 3")
    assert "its load is 1.2" in figures.warnings


def test_overload_spoils_what_is_downstream_only():
    figures = solved(STEPS + "W | 0.5 | C\nX | 2 | A\nY | 0.1 | B", between="1")
    assert "'A' is overloaded: its load is 2." in figures.warnings
    assert "lead time covers only finished orders" in figures.warnings
    assert (figures["C"], figures["A", "load"], figures.analysis.headroom) == (0.5, 2, 0.5)
    assert "overloaded" in figures.refusal("A")
    assert "'A'" in figures.refusal("B")


def test_overload_is_named_where_only_part_of_the_load_is_known():
    figures = solved(STEPS + "X | 20 | A\nY | queue(B) | A")
    assert "its load is 2 or more" in figures.warnings


def test_a_load_of_exactly_1_has_no_steady_state():
    figures = solved(STEPS + "X | 0.1 | A\nY | 0.2 | A", between="exponential(0.3)")
    assert "fully loaded" in figures.refusal("A")


def test_a_finite_queue_spoils_its_feeder_and_what_follows():
    resources = "Resource | Queue limit\nA |\nB | 2\nC |\nD |"
    figures = solved(STEPS + "V | 1 | D\nX | 1 | A\nY | 20 | B\nZ | 1 | C", resources=resources)
    assert all("queue of 'B' is limited" in figures.refusal(name) for name in "AC")
    assert "its load is 2" in figures.warnings
    assert figures["D"] == 0.1
    assert figures.analysis.headroom is None


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (
            {"Steps": "Process | Step | Time | Resources | Patience\nJob | X | 1 | A | 5"},
            "patience",
        ),
        ({"Orders": "Order | Between | Limit\nJob | 10 | 50"}, "stops arriving after 50"),
        ({"Orders": "Order | Between\nJob | on demand"}, "on demand"),
        ({"Resources": "Resource | Preempt\nA | restart\nB |"}, "pre-empted"),
        (
            {
                "Resources": "Resource | Count\nA | 2\nB | 1",
                "Steps": "Process | Step | Time | Resources\nJob | X | 1 | 2 A or B",
            },
            "pool",
        ),
    ],
)
def test_other_reasons(change, reason):
    assert reason in Figures(**shop(LINE, between="10") | change).refusal("A")


def test_a_limit_that_the_run_cannot_reach_is_no_obstacle():
    assert (
        Figures(**shop(LINE) | {"Orders": "Order | Between | Limit\nJob | 10 | 5000"})["A"] == 0.4
    )


def test_orders_on_demand_still_have_a_bottleneck():
    figures = solved(between="on demand")
    assert (figures.analysis.bottleneck, figures["Job", "max_throughput"]) == ("A", 0.25)


def test_stock_that_runs_out():
    steps = "Step | Time | Resources | Consumes\nW | 1 | B |\nX | 1 | A | 2 Bolts"
    scarce = solved(steps, Stocks="Stock | Initial\nBolts | 100")
    assert "'Bolts' runs out" in scarce.refusal("A")
    assert scarce["B"] == 0.1
    assert solved(steps, Stocks="Stock | Initial\nBolts | 1000000")["A"] == 0.1
