"""The description of a workbook that Simroom writes for a user to edit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta


@dataclass(frozen=True)
class Formula:
    text: str  # with its =
    size: tuple[int, int] | None = None  # rows and columns of an array formula
    number_format: str = ""


@dataclass(frozen=True)
class Percent:
    value: float


Entry = str | float | bool | timedelta | datetime | Formula | Percent | None
Rows = Sequence[Sequence[Entry]]  # a table's first row is its header


@dataclass(frozen=True)
class Blueprint:
    title: str
    about: Sequence[str]  # paragraphs for the first sheet: what it is, what to try, what is assumed
    tables: Mapping[str, Rows]  # by their names in the schema
    sheets: Mapping[str, Rows] = field(default_factory=dict)  # the user's own, from A1
    files: Mapping[str, str] = field(default_factory=dict)  # text files that go beside it
    hidden: frozenset[str] = frozenset()  # tables whose sheets start hidden
