"""Native Excel charts."""

import math
from collections.abc import Sequence
from typing import Any

from xlsxwriter.utility import xl_range_formula

from simroom_excel.bridge.report import figures, look
from simroom_excel.bridge.report.pen import Pen, Worksheet
from simroom_excel.bridge.report.sheets import Chart, Content, Plot, Style

Options = dict[str, Any]

_TYPES: dict[str, Options] = {
    "column": {"type": "column"},
    "histogram": {"type": "column", "subtype": "stacked"},
    "bar": {"type": "bar"},
    "stacked bar": {"type": "bar", "subtype": "stacked"},
    "line": {"type": "scatter", "subtype": "straight"},
    "category line": {"type": "line"},
}
_MOST_SERIES = 255
_FONT = {"name": "Calibri", "size": 9, "color": look.MUTED, "bold": False}
_DASHES = ("solid", "dash", "round_dot")


class ChartData:
    """Hidden columns beside the report, so that a copy of the sheet keeps its own charts."""

    def __init__(self, pen: Pen, sheet: Worksheet, first_column: int) -> None:
        self.pen = pen
        self.sheet = sheet
        self.column = first_column

    def add(self, values: Sequence[Content]) -> list[object]:
        column = self.column
        self.column += 1
        self.sheet.set_column(column, column, None, None, {"hidden": True})
        for row, value in enumerate(values):
            if figures.is_number(value):
                self.sheet.write_number(row, column, value)
            elif isinstance(value, str | bool):
                self.pen.text(self.sheet, row, column, figures.shown(value))
        return [self.sheet.name, 0, column, len(values) - 1, column]


def has_data(chart: Chart) -> bool:
    return bool(_plots(chart))


def is_wide(chart: Chart) -> bool:
    return chart.kind == "column" and _categories(chart) > 12


def height(chart: Chart) -> int:
    if not chart.kind.endswith("bar"):
        return 290
    each = 20 if chart.kind == "stacked bar" else 8 + 10 * len(chart.plots)
    return max(290, min(130 + each * _categories(chart), 1200))


def native(chart: Chart, data: ChartData) -> Any:
    drawn = data.pen.book.add_chart(_TYPES[chart.kind])
    plots = _plots(chart)
    for index, plot in enumerate(plots):
        drawn.add_series(_series(chart, plot, index, data))
    font = _FONT | {"size": 12, "bold": True, "color": look.INK}
    drawn.set_title(
        {"name": _literal(chart.title), "name_font": font} if chart.title else {"none": 1}
    )
    drawn.set_legend({"position": "bottom", "font": _FONT} if len(plots) > 1 else {"none": True})
    drawn.set_chartarea({"border": {"color": look.RULE}, "fill": {"color": look.WHITE}})
    drawn.show_hidden_data()
    along, up = _category_axis(chart, plots), _value_axis(chart, plots)
    # XlsxWriter names the axes of a bar chart as they lie on the page.
    drawn.set_x_axis(up if chart.kind.endswith("bar") else along)
    drawn.set_y_axis(along if chart.kind.endswith("bar") else up)
    return drawn


def _plots(chart: Chart) -> list[Plot]:
    return [p for p in chart.plots if p.x and any(map(figures.is_number, p.y))][:_MOST_SERIES]


def _categories(chart: Chart) -> int:
    return max(len(plot.x) for plot in chart.plots)


def _series(chart: Chart, plot: Plot, index: int, data: ChartData) -> Options:
    turn, place = divmod(index, len(look.SERIES))
    colour = look.SERIES[place]
    series: Options = {
        "name": data.add([plot.name or " "])[:3],
        "categories": data.add(plot.x),
        "values": data.add(plot.y),
    }
    if plot.guide:
        series["line"] = {"color": look.INK, "width": 1.25, "dash_type": "dash"}
    elif chart.kind.endswith("line"):
        series["line"] = {"color": colour, "width": 1.5, "dash_type": _DASHES[turn % len(_DASHES)]}
        if chart.kind == "category line" or len(plot.x) == 1:
            paint = {"fill": {"color": colour}, "border": {"color": colour}}
            series["marker"] = {"type": "circle", "size": 6, **paint}
    else:
        series["fill"] = {"color": colour, "transparency": min(turn * 35, 70)}
        series["gap"] = 8 if chart.kind == "histogram" else 70
    if plot.errors and any(plot.errors):
        cached = [error if figures.is_number(error) else 0.0 for error in plot.errors]
        cells = "=" + xl_range_formula(*data.add(cached))
        series["x_error_bars" if chart.kind.endswith("bar") else "y_error_bars"] = {
            "type": "custom",
            "line": {"color": look.INK, "width": 1},
            "plus_values": cells,
            "minus_values": cells,
            "plus_data": cached,
            "minus_data": cached,
        }
    return series


def _axis(title: str) -> Options:
    axis: Options = {"num_font": _FONT, "major_tick_mark": "none", "minor_tick_mark": "none"}
    return axis | ({"name": _literal(title), "name_font": _FONT} if title else {})


def _category_axis(chart: Chart, plots: list[Plot]) -> Options:
    axis = _axis(chart.x_title) | {"line": {"color": look.MUTED}, "label_position": "low"}
    axis["major_gridlines"] = {"visible": False}
    if chart.kind.endswith("bar"):
        axis |= {"reverse": True, "crossing": "max", "interval_unit": 1}
    elif chart.kind == "line":
        xs = [x for plot in plots for x in plot.x if figures.is_number(x)]
        if xs and min(xs) < max(xs):
            axis |= {"max": max(xs), "major_tick_mark": "outside"} | _from_zero(xs)
            axis["num_format"] = "#,##0" if max(xs) - min(xs) >= 1000 else "General"
    return axis


def _value_axis(chart: Chart, plots: list[Plot]) -> Options:
    axis = _axis(chart.y_title) | {"line": {"none": True}}
    axis["major_gridlines"] = {"visible": True, "line": {"color": look.RULE, "width": 0.5}}
    low, high = chart.y_range or _reach(chart, plots)
    if chart.y_range and low < high:
        axis |= {"min": low, "max": high}
    else:
        # A bar cut off at the foot would overstate differences.
        if not chart.kind.endswith("line") or 0 <= low < high - low:
            low, high = min(low, 0), max(high, 0)
            axis |= _from_zero([low])
        if chart.y_style is Style.PERCENT and low == 0 and 0.6 < high <= 1 + 1e-9:
            axis["max"] = 1
        elif high - low > 1e-9 * abs(high) and any(plot.errors for plot in plots):
            # LibreOffice would scale the axis to the means, and cut their error bars off.
            step = figures.round_step(high - low, 8)
            ends = {"min": math.floor(low / step), "max": math.ceil(high / step), "major_unit": 1}
            axis |= {name: round(steps * step, 12) for name, steps in ends.items()}
    if chart.y_style is Style.PERCENT:
        axis["num_format"] = (
            "0%" if high - low >= 0.1 else "0.0%" if high - low >= 0.01 else "0.00%"
        )
    else:
        axis["num_format"] = "#,##0" if high >= 1000 and high - low >= 10 else "General"
    return axis


def _reach(chart: Chart, plots: list[Plot]) -> tuple[float, float]:
    """The lowest and highest points that are drawn."""
    values = [y for plot in plots for y in plot.y if figures.is_number(y)]
    ends = [
        y + sign * error
        for plot in plots
        for y, error in zip(plot.y, plot.errors or (), strict=False)
        if figures.is_number(y) and figures.is_number(error)
        for sign in (-1, 1)
    ]
    if _TYPES[chart.kind].get("subtype") == "stacked":
        stacks = zip(*(plot.y for plot in plots), strict=False)
        ends += [sum(filter(figures.is_number, stack)) for stack in stacks]
    low = min(values + ends)
    return max(low, 0) if min(values) >= 0 else low, max(values + ends)


def _from_zero(values: list[float]) -> Options:
    return {"min": 0} if min(values) >= 0 else {}


def _literal(title: str) -> str:
    """XlsxWriter takes a title with `!A1` in it for a reference."""
    return look.printable(title).replace("!", "!\u200b")
