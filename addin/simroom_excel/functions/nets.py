"""The TPN_ functions: steady-state analysis, with no simulation."""

import math

from simroom.errors import CellError, Fault, SimroomError
from simroom.model.names import Names, key
from simroom.model.simulator import Case
from simroom.petri.analysis import Analysis
from simroom.petri.invariants import p_invariants, t_invariants
from simroom.petri.vehicles import vehicle_load
from simroom_excel.actions.analysis import analyse_case
from simroom_excel.bridge.tables.table import Cell, is_blank, shown
from simroom_excel.functions.arguments import Given, number, sound
from simroom_excel.functions.context import Context, digest
from simroom_excel.functions.measures import find, only, warning_rows

Pairs = dict[tuple[str, str], float]


def analysis_of(context: Context, case: Case) -> Analysis:
    return context.remember(("tpn", digest(case)), lambda: analyse_case(case) or Analysis())


def _analysis(context: Context, handle: Given) -> Analysis:
    model = context.model(handle)
    analysis = analysis_of(context, context.remember(("base", model.edition), model.book.case))
    if not analysis.predictions:
        raise CellError("This kind of model has no steady-state analysis.", "Use SIM_RESULT.")
    return analysis


def tpn_table(context: Context, model: Given, measure: Given) -> object:
    analysis = _analysis(context, model)
    predictions = {each.key: each for each in analysis.predictions}
    rows = [[*k, predictions[k].value, predictions[k].reason] for k in only(predictions, measure)]
    return [["Kind", "Name", "Measure", "Value", "Note"], *rows, *warning_rows(analysis.warnings)]


def tpn_utilization(context: Context, first: Given, second: Given, units: Given) -> object:
    if len(first.cells) > 1 or not isinstance(first.single().value, str):
        return _utilization(first, second, units)
    analysis = _analysis(context, first)
    if not units.is_blank:
        units.refuse("A model has its own counts.", "Leave units out.")
    predictions = {p.key: p for p in analysis.predictions if p.key.measure == "utilization"}
    if not predictions:
        raise CellError("The analysis has no utilizations for this model.", "Use SIM_RESULT.")
    found = predictions[find(predictions, second, "utilization")]
    if found.value is None:
        raise CellError(f"The analysis does not apply to {found.key.name}.", found.reason)
    return found.value


def _utilization(rates: Given, times: Given, units: Given) -> float:
    for each in (rates, times):
        if each.is_blank:
            each.refuse(f"'{each.name}' is blank.", "Give a model and a resource, or two ranges.")
    shapes = [(len(each.rows), len(each.rows[0])) for each in (rates, times)]
    if shapes[0] != shapes[1] and not (1 in shapes[0] and shapes[0] == shapes[1][::-1]):
        cause = "The rates are {} by {} cells and the times {} by {}.".format(
            *shapes[0], *shapes[1]
        )
        times.refuse(cause, "Give one time for each rate.")
    count = units.number(1.0)
    if count == 0:
        units.refuse("The number of units is 0.", "It must be above 0.")
    pairs = zip(rates.cells, times.cells, strict=True)
    return math.fsum(number(rate) * number(time) for rate, time in pairs) / count


def tpn_agv(
    context: Context, flows: Given, travel: Given, staging: Given, handling: Given
) -> object:
    named = any(_is_text(cell) for cell in (*flows.rows[0], *(row[0] for row in flows.rows)))
    if not named:
        _refuse_numbers_as_names(flows)
        if len(flows.rows) != len(travel.rows):
            travel.refuse(
                "The two matrices differ in size.", "Name the stations in both or neither."
            )
    stations = Names("station")
    times = _pairs(travel, named, stations, adding=True)
    trips = _pairs(flows, named, stations, adding=False)
    home = None
    if staging.text() in stations or not staging.is_unset:
        home = _station(staging.single(), stations, adding=False)
    load = vehicle_load(trips, times, home, handling.number(0.0))
    return [
        ["Utilization", load.utilization],
        ["Loaded", load.loaded],
        ["Empty", load.empty],
        ["Utilization by equation 7", load.utilization_barad],
    ]


def _is_text(cell: Cell) -> bool:
    return isinstance(cell.value, str) and not is_blank(cell.value)


def _refuse_numbers_as_names(matrix: Given) -> None:
    across = [cell.value for cell in matrix.rows[0]]
    whole = all(isinstance(each, float) and each.is_integer() and each for each in across[1:])
    mirrored = across == [row[0].value for row in matrix.rows]
    if len(across) == len(set(across)) > 2 and whole and mirrored and across[0] is None:
        matrix.refuse(
            "The first row and column could be station numbers or flows.",
            "Type From in the corner if they are stations, and 0 if they are flows.",
        )


def _station(cell: Cell, stations: Names, adding: bool) -> str:
    name = shown(sound(cell).value)
    try:
        if not name:
            raise CellError("The station's name is blank.", "Fill it in.")
        return stations.add(name) if adding else stations.find(name)
    except CellError as error:
        raise SimroomError(error.at(cell.where)) from None


def _pairs(argument: Given, named: bool, stations: Names, adding: bool) -> Pairs:
    """From a matrix, or from rows of From, To and a number. Repeated flows add up."""
    rows = argument.rows
    headed = [key(shown(cell.value)) for cell in rows[0][:2]] == ["from", "to"]
    filled = [row for row in rows if not all(is_blank(cell.value) for cell in row)]
    if named and len(rows[0]) == 3 and (headed or all(_is_text(row[1]) for row in filled)):
        entries = [(row[0], row[1], row[2]) for row in filled[headed:]]
    elif named:
        entries = [(r[0], *pair) for r in rows[1:] for pair in zip(rows[0][1:], r[1:], strict=True)]
    elif len(rows) == len(rows[0]):
        labels = [Cell(float(index + 1), argument.name) for index in range(len(rows))]
        entries = [(a, b, rows[i][j]) for i, a in enumerate(labels) for j, b in enumerate(labels)]
    else:
        argument.refuse("The matrix is not square.", "Give a row and a column for each station.")
    pairs: Pairs = {}
    for start, end, cell in entries:
        if not is_blank(cell.value):
            pair = (_station(start, stations, adding), _station(end, stations, adding))
            if adding and pairs.get(pair, number(cell)) != number(cell):
                cause = "There are two times from {} to {}.".format(*pair)
                raise SimroomError(Fault(cell.where, cause, "Keep one."))
            pairs[pair] = number(cell) + (0.0 if adding else pairs.get(pair, 0.0))
    if not pairs:
        argument.refuse(f"'{argument.name}' holds no numbers.", "Select the whole matrix.")
    return pairs


def tpn_invariants(context: Context, incidence: Given, kind: Given) -> object:
    """With names above the transitions or beside the places, the answer has a header too."""
    rows = incidence.rows
    left = int(any(_is_text(row[0]) for row in rows[1:] or rows))
    top = int(any(map(_is_text, rows[0][left:])) or (left and not _is_text(rows[0][0])))
    matrix = tuple(tuple(number(cell, -math.inf) for cell in row[left:]) for row in rows[top:])
    if incidence.is_blank or not matrix or not matrix[0]:
        incidence.refuse("The matrix holds no numbers.", "Select the whole incidence matrix.")
    if kind.choice("P", "T") == "P":
        solve, header = p_invariants, [row[0] for row in rows[top:]] if left else []
    else:
        solve, header = t_invariants, list(rows[0][left:]) if top else []
    found = context.remember((solve, matrix), lambda: solve(matrix))
    if not found:
        return "none"
    return ([[shown(cell.value) for cell in header]] if header else []) + list(map(list, found))
