"""Reads .ods files. calamine gives neither their formulas nor which cells are errors."""

import re
from collections.abc import Iterator
from datetime import datetime
from xml.etree.ElementTree import Element

from simroom_excel.bridge.files import limits
from simroom_excel.bridge.files.archive import Archive, ended_elements, local
from simroom_excel.bridge.files.formats import EPOCH_1900, EPOCH_1904, Format, serial
from simroom_excel.bridge.files.grid import (
    Area,
    DefinedName,
    ExcelTable,
    Formula,
    Position,
    Sheet,
    Workbook,
    area_of,
    excel_error,
    position_of,
)
from simroom_excel.bridge.tables.table import Value, shown

_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_FORMATS = {"percentage": Format.PERCENT, "time": Format.ELAPSED, "date": Format.DATE}
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_QUOTED = r"'(?:[^']|'')*'"
_PLACE = re.compile(rf"\$?({_QUOTED}|[^.':]*)\.([^:]*)")
_SYNTAX = re.compile(rf'"(?:[^"]|"")*"|\[(?P<range>(?:{_QUOTED}|[^\]\'])*)\]|[;|{{}}]')


def read_ods(archive: Archive) -> Workbook:
    return _Reader().read(archive)


def _split(reference: str) -> tuple[str, str]:
    """The sheets and cells of `$Sheet.A1:.B2`."""
    places = _PLACE.findall(reference)
    sheets = [sheet[1:-1] if sheet.startswith("'") else sheet for sheet, _ in places if sheet]
    return ":".join(dict.fromkeys(sheets)), ":".join(cells for _, cells in places)


def _excel_reference(reference: str) -> str:
    if "#REF!" in reference:
        return "#REF!"
    if "'#" in reference:
        return "[1]Sheet!A1"  # in another file
    sheet, cells = _split(reference)
    return f"'{sheet}'!{cells}" if sheet else cells


def _excel_formula(formula: str) -> str:
    in_array = False

    def replaced(match: re.Match[str]) -> str:
        nonlocal in_array
        if match["range"] is not None:
            return _excel_reference(match["range"])
        in_array = match[0] == "{" or (in_array and match[0] != "}")
        return {";": ",", "|": ";" if in_array else "|"}.get(match[0], match[0])

    return _SYNTAX.sub(replaced, re.sub(r"^(?:\w+:)?=?", "", formula))


def _words(element: Element) -> Iterator[str]:
    yield element.text or ""
    for child in element:
        if local(child.tag) in ("s", "tab", "line-break"):
            yield " " * min(int(child.get(_TEXT + "c", "1")), 255)
        else:
            yield from _words(child)
        yield child.tail or ""


class _Reader:
    def __init__(self) -> None:
        self.epoch = EPOCH_1900
        self.sheets: dict[str, Sheet] = {}
        self.names: dict[tuple[str, str], DefinedName] = {}
        self.tables: list[ExcelTable] = []
        self.sheet = Sheet("")  # its name comes with its end
        self.row = 1
        self.cells = 0

    def read(self, archive: Archive) -> Workbook:
        for element in ended_elements(archive.chunks("content.xml")):
            match element.tag.removeprefix(_TABLE):
                case "table-row":
                    self.read_row(element)
                case "table":
                    self.end_sheet(element)
                case "null-date" if element.get(_TABLE + "date-value", "").startswith("1904"):
                    self.epoch = EPOCH_1904
                case "database-range":
                    self.read_range(element)
                case tag if tag == _OFFICE + "spreadsheet":
                    self.read_names(element, "")
        generator = (
            archive.xml("meta.xml").findtext(".//{*}generator", "") if "meta.xml" in archive else ""
        )
        return Workbook(
            list(self.sheets),
            self.sheets.__getitem__,
            self.tables,
            self.names,
            self.epoch,
            calculated="Office" in generator,
        )

    def end_sheet(self, element: Element) -> None:
        self.sheet.name = element.get(_TABLE + "name", "")
        self.sheets.setdefault(self.sheet.name, self.sheet)
        self.read_names(element, self.sheet.name)
        self.sheet, self.row = Sheet(""), 1
        element.clear()

    def read_names(self, parent: Element, scope: str) -> None:
        for each in parent.iterfind(f"{_TABLE}named-expressions/*"):
            cells = each.get(_TABLE + "cell-range-address")
            text = _excel_formula(f"[{cells}]" if cells else each.get(_TABLE + "expression", ""))
            base = _split(each.get(_TABLE + "base-cell-address", ""))[1]
            origin = position_of(base) if base and "#" not in base else (1, 1)
            self.names[scope, each.attrib[_TABLE + "name"].casefold()] = DefinedName(text, origin)

    def read_range(self, element: Element) -> None:
        """Calc keeps an Excel Table as a database range."""
        name = element.get(_TABLE + "name", "__Anonymous")
        sheet, cells = _split(element.get(_TABLE + "target-range-address", ""))
        content = self.sheets.get(sheet.replace("''", "'"))
        if content and "#" not in cells and not name.startswith("__Anonymous"):
            area = area_of(cells)
            columns = range(area.left, area.right + 1)
            titles = tuple(shown(content.values.get((area.top, column))) for column in columns)
            self.tables.append(ExcelTable(name, content.name, area, titles))

    def read_row(self, row: Element) -> None:
        height = int(row.get(_TABLE + "number-rows-repeated", "1"))
        self.sheet.has_hidden_rows |= row.get(_TABLE + "visibility", "visible") != "visible"
        column = 1
        for cell in row:
            width = int(cell.get(_TABLE + "number-columns-repeated", "1"))
            if (
                len(cell)
                or _OFFICE + "value-type" in cell.attrib
                or _TABLE + "formula" in cell.attrib
            ):
                self.count(height * width)
                area = Area(self.row, column, self.row + height - 1, column + width - 1)
                for position in area.positions():
                    self.read_cell(cell, position)
            column += width
        self.row += height
        row.clear()

    def count(self, cells: int) -> None:
        self.cells += cells
        if self.cells > limits.FILLED_CELLS:
            raise limits.too_large("", "The workbook", limits.FILLED_CELLS, "filled cells")

    def read_cell(self, cell: Element, position: Position) -> None:
        def spanned(kind: str) -> Area | None:
            rows, columns = (
                cell.get(f"{_TABLE}number-{kind}{axis}-spanned") for axis in ("rows", "columns")
            )
            if not rows and not columns:
                return None
            top, left = position
            return Area(top, left, top + int(rows or 1) - 1, left + int(columns or 1) - 1)

        kind = cell.get(_OFFICE + "value-type", "string")
        self.sheet.values[position] = self.value(cell, kind)
        if kind in _FORMATS:
            self.sheet.formats[position] = _FORMATS[kind]
        if merged := spanned(""):
            self.sheet.merged.append(merged)
        if text := cell.get(_TABLE + "formula"):
            array = spanned("matrix-")
            self.count(array.height * array.width if array else 0)
            formula = Formula(_excel_formula(text), position, array)
            self.sheet.formulas.update(
                dict.fromkeys(array.positions() if array else [position], formula)
            )

    def value(self, cell: Element, kind: str) -> Value:
        if kind in ("float", "percentage", "currency"):
            return float(cell.attrib[_OFFICE + "value"])
        if kind == "boolean":
            return cell.get(_OFFICE + "boolean-value") == "true"
        if kind == "date":
            return serial(datetime.fromisoformat(cell.attrib[_OFFICE + "date-value"]), self.epoch)
        if kind == "time" and (found := _DURATION.fullmatch(cell.attrib[_OFFICE + "time-value"])):
            days, hours, minutes, seconds = (float(part or 0) for part in found.groups()[1:])
            length = (((days * 24 + hours) * 60 + minutes) * 60 + seconds) / 86_400
            return -length if found[1] else length
        text = "\n".join("".join(_words(line)) for line in cell.iterfind(_TEXT + "p"))
        if cell.get(_CALC + "value-type") == "error":
            return excel_error(text)
        return cell.get(_OFFICE + "string-value") or text or None
