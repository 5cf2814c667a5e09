"""A workbook being written with XlsxWriter, in which text stays text."""

import io
from datetime import datetime
from typing import Any

import xlsxwriter

from simroom_excel.bridge.report import look

Worksheet = Any  # XlsxWriter has no type information
_A4 = 9
_CREATED = datetime(2026, 1, 1)  # fixed, so that equal content gives equal files


class Pen:
    def __init__(self, title: str) -> None:
        self._buffer = io.BytesIO()
        self.book = xlsxwriter.Workbook(self._buffer, {"in_memory": True})
        self.book.set_properties({"title": look.printable(title), "created": _CREATED})
        self.book.set_size(2400, 1400)
        self.book.set_tab_ratio(85)
        self._formats: dict[tuple[tuple[str, object], ...], object] = {}

    def sheet(self, name: str) -> Worksheet:
        sheet = self.book.add_worksheet(name)
        sheet.set_paper(_A4)
        sheet.set_margins(0.5, 0.5, 0.6, 0.7)
        sheet.set_footer("&L&8&F: &A&R&8Page &P of &N")
        return sheet

    def format(self, **properties: object) -> object:
        key = tuple(properties.items())
        if key not in self._formats:
            usual = {"font_color": look.INK, "valign": "vcenter"}
            self._formats[key] = self.book.add_format(usual | properties)
        return self._formats[key]

    def text(self, sheet: Worksheet, row: int, column: int, text: str, **style: object) -> None:
        text = look.printable(text)[:32_767]
        if text.startswith(("=", "+", "-", "@")):
            style["quote_prefix"] = True  # or editing the cell would turn it into a formula
        if not text:
            sheet.write_blank(row, column, None, self.format(**style))
        elif text.startswith("<r>"):  # XlsxWriter would take it for its own markup
            sheet.write_rich_string(row, column, "<", "r", text[2:], self.format(**style))
        else:
            sheet.write_string(row, column, text, self.format(**style))

    def finish(self) -> bytes:
        self.book.close()
        return self._buffer.getvalue()
