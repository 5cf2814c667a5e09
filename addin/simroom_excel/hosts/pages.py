"""A result sheet as plain data for a live host to paint, with each cell where a file has it."""

import io
import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count, groupby
from typing import Any, NamedTuple, TypedDict

import openpyxl
from openpyxl.utils.cell import range_boundaries

from simroom_excel.bridge.package.graft import free_names
from simroom_excel.bridge.report import charts, figures, look
from simroom_excel.bridge.report.saving import PREFIX
from simroom_excel.bridge.report.sheets import Chart, Content, Diagram, Heading, Note, Sheet, Style
from simroom_excel.bridge.report.worksheet import render

MARK = "_Simroom_sheet"  # see `bridge.package.marks`
_EMU = 12_700  # in a point
_MOST_BOXES = 50  # a style that is scattered more widely is left out
_USUAL_ROW = 17  # points; a row no taller is left as it is

Box = tuple[int, int, int, int]  # top, left, bottom, right, from 1


class Tab(NamedTuple):
    """A sheet that the workbook has. The counts are needed only where it has a mark."""

    name: str
    mark: str = ""
    cells: int = 0
    objects: int = 0
    has_formulas: bool = False


class Graph(TypedDict):
    kind: str
    title: str
    x_title: str
    y_title: str
    percent: bool
    from_zero: bool  # a bar cut off at the foot would overstate differences
    colours: list[str]
    data: Box  # a header row, the x column, and a column for each series
    row: int
    left: float  # points
    width: float
    height: float


class Page(TypedDict):
    name: str
    mark: str
    blocks: list[tuple[int, int, list[list[Content]]]]  # top, left, rows
    widths: list[float]  # characters; 0 hides
    styles: list[tuple[str, Any, Box]]
    graphs: list[Graph]


def own_name(sheet: Sheet, tabs: Iterable[Tab]) -> str:
    """The name of Simroom's earlier sheet, or a free one: never that of a sheet of the user's."""
    return free_names([PREFIX + sheet.name], (tab.name for tab in tabs if not _is_ours(tab)))[0]


def _is_ours(tab: Tab) -> bool:
    """Not if the user has renamed it, or put anything on it."""
    extent, _, name = tab.mark.partition("|")
    then = map(int, re.findall(r"\d+", extent))
    grown = any(now > was for now, was in zip((tab.cells, tab.objects), then, strict=False))
    return name == tab.name and not grown and not tab.has_formulas


def is_only_drawn(sheet: Sheet) -> bool:
    kinds = set(map(type, sheet.blocks))
    return Diagram in kinds and kinds <= {Diagram, Heading, Note}


def page(sheet: Sheet, name: str) -> Page:
    note = Note("The diagram is drawn by the command: simroom run FILE.")
    blocks = [note if isinstance(block, Diagram) else block for block in sheet.blocks]
    content = render([replace(sheet, blocks=list(blocks))], [name])
    with warnings.catch_warnings(action="ignore"):  # that it passes over data bars
        laid: Any = openpyxl.load_workbook(io.BytesIO(content))[name]
    width = range_boundaries(laid.print_area.rpartition("!")[2])[2] or 1
    cells = list(laid.iter_rows(max_col=width))
    while len(cells) > 1 and all(cell.value is None for cell in cells[-1]):
        del cells[-1]
    widths = [0.0] * width
    for each in laid.column_dimensions.values():
        for column in range(each.min, min(each.max, width) + 1):
            widths[column - 1] = 0.0 if each.hidden else each.width

    values: list[tuple[int, int, list[list[Content]]]]
    values = [(1, 1, [[cell.value for cell in row] for row in cells])]
    graphs = []
    left = width + 8
    drawn = [block for block in blocks if isinstance(block, Chart) and charts.has_data(block)]
    for chart, native in zip(drawn, laid._charts, strict=True):
        data = _chart_data(chart)
        values.append((1, left, data))
        box = (1, left, len(data), left + len(data[0]) - 1)
        graphs.append(_graph(chart, box, native.anchor, widths))
        left = box[3] + 2
    filled = sum(value is not None for *_, rows in values for row in rows for value in row)
    return Page(
        name=name,
        mark=f"{filled} {len(graphs)}|{name}",
        blocks=values,
        widths=widths,
        styles=[*_styles(cells), *_spans(laid)],
        graphs=graphs,
    )


def _look(cell: Any) -> Iterator[tuple[str, object]]:
    if cell.number_format != "General":
        yield "format", cell.number_format
    if cell.font.b:
        yield "bold", True
    if cell.font.sz and cell.font.sz != 11:
        yield "size", cell.font.sz
    colour = cell.font.color.rgb if cell.font.color else None
    if isinstance(colour, str) and f"#{colour[2:]}" != look.INK:
        yield "colour", f"#{colour[2:]}"
    if cell.fill.patternType:
        yield "fill", f"#{cell.fill.fgColor.rgb[2:]}"
    if cell.alignment.horizontal:
        yield "align", cell.alignment.horizontal
    if cell.alignment.indent:
        yield "indent", int(cell.alignment.indent)
    if cell.alignment.wrap_text:
        yield "wrap", True


def _styles(cells: list[tuple[Any, ...]]) -> Iterator[tuple[str, Any, Box]]:
    """As few boxes as may be: a host is slow for each call, not for each cell."""
    places: dict[tuple[str, object], list[tuple[int, int]]] = defaultdict(list)
    for row in cells:
        for cell in row:
            for setting in _look(cell):
                places[setting].append((cell.row, cell.column))
    for (name, value), where in places.items():
        strips = defaultdict(list)
        for number, line in groupby(where, lambda place: place[0]):
            for run in _runs(column for _, column in line):
                strips[run].append(number)
        boxes = [
            (top, left, bottom, right)
            for (left, right), rows in strips.items()
            for top, bottom in _runs(rows)
        ]
        if len(boxes) <= _MOST_BOXES:
            yield from ((name, value, box) for box in boxes)


def _runs(numbers: Iterable[int]) -> Iterator[tuple[int, int]]:
    for _, group in groupby(zip(numbers, count()), lambda pair: pair[0] - pair[1]):
        run = [number for number, _ in group]
        yield run[0], run[-1]


def _spans(laid: Any) -> Iterator[tuple[str, Any, Box]]:
    for each in laid.merged_cells.ranges:
        yield "merge", True, (each.min_row, each.min_col, each.max_row, each.max_col)
    heights = defaultdict(list)
    for row, size in sorted(laid.row_dimensions.items()):
        if size.height and size.height > _USUAL_ROW:
            heights[size.height].append(row)
    for height, rows in heights.items():
        yield from (("height", height, (top, 1, bottom, 1)) for top, bottom in _runs(rows))


def _chart_data(chart: Chart) -> list[list[Content]]:
    """Series with different x each get rows of their own, and are blank in the others'."""
    plots = chart.plots
    rows: dict[object, list[Content]] = {}
    for index, plot in enumerate(plots):
        for place, (x, y) in enumerate(zip(plot.x, plot.y, strict=False)):
            if chart.kind == "line":
                key: object = (0 if plot.x == plots[0].x else index, place)
            else:
                key, x = (x, plot.x[:place].count(x)), figures.shown(x, Style.TEXT) or " "
            row = rows.setdefault(key, [x, *[None] * len(plots)])
            row[index + 1] = y if figures.is_number(y) else None
    return [[None, *(plot.name or " " for plot in plots)], *rows.values()]


def _graph(chart: Chart, data: Box, anchor: Any, widths: list[float]) -> Graph:
    def across(corner: Any) -> float:
        return float(sum(widths[: corner.col]) * 5.25 + corner.colOff / _EMU)

    colours = (look.SERIES[index % len(look.SERIES)] for index in count())
    return Graph(
        kind=chart.kind,
        title=chart.title,
        x_title=chart.x_title,
        y_title=chart.y_title,
        from_zero=not chart.kind.endswith("line")
        and all((y or 0) >= 0 for plot in chart.plots for y in plot.y),
        percent=chart.y_style is Style.PERCENT,
        colours=[look.INK if p.guide else c for p, c in zip(chart.plots, colours, strict=False)],
        data=data,
        row=anchor._from.row + 1,
        left=across(anchor._from),
        width=across(anchor.to) - across(anchor._from),
        height=(anchor.to.row - anchor._from.row) * 12.5,  # the least that a host gives a row
    )
