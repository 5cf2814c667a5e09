"""Paints a page of `simroom_excel.hosts.pages` on its sheet."""

from __future__ import annotations

import uuid
from typing import Any

import uno
from com.sun.star.awt import Rectangle
from com.sun.star.lang import Locale
from com.sun.star.table import CellAddress

MARK = "_Simroom_sheet"
_POINT = 2540 / 72  # Calc measures in hundredths of a millimetre
_CHARACTER = 5.25 * _POINT
_EVERYTHING = 1023
_ENGLISH = Locale("en", "US", "")


def paint(model: Any, page: dict[str, Any]) -> None:
    model.lockControllers()
    model.UndoManager.reset()  # its steps may refer to charts that are about to go
    model.UndoManager.lock()
    try:
        sheet = _emptied(model, page)
        for top, left, rows in page["blocks"]:
            cells = _cells(sheet, top, left, top + len(rows) - 1, left + len(rows[0]) - 1)
            cells.setDataArray(tuple(tuple(map(_entry, row)) for row in rows))
        for index, width in enumerate(page["widths"]):
            column = sheet.Columns.getByIndex(index)
            column.Width, column.IsVisible = int(width * _CHARACTER) or 2000, bool(width)
        for name, value, box in page["styles"]:
            _style(model, _cells(sheet, *box), name, value)
        for graph in page["graphs"]:
            _draw(sheet, "Simroom " + uuid.uuid4().hex[:8], graph)
    finally:
        model.UndoManager.unlock()
        model.unlockControllers()


def _emptied(model: Any, page: dict[str, Any]) -> Any:
    sheets, name = model.Sheets, page["name"]
    if not sheets.hasByName(name):
        sheets.insertNewByName(name, sheets.Count)
    sheet = sheets.getByName(name)
    if sheet.isProtected():
        raise RuntimeError(f"the sheet '{name}' is protected")
    while sheet.DrawPage.Count:  # not Charts.removeByName, which crashes Calc while Undo is locked
        sheet.DrawPage.remove(sheet.DrawPage.getByIndex(0))
    used = sheet.createCursor()
    used.gotoEndOfUsedArea(True)
    used.merge(False)
    used.Rows.OptimalHeight = True
    used.Columns.IsVisible = True
    sheet.clearContents(_EVERYTHING)
    sheet.CharFontName, sheet.CharHeight = "Calibri", 11
    if sheet.NamedRanges.hasByName(MARK):
        sheet.NamedRanges.removeByName(MARK)
    mark = '"' + page["mark"].replace('"', '""') + '"'
    sheet.NamedRanges.addNewByName(MARK, mark, CellAddress(Sheet=sheet.RangeAddress.Sheet), 0)
    return sheet


def _cells(sheet: Any, top: int, left: int, bottom: int, right: int) -> Any:
    return sheet.getCellRangeByPosition(left - 1, top - 1, right - 1, bottom - 1)


def _entry(value: Any) -> object:
    if isinstance(value, bool):
        return str(value).upper()
    return "" if value is None else value if isinstance(value, str) else float(value)


def _format(model: Any, code: str) -> int:
    found = model.NumberFormats.queryKey(code, _ENGLISH, False)
    return int(found if found >= 0 else model.NumberFormats.addNew(code, _ENGLISH))


def _colour(code: str) -> int:
    return int(code[1:], 16)


def _style(model: Any, cells: Any, name: str, value: Any) -> None:
    if name == "format":
        cells.NumberFormat = _format(model, value)
    elif name == "bold":
        cells.CharWeight = 150.0
    elif name == "size":
        cells.CharHeight = value
    elif name == "colour":
        cells.CharColor = _colour(value)
    elif name == "fill":
        cells.CellBackColor = _colour(value)
    elif name == "align":
        cells.HoriJustify = uno.Enum("com.sun.star.table.CellHoriJustify", value.upper())
    elif name == "indent":
        cells.ParaIndent = 250 * value
    elif name == "wrap":
        cells.IsTextWrapped = True
    elif name == "merge":
        cells.merge(True)
    elif name == "height":
        cells.Rows.Height = int(value * _POINT)


def _draw(sheet: Any, name: str, graph: dict[str, Any]) -> None:
    left, width, height = (int(graph[each] * _POINT) for each in ("left", "width", "height"))
    place = Rectangle(left, sheet.getCellByPosition(0, graph["row"] - 1).Position.Y, width, height)
    sheet.Charts.addNewByName(
        name, place, (_cells(sheet, *graph["data"]).RangeAddress,), True, True
    )
    chart = sheet.Charts.getByName(name).EmbeddedObject
    chart.lockControllers()
    try:
        _dress(chart, graph)
    finally:
        chart.unlockControllers()


def _dress(chart: Any, graph: dict[str, Any]) -> None:
    kind = graph["kind"]
    if kind.endswith("line"):
        service = "XYDiagram" if kind == "line" else "LineDiagram"
        chart.Diagram = chart.createInstance("com.sun.star.chart." + service)
        chart.Diagram.SymbolType = -3  # none
    else:
        chart.Diagram.Vertical = kind.endswith("bar")
        chart.Diagram.Stacked = kind in ("stacked bar", "histogram")
        chart.Diagram.XAxis.ReverseDirection = kind.endswith("bar")
    diagram = chart.Diagram
    diagram.Wall.FillColor = 0xFFFFFF
    chart.HasMainTitle = bool(graph["title"])
    chart.HasLegend = len(graph["colours"]) > 1
    diagram.HasXAxisTitle, diagram.HasYAxisTitle = bool(graph["x_title"]), bool(graph["y_title"])
    if graph["title"]:
        chart.Title.String, chart.Title.CharHeight = graph["title"], 12
    if graph["x_title"]:
        diagram.XAxisTitle.String = graph["x_title"]
    if graph["y_title"]:
        diagram.YAxisTitle.String = graph["y_title"]
    if chart.HasLegend:
        chart.Legend.Alignment = uno.Enum("com.sun.star.chart.ChartLegendPosition", "BOTTOM")
        chart.Legend.FillColor = chart.Legend.LineColor = 0xFFFFFF
    if graph["percent"]:
        diagram.YAxis.LinkNumberFormatToSource = False
        diagram.YAxis.NumberFormat = _format(chart, "0%")
    if graph["from_zero"]:
        diagram.YAxis.AutoMin, diagram.YAxis.Min = False, 0.0
    all_series = chart.FirstDiagram.CoordinateSystems[0].ChartTypes[0].DataSeries
    for index, series in enumerate(all_series):
        series.Color = _colour(graph["colours"][index])
