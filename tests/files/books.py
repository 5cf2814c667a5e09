"""Writes small workbooks, and reads their tables back as plain values."""

import zipfile

import xlsxwriter

from simroom_excel.bridge.book import Book
from simroom_excel.bridge.files.sources import open_source
from tests.support import grids


def write(path, extra=None, options=None, top=0, left=0, **sheets):
    """A cell may be `(value, number format)`. `extra(workbook)` adds whatever else is needed."""
    with xlsxwriter.Workbook(path, options) as workbook:
        for name, rows in grids(**sheets).items():
            sheet = workbook.add_worksheet(name)
            for row, line in enumerate(rows, top):
                for column, cell in enumerate(line, left):
                    value, code = cell if isinstance(cell, tuple) else (cell, None)
                    style = workbook.add_format({"num_format": code}) if code else None
                    sheet.write(row, column, value, style)
        if extra:
            extra(workbook)
    return path


def rewrite(path, part, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    changed = change(parts[part].decode()).encode()
    assert changed != parts[part]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in (parts | {part: changed}).items():
            archive.writestr(name, content)
    return path


def as_if_calculated(path):
    """Marks the values saved with the formulas as a spreadsheet's own."""
    return rewrite(path, "xl/workbook.xml", lambda xml: xml.replace(' fullCalcOnLoad="1"', ""))


def opened(path, **overrides):
    return Book(open_source(path), path, overrides)


def column(book, table, name):
    return [row.value(name) for row in book.reading().rows(table)]
