"""Shifts, failures, set-ups and vehicles."""

from datetime import datetime

import pytest
from pytest import approx

from tests.events.histories import ends, once, timeline
from tests.support import simulate


def shift_model(shifts, jobs=3, time=5, length=24, count=1):
    return dict(
        Settings=once(length) | {"Time unit": "hours"},
        Resources=f"Resource|Shift|Count\nLathe|Day|{count}",
        Shifts=shifts,
        Orders=f"Order|First at|Batch\nJob|0|{jobs}",
        Steps=f"Step|Time|Resources\nTurn|{time}|Lathe",
    )


def test_work_in_hand_is_finished_as_overtime():
    means = simulate(**shift_model("Shift|From|To\nDay|0|8"))
    assert (means["Lathe", "utilization"], means["Lathe", "overtime"]) == (1, 2)
    assert means["Job", "completed"] == 2


def test_work_in_hand_is_put_down_and_resumed():
    model = shift_model("Shift|From|To|Repeats every|At end\nDay|0|8|1 day|resume", length=48)
    assert ends(**model) == [5, 8, 26, 31]
    assert simulate(**model)["Lathe", "utilization"] == approx(15 / 16)


@pytest.mark.parametrize("rule", ["finish", "resume"])
def test_nothing_starts_at_the_instant_a_shift_ends(rule):
    model = shift_model(f"Shift|From|To|At end\nDay|0|8|{rule}", time=4)
    assert ends(**model) == [4, 8]
    assert simulate(**model)["Lathe", "overtime"] == 0


def test_a_night_shift_is_already_on_at_time_zero():
    model = shift_model("Shift|From|To|Repeats every\nDay|22:00|6:00|24", jobs=4, time=2, length=30)
    assert ends(**model) == [2, 4, 6, 24]


def test_counts_add_up_and_a_count_of_zero_closes():
    shifts = "Shift|From|To|Count\nDay|0|8|1\n|2|4|2\n|5|6|0"
    assert ends(**shift_model(shifts, jobs=99, time=1)) == [1, 2, 3, 3, 3, 4, 4, 4, 5, 7, 8]


def test_weekdays_and_holidays_follow_the_start_date():
    shifts = [
        ["Shift", "From", "To", "Days", "Count"],
        ["Day", "8:00", "16:00", "Mon-Fri"],
        ["Day", datetime(2027, 1, 11), datetime(2027, 1, 12), None, 0],
    ]
    model = shift_model(shifts, jobs=2, time=8, length=240)
    model["Settings"]["Start"] = datetime(2027, 1, 8)  # a Friday
    assert ends(**model) == [16, 4 * 24 + 16]


def failing(clock, interrupted, first=0):
    return dict(
        Settings=once(15),
        Resources="Resource\nLathe\nAnn",
        Disturbances=f"Resource|Between|Duration|Clock|Interrupted\nLathe|8|2|{clock}|{interrupted}",
        Orders=f"Order|First at\nJob|{first}",
        Steps="Step|Time|Resources\nTurn|4|Lathe + Ann",
    )


@pytest.mark.parametrize(
    ("interrupted", "lead_time", "working", "lost"),
    [("resume", 6, 4, 0), ("restart", 9, 7, 0), ("scrap", None, 3, 1), ("finish", 4, 4, 0)],
)
def test_interrupted_work(interrupted, lead_time, working, lost):
    means = simulate(**failing("uptime", interrupted, first=5))
    assert (means["Job", "lead_time"], means["Job", "lost"]) == (lead_time, lost)
    assert means["Lathe", "working"] == means["Ann", "working"] == approx(working / 15)
    assert means["Lathe", "down"] == approx(2 / 15)
    assert means["Lathe", "utilization"] == approx((working + 2) / 15)


@pytest.mark.parametrize(("clock", "down"), [("uptime", 2 / 10), ("stream", 2 / 8), ("busy", 0.1)])
def test_clocks(clock, down):
    model = failing(clock, "resume") | {"Orders": "Order|Between\nJob|10", "Settings": once(8000)}
    assert simulate(**model)["Lathe", "down"] == approx(down, abs=1e-3)


def test_a_failure_at_the_end_of_a_job_scraps_nothing():
    model = failing("busy", "scrap") | {"Orders": "Order|Between\nJob|on demand"}
    assert ends(**model) == [4, 8, 14]


def test_changeovers_depend_on_the_sequence():
    model = dict(
        Settings=once(40),
        Resources="Resource\nPress",
        Disturbances="""Resource|Between|Duration|From|To
            Press|changeover|2||
            Press|changeover|5|Black|White""",
        Arrivals="Order|Time\nWhite|0\nWhite|0\nBlack|0\nWhite|0",
        Steps="Step|Time|Resources\nPrint|1|Press",
    )
    assert ends(**model) == [1, 2, 5, 13]
    assert simulate(**model)["Press", "setup"] == approx(9 / 40)


def test_two_segments_hand_over_at_a_transfer_buffer():
    model = dict(
        Settings=once(40),
        Resources="Resource\nMill",
        Vehicles="""Vehicle|Stations|Staging|Speed|Load time
            West|In; Mid|Mid|2|1
            East|Mid; Mill; Out|Out|1|""",
        Travel="From|To|Distance\nIn|Mid|4\nMid|Mill|3\nMill|Out|5",
        Orders="Order|First at|Enters at|Leaves at\nJob|0|In|Out",
        Steps="Step|Time|Resources\nCut|1|Mill",
    )
    assert timeline(**model) == [
        "Job 1 In to Mid West 2-5",
        "Job 1 Mid to Mill East 13-16",
        "Job 1 Cut Mill 16-17",
        "Job 1 Mill to Out East 26-31",  # it had set off for staging, and goes all the way
    ]
    means = simulate(**model)
    assert means["East", "loaded"] == approx(8 / 40)
    assert means["East", "empty"] == approx(18 / 40)


@pytest.mark.parametrize(
    ("staging", "k", "loaded", "total"),
    [("A", 0.03, 0.1575, 0.386), ("A", 0.07, 0.3675, 0.830), ("Out", 0.05, 0.2625, 0.722)],
)
def test_one_vehicle_against_an_independent_simulation(staging, k, loaded, total):
    calls = [("In", "A", k), ("A", "B", k), ("B", "Out", k), ("In", "B", k / 2)]
    means = simulate(
        Settings=once(2500 / k),
        Vehicles=f"Vehicle|Stations|Staging\nAGV|In; A; B; Out|{staging}",
        Travel="From|To|Time\nIn|A|1\nA|B|1.5\nB|Out|1.5",
        Orders=[
            ["Order", "Between", "Enters at", "Leaves at"],
            *([a + b, f"exponential({1 / rate})", a, b] for a, b, rate in calls),
        ],
        Steps="Step\nMove",
    )
    assert means["AGV", "loaded"] == approx(loaded, rel=0.035)
    assert means["AGV", "utilization"] == approx(total, rel=0.035)


def test_a_load_that_is_not_yet_on_board_is_not_scrapped():
    means = simulate(
        Settings=once(7),
        Vehicles="Vehicle|Stations\nAGV|Far; In; Out",
        Travel="From|To|Time\nFar|In|5\nIn|Out|0.5",
        Disturbances="Resource|Between|Duration|Interrupted\nAGV|4|1|scrap",
        Orders="Order|First at|Enters at|Leaves at\nJob|0|In|Out",
        Steps="Step\nMove",
    )
    assert (means["Job", "lost"], means["Job", "lead_time"]) == (0, 6.5)


def test_work_that_a_set_up_waits_for_is_not_pre_empted():
    assert ends(
        Settings=once(13),
        Resources="Resource|Preempt\nLathe|resume",
        Disturbances="Resource|Kind|Between|Duration|Interrupted\nLathe|setup|3|1|finish",
        Orders="Order|First at|Priority\nLow|0|2\nHigh|4|1",
        Steps="Process|Step|Time|Resources\nLow|Turn|10|Lathe\nHigh|Turn|1|Lathe",
    ) == [10, 12]
