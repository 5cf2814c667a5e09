"""The worksheet functions as users see them. Every host and the manual follow this list."""

from typing import NamedTuple


class Argument(NamedTuple):
    name: str
    help: str
    optional: bool = False


class Function(NamedTuple):
    name: str
    help: str  # at most 255 characters, the limit of Excel's function wizard
    arguments: tuple[Argument, ...]


_MODEL = Argument("model", "The cell that holds SIM_MODEL.")
_ONLY = Argument("measure", "Keeps only this measure's rows, such as utilization.", True)
_TABLES = tuple(
    Argument(
        f"table{number}",
        'A table with its header row, or a text that names the next table, such as "Data".',
        optional=number > 1,
    )
    for number in range(1, 25)
)
_OVERRIDES = tuple(
    argument
    for number in range(1, 7)
    for argument in (
        Argument(
            f"parameter{number}", "A parameter or setting to change, or a range of them.", True
        ),
        Argument(f"value{number}", "Its value for this cell alone, or a range of values.", True),
    )
)

_FUNCTIONS = (
    Function(
        "SIM_MODEL",
        "Reads a model from its tables, known by their headers, and gives a short handle for the"
        " other functions.",
        _TABLES,
    ),
    Function(
        "SIM_RESULT",
        "One simulated measure, or its half-width. Parameters can be changed for this cell alone.",
        (
            _MODEL,
            Argument("name", "A resource, order, step or other element, or System."),
            Argument("measure", "Such as utilization, wait, lead_time, throughput or cost."),
            Argument(
                "statistic",
                "mean (the default), half_width, or for a utilization its verdict.",
                True,
            ),
            *_OVERRIDES,
        ),
    ),
    Function(
        "SIM_RUN",
        "A table of the simulated measures with their half-widths, and any warnings.",
        (_MODEL, _ONLY, *_OVERRIDES),
    ),
    Function(
        "SIM_VERIFY",
        "A table that sets the simulated utilizations beside the analysis, with a verdict on each.",
        (_MODEL,),
    ),
    Function(
        "SIM_OPTIMIZE",
        "Searches the model's Decisions for the best design, as its Search table says.",
        (
            _MODEL,
            Argument(
                "show", "best (the default), history, objective, or one decision's name.", True
            ),
            Argument("method", "PSO, GA or SA. The default is the Search table's, or PSO.", True),
        ),
    ),
    Function(
        "SIM_FIT",
        "Ranks distributions by their fit to observations, as text that a Time cell accepts.",
        (
            Argument("observations", "A range of numbers or times. Blanks are skipped."),
            Argument("rank", "Gives only this rank's text: 1 for the best.", True),
        ),
    ),
    Function(
        "TPN_UTILIZATION",
        "Steady-state utilization, with no simulation: of a model's resource, or from rates and"
        " times.",
        (
            Argument("model_or_rates", "The cell that holds SIM_MODEL, or a range of rates."),
            Argument("resource_or_times", "The resource's name, or the time for each rate."),
            Argument("units", "With rates and times: how many share the work (1).", True),
        ),
    ),
    Function(
        "TPN_TABLE",
        "A table of all that the steady-state analysis says about a model.",
        (_MODEL, _ONLY),
    ),
    Function(
        "TPN_AGV",
        "One vehicle's loaded, empty and total utilization, from flows and travel times.",
        (
            Argument("flows", "Loads per time unit: a from-to matrix, or rows of From, To, Rate."),
            Argument("travel", "A from-to matrix of travel times, with or without station names."),
            Argument(
                "staging", "Where it waits when idle: a name or number. Blank: it stays.", True
            ),
            Argument("handling", "The time to load and unload, for each trip (0).", True),
        ),
    ),
    Function(
        "TPN_INVARIANTS",
        "The minimal invariants of a Petri net, one to a row.",
        (
            Argument("incidence", "A row for each place and a column for each transition."),
            Argument("kind", "P (the default) for places, or T for transitions.", True),
        ),
    ),
)
ALWAYS_ONE_CELL = ("SIM_MODEL", "SIM_RESULT", "TPN_UTILIZATION")
FUNCTIONS = {function.name: function for function in _FUNCTIONS}
