"""Ranges to a model, and a model to a handle that depends on nothing but its content."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

from simroom.errors import Fault, SimroomError
from simroom.model.names import Names, key
from simroom_excel.bridge.book import Book
from simroom_excel.bridge.tables.recognise import recognise
from simroom_excel.bridge.tables.schema import TABLES
from simroom_excel.bridge.tables.table import (
    Cell,
    ErrorValue,
    FixedTables,
    Table,
    Value,
    address,
    is_blank,
    shown,
)
from simroom_excel.functions.arguments import Given
from simroom_excel.functions.references import Area, Workbook, followers

HANDLE = r"model:[0-9a-f]{16}"
_TABLE_NAMES = {key(name): name for name in TABLES}


@dataclass(frozen=True)
class Model:
    tables: Mapping[str, Table]
    # For a parameter that cell formulas depend on, the address of one of them.
    followers: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def book(self) -> Book:
        return Book(FixedTables(self.tables))

    @cached_property
    def handle(self) -> str:
        content = [(name, _content(self.tables[name])) for name in sorted(self.tables)]
        text = json.dumps([content, sorted(self.followers)], default=_encoded)
        return "model:" + hashlib.sha256(text.encode()).hexdigest()[:16]

    @cached_property
    def edition(self) -> bytes:
        """Like the handle, but with the addresses, which errors and warnings name."""
        return hashlib.sha256(self.to_json().encode()).digest()

    @cached_property
    def times(self) -> frozenset[str]:
        """The parameters and settings whose cells are formatted as times."""
        tables = (self.tables[name] for name in ("Parameters", "Settings") if name in self.tables)
        rows = (row for table in tables for row in table.rows)
        timed = (row for row in rows if any(isinstance(cell.value, timedelta) for cell in row))
        return frozenset(key(shown(cell.value)) for row in timed for cell in row)

    def refuse_followed(self, parameters: Sequence[str]) -> None:
        """The values of formulas were fixed when the ranges were read."""
        followed = Names("parameter", self.followers)
        for name in filter(None, map(followed.get, parameters)):
            raise SimroomError(
                Fault(
                    self.followers[name],
                    f"This formula may depend on '{name}', and a function cannot recalculate it.",
                    f"Write it as text without =, such as 2 * [{name}], or use the buttons.",
                )
            )

    def to_json(self) -> str:
        tables = {name: [table.header, *table.rows] for name, table in self.tables.items()}
        return json.dumps([tables, self.followers], default=_encoded)

    @classmethod
    def from_json(cls, text: str) -> Model:
        tables, followed = json.loads(text)
        content = {}
        for name, lines in tables.items():
            rows = [tuple(Cell(_decoded(v), *rest) for v, *rest in line) for line in lines]
            content[name] = Table(name, rows[0], tuple(rows[1:]))
        return cls(content, followed)


def _content(table: Table) -> list[list[object]]:
    """A percentage format counts only under a header that says (%)."""
    marked = ["%" in shown(cell.value) for cell in table.header]
    rows = (table.header, *table.rows)
    return [[(c.value, c.percent and m) for c, m in zip(row, marked, strict=True)] for row in rows]


def _encoded(value: timedelta | datetime | ErrorValue) -> dict[str, object]:
    if isinstance(value, timedelta):
        return {"seconds": value.total_seconds()}
    return {"date": value.isoformat()} if isinstance(value, datetime) else vars(value)


def _decoded(raw: Any) -> Value:
    if not isinstance(raw, dict):
        return raw  # type: ignore[no-any-return]
    if "seconds" in raw:
        return timedelta(seconds=raw["seconds"])
    return datetime.fromisoformat(raw["date"]) if "date" in raw else ErrorValue(**raw)


def read_model(arguments: Sequence[Given], workbook: Workbook | None) -> Model:
    tables: dict[str, Table] = {}
    areas: dict[str, Area] = {}
    label: Given | None = None
    for argument in arguments:
        if argument.is_unset:
            continue
        if len(argument.cells) == 1:
            if label or key(argument.text()) not in _TABLE_NAMES:
                cause = f"'{argument.text()}' is neither a table nor the name of the next one."
                argument.refuse(cause, "Select the whole table, with its header row.")
            label = argument
            continue
        rows = [row for row in argument.rows if not all(is_blank(cell.value) for cell in row)]
        name = _TABLE_NAMES[key(label.text())] if label else _recognised(argument, rows)
        if name in tables:
            cause = (
                f"This is a second {name} table; the first is at {tables[name].header[0].where}."
            )
            argument.refuse(cause, 'Give each once, or name it in the argument before: "Search".')
        tables[name], label = Table(name, rows[0], tuple(rows[1:])), None
        if argument.area:
            areas[name] = argument.area
    if label or not tables:
        (label or arguments[0]).refuse("A table is missing.", "Select it, with its header row.")
    model = Model(tables)
    if workbook is None or "Parameters" not in areas:
        return model
    return Model(tables, _followers(model, areas, workbook))


def _recognised(argument: Given, rows: list[tuple[Cell, ...]]) -> str:
    header = [cell.value for cell in rows[0]]
    name = recognise(header, [row[0].value for row in rows[1:]])
    if name is None:
        titles = ", ".join(filter(None, map(shown, header[:4])))
        argument.refuse(
            f"No table has the headers {titles[:60]}.",
            'Include the header row, and put "Data" as an argument before observations.',
        )
    return name


def _followers(model: Model, areas: Mapping[str, Area], workbook: Workbook) -> dict[str, str]:
    area = areas["Parameters"]
    places = {
        address(area.sheet, row, column): (area.sheet, row, column)
        for row in range(area.top, area.bottom + 1)
        for column in range(area.left, area.right + 1)
    }
    inputs = {name: places[where] for name, where in model.book.parameter_cells.items()}
    # A search reads its own tables once, before it changes any parameter.
    read = [each for name, each in areas.items() if name not in ("Search", "Decisions")]
    found = followers(list(inputs.values()), read, workbook)
    return {name: address(*found[place]) for name, place in inputs.items() if place in found}
