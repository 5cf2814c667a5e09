"""The `Arrivals` and `Rates` tables."""

import re
from collections.abc import Collection

from simroom.model.expression import Label
from simroom.model.names import tidy
from simroom.model.process import Booking
from simroom.model.units import time_unit
from simroom_excel.bridge.reading.glossary import Glossary
from simroom_excel.bridge.reading.reading import Reading
from simroom_excel.bridge.reading.row import Row

_QUANTITY = re.compile(r"[-+−]?[.,]?\d[\d.,: ']*(?:[eE][-+]?\d+ ?)?(%|[^\W\d]*)")


def rows_by_order(reading: Reading, table: str, glossary: Glossary) -> dict[str, list[Row]]:
    grouped: dict[str, list[Row]] = {}
    for row in reading.rows(table):
        if row.require("Order") and (name := row.reference("Order", glossary.orders)):
            grouped.setdefault(name, []).append(row)
    return grouped


def read_book(
    rows: list[Row], numbers: dict[int, int], columns: dict[str, str], optional: Collection[str]
) -> tuple[Booking, ...]:
    """`columns` holds the column of each attribute that is read; `optional` ones may be blank."""
    bookings = []
    for row in rows:
        time = row.number("Time", None) if row.require("Time") else None
        values = []
        for attribute, column in columns.items():
            if row.has(column):
                values.append((attribute, _attribute(row, column)))
            elif attribute not in optional:
                remedy = "Fill it in, or give it a default under Attributes in Orders."
                row.fault(column, f"This order has no '{attribute}'.", remedy)
        if time is not None:
            bookings.append(Booking(time, tuple(values), numbers[id(row)]))
    return tuple(sorted(bookings, key=lambda booking: booking.time))


def _attribute(row: Row, column: str) -> float | Label:
    value = row.value(column)
    if isinstance(value, str) and value not in row.reading.scope.names:
        text = tidy(value)
        if not _QUANTITY.fullmatch(text) or not _is_unit(_QUANTITY.sub(r"\1", text)):
            return Label(text.strip('"'))  # a code such as 10-20 is not a sum
    return row.observation(column, row.reading.scope.seconds)


def _is_unit(word: str) -> bool:
    return word in ("", "%") or time_unit(word) is not None


def read_rates(rows: list[Row]) -> tuple[tuple[tuple[float, float], ...], float | None]:
    """The rates by time, and the length of their cycle."""
    cycles = {row.number("Repeats every", None, above=True): row for row in rows}
    cycles.pop(None, None)
    if len(cycles) > 1:
        cause = "The rows of this order differ in Repeats every."
        list(cycles.values())[1].fault("Repeats every", cause, "Give an order one cycle.")
    cycle = next(iter(cycles), None)
    rates: dict[float, float] = {}
    for row in rows:
        if not all([row.require("From"), row.require("Rate")]):
            continue
        start = row.number("From", None)
        if start in rates:
            row.fault("From", f"This order already has a rate from {start:g}.", "Remove one.")
        elif start is not None and cycle is not None and start >= cycle:
            row.fault("From", "It lies beyond the end of the cycle.", "Check Repeats every.")
        elif start is not None:
            rates[start] = row.number("Rate", 0.0)
    return tuple(sorted(rates.items())), cycle
