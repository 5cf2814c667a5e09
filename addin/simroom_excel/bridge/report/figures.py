"""How many digits a number is shown with. Cells always hold the whole value."""

import math
from collections.abc import Iterable
from typing import TypeGuard

from simroom_excel.bridge.report.sheets import Content, Grid, Style

_MOST_DECIMALS = 8


def is_number(value: Content) -> TypeGuard[float]:
    return value is not None and not isinstance(value, str | bool) and math.isfinite(value)


def usual_decimals(values: Iterable[Content], style: Style, digits: int = 4) -> int:
    """Those that suit a column's middle value, so that its decimal points line up."""
    if style is Style.PERCENT:
        return 1
    sizes = sorted(abs(value) for value in values if is_number(value) and value)
    if style is Style.WHOLE or all(size == round(size) for size in sizes):
        return 0
    middle = sizes[len(sizes) // 2]
    if style is Style.MONEY:
        return 2 if middle < 1000 else 0
    return min(_decimals(middle, digits), max(3, _decimals(middle, 2)))


def decimals(value: float, style: Style, usual: int) -> int:
    """More than the usual for a small value, which would otherwise read as 0."""
    size = abs(value) * (100 if style is Style.PERCENT else 1)
    if size < 10**-_MOST_DECIMALS or size == round(size) or size >= 10 ** (1 - usual):
        return usual
    return max(usual, _decimals(size, 1 if style is Style.PERCENT else 2))


def column_decimals(grid: Grid) -> list[int | None]:
    """None where each cell chooses its own, because the rows hold unlike things."""
    return [
        None
        if style is Style.TEXT or (grid.row_styles and style is Style.NUMBER)
        else usual_decimals((row[i] for row in grid.rows if i < len(row)), style, digits(title))
        for i, (title, style) in enumerate(grid.columns)
    ]


def digits(title: str) -> int:
    """A half-width needs fewer than the figure that it belongs to."""
    return 2 if title.startswith("±") else 4


def cell_style(grid: Grid, row: int, column: int) -> Style:
    style = grid.columns[column][1]
    return grid.row_styles[row] if grid.row_styles and style is Style.NUMBER else style


def number_format(style: Style, places: int) -> str:
    fraction = "." + "0" * places if places else ""
    return f"0{fraction}%" if style is Style.PERCENT else f"#,##0{fraction}"


def shown(value: Content, style: Style = Style.NUMBER, usual: int | None = None) -> str:
    """The value as text, as its cell would show it."""
    if isinstance(value, str | bool):
        return str(value).upper() if isinstance(value, bool) else value
    if not is_number(value):
        return ""
    if style is Style.TEXT:
        return f"{value:.10g}" if value != round(value) else f"{value:.0f}"
    places = decimals(value, style, usual_decimals([value], style) if usual is None else usual)
    return f"{value:z.{places}%}" if style is Style.PERCENT else f"{value:z,.{places}f}"


def _decimals(size: float, significant: int) -> int:
    if size < 10**-_MOST_DECIMALS:
        return 0
    return max(0, significant - 1 - math.floor(math.log10(size)))
