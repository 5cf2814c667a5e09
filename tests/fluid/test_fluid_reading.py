"""Units, and what the conveyor tables refuse or warn of."""

import pytest

from tests.fluid.layouts import BELT, exactly, line, run_for
from tests.support import book, faults

FLOWS = "Flow | From | To | Max rate | {} \n In | | Belt | 1 | {} \n Out | Belt | | | {}"
BIN = "Buffer | Capacity \n Bin | 5"
SENSOR = "Sensor | Conveyor | Kind | Position \n Eye | Belt | {} | {}"
NET = {"Places": "Place \n P", "Transitions": "Transition | Delay \n T | 1"}


def with_belt(header, row):
    return {"Conveyors": f"Conveyor | {header} \n Belt | {row}"}


def with_column(column, on_source="", on_exit=""):
    return {"Flows": FLOWS.format(column, on_source, on_exit)}


@pytest.mark.parametrize(
    ("header", "row", "crossing", "holds"),
    [
        ("Length (m) | Speed (ft/min) | Density (per m)", "30.48 | 50 | 2", 2, 60.96),
        ("Length (ft) | Speed (m/s) | Density (items/in)", "100 | 0.254 | 0.05", 2, 60),
        ("Length (miles) | Speed (feet per minute) | Density (1/yd)", "1 | 528 | 1", 10, 1760),
        ("Length (m) | Speed (per s) | Density", "120 | 1 | 1", 2, 120),
        ("Length (zones) | Speed (zones/min) | Density (per zone)", "12 | 6 | 1", 2, 12),
    ],
)
def test_units_of_length_are_converted(header, row, crossing, holds):
    belt = with_belt(header, row)["Conveyors"]
    assert run_for(50, **line(belt=belt))["System", "lead_time"] == exactly(crossing)
    assert run_for(50, **line("", 0, belt))["Belt", "final"] == exactly(holds)


@pytest.mark.parametrize(("header", "value"), [("Value", 2), ("Value (cm/min)", 12_000)])
def test_a_change_is_in_the_units_of_what_it_changes_unless_it_has_its_own(header, value):
    belt = with_belt("Length (m) | Speed (m/s) | Density", "120 | 1 | 1")["Conveyors"]
    means = run_for(50, **line(belt=belt), Changes=f"Time | Name | {header} \n 0 | Belt | {value}")
    assert means["System", "lead_time"] == exactly(1)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            with_belt("Length (m) | Speed (ft/min) | Density", "9|1|1"),
            "Conveyors!D1: Other headers",
        ),
        (with_belt("Length (m) | Speed (zones/min) | Density", "9|1|1"), "C1: Lengths are in 'm'"),
        (with_belt("Length | Speed | Density (m)", "9|1|1"), "D1: Density is items per unit"),
        (with_belt("Length | Speed | Density (m/item)", "9|1|1"), "D1: Density is items per unit"),
        (with_belt("Length | Speed | Density", "0|1|1"), "Conveyors!B2: Length is 0"),
        (with_belt("Length | Speed | Density", "9 m|1|1"), "Conveyors!B2"),
        (with_belt("Length | Speed | Density", "9|1 m/s|1"), "Conveyors!C2"),
        (with_belt("Length | Speed | Density", "9||1"), "Conveyors!C2: 'Speed' is blank"),
        (with_belt("Length | Speed | Density", "9|uniform(1, 2)|1"), "is random"),
        (with_belt("Length|Speed|Density|Urgent at", "9|1|1|75"), "E2: Urgent at is 75. Write a"),
        (with_belt("Length|Speed|Density|Urgent until", "9|1|1|0.5"), "E2: Urgent until needs"),
        (with_belt("Length|Speed|Density|Merge", "9|1|1|prority"), "Did you mean 'priority'?"),
        ({"Flows": "Flow | To \n In | Blet"}, "Flows!B2: There is no conveyor or buffer named"),
        ({"Flows": "Flow | To | Max rate \n In | | 1"}, "neither From nor To"),
        (with_column("On", 5), "Flows!E2: On is filled in, but Off is not"),
        (with_column("On | Off", "0 | 0"), "both 0"),
        (with_column("Batch", 5), "Nothing says when the trucks come"),
        (with_column("Between", 5), "Between is for trucks"),
        (with_column("Batch | Between", "5 | 0"), "Flows!F2: Between is 0"),
        (with_column("Batch | Between", "", "5 | 9"), "Flows!E3: Only a source"),
        (with_column("Split", "", 0.3), "Flows!E3: The splits of 'Belt' add up to 30%"),
        ({"Flows": "Flow | To | Slice \n A | Belt | 5 \n B | Belt"}, "Flows!C3: 'B' enters the"),
        ({"Buffers": "Buffer \n belt"}, "Buffers!A2: 'belt' is also a conveyor"),
        ({"Buffers": "Buffer | Capacity | Initial \n Bin | 5 | 6"}, "Buffers!C2"),
        ({"Buffers": "Buffer \n Bin", "Flows": "Flow | To \n In | Bin"}, "Nothing limits"),
        ({"Changes": "Time | Name | Value \n 1 | Inn | 2"}, "Changes!B2"),
        (
            {"Changes": "Time | Name | Value \n 1 | In | 2 \n 1 | in | 3"},
            "A3: 'In' is changed twice",
        ),
        ({"Sensors": SENSOR.format("detection", 101)}, "Sensors!D2: Position is 101"),
        ({"Sensors": SENSOR.format("detection", "")}, "Sensors!D2: 'Position' is blank"),
        ({**NET, "Arcs": "From | To \n In | P"}, "Arcs!A2: The flow 'In' cannot put"),
        ({**NET, "Buffers": BIN, "Arcs": "From | To | Weight \n T | Bin | 6"}, "never fits"),
        ({**NET, "Sensors": SENSOR.format("empty", ""), "Arcs": "From|To \n T|Eye"}, "is a sensor"),
        ({**NET, "Buffers": "Buffer \n P", "Arcs": "From | To \n T | P"}, "Places!A2: 'P' is also"),
        (
            {**NET, "Places": "Place|Delay \n P|expo(1)", "Arcs": "From|To|Weight \n T|P|1e9"},
            "too many to each get a random delay",
        ),
        ({"Transitions": "Transition \n T"}, "Transitions!A2: Nothing holds back 'T'"),
    ],
)
def test_faults_name_their_cell(tables, message):
    assert message in faults(**{**line(), **tables})


def warnings(**tables):
    content = book(Settings={"Run length": 9}, **{**line(), **tables})
    reading = content.reading()
    return content.case(reading).simulator, " ".join(map(str, reading.warnings))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (with_column("Share", 3), "Flows!E2: 'In' enters no merge"),
        ({"Flows": "Flow | To \n In | Belt"}, "No flow leaves 'Belt'"),
        ({"Conveyors": BELT + "\n Spare | 1 | 1 | 1"}, "No flow leads to 'Spare'"),
        ({"Sensors": SENSOR.format("detection", 0.75)}, "taken as a distance"),
        (with_belt("Length|Speed|Density|Urgent at", "9|1|1|0.7"), "has no effect"),
    ],
)
def test_what_has_no_effect_is_warned_of(tables, message):
    assert message in warnings(**tables)[1]


def test_urgent_at_on_the_merge_itself_goes_to_its_lines():
    simulator, text = warnings(
        Conveyors="Conveyor|Length|Speed|Density|Urgent at \n A|9|1|1 \n B|9|1|1 \n M|9|1|1|75%",
        Flows="Flow | From | To \n F | A | M \n G | B | M",
    )
    assert [each.urgent_at for each in simulator.system.conveyors] == [0.75, 0.75, None]
    assert "applied to the lines into it: A, B" in text
