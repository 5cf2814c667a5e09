"""Lays a result sheet's blocks out on a worksheet."""

from collections.abc import Sequence
from itertools import groupby
from math import ceil

from simroom_excel.bridge.report import charts, figures, look, page, shapes
from simroom_excel.bridge.report.pen import Pen, Worksheet
from simroom_excel.bridge.report.sheets import (
    Block,
    Chart,
    Content,
    Diagram,
    Facts,
    Grid,
    Heading,
    Note,
    Sheet,
    Style,
)

_LONG_TABLE = 25
_TALLEST_ROW = 545
_VERDICTS = {"agrees": look.GOOD, "inconclusive": look.DOUBTFUL, "differs": look.BAD}
_VERDICTS |= {"better": look.GOOD, "worse": look.BAD, "met": look.GOOD, "not met": look.BAD}
_VERDICTS |= {"feasible": look.GOOD, "infeasible": look.BAD}
_VERDICTS |= dict.fromkeys(("significant", "higher", "lower"), (look.ACCENT, look.TINT))
_RULED: dict[str, object] = {"bottom": 1, "bottom_color": look.RULE}


def render(sheets: Sequence[Sheet], names: Sequence[str]) -> bytes:
    """A workbook of these sheets alone."""
    pen = Pen("Simroom results")
    for sheet, name in zip(sheets, names, strict=True):
        SheetWriter(pen, sheet, name).write().set_tab_color(look.ACCENT)
    diagrams = [[b for b in sheet.blocks if isinstance(b, Diagram)] for sheet in sheets]
    return shapes.drawn_into(pen.finish(), diagrams)


class SheetWriter:
    def __init__(self, pen: Pen, sheet: Sheet, name: str) -> None:
        self.pen = pen
        self.sheet = sheet
        self.out = pen.sheet(name)
        self.row = 0
        self.grids = [block for block in sheet.blocks if isinstance(block, Grid)]
        self.widths = page.column_widths(sheet)
        self.last = page.last_text_column(self.widths)
        self.heights: dict[int, float] = {}
        self.unbroken: list[range] = []  # rows to be printed on one page
        self.chart_data = charts.ChartData(pen, self.out, len(self.widths) + 8)

    def write(self) -> Worksheet:
        self.out.hide_gridlines(2)
        for column, width in enumerate(self.widths):
            self.out.set_column_pixels(
                column, column, width or page.FILLER, None, {"hidden": not width}
            )
        self._line(self.sheet.title, 34, bold=True, font_size=18, font_color=look.ACCENT)
        self._paragraph(self.sheet.subtitle, font_color=look.MUTED)
        self._gap()
        for kind, group in groupby(self.sheet.blocks, type):
            blocks = list(group)
            if kind is Chart:
                self._charts([block for block in blocks if isinstance(block, Chart)])
                continue
            for block in blocks:
                top = self.row
                self._block(block)
                is_long = self.row - top > _LONG_TABLE and kind is not Diagram
                self.unbroken.append(range(top, top + 4 if is_long else self.row))
            if kind is Note:
                self._gap()
        self._set_up_page()
        return self.out

    def _block(self, block: Block) -> None:
        match block:
            case Heading(text):
                self._heading(text)
            case Note(text, True):
                self._paragraph(text, font_color=look.DOUBTFUL[0], bg_color=look.DOUBTFUL[1])
            case Note(text):
                self._paragraph(text)
            case Facts():
                self._facts(block)
            case Grid():
                self._grid(block)
            case Diagram():
                self._heading(block.title)
                shapes.reserve(self.out, self.row, block)
                self._skip(block.height + look.ROW)

    def _line(self, text: str, height: int, **style: object) -> None:
        self.pen.text(self.out, self.row, 0, text, **style)
        self._height(height)
        self.row += 1

    def _heading(self, text: str) -> None:
        if text:
            self._line(text, 28, bold=True, font_size=13, font_color=look.ACCENT)

    def _paragraph(self, text: str, **style: object) -> None:
        self._spread(text, 0, self.last, **style)
        self.row += 1

    def _spread(self, text: str, first: int, last: int, **style: object) -> None:
        """Text over merged cells, whose height no host works out by itself."""
        if last > first:
            blank = self.pen.format(**style)
            self.out.merge_range(self.row, first, self.row, last, "", blank)
        self.pen.text(self.out, self.row, first, text, text_wrap=True, **style)
        self._fit(look.line_count(text, sum(self.widths[first : last + 1]) - 12))

    def _height(self, pixels: float) -> None:
        self.heights[self.row] = pixels
        self.out.set_row_pixels(self.row, pixels)

    def _fit(self, lines: int) -> None:
        self._height(min(lines * look.ROW + 2, _TALLEST_ROW))

    def _gap(self) -> None:
        self._height(12)
        self.row += 1

    def _skip(self, pixels: float) -> None:
        """Heights are stated, since the workbook's own default may be another."""
        for _ in range(ceil(pixels / look.ROW)):
            self._height(look.ROW + 0.01)
            self.row += 1

    def _facts(self, facts: Facts) -> None:
        self._heading(facts.title)
        for label, value, style in facts.rows:
            self.pen.text(self.out, self.row, 0, label, font_color=look.MUTED, **_RULED)
            if isinstance(value, str) and style is not Style.VERDICT:
                self._spread(value, 1, max(1, self.last), **_RULED)
            else:
                self._cell(1, value, style, None, align="left")
                for column in range(2, self.last + 1):
                    self.pen.text(self.out, self.row, column, "", **_RULED)
                self._fit(1)
            self.row += 1
        self._gap()

    def _grid(self, grid: Grid) -> None:
        self._heading(grid.title)
        columns = grid.columns[: page.LAST_COLUMN]
        rows = grid.rows[: max(0, page.LAST_ROW - self.row)]
        top = self.row
        self._header(grid, filtered=self._is_list(grid))
        numbers = figures.GridFigures(grid)
        looks = [_column_look(grid, column) for column in range(len(columns))]
        for number, values in enumerate(rows):
            lines = 1
            for column, value in enumerate(values[: len(columns)]):
                extra = looks[column]
                if column == 0 and grid.indents:
                    level = grid.indents[number]
                    extra = {"align": "left", "indent": min(level, 15), "bold": level == 0}
                if isinstance(value, str) and self.widths[column] >= page.WIDEST:
                    lines = max(lines, look.line_count(value, self.widths[column] - 22))
                    extra = extra | {"text_wrap": True}
                style, usual = numbers.of(number, column)
                self._cell(column, value, style, usual, **extra)
            if lines > 1:
                self._fit(lines)
            self.row += 1
        for column, (_, style) in enumerate(columns):
            if style is Style.BAR and rows:
                bar = {"type": "data_bar", "bar_color": look.BAR, "bar_solid": True}
                scale = {"min_type": "num", "min_value": 0}
                self.out.conditional_format(top + 1, column, self.row - 1, column, bar | scale)
        if self._is_list(grid):
            self.out.autofilter(top, 0, self.row - 1, len(columns) - 1)
        if self._is_long(grid) and top < 8:
            self.out.freeze_panes(top + 1, int(sum(self.widths) > page.WIDEST_PRINT))
            self.out.repeat_rows(top)
        if len(rows) < len(grid.rows) or len(columns) < len(grid.columns):
            self._block(Note("The table is cut short here: a sheet can hold no more.", True))
        self._gap()

    def _is_long(self, grid: Grid) -> bool:
        """Whether the sheet is this one table, and too large to be seen at once."""
        is_large = len(grid.rows) > _LONG_TABLE or sum(self.widths) > page.WIDEST_PRINT
        return is_large and self.sheet.blocks[0] is grid and len(self.grids) == 1

    def _is_list(self, grid: Grid) -> bool:
        return self._is_long(grid) and len(grid.rows) > _LONG_TABLE and not grid.indents

    def _header(self, grid: Grid, filtered: bool) -> None:
        style: dict[str, object] = {
            "bold": True,
            "font_color": look.WHITE,
            "bg_color": look.ACCENT,
            "text_wrap": True,
        }
        lines = 1
        for column, (title, _) in enumerate(grid.columns[: page.LAST_COLUMN]):
            own = _column_look(grid, column) | style | ({"valign": "top"} if filtered else {})
            self.pen.text(self.out, self.row, column, title, **own)
            if self.widths[column]:
                lines = max(lines, look.line_count(title, self.widths[column] - 8))
        self._fit(lines + filtered)  # a line of their own for the filter buttons
        self.row += 1

    def _cell(
        self, column: int, value: Content, style: Style, usual: int | None, **extra: object
    ) -> None:
        properties = _RULED | extra
        if figures.is_number(value):
            properties["num_format"] = figures.number_format(value, style, usual)
            self.out.write_number(self.row, column, value, self.pen.format(**properties))
        elif isinstance(value, bool):
            self.out.write_boolean(self.row, column, value, self.pen.format(**properties))
        else:
            text = value if isinstance(value, str) else ""
            if style is Style.VERDICT and text in _VERDICTS:
                properties["font_color"], properties["bg_color"] = _VERDICTS[text]
            self.pen.text(self.out, self.row, column, text, **properties)

    def _charts(self, group: list[Chart]) -> None:
        drawn = [chart for chart in group if charts.has_data(chart)]
        room = sum(self.widths[: self.last + 1])
        while drawn:
            paired = len(drawn) > 1 and not any(map(charts.is_wide, drawn[:2]))
            line, drawn = drawn[: 1 + paired], drawn[1 + paired :]
            width = room // len(line)
            height = max(map(charts.height, line))
            for index, chart in enumerate(line):
                native = charts.native(chart, self.chart_data)
                native.set_size(
                    {"width": width - (8 if paired and not index else 1), "height": height}
                )
                place = {"x_offset": index * width, "description": look.printable(chart.title)}
                self.out.insert_chart(self.row, 0, native, place)
            top = self.row
            self._skip(height + 8)
            self.unbroken.append(range(top, self.row))

    def _set_up_page(self) -> None:
        width = sum(self.widths)
        self.out.print_area(0, 0, self.row - 1, len(self.widths) - 1)
        if self.sheet.one_page:
            self.out.fit_to_pages(1, 1)
            return
        self.out.set_h_pagebreaks(page.page_breaks(self.heights, self.unbroken, width))
        if page.is_sideways(width):
            self.out.set_landscape()
        self.out.fit_to_pages(ceil(width / page.WIDEST_PRINT) if self.grids else 1, 0)
        if width > page.WIDEST_PRINT and self.grids:
            self.out.repeat_columns(0)


def _column_look(grid: Grid, column: int) -> dict[str, object]:
    style = grid.columns[column][1]
    if figures.is_half_width(grid, column):
        return {"align": "left", "indent": 1, "font_color": look.MUTED}
    if style is Style.TEXT:
        return {"align": "left", "indent": min(column, 1)}  # clear of a number to its left
    return {"align": "center" if style is Style.VERDICT else "right"}
