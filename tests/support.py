"""Builds models from tables written as text, so that tests go the way that workbooks do."""

from pathlib import Path

import pytest

from simroom.errors import SimroomError
from simroom.study.run import run
from simroom.study.workers import Workers
from simroom_excel.bridge.book import Book
from simroom_excel.bridge.tables.table import FixedTables, table_from_grid

ROOT = Path(__file__).parents[1]


def _cell(text):
    try:
        return float(text)
    except ValueError:
        return text.strip() or None


def grid(table):
    """Rows of values from lines of `a | b`, from a dict of names and values, or as they are."""
    if isinstance(table, str):
        return [[_cell(part) for part in line.split("|")] for line in table.strip().splitlines()]
    return table


def grids(**tables):
    headers = {"Parameters": ["Parameter", "Value"]}
    return {
        name: [headers.get(name, ["Setting", "Value"]), *map(list, table.items())]
        if isinstance(table, dict)
        else grid(table)
        for name, table in tables.items()
    }


def book(**tables):
    content = {name: table_from_grid(name, rows) for name, rows in grids(**tables).items()}
    return Book(FixedTables(content))


class Means:
    """`means["Lathe", "utilization"]`, with the run itself as `means.run`."""

    def __init__(self, finished):
        self.run = finished

    def estimate(self, name, measure):
        (found,) = [e for key, e in self.run.estimates.items() if key[1:] == (name, measure)]
        return found

    def __getitem__(self, item):
        return self.estimate(*item).mean


def simulate(**tables):
    return Means(run(book(**tables).case(), Workers(1)))


def faults(**tables):
    """The text of all the faults that reading these tables gives."""
    with pytest.raises(SimroomError) as caught:
        book(**tables).case()
    return str(caught.value)
