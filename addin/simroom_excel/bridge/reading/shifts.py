"""The `Shifts` table."""

import re

from simroom.errors import CellError
from simroom.model import limits
from simroom.model.names import Names, key
from simroom.model.process import Interrupted, Period, Shift
from simroom.model.units import SECONDS
from simroom_excel.bridge.reading.reading import Reading
from simroom_excel.bridge.reading.row import Row

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_GROUPS = {"weekdays": "mon-fri", "weekend": "sat-sun", "weekends": "sat-sun", "daily": "mon-sun"}
_MOST_CYCLES = 1e8


def read_shifts(reading: Reading, run_length: float) -> tuple[Names, dict[str, Shift]]:
    names = Names("shift", remedy="Add it to the Shifts table.")
    grouped: dict[str, list[Row]] = {}
    name = ""
    for row in reading.rows("Shifts"):
        name = names.add(row.name("Shift")) if row.has("Shift") else name
        if name or row.require("Shift"):
            grouped.setdefault(name, []).append(row)
    return names, {name: _shift(name, rows, run_length) for name, rows in grouped.items()}


def _shift(name: str, rows: list[Row], run_length: float) -> Shift:
    reading = rows[0].reading
    faults = len(reading.faults)
    rules = {row.choice("At end", None): row for row in rows}
    rules.pop(None, None)
    if len(rules) > 1:
        cause = f"The rows of '{name}' differ in At end."
        list(rules.values())[1].fault("At end", cause, "Give a shift one rule.")
    periods = tuple(period for row in rows for period in _periods(row, run_length))
    if len(reading.faults) > faults:
        return Shift(name, (Period(0.0, run_length),))
    day = SECONDS["days"] / reading.scope.seconds
    last = max((period.end for period in periods), default=0.0)
    if not any(period.repeat for period in periods) and last < run_length - day:
        reading.warn(
            rows[-1].where("To"),
            f"The shift '{name}' does not repeat, so nothing works in it after {last:g}.",
            "If it should, fill in Repeats every or Days.",
        )
    return Shift(name, periods, Interrupted(next(iter(rules), None) or "finish"))


def _periods(row: Row, run_length: float) -> list[Period]:
    if not (row.require("From") and row.require("To")):
        return []
    start, end = row.number("From", None, -1e15), row.number("To", None, -1e15)
    count = row.whole("Count", None, 0, limits.UNITS)
    repeat = row.number("Repeats every", None, above=True)
    if start is None or end is None:
        return []
    day = SECONDS["days"] / row.reading.scope.seconds
    if row.has("Days"):
        if repeat not in (None, 7 * day):
            row.fault("Repeats every", "Days makes a row weekly.", "Leave Repeats every blank.")
        repeat = 7 * day
        if not (0 <= start < day and 0 <= end <= 2 * day):
            row.fault("From", "With Days, From and To are times of day.", "Write them like 8:00.")
    if repeat is not None and end <= start:  # overnight
        end += day if start < day <= repeat else repeat
    if end <= start:
        row.fault("To", "To is not after From.", "For a night shift fill in Repeats every.")
    elif repeat is not None and end - start > repeat * (1 + 1e-12):
        row.fault("Repeats every", "It repeats before it has ended.", "Check the units.")
    elif repeat is not None and run_length / repeat > _MOST_CYCLES:
        row.fault("Repeats every", "It repeats too often to be simulated.", "Check the units.")
    offsets = _day_offsets(row, day) if row.has("Days") else [0.0]
    origin = row.reading.origin
    if repeat and not row.has("Days") and origin and (origin.hour or origin.minute):
        cause = f"Times in repeating shifts count from Start, which is at {origin:%H:%M}."
        row.reading.warn(row.where("From"), cause, "For times of day, fill in Days.")
    return [Period(start + offset, end + offset, count, repeat) for offset in offsets]


def _day_offsets(row: Row, day: float) -> list[float]:
    """The time of 0:00 on each of the row's days, in the week of time 0."""
    origin = row.reading.origin
    monday = 0.0
    if origin is not None:
        seconds = origin.hour * 3600 + origin.minute * 60 + origin.second
        monday = -origin.weekday() * day - seconds / row.reading.scope.seconds
    days: set[int] = set()
    with row.reading.at(row.where("Days")):
        for part in filter(None, re.split(r"\s*[;,]\s*", key(row.text("Days")))):
            ends = [_weekday(word) for word in re.split(r" ?[-–] ?| to ", _GROUPS.get(part, part))]
            days.update((ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1))
    return [monday + number * day for number in sorted(days)]


def _weekday(word: str) -> int:
    for number, name in enumerate(_WEEKDAYS):
        if len(word) > 1 and name.startswith(word.rstrip(".")):
            return number
    raise CellError(f"'{word}' is not a day of the week.", "Write it like Mon-Fri, or Sat; Sun.")
