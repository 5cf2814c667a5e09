"""Prints blocks in a terminal."""

from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from simroom_excel.bridge.report import figures
from simroom_excel.bridge.report.sheets import Block, Facts, Grid, Heading, Note, Style

_VERDICTS = {"agrees": "green", "inconclusive": "yellow", "differs": "bold red"}
_PLAINER = {"±": "+/-", "…": "...", "–": "-", "—": "-", "×": "x", "≤": "<=", "≥": ">=", "→": "->"}
_TEXTS = (Style.TEXT, Style.VERDICT)
_UNLIMITED = 10_000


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
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
    numbers = figures.GridFigures(grid)
    columns = []
    for index, (title, style) in enumerate(grid.columns):
        if index in grid.hidden:
            continue
        cells = []
        for row in range(len(grid.rows)):
            text = numbers.shown(row, index)
            indent = "  " * grid.indents[row] if grid.indents and not index else ""
            colour = _VERDICTS.get(text, "") if style is Style.VERDICT else ""
            cells.append(_text(indent + text, console, colour))
        header = _text(title, console)
        words = [word for cell in (header, *cells) for word in cell.split(" ")]
        table.add_column(
            header,
            justify="left" if style in _TEXTS else "right",
            overflow="fold",
            min_width=min(max((word.cell_len for word in words), default=0), 30),
        )
        columns.append(cells)
    for line in zip(*columns, strict=True):
        table.add_row(*line)
    return table


def _print(title: str, table: Table, console: Console) -> None:
    """A table too wide for the window runs over its edge: a number cut short would mislead."""
    if title:
        console.print(_text(title, console, "bold"), soft_wrap=True)
    options = console.options.update_width(_UNLIMITED)
    least = console.measure(table, options=options).minimum
    if least > console.width:
        table.width = least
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
