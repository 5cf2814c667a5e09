"""Finds where in a workbook each table stands."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import islice

from simroom.errors import Fault
from simroom.model.names import nearest
from simroom_excel.bridge.files.grid import Area, ExcelTable, Sheet, Workbook, column_number
from simroom_excel.bridge.tables.columns import TableSpec
from simroom_excel.bridge.tables.headers import match, misspelt, squash
from simroom_excel.bridge.tables.recognise import fit, recognise
from simroom_excel.bridge.tables.schema import TABLES
from simroom_excel.bridge.tables.table import Value, address, is_blank

_HEADER_WITHIN = 100  # filled rows
_CONTROL_ROOM = ("Search", "Decisions", "Constraints")
# A sheet of one of these names is meant as that table unless none of its headers fits.
_CENTRAL = ("Settings", "Parameters", "Resources", "Orders", "Steps")
_AGGREGATE = re.compile(
    r"(?:_xlfn\.)?(?:SUM|AVERAGE|MEDIAN|MIN|MAX|COUNTA?|STDEV[.A-Z]*|VAR[.A-Z]*|SUBTOTAL)"
    r"\((?:\d+, ?)?\$?([A-Z]+)\$?\d+:\$?\1\$?(\d+)\)",
    re.IGNORECASE,
)

Rows = dict[int, dict[int, Value]]  # the filled cells, by row and column


@dataclass
class Block:
    sheet: Sheet
    header_row: int
    columns: list[int]
    rows: list[int]
    titles: tuple[str, ...] = ()  # the headers, where no cells hold them
    warnings: list[Fault] = field(default_factory=list)
    sums: dict[int, str] = field(default_factory=dict)  # by row: a cell that sums up its column


def find_blocks(workbook: Workbook) -> dict[str, Callable[[], Block]]:
    """What gives each table's block. Data, often a large sheet of the user's, is not read yet."""
    sheets = {squash(name): name for name in reversed(workbook.sheet_names)}
    declared = {
        squash(table.name): table for table in workbook.tables if not _is_result(table.sheet)
    }
    blocks: dict[str, Block] = {}
    later: dict[str, Callable[[], Block]] = {}
    for name, spec in TABLES.items():
        table, sheet = declared.get(squash(name)), sheets.get(squash(name))
        block = None
        if not spec.columns and (table or sheet):
            later[name] = _Observations(workbook, table, sheet or "").block
        elif table and _is_meant(table.columns, spec, workbook, table.sheet):
            block = _declared_block(workbook, table)
        elif sheet:
            block = _sheet_block(workbook, sheet, spec)
        if block:
            blocks[name] = block
    if (sheet := sheets.get("controlroom")) and not blocks.keys() >= set(_CONTROL_ROOM):
        blocks = _control_room_blocks(workbook.sheet(sheet)) | blocks
    _warn_of_near_names(workbook, [name for name in TABLES if name not in blocks])
    return {name: _constant(block) for name, block in blocks.items()} | later


def _warn_of_near_names(workbook: Workbook, missing: list[str]) -> None:
    """A sheet named Disturbance would otherwise drop out of the model without a word."""
    tables = {table.name: table for table in workbook.tables if not _is_result(table.sheet)}
    taken = {squash(name) for name in TABLES}
    for name in [*tables, *(each for each in workbook.sheet_names if not _is_result(each))]:
        meant = nearest(name, missing, cutoff=0.75)
        if meant is None or squash(name) in taken:
            continue
        headers: Iterable[Iterable[Value]]
        if name in tables:
            headers = [tables[name].columns]
        else:
            rows = _filled(workbook.sheet(name)).values()
            headers = (cells.values() for cells in islice(rows, _HEADER_WITHIN))
        if any(
            found.known and found.complete for found in (fit(h, TABLES[meant]) for h in headers)
        ):
            cause = f"It has the headers of {meant}, but not that name, so it is left out."
            workbook.warnings.append(Fault(name, cause, f"If it is that table, name it {meant}."))


def _constant(block: Block) -> Callable[[], Block]:
    return lambda: block


def _is_result(sheet: str) -> bool:
    return sheet.startswith("Sim ")


def _filled(sheet: Sheet, left_out: Iterable[Area] = ()) -> Rows:
    """A formula with no saved value counts as filled, by a number."""
    rows: Rows = defaultdict(dict)
    for (row, column), value in sheet.values.items():
        if not is_blank(value):
            rows[row][column] = value
    for row, column in sheet.formulas:
        rows[row].setdefault(column, 0.0)
    for area in left_out:
        for row, cells in rows.items():
            rows[row] = {column: v for column, v in cells.items() if not area.holds(row, column)}
    return {row: cells for row, cells in sorted(rows.items()) if cells}


def _is_meant(header: Iterable[Value], spec: TableSpec, workbook: Workbook, sheet: str) -> bool:
    """Whether this is the model's table, rather than one of the user's that shares its name."""
    found = fit(header, spec, misspellings=True)
    if found.known and (found.complete or found.known > found.unknown or spec.name in _CENTRAL):
        return True
    needed = ", ".join(column.name for column in spec.columns if column.required)
    workbook.warnings.append(
        Fault(
            sheet,
            f"'{spec.name}' lacks the headers of that table, so it is not part of the model.",
            f"If it should be, give it a header row with {needed}.",
        )
    )
    return False


def _declared_block(workbook: Workbook, table: ExcelTable) -> Block:
    sheet, body = workbook.sheet(table.sheet), table.body
    columns = list(range(body.left, body.right + 1))
    rows = sorted(
        {row for row, column in (*sheet.values, *sheet.formulas) if body.holds(row, column)}
    )
    titles = () if table.header_rows else table.columns
    block = _drop_totals(Block(sheet, table.area.top, columns, rows, titles))
    below = table.area.bottom + 1
    others = [each.area for each in workbook.tables if each.sheet == table.sheet]
    for column in columns:
        position = (below, column)
        if is_blank(sheet.values.get(position)) or position in sheet.formulas:
            continue
        if not any(area.holds(*position) for area in others):
            cause = f"This row is just below the Excel Table {table.name}, so it is left out."
            remedy = "If it belongs to the table, drag the table's corner down over it."
            block.warnings.append(Fault(address(sheet.name, *position), cause, remedy))
            break
    return block


def _sheet_block(workbook: Workbook, name: str, spec: TableSpec) -> Block | None:
    sheet = workbook.sheet(name)
    others = {squash(each) for each in TABLES} - {squash(spec.name)}
    tables = [each for each in workbook.tables if each.sheet == name]
    rows = _filled(sheet, [each.area for each in tables if squash(each.name) in others])
    if not rows:
        return None

    def rank(row: int) -> tuple[bool, int, int]:
        found = fit(rows[row].values(), spec, misspellings=True)
        return found.complete, found.score, found.known + found.unknown

    top = max(islice(rows, _HEADER_WITHIN), key=rank)
    if not rank(top)[0] and (bare := _bare_settings(sheet, rows, spec)):
        return bare
    if not _is_meant(rows[top].values(), spec, workbook, name):
        return None
    return _block_under(workbook, sheet, rows, top)


def _block_under(workbook: Workbook, sheet: Sheet, rows: Rows, top: int) -> Block:
    tables = [each for each in workbook.tables if (each.sheet, each.area.top) == (sheet.name, top)]
    if len(tables) == 1 and all(tables[0].area.holds(top, column) for column in rows[top]):
        return _declared_block(workbook, tables[0])
    body = [row for row in rows if row > top]
    used = {column for row in body for column in rows[row]}
    # Columns next to the headers are kept, so that a missing header gets its warning.
    near = {column + step for column in rows[top] for step in (-1, 1)}
    raised = {area.left for area in sheet.merged if area.top < top <= area.bottom}
    columns = sorted({*rows[top], *((near | raised) & used)})
    return _drop_totals(Block(sheet, top, columns, body))


def _bare_settings(sheet: Sheet, rows: Rows, spec: TableSpec) -> Block | None:
    """Settings and their values, with no header row or one in the user's own words."""
    for row, cells in islice(rows.items(), _HEADER_WITHIN):
        left, *others = sorted(cells)
        name = str(cells[left])
        if others and (match(name, spec.settings).column or misspelt(name, spec.settings)):
            above = rows.get(row - 1, {})
            first = row - 1 if isinstance(above.get(others[0]), float) else row
            body = [each for each in rows if each >= first]
            titles = tuple(column.name for column in spec.columns)
            return Block(sheet, row, [left, others[0]], body, titles)
    return None


def _drop_totals(block: Block) -> Block:
    """Takes out rows that only sum up their columns. Those labelled Total go when they are read."""
    sheet, rows = block.sheet, set(block.rows)
    for row, column in sheet.formulas:
        if row in rows and column in block.columns and is_aggregate(sheet, row, column):
            line = [(row, each) for each in block.columns]
            typed = [sheet.values.get(at) for at in line if not is_aggregate(sheet, *at)]
            typed += [0.0 for at in line if at in sheet.formulas and not is_aggregate(sheet, *at)]
            if all(map(is_blank, typed)):
                rows.discard(row)
            else:
                block.sums[row] = address(sheet.name, row, column)
    block.rows = sorted(rows)
    return block


def is_aggregate(sheet: Sheet, row: int, column: int) -> bool:
    """Whether the cell is a sum, mean or the like of cells above it."""
    formula = sheet.formulas.get((row, column))
    found = _AGGREGATE.fullmatch(formula.text) if formula else None
    if not formula or not found:
        return False
    return column_number(found[1]) == formula.origin[1] and int(found[2]) < formula.origin[0]


@dataclass
class _Observations:
    workbook: Workbook
    table: ExcelTable | None
    sheet: str

    def block(self) -> Block:
        """The header is the last row of text above the first numbers."""
        if self.table:
            return _declared_block(self.workbook, self.table)
        sheet = self.workbook.sheet(self.sheet)
        rows = _filled(sheet)
        top = next(iter(rows), 1)
        for row, cells in islice(rows.items(), _HEADER_WITHIN):
            is_text = all(isinstance(v, str) and not re.match(r"\W*\d", v) for v in cells.values())
            if is_text and len(cells) >= len(rows[top]):
                top = row
            elif not is_text and all(column in rows[top] for column in cells) and row > top:
                break
        return _block_under(self.workbook, sheet, {top: {}} | rows, top)


def _control_room_blocks(sheet: Sheet) -> dict[str, Block]:
    """Tables that share a sheet: each ends at a blank column, and at a blank row or a header."""
    rows = _filled(sheet)
    areas: dict[str, Area] = {}
    for row, cells in rows.items():
        for left in sorted(column for column in cells if column - 1 not in cells):
            right = left
            while right + 1 in cells:
                right += 1
            found = recognise([cells[column] for column in range(left, right + 1)])
            name = "Search" if found == "Settings" else found
            if name in _CONTROL_ROOM and name not in areas:
                areas[name] = Area(row, left, max(rows), right)
    blocks = {}
    for name, area in areas.items():
        columns = list(range(area.left, area.right + 1))
        below = [
            other.top
            for other in areas.values()
            if other.top > area.top and other.left <= area.right and area.left <= other.right
        ]
        body = []
        for row in range(area.top + 1, min(below, default=area.bottom + 1)):
            first = rows.get(row, {}).get(area.left)
            if isinstance(first, str) and squash(first) in map(squash, _CONTROL_ROOM):
                break  # the title of the next table
            if not any(column in rows.get(row, ()) for column in columns):
                break
            body.append(row)
        blocks[name] = Block(sheet, area.top, columns, body)
    return blocks
