"""Writes a model workbook: Excel Tables, with drop-downs and help from their declarations."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from simroom.errors import CellError, Fault, SimroomError
from simroom_excel.bridge.package.graft import deselect
from simroom_excel.bridge.package.workbook import Workbook
from simroom_excel.bridge.report import look
from simroom_excel.bridge.report.blueprint import Blueprint, Entry, Formula, Percent, Rows
from simroom_excel.bridge.report.disk import write_or_explain
from simroom_excel.bridge.report.guide import guide_sheet, start_sheet
from simroom_excel.bridge.report.pen import Pen, Worksheet
from simroom_excel.bridge.report.worksheet import SheetWriter
from simroom_excel.bridge.tables.columns import Column
from simroom_excel.bridge.tables.headers import heading
from simroom_excel.bridge.tables.schema import TABLES
from simroom_excel.bridge.tables.table import column_letters

CONTROL_ROOM = "Control room"
_CONTROL_TABLES = ("Search", "Decisions", "Constraints")
_CONTROL_TOP = 4
_EMPTY_ROWS = 12
_ROOM_TO_GROW = 200  # rows below a table that have its drop-downs
_LONG_COLUMNS = ("Between", "Time", "Resources", "Next", "Attributes")
_WIDEST = 460  # pixels
_HEADER = {"bold": True, "font_color": look.WHITE, "bg_color": look.ACCENT, "align": "left"}
_TITLE = {"bold": True, "font_color": look.ACCENT}


@dataclass(frozen=True)
class _Placed:
    name: str
    rows: Rows
    sheet: str
    top: int
    left: int


def write_workbook(blueprint: Blueprint, path: Path, overwrite: bool = False) -> None:
    """Writes the workbook, and any files that go beside it."""
    if path.suffix.lower() != ".xlsx":
        remedy = f"Name it {path.stem or 'model'}.xlsx."
        raise SimroomError(Fault(str(path), "A new workbook is an .xlsx file.", remedy))
    beside = {path.with_name(name): text.encode() for name, text in blueprint.files.items()}
    changed = [p for p, text in beside.items() if p.is_file() and p.read_bytes() != text]
    if not overwrite and (taken := [each for each in (path, *changed) if each.exists()]):
        cause, remedy = "This file exists already.", "Choose another name or folder, or delete it."
        raise SimroomError(Fault(str(each), cause, remedy) for each in taken)
    for target, content in {path: workbook_bytes(blueprint), **beside}.items():
        write_or_explain(target, content)


def workbook_bytes(blueprint: Blueprint) -> bytes:
    pen = Pen(blueprint.title)
    tables = _place(blueprint)
    homes = {name: table.sheet for name, table in tables.items()}
    SheetWriter(pen, start_sheet(blueprint, homes), "Start").write()
    for home in dict.fromkeys(homes.values()):
        sheet = _model_sheet(pen, home)
        own = [table for table in tables.values() if table.sheet == home]
        _fit_rows(sheet, own)
        for table in own:
            _write_table(pen, sheet, table)
            _add_help(sheet, table, tables)
        if all(table.name in blueprint.hidden for table in own):
            sheet.hide()
    for name, rows in blueprint.sheets.items():
        _write_own_sheet(pen, pen.sheet(name), rows)
    SheetWriter(pen, guide_sheet(), "Guide").write().set_tab_color(look.MUTED)
    book = Workbook(pen.finish())
    deselect(book, book.tabs[0])  # so that a copy with results can open at them
    return book.package.to_bytes()


def _place(blueprint: Blueprint) -> dict[str, _Placed]:
    """The tables of the control room stand side by side, so that each can grow downwards."""
    lefts, left = {}, 0
    for name in _CONTROL_TABLES:
        if name in blueprint.tables:
            lefts[name] = left
            left += len(blueprint.tables[name][0]) + 1
    return {
        name: _Placed(name, rows, CONTROL_ROOM, _CONTROL_TOP, lefts[name])
        if name in lefts
        else _Placed(name, _with_notes(name, rows), name, 0, 0)
        for name, rows in blueprint.tables.items()
    }


def _with_notes(name: str, rows: Rows) -> Rows:
    """A table of settings explains each one beside its value."""
    settings = TABLES[name].settings
    if not settings or len(rows[0]) > 2:
        return rows
    declared = [_declared(row[0], settings) for row in rows[1:]]
    notes = ["Notes", *(each.help if each else None for each in declared)]
    return [[*row, note] for row, note in zip(rows, notes, strict=True)]


def _model_sheet(pen: Pen, name: str) -> Worksheet:
    sheet = pen.sheet(name)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    if name == CONTROL_ROOM:
        sheet.hide_gridlines(2)
        pen.text(sheet, 0, 0, name, font_size=18, **_TITLE)
        sheet.set_row_pixels(0, 34)
        hint = "Say what to aim for and what may change, then run 'simroom optimize' on this file."
        pen.text(sheet, 1, 0, hint, font_color=look.MUTED)
    else:
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
    return sheet


def _write_table(pen: Pen, sheet: Worksheet, table: _Placed) -> None:
    header, *body = table.rows
    last_row, last_column = table.top + (len(body) or _EMPTY_ROWS), table.left + len(header) - 1
    columns = [{"header": str(each), "header_format": pen.format(**_HEADER)} for each in header]
    options = {"name": table.name, "columns": columns, "autofilter": False}
    sheet.add_table(
        table.top, table.left, last_row, last_column, options | {"style": "Table Style Light 1"}
    )
    if table.top:
        pen.text(sheet, table.top - 1, table.left, table.name, font_size=13, **_TITLE)
        sheet.set_column_pixels(last_column + 1, last_column + 1, 24)
    # Numbers and expressions share columns, and read best when all are set to the left.
    style = {"align": "left", "bottom": 1, "bottom_color": look.RULE}
    for index, title in enumerate(header):
        entries = [row[index] if index < len(row) else None for row in body]
        width = _width([title, *entries]) if body else _blank_width(table.name, title)
        sheet.set_column_pixels(table.left + index, table.left + index, width)
        extra: dict[str, object] = {"font_color": look.MUTED} if title == "Notes" else {}
        extra |= {"text_wrap": True} if width >= _WIDEST else {}
        for row, entry in enumerate(entries or [None] * _EMPTY_ROWS, table.top + 1):
            _write(pen, sheet, row, table.left + index, entry, **style, **extra)


def _fit_rows(sheet: Worksheet, tables: list[_Placed]) -> None:
    """LibreOffice does not make room for wrapped text by itself."""
    lines: dict[int, int] = {}
    for table in tables:
        sheet.set_row_pixels(table.top, 24)
        for row, entries in enumerate(table.rows, table.top):
            needed = [look.line_count(e, _WIDEST - 8) for e in entries if isinstance(e, str)]
            lines[row] = max([lines.get(row, 1), *needed])
    for row, count in lines.items():
        if count > 1:
            sheet.set_row_pixels(row, count * look.ROW)


def _write_own_sheet(pen: Pen, sheet: Worksheet, rows: Rows) -> None:
    """A row of nothing but text is a heading if it is the first or follows a blank row."""
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    filled = [[entry for entry in row if entry is not None] for row in rows]
    for number, row in enumerate(rows):
        leads = number == 0 or not filled[number - 1]
        is_heading = leads and all(isinstance(e, str) and len(e) < 60 for e in filled[number])
        style = _TITLE if is_heading else {}
        for column, entry in enumerate(row):
            if entry is not None:
                _write(pen, sheet, number, column, entry, align="left", **style)
    for column in range(max(map(len, rows), default=0)):
        # Text with nothing to its right may run on, and so needs no room of its own.
        hemmed = [row[column] for row in rows if any(e is not None for e in row[column + 1 :])]
        sheet.set_column_pixels(column, column, max(_width(hemmed), 110))


def _write(
    pen: Pen, sheet: Worksheet, row: int, column: int, entry: Entry, **style: object
) -> None:
    match entry:
        case None | str():
            pen.text(sheet, row, column, entry or "", **style)
        case bool():
            sheet.write_boolean(row, column, entry, pen.format(**style))
        case Percent(value):
            code = "0%" if round(value * 100, 9) % 1 == 0 else "0.0#%"
            sheet.write_number(row, column, value, pen.format(num_format=code, **style))
        case timedelta():
            code = "[h]:mm:ss" if entry.total_seconds() % 60 else "[h]:mm"
            days = entry / timedelta(days=1)
            sheet.write_number(row, column, days, pen.format(num_format=code, **style))
        case datetime():
            code = "yyyy-mm-dd hh:mm" if entry.hour or entry.minute else "yyyy-mm-dd"
            sheet.write_datetime(row, column, entry, pen.format(num_format=code, **style))
        case Formula(text, size, code):
            # No cached value: a viewer that does not calculate shows a blank, not a false 0.
            cell_format = pen.format(num_format=code or "General", **style)
            if size is None:
                sheet.write_formula(row, column, text, cell_format, "")
                return
            bottom, right = row + size[0] - 1, column + size[1] - 1
            sheet.write_array_formula(row, column, bottom, right, text, cell_format, "")
            for each in range(1, size[0] * size[1]):
                sheet.write_blank(row + each // size[1], column + each % size[1], None, cell_format)
        case _:
            sheet.write_number(row, column, entry, pen.format(**style))


def _width(entries: Sequence[Entry]) -> int:
    texts = (
        entry
        if isinstance(entry, str)
        else "0" * (16 if isinstance(entry, datetime | Formula) else 8)
        for entry in entries
    )
    return round(min(max([56, *map(look.text_width, texts)]) + 28, _WIDEST))


def _blank_width(table: str, title: Entry) -> int:
    """Wide where a distribution or a list is likely to be typed."""
    column = _declared(title, TABLES[table].columns)
    is_long = title in _LONG_COLUMNS or (column and column.required) or column is None
    return max(_width([title]), 170 if is_long else 0)


def _add_help(sheet: Worksheet, table: _Placed, tables: dict[str, _Placed]) -> None:
    spec = TABLES[table.name]
    header, *body = table.rows
    last = table.top + len(body) + _ROOM_TO_GROW
    for column, title in enumerate(header, table.left):
        declared = _declared(title, spec.columns)
        if declared:
            sheet.data_validation(table.top, column, table.top, column, _prompt(declared))
            if choices := _drop_down(declared, tables):
                sheet.data_validation(table.top + 1, column, last, column, choices)
        elif spec.open_ended and title != "Notes":
            prompt = _prompt(Column(str(title), spec.open_ended))
            sheet.data_validation(table.top, column, table.top, column, prompt)
    for row, entries in enumerate(body, table.top + 1):
        if setting := _declared(entries[0], spec.settings):
            options = _prompt(setting) | _drop_down(setting, tables)
            sheet.data_validation(row, table.left + 1, row, table.left + 1, options)


def _declared(title: Entry, columns: tuple[Column, ...]) -> Column | None:
    try:
        return heading(title, columns).column if isinstance(title, str) else None
    except CellError:
        return None


def _prompt(column: Column) -> dict[str, object]:
    text = f"{column.help}\nIf blank: {column.default}." if column.default else column.help
    message = text if len(text) <= 255 else column.help[:255]
    return {"validate": "any", "input_title": column.name[:32], "input_message": message}


def _drop_down(column: Column, tables: dict[str, _Placed]) -> dict[str, object]:
    """It offers and does not insist, since a cell may also hold a parameter or an expression."""
    source: object = [str(choice) for choice in column.choices]
    if not column.choices:
        other = tables.get(column.refers_to)
        if other is None or other.top:
            return {}
        spec = TABLES[other.name]
        declared = [_declared(title, spec.columns) for title in other.rows[0]]
        if spec.columns[0] not in declared:
            return {}
        letter = column_letters(declared.index(spec.columns[0]) + 1)
        size = f"MAX(1,COUNTA({other.sheet}!${letter}:${letter})-1)"
        source = f"=OFFSET({other.sheet}!${letter}$1,1,0,{size},1)"
    return {"validate": "list", "source": source, "show_error": False}
