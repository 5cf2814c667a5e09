"""Each fault of a process model is named with its cell, and all of them at once."""

import pytest

from tests.support import book, faults

SOUND = dict(
    Settings={"Run length": 100},
    Resources="Resource|Count\nLathe|2\nMill|1",
    Orders="Order|Between\nJob|5",
    Steps="Step|Time|Resources\nTurn|1|Lathe",
)

FAULTS = [
    (dict(Steps="Step|Resources\nTurn|Lath"), "Steps!B2: There is no resource named 'Lath'. Did"),
    (dict(Steps="Step|Resources\nTurn|2 Lath"), "named 'Lath'. Did you mean 'Lathe'?"),
    (dict(Steps="Step|Resources\nTurn|Lathe, Mill"), "Steps!B2: 'Lathe, Mill' names more than one"),
    (
        dict(Steps="Step|Resources\nTurn|1.5 Lathe"),
        "Steps!B2: The number of 'Lathe' is not a fixed",
    ),
    (dict(Steps="Step|Resources\nTurn|Lathe +"), "Steps!B2: A resource is missing"),
    (dict(Steps="Step|Resources\nTurn|Mill + Mill"), "Steps!B2: It needs 2 of 'Mill', which has 1"),
    (dict(Steps="Step|Time\nTurn|-1"), "Steps!B2: Time is -1"),
    (dict(Steps="Step|Time\nTurn|uniform(-1, 1)"), "Steps!B2: Time can be as low as -1"),
    (dict(Steps="Step|Time\nTurn|1\nturn|1"), "Steps!A3: 'Job' already has a step 'turn'"),
    (dict(Steps="Step|Next\nA|B: 50%; end: 30%\nB|"), "Steps!B2: The shares add up to 80%"),
    (dict(Steps="Step|Next\nA|B: 80; end: 20\nB|"), "Steps!B2: The shares add up to 10000%"),
    (dict(Steps="Step|Next\nA|B; end\nB|"), "Steps!B2: Several steps are named"),
    (dict(Steps="Step|Next\nA|Pak\nPack|"), "Did you mean 'Pack'?"),
    (dict(Steps="Step|Next\nA|B: now > 5\nB|"), "Steps!B2: It does not say where other orders go"),
    (dict(Steps="Step|Next|After\nA|B|\nB||A"), "Steps!B2: 'Job' uses both Next and After"),
    (dict(Steps="Step|After\nA|B\nB|"), "These steps wait for each other"),
    (dict(Steps="Process|Step|Runs\nJob|A|In\nIn|B|Job"), "A process runs itself"),
    (dict(Steps="Step|Time|Next\nA|1|\nB||\nC||B"), "Steps!C4: Orders that reach 'Job/C' loop"),
    (dict(Steps="Step|Repeat\nA|2.5"), "Steps!B2: Repeat is 2.5"),
    (dict(Steps="Step|Set\nA|size"), "Steps!B2: 'size' does not give an attribute a value"),
    (dict(Steps="Step|Stores\nA|Inbox"), "Steps!B2: There is no store named 'Inbox'"),
    (dict(Steps="Process|Step\nJop|A"), "Orders!A2: There is no process named 'Job'"),
    (dict(Steps="Step|Time\nA|1", Orders="Order|Between\nJob|on demand"), "needs nothing"),
    (dict(Orders="Order|Between\nJob|0"), "Orders!B2: With no time between them"),
    (dict(Orders="Order|Between\nJob|1e-12"), "Orders!B2: This makes about 1.0e+14 arrivals"),
    (dict(Orders="Order\nJob"), "Orders!A2: No order ever arrives"),
    (dict(Arrivals="Order|Time\nJob|1"), "Orders!B2: 'Job' gets its arrivals from both"),
    (dict(Resources="Resource|Count\nLathe|1.5"), "Resources!B2: Count is 1.5"),
    (dict(Resources="Resource|Part of\nLathe|Cell\nCell|Lathe"), "is part of itself"),
    (dict(Resources="Resource|Discipline|Preempt\nLathe|SPT|resume"), "Resources!B2: Pre-emption"),
    (dict(Stocks="Stock\nLathe"), "Stocks!A2: 'Lathe' is already the name"),
    (
        dict(Stocks="Stock|Capacity\nBar|2", Steps="Step|Produces\nA|3 Bar"),
        "Steps!B2: 'Bar' holds 2",
    ),
    (dict(Shifts="Shift|From|To\nDay|8|6"), "Shifts!C2: To is not after From"),
    (dict(Shifts="Shift|From|To|Days\nDay|8|16|Mon-Fry"), "Shifts!D2: 'fry' is not a day"),
    (
        dict(Disturbances="Resource|Between|Duration\nLathe|0|1"),
        "Disturbances!B2: The time between",
    ),
    (dict(Vehicles="Vehicle|Stations\nAGV|A; B"), "Vehicles!B2: Travel gives no way from A to B"),
    (
        dict(Vehicles="Vehicle|Stations\nAGV|A; B", Travel="From|To|Distance\nA|B|5"),
        "this vehicle has no Speed",
    ),
    (
        dict(Orders="Order|Between|Attributes\nA|5|size = 1\nB|5|", Steps="Step|Time\nDo|size"),
        "Steps!B2: The order 'B' has no attribute 'size'",
    ),
    (
        dict(Orders="Order|Between|Attributes\nJob|5|a = b; b = 1"),
        "'Job' reads 'b' before it has a value",
    ),
    (
        dict(
            Orders="Order\nJob",
            Arrivals="Order|Time|size\nJob|1|2\nJob|2|",
            Steps="Step|Time\nA|size",
        ),
        "Arrivals!C3: This order has no 'size'",
    ),
    (
        dict(
            Orders="Order\nJob", Arrivals="Order|Time|size\nJob|1|1,500", Steps="Step|Time\nA|size"
        ),
        "Arrivals!C2: '1,500' could mean",
    ),
    (
        dict(
            Orders="Order\nJob", Arrivals="Order|Time|size\nJob|1|10-20", Steps="Step|Time\nA|size"
        ),
        "Steps!B2: 'size' can be the text \"10-20\"",
    ),
    (
        dict(
            Orders='Order|Between|Attributes\nJob|5|rush = "yes"',
            Steps="Step|Time\nA|if(rush = 1, 2, 3)",
        ),
        "Steps!B2: It compares text with a number",
    ),
]


@pytest.mark.parametrize(("change", "message"), FAULTS)
def test_one_fault_gives_one_message(change, message):
    (line,) = faults(**SOUND | change).splitlines()
    assert message in line


def test_all_faults_come_at_once():
    text = faults(
        Resources="Resource|Count|Discipline\nLathe|many|SPF",
        Orders="Order|Between\nJob|expo(",
        Steps="Step|Time|Resources|Next\nTurn|uniform(5, 1)|Drill|Nowhere",
    )
    cells = {line.split(":")[0] for line in text.splitlines()}
    assert cells == {
        "Resources!B2",
        "Resources!C2",
        "Orders!B2",
        "Steps!B2",
        "Steps!C2",
        "Steps!D2",
    }


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (dict(Steps="Step|Next\nA|end\nB|"), "Steps!A3: No order reaches 'Job/B'"),
        (dict(Steps="Step|Time|Next\nA|1|A"), "never finish"),
        (dict(Steps="Process|Step\nJob|A\nOld|B"), "No order goes through the process 'Old'"),
        (dict(Orders="Order|Between|Priority\nJob|5|1"), "Priorities have no effect"),
        (
            dict(Orders="Order\nJob", Arrivals="Order|Time\nJob|1\nJob|500"),
            "after the end of the run",
        ),
        (
            dict(Orders="Order\nJob", Arrivals="Order|Time|sise\nJob|1|2"),
            "No step reads the column",
        ),
        (dict(Settings={"Run length": "9 days"}, Shifts="Shift|From|To\nDay|0|480"), "not repeat"),
    ],
)
def test_likely_slips_are_warned_of(change, message):
    model = book(**SOUND | change)
    reading = model.reading()
    model.case(reading)
    (warning,) = reading.warnings
    assert message in str(warning)


@pytest.mark.parametrize(
    ("cell", "options"),
    [
        ("2 Lathe or 2x Mill 2", [{"Lathe": 2}, {"Mill 2": 2}]),
        ("Crew Lathe + [R + D]", [{"Lathe": 2, "R + D": 1}]),
        ("(Crew - 1) * lathe", [{"Lathe": 1}]),
        ("(Lathe or Mill 2) + 7", [{"Lathe": 1, "7": 1}, {"Mill 2": 1, "7": 1}]),
        ("R + D", [{"R + D": 1}]),
        ("Spare or Lathe", [{"Lathe": 1}]),
        ("Chosen + 7", [{"Lathe": 1, "7": 1}]),
    ],
)
def test_resource_cells(cell, options):
    case = book(
        **SOUND
        | dict(
            Parameters={"Crew": 2, "Chosen": "Lathe"},
            Resources="Resource|Count\nLathe|2\nMill 2|2\nR + D|1\n7|1\nSpare|0",
            Steps=[["Step", "Resources"], ["Do", cell]],
        )
    ).case()
    step = case.simulator.model.processes[0].steps[0]
    assert [{need.resource: need.units for need in option} for option in step.options] == options
