"""Intervals, precision, warm-up, common random numbers and workers."""

import random
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from simroom.errors import SimulationError
from simroom.events.statistics import Histogram
from simroom.study.intervals import estimate
from simroom.study.run import is_headline, run
from simroom.study.warm_up import mser
from simroom.study.workers import Workers
from tests.events.histories import history
from tests.support import ROOT, book, simulate


def shop(**settings):
    return dict(
        Settings={"Run length": 200, **settings},
        Resources="Resource|Count\nLathe|1\nMill|1",
        Orders="Order|Between\nShaft|exponential(4)\nGear|exponential(4)",
        Steps="""Process|Step|Time|Resources
            Shaft|Turn|exponential(2)|Lathe
            Gear|Cut|uniform(1, 3)|Mill""",
    )


def test_the_interval_is_students():
    sample = [3.1, 2.7, 3.9, 3.3, 2.5]
    low, high = stats.ttest_1samp(sample, 0).confidence_interval(0.9)
    found = estimate([*sample, None], 0.9)
    assert (found.mean, found.half_width, found.count) == approx(
        ((low + high) / 2, (high - low) / 2, 5)
    )


def test_one_value_has_no_interval_and_none_has_no_mean():
    assert estimate([4.0], 0.95).half_width is None
    assert estimate([None, None], 0.95).mean is None


def test_replications_are_added_until_the_precision_is_reached():
    finished = simulate(**shop(Precision="6%")).run
    widths = [
        e.half_width / e.mean
        for key, e in finished.estimates.items()
        if is_headline(key) and e.mean
    ]
    assert len(finished.replications) > 10
    assert 0.04 < max(widths) <= 0.06


def test_mser_cuts_a_known_transient():
    rng = random.Random(1)
    series = [rng.gauss(10, 0.5) - max(0, 100 - i) / 5 for i in range(500)]
    assert 90 <= mser(series) <= 130
    assert mser([7.0] * 500) == 0


def test_automatic_warm_up_removes_the_empty_start():
    """With no queue, work in process is full after exactly the delay."""
    means = simulate(
        Settings={"Run length": 1000, "Warm-up": "auto", "Replications": 2},
        Orders="Order|Between\nJob|1",
        Steps="Step|Time\nCure|200",
    )
    assert means.run.case.settings.warm_up == 200
    assert means["Job", "wip"] == approx(200)


def test_a_run_that_never_settles_says_so():
    model = shop(**{"Warm-up": "auto"}) | {"Orders": "Order|Between\nShaft|1\nGear|4"}
    assert "had not settled" in simulate(**model).run.warnings[0]


def test_arrivals_stay_the_same_when_capacity_or_row_order_changes():
    def arrivals(resources, orders):
        steps = "Process|Step|Time|Resources\nShaft|In||\n|Turn|exponential(2)|Lathe\nGear|In||"
        spells = history(**shop() | dict(Resources=resources, Orders=orders, Steps=steps))
        return [(s.order, s.start) for s in spells if s.step.endswith("In")]

    rows = ["Shaft|exponential(4)", "Gear|exponential(4)"]
    base = arrivals("Resource\nLathe", "\n".join(["Order|Between", *rows]))
    assert base == arrivals("Resource|Count\nLathe|2", "\n".join(["Order|Between", *rows[::-1]]))
    assert len({time for _, time in base}) == len(base) > 50


def test_any_number_of_workers_gives_the_same_numbers_and_the_same_error():
    case = book(**shop(Replications=7)).case()
    faulty = book(**shop() | {"Steps": "Step|Time\nGo|exponential(9) - 1"}).case()
    errors = []
    with Workers(2) as two:
        assert run(case, two).replications == run(case, Workers(1)).replications
        for workers in (two, Workers(1)):
            with pytest.raises(SimulationError) as caught:
                run(faulty, workers)
            errors.append(caught.value.faults)
    assert errors[0] == errors[1]


def test_a_script_without_a_main_guard_is_not_run_again_by_workers(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import sys, simroom_excel\nprint('started')\n"
        "simroom_excel.load(sys.argv[1]).with_values({'Run length': '1 day'}).run(workers=2)\n"
    )
    command = [sys.executable, script, ROOT / "workbooks" / "first.xlsx"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "started\n"


def test_memory_does_not_grow_with_the_run_length():
    def peak(length):
        case = book(**shop(**{"Run length": length}) | {"Orders": "Order|Between\nShaft|4"}).case()
        tracemalloc.start()
        case.simulator.replicate(case.settings, 0)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    more_orders = (100_000 - 25_000) / 4
    assert peak(100_000) - peak(25_000) < 8 * more_orders  # less than one number for each


@pytest.mark.parametrize(("size", "tolerance"), [(1, 0), (50, 1e-12), (30_000, 2e-3)])
def test_percentiles_agree_with_numpy(size, tolerance):
    values = np.random.default_rng(size).lognormal(0, 3, size)
    histogram = Histogram()
    for value in values:
        histogram.add(float(value))
    assert histogram.percentile(0.95) == approx(np.quantile(values, 0.95), tolerance)
