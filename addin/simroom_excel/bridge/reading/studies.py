"""The tables `Scenarios` and `Factors`. Readers record their faults in the reading."""

import math
import re
from collections.abc import Sequence
from itertools import product

from simroom.errors import CellError, SimroomError
from simroom.model import limits
from simroom.model.names import Names, key, nearest
from simroom.study.experiment import Factor, Level, treatments
from simroom.study.workers import Workers
from simroom_excel.bridge.book import Book
from simroom_excel.bridge.reading.reading import Reading
from simroom_excel.bridge.reading.responses import read_responses
from simroom_excel.bridge.reading.row import Row, shown
from simroom_excel.bridge.reading.settings import read_settings
from simroom_excel.bridge.reading.variants import Change, Plan, read_variants, refuse_unread
from simroom_excel.bridge.tables.headers import squash
from simroom_excel.bridge.tables.schema import TABLES
from simroom_excel.bridge.tables.table import Cell, ErrorValue

BASE = "Base"
MOST_VARIANTS = 5_000
_LEVEL = re.compile(r"level\w*|(value)?\d+|low|medium|middle|mid|high")


def check_studies(book: Book, reading: Reading) -> None:
    """Records the faults of `Scenarios`, `Factors` and `Responses`, for those that are there."""
    studies = []
    if reading.rows("Scenarios"):
        studies.append(read_scenarios(reading))
    if reading.rows("Factors"):
        studies.append(read_factors(reading)[1])
    stated = [row.name("Response") for row in reading.rows("Responses")]
    if reading.faults:  # every variant would only repeat them
        return
    for plans in studies or ([[Plan(BASE, "", ())]] if stated else []):
        try:
            variants = read_variants(book, plans)
            read_responses(reading, (), variants, Workers(1))
            refuse_unread(book, reading, variants)
        except SimroomError as error:
            reading.faults.extend(error.faults)


def read_scenarios(reading: Reading) -> list[Plan]:
    """The base first: the row named Base, or else one that changes nothing, or else the model."""
    rows = reading.named("Scenarios", "scenario")[1]
    if not rows:
        remedy = "Add a sheet Scenarios with the column Scenario, then one for each parameter."
        _report_absent(reading, "Scenarios", "There are no scenarios to compare.", remedy)
        return []
    first = next(iter(rows.values()))
    parameters = {}
    for column in first.extras:
        header = reading.tables["Scenarios"].header[first.layout[column][0]]
        with reading.at(header.where):
            parameters[column] = (_parameter(reading, shown(header.value)), header.where)
    plans = [
        Plan(
            name,
            row.where("Scenario"),
            tuple(
                Change(parameter, named_at, _value(row, column))
                for column, (parameter, named_at) in parameters.items()
                if row.has(column)
            ),
        )
        for name, row in rows.items()
    ]
    bases = [each for each in plans if key(each.name) == key(BASE)]
    base = (bases + [each for each in plans if not each.changes] + [Plan(BASE, "", ())])[0]
    others = [each for each in plans if each is not base]
    if not others and not reading.faults:
        remedy = "Add a row that gives some parameter another value."
        first.fault("Scenario", "There is only the base, and nothing to compare with it.", remedy)
    _check_size(reading, first.where("Scenario"), [len(others) + 1], "scenarios")
    return [base, *others]


def read_factors(reading: Reading) -> tuple[list[Factor], list[Plan]]:
    """The factors, and a plan for each of their `treatments`."""
    rows = reading.named("Factors", "factor")[1]
    if not rows:
        remedy = "Add a sheet Factors with the columns Parameter, Level 1 and Level 2."
        _report_absent(reading, "Factors", "There are no factors to experiment with.", remedy)
        return [], []
    first = next(iter(rows.values()))
    columns = [column for column in first.extras if _is_level(first, column)]
    factors, changes = [], []
    for name, row in rows.items():
        with reading.at(row.where("Parameter")):
            parameter = _parameter(reading, name)
            cells = _levels(row, columns)
            factors.append(Factor(parameter, tuple(map(level, cells))))
            changes.append([Change(parameter, row.where("Parameter"), cell) for cell in cells])
    where = first.where("Parameter")
    _check_size(reading, where, [len(each.levels) for each in factors], "combinations")
    if reading.faults:
        return factors, []
    names = (
        ", ".join(f"{f.name} = {shown(each)}" for f, each in zip(factors, levels, strict=True))
        for levels in treatments(factors)
    )
    return factors, [
        Plan(name, where, chosen) for name, chosen in zip(names, product(*changes), strict=True)
    ]


def level(cell: Cell) -> Level:
    return cell.value if isinstance(cell.value, float) else shown(cell.value)


def _report_absent(reading: Reading, table: str, cause: str, remedy: str) -> None:
    if not reading.faults:
        found = reading.tables.get(table)
        reading.fault(found.header[0].where if found and found.header else "", cause, remedy)


def _parameter(reading: Reading, name: str) -> str:
    names = Names("parameter", reading.parameters, "Add it to the Parameters table.")
    if name not in names:
        if any(squash(name) == squash(each.name) for each in TABLES["Settings"].settings):
            raise CellError(
                f"'{name}' is a setting, and only parameters can be varied.",
                "Each replication has a seed of its own already."
                if key(name) == "seed"
                else "Add a parameter, and write its name as the value of that setting.",
            )
        if (bare := re.sub(r"\s*[(\[].*", "", name)) in names:
            remedy = f"Write just '{bare}', and put any unit with the values, as in 2 h."
            raise CellError(f"There is no parameter named '{name}'.", remedy)
    return names.find(name)


def _value(row: Row, column: str) -> Cell:
    if isinstance(error := row.value(column), ErrorValue):
        row.fault(column, error.cause, error.remedy)
    return row.cell(column)


def _is_level(row: Row, column: str) -> bool:
    header = row.reading.tables["Factors"].header[row.layout[column][0]]
    text = shown(header.value)
    if _LEVEL.fullmatch(squash(text)):
        return True
    if nearest(text, ["Level 1"]) or _LEVEL.match(squash(text)):
        remedy = "Name the columns Level 1, Level 2, ..., and put any unit with the values."
        row.reading.fault(header.where, f"There is no column '{text}'.", remedy)
    else:
        cause = f"The column '{text}' is not a level, so it is ignored."
        row.reading.warn(header.where, cause, "Levels stand under Level 1, Level 2, ...")
    return False


def _levels(row: Row, columns: Sequence[str]) -> list[Cell]:
    cells: dict[str, Cell] = {}
    for cell in (_value(row, column) for column in columns if row.has(column)):
        earlier = cells.setdefault(key(shown(cell.value)), cell)
        if earlier is not cell and not isinstance(cell.value, ErrorValue):
            cause = f"This level is the same as that in {earlier.where}."
            row.reading.fault(cell.where, cause, "Change it, or clear it.")
    if sum(map(row.has, columns)) < 2:
        remedy = "Fill in Level 1 and Level 2, or remove the row."
        raise CellError("A factor needs two levels or more.", remedy)
    return list(cells.values())


def _check_size(reading: Reading, where: str, counts: Sequence[int], noun: str) -> None:
    size = math.prod(counts)
    replications = read_settings(reading).replications
    if size > MOST_VARIANTS or size * replications > limits.REPLICATIONS:
        sizes = " × ".join(map(str, counts)) + " = " if len(counts) > 1 else ""
        reading.fault(
            where,
            f"The design is too large: {sizes}{size:,} {noun} with {replications:,} replications"
            f" each make {size * replications:,} runs.",
            f"The limits are {MOST_VARIANTS:,} {noun} and {limits.REPLICATIONS:,} runs. Use fewer,"
            " or let 'simroom optimize' search them.",
        )
