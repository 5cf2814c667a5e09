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
    row_styles: list[Style] | None = None  # in place of NUMBER, where rows hold unlike measures
    hidden: frozenset[int] = frozenset()  # columns with nothing to say, kept so that none moves


@dataclass(frozen=True)
class Plot:
    """One series. `x` holds the categories of a column or bar chart, or numbers for a line."""

    name: str
    x: list[Content]
    y: list[float | None]
    errors: list[float | None] | None = None  # half-widths
    guide: bool = False  # in a line chart, a dashed mark such as the end of the warm-up


@dataclass(frozen=True)
class Chart:
    """A native chart. The writer keeps its data in hidden columns of the same sheet."""

    kind: str  # column, bar, stacked bar, histogram, line (numeric x), category line
    title: str
    plots: list[Plot]
    x_title: str = ""
    y_title: str = ""
    y_style: Style = Style.NUMBER
    y_range: tuple[float, float] | None = None  # for charts that must share one scale


@dataclass(frozen=True)
class Box:
    """A shape, or bare text, in pixels. The first of several lines is bold."""

    x: float
    y: float
    width: float
    height: float
    lines: tuple[str, ...] = ()
    shape: str = "rect"  # a DrawingML preset
    fill: str | None = None
    outline: str | None = None
    ink: str = "#1F2933"
    align: str = "center"  # or left, right


@dataclass(frozen=True)
class Line:
    points: tuple[tuple[float, float], ...]
    colour: str
    arrow: bool = False


@dataclass(frozen=True)
class Diagram:
    """Native shapes, drawn in turn. A host that cannot draw them leaves the block out."""

    title: str
    width: float
    height: float
    shapes: list[Box | Line]


Block = Heading | Note | Facts | Grid | Chart | Diagram


@dataclass(frozen=True)
class Sheet:
    """Blocks run down the sheet; neighbouring charts stand side by side."""

    name: str
    title: str
    blocks: list[Block]
    subtitle: str = ""
    one_page: bool = False  # printed upright on a single page
