"""Reads .xlsx and .xlsm files.

openpyxl gives a formula or its saved value but not both, and it streams only without merged
cells and Excel Tables. This takes all of them in one pass, over only the sheets that are needed.
"""

import math
import re
from collections.abc import Iterator
from datetime import datetime, time
from functools import cached_property
from xml.etree.ElementTree import Element

from simroom_excel.bridge.files import limits
from simroom_excel.bridge.files.archive import Archive, ended_elements, local, reporting_damage
from simroom_excel.bridge.files.formats import EPOCH_1900, EPOCH_1904, Format, format_of, serial
from simroom_excel.bridge.files.grid import (
    DefinedName,
    ExcelTable,
    Formula,
    Position,
    Sheet,
    Workbook,
    area_of,
    column_number,
    excel_error,
)
from simroom_excel.bridge.tables.table import Value, as_value

_TRUE = ("1", "true")
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_UNNUMBERED = re.compile(rb"<(?:c|row)(?:/?>| (?!r=))")
_EMPTY_CELLS = re.compile(rb'(?:<c r="[^>]*+(?:(?<=/)>|></c>))++')
_EMPTY_ROWS = re.compile(rb'(?:<row r="[^>]*+(?:(?<=/)>|></row>))++')


def read_xlsx(archive: Archive, main: str) -> Workbook:
    root = archive.xml(main)
    targets = archive.relationships(main)
    order, parts = [], {}
    for sheet in root.iterfind("{*}sheets/{*}sheet"):
        order.append(_unescaped(sheet.attrib["name"]))
        link = next((value for name, value in sheet.items() if local(name) == "id"), "")
        kind, path = targets.get(link, ("", ""))
        if kind == "worksheet":
            parts[order[-1]] = path
    names = {}
    for name in root.iterfind("{*}definedNames/{*}definedName"):
        scope = order[int(name.attrib["localSheetId"])] if name.get("localSheetId") else ""
        names[scope, name.attrib["name"].casefold()] = DefinedName(name.text or "#REF!")
    from_1904 = _attributes(root, "workbookPr").get("date1904") in _TRUE
    epoch = EPOCH_1904 if from_1904 else EPOCH_1900
    tables = [
        _table(archive.xml(part), sheet)
        for sheet, path in parts.items()
        for part in archive.related(path, "table")
    ]
    reader = _SheetReader(archive, main, parts, epoch)
    return Workbook(list(parts), reader.read, tables, names, epoch, _was_calculated(root))


def _attributes(root: Element, child: str) -> dict[str, str]:
    found = root.find("{*}" + child)
    return {} if found is None else found.attrib


def _was_calculated(root: Element) -> bool:
    """Libraries save no value or a 0, and ask for a calculation on load or name no program."""
    options = _attributes(root, "calcPr")
    return (
        any(root.find("{*}" + tag) is not None for tag in ("fileVersion", "calcPr"))
        and options.get("fullCalcOnLoad") not in _TRUE
        and options.get("calcCompleted", "1") in _TRUE
        and options.get("calcMode") != "manual"
    )


def _table(root: Element, sheet: str) -> ExcelTable:
    return ExcelTable(
        root.get("displayName") or root.attrib["name"],
        sheet,
        area_of(root.attrib["ref"]),
        tuple(_unescaped(each.attrib["name"]) for each in root.iterfind(".//{*}tableColumn")),
        int(root.get("headerRowCount", "1")),
        int(root.get("totalsRowCount", "0")),
    )


def _unescaped(text: str) -> str:
    if "_x" not in text:
        return text
    units = _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)
    return units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _text(item: Element) -> str:
    """Plain or rich text, without the phonetic guides of Japanese."""
    pieces = []
    for child in item:
        if child.tag.endswith("}t"):
            pieces.append(child.text or "")
        elif child.tag.endswith("}r"):
            pieces.append(child.findtext("{*}t", ""))
    return _unescaped("".join(pieces))


class _SheetReader:
    def __init__(self, archive: Archive, main: str, parts: dict[str, str], epoch: datetime):
        self.archive = archive
        self.main = main
        self.parts = parts
        self.epoch = epoch

    @cached_property
    def strings(self) -> list[str]:
        strings = []
        for part in self.archive.related(self.main, "sharedStrings"):
            for element in ended_elements(self.archive.chunks(part)):
                if element.tag.endswith("}si"):
                    strings.append(_text(element))
                    element.clear()
        return strings

    @cached_property
    def formats(self) -> dict[str, Format]:
        """By style index, for the styles that change what a number means."""
        formats = {}
        for part in self.archive.related(self.main, "styles"):
            root = self.archive.xml(part)
            codes = {
                int(each.attrib["numFmtId"]): each.get("formatCode", "")
                for each in root.iterfind("{*}numFmts/{*}numFmt")
            }
            for index, style in enumerate(root.iterfind("{*}cellXfs/{*}xf")):
                if kind := format_of(int(style.get("numFmtId", "0")), codes):
                    formats[str(index)] = kind
        return formats

    def read(self, name: str) -> Sheet:
        sheet = Sheet(name)
        shared: dict[str, Formula] = {}
        row = 0
        with reporting_damage(self.archive.file):
            for element in ended_elements(self._without_blanks(sheet)):
                if element.tag.endswith("}row"):
                    row = int(element.get("r", row + 1))
                    self._read_row(element, row, sheet, shared)
                    element.clear()
                    if len(sheet.values) + len(sheet.formulas) > limits.FILLED_CELLS:
                        raise limits.too_large(name, "The sheet", limits.FILLED_CELLS, "cells")
                elif element.tag.endswith("}mergeCell"):
                    sheet.merged.append(area_of(element.attrib["ref"]))
        return sheet

    def _without_blanks(self, sheet: Sheet) -> Iterator[bytes]:
        """The XML less the cells and rows that hold only a format: there may be millions."""
        for chunk in self.archive.chunks(self.parts[sheet.name]):
            if b' hidden="1"' in chunk or b' hidden="true"' in chunk:
                sheet.has_hidden_rows |= bool(re.search(rb'row [^>]*hidden="[1t]', chunk))
            if _UNNUMBERED.search(chunk):  # then even a blank one counts for the position
                yield chunk
            else:
                yield _EMPTY_ROWS.sub(b"", _EMPTY_CELLS.sub(b"", chunk))

    def _read_row(self, cells: Element, row: int, sheet: Sheet, shared: dict[str, Formula]) -> None:
        namespace = cells.tag.removesuffix("row")
        cell_tag, value_tag, formula_tag = namespace + "c", namespace + "v", namespace + "f"
        column = 0
        for cell in cells.findall(cell_tag):
            reference = cell.get("r")
            column = column_number(reference.rstrip("0123456789")) if reference else column + 1
            position = (row, column)
            value = self._value(cell, cell.findtext(value_tag))
            if value is not None:
                sheet.values[position] = value
            if (formula := cell.find(formula_tag)) is not None:
                _add_formula(formula, position, "cm" in cell.attrib, sheet, shared)
            if kind := self.formats.get(cell.get("s", "0")):
                sheet.formats[position] = kind

    def _value(self, cell: Element, text: str | None) -> Value:
        kind = cell.get("t", "n")
        if kind == "inlineStr" and (inline := cell.find("{*}is")) is not None:
            return _text(inline)
        if kind in ("str", "inlineStr"):
            return text and _unescaped(text)
        if not text:
            return None
        if kind == "n":
            number = float(text)
            return number if math.isfinite(number) else excel_error("#NUM!")
        if kind == "s":
            return self.strings[int(text)]
        if kind == "b":
            return text in _TRUE
        if kind == "d":
            moment = (datetime if "-" in text else time).fromisoformat(text)
            return serial(as_value(moment), self.epoch)
        return excel_error(text)


def _add_formula(
    element: Element, position: Position, spills: bool, sheet: Sheet, shared: dict[str, Formula]
) -> None:
    kind = element.get("t")
    formula = Formula(_unescaped(element.text or "").removeprefix("="), position)
    if kind == "shared" and formula.text:
        shared[element.attrib["si"]] = formula
    elif kind == "shared":
        formula = shared[element.attrib["si"]]
    elif kind in ("array", "dataTable"):
        area = area_of(element.attrib["ref"])
        if area.height * area.width + len(sheet.formulas) > limits.FILLED_CELLS:
            raise limits.too_large(sheet.name, "The sheet", limits.FILLED_CELLS, "cells")
        reason = "it is part of a what-if data table" if kind == "dataTable" else ""
        formula = Formula(formula.text, position, area, spills, reason)
        sheet.formulas.update(dict.fromkeys(area.positions(), formula))
    if formula.text:  # Excel writes an empty one into the further cells of an array
        sheet.formulas[position] = formula
