"""Follows the references in formulas, in Excel's notation or Calc's.

A function is given values, so it cannot recalculate a formula for another parameter value. This
finds the formulas for which that would matter.
"""

import re
from collections.abc import Iterator, Mapping
from functools import cache
from typing import NamedTuple, Protocol

_LAST_ROW, _LAST_COLUMN = 1 << 24, 1 << 14
_CELL = r"\$?[A-Z]{1,3}\$?\d+"
_SHEET = r"\$?(?:'(?:[^']|'')+'|\w+(?=\.)(?![\w.]*[!(])|[\w.]+(?=!))[!.]"
_TOKEN = re.compile(
    rf"""
    "(?:[^"]|"")*"
    | (?P<sheet>{_SHEET})?
      (?: (?P<area>{_CELL}(?::{_CELL})? | \$?[A-Z]{{1,3}}:\$?[A-Z]{{1,3}} | \$?\d+:\$?\d+)
          (?![\w(.!\[])
        | (?P<name>[^\W\d][\w.]*)(?P<columns>\[(?:'.|[^\[\]]|\[(?:'.|[^\]])*\])*\])? )
    | (?P<row>\[(?:'.|[^\[\]]|\[(?:'.|[^\]])*\])*\])
    | \d[\d.]*(?:E[-+]?\d+)?
    | (?P<span>:)
    """,
    re.VERBOSE | re.IGNORECASE,
)
_COMPUTED = frozenset({"INDIRECT", "OFFSET"})
_DEEPEST_NAME = 20


class Area(NamedTuple):
    sheet: str
    top: int
    left: int
    bottom: int
    right: int

    def holds(self, sheet: str, row: int, column: int) -> bool:
        inside = self.top <= row <= self.bottom and self.left <= column <= self.right
        return inside and sheet.casefold() == self.sheet.casefold()


Place = tuple[str, int, int]  # sheet, row, column


class Workbook(Protocol):
    """What a live host can tell about the workbook that calls."""

    def formulas(self, sheet: str) -> Mapping[tuple[int, int], str]:
        """By row and column; empty if there is no such sheet."""
        ...

    def meaning(self, name: str, sheet: str) -> str | None:
        """The formula that a defined name or a table's name stands for, seen from this sheet."""
        ...


def references(
    formula: str, sheet: str, row: int, workbook: Workbook, depth: int = 0
) -> Iterator[Area | None]:
    """The areas that a formula in this row reads; None for any that it works out as it goes."""
    for token in _TOKEN.finditer(formula):
        owner = _sheet_name(token["sheet"]) if token["sheet"] else sheet
        name, columns = token["name"], token["columns"] or token["row"] or ""
        if token["span"] or ":" in owner or depth > _DEEPEST_NAME:
            yield None
        elif token["area"]:
            yield _area(owner, token["area"])
        elif token["row"] or re.search(r"\[(@|#This Row)", columns, re.IGNORECASE):
            yield Area(sheet, row, 1, row, _LAST_COLUMN)
        elif name and name.upper() in _COMPUTED and formula[token.end() :].startswith("("):
            yield None
        elif name and (meaning := workbook.meaning(name, owner)):
            yield from references(meaning, owner, row, workbook, depth + 1)


def _sheet_name(text: str) -> str:
    name = text[:-1].removeprefix("$")
    return name[1:-1].replace("''", "'") if name.startswith("'") else name


def _area(sheet: str, text: str) -> Area:
    rows, columns = [], []
    for corner in text.replace("$", "").upper().split(":"):
        letters = corner.rstrip("0123456789")
        if digits := corner[len(letters) :]:
            rows.append(int(digits))
        if letters:
            columns.append(sum((ord(c) - 64) * 26**i for i, c in enumerate(reversed(letters))))
    rows, columns = rows or [1, _LAST_ROW], columns or [1, _LAST_COLUMN]
    return Area(sheet, min(rows), min(columns), max(rows), max(columns))


class _Remembering:
    """Asks the host each question once."""

    def __init__(self, workbook: Workbook) -> None:
        self._formulas, self._meaning = cache(workbook.formulas), cache(workbook.meaning)

    def formulas(self, sheet: str) -> Mapping[tuple[int, int], str]:
        return self._formulas(sheet)

    def meaning(self, name: str, sheet: str) -> str | None:
        return self._meaning(name, sheet)


def followers(inputs: list[Place], tables: list[Area], workbook: Workbook) -> dict[Place, Place]:
    """For each input that a formula in the tables may depend on, however far, one such formula."""
    workbook = _Remembering(workbook)
    readers: dict[Place, list[Area | None]] = {}  # the areas that hold each formula met
    read_by: dict[Area | None, list[Place]] = {}
    own = {place: None for table in tables for place in _formula_cells(table, workbook)}
    waiting = list(own)
    readers.update((place, []) for place in own)
    while waiting:
        sheet, row, column = place = waiting.pop()
        for area in references(workbook.formulas(sheet)[row, column], sheet, row, workbook):
            if area not in read_by:
                for inner in _formula_cells(area, workbook) if area else ():
                    if inner not in readers:
                        waiting.append(inner)
                    readers.setdefault(inner, []).append(area)
            read_by.setdefault(area, []).append(place)

    found = {}
    for start in inputs:
        areas = [area for area in read_by if area is None or area.holds(*start)]
        seen = set(areas)
        while areas and start not in found:
            for place in read_by[areas.pop()]:
                if place in own and place != start:
                    found[start] = place
                    break
                fresh = set(readers[place]) - seen
                seen |= fresh
                areas += fresh
    return found


def _formula_cells(area: Area, workbook: Workbook) -> list[Place]:
    formulas = workbook.formulas(area.sheet)
    rows, columns = range(area.top, area.bottom + 1), range(area.left, area.right + 1)
    if len(rows) * len(columns) < len(formulas):
        return [(area.sheet, r, c) for r in rows for c in columns if (r, c) in formulas]
    return [(area.sheet, r, c) for r, c in formulas if r in rows and c in columns]
