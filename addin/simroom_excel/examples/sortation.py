"""A sortation centre of the size that Wang and Zhou timed, with an assumed layout."""

from simroom_excel.bridge.report.blueprint import Blueprint, Entry, Percent

_LINES = 4  # in each pick module
# For each module: the cartons a minute on one line while it works, and its On and Off.
_MODULES: dict[str, tuple[str, Entry, Entry, str]] = {
    "A": ("11 * Load", None, None, "A constant stream."),
    "B": ("15 * Load", "[Wave length]", "[Wave length] / 3", "Fixed waves."),
    "C": ("15 * Load", "exponential(9)", "exponential(3)", "Random spells of work."),
}
# For each shipping lane: its part of the cartons, and the minutes spent on one trailer.
_LANES = ((0.2, 40), (0.2, 45), (0.15, 50), (0.15, 55), (0.15, 60), (0.15, 65))
_DENSITY = 0.5
_URGENCY = (Percent(0.75), Percent(0.5))

_CONVEYOR_COLUMNS = (
    *("Conveyor", "Length (ft)", "Speed (ft/min)", "Density (per ft)"),
    *("Accumulating", "Merge", "Urgent at", "Urgent until"),
)
_FLOW_COLUMNS = (
    *("Flow", "From", "To", "Max rate", "Priority", "Split", "Overflow", "On", "Off", "Notes"),
)


def _conveyor(name: str, length: float, speed: Entry, merge: Entry = None) -> list[Entry]:
    urgency = _URGENCY if name.startswith("Collector") else (None, None)
    return [name, length, speed, _DENSITY, "no" if name == "Sorter" else "yes", merge, *urgency]


def _flow(name: str, origin: Entry, target: Entry, **cells: Entry) -> list[Entry]:
    further = (cells.get(column.lower().replace(" ", "_")) for column in _FLOW_COLUMNS[3:])
    return [name, origin, target, *further]


def _conveyors() -> list[list[Entry]]:
    rows = []
    for module in _MODULES:
        rows += [_conveyor(f"Line {module}{n}", 750, 42) for n in range(1, _LINES + 1)]
        rows.append(_conveyor(f"Collector {module}", 600, "Main speed", "share"))
    rows += [
        _conveyor("Main", 640, "Main speed", "priority"),
        _conveyor("Sorter", 400, 360),
        _conveyor("Return", 400, 150),
    ]
    return rows + [_conveyor(f"Lane {n}", 600, 70) for n in range(1, len(_LANES) + 1)]


def _flows() -> list[list[Entry]]:
    rows = []
    for module, (rate, on, off, note) in _MODULES.items():
        for n in range(1, _LINES + 1):
            line, collector = f"Line {module}{n}", f"Collector {module}"
            pick = f"Pick {module}{n}"
            rows.append(_flow(pick, None, line, max_rate=rate, on=on, off=off, notes=note))
            rows.append(_flow(f"Join {module}{n}", line, collector))
        rows.append(_flow(f"Release {module}", f"Collector {module}", "Main", priority=2))
    rows += [
        _flow("Induct", "Main", "Sorter"),
        _flow("Recirculate", "Sorter", "Return", overflow="yes", notes="When a lane is full."),
        _flow(
            "Rejoin", "Return", "Main", priority=1, notes="First, so that the loop keeps moving."
        ),
    ]
    for n, (split, loading) in enumerate(_LANES, 1):
        lane = f"Lane {n}"
        rows.append(_flow(f"Divert {n}", "Sorter", lane, split=Percent(split)))
        rows.append(
            _flow(f"Door {n}", lane, None, max_rate="Door rate", on=loading, off="Trailer change")
        )
    return rows


EXAMPLE = Blueprint(
    title="A three-mile sortation centre",
    about=[
        "Twelve pick lines merge onto three collectors, and those onto one main line. A sorter"
        " sends the cartons down six shipping lanes, and round again when their lane is full."
        " That makes 15,840 ft of conveyor, with about 4,500 cartons on it.",
        "Module A picks at a constant rate, module B in fixed waves, and module C in random"
        " spells. Each door stops while its trailer is changed. A collector that is 75%"
        " accumulated takes the main line for itself until it is down to 50%.",
        'The size and the three kinds of source are those of the test in Wang and Zhou, "Fluid'
        ' Based Simulation Model for High Volume DC Conveyor Systems". The layout and all the'
        " numbers are assumed.",
        "'simroom run' names the bottleneck. 'simroom compare' tries a peak day, and 'simroom"
        " optimize' finds the slowest main line and doors that keep the lead time down. 'simroom"
        " verify' moves every carton cell by cell as a check, which takes about two minutes.",
    ],
    tables={
        "Conveyors": [_CONVEYOR_COLUMNS, *_conveyors()],
        "Flows": [_FLOW_COLUMNS, *_flows()],
        "Parameters": [
            ["Parameter", "Value", "Notes"],
            ["Load", 1, "Multiplies every pick rate. At 1 they average 134 cartons a minute."],
            ["Main speed", 290, "Feet a minute."],
            ["Door rate", 32, "Cartons a minute at each door."],
            ["Trailer change", 5, "Minutes."],
            ["Wave length", 15, "Minutes."],
        ],
        "Settings": [
            ["Setting", "Value"],
            ["Time unit", "minutes"],
            ["Run length", "2 h"],
            ["Warm-up", 40],
            ["Replications", 10],
            ["Seed", 1],
        ],
        "Scenarios": [
            ["Scenario", "Load", "Main speed", "Door rate"],
            ["Today", None, None, None],
            ["Peak", 1.2, None, None],
            ["Peak, faster main line", 1.2, 350, None],
            ["Peak, faster main line and doors", 1.2, 350, 38],
        ],
        "Search": [
            ["Setting", "Value"],
            ["Minimize", "[Main speed] + 10 * [Door rate]"],
            ["Method", "PSO"],
            ["Budget", 200],
            ["Replications", 3],
        ],
        "Decisions": [
            ["Parameter", "Min", "Max", "Step"],
            ["Main speed", 240, 360, 20],
            ["Door rate", 24, 40, 2],
        ],
        "Constraints": [["Constraint"], ["lead_time(System) <= 35"]],
    },
)
