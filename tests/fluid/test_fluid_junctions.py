"""Merges, diverges and loops."""

import pytest

from tests.fluid.layouts import BELT, exactly, run_for, totals

JUNCTION = "Buffer | Capacity \n J | 0"


def rates(*flows, **tables):
    """Once everything has settled."""
    means = run_for(2001, warm_up=2000, **tables)
    return totals(means, *flows)


def merge(rule, *sources):
    return {
        "Conveyors": f"Conveyor | Length | Speed | Density | Merge \n Belt | 100 | 2 | 1 | {rule}",
        "Flows": [
            ["Flow", "From", "To", "Max rate", "Share", "Priority"],
            *([f"F{n}", None, "Belt", *source] for n, source in enumerate(sources)),
            ["Out", "Belt"],
        ],
    }


@pytest.mark.parametrize(
    ("rule", "sources", "expected"),
    [
        ("priority", [(1.5, 1, 1), (1.5, 1, 2)], [1.5, 0.5]),
        ("", [(1.5, None, 2), (1.5, None, 1)], [0.5, 1.5]),
        ("priority", [(1.5,), (1.5,)], [1.5, 0.5]),
        ("share", [(1.5, 2, 2), (1.5, 1, 1)], [4 / 3, 2 / 3]),
        ("share", [(1.5, 9), (1.5, 1)], [1.5, 0.5]),
        ("share", [(0.2, 5), (0.7, 3), (9, 1), (None, 3)], [0.2, 0.7, 0.275, 0.825]),
        ("priority", [(0.5, 1, 1), (9, 2, 2), (9, 1, 2), (9, 1, 3)], [0.5, 1, 0.5, 0]),
    ],
)
def test_a_merge_divides_its_capacity(rule, sources, expected):
    names = [f"F{n}" for n in range(len(sources))]
    assert rates(*names, **merge(rule, *sources)) == exactly(expected)


def test_limits_pass_back_through_full_belts_and_junctions_to_a_merge():
    conveyors = BELT + "\n Next | 30 | 3 | 1"
    flows = """Flow | From | To   | Max rate | Share
               A    |      | Belt | 1.5      | 3
               B    |      | Belt | 1.5      | 1
               C    | Belt | J
               D    | J    | Next
               Out  | Next |      | 0.8"""
    assert rates("A", "B", Conveyors=conveyors, Buffers=JUNCTION, Flows=flows) == exactly(
        [0.6, 0.2]
    )


def test_rates_pass_on_through_a_chain_of_empty_buffers():
    buffers = [["Buffer"], *([f"B{n}"] for n in range(60))]
    flows = [["Flow", "From", "To", "Max rate"], ["In", None, "B59", 2], ["Out", "B0", None, 9]]
    flows += [[f"F{n}", f"B{n + 1}", f"B{n}", 5] for n in range(59)]
    means = run_for(10, Buffers=buffers, Flows=flows)
    assert (means["Out", "total"], means["System", "wip"]) == (exactly(20), 0)


def diverge(*branches):
    header = ["Flow", "From", "To", "Max rate", "Split", "Priority", "Overflow"]
    outs = [[f"F{n}", "Belt", None, *branch] for n, branch in enumerate(branches)]
    return {"Conveyors": BELT, "Flows": [header, ["In", None, "Belt", 1.5], *outs]}


@pytest.mark.parametrize(
    ("branches", "expected"),
    [
        ([(None, 0.2), (None, 0.8)], [0.3, 1.2]),
        ([(None, 2), (None, 1)], [1, 0.5]),
        ([(None, 0.2), (), ()], [0.3, 0.6, 0.6]),
        ([(0.1, 0.2), (None, 0.8)], [0.1, 0.4]),
        ([(0, 0.2), (None, 0.8)], [0, 0]),
        ([(0, 0), (None, 1)], [0, 1.5]),
        ([(), ()], [0.75, 0.75]),
        ([(0.1,), ()], [0.1, 1.4]),
        ([(None, None, 2), (1, None, 1)], [0.5, 1]),
        ([(None, None, None, "yes"), (1,)], [0.5, 1]),
        ([(0.1, 0.2), (None, 0.8), (None, None, None, "yes")], [0.1, 1.2, 0.2]),
        ([(0.1, 0.2), (None, 0.8), (0.1, None, None, "yes")], [0.1, 0.8, 0.1]),
    ],
)
def test_a_diverge_divides_what_arrives(branches, expected):
    names = [f"F{n}" for n in range(len(branches))]
    assert rates(*names, **diverge(*branches)) == exactly(expected)


@pytest.mark.parametrize("split", [0.5, 0.9, 0.1])
def test_a_split_that_merges_again_keeps_its_parts_against_a_priority(split):
    flows = f"""Flow | From | To   | Split   | Priority
                A    | Bin  | Belt | {split} | 1
                B    | Bin  | Belt |         | 2
                Out  | Belt"""
    found = rates("A", "B", Conveyors=BELT, Buffers="Buffer | Initial \n Bin | 1e5", Flows=flows)
    assert found == exactly([2 * split, 2 - 2 * split])


def test_splits_pass_together_through_a_junction():
    flows = """Flow | From | To | Split | Max rate
               A    | Bin  | J  | 0.25
               B    | Bin  | J  | 0.75
               Out  | J    |    |       | 2"""
    buffers = "Buffer | Capacity | Initial \n J | 0 \n Bin | | 1e5"
    assert rates("A", "B", Buffers=buffers, Flows=flows) == exactly([0.5, 1.5])


@pytest.mark.parametrize("back", [0.5, 0.99, 0.9999])
def test_a_loop_of_empty_buffers_carries_the_geometric_sum(back):
    flows = f"""Flow | From | To | Max rate | Split
                In   |      | A  | 1
                On   | A    | B
                Back | B    | A  |          | {back}
                Out  | B"""
    found = rates("On", "Out", Buffers="Buffer \n A \n B", Flows=flows)
    assert found == pytest.approx([1 / (1 - back), 1], rel=1e-8)


def test_nothing_circles_an_empty_loop():
    flows = "Flow | From | To | Max rate \n On | A | B | 5 \n Back | B | A | 5"
    assert rates("On", Buffers="Buffer \n A \n B", Flows=flows) == [0]


def test_a_loop_of_empty_buffers_with_no_exit_runs_up_to_its_limit():
    flows = "Flow | From | To | Max rate \n In | | A | 0.001 \n On | A | B | 50 \n Back | B | A"
    means = run_for(10, Buffers="Buffer \n A \n B", Flows=flows)
    assert (means["On", "total"], means["A", "final"]) == exactly((500, 0.01))


def sorter(source, door, priorities=(2, 1), back=0.5, pauses=("", ""), accumulating="yes"):
    return {
        "Conveyors": f"""Conveyor | Length | Speed | Density | Accumulating
                         Main     | 40     | 2     | 1       | {accumulating}
                         Return   | 20     | 2     | 1       | {accumulating}""",
        "Flows": f"""Flow | From   | To     | Max rate | Priority        | Split  | On | Off
                     In   |        | Main   | {source} | {priorities[0]}
                     Miss | Main   | Return |          |                 | {back}
                     Back | Return | Main   |          | {priorities[1]}
                     Door | Main   |        | {door}   | | | {pauses[0]} | {pauses[1]}""",
    }


def test_a_recirculating_sorter_carries_each_item_until_it_is_sorted():
    means = run_for(4000, warm_up=3000, **sorter(0.6, ""))
    assert totals(means, "Back", "Door") == exactly([600, 600])
    assert means["System", "lead_time"] == exactly(2 * 20 + 10)


@pytest.mark.parametrize("back", [0.5, 0.95])
def test_a_full_sorter_moves_at_the_pace_of_its_door(back):
    means = run_for(4000, warm_up=3000, **sorter(1.5, 0.05, back=back))
    assert totals(means, "In", "Back", "Door") == exactly([50, 50 * back / (1 - back), 50])
    assert means.run.warnings == []


def test_new_items_with_priority_lock_a_full_sorter():
    means = run_for(4000, warm_up=3000, **sorter(1.5, 0.4, priorities=(1, 2)))
    assert (means["Door", "total"], means["System", "wip"]) == (0, exactly(60))
    (warning,) = means.run.warnings
    assert warning.startswith("Gridlock: the loop through Main, Return")


@pytest.mark.parametrize("end", [3025, 3075])
def test_a_pause_is_no_gridlock_and_hides_none(end):
    assert run_for(end, **sorter(1.5, 0.4, pauses=(50, 50))).run.warnings == []
    locked = run_for(end, **sorter(1.5, 0.4, priorities=(1, 2), pauses=(50, 50)))
    assert "Gridlock" in locked.run.warnings[0]


@pytest.mark.parametrize("accumulating", ["yes", "no"])
def test_a_full_loop_with_no_way_out_keeps_circling_and_is_reported(accumulating):
    means = run_for(1000, warm_up=900, **sorter(1.5, 0, back=1, accumulating=accumulating))
    assert totals(means, "In", "Back") == exactly([0, 200])
    assert "Gridlock" in means.run.warnings[0]


def test_a_standstill_is_reported_but_a_finished_job_is_not():
    def warnings(capacity):
        buffers = f"Buffer | Capacity | Initial \n Start | | 50 \n End | {capacity}"
        flows = "Flow | From | To \n In | Start | Belt \n Out | Belt | End"
        return run_for(500, Conveyors=BELT, Buffers=buffers, Flows=flows).run.warnings

    assert warnings(50) == []
    assert "nothing moves or ever will, and items are left in Belt" in warnings(20)[0]


def test_splits_that_never_have_the_turn_together_are_reported():
    flows = """Flow | From | To  | Max rate | Split | Slice
               In   |      | Belt | 1
               A    | Belt | Bin |          | 0.5   | 20
               B    | Belt | Bin |          | 0.5   | 20"""
    (warning,) = run_for(500, Conveyors=BELT, Buffers="Buffer \n Bin", Flows=flows).run.warnings
    assert "No flow moved anything in the second half" in warning
