"""A workbook that is open in Excel, through the part of xlwings that Windows and macOS share."""

import sys
from typing import Any

from simroom_excel.bridge.report.sheets import Content
from simroom_excel.hosts.pages import MARK, Graph, Page, Tab

_CHART_TYPES = {
    "column": "column_clustered",
    "histogram": "column_stacked",
    "bar": "bar_clustered",
    "stacked bar": "bar_stacked",
    "line": "xy_scatter_lines_no_markers",
    "category line": "line_markers",
}


class ExcelScreen:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._app = book.app

    def tabs(self) -> list[Tab]:
        tabs = []
        for sheet in self._book.sheets:
            mark = _mark(sheet)
            if mark is None:
                tabs.append(Tab(sheet.name))
                continue
            values = sheet.used_range.options(ndim=2, err_to_str=True).value
            filled = sum(value is not None for row in values for value in row)
            text = mark.refers_to[2:-1].replace('""', '"')
            typed = sheet.used_range.formula
            entries = [typed] if isinstance(typed, str) else [e for row in typed for e in row]
            shown = {value for row in values for value in row}
            has_formulas = any(str(each)[:1] == "=" and each not in shown for each in entries)
            tabs.append(Tab(sheet.name, text, filled, len(sheet.shapes), has_formulas))
        return tabs

    def paint(self, page: Page) -> None:
        with self._app.properties(screen_updating=False):
            sheet = self._emptied(page)
            for top, left, rows in page["blocks"]:
                sheet.range((top, left)).value = [[_entry(each) for each in row] for row in rows]
            for column, width in enumerate(page["widths"], 1):
                sheet.range((1, column)).column_width = width
            for name, value, (top, left, bottom, right) in page["styles"]:
                _style(sheet.range((top, left), (bottom, right)), name, value)
            for graph in page["graphs"]:
                _draw(sheet, graph)

    def _emptied(self, page: Page) -> Any:
        sheets, name = self._book.sheets, page["name"]
        sheet = next((each for each in sheets if each.name.casefold() == name.casefold()), None)
        if sheet is None:
            before = sheets.active
            sheet = sheets.add(name, after=sheets[-1])
            before.activate()
        for _ in range(len(sheet.shapes)):
            sheet.shapes[0].delete()
        used = sheet.used_range
        used.row_height, used.column_width = 15, 9
        sheet.clear()
        if (mark := _mark(sheet)) is not None:
            mark.delete()
        text = page["mark"].replace('"', '""')
        self._book.names.add(f"'{name}'!{MARK}", f'="{text}"')
        return sheet

    def activate(self, name: str) -> None:
        self._book.sheets[name].activate()

    def status(self, text: str) -> None:
        self._app.status_bar = text or False

    def tell(self, text: str, is_fault: bool) -> None:
        self._app.alert(text, title="Simroom", mode="critical" if is_fault else "info")


def _mark(sheet: Any) -> Any:
    return next((each for each in sheet.names if each.name.endswith("!" + MARK)), None)


def _entry(value: Content) -> Content:
    """Without the apostrophe Excel would take `=A1` for a formula and `1-2` for a date."""
    return "'" + value if isinstance(value, str) else value


def _style(cells: Any, name: str, value: Any) -> None:
    match name:
        case "format":
            cells.number_format = value
        case "bold":
            cells.font.bold = True
        case "size":
            cells.font.size = value
        case "colour":
            cells.font.color = value
        case "fill":
            cells.color = value
        case "align":
            cells.horizontal_alignment = value
        case "indent" if sys.platform == "darwin":  # xlwings has no call of its own for it
            cells.api.indent_level.set(value)
        case "indent":
            cells.api.IndentLevel = value
        case "wrap":
            cells.wrap_text = True
        case "merge":
            cells.merge()
        case "height":
            cells.row_height = value


def _draw(sheet: Any, graph: Graph) -> None:
    top, left, bottom, right = graph["data"]
    chart = sheet.charts.add(
        left=graph["left"],
        top=sheet.range((graph["row"], 1)).top,
        width=graph["width"],
        height=graph["height"],
        chart_type=_CHART_TYPES[graph["kind"]],
        source=sheet.range((top, left), (bottom, right)),
        plot_by="columns",
    )
    chart.title = graph["title"] or None
    chart.legend.position = "bottom"
    chart.legend.visible = len(graph["colours"]) > 1
    chart.category_axis.title = graph["x_title"] or None
    chart.value_axis.title = graph["y_title"] or None
    if graph["from_zero"]:
        chart.value_axis.minimum_scale = 0
    if graph["percent"]:
        chart.value_axis.number_format = "0%"
    if graph["kind"].endswith("bar"):
        chart.category_axis.reverse_order = True
