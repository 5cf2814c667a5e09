"""What a result sheet holds, apart from how it is written: a file, a live host or a terminal."""

from dataclasses import dataclass
from enum import Enum

Content = str | float | int | bool | None  # text is always text, never a formula; None is blank


class Style(Enum):
    TEXT = "text"
    NUMBER = "number"  # about four significant digits
    WHOLE = "whole"
    PERCENT = "percent"
    MONEY = "money"
    VERDICT = "verdict"  # text, coloured by its meaning
    BAR = "bar"  # a number with a data bar


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Note:
    text: str
    warning: bool = False


@dataclass(frozen=True)
class Facts:
    """Labels with their values."""

    rows: list[tuple[str, Content, Style]]
    title: str = ""


@dataclass(frozen=True)
class Grid:
    columns: list[tuple[str, Style]]
    rows: list[list[Content]]
    title: str = ""
    indents: list[int] | None = None  # of each row's first cell, for a hierarchy


@dataclass(frozen=True)
class Plot:
    """One series. `x` holds the categories of a column or bar chart, or numbers for a line."""

    name: str
    x: list[Content]
    y: list[float | None]
    errors: list[float | None] | None = None  # half-widths


@dataclass(frozen=True)
class Chart:
    """A native chart. The writer puts its data on a sheet of its own."""

    kind: str  # column, bar, stacked bar, histogram, line (numeric x), category line
    title: str
    plots: list[Plot]
    x_title: str = ""
    y_title: str = ""
    y_style: Style = Style.NUMBER


Block = Heading | Note | Facts | Grid | Chart


@dataclass(frozen=True)
class Sheet:
    """Blocks run down the sheet; neighbouring charts stand side by side."""

    name: str
    title: str
    blocks: list[Block]
    subtitle: str = ""
