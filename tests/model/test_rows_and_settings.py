"""Headers, units, dates and settings, from a table to checked values."""

from datetime import datetime, timedelta

import pytest

from simroom.errors import SimroomError
from simroom.model.expression import Attribute, Number, evaluate
from simroom.model.scope import Vocabulary
from simroom.model.settings import Settings
from simroom_excel.bridge.reading.settings import read_settings
from simroom_excel.bridge.tables.table import ErrorValue
from simroom_excel.bridge.tables.text_dates import dated
from tests.support import book


def settings_of(values, **overrides):
    reading = book(Settings=values).with_values(overrides).reading()
    found = read_settings(reading)
    reading.finish()
    return found


def test_settings_in_the_users_words():
    typed = {
        "time units": "Hrs",
        "Horizon": "2 weeks",
        "Warmup (days)": 1,
        "Runs": "20",
        "Precision": "2%",
        "Confidence (%)": 99,
        "SEED": 7,
    }
    assert settings_of(typed) == Settings(336, 24, False, 20, 0.02, 0.99, 7, "hours")


def test_set_replaces_a_setting_and_the_unit_in_its_name():
    found = settings_of({"Run length (h)": 8}, **{"run length": "90", "warm-up": "Auto"})
    assert (found.run_length, found.auto_warm_up) == (90, True)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"Run lenght": 5}, "Settings!A2: .* Did you mean 'Run length'"),
        ({"Run length": 0}, "Settings!B2: .* above 0"),
        ({"Run length": "uniform(1, 2)"}, "is random"),
        ({"Run length": 10, "Warm-up": 10}, "Settings!B3: The warm-up of 10 leaves nothing"),
        ({"Replications": 2.5}, "whole number"),
        ({"Replications": 1e9}, "100,000 or less"),
        ({"Replications": timedelta(hours=1)}, "formatted as a date or time"),
        ({"Confidence": 95}, "such as 95%"),
        ({"Time unit": "months"}, "not a unit of time"),
        ({"Seed": 1, "Random seed": 2}, "set twice"),
    ],
)
def test_faulty_settings(values, message):
    with pytest.raises(SimroomError, match=message):
        settings_of(values)


@pytest.mark.parametrize(
    ("header", "cell", "minutes"),
    [
        ("Time (h)", 2, 120),
        ("Time [in hours]", "30 min", 30),
        ("time_s", 90, 1.5),
        ("Duration, days", "Half", 720),
        ("Time (h)", timedelta(minutes=5), 5),
        ("Time (h:mm)", "1:30", 90),
    ],
)
def test_a_unit_in_a_header_holds_for_bare_numbers(header, cell, minutes):
    reading = book(Parameters={"Half": 0.5}, Steps=[["Step", header], ["a", cell]]).reading()
    assert reading.rows("Steps")[0].number("Time", None) == pytest.approx(minutes)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Rate (per h)", 30),
        ("Rate (1/s)", 1 / 120),
        ("Rate per hour", 30),
        ("Rate (/h)", "1 / (2 min)"),
    ],
)
def test_rates_convert_the_other_way(header, cell):
    reading = book(Rates=[["Order", "From", header], ["a", 0, cell]]).reading()
    assert reading.rows("Rates")[0].number("Rate", None) == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("tables", "minutes"),
    [
        ({"Arrivals": "Order | Time | work (h)\n a | 0 | 2"}, 120),
        ({"Orders": "Order | Attributes\n a | n = 1; work = uniform(1, 3) h"}, 120),
        ({"Orders": "Order | Attributes\n a | work = 120"}, 7200),
    ],
)
def test_an_attribute_that_holds_a_time_is_not_converted_twice(tables, minutes):
    (row,) = book(Steps="Step | Time (h)\n a | work", **tables).reading().rows("Steps")
    time = row.amount("Time", None, Vocabulary({"work": Attribute("work")}))
    assert evaluate(time, lambda _: 120) == pytest.approx(minutes)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"Steps": "Step | Tmie\n a | 1"},
            "Steps!B1: There is no column 'Tmie'. Did you mean 'Time'",
        ),
        ({"Steps": "Step | Duraton (h)\n a | 1"}, "Did you mean 'Time'"),
        ({"Steps": "Step | Time (months)\n a | 1"}, "Steps!B1: The unit 'months'"),
        ({"Steps": "Step | Time | Duration\n a | 1 | 2"}, "Steps!C1: .* both mean Time"),
        ({"Steps": "Time\n 1"}, "has no column 'Step'"),
        ({"Arrivals": "Ordr | Time\n a | 1"}, "If 'Ordr' is that column"),
        ({"Arrivals": "Order | Time | n | N\n a | 1 | 1 | 2"}, "both mean n"),
    ],
)
def test_faulty_headers(tables, message):
    reading = book(**tables).reading()
    reading.rows(*tables)
    with pytest.raises(SimroomError, match=message):
        reading.finish()


@pytest.mark.parametrize(
    ("tables", "warning", "rows"),
    [
        ({"Steps": "Step | Owner\n a | Ann"}, "Steps!B1: The column 'Owner'", 1),
        ({"Steps": "Step | \n a | 5"}, "Steps!B2: This cell has no header", 1),
        (
            {"Steps": "Step | Time\n a | 5\n Total | 9"},
            "Steps!A3: This row is taken for a totals",
            1,
        ),
        ({"Parameters": "Parameter | Value | Unit\n Cycle | 90 | s"}, "90 minutes, not seconds", 1),
        ({"Parameters": {"Cycle (s)": 90, "Total": 90}}, "90 minutes, not seconds", 2),
    ],
)
def test_what_is_left_out_gets_a_warning_in_every_reading(tables, warning, rows):
    model = book(**tables)
    for reading in (model.reading(), model.reading()):
        assert len(reading.rows(*tables)) == rows
        assert reading.scope.seconds == 60
        assert warning in str(*reading.warnings)


def test_a_step_may_be_called_total():
    reading = book(Steps="Step | Time\n a | 5\n Total | 9\n Total check | 1").reading()
    assert len(reading.rows("Steps")) == 3


def test_a_choice_is_not_taken_for_a_parameter_of_its_name():
    resources = "Resource | Discipline\n a | priority\n b | Rule"
    reading = book(Parameters={"Priority": 1, "Rule": "fifo"}, Resources=resources).reading()
    assert [row.choice("Discipline", None) for row in reading.rows("Resources")] == [
        "priority",
        "FCFS",
    ]


def test_observations_that_name_a_parameter_follow_it():
    model = book(Parameters={"p": 1}, Data="x\n p\n 2")
    assert model.reading().scope.bind("empirical(x)").observations == (1, 2)
    assert model.with_values({"p": 5}).reading().scope.bind("empirical(x)").observations == (5, 2)


def test_observations_cannot_draw_on_themselves():
    reading = book(Data="x\n empirical(x)\n 2").reading()
    reading.scope.bind("empirical(x)")
    assert str(*reading.faults).startswith("Data!A2: An observation is itself empirical")


@pytest.mark.parametrize(
    "texts",
    [
        ["2027-01-04 14:30"],
        ["2027-01-04T14:30:00.000Z"],
        ["2027-01-04T15:30+01:00", "2027-06-04T15:30+02:00"],
        ["2027/1/4 2:30 PM"],
        ["04.01.2027 14:30"],
        ["4-Jan-27 14:30"],
        ["Monday, January 4, 2027 2:30pm"],
        ["04/01/2027 14:30", "13/01/2027"],
        ["1/4/27 14:30", "1/13/27"],
    ],
)
def test_dates_as_text(texts):
    assert dated(texts)[0] == datetime(2027, 1, 4, 14, 30)


@pytest.mark.parametrize(
    "texts", [["04/01/2027"], ["04/01/2027", "13/1/27", "1/13/27"], ["2027-02-30"]]
)
def test_dates_that_cannot_be_placed(texts):
    assert isinstance(dated(texts)[0], ErrorValue)


def test_text_dates_count_from_the_start():
    arrivals = "Order | Time\n a | 2027-01-05 01:00\n a | 12:30 am\n a | 8 PM"
    reading = book(Settings={"Start": "4 Jan 2027"}, Arrivals=arrivals).reading()
    times = [row.amount("Time", None) for row in reading.rows("Arrivals")]
    assert times == [Number(1500), Number(30), Number(1200)]


def test_dates_that_have_lost_their_format():
    alone = book(Arrivals="Order | Time\n a | 46391.5").reading()
    mixed = book(Arrivals="Order | Time\n a | 2027-01-04\n a | 46391.5").reading()
    alone.rows("Arrivals"), mixed.rows("Arrivals")
    assert str(*alone.warnings).startswith("Arrivals!B2: This is read as 46391.5 time units")
    assert str(*mixed.faults).startswith("Arrivals!B3: This number stands among dates")


def test_an_observer_may_be_called_max():
    scope = book(Data="Who | x\n Max | 1\n Ann | 2").reading().scope
    assert scope.bind("empirical(x)").observations == (1, 2)


def test_remembered_answers_follow_the_time_unit():
    model = book(Data="x (h)\n 1")
    assert model.reading().scope.bind("empirical(x)").observations == (60,)
    hours = model.with_values({"Time unit": "h"})
    assert hours.reading().scope.bind("empirical(x)").observations == (1,)
