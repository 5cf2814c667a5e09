"""Matches a header as it was typed to a declared column."""

import re
from functools import lru_cache
from typing import NamedTuple

from simroom.errors import CellError
from simroom.model.names import key, nearest, tidy
from simroom.model.units import SECONDS, time_unit
from simroom_excel.bridge.tables.columns import Column, Measure

_WITH_UNIT = re.compile(r"(.+?)\s*[(\[]\s*(?:in )?(.*?)\s*[)\]]", re.IGNORECASE)
_NOTES = frozenset({"notes", "note", "comment", "comments", "description", "remarks"})


class Heading(NamedTuple):
    name: str  # the declared name, or else the user's own without its unit
    column: Column | None
    seconds: float | None = None  # the time unit that it states
    percent: bool = False  # it states (%)


def squash(name: str) -> str:
    return re.sub(r"[\s_.:*-]", "", key(name))


def is_notes(text: str) -> bool:
    return squash(text) in _NOTES


def without_unit(text: str) -> str:
    stated = _WITH_UNIT.fullmatch(tidy(text))
    return stated[1] if stated else text


def column_named(name: str, columns: tuple[Column, ...]) -> Column | None:
    return _spellings(columns).get(squash(name))


@lru_cache(maxsize=256)
def _spellings(columns: tuple[Column, ...]) -> dict[str, Column]:
    known = {squash(word): column for column in columns for word in column.synonyms}
    return known | {squash(column.name): column for column in columns}


@lru_cache(maxsize=4096)
def heading(text: str, columns: tuple[Column, ...]) -> Heading:
    text = tidy(text)
    stated = _WITH_UNIT.fullmatch(text)
    name, unit = (stated[1], stated[2]) if stated else (text, "")
    column = column_named(name, columns)
    if column is None:
        plain = time_unit(unit)
        return Heading(name if plain else text, None, SECONDS[plain] if plain else None)
    if not unit or column.measure is Measure.NONE:
        return Heading(column.name, column, percent=unit == "%")
    word = unit if column.measure is Measure.TIME else re.split(r"/|\bper\b", unit)[-1]
    if found := time_unit(word):
        return Heading(column.name, column, SECONDS[found])
    example = "h" if column.measure is Measure.TIME else "per h"
    raise CellError(
        f"The unit '{unit}' is not understood.",
        f"Write it like '{column.name} ({example})', or leave it out.",
    )


def misspelt(text: str, columns: tuple[Column, ...]) -> str | None:
    """The declared column that an unknown header was probably meant to be."""
    return nearest(text, [column.name for column in columns], cutoff=0.75)
