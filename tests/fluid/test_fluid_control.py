"""Wang and Zhou's figures 2 to 4 as nets beside their short forms, and control by sensors."""

import pytest

from simroom.errors import SimulationError
from tests.fluid.layouts import BELT, exactly, line, run_for, same_results, totals
from tests.support import simulate


def arcs(*texts):
    """From `a > b`, `a > b: 5` with a weight, and `a -o b` for an inhibit arc."""
    rows = [["From", "To", "Weight", "Kind"]]
    for text in "; ".join(texts).split("; "):
        ends, _, weight = text.partition(": ")
        inhibits = " -o " in ends
        origin, target = ends.split(" -o " if inhibits else " > ")
        rows.append([origin, target, weight or None, "inhibit" if inhibits else None])
    return rows


def test_figure_2_batch_arrivals():
    short = run_for(
        250,
        Conveyors=BELT,
        Flows="""Flow | From | To   | Max rate | Batch | Between
                 In   |      | Belt | 1.5      | 60    | 70
                 Out  | Belt""",
    )
    net = run_for(
        250,
        Conveyors=BELT,
        Buffers="Buffer \n Dock",
        Flows="Flow | From | To | Max rate \n In | Dock | Belt | 1.5 \n Out | Belt",
        Places="Place | Tokens \n p1 | 1",
        Transitions="Transition | Delay \n t1 | 70",
        Arcs=arcs("p1 > t1; t1 > p1; t1 > Dock: 60; Dock > In"),
    )
    same_results(short, net, ["System", "Belt", "In", "Out"])
    assert totals(short, "In", "Out") == exactly([180, 120])
    assert short["In (waiting)", "level"] == exactly(3 * 30 * 40 / 250) == net["Dock", "level"]
    assert short["System", "lead_time"] == exactly(20 + 50)


def test_trucks_can_start_at_a_set_time_or_come_once():
    flows = """Flow | To  | Batch | Between | First at
               A    | Bin | 10    | 40      | 0
               B    | Bin | 7     |         | 100"""
    assert totals(run_for(120, Buffers="Buffer \n Bin", Flows=flows), "A", "B") == exactly([40, 7])


def on_off_net(on, off):
    return {
        **line(),
        "Places": "Place | Tokens \n p1 | 1 \n p2",
        "Transitions": f"Transition | Delay \n t1 | {on} \n t2 | {off}",
        "Arcs": arcs("p1 > t1; t1 > p2; p2 > t2; t2 > p1; p1 > In; In > p1"),
    }


def on_off(on, off, rate=1.5):
    flows = f"Flow | From | To | Max rate | On | Off \n In | | Belt | {rate} | {on} | {off}"
    return {"Conveyors": BELT, "Flows": flows + "\n Out | Belt"}


def test_figure_2_on_off_arrivals():
    short, net = run_for(210, **on_off(30, 20)), run_for(210, **on_off_net(30, 20))
    same_results(short, net, ["System", "Belt", "In", "Out"])
    assert totals(short, "In", "Out") == exactly([1.5 * 130, 1.5 * 100])
    assert net["p1", "tokens"] == exactly(130 / 210) == short["In", "utilization"]


@pytest.mark.parametrize("form", [on_off, on_off_net])
def test_a_random_on_off_source_works_its_share_of_the_time(form):
    settings = {"Run length": 20_000, "Replications": 4}
    means = simulate(Settings=settings, **form("exponential(30)", "exponential(10)"))
    assert means["In", "utilization"] == pytest.approx(0.75, abs=0.02)
    assert means["System", "lead_time"] == pytest.approx(50, abs=1e-6)


@pytest.mark.parametrize(("spell", "warned"), [(1, True), (5, True), (10, False), (100, False)])
def test_rates_that_change_nearly_as_often_as_items_arrive_are_warned_of(spell, warned):
    warnings = run_for(1000, **on_off(spell, spell, rate=1)).run.warnings
    assert ["'In' changes nearly as often" in each for each in warnings] == [True] * warned


def test_spells_too_short_to_ever_finish_are_refused():
    with pytest.raises(SimulationError, match=r"Flows!A2: 'In' would act about 5e.11 times"):
        run_for(1000, **on_off(1e-9, 1e-9))


def feeders(rates, slices=None, urgent_at="", until="", merge_speed=2):
    numbers = range(1, len(rates) + 1)
    conveyors = "Conveyor | Length | Speed | Density | Accumulating | Urgent at | Urgent until"
    conveyors += "".join(f"\n p{n} | 100 | 2 | 1 | yes | {urgent_at} | {until}" for n in numbers)
    flows = "Flow | From | To | Max rate | Slice \n Out | Main"
    for n, rate in zip(numbers, rates, strict=True):
        flows += f"\n In{n} | | p{n} | {rate}"
        flows += f"\n t{n} | p{n} | Main | | {slices[n - 1] if slices else ''}"
    return {"Conveyors": conveyors + f"\n Main | 20 | {merge_speed} | 1 | no", "Flows": flows}


@pytest.mark.parametrize(
    ("rates", "later"), [((1.5, 1.5), 0), ((0.4, 1.1), 0), ((1.5, 0), 0), ((1.5, 0), 1.2)]
)
def test_figure_3_time_slices(rates, later):
    schedule = {"Changes": f"Time | Name | Value \n 113 | In2 | {later}"} if later else {}
    short = run_for(1000, **feeders(rates, slices=(30, 10)), **schedule)
    net = run_for(
        1000,
        **feeders(rates),
        **schedule,
        Sensors="Sensor | Conveyor | Kind \n e1 | p1 | empty \n e2 | p2 | empty",
        Places="Place | Tokens \n p4 | 1 \n p5",
        Transitions="Transition | Delay \n t3 | 30 \n t4 | 10",
        Arcs=arcs("p4 > t3; t3 > p5; p5 > t4; t4 > p4; p4 > t1; p5 > t2; e2 -o t3; e1 -o t4"),
    )
    same_results(short, net, ["System", "p1", "p2", "Main", "In1", "In2", "Out"])
    assert totals(short, "t1", "t2") == exactly(totals(net, "t1", "t2"))


def test_full_lines_get_their_slices_and_an_empty_one_is_skipped():
    means = run_for(1400, warm_up=1000, **feeders((2, 0, 2), slices=(30, 50, 10)))
    assert totals(means, "t1", "t2", "t3") == exactly([600, 0, 200])


def test_a_line_that_runs_empty_gives_up_the_rest_of_its_slice():
    flows = "Flow | From | To | Slice \n F | A | Belt | 50 \n G | B | Belt | 50 \n Out | Belt"
    buffers = "Buffer | Initial \n A | 10 \n B | 1000"
    means = run_for(20, Conveyors=BELT, Buffers=buffers, Flows=flows)
    assert totals(means, "F", "G") == exactly([10, 30])


def figure_4(rates):
    lines = range(1, len(rates) + 1)
    places, transitions, links = "Place | Tokens", "Transition", []
    for n in lines:
        others = [other for other in lines if other != n]
        places += f"\n open{n} | 1 \n shut{n}"
        transitions += f"\n calm{n} \n own{n}" + "".join(f"\n hold{n}{m}" for m in others)
        links += [f"open{n} > t{n}; shut{n} > own{n}; s{n} > own{n}; own{n} > open{n}"]
        links += [f"shut{n} > calm{n}; calm{n} > open{n}", *(f"s{m} -o calm{n}" for m in others)]
        for m in others:
            hold = f"hold{n}{m}"
            links += [f"open{n} > {hold}; {hold} > shut{n}; s{m} > {hold}; s{n} -o {hold}"]
    sensors = "".join(f"\n s{n} | p{n} | accumulation | 75%" for n in lines)
    return {
        **feeders(rates),
        "Sensors": "Sensor | Conveyor | Kind | Position" + sensors,
        "Places": places,
        "Transitions": transitions,
        "Arcs": arcs(*links),
    }


@pytest.mark.parametrize("rates", [(1.5, 0.7, 0.7), (1.6, 1.2, 0.3)])
def test_figure_4_the_accumulation_rule(rates):
    short, net = run_for(250, **feeders(rates, urgent_at="75%")), run_for(250, **figure_4(rates))
    same_results(short, net, ["System", "p1", "p2", "p3", "Main", "t1", "t2", "t3"])
    assert short["t1", "total"] > run_for(250, **feeders(rates))["t1", "total"] + 10


def test_an_urgent_line_stays_at_its_mark_and_the_clock_goes_on():
    # A fair share is 1. Urgency lifts line 1 to the 1.5 that arrives, until line 2 is urgent too.
    means = run_for(140, warm_up=90, **feeders((1.5, 1.01), urgent_at="75%"))
    assert means["p1", "accumulation"] == pytest.approx(75, abs=1)
    assert totals(means, "t1", "t2") == pytest.approx([75, 25], abs=0.5)


def test_a_merge_that_hovers_for_long_is_warned_of():
    flows = "Flow | From | To | Max rate \n In | | p | 1.5 \n t | p | Belt \n Rival | | Belt"
    conveyors = "Conveyor | Length | Speed | Density | Urgent at \n p | 100 | 2 | 1 | 75%"
    tables = {"Conveyors": conveyors + "\n Belt | 9 | 2 | 1", "Flows": flows + "\n Out | Belt"}
    (warning,) = run_for(300, **tables).run.warnings
    assert "'p' hovers at its Urgent at" in warning


def test_urgent_until_lets_a_line_clear():
    # Line 1 reaches 75 at 87.5, clears to 55 in 10, and takes another 10 to come back.
    means = run_for(127.5, warm_up=87.5, **feeders((1.5, 1.01), urgent_at="75%", until="55%"))
    assert means["p1", "accumulation"] == exactly(65)
    assert totals(means, "t1", "t2") == exactly([60, 20])


def sensor(kind, position=""):
    return f"Sensor | Conveyor | Kind | Position \n Eye | Belt | {kind} | {position}"


def time_on(kind, position, end, **tables):
    """Measured by a flow that runs only while the sensor is on."""
    tables["Flows"] += "\n Clock | | Count | 1"
    tables |= {"Buffers": "Buffer \n Count", "Arcs": arcs("Eye > Clock")}
    return run_for(end, Sensors=sensor(kind, position), **tables)["Clock", "total"]


@pytest.mark.parametrize(
    ("kind", "position", "expected"),
    [
        ("accumulation", 25, 200 - 87.5),
        ("accumulation", "75%", 200 - 87.5),
        ("accumulation", 100, 150),
        ("accumulation", 0, 100),
        ("detection", 25, 200 - 12.5),
        ("detection", "75%", 200 - 37.5),
        ("detection", 100, 150),
        ("detection", 0, 200),
        ("empty", "", 0),
    ],
)
def test_sensors_on_a_belt_that_fills(kind, position, expected):
    assert time_on(kind, position, 200, **line(exit_=1)) == exactly(expected)


@pytest.mark.parametrize(("kind", "expected"), [("detection", 20), ("empty", 200 - 2 * 60)])
def test_sensors_see_batches_come_and_go(kind, expected):
    assert time_on(kind, 40, 200, **on_off(10, 90)) == exactly(expected)


def test_a_detection_sensor_sees_the_accumulation_behind_a_gap():
    # 30 items pass 80 from 40 to 60, but the accumulation has covered it from 53 1/3.
    schedule = "Time | Name | Value \n 20 | In | 0"
    assert time_on("detection", 80, 100, **line(exit_=0), Changes=schedule) == exactly(60)


@pytest.mark.parametrize(
    ("kind", "position", "link"),
    [
        ("detection", 0, "Eye -o In"),
        ("empty", "", "Eye > In"),
        ("accumulation", 0, "Eye -o In"),
        ("accumulation", 50, "Eye -o In"),
    ],
)
def test_a_sensor_that_switches_its_own_inflow_does_not_stall_the_clock(kind, position, link):
    means = run_for(300, **line(exit_=1), Sensors=sensor(kind, position), Arcs=arcs(link))
    assert means["Out", "total"] > 1
    assert means["In", "total"] == exactly(means["Out", "total"] + means["Belt", "final"])


def tank(rate, **tables):
    flows = f"Flow | From | To | Max rate \n In | | Bin | {rate} \n Out | Bin | | 1"
    return {"Buffers": "Buffer \n Bin", "Flows": flows, **tables}


@pytest.mark.parametrize("rate", [3, ""])
def test_a_level_that_shuts_its_own_inflow_stays_within_an_item_of_the_mark(rate):
    means = run_for(300, warm_up=100, **tank(rate, Arcs=arcs("Bin -o In: 50")))
    assert 49 <= means["Bin", "level"] <= 50
    assert means["Out", "total"] == exactly(200)


def test_a_drain_with_no_limit_stops_at_its_own_mark():
    stock = {"Buffers": "Buffer | Initial \n Bin | 20", "Flows": "Flow | From \n Out | Bin"}
    assert run_for(10, **stock, Arcs=arcs("Bin > Out: 7"))["Out", "total"] == exactly(13)


def test_control_between_two_levels_is_exact():
    control = {
        "Places": "Place | Tokens \n Filling | 1 \n Resting",
        "Transitions": "Transition \n Stop \n Start",
        "Arcs": arcs(
            "Filling > In; Filling > Stop; Stop > Resting; Bin > Stop: 50; Stop > Bin: 50",
            "Resting > Start; Start > Filling; Bin -o Start: 20",
        ),
    }
    means = run_for(25 + 4 * 45, warm_up=25, **tank(3, **control))
    assert means["Bin", "level"] == exactly(35)
    assert means["Stop", "rate"] == exactly(1 / 45)


def test_a_transition_takes_a_pallet_whenever_one_is_complete():
    means = run_for(
        100,
        Buffers="Buffer \n Bin",
        Flows="Flow | To | Max rate \n In | Bin | 0.7",
        Transitions="Transition \n Pallet",
        Arcs=arcs("Bin > Pallet: 10"),
    )
    assert (means["Pallet", "rate"], means["Bin", "level"]) == exactly((0.07, 5))
    assert (means["System", "throughput"], means["System", "lead_time"]) == exactly((0.7, 5 / 0.7))


def test_a_transition_waits_for_room_in_its_buffer():
    means = run_for(
        95,
        Buffers="Buffer | Capacity \n Bin | 25",
        Flows="Flow | From | Max rate \n Out | Bin | 1",
        Transitions="Transition \n Top up",
        Arcs=arcs("Top up > Bin: 10"),
    )
    # Twice at 0, and then whenever the level is down to 15: at 5, 15, ... 95.
    assert (means["Top up", "rate"], means["Bin", "final"]) == exactly((12 / 95, 25))
