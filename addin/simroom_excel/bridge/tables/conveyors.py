"""The tables of a conveyor model."""

from simroom.model.conveyor import Merge, SensorKind
from simroom_excel.bridge.tables.columns import Column, Measure, TableSpec

_TIME, _RATE = Measure.TIME, Measure.RATE
_MERGE = Column(
    "Merge",
    "How the flows into it divide its capacity: by their Share, Priority or Slice.",
    "share, unless its flows have a Slice or a Priority",
    choices=tuple(Merge),
)

CONVEYORS = TableSpec(
    "Conveyors",
    "The segments that carry items.",
    (
        Column("Conveyor", "Its name.", required=True, synonyms=("Name", "Segment", "Belt")),
        Column("Length", "In any one unit of length, or the one in the header.", required=True),
        Column("Speed", "Length per time unit.", required=True, measure=_RATE),
        Column(
            "Density",
            "The most items on one unit of length: 1 / (item length + least gap).",
            required=True,
            synonyms=("Max density",),
        ),
        Column(
            "Accumulating",
            "Yes: items close up behind a blocked exit. No: the whole belt slows or stops.",
            "yes",
            choices=("yes", "no"),
        ),
        _MERGE,
        Column(
            "Urgent at",
            "Such as 75%: while so much of it is accumulated, lines that are not urgent give way"
            " to it at the merge that it feeds.",
            "never",
        ),
        Column(
            "Urgent until",
            "Such as 50%: an urgent line stays so until its accumulation is below this. That"
            " spares the merge from switching back and forth.",
            "the same as Urgent at",
        ),
    ),
)

BUFFERS = TableSpec(
    "Buffers",
    "Places that hold items and take no time to cross.",
    (
        Column("Buffer", "Its name.", required=True, synonyms=("Name",)),
        Column("Capacity", "The most items that it holds. 0 makes it a junction.", "unlimited"),
        Column("Initial", "The items in it at time 0.", "0"),
        _MERGE,
    ),
)

FLOWS = TableSpec(
    "Flows",
    "What moves items into, between and out of conveyors and buffers.",
    (
        Column("Flow", "Its name.", required=True, synonyms=("Name",)),
        Column("From", "A conveyor or a buffer.", "a source"),
        Column("To", "A conveyor or a buffer.", "a sink"),
        Column(
            "Max rate",
            "The most items per time unit. What a source cannot get rid of never enters.",
            "unlimited",
            measure=_RATE,
            synonyms=("Rate", "Maximum rate"),
        ),
        Column(
            "Share",
            "Its weight at the merge that it enters. If it enters none: at the diverge that it"
            " leaves. What it cannot use goes to the others.",
            "1",
        ),
        Column(
            "Priority",
            "1 goes first at a priority merge. If it enters no merge: at its diverge.",
            "last",
        ),
        Column("Slice", "The length of its turn at a time-slice merge.", measure=_TIME),
        Column(
            "Split",
            "Its fixed part of a diverge, such as 30%. A blocked branch holds back the others.",
            "the rest, if another branch has a Split",
        ),
        Column(
            "Overflow",
            "Yes: at its diverge it takes what the other branches have no room for.",
            "no",
            choices=("yes", "no"),
        ),
        Column("On", "How long it runs before each pause. It starts on.", "always", measure=_TIME),
        Column("Off", "How long each pause lasts.", measure=_TIME),
        Column(
            "Batch",
            "For a source: the items on each truck. They wait until the flow has unloaded them.",
            "a steady stream",
        ),
        Column("Between", "The time between trucks.", "only one truck", measure=_TIME),
        Column("First at", "When the first truck comes.", "one gap after 0", measure=_TIME),
    ),
)

CHANGES = TableSpec(
    "Changes",
    "A schedule of rates and speeds.",
    (
        Column("Time", "When the value takes effect.", required=True, measure=_TIME),
        Column("Name", "A flow or a conveyor.", required=True),
        Column(
            "Value",
            "The flow's new Max rate, or the conveyor's new Speed.",
            required=True,
            measure=_RATE,
        ),
    ),
)

SENSORS = TableSpec(
    "Sensors",
    "What arcs can see of a conveyor.",
    (
        Column("Sensor", "Its name.", required=True, synonyms=("Name",)),
        Column("Conveyor", "Where it is.", required=True, refers_to="Conveyors"),
        Column(
            "Kind",
            "It is on while the accumulation reaches back to it, while items are in front of it,"
            " or while the conveyor is empty.",
            required=True,
            choices=tuple(SensorKind),
        ),
        Column(
            "Position",
            "Its distance from the entry. A percentage is how full the conveyor is for an"
            " accumulation sensor, and how far along it for a detection sensor.",
        ),
    ),
)

TABLES = (CONVEYORS, BUFFERS, FLOWS, CHANGES, SENSORS)
