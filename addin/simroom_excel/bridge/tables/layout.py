"""Which column of a table is which, and which of its rows count. Worked out once for a table."""

import re
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

from simroom.errors import CellError, Fault
from simroom.model.names import key
from simroom_excel.bridge.tables.columns import Measure, TableSpec
from simroom_excel.bridge.tables.headers import Heading, heading, is_notes, misspelt, squash
from simroom_excel.bridge.tables.schema import TABLES
from simroom_excel.bridge.tables.table import ErrorValue, Table, Value, is_blank, shown
from simroom_excel.bridge.tables.text_dates import dated
from simroom_excel.bridge.tables.totals import Line, body_of

# The times that are moments of the run, and so may be dates. A decision may be anything.
_MOMENTS = {
    "Arrivals": ("Time",),
    "Changes": ("Time",),
    "Rates": ("From",),
    "Shifts": ("From", "To"),
    "Orders": ("First at",),
    "Decisions": ("Min", "Max", "Step"),
}
_RECENT_DAY_NUMBERS = (36_000, 55_000)  # about the years 2000 to 2050
_DECIMAL_COMMA = re.compile(r"-?[\d.]+,(?:\d\d?|\d{4,})")
_POINT_BEFORE_THREE = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


@dataclass
class Layout:
    columns: dict[str, tuple[int, Heading]] = field(default_factory=dict)
    rows: list[Line] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)
    unit_column: int | None = None  # Unit, beside the Value of a setting or parameter

    @cached_property
    def first_date(self) -> datetime | None:
        """The earliest date under Time."""
        times = (line[self.columns["Time"][0]].value for line in self.rows)
        return min((each for each in times if isinstance(each, datetime)), default=None)


def layout_of(table: Table) -> Layout:
    if Layout not in table.memo:
        table.memo[Layout] = _work_out(table)
    layout: Layout = table.memo[Layout]
    return layout


def _work_out(table: Table) -> Layout:
    spec = TABLES[table.name]
    layout = Layout(warnings=list(table.warnings))
    if all(is_blank(cell.value) for line in table.rows for cell in line):
        return layout
    for index, cell in enumerate(table.header):
        try:
            _place(index, table, layout)
        except CellError as error:
            layout.faults.append(error.at(cell.where))
    missing = [
        each.name for each in spec.columns if each.required and each.name not in layout.columns
    ]
    for name in [] if layout.faults else missing:
        others = [each for each, (_, found) in layout.columns.items() if found.column is None]
        meant = next((each for each in others if misspelt(each, spec.columns) == name), None)
        cause = f"The {table.name} table has no column '{name}'."
        remedy = (
            f"If '{meant}' is that column, rename it." if meant else "Add it to the header row."
        )
        layout.faults.append(Fault(table.header[0].where, cause, remedy))
    if not missing and layout.columns:
        places = [index for index, _ in layout.columns.values()]
        if table.name == "Data":  # the labels of its totals may stand under no header
            places = list(range(max(places) + 1))
        layout.rows = body_of(table, places, layout.warnings)
        for index, found in layout.columns.values():
            _read_text(index, found, spec, layout)
        if table.name == "Arrivals":
            _check_day_numbers(layout)
    return layout


def _place(index: int, table: Table, layout: Layout) -> None:
    spec, cell = TABLES[table.name], table.header[index]
    if isinstance(cell.value, ErrorValue):
        raise CellError(cell.value.cause, cell.value.remedy)
    text = shown(cell.value)
    stray = next((line[index] for line in table.rows if not is_blank(line[index].value)), None)
    if not text and stray and table.name != "Data":
        cause = "This cell has no header above it, so it is ignored."
        layout.warnings.append(Fault(stray.where, cause))
    if not text or is_notes(text):
        return
    if squash(text) in ("unit", "units") and (spec.settings or table.name == "Parameters"):
        layout.unit_column = index
        return
    found = heading(text, spec.columns)
    for name, (other, _) in layout.columns.items():
        if key(name) == key(found.name):
            raise CellError(
                f"'{text}' and the header in {table.header[other].where} both mean {name}.",
                "Keep one of them, or give the other a name of your own.",
            )
    if found.column and found.column.measure is not Measure.NONE:
        found = found._replace(is_length=found.name not in _MOMENTS.get(table.name, ()))
    if found.column or spec.open_ended:
        layout.columns[found.name] = (index, found)
    elif meant := misspelt(text, spec.columns):
        raise CellError(f"There is no column '{text}'.", f"Did you mean '{meant}'?")
    else:
        cause = f"The column '{text}' is not one of {table.name}, so it is ignored."
        layout.warnings.append(Fault(cell.where, cause))


def _read_text(index: int, found: Heading, spec: TableSpec, layout: Layout) -> None:
    """Settles the text whose meaning depends on the rest of its column."""
    cells = [line[index] for line in layout.rows]
    texts = {cell.value.strip() for cell in cells if isinstance(cell.value, str)}
    if not texts:
        return
    values = [cell.value for cell in cells]
    is_time = found.column is not None and found.column.measure is Measure.TIME
    if (
        (is_time and not found.is_length)
        or found.name == "Value"
        or (spec.name == "Arrivals" and not found.column)
    ):
        values = dated(values)
    if any(map(_POINT_BEFORE_THREE.fullmatch, texts)):
        has_commas = any(map(_DECIMAL_COMMA.fullmatch, texts))
        values = [_not_grouped(value, has_commas) for value in values]
    layout.rows = [
        line
        if value is cell.value
        else (*line[:index], cell._replace(value=value), *line[index + 1 :])
        for line, cell, value in zip(layout.rows, cells, values, strict=True)
    ]


def _check_day_numbers(layout: Layout) -> None:
    """A date that has lost its format shows as a number such as 46391."""
    cells = [line[layout.columns["Time"][0]] for line in layout.rows]
    low, high = _RECENT_DAY_NUMBERS
    days = [cell for cell in cells if isinstance(cell.value, float) and low < cell.value < high]
    remedy = "If it is a date, format the column as dates."
    if days and layout.first_date:
        layout.faults.append(Fault(days[0].where, "This number stands among dates.", remedy))
    elif days and len(days) == len(cells):
        cause = f"This is read as {shown(days[0].value)} time units from the start."
        layout.warnings.append(Fault(days[0].where, cause, remedy))


def _not_grouped(value: Value, has_decimal_commas: bool) -> Value:
    """Text such as 1.000 is a thousand in many countries. 1.234 is too, beside a 1,5."""
    if not isinstance(value, str) or not _POINT_BEFORE_THREE.fullmatch(text := value.strip()):
        return value
    if has_decimal_commas or text.endswith("00"):
        whole = text.replace(".", "")
        cause = f"The text '{text}' could mean {whole} or {float(text):g}."
        return ErrorValue(cause, f"Write {whole} or {text}0.")
    return value
