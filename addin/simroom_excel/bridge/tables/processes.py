"""The tables of a process model."""

from simroom.model.process import Clock, Discipline, Interrupted
from simroom_excel.bridge.tables.columns import Column, Measure, TableSpec

_TIME, _RATE = Measure.TIME, Measure.RATE
_ORDER = Column(
    "Order", "The type of order.", required=True, refers_to="Orders", synonyms=("Order type",)
)

RESOURCES = TableSpec(
    "Resources",
    "The machines, people and places that work needs.",
    (
        Column("Resource", "Its name.", required=True, synonyms=("Name", "Machine", "Station")),
        Column(
            "Count",
            "How many identical units there are.",
            "1",
            synonyms=("Quantity", "Qty", "Units", "Number", "Capacity", "Servers", "Machines"),
        ),
        Column(
            "Discipline",
            "Who is served next: first come, last come, shortest time, or by priority.",
            "FCFS",
            choices=tuple(Discipline),
            synonyms=("Queue discipline", "Rule"),
        ),
        Column(
            "Preempt",
            "A more urgent order takes the resource at once; the interrupted work later resumes"
            " or restarts.",
            "never",
            choices=(Interrupted.RESUME, Interrupted.RESTART),
            synonyms=("Pre-emption",),
        ),
        Column(
            "Queue limit",
            "Waiting places. A full queue turns a new order away and blocks one in process.",
            "unlimited",
            synonyms=("Queue capacity", "Queue size", "Waiting places", "Max queue"),
        ),
        Column(
            "Shift", "When it is available.", "always", refers_to="Shifts", synonyms=("Calendar",)
        ),
        Column("Part of", "The larger resource that it belongs to.", refers_to="Resources"),
        Column("Takes from", "The stores from which it takes work as an actor: Inbox; Backlog."),
        Column("Location", "Where vehicles bring its work.", "the station of its own name, if any"),
        Column("Fixed cost", "Per unit and time unit on shift or overtime.", "0", measure=_RATE),
        Column("Busy cost", "Per unit and time unit of work or set-up.", "0", measure=_RATE),
    ),
)

ORDERS = TableSpec(
    "Orders",
    "What arrives: jobs, customers, parts.",
    (
        Column(
            "Order",
            "The name of this type of order.",
            required=True,
            synonyms=("Name", "Order type", "Product", "Job", "Job type", "Entity"),
        ),
        Column(
            "Process", "The steps that it goes through.", "the order's name", synonyms=("Route",)
        ),
        Column(
            "Between",
            "The time between arrivals, such as exponential(5). Or: on demand, whenever the"
            " first step could start.",
            measure=_TIME,
            synonyms=("Time between", "Time between arrivals", "Interarrival", "Interarrival time"),
        ),
        Column(
            "First at",
            "The time of the first arrival. Without Between, the order arrives just this once.",
            "one gap after 0",
            measure=_TIME,
            synonyms=("First arrival",),
        ),
        Column("Batch", "How many orders arrive together.", "1", synonyms=("Batch size",)),
        Column("Limit", "The most orders in all.", "unlimited", synonyms=("Max arrivals",)),
        Column(
            "Priority",
            "1 goes first, where the discipline is priority.",
            "the attribute named priority, or else last",
        ),
        Column("Attributes", "Values that travel with the order: size = uniform(1, 9); rush = 0."),
        Column(
            "When",
            "In place of Between: release the order while this holds and none of it is in"
            " process, as in level(Bolts) <= 20.",
        ),
        Column("Enters at", "The station where vehicles collect it.", "its first location"),
        Column("Leaves at", "The station where vehicles bring it last.", "its last location"),
    ),
)

ARRIVALS = TableSpec(
    "Arrivals",
    "An order book, in place of Between.",
    (
        _ORDER,
        Column(
            "Time",
            "When it arrives: a time from 0, or a date.",
            required=True,
            measure=_TIME,
            synonyms=("Date", "Arrival", "Arrival time", "Arrival date", "Release date"),
        ),
    ),
    open_ended="One column for each attribute.",
)

RATES = TableSpec(
    "Rates",
    "Poisson arrivals at a rate that changes over time, in place of Between.",
    (
        _ORDER,
        Column("From", "When this rate begins.", required=True, measure=_TIME, synonyms=("Start",)),
        Column(
            "Rate",
            "Arrivals per time unit.",
            required=True,
            measure=_RATE,
            synonyms=("Arrival rate",),
        ),
        Column(
            "Repeats every", "The length of the pattern, such as 1 day.", "never", measure=_TIME
        ),
    ),
)

STEPS = TableSpec(
    "Steps",
    "The work that orders go through, in row order.",
    (
        Column(
            "Process", "The process that it belongs to.", "as the row above", synonyms=("Route",)
        ),
        Column(
            "Step", "Its name.", required=True, synonyms=("Name", "Activity", "Operation", "Task")
        ),
        Column(
            "Time",
            "How long it takes: 5, 90 s, triangular(3, 5, 9), 2 * size.",
            "0",
            measure=_TIME,
            synonyms=("Duration", "Processing time", "Process time", "Service time", "Cycle time"),
        ),
        Column(
            "Resources",
            "What it occupies: Lathe, 2 Fitter, Lathe + Operator, Lathe or Mill.",
            refers_to="Resources",
            synonyms=("Resource", "Machine", "Station"),
        ),
        Column(
            "Next",
            "Where the order goes on: Pack, end, Pack: 85%; Rework: 15%, or"
            " Express: size > 5; Normal: else.",
            "the row below",
            synonyms=("Next step",),
        ),
        Column(
            "After",
            "For parallel work, the steps that must all be done first: Cut; Drill, or start.",
            "the row above",
            synonyms=("Predecessors",),
        ),
        Column(
            "Runs", "A process that this step carries out, holding its own resources throughout."
        ),
        Column("Repeat", "How many times it is carried out, or while and a condition.", "1"),
        Column("Consumes", "Stock taken whole at the start: 2 Gear + Shaft.", refers_to="Stocks"),
        Column("Produces", "Stock added at the end.", refers_to="Stocks"),
        Column("Requires", "Stock that must exist, and is left there.", refers_to="Stocks"),
        Column("Set", "Attributes given new values at the end: passes = passes + 1."),
        Column(
            "Releases", "Orders that arrive when it ends: Invoice; Delivery.", refers_to="Orders"
        ),
        Column("Patience", "The longest wait, after which the order is lost.", measure=_TIME),
        Column("Stores", "Puts the work in the least full of these stores, for their actors."),
        Column("Batch", "How many orders it works on at once.", "1", synonyms=("Batch size",)),
        Column(
            "Batch wait",
            "How long the first order waits before a part batch may start.",
            "until full",
            measure=_TIME,
        ),
        Column("Cost", "Its own cost for each order, each time it is carried out.", "0"),
    ),
)

STOCKS = TableSpec(
    "Stocks",
    "Materials that steps consume, produce or require.",
    (
        Column("Stock", "Its name.", required=True, synonyms=("Name", "Material", "Item")),
        Column("Initial", "The level at time 0.", "0", synonyms=("Initial level",)),
        Column("Capacity", "The highest level. A step that would pass it waits.", "unlimited"),
        Column("Unit cost", "Charged to the step that consumes a unit.", "0"),
        Column("Holding cost", "Per unit in stock and time unit.", "0", measure=_RATE),
    ),
)

SHIFTS = TableSpec(
    "Shifts",
    "When resources are available. A shift may have several rows.",
    (
        Column("Shift", "Its name.", "as the row above", required=True, synonyms=("Name",)),
        Column(
            "From",
            "The start: 8:00, 480, or a date.",
            required=True,
            measure=_TIME,
            synonyms=("Start",),
        ),
        Column(
            "To",
            "The end. In a repeating row it may lie before From, as in 22:00 to 6:00.",
            required=True,
            measure=_TIME,
            synonyms=("End",),
        ),
        Column(
            "Count",
            "Units on duty. Counts of overlapping rows add up; 0 closes, for a break or a holiday.",
            "the resource's",
        ),
        Column("Repeats every", "Such as 1 day or 7 days.", "never", measure=_TIME),
        Column("Days", "In place of Repeats every, the days of each week: Mon-Fri, Sat; Sun."),
        Column(
            "At end",
            "Work in hand is finished as overtime, or put down and resumed.",
            "finish",
            choices=(Interrupted.FINISH, Interrupted.RESUME),
        ),
    ),
)

DISTURBANCES = TableSpec(
    "Disturbances",
    "Failures and set-ups. Each unit suffers them on its own.",
    (
        Column(
            "Resource",
            "The resource or vehicle.",
            required=True,
            refers_to="Resources",
            synonyms=("Vehicle", "Machine"),
        ),
        Column("Kind", "Counts as down or as setup.", "failure", choices=("failure", "setup")),
        Column(
            "Between",
            "The time between two, or changeover: whenever the type of order changes.",
            required=True,
            measure=_TIME,
            synonyms=("MTBF", "Time between"),
        ),
        Column("Duration", "How long it lasts.", required=True, measure=_TIME, synonyms=("MTTR",)),
        Column(
            "Clock",
            "Between runs from the last repair (uptime), only during work (busy), or regardless"
            " of anything (stream).",
            "uptime",
            choices=tuple(Clock),
        ),
        Column(
            "Interrupted",
            "What becomes of the work in hand. With finish, the disturbance waits for it.",
            "resume",
            choices=tuple(Interrupted),
        ),
        Column("From", "Only for a changeover from this order.", "any", refers_to="Orders"),
        Column("To", "Only for a changeover to this order.", "any", refers_to="Orders"),
    ),
)

VEHICLES = TableSpec(
    "Vehicles",
    "One vehicle for each segment. A station in two segments is a transfer buffer.",
    (
        Column("Vehicle", "Its name.", required=True, synonyms=("Name", "AGV")),
        Column("Stations", "Its segment: In; A; B.", required=True, synonyms=("Segment",)),
        Column("Staging", "Where it goes when no call is waiting.", "it stays where it is"),
        Column("Speed", "Distance per time unit, where Travel gives distances.", measure=_RATE),
        Column("Load time", "The time to pick up.", "0", measure=_TIME),
        Column("Unload time", "The time to drop off.", "0", measure=_TIME),
    ),
)

TRAVEL = TableSpec(
    "Travel",
    "The way between stations: both ways unless the reverse has a row. A pair without a row"
    " takes the shortest way over the others.",
    (
        Column("From", "A station.", required=True),
        Column("To", "Another station.", required=True),
        Column("Time", "The travel time.", measure=_TIME, synonyms=("Travel time",)),
        Column("Distance", "In place of Time, the distance."),
    ),
)

TABLES = (
    RESOURCES,
    ORDERS,
    ARRIVALS,
    RATES,
    STEPS,
    STOCKS,
    SHIFTS,
    DISTURBANCES,
    VEHICLES,
    TRAVEL,
)
