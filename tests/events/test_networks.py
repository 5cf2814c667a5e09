"""Routes, branches, joins, repeats, nesting and entities."""

import pytest
from pytest import approx

from simroom.errors import SimulationError
from simroom.model import limits
from tests.events.histories import history, once, timeline
from tests.support import simulate

ONE_JOB = "Order|First at\nJob|0"


def test_branches_run_side_by_side_and_join():
    means = simulate(
        Settings=once(50),
        Orders=ONE_JOB,
        Steps="Step|Time|After\nPlan|1|\nCut|5|\nDrill|2|Plan\nBuy|7|start\nFit|3|Cut; Drill; Buy",
    )
    assert means["Job", "lead_time"] == means["Job", "min_lead_time"] == 7 + 3


def test_lead_time_is_local_and_minimal_lead_time_is_delegated():
    means = simulate(
        Settings=once(50),
        Resources="Resource\nSaw",
        Orders=ONE_JOB,
        Steps="""Process|Step|Time|Resources|After|Runs
            Job|Make||||Parts
            |Ship|1|||
            Parts|Left|4|Saw|start|
            |Right|3|Saw|start|""",
    )
    assert means["Job/Make", "lead_time"] == 7  # not 4 + 7, the sum over its nodes
    assert means["Job/Make", "min_lead_time"] == 4
    assert means["Job", "min_lead_time"] == 5


def test_a_higher_level_holds_its_resource_throughout():
    model = dict(
        Settings=once(20),
        Resources="Resource|Count|Part of\nCell|1|\nSaw|2|Cell\nDrill|2|Cell",
        Orders="Order|First at|Batch\nJob|0|2",
        Steps="""Process|Step|Time|Resources|Runs
            Job|Make||Cell|Work
            Work|Cut|2|Saw|
            |Bore|3|Drill|""",
    )
    assert timeline(**model)[-1] == "Job 2 Bore Drill 7-10"
    means = simulate(**model)
    assert means["Cell", "utilization"] == approx(10 / 20)
    assert means["Cell", "members_utilization"] == approx(10 / 80)


def test_nesting_to_the_greatest_depth():
    depth = limits.PROCESS_DEPTH
    rows = [[f"P{i}", "In", 1, f"P{i + 1}" if i < depth - 1 else None] for i in range(depth)]
    means = simulate(
        Settings=once(500),
        Orders="Order|Process|First at\nJob|P0|0",
        Steps=[["Process", "Step", "Time", "Runs"], *rows],
    )
    assert means["Job", "lead_time"] == depth


@pytest.mark.parametrize(("repeat", "passes"), [(3, 3), (0, 0), ("n + 2", 2), ("while n < 4", 4)])
def test_repeat(repeat, passes):
    means = simulate(
        Settings=once(50),
        Orders="Order|First at|Attributes\nJob|0|n = 0",
        Steps=[["Step", "Time", "Repeat", "Set"], ["Coat", 2, repeat, "n = n + 1"], ["Dry", "n"]],
    )
    assert means["Job/Coat", "completed"] == passes
    assert means["Job", "lead_time"] == 3 * passes


def test_shares_and_loops_give_the_geometric_number_of_visits():
    means = simulate(
        Settings={"Run length": 5000, "Replications": 2},
        Orders="Order|Between\nJob|1",
        Steps="Step|Next\nMake|\nTest|Make: 20%; Scrap: 10%; Pack: else\nScrap|end\nPack|",
    )
    assert means["Job/Make", "completed"] / 5000 == approx(1 / 0.8, rel=0.02)
    assert means["Job/Scrap", "completed"] / 5000 == approx(0.1 / 0.8, rel=0.08)


def test_a_share_may_be_an_attribute():
    means = simulate(
        Settings=once(6000),
        Orders="Order|Between|Attributes\nJob|1|risk = 0.25",
        Steps="Step|Next\nTest|Mend: risk; Scrap: 50%; end: else\nMend|end\nScrap|",
    )
    assert means["Job/Mend", "completed"] == approx(1500, rel=0.08)
    assert means["Job/Scrap", "completed"] == approx(3000, rel=0.05)


def test_the_entity_chooses_by_free_capacity_and_then_quality():
    assert timeline(
        Settings=once(50),
        Resources="Resource\nFine\nPlain",
        Orders="Order|First at|Batch\nJob|0|3",
        Steps="""Process|Step|Time|Resources|Next|Runs
            Job|Choose|||Best: free(Fine) > 0; Other: free(Plain) > 0; Best: else|
            |Best|||end|Finely
            |Other|5|Plain||
            Finely|Grind|5|Fine||""",
    ) == ["Job 1 Grind Fine 0-5", "Job 2 Other Plain 0-5", "Job 3 Grind Fine 5-10"]


def test_attributes_set_in_one_branch_are_seen_after_the_join():
    means = simulate(
        Settings=once(50),
        Orders=ONE_JOB,
        Steps="Step|Time|After|Set\nA|1|start|x = 4\nB|2|start|y = 3\nC|x * y|A; B|",
    )
    assert means["Job", "lead_time"] == 14


def test_text_attributes_decide_routes():
    spells = history(
        Settings=once(50),
        Arrivals="Order|Time|Kind\nJob|0|Rush\nJob|1|normal",
        Steps='Step|Time|Next\nSort||Fast: kind = "rush"; Slow: else\nFast|1|end\nSlow|9|',
    )
    assert [(s.number, s.step) for s in spells if s.end > s.start] == [
        (1, "Job/Fast"),
        (2, "Job/Slow"),
    ]


def test_a_network_releases_another():
    means = simulate(
        Settings=once(50),
        Orders="Order|First at|Batch\nSale|3|\nDelivery||2",
        Steps="Process|Step|Time|Releases\nSale|Sign|4|Delivery\nDelivery|Drive|5|",
    )
    assert means["Delivery", "completed"] == 2
    assert means["Delivery", "wip"] == approx(2 * 5 / 50)


def test_stochastic_activity_network():
    """SimOpt's SAN: the mean of its longest path is 6.565."""
    arcs = ["12", "13", "23", "24", "26", "36", "45", "47", "56", "58", "69", "78", "89"]
    rows = [
        [f"a{arc}", "exponential(1)", "; ".join(f"a{a}" for a in arcs if a[1] == arc[0]) or "start"]
        for arc in arcs
    ]
    means = simulate(
        Settings=once(4000), Orders="Order|Between\nJob|1", Steps=[["Step", "Time", "After"], *rows]
    )
    assert means["Job", "lead_time"] == approx(6.565, abs=0.11)  # three standard errors
    assert means["Job", "min_lead_time"] == approx(5)  # 1-2-4-5-6-9 has five arcs


def test_a_loop_without_time_is_stopped_with_its_cell(monkeypatch):
    monkeypatch.setattr(limits, "EVENTS_AT_ONE_INSTANT", 1000)
    with pytest.raises(
        SimulationError, match=r"Steps!A\d: The clock is stuck at 2: the step 'Job/"
    ):
        simulate(Settings=once(9), Orders=ONE_JOB, Steps="Step|Time|Next\nA|2|\nB||\nC||B: now < 5")


def test_a_flood_of_orders_is_stopped_with_the_resource(monkeypatch):
    monkeypatch.setattr(limits, "ORDERS_IN_PROCESS", 500)
    with pytest.raises(SimulationError, match="waiting at 'Job/Turn' for Lathe"):
        simulate(
            Settings=once(9000),
            Resources="Resource\nLathe",
            Orders="Order|Between\nJob|1",
            Steps="Step|Time|Resources\nTurn|100|Lathe",
        )


def test_a_negative_time_during_the_run_names_its_cell():
    with pytest.raises(SimulationError, match=r"Steps!B2: During the run this came out as -2"):
        simulate(
            Settings=once(9),
            Orders="Order|First at|Attributes\nJob|0|size = 3",
            Steps="Step|Time\nA|size - 5",
        )
