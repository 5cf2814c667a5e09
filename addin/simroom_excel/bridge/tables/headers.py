"""Matches a header as it was typed to a declared column."""

import re
from functools import lru_cache
from typing import NamedTuple

from simroom.errors import CellError
from simroom.model.names import key, nearest, tidy
from simroom.model.units import SECONDS, time_unit
from simroom_excel.bridge.tables.columns import Column, Measure

_LONGEST = 255
_BRACKETED_UNIT = re.compile(r"(.+?) ?[(\[（] ?(?:in )?([^(\[]*?) ?[)\]）][ :*]*", re.IGNORECASE)
_TRAILING_UNIT = re.compile(r"(.+?)[ _,/]+(?:in |per )?(\w+\.?|%)", re.IGNORECASE)
# Words in brackets that say nothing of the unit of time.
_NO_UNIT = re.compile(r"optional|required|date|\[?[hmd]+\]?(?::[hms]+)+|[dmy]+[./-][dmy./: h-]+")
_MONEY = re.compile(r"[$€£¥₹]|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD")
_NOTES = frozenset({"notes", "note", "comment", "comments", "description", "remark", "remarks"})


class Heading(NamedTuple):
    name: str  # the declared name, or else the user's own without its unit
    column: Column | None
    seconds: float | None = None  # the time unit that it states
    percent: bool = False  # it states (%)
    is_length: bool = False  # a length of time or a rate, so that a date cannot be meant


@lru_cache(maxsize=4096)
def squash(name: str) -> str:
    return re.sub(r"[\s_.:*‐-―-]", "", key(name))


def is_notes(text: str) -> bool:
    return squash(text) in _NOTES


def split_unit(text: str) -> tuple[str, str]:
    """`Time` and `h` for `Time (h)`; the unit is empty if none is stated."""
    text = tidy(text)
    stated = _BRACKETED_UNIT.fullmatch(text) if len(text) <= _LONGEST else None
    return (stated[1], stated[2]) if stated else (text, "")


class Match(NamedTuple):
    column: Column | None
    name: str
    unit: str


def match(text: str, columns: tuple[Column, ...]) -> Match:
    """The column that a header names, whether as `Time (h)`, `Time in hours` or `time_h`."""
    known = _spellings(columns)
    name, unit = split_unit(text)
    if squash(name) not in known and not unit and len(name) <= _LONGEST:
        stated = _TRAILING_UNIT.fullmatch(name)
        if stated and squash(stated[1]) in known and (stated[2] == "%" or time_unit(stated[2])):
            name, unit = stated[1], stated[2]
    return Match(known.get(squash(name)), name, unit)


@lru_cache(maxsize=256)
def _spellings(columns: tuple[Column, ...]) -> dict[str, Column]:
    known = {squash(word): column for column in columns for word in column.synonyms}
    return known | {squash(column.name): column for column in columns}


@lru_cache(maxsize=4096)
def heading(text: str, columns: tuple[Column, ...]) -> Heading:
    column, name, unit = match(text, columns)
    plain = time_unit(unit)
    if column is None:
        return Heading(name if plain else tidy(text), None, SECONDS[plain] if plain else None)
    if column.measure is Measure.NONE:
        return Heading(column.name, column, percent=unit in ("%", "percent"))
    if not unit or _NO_UNIT.fullmatch(unit.lower()) or _MONEY.fullmatch(unit):
        return Heading(column.name, column)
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
    name = split_unit(text)[0]
    names = [column.name for column in columns]
    swapped = (each for each in names if len(each) > 3 and sorted(key(each)) == sorted(key(name)))
    if meant := nearest(name, names, cutoff=0.75) or next(swapped, None):
        return meant
    synonyms = {word: column.name for column in columns for word in column.synonyms}
    return synonyms.get(nearest(name, synonyms, cutoff=0.85) or "")
