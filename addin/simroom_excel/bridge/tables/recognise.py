"""Tells from a row of headers which table it heads."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from simroom_excel.bridge.tables.columns import TableSpec
from simroom_excel.bridge.tables.headers import is_notes, match, misspelt, squash
from simroom_excel.bridge.tables.schema import TABLES
from simroom_excel.bridge.tables.table import Value

_LONGEST_HEADER = 60


class Fit(NamedTuple):
    """How well a row of headers suits a table."""

    score: int  # 2 for each column by its own name, 1 for a synonym or a misspelling
    known: int
    unknown: int
    complete: bool  # it has every required column


def fit(header: Iterable[Value], spec: TableSpec, misspellings: bool = False) -> Fit:
    points: dict[str, int] = {}
    unknown = 0
    for text in header:
        if not isinstance(text, str) or not text.strip() or is_notes(text):
            continue
        column, name, _ = match(text[:_LONGEST_HEADER], spec.columns)
        if column:
            exact = squash(name) == squash(column.name)
            points[column.name] = max(points.get(column.name, 0), 1 + exact)
        elif misspellings and (meant := misspelt(name, spec.columns)):
            points.setdefault(meant, 1)
        else:
            unknown += 1
    complete = all(column.name in points for column in spec.columns if column.required)
    return Fit(sum(points.values()), len(points), unknown, complete)


def recognise(header: Sequence[Value], first_column: Sequence[Value] = ()) -> str | None:
    """The table that has these headers, if there is one.

    Settings and Search have the same headers: `first_column` tells them apart by the settings
    that it names, and without it the answer is Settings. Data has no headers of its own.
    """
    ranks = {}
    for spec in TABLES.values():
        found = fit(header, spec)
        if found.known and found.complete:
            names = [each for each in first_column if isinstance(each, str)]
            settings = sum(match(name, spec.settings).column is not None for name in names)
            leads = fit(header[:1], TableSpec("", "", spec.columns[:1])).score
            takes_the_rest = bool(spec.open_ended) and found.unknown > 0
            is_arc = spec.name == "Arcs"  # From and To alone are too little for Travel
            ranks[spec.name] = (found.score, settings, leads, takes_the_rest, is_arc)
    return max(ranks, key=ranks.__getitem__, default=None)
