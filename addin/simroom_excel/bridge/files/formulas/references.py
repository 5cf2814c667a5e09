"""The cells that an address or a structured reference stands for."""

import re
from typing import NamedTuple

from simroom_excel.bridge.files.formulas.syntax import Incalculable, Reference
from simroom_excel.bridge.files.grid import (
    LAST_COLUMN,
    LAST_ROW,
    Area,
    DefinedName,
    ExcelTable,
    Position,
    Workbook,
    column_number,
)
from simroom_excel.bridge.tables.table import address

_CORNER = re.compile(r"(?:(\$?)([A-Za-z]+))?(?:(\$?)([0-9]+))?")
_SPECIFIER = re.compile(r"\[((?:'.|[^\]'])*)\]|([^\[\],:]+)")


class Span(NamedTuple):
    """A cell or a range."""

    sheet: str
    area: Area

    @property
    def corner(self) -> Position:
        return self.area[:2]

    @property
    def is_cell(self) -> bool:
        return self.area[:2] == self.area[2:]

    @property
    def where(self) -> str:
        return address(self.sheet, *self.corner)


def cell_at(sheet: str, row: int, column: int) -> Span:
    return Span(sheet, Area(row, column, row, column))


class References:
    def __init__(self, workbook: Workbook) -> None:
        self.workbook = workbook
        self.sheets = {name.casefold(): name for name in workbook.sheet_names}
        self.tables = {table.name.casefold(): table for table in workbook.tables}

    def defined(self, reference: Reference, sheet: str) -> DefinedName | None:
        """A name of the sheet's own hides the workbook's."""
        if reference.name is None:
            return None
        if reference.sheet not in (None, "", "[0]"):
            sheet = self._sheet(reference.sheet or "")
        name, names = reference.name.casefold(), self.workbook.names
        return names.get((sheet, name)) or names.get(("", name))

    def spans(self, reference: Reference, cell: Span, origin: Position) -> list[Span]:
        """One span, or one for each sheet of Jan:Dec!B2. It was written for the cell `origin`."""
        if reference.area is None:
            if reference.sheet not in (None, "", "[0]"):
                self._sheet(reference.sheet or "")
            table = self._table(reference.table or reference.name, cell)
            return [Span(table.sheet, _part_of(table, reference.part or "", cell.area.top))]
        area = _area(reference.area, cell.area.top - origin[0], cell.area.left - origin[1])
        if not reference.sheet:
            return [Span(cell.sheet, area)]
        if "[" in reference.sheet or ":" not in reference.sheet:
            return [Span(self._sheet(reference.sheet), area)]
        order = self.workbook.sheet_names
        ends = [order.index(self._sheet(name)) for name in reference.sheet.split(":")]
        return [Span(name, area) for name in order[min(ends) : max(ends) + 1]]

    def _sheet(self, name: str) -> str:
        if name.casefold() in self.sheets:
            return self.sheets[name.casefold()]
        if "[" in name or ".xl" in name.lower():
            raise Incalculable("it reads another workbook")
        raise Incalculable(f"there is no sheet named '{name}'")

    def _table(self, name: str | None, cell: Span) -> ExcelTable:
        if name is None:
            for table in self.workbook.tables:
                if table.sheet == cell.sheet and table.area.holds(*cell.corner):
                    return table
            raise Incalculable("it names a column outside any Excel Table")
        if name.casefold() not in self.tables:
            raise Incalculable(f"'{name}' is not a name or an Excel Table of the workbook")
        return self.tables[name.casefold()]


def _area(text: str, down: int, across: int) -> Area:
    """Relative references wrap round the sheet's edges, as those in names rely on."""
    rows, columns = [], []
    for corner in text.split(":"):
        found = _CORNER.fullmatch(corner)
        assert found is not None
        fixed_column, letters, fixed_row, digits = found.groups()
        if column_number(letters or "A") > LAST_COLUMN or not 0 < int(digits or 1) <= LAST_ROW:
            raise Incalculable(f"{text} is not on a sheet")
        if letters:
            column = column_number(letters) + (0 if fixed_column else across)
            columns.append((column - 1) % LAST_COLUMN + 1)
        if digits:
            rows.append((int(digits) + (0 if fixed_row else down) - 1) % LAST_ROW + 1)
    rows, columns = rows or [1, LAST_ROW], columns or [1, LAST_COLUMN]
    return Area(min(rows), min(columns), max(rows), max(columns))


def _part_of(table: ExcelTable, part: str, row: int) -> Area:
    """What `Table[part]` covers, for a formula in this row."""
    whole, body = table.area, table.body
    bands = {
        "#all": (whole.top, whole.bottom),
        "#data": (body.top, body.bottom),
        "#headers": (whole.top, body.top - 1),
        "#totals": (body.bottom + 1, whole.bottom),
        "#this row": (row, row if whole.top <= row <= whole.bottom else 0),
    }
    titles = [title.strip().casefold() for title in table.columns]
    items = ["#this row"] if part.startswith("@") else []
    part = part.removeprefix("@")
    items += map("".join, _SPECIFIER.findall(part)) if part.lstrip().startswith("[") else [part]
    rows: list[int] = []
    columns: list[int] = []
    for item in filter(None, (each.strip().casefold() for each in items)):
        title = re.sub("'(.)", r"\1", item)
        if item in bands and bands[item][0] <= bands[item][1]:
            rows += bands[item]
        elif title in titles:
            columns.append(whole.left + titles.index(title))
        else:
            raise Incalculable(f"the Excel Table {table.name} has no '{item}' for it")
    rows, columns = rows or [body.top, body.bottom], columns or [whole.left, whole.right]
    return Area(min(rows), min(columns), max(rows), max(columns))
