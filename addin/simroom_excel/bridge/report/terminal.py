"""Prints blocks in a terminal."""

from collections.abc import Iterable

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from simroom_excel.bridge.report import figures
from simroom_excel.bridge.report.sheets import Block, Facts, Grid, Heading, Note, Style

_VERDICTS = {"agrees": "green", "inconclusive": "yellow", "differs": "bold red"}
_PLAINER = {"±": "+/-", "…": "...", "–": "-", "—": "-", "×": "x", "≤": "<=", "≥": ">=", "→": "->"}


def show(blocks: Iterable[Block], console: Console) -> None:
    """Charts and diagrams are left out."""
    for block in blocks:
        match block:
            case Heading(text):
                console.print(_text(text, console, "bold"), soft_wrap=True)
            case Note(text, warning):
                console.print(_text(text, console, "yellow" if warning else ""), soft_wrap=True)
            case Facts():
                _print(block.title, _facts(block, console), console)
            case Grid():
                _print(block.title, _grid(block, console), console)


def _facts(facts: Facts, console: Console) -> Table:
    table = Table(box=None, show_header=False, pad_edge=False)
    table.add_column(overflow="fold")
    table.add_column(overflow="fold")
    for label, value, style in facts.rows:
        table.add_row(_text(label, console), _text(figures.shown(value, style), console))
    return table


def _grid(grid: Grid, console: Console) -> Table:
    numbers = figures.GridFigures(grid)
    kept = [index for index in range(len(grid.columns)) if index not in grid.hidden]
    headers = [_text(grid.columns[index][0], console) for index in kept]
    columns = [[_cell(numbers, row, i, console) for row in range(len(grid.rows))] for i in kept]
    widths = _widths(headers, columns, console.width)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
    table.width = _total(widths)
    for index, header, width in zip(kept, headers, widths, strict=True):
        is_text = grid.columns[index][1] in (Style.TEXT, Style.VERDICT)
        table.add_column(
            header, justify="left" if is_text else "right", overflow="fold", width=width
        )
    for line in zip(*columns, strict=True):
        table.add_row(*line)
    return table


def _cell(numbers: figures.GridFigures, row: int, column: int, console: Console) -> Text:
    grid, text = numbers.grid, numbers.shown(row, column)
    indent = "  " * grid.indents[row] if grid.indents and not column else ""
    colour = _VERDICTS.get(text, "") if grid.columns[column][1] is Style.VERDICT else ""
    return _text(indent + text, console, colour)


def _widths(headers: list[Text], columns: list[list[Text]], room: int) -> list[int]:
    """Words and numbers stay whole. Any room that is left unwraps the cells, then the headers.

    A table too wide even so runs over the window's edge: a number cut short would mislead.
    """
    widths = [
        min(max(cell_len(word) for text in (header, *cells) for word in text.plain.split(" ")), 30)
        or 1
        for header, cells in zip(headers, columns, strict=True)
    ]
    for index, cells in enumerate(columns):
        wanted = max((cell.cell_len for cell in cells), default=0)
        widths[index] += max(0, min(wanted - widths[index], room - _total(widths)))
    for index, header in enumerate(headers):
        if 0 < header.cell_len - widths[index] <= room - _total(widths):
            widths[index] = header.cell_len
    return widths


def _total(widths: list[int]) -> int:
    return max(1, sum(widths) + 2 * (len(widths) - 1))


def _print(title: str, table: Table, console: Console) -> None:
    if title:
        console.print(_text(title, console, "bold"), soft_wrap=True)
    console.print(table, crop=False)
    console.print()


def _text(text: str, console: Console, style: str = "") -> Text:
    """As `Text` it is never markup. It holds no control code, nor a sign that cannot be shown."""
    return Text("".join(_letter(each, console.encoding) for each in text), style)


def _letter(letter: str, encoding: str) -> str:
    if letter != "\n" and (letter < " " or "\x7f" <= letter <= "\x9f"):
        return " "
    try:
        letter.encode(encoding)
    except UnicodeEncodeError:
        return _PLAINER.get(letter, "?")
    return letter
