"""Calc's document, seen through the pipe."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

from simroom.errors import Fault, SimroomError
from simroom.study.workers import Workers
from simroom_excel.bridge.tables.table import address
from simroom_excel.functions.arguments import Sighted, given
from simroom_excel.functions.calls import Answer, call, failure
from simroom_excel.functions.context import Context
from simroom_excel.functions.folders import models_folder
from simroom_excel.functions.references import Area, references

if TYPE_CHECKING:
    from simroom_excel.hosts.calc.server import Channel
    from simroom_excel.hosts.pages import Page, Tab

Ask = Callable[..., Any]


def serve_functions(channel: Channel) -> None:
    recalculated: set[str] = set()

    def recalculate(handle: str) -> None:
        if handle not in recalculated:  # or a handle that was pasted as a value would loop
            recalculated.add(handle)
            channel.ask("recalculate_soon")

    with Workers() as workers:
        context = Context(workers, models_folder())
        while True:
            name, arguments = channel.read()
            book = RemoteBook(channel.ask, name)
            answer: Answer
            try:
                answer = call(context, name, list(map(book.sighted, arguments)), book, recalculate)
            except (SimroomError, RuntimeError) as error:
                answer = failure(error)
            channel.write("answer", answer)


class RemoteBook:
    """Calc gives a function bare values, so their range is looked for in the formulas that call it.

    That is the only way to their addresses and formats: 0:05 arrives as 0.00347.
    """

    def __init__(self, ask: Ask, function: str) -> None:
        self._ask = ask
        self._function = function
        self._meaning = cache(lambda name, sheet: ask("meaning", name, sheet))

    def formulas(self, sheet: str) -> Mapping[tuple[int, int], str]:
        return {(row, column): text for row, column, text in self._ask("formulas", sheet)}

    def meaning(self, name: str, sheet: str) -> str | None:
        is_ours = name.upper().startswith("ORG.SIMROOM.")
        return None if is_ours else self._meaning(name, sheet)

    @cached_property
    def _areas(self) -> list[Area]:
        callers = self._ask("callers", self._function)
        found = (references(text, sheet, row, self) for sheet, row, text in callers)
        return list(dict.fromkeys(area for each in found for area in each if area))

    def sighted(self, argument: Any) -> object:
        """A range comes as its size, and its rows without the blank ones at the end."""
        if isinstance(argument, dict):
            size, rows = tuple(argument["size"]), argument["rows"]
        elif isinstance(argument, float) and _could_be_a_time(argument):
            size, rows = (1, 1), [[argument]]
        else:
            return argument
        areas = [
            area._replace(bottom=area.top + len(rows) - 1, right=area.left + size[1] - 1)
            for area in self._areas
            if _has_size(area, *size)
        ]
        matches = []
        epoch, contents = self._ask("contents", areas) if areas else ((1899, 12, 30), [])
        for area, (entries, boxes) in zip(areas, contents, strict=True):
            if (certainty := _agreement(entries, rows)) is not None:
                formats = {
                    (row, column): code
                    for code, top, left, bottom, right in boxes
                    for row in range(top, bottom + 1)
                    for column in range(left, right + 1)
                }
                matches.append((certainty, Sighted(rows, area, formats, datetime(*epoch))))
        return _surest(matches, rows, size == (1, 1))


def _could_be_a_time(value: float) -> bool:
    return not value.is_integer() and abs(math.remainder(value * 86_400_000, 1)) < 1e-3


def _has_size(area: Area, rows: int, columns: int) -> bool:
    height, width = area.bottom - area.top + 1, area.right - area.left + 1
    whole_columns, whole_rows = height > rows >= 1 << 20, width > columns >= 1 << 10
    return (height == rows or whole_columns) and (width == columns or whole_rows)


def _agreement(entries: Sequence[Sequence[str]], rows: Sequence[Sequence[object]]) -> int | None:
    """How many typed cells hold these values; None if one does not. A formula could hold any."""
    count = 0
    for line, row in zip(entries, rows, strict=True):
        for entry, value in zip(line, row, strict=True):
            if entry.startswith(("=", "{=")) and entry != value:
                continue
            if isinstance(value, float):
                try:
                    number = float({"TRUE": "1", "FALSE": "0"}.get(entry, entry))
                except ValueError:
                    return None
                if not math.isclose(number, value, rel_tol=1e-9):
                    return None
            elif entry not in (value, f"'{value}") and "\n" not in str(value):
                return None
            count += 1
    return count


def _surest(matches: list[tuple[int, Sighted]], rows: list[list[object]], alone: bool) -> object:
    if not matches:
        return rows
    most = max(certainty for certainty, _ in matches)
    best = [each for certainty, each in matches if certainty == most]
    # One number may also have been typed into the formula, or belong to another cell's call.
    readings: list[list[object]] = [[cell.value for cell in given("", each).cells] for each in best]
    readings += [[rows[0][0]]] if alone and not most else []
    if any(reading != readings[0] for reading in readings):
        where = ", ".join(address(*each.area[:3]) for each in best[:2])
        cause = "Calc does not say whether this argument is a time or a plain number."
        raise SimroomError(Fault(where, cause, 'Give times as text with a unit, such as "5 min".'))
    return rows if alone and (len(best) > 1 or not most) and readings[0] == rows[0] else best[0]


@dataclass(frozen=True)
class RemoteScreen:
    ask: Ask

    def tabs(self) -> list[Tab]:
        from simroom_excel.hosts.pages import Tab

        return [Tab(*each) for each in self.ask("tabs")]

    def paint(self, page: Page) -> None:
        self.ask("paint", page)

    def activate(self, name: str) -> None:
        self.ask("activate", name)

    def status(self, text: str) -> None:
        self.ask("status", text)

    def tell(self, text: str, is_fault: bool) -> None:
        self.ask("tell", text, is_fault)
