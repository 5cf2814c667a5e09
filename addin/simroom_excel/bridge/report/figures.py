"""How many digits a number is shown with. Cells always hold the whole value."""

import math
from collections.abc import Iterable
from typing import TypeGuard

from simroom_excel.bridge.report.sheets import Content, Grid, Style

_NOISE = 1e-10  # below this, a figure is rounding error and is shown as 0
_MOST_DIGITS = 5


def is_number(value: Content) -> TypeGuard[float]:
    return value is not None and not isinstance(value, str | bool) and math.isfinite(value)


def is_half_width(grid: Grid, column: int) -> bool:
    """A column whose title begins with ± belongs to the one before it."""
    return 0 < column < len(grid.columns) and grid.columns[column][0].startswith("±")


class GridFigures:
    """The style and decimals of each cell, so that a column's decimal points line up."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self._usual: dict[int, int] = {}

    def of(self, row: int, column: int) -> tuple[Style, int]:
        grid = self.grid
        style = grid.columns[column][1]
        if style in (Style.TEXT, Style.VERDICT):
            return style, 0
        if grid.row_styles and style is Style.NUMBER:
            style = grid.row_styles[row]
            return style, self._decimals(grid.rows[row : row + 1], column, style)
        if column not in self._usual:
            self._usual[column] = self._decimals(grid.rows, column, style)
        usual, values = self._usual[column], grid.rows[row]
        beside = column if is_half_width(grid, column) else column + 1
        if is_half_width(grid, beside) and beside < len(values):
            width = values[beside]  # a narrow interval lends its mean the digits to match
            if is_number(width) and style in (Style.NUMBER, Style.BAR):
                usual = min(decimals(width, style, usual), usual + 1)
        return style, usual

    def shown(self, row: int, column: int) -> str:
        values = self.grid.rows[row]
        return shown(values[column], *self.of(row, column)) if column < len(values) else ""

    def _decimals(self, rows: list[list[Content]], column: int, style: Style) -> int:
        column -= is_half_width(self.grid, column)
        means = [row[column] for row in rows if column < len(row)]
        if not is_half_width(self.grid, column + 1):
            return usual_decimals(means, style)
        return usual_decimals(means, style, (r[column + 1] for r in rows if column + 1 < len(r)))


def usual_decimals(values: Iterable[Content], style: Style, widths: Iterable[Content] = ()) -> int:
    """Those that suit the middle value: as far as its half-width has two digits, if it has one."""
    if style is Style.PERCENT:
        return 1
    sizes, errors = _sizes(values), _sizes(widths)
    if style is Style.WHOLE or all(size == round(size) for size in sizes + errors):
        return 0
    middle = (sizes or errors)[(len(sizes or errors) - 1) // 2]
    if style is Style.MONEY:
        return 2 if middle < 1000 else 0
    wanted = _places(errors[len(errors) // 2], 2) if errors else min(_places(middle, 4), 2)
    return min(max(wanted, _places(middle, 3)), _places((sizes or errors)[-1], _MOST_DIGITS))


def decimals(value: float, style: Style, usual: int) -> int:
    """More than the usual for a small value, which would otherwise read as 0."""
    size = abs(value) * (100 if style is Style.PERCENT else 1)
    if size < _NOISE or size == round(size) or size >= (10**-usual if usual else 10):
        return usual
    return max(usual, _places(size, 1 if usual else 2))


def number_format(value: float, style: Style, usual: int | None = None) -> str:
    if style in (Style.TEXT, Style.VERDICT):
        return "General"
    places = decimals(value, style, usual_decimals([value], style) if usual is None else usual)
    fraction = "." + "0" * places if places else ""
    return f"0{fraction}%" if style is Style.PERCENT else f"#,##0{fraction}"


def shown(value: Content, style: Style = Style.NUMBER, usual: int | None = None) -> str:
    """The value as text, as its cell would show it."""
    if isinstance(value, str | bool):
        return str(value).upper() if isinstance(value, bool) else value
    if not is_number(value):
        return ""
    code = number_format(value, style, usual)
    if code == "General":
        return f"{value:.10g}" if value != round(value) else f"{value:.0f}"
    places = code.partition(".")[2].count("0")
    return f"{value:z.{places}%}" if style is Style.PERCENT else f"{value:z,.{places}f}"


def round_step(span: float, most: int) -> float:
    """The least of 1, 2, 5, 10, ... that covers the span in so many steps."""
    power = 10.0 ** math.floor(math.log10(span / most))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power * most >= span)


def plain(number: float) -> str:
    return f"{number:,.10g}"


def _sizes(values: Iterable[Content]) -> list[float]:
    return sorted(abs(value) for value in values if is_number(value) and abs(value) >= _NOISE)


def _places(size: float, digits: int) -> int:
    return max(0, digits - 1 - math.floor(math.log10(size)))
