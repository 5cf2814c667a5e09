"""One conveyor or buffer at a time. Every figure is worked out by hand."""

import pytest

from simroom.errors import SimulationError
from simroom.fluid.building import build
from simroom.sampling.factory import Samplers
from tests.fluid.layouts import BELT, exactly, line, run_for, totals
from tests.support import book

RIGID = "Conveyor | Length | Speed | Density | Accumulating \n Belt | 100 | 2 | 1 | no"


def changes(*rows):
    return [["Time", "Name", "Value"], *rows]


def test_a_slow_exit_fills_the_belt():
    means = run_for(200, **line(exit_=1))
    assert totals(means, "In", "Out") == exactly([250, 150])
    assert means["Belt", "accumulation"] == exactly(62.5)
    assert means["Belt", "final"] == exactly(100)
    assert means["Belt", "content"] == exactly((75 * 25 + 87.5 * 50 + 100 * 100) / 200)
    assert means["Belt", "utilization"] == exactly(150 / 400)
    assert means["In", "utilization"] == exactly(250 / 300)
    assert means["Out", "limiting"] == exactly(0.75)
    assert means["System", "throughput"] == exactly(0.75)
    # Item n enters at n / 1.5 and leaves at 50 + n.
    assert means["System", "lead_time"] == exactly(50 + 75 / 3)
    assert means.run.warnings == []


@pytest.mark.parametrize(("time", "out", "held"), [(50, 0, 0), (51, 1, 2), (100, 50, 100)])
def test_the_first_item_leaves_at_50_and_the_belt_is_full_at_100(time, out, held):
    means = run_for(time, **line(exit_=1))
    assert totals(means, "In", "Out") == exactly([1.5 * time, out])
    assert means["Belt", "accumulation"] == exactly(held * (time - 50) / 2 / time)


def test_an_open_exit_only_delays():
    means = run_for(200, **line())
    assert totals(means, "In", "Out") == exactly([300, 225])
    assert means["Belt", "final"] == exactly(75)
    assert means["System", "lead_time"] == exactly(50)
    assert means["Belt", "accumulation"] == 0
    assert means["Out", "utilization"] is None


def test_lead_time_has_no_value_before_anything_has_left():
    assert run_for(40, **line())["System", "lead_time"] is None


def test_warm_up_resets_statistics_and_keeps_the_items():
    means = run_for(200, warm_up=75, **line(exit_=1))
    assert totals(means, "In", "Out") == exactly([137.5, 125])
    assert means["Belt", "accumulation"] == exactly((75 * 25 + 100 * 100) / 125)
    assert means["System", "lead_time"] == exactly(50 + (25 + 150) / 2 / 3)


def test_an_accumulation_clears_when_the_exit_opens():
    # It grows by 6 to 60 by time 60, and then leaves at the belt's speed, which takes 30.
    means = run_for(100, **line(exit_=0), Changes=changes([60, "Out", "unlimited"]))
    assert means["Belt", "accumulation"] == exactly(60 * 40 / 2 / 100)
    assert means["Out", "total"] == exactly(2 * 30 + 1.5 * 10)


def test_a_gapless_stream_is_no_accumulation_until_it_is_stopped():
    free = run_for(200, **line(source=""))
    assert (free["Belt", "accumulation"], free["In", "total"]) == (0, exactly(400))
    stopped = run_for(200, **line(source=""), Changes=changes([120, "Out", 0]))
    assert stopped["Belt", "accumulation"] == exactly(100 * 80 / 200)
    assert totals(stopped, "In", "Out") == exactly([240, 140])


def test_a_dense_batch_collides_with_the_accumulation():
    # 10 loose items are packed by 65. A gapless 20 starts at 40 and meets them at 85.
    schedule = changes([20, "In", 0], [40, "In", 2], [50, "In", 0])
    means = run_for(100, **line(source=0.5, exit_=0), Changes=schedule)
    assert means["Belt", "accumulation"] == exactly((5 * 15 + 10 * 20 + 30 * 15) / 100)


def test_a_non_accumulating_belt_slows_as_a_whole():
    # From 50 it runs at 4/3 and is loaded without gaps. Those reach the exit at 125.
    means = run_for(200, **line(exit_=1, belt=RIGID))
    assert totals(means, "In", "Out") == exactly([75 + 100 + 75, 150])
    assert run_for(100, **line(exit_=1, belt=RIGID))["In", "total"] == exactly(75 + 50 * 4 / 3)
    assert means["Belt", "accumulation"] == 0


def test_a_non_accumulating_belt_stops_its_inflow_and_keeps_its_gaps():
    schedule = changes([60, "Out", 0], [90, "Out", 5])
    means = run_for(100, **line(source=0.5, exit_=5, belt=RIGID), Changes=schedule)
    assert totals(means, "In", "Out") == exactly([35, 10])


def test_a_new_speed_keeps_the_densities_on_the_belt():
    # At 30 the front is at 60. At speed 4 it arrives at 40, and its 45 items leave by 55.
    means = run_for(65, **line(), Changes=changes([30, "Belt", 4]))
    assert means["Out", "total"] == exactly(45 + 1.5 * 10)
    assert means["Belt", "utilization"] == exactly(60 / (2 * 30 + 4 * 35))


def test_a_stopped_belt_takes_nothing():
    means = run_for(100, **line(), Changes=changes([10, "Belt", 0], [40, "Belt", 2]))
    assert totals(means, "In", "Out") == exactly([105, 30])


def test_a_buffer_fills_holds_back_and_empties():
    means = run_for(
        100,
        Buffers="Buffer | Capacity | Initial \n Bin | 30 | 10",
        Flows="Flow | From | To | Max rate \n In | | Bin | 2 \n Out | Bin | | 1",
        Changes=changes([50, "In", 0]),
    )
    assert totals(means, "In", "Out") == exactly([70, 80])
    assert means["Bin", "level"] == exactly((20 * 20 + 30 * 30 + 15 * 30) / 100)
    assert means["System", "lead_time"] == exactly(1750 / 80)


def test_flows_with_no_limit_move_a_stock_at_once():
    means = run_for(
        10,
        Buffers="Buffer | Capacity | Initial \n A | | 100 \n B | 30 \n C | 5",
        Flows="""Flow | From | To | Max rate
                 AB   | A    | B
                 Out  | B    |    | 2
                 Fill |      | C
                 Use  | C    |    | 1""",
    )
    assert totals(means, "AB", "Out", "Fill") == exactly([50, 20, 15])
    assert [means[name, "level"] for name in "ABC"] == exactly([60, 30, 5])
    assert means["System", "wip"] == exactly(95)


def test_an_endless_rate_is_an_error():
    flows = "Flow | From | To \n In | | Bin \n Out | Bin"
    with pytest.raises(SimulationError, match=r"Flows!A2.*nothing limits the rate of: In, Out"):
        run_for(10, Buffers="Buffer | Capacity \n Bin | 5", Flows=flows)


def engine_after(time, **tables):
    simulator = book(**tables).case().simulator
    engine = build(simulator.system, simulator.net, Samplers(1, 0))
    engine.start()
    engine.run_until(time)
    return engine


def test_equal_densities_stay_one_batch():
    flows = """Flow | From | To   | Max rate | On | Off
               A    |      | Belt | 5        | 3  | 1
               B    |      | Belt | 5
               Out  | Belt"""
    assert len(engine_after(500, Conveyors=BELT, Flows=flows).belts["Belt"].batches) == 1


def test_batches_far_shorter_than_an_item_are_averaged_with_a_warning():
    flows = "Flow | From | To | Max rate | On | Off \n In | | Belt | 1 | 0.01 | 0.01 \n Out | Belt"
    belt = engine_after(40, Conveyors=BELT, Flows=flows).belts["Belt"]
    assert len(belt.batches) <= 800
    assert belt.load_at(40) == exactly(20)
    assert any("were averaged" in w for w in run_for(20, Conveyors=BELT, Flows=flows).run.warnings)


def test_a_growing_backlog_needs_no_growing_memory():
    tables = {
        "Buffers": "Buffer \n Bin",
        "Flows": """Flow | From | To  | Max rate | On | Off
                    In   |      | Bin | 40       | 1  | 1
                    Out  | Bin  |     | 1""",
    }
    engine = engine_after(10_000, **tables)
    assert len(engine.curves.cohorts) <= 4096
    assert len(engine.calendar.heap) < 300
    # Item n leaves at n, and the first 10,000 came in the first 250 spells.
    assert run_for(10_000, **tables)["System", "lead_time"] == pytest.approx(5000 - 249.5, 1e-6)


def test_an_event_recomputes_only_the_flows_that_it_can_affect():
    def work(others):
        conveyors = [["Conveyor", "Length", "Speed", "Density"]]
        flows = [["Flow", "From", "To", "Max rate", "On", "Off"]]
        for n in range(others + 1):
            conveyors.append([f"C{n}", 10, 1, 1])
            flows += [[f"I{n}", None, f"C{n}", 0.5, *([] if n else [20, 20])], [f"O{n}", f"C{n}"]]
        early, late = (engine_after(t, Conveyors=conveyors, Flows=flows) for t in (15, 1000))
        return late.solver.rates_found - early.solver.rates_found

    assert work(30) == work(0) > 0
