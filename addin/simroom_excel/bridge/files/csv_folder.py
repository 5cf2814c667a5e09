"""Reads a folder of CSV files, each as the sheet of its name."""

import codecs
import csv
import io
import locale
import re
from collections.abc import Iterator
from functools import cache
from itertools import islice
from pathlib import Path

from simroom.errors import Fault, SimroomError
from simroom.model.names import nearest
from simroom_excel.bridge.files import limits
from simroom_excel.bridge.files.grid import Sheet, Workbook
from simroom_excel.bridge.tables.headers import squash
from simroom_excel.bridge.tables.recognise import fit
from simroom_excel.bridge.tables.schema import TABLES
from simroom_excel.bridge.tables.table import ErrorValue, Value, shown

SUFFIXES = (".csv", ".tsv", ".txt")
_SEPARATORS = ";\t|,"  # a comma last, as it may be a decimal mark
_MARKS = (  # UTF-32 first: its mark begins like that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SAMPLE_ROWS = 100
_NUMBER = re.compile(r"-?[0-9]{1,15}(?:\.[0-9]{1,20})?")
_DECIMAL = re.compile(r"-?[0-9]+([.,])[0-9]+ ?%?")
_EITHER = re.compile(r"-?[1-9][0-9]{0,2}([.,])[0-9]{3}")  # a decimal or a thousands mark


def read_csv_folder(folder: Path) -> Workbook:
    known = {squash(name): name for name in (*TABLES, "Control room")}
    files: dict[str, Path] = {}
    for path in sorted(folder.iterdir()):
        # Spreadsheets that export every sheet name the files Book-Steps.csv or Book - Steps.csv.
        name = known.get(squash(path.stem)) or known.get(squash(path.stem.rpartition("-")[2]))
        if not name and nearest(path.stem, TABLES, cutoff=0.8):
            name = path.stem  # for a warning, should its headers be those of that table
        if name and path.suffix.lower() in SUFFIXES and path.is_file():
            if name in files:
                cause = f"{files[name].name} and {path.name} are both the {name} table."
                raise SimroomError(Fault(folder.name, cause, "Keep one of them."))
            files[name] = path
    warnings: list[Fault] = []
    lines = cache(lambda name: _lines(files[name], name, warnings))
    own = files.keys() & TABLES.keys() - {"Data"}
    model_marks = {mark for name in sorted(own) for mark in _decimal_marks(lines(name)[1])}

    def read(name: str) -> Sheet:
        separator, rows = lines(name)
        marks = set(_decimal_marks(rows)) or model_marks
        sheet = Sheet(name)
        for row, line in enumerate(rows, 1):
            for column, text in enumerate(line, 1):
                if text:
                    sheet.values[row, column] = _value(text.strip(), marks, separator)
        return sheet

    return Workbook(list(files), read, warnings=warnings)


def _lines(path: Path, table: str, warnings: list[Fault]) -> tuple[str, list[list[str]]]:
    try:
        if path.stat().st_size > limits.CSV_BYTES:
            raise limits.too_large(path.name, "The file", limits.CSV_BYTES, "bytes")
        text = _decoded(path.read_bytes(), path.name, warnings).rstrip("\x1a")
    except OSError as error:
        raise SimroomError(Fault(path.name, f"It cannot be read: {error.strerror}.")) from None
    if stated := re.match(r'"?sep=(.)"?[^\r\n]*(?:\r\n?|\n)', text):
        separator, text = stated[1], text[stated.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda each: _suitability(text[:65_536], each, table))
    rows: list[list[str]] = []
    cells = 0
    try:
        for line in _reader(text, separator, strict=True):
            rows.append(line)
            cells += len(line)
            if cells > limits.FILLED_CELLS:
                raise limits.too_large(path.name, "The file", limits.FILLED_CELLS, "cells")
    except csv.Error as error:
        cause = f"Row {len(rows) + 1} cannot be read: {error}."
        raise SimroomError(Fault(path.name, cause, "Check its quotation marks.")) from None
    if separator == ",":
        _refuse_split_cells(rows, path.name, table)
    return separator, rows


def _reader(text: str, separator: str, strict: bool) -> Iterator[list[str]]:
    if strict:  # csv takes a space after a closing quote for a fault
        text = re.sub(rf'(?<=") +(?=[{re.escape(separator)}\r\n]|$)', "", text)
    stream = io.StringIO(text, newline="")
    return csv.reader(stream, delimiter=separator, skipinitialspace=True, strict=strict)


def _suitability(sample: str, separator: str, table: str) -> tuple[int, bool]:
    """The known headers that this separator gives, and whether it parts any header at all."""
    rows = list(islice(_reader(sample, separator, strict=False), _SAMPLE_ROWS))
    specs = [TABLES[table]] if table in TABLES else TABLES.values()
    score = max((fit(row, spec).score for row in rows for spec in specs), default=0)
    parts = any(len(row) > 1 and not re.match(r"\W*\d", row[0]) for row in rows)
    return score, parts


def _refuse_split_cells(rows: list[list[str]], file: str, table: str) -> None:
    """An unquoted 1,5 would otherwise be read as 1."""
    spec = TABLES.get(table)
    if not spec or not rows:
        return
    header = max(
        rows[:_SAMPLE_ROWS], key=lambda row: (fit(row, spec).score, fit(row, spec).unknown)
    )
    first = rows.index(header) + 1
    ends_in_commas = all(len(row) != len(header) for row in rows[first:])
    for number, row in enumerate(rows[first:], first + 1):
        extra = row[len(header) :]
        if any(map(str.strip, extra if ends_in_commas or not extra else row)):
            cause = f"Row {number} has {len(row)} cells, but the header has {len(header)}."
            remedy = 'Put quotation marks round a cell with a comma: "uniform(3, 7)", "1,5".'
            raise SimroomError(Fault(file, cause, remedy))


def _decoded(content: bytes, file: str, warnings: list[Fault]) -> str:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and content[:100].count(0) * 5 > len(content[:100]):
        is_big = content[:100:2].count(0) > content[1:100:2].count(0)
        encoding = "utf-16-be" if is_big else "utf-16-le"
    remedy = "Save it as CSV UTF-8."
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise SimroomError(Fault(file, "It is cut short, or not text.", remedy)) from None
        lenient = content.decode("utf-8", "ignore")
        sound = sum(not letter.isascii() for letter in lenient)
        # A stray byte or two among many sound letters is UTF-8 all the same.
        encoding = "utf-8" if sound > 2 * (len(content) - len(lenient.encode())) else _code_page()
        text = content.decode(encoding, "replace")
        cause = f"It does not say how it is encoded, so its accents are read as {encoding}."
        warnings.append(Fault(file, cause, f"If names look wrong: {remedy}"))
    if re.search("[\1-\10]", text):
        raise SimroomError(Fault(file, "It is not a text file.", remedy))
    return text.replace("\0", "")


def _code_page() -> str:
    """The one in which this computer's Excel saves CSV, or else the Western one."""
    own = codecs.lookup(locale.getencoding()).name
    return own if own.startswith("cp") or own in ("gbk", "big5") else "cp1252"


def _decimal_marks(rows: list[list[str]]) -> Iterator[str]:
    for line in rows:
        for text in map(str.strip, line):
            if (found := _DECIMAL.fullmatch(text)) and not _EITHER.fullmatch(text):
                yield found[1]


def _value(text: str, decimal_marks: set[str], separator: str) -> Value:
    """Text stays text unless it reads the same as a number, since 007 and 1.10 may be names."""
    if found := _EITHER.fullmatch(text):
        whole, decimal = text.replace(found[1], ""), text.replace(",", ".")
        if not decimal_marks and (separator, found[1]) == (",", "."):
            return float(text)  # where commas part the cells, a point is a decimal point
        if len(decimal_marks) != 1:
            cause = f"'{text}' could mean {whole} or {decimal}."
            return ErrorValue(cause, f"Write {whole} or {decimal}0.")
        return float(decimal if found[1] in decimal_marks else whole)
    return float(text) if _NUMBER.fullmatch(text) and shown(float(text)) == text else text
