"""Reads .xls and .xlsb files through calamine.

calamine gives values only: an error looks like a blank, a formula like a typed number and 85% like
0.85, and the time 24:00 comes as a date in 1900. So the records are scanned for those, as
[MS-XLS] and [MS-XLSB] lay them out.
"""

from __future__ import annotations

import io
import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import TypeVar

import olefile
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from simroom_excel.bridge.files import limits
from simroom_excel.bridge.files.archive import Archive, damaged, reporting_damage
from simroom_excel.bridge.files.formats import EPOCH_1900, EPOCH_1904, Format, format_of
from simroom_excel.bridge.files.grid import (
    LAST_ROW,
    Area,
    Formula,
    Position,
    Sheet,
    Workbook,
    excel_error,
)
from simroom_excel.bridge.tables.table import as_value

_Result = TypeVar("_Result")

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}

# Record types of .xls:
_FORMULA, _EOF, _FILE_PASS, _BOUND_SHEET, _MUL_RK, _XF = 0x06, 0x0A, 0x2F, 0x85, 0xBD, 0xE0
_NUMBER, _BOOL_ERR, _RK, _FORMAT, _BOF, _DATE_1904 = 0x203, 0x205, 0x27E, 0x41E, 0x809, 0x22
# and of .xlsb, where the types from 2 to 11 are filled cells:
_BRT_ROW, _BRT_ERROR, _BRT_FIRST_FORMULA, _BRT_FORMULA_ERROR = 0, 3, 8, 11
_BRT_RK, _BRT_NUMBER, _BRT_FORMULA_NUMBER, _BRT_PROPERTIES = 2, 5, 9, 153
_BRT_FORMAT, _BRT_XF, _BRT_SHEET, _BRT_MERGE, _BRT_BEGIN_CELL_XFS = 44, 47, 156, 176, 617


class Encrypted(Exception):
    pass


@dataclass
class _Marks:
    """What calamine does not tell of a sheet."""

    styles: dict[Position, int] = field(default_factory=dict)
    numbers: dict[Position, float] = field(default_factory=dict)
    formulas: list[Position] = field(default_factory=list)
    errors: dict[Position, int] = field(default_factory=dict)
    merged: list[Area] = field(default_factory=list)


def compound_streams(content: bytes) -> Callable[[str], bytes | None]:
    """The streams of an OLE file, which .xls files and all encrypted workbooks are."""
    storage = olefile.OleFileIO(io.BytesIO(content), raise_defects=olefile.DEFECT_INCORRECT)
    return lambda name: storage.openstream(name).read() if storage.exists(name) else None


def read_xls(content: bytes, stream: bytes, file: str) -> Workbook:
    codes: dict[int, str] = {}
    numbers, starts, epoch = [], [], EPOCH_1900
    for kind, data in _xls_records(stream, 0):
        if kind == _FILE_PASS:
            raise Encrypted
        if kind == _BOUND_SHEET:
            starts.append(struct.unpack_from("<I", data)[0])
        elif kind == _DATE_1904 and data[0]:
            epoch = EPOCH_1904
        elif kind == _XF:
            numbers.append(struct.unpack_from("<H", data, 2)[0])
        elif kind == _FORMAT:
            encoding = "utf-16-le" if data[4:5] == b"\1" else "latin-1"
            codes[struct.unpack_from("<H", data)[0]] = data[5:].decode(encoding, "replace")
    styles = [format_of(number, codes) for number in numbers]
    return _workbook(content, file, styles, epoch, lambda index: _xls_marks(stream, starts[index]))


def _xls_records(stream: bytes, start: int) -> Iterator[tuple[int, bytes]]:
    """The records of one sheet, less those of the charts inside it."""
    depth = 0
    while True:
        kind, size = struct.unpack_from("<HH", stream, start)
        depth += (kind == _BOF) - (kind == _EOF)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[start + 4 : start + 4 + size]
        start += 4 + size


def _xls_marks(stream: bytes, start: int) -> _Marks:
    marks = _Marks()
    for kind, data in _xls_records(stream, start):
        if kind not in (_FORMULA, _MUL_RK, _NUMBER, _BOOL_ERR, _RK):
            continue
        row, column, style = struct.unpack_from("<HHH", data)
        position = (row + 1, column + 1)
        marks.styles[position] = style
        if kind == _MUL_RK:
            for place, (each, packed) in enumerate(
                struct.iter_unpack("<H4s", data[4:-2]), column + 1
            ):
                marks.styles[row + 1, place], marks.numbers[row + 1, place] = (
                    each,
                    _unpacked(packed),
                )
        elif kind == _RK:
            marks.numbers[position] = _unpacked(data[6:10])
        elif kind == _NUMBER:
            (marks.numbers[position],) = struct.unpack_from("<d", data, 6)
        elif kind == _BOOL_ERR and data[7]:
            marks.errors[position] = data[6]
        elif kind == _FORMULA:
            marks.formulas.append(position)
            if data[12:14] != b"\xff\xff":
                (marks.numbers[position],) = struct.unpack_from("<d", data, 6)
            elif data[6] == 2:
                marks.errors[position] = data[8]
    return marks


def _unpacked(packed: bytes) -> float:
    """An RK number: 30 bits of an integer or of a double, perhaps in hundredths."""
    bits = int.from_bytes(packed, "little", signed=True)
    number = bits >> 2 if bits & 2 else struct.unpack("<d", struct.pack("<Ii", 0, bits & ~3))[0]
    return float(number / 100 if bits & 1 else number)


def read_xlsb(content: bytes, archive: Archive, main: str) -> Workbook:
    targets = archive.relationships(main)
    records = list(_xlsb_records(archive.read(main)))
    links = [_wide(data, 8) for kind, data in records if kind == _BRT_SHEET]
    from_1904 = any(kind == _BRT_PROPERTIES and data[0] & 1 for kind, data in records)
    epoch = EPOCH_1904 if from_1904 else EPOCH_1900
    codes: dict[int, str] = {}
    numbers: list[int] = []
    for part in archive.related(main, "styles"):
        for kind, data in _xlsb_records(archive.read(part)):
            if kind == _BRT_FORMAT:
                codes[struct.unpack_from("<H", data)[0]] = _wide(data, 2)
            elif kind == _BRT_BEGIN_CELL_XFS:  # those before it were named styles
                numbers.clear()
            elif kind == _BRT_XF:
                numbers.append(struct.unpack_from("<H", data, 2)[0])
    styles = [format_of(number, codes) for number in numbers]
    return _workbook(
        content,
        archive.file,
        styles,
        epoch,
        lambda i: _xlsb_marks(archive.read(targets[links[i]][1])),
    )


def _wide(data: bytes, start: int) -> str:
    (length,) = struct.unpack_from("<I", data, start)
    return data[start + 4 : start + 4 + 2 * length].decode("utf-16-le", "replace")


def _xlsb_records(part: bytes) -> Iterator[tuple[int, bytes]]:
    start = 0

    def number() -> int:
        """Seven bits to a byte, lowest first; the eighth says that more follow."""
        nonlocal start
        value = 0
        for shift in (0, 7, 14, 21):
            value |= (part[start] & 0x7F) << shift
            start += 1
            if part[start - 1] < 0x80:
                break
        return value

    while start < len(part):
        kind, size = number(), number()
        yield kind, part[start : start + size]
        start += size


def _xlsb_marks(part: bytes) -> _Marks:
    marks = _Marks()
    row = 0
    for kind, data in _xlsb_records(part):
        if kind == _BRT_ROW:
            row = struct.unpack_from("<I", data)[0] + 1
        elif 2 <= kind <= _BRT_FORMULA_ERROR:
            column, style = struct.unpack_from("<II", data)
            position = (row, column + 1)
            marks.styles[position] = style & 0xFFFFFF
            if kind >= _BRT_FIRST_FORMULA:
                marks.formulas.append(position)
            if kind in (_BRT_ERROR, _BRT_FORMULA_ERROR):
                marks.errors[position] = data[8]
            elif kind == _BRT_RK:
                marks.numbers[position] = _unpacked(data[8:12])
            elif kind in (_BRT_NUMBER, _BRT_FORMULA_NUMBER):
                (marks.numbers[position],) = struct.unpack_from("<d", data, 8)
        elif kind == _BRT_MERGE:
            top, bottom, left, right = (each + 1 for each in struct.unpack_from("<IIII", data))
            marks.merged.append(Area(top, left, bottom, right))
    return marks


def _workbook(
    content: bytes,
    file: str,
    styles: list[Format | None],
    epoch: datetime,
    scan: Callable[[int], _Marks],
) -> Workbook:
    def guarded(action: Callable[[], _Result]) -> _Result:
        try:
            return action()
        except BaseException as error:  # a panic in Rust is not an Exception
            if isinstance(error, CalamineError) or type(error).__name__ == "PanicException":
                raise damaged(file) from error
            raise

    book = guarded(lambda: CalamineWorkbook.from_filelike(io.BytesIO(content)))

    def read(name: str) -> Sheet:
        with reporting_damage(file):
            marks = scan(book.sheet_names.index(name))
            _check_size(marks, name)
            return guarded(lambda: _sheet(book, name, marks, styles))

    names = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    return Workbook(names, read, epoch=epoch, calculated=True)


def _check_size(marks: _Marks, name: str) -> None:
    """calamine sets aside room for the whole rectangle round the filled cells."""
    rows, columns = zip((1, 1), *marks.styles, strict=True)
    if max(rows) > LAST_ROW:
        raise limits.too_large(name, f"Row {max(rows):,}", LAST_ROW, "rows")
    if max(rows) * max(columns) > limits.FILLED_CELLS:
        raise limits.too_large(name, "The sheet's used range", limits.FILLED_CELLS, "cells")


def _sheet(book: CalamineWorkbook, name: str, marks: _Marks, styles: list[Format | None]) -> Sheet:
    found = book.get_sheet_by_name(name)
    sheet = Sheet(name, merged=marks.merged)
    for (top, left), (bottom, right) in found.merged_cell_ranges or ():
        sheet.merged.append(Area(top + 1, left + 1, bottom + 1, right + 1))
    for row, line in enumerate(found.to_python(skip_empty_area=False), 1):
        for column, raw in enumerate(line, 1):
            if isinstance(raw, str | bool | int | float) and raw != "":
                sheet.values[row, column] = as_value(raw)
    for position, number in marks.numbers.items():
        style = marks.styles[position]
        sheet.values.setdefault(position, as_value(number))
        if style < len(styles) and (kind := styles[style]):
            sheet.formats[position] = kind
    reason = "formulas follow a change only in .xlsx, .xlsm and .ods files"
    for position in marks.formulas:
        sheet.formulas[position] = Formula("", position, unreadable=reason)
        sheet.values.setdefault(position, "")
    for position, code in marks.errors.items():
        sheet.values[position] = excel_error(_ERRORS.get(code, "#N/A"))
    return sheet
