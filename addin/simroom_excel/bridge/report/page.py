"""The geometry of a result sheet, in pixels: its columns, and where its printed pages end."""

from collections.abc import Mapping, Sequence
from itertools import accumulate
from math import ceil

from simroom_excel.bridge.report import figures, look
from simroom_excel.bridge.report.sheets import Diagram, Facts, Grid, Sheet, Style

PAGE = 960  # two charts side by side
WIDEST_PRINT = 1700  # a wider sheet would be too small to read on one page
WIDEST, FILLER = 420, 64  # columns
LAST_ROW, LAST_COLUMN = 1_040_000, 16_000
_NARROWEST = 72
_SAMPLED_ROWS = 200
_UPRIGHT, _SIDEWAYS = 1.26, 0.61  # height over width, within the margins of A4 and Letter alike
_MOST_BREAKS = 1000


def column_widths(sheet: Sheet) -> list[int]:
    """In pixels; 0 for a hidden column. Columns are added until they span the page."""
    grids = [block for block in sheet.blocks if isinstance(block, Grid)]
    needs: dict[int, float] = {}

    def need(column: int, pixels: float) -> None:
        needs[column] = max(needs.get(column, _NARROWEST), min(pixels, WIDEST))

    for grid in grids:
        numbers = figures.GridFigures(grid)
        for column, (title, style) in enumerate(grid.columns[:LAST_COLUMN]):
            if column in grid.hidden:
                continue
            longest_word = max(map(look.text_width, title.split() or [""]))
            need(column, max(longest_word, min(look.text_width(title), 100)) * 1.05 + 16)
            need(column, 200 * (style is Style.BAR))
            for row in _widest_rows(grid, column):
                text = numbers.shown(row, column)
                indent = 10 * grid.indents[row] + 8 if grid.indents and not column else 0
                need(column, look.text_width(text) * 1.05 + 20 + indent)
    for block in sheet.blocks:
        for label, value, style in block.rows if isinstance(block, Facts) else ():
            need(0, look.text_width(label) + 20)
            is_spread = isinstance(value, str) and style is not Style.VERDICT
            need(1, 0 if is_spread else look.text_width(figures.shown(value, style)) + 24)
    count = max([*(min(len(grid.columns), LAST_COLUMN) for grid in grids), len(needs)])
    widths = [ceil(needs.get(column, 0)) for column in range(count)]
    if sheet.one_page and 0 < sum(widths) < PAGE:
        stretch = PAGE / sum(widths) if sum(widths) > PAGE / 2 else 1.5
        widths = [ceil(width * stretch) for width in widths]
    if sum(widths) > WIDEST_PRINT:  # the first column is then frozen, and printed on every page
        widths[0] = max(widths[0], min(ceil(look.text_width(sheet.title, 18)), WIDEST))
    diagrams = [block.width for block in sheet.blocks if isinstance(block, Diagram)]
    while sum(widths) < max([PAGE, *diagrams]):
        widths.append(FILLER)
    return widths


def _widest_rows(grid: Grid, column: int) -> list[int]:
    """The rows that decide a column's width: a number that does not fit would show as ####."""
    cells = [(row[column], index) for index, row in enumerate(grid.rows) if column < len(row)]
    texts = sorted((len(value), index) for value, index in cells if isinstance(value, str))
    sizes = sorted(
        (abs(value), index) for value, index in cells if figures.is_number(value) and value
    )
    smallest = [each for each in sizes if each[0] > 1e-10][:2]
    return [index for _, index in (*texts[-_SAMPLED_ROWS:], *smallest, *sizes[-2:])]


def last_text_column(widths: Sequence[int]) -> int:
    """Paragraphs and charts span the page, however wide the tables are."""
    return next(column for column, edge in enumerate(accumulate(widths)) if edge >= PAGE)


def is_sideways(width: float) -> bool:
    return width > 1.3 * PAGE


def page_breaks(heights: Mapping[int, float], unbroken: Sequence[range], width: float) -> list[int]:
    """The rows before which a page must end, so that none ends within a chart or a short table."""
    room = min(width, WIDEST_PRINT) * (_SIDEWAYS if is_sideways(width) else _UPRIGHT)
    starts = {rows.start: rows for rows in unbroken if rows}
    breaks, used, row = [], 0.0, 0
    while unbroken and row <= unbroken[-1].start:
        rows = starts.get(row, range(row, row + 1))
        height = sum(heights.get(each, look.ROW) for each in rows)
        if used + height > room and used > room / 8:
            breaks.append(row)
            used = 0.0
        used += height
        row = rows.stop
    return breaks[:_MOST_BREAKS]
