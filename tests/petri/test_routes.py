"""Visits by arithmetic. One order comes every 100 minutes, so 0.01 is one minute for each."""

import math

import pytest

from tests.petri.solving import Figures, shop

SIZE = "size = uniform(1, 9)"
ROUTED = "Step | Time | Resources | Next | Set\n"
REPEATED = "Step | Time | Resources | Repeat | Set\n"
NESTED = "Process | Step | Time | Resources | Runs | Repeat | After\n"


def solved(*arguments, **more):
    return Figures(**shop(*arguments, **more))


@pytest.mark.parametrize(
    ("steps", "attributes", "a", "b"),
    [
        (ROUTED + "X | 1 | A | end: 80%; Y: 20% |\nY | 2 | B | X |", "", 1.25, 0.5),
        (ROUTED + "X | 1 | A | X: 99%; end: 1% |", "", 100, 0),
        # Large orders go on, and are still large.
        (ROUTED + "X | size | A | Y: size > 7; end: else |\nY | size | B | |", SIZE, 5, 2),
        (ROUTED + "X | 1 | A | end: size > 7; Y: 50%; end: 50% |\nY | size | B | |", SIZE, 1, 1.5),
        (
            ROUTED + "X | 1 | A | X: q < 0.2; Y: else | q = uniform(0, 1)\nY | q | B | |",
            "",
            1.25,
            0.6,
        ),
        (ROUTED + "X | 1 | A | X: n < 3; Y: else | n = n + 1\nY | n | B | |", "n = 0", 3, 3),
        # The passes before this one are geometric: E[N (N - 1) / 2] = 2, and E[N] = 2.
        (ROUTED + "X | n | A | X: 50%; Y: 50% | n = n + 1\nY | n | B | |", "n = 0", 2, 2),
        # A random walk leaves (-3, 3) after 9 steps on average.
        (
            ROUTED + "X | 1 | A | X: abs(n) < 3; end: else | n = n + discrete(1: 50%, -1: 50%)",
            "n = 0",
            9,
            0,
        ),
        (REPEATED + "X | 2 | A | 3 |\nY | 1 | B | poisson(2.5) |", "", 6, 2.5),
        (REPEATED + "X | n | A | n |\nY | n | B | |", "n = discrete(1: 50%, 3: 50%)", 5, 2),
        (REPEATED + "X | n | A | 4 | n = n + 1\nY | n | B | |", "n = 0", 6, 4),
        (REPEATED + "X | 1 | A | poisson(2) | n = n + 1\nY | n ^ 2 | B | |", "n = 0", 2, 6),
        (
            REPEATED + "X | 1 | A | while n < size | n = n + 1\nY | n | B | |",
            f"{SIZE}; n = 0",
            5.5,
            5.5,
        ),
        (REPEATED + "X | 1 | A | 0 | n = 7\nY | n | B | |", "n = 2", 0, 2),
    ],
)
def test_work_for_each_order(steps, attributes, a, b):
    figures = solved(steps, attributes, between="exponential(1000)")
    assert (figures["A"], figures["B"]) == pytest.approx((a / 1000, b / 1000), rel=1e-7)


def test_uniform_draws_take_e_passes_to_reach_1():
    found = solved(REPEATED + "X | 1 | A | while n < 1 | n = n + uniform(0, 1)", "n = 0")
    found = found.prediction("A")
    assert 0 < found.tolerance < 0.01
    assert found.value == pytest.approx(math.e / 100, rel=found.tolerance)


def test_a_state_dependent_route_spoils_only_its_branches():
    steps = "X | 0 | | Y: queue(A) < 2; Z: else |\nY | 1 | A | W |\nZ | 1 | B | |\nW | 4 | C | |"
    figures = solved(ROUTED + steps)
    assert figures.refusal("A") == figures.refusal("B")
    assert "The route after 'Job/X' depends on the state" in figures.refusal("A")
    assert figures["C"] == 0.04


def test_orders_that_never_leave():
    steps = "W | 1 | B | X: 50%; end: 50% |\nX | 1 | A | X: size > 8; end: else |"
    figures = solved(ROUTED + steps, SIZE)
    assert "never leave" in figures.refusal("A")
    assert figures["B"] == 0.01


def test_a_counter_without_end_is_given_up(monkeypatch):
    monkeypatch.setattr("simroom.petri.journeys._EFFORT", 200)
    steps = "W | 1 | B | |\nX | 1 | A | X: n > 0; end: else | n = n + 1"
    figures = solved(ROUTED + steps, "n = 0")
    assert "too many values" in figures.refusal("A")
    assert figures["B"] == 0.01


def test_a_large_loop():
    rows = [f"S{i} | 0.01 | A | {'S0: 75%; end: 25%' if i == 399 else ''} |" for i in range(400)]
    assert solved(ROUTED + "\n".join(rows))["A"] == pytest.approx(0.16)


def test_nested_parallel_and_repeated():
    steps = """Job | Make | 0 | | Parts | 2 |
        Parts | Cut | 3 | A | | | start
        Parts | Drill | size | B | | | start
        Parts | Join | 1 | 2 C + A | | | Cut; Drill"""
    figures = solved(NESTED + steps, SIZE, resources="Resource | Count\nA | 1\nB | 1\nC | 4")
    assert [figures[name] for name in "ABC"] == pytest.approx([0.08, 0.1, 0.01])


def test_a_holder_is_busy_for_the_critical_path_if_nothing_inside_waits():
    steps = """Job | Make | 1 | C | Parts | |
        Parts | Cut | 3 | A | | | start
        Parts | Drill | size | B | | | start"""
    assert solved(NESTED + steps, SIZE)["C"] == pytest.approx((1 + 0.25 * 3 + 0.75 * 6) / 100)
    shared = solved(
        NESTED + steps.replace("Parts | Cut", "Job | Polish | 1 | A | | |\nParts | Cut"), SIZE
    )
    assert "held while 'Parts/Cut' waits" in shared.refusal("C")
    assert shared["A"] == 0.04


def test_parallel_steps_that_race_for_an_attribute():
    steps = """Step | Time | Resources | After | Set
        X | 1 | A | start | n = 5
        Y | n | B | start |"""
    figures = solved(steps, "n = 1")
    assert "race for the attribute 'n'" in figures.refusal("B")
    assert solved(steps.replace("B | start", "B | X"), "n = 1")["B"] == 0.05


def test_released_orders_and_batches():
    steps = """Process | Step | Time | Resources | Releases | Repeat | Batch
        Job | X | 1 | A | Bill | 2 |
        Bill | Y | 6 | B | | | 4"""
    orders = "Order | Between | Batch\nJob | 100 | discrete(1: 50%, 2: 50%)\nBill | | 2"
    figures = Figures(**shop(steps) | {"Orders": orders})
    assert (figures["A"], figures["B"]) == pytest.approx((0.03, 0.06 / 4 * 6))
    assert figures["Bill", "throughput"] == pytest.approx(0.06)


def test_an_order_book_keeps_each_row_together():
    book = """Order | Time | n | size
        Job | 0 | 1 | 10
        Job | 30 | 3 | 2
        Job | 60 | 2 |
        Job | 200 | 9 | 9"""
    tables = shop(REPEATED + "X | size | A | n |", "size = 4", None, Arrivals=book)
    figures = Figures(**tables, Settings={"Run length": 100})
    assert figures["A"] == pytest.approx(0.24)
    assert "order book of 'Job'" in figures.analysis.notes[0]
    assert Figures(**tables, Settings={"Run length": 100, "Warm-up": 20})["A"] == 14 / 80


def test_rates_that_change():
    rates = "Order | From | Rate | Repeats every\nJob | 0 | 0.09 | {0}\nJob | 7 | 0.3 | {0}"
    tables = shop("Step | Time | Resources\nX | 2 | A", between=None, Settings={"Run length": 10})
    assert Figures(**tables, Rates=rates.format(8))["A"] == pytest.approx(2 * 0.93 / 8)
    assert Figures(**tables, Rates=rates.format(""))["A"] == pytest.approx(2 * 1.53 / 10)


def test_reordering_follows_consumption():
    steps = """Process | Step | Time | Resources | Consumes | Produces
        Job | Use | 1 | A | 3 Bolts |
        Refill | Buy | 10 | B | | 60 Bolts"""
    orders = "Order | Between | When\nJob | 10 |\nRefill | | level(Bolts) <= 20"
    figures = Figures(**shop(steps, Stocks="Stock | Initial\nBolts | 30") | {"Orders": orders})
    assert (figures["A"], figures["B"]) == pytest.approx((0.1, 0.05))
