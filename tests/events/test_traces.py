"""Small runs whose every event can be followed by hand."""

import pytest
from pytest import approx

from simroom.errors import SimulationError
from tests.events.histories import ends, history, once
from tests.support import faults, simulate


def test_bank_by_hand():
    """Rossetti, Simulation Modeling and Arena."""
    times = zip([3, 11, 13, 14, 17, 19, 21, 27], [4, 4, 4, 3, 2, 4, 3, 2], strict=True)
    model = dict(
        Settings=once(31),
        Resources="Resource\nTeller",
        Arrivals=[["Order", "Time", "service"], *(["Customer", at, took] for at, took in times)],
        Steps="Step|Time|Resources\nServe|service|Teller",
    )
    means = simulate(**model)
    assert ends(**model) == [7, 15, 19, 22, 24, 28, 31]
    assert means["Customer", "lead_time"] == approx(48 / 7)
    assert means["Teller", "queue"] == approx(28 / 31)
    assert means["Customer", "wip"] == approx(52 / 31)
    assert means["Teller", "utilization"] == approx(24 / 31)
    assert means["Customer", "lead_time_p95"] == approx(9.7)  # of 4, 4, 6, 7, 8, 9, 10


def one_job(at, time, settings):
    return simulate(
        Settings=settings,
        Resources="Resource\nLathe",
        Orders=f"Order|First at\nJob|{at}",
        Steps=f"Step|Time|Resources\nTurn|{time}|Lathe",
    )


def test_warm_up_resets_statistics_and_not_state():
    means = one_job(8, 6, once(20) | {"Warm-up": 10})
    assert means["Lathe", "utilization"] == approx(0.4)
    assert (means["Job", "arrived"], means["Job", "completed"]) == (0, 1)
    assert means["Job", "lead_time"] == 6


def test_work_in_hand_counts_as_busy_but_has_no_lead_time():
    means = one_job(0, 30, once(20))
    assert means["Lathe", "utilization"] == 1
    assert means["Job", "completed"] == 0
    assert means["Job", "lead_time"] is None


def line(between, time, length, resource="Resource\nLathe"):
    return dict(
        Settings=once(length),
        Resources=resource,
        Orders=[["Order", "Between"], ["Job", between]],
        Steps=[["Step", "Time", "Resources"], ["Turn", time, "Lathe"]],
    )


def test_overload_conserves_orders_and_names_the_resource():
    means = simulate(**line(1, 2, 100.5))
    assert [means["Job", m] for m in ("arrived", "completed", "in_process")] == [100, 49, 51]
    assert "'Lathe' looks overloaded" in means.run.warnings[0]


def test_balking():
    model = line(5, 21, 51, "Resource|Queue limit\nLathe|2")
    assert [(spell.number, spell.end) for spell in history(**model)] == [(1, 26), (2, 47)]
    lost = [simulate(**line(5, 21, t, model["Resources"]))["Job", "lost"] for t in range(15, 51, 5)]
    assert lost == [0, 1, 2, 2, 3, 4, 5, 5]  # at 20, 25, 35, 40 and 45


@pytest.mark.parametrize("time", [0.1, 0.7, "20 s", "1 / 3"])
def test_work_ends_before_work_arrives_despite_rounding(time):
    model = line(time, time, f"3000 * ({time})", "Resource|Queue limit\nLathe|0")
    means = simulate(**model)
    assert (means["Job", "arrived"], means["Job", "lost"]) == (3000, 0)


@pytest.mark.parametrize(
    ("rule", "low_ends", "busy"), [("resume", 13, 0.65), ("restart", 17, 0.85)]
)
def test_pre_emption(rule, low_ends, busy):
    model = dict(
        Settings=once(20),
        Resources=f"Resource|Discipline|Preempt\nLathe|priority|{rule}",
        Orders="Order|First at|Priority\nLow|0|2\nHigh|4|1",
        Steps="Process|Step|Time|Resources\nLow|Turn|10|Lathe\nHigh|Turn|3|Lathe",
    )
    assert ends(**model) == [4, 7, low_ends]
    means = simulate(**model)
    assert means["Lathe", "utilization"] == approx(busy)
    assert means["Low/Turn", "wait"] == 3


def test_a_small_request_does_not_jump_the_queue():
    means = simulate(
        Settings=once(40),
        Resources="Resource|Count\nCrew|10",
        Arrivals="Order|Time\nBig|0\nBig|1\nSmall|2",
        Steps="Process|Step|Time|Resources\nBig|Do|10|7 Crew\nSmall|Do|10|Crew",
    )
    assert means["Small", "lead_time"] == 20 - 2


@pytest.mark.parametrize(
    ("discipline", "served"),
    [
        ("FCFS", [1, 2, 3, 4]),
        ("LCFS", [1, 4, 3, 2]),
        ("SPT", [1, 3, 4, 2]),
        ("priority", [1, 4, 2, 3]),
    ],
)
def test_disciplines(discipline, served):
    spells = history(
        Settings=once(99),
        Resources=f"Resource|Discipline\nLathe|{discipline}",
        Arrivals="Order|Time|size|Priority\nJob|0|9|3\nJob|1|5|2\nJob|2|1|2\nJob|3|2|1",
        Steps="Step|Time|Resources\nTurn|size|Lathe",
    )
    assert [spell.number for spell in spells] == served


def test_deadlock_names_its_time_and_cycle():
    with pytest.raises(SimulationError, match=r"Deadlock at time 1, in the cycle A -> B -> A"):
        simulate(
            Settings=once(50),
            Resources="Resource|Queue limit\nA|0\nB|0",
            Orders="Order|First at\nEast|0\nWest|0",
            Steps="Process|Step|Time|Resources\nEast|1|1|A\n|2|1|B\nWest|1|1|B\n|2|1|A",
        )


def test_too_large_a_request_is_refused_on_reading():
    text = faults(
        Resources="Resource|Count\nFitter|2",
        Orders="Order|Between\nJob|5",
        Steps="Step|Time|Resources\nFit|1|3 Fitter",
    )
    assert text.startswith("Steps!C2: It needs 3 of 'Fitter', which has 2.")
