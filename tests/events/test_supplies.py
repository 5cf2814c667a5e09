"""Resources in all their roles: occupied, acting, consumed, produced and required."""

import pytest
from pytest import approx

from simroom.errors import SimulationError
from tests.events.histories import once, timeline
from tests.support import simulate


def test_a_pair_is_taken_together_or_not_at_all():
    assert timeline(
        Settings=once(50),
        Resources="Resource\nAnn\nLathe",
        Orders="Order|First at\nWarm|0\nPair|1\nCall|2",
        Steps="""Process|Step|Time|Resources
            Warm|Do|10|Lathe
            Pair|Do|1|Ann + Lathe
            Call|Do|3|Ann""",
    ) == ["Warm 1 Do Lathe 0-10", "Call 1 Do Ann 2-5", "Pair 1 Do Ann+Lathe 10-11"]


def test_a_freed_pair_serves_whoever_is_first_in_either_queue():
    assert timeline(
        Settings=once(50),
        Resources="Resource\nAnn\nLathe\nMill",
        Arrivals="Order|Time\nTurn|0\nMill|1\nTurn|2",
        Steps="Process|Step|Time|Resources\nTurn|Do|5|Ann + Lathe\nMill|Do|5|Ann + Mill",
    ) == ["Turn 1 Do Ann+Lathe 0-5", "Mill 1 Do Ann+Mill 5-10", "Turn 2 Do Ann+Lathe 10-15"]


def test_alternatives_are_tried_in_order_and_the_first_to_come_free_is_taken():
    assert timeline(
        Settings=once(50),
        Resources="Resource\nAnn\nBob\nLathe\nMill",
        Arrivals="Order|Time|size\nJob|0|9\nJob|0|4\nJob|0|1",
        Steps="Step|Time|Resources\nDo|size|Ann + Lathe or Bob + Mill",
    ) == ["Job 1 Do Ann+Lathe 0-9", "Job 2 Do Bob+Mill 0-4", "Job 3 Do Bob+Mill 4-5"]


def test_work_goes_to_the_least_full_store_and_actors_take_it_by_their_own_rule():
    assert timeline(
        Settings=once(50),
        Resources="Resource|Takes from|Discipline\nAnn|Left|LCFS\nBob|Right|",
        Arrivals="Order|Time\n" + "\n".join(f"Job|{time}" for time in range(6)),
        Steps="Step|Time|Stores\nDo|10|Left; Right",
    ) == [
        "Job 1 Do Ann 0-10",
        "Job 3 Do Bob 2-12",
        "Job 5 Do Ann 10-20",
        "Job 4 Do Bob 12-22",
        "Job 2 Do Ann 20-30",
        "Job 6 Do Bob 22-32",
    ]


def test_an_actor_needs_passive_resources_and_is_one_itself():
    assert timeline(
        Settings=once(50),
        Resources="Resource|Takes from\nAnn|Inbox\nDesk|",
        Orders="Order|First at\nClean|0\nMeet|3\nFile|1",
        Steps="""Process|Step|Time|Resources|Stores
            Clean|Do|4|Desk|
            Meet|Do|4|Ann|
            File|Do|1|Desk|Inbox""",
    ) == ["Clean 1 Do Desk 0-4", "Meet 1 Do Ann 3-7", "File 1 Do Ann+Desk 7-8"]


def test_a_bill_of_materials_is_taken_whole():
    means = simulate(
        Settings=once(10),
        Stocks="Stock|Initial\nGear|2\nShaft|0\nBox|0\nPlan|1",
        Orders="Order|First at\nBuild|0\nSupply|0",
        Steps="""Process|Step|Time|Consumes|Produces|Requires
            Build|Fit|2|2 Gear + Shaft|Box|Plan
            Supply|Bring|6||Shaft|""",
    )
    assert means["Build", "lead_time"] == 8
    assert means["Gear", "level"] == approx(2 * 6 / 10)
    assert [means[stock, "final"] for stock in ("Gear", "Shaft", "Box", "Plan")] == [0, 0, 1, 1]


def test_a_full_stock_blocks_its_producer():
    means = simulate(
        Settings=once(10),
        Resources="Resource\nPress",
        Stocks="Stock|Capacity\nLid|2",
        Orders="Order|Between|First at\nMake|on demand|\nUse||7",
        Steps="Process|Step|Time|Resources|Produces|Consumes\nMake|Do|1|Press|Lid|\nUse|Do|1|||Lid",
    )
    assert means["Press", "working"] == approx(0.4)
    assert means["Press", "blocked"] == approx(0.6)
    assert means["Lid", "produced"] == 3


def test_a_falling_stock_releases_one_order_at_a_time():
    means = simulate(
        Settings=once(20),
        Stocks="Stock|Initial\nBolt|6",
        Orders="Order|Between|When\nUse|1|\nBuy||level(Bolt) <= 3",
        Steps="Process|Step|Time|Consumes|Produces\nUse|Do||Bolt|\nBuy|Wait|2.5||10 Bolt",
    )
    assert means["Buy", "arrived"] == 2  # at 3 and 13
    assert means["Use", "lead_time"] == 0
    assert means["Bolt", "final"] == 6


def test_blocking_after_service_holds_the_resource():
    model = dict(
        Settings=once(12),
        Resources="Resource|Queue limit\nA|\nB|0",
        Orders="Order|Between\nJob|on demand",
        Steps="Step|Time|Resources\nOne|1|A\nRoute||\nTwo|5|B",
    )
    assert timeline(**model)[:4] == [
        "Job 1 One A 0-1",
        "Job 1 Two B 1-6",
        "Job 2 One A 1-2",
        "Job 2 Two B 6-11",
    ]
    assert simulate(**model)["A", "blocked"] == approx(8 / 12)


def test_blocking_reaches_across_nested_and_parallel_steps():
    means = simulate(
        Settings=once(10),
        Resources="Resource|Queue limit\nA|\nB|0\nC|0",
        Orders="Order|First at\nJob|0\nHogB|0\nHogC|0",
        Steps="""Process|Step|Time|Resources|After|Runs
            Job|First||||Inner
            |Left|1|B|First|
            |Right|1|C|First|
            Inner|Do|1|A||
            HogB|Do|4|B||
            HogC|Do|7|C||""",
    )
    assert means["A", "blocked"] == approx(0.6)


def test_an_order_may_return_to_the_full_queue_that_it_leaves():
    means = simulate(
        Settings=once(20),
        Resources="Resource|Queue limit\nA|1",
        Orders="Order|First at|Batch\nJob|0|2",
        Steps="Step|Time|Resources|Repeat\nDo|1|A|3",
    )
    assert (means["Job", "completed"], means["Job", "lead_time"]) == (2, 5.5)


def test_holding_and_waiting_in_a_circle_is_a_deadlock():
    with pytest.raises(SimulationError, match=r"time 2, in the cycle A -> B -> A"):
        simulate(
            Settings=once(50),
            Resources="Resource\nA\nB",
            Orders="Order|First at\nX|0\nY|0",
            Steps="""Process|Step|Time|Resources|Runs
                X|Hold|1|A|NeedB
                Y|Hold|2|B|NeedA
                NeedA|Do|1|A|
                NeedB|Do|1|B|""",
        )


def test_patience_loses_the_order_and_frees_its_other_branches():
    means = simulate(
        Settings=once(20),
        Resources="Resource\nDesk\nLab",
        Orders="Order|First at\nHog|0\nVisit|1",
        Steps="""Process|Step|Time|Resources|After|Patience
            Hog|Do|10|Desk||
            Visit|Ask|1|Desk|start|4
            |Test|15|Lab|start|""",
    )
    assert [means["Visit", m] for m in ("lost", "completed", "in_process")] == [1, 0, 0]
    assert means["Lab", "utilization"] == approx(4 / 20)


def oven(wait):
    return dict(
        Settings=once(30),
        Resources="Resource\nOven",
        Arrivals="Order|Time\n" + "\n".join(f"Loaf|{time}" for time in (0, 1, 2, 3, 11)),
        Steps=f"Step|Time|Resources|Batch|Batch wait\nBake|10|Oven|3|{wait}",
    )


def test_an_oven_waits_for_a_full_batch():
    assert timeline(**oven("")) == [f"Loaf {n} Bake Oven 2-12" for n in (1, 2, 3)]
    assert simulate(**oven(""))["Oven", "queue"] == approx((2 + 1 + 27 + 19) / 30)


def test_a_part_batch_starts_after_its_wait_and_fills_up_until_then():
    assert timeline(**oven(4))[3:] == [f"Loaf {n} Bake Oven 12-22" for n in (4, 5)]


def test_costs_roll_up():
    means = simulate(
        Settings=once(10),
        Resources="Resource|Count|Part of|Fixed cost|Busy cost\nShop|1||1|\nSaw|2|Shop|2|10",
        Stocks="Stock|Initial|Unit cost|Holding cost\nBar|3|100|0.5",
        Orders="Order|First at\nJob|2",
        Steps="""Process|Step|Time|Resources|Runs|Consumes|Cost
            Job|Make|||Inner||7
            |Deburr|1|Saw|||
            Inner|Cut|3|Saw||Bar|1000""",
    )
    assert means["Inner/Cut", "cost"] == 30 + 100 + 1000
    assert means["Job/Make", "cost"] == 1130 + 7
    assert means["Job", "cost"] == 1137 + 10
    assert means["Saw", "cost"] == 40 + 40
    assert means["Shop", "cost"] == 80 + 10
    assert means["System", "cost"] == 1147 + 40 + 10 + 0.5 * (3 * 2 + 2 * 8)


def test_spt_does_not_shorten_a_batch():
    means = simulate(
        Settings=once(4000),
        Resources="Resource|Discipline\nOven|SPT",
        Orders="Order|Between\nLoaf|2",
        Steps="Step|Time|Resources|Batch\nBake|uniform(2, 6)|Oven|3",
    )
    assert means["Oven", "utilization"] == approx(4 / 6, rel=0.04)


def test_a_standstill_is_warned_of():
    assert "standstill" in simulate(**oven("")).run.warnings[0]
    assert simulate(**oven(4)).run.warnings == []


def test_a_random_priority_stays_with_its_order():
    spells = timeline(
        Settings=once(99),
        Resources="Resource|Discipline\nDesk|priority",
        Orders="Order|First at|Batch|Priority\nHog|0||0\nJob|0.5|8|uniform(1, 2)",
        Steps="Step|Time|Resources|Repeat\nDo|1|Desk|3",
    )
    served = [spell.split(" Do")[0] for spell in spells]
    assert served[0::3] == served[1::3] == served[2::3]
