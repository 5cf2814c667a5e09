"""Dates and times of day that are stored as text, as all of those in a CSV file are."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from simroom.model.names import key
from simroom_excel.bridge.tables.table import ErrorValue, Value

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_CLOCK = (
    r"(?P<hour>\d\d?)(?::(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?)?"
    r" ?(?P<half>[ap])?(?(half)\.?m\.?)"
)
_TIME_OF_DAY = re.compile(_CLOCK)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_DATES = tuple(
    re.compile(rf"{_WEEKDAY}{date}(?:(?:t|,? ){_CLOCK} ?(?P<zone>z|utc|[-+]\d\d(?::?\d\d)?)?)?")
    for date in (
        r"(?P<year>\d{4})(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)",
        r"(?P<year>\d{4})年(?P<month>\d\d?)月(?P<day>\d\d?)日",
        rf"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?{_YEAR}",
        rf"(?P<first>\d\d?)(?P<mark>[-/])(?P<middle>\d\d?)(?P=mark){_YEAR}",
        rf"(?P<day>\d\d?)\.?[- ](?P<month>[a-z]{{3,9}})\.?,?[- ]{_YEAR}",
        rf"(?P<month>[a-z]{{3,9}})\.? (?P<day>\d\d?),? {_YEAR}",
    )
)
_LAST_OF_THIS_CENTURY = 49  # as Windows reads a year of two digits
_REMEDY = "Write it like 2027-01-04 or 2027-01-04 08:30."

Parts = dict[str, str | None]


def dated(column: Sequence[Value]) -> list[Value]:
    """The values, with such text made dates and times. One 13/01/2027 settles 04/01/2027."""
    found = [_parts(value) if isinstance(value, str) else None for value in column]
    open_ones = [parts for parts in found if parts and parts.get("first")]
    day_first = any(int(parts["first"] or 0) > 12 for parts in open_ones)
    month_first = any(int(parts["middle"] or 0) > 12 for parts in open_ones)
    order = day_first if day_first != month_first else None
    zones = {parts.get("zone") for parts in found if parts}
    return [
        _value(str(value), parts, order, len(zones) > 1) if parts else value
        for value, parts in zip(column, found, strict=True)
    ]


def _parts(text: str) -> Parts | None:
    if not 3 <= len(text) <= 60:
        return None
    text = key(text)
    if (clock := _TIME_OF_DAY.fullmatch(text)) and clock["half"]:
        return clock.groupdict()
    for pattern in _DATES:
        if (found := pattern.fullmatch(text)) and (parts := found.groupdict()):
            month = parts.get("month") or "1"
            if month.isdigit() or any(name.startswith(month) for name in _MONTHS):
                return parts
    return None


def _value(text: str, parts: Parts, day_first: bool | None, zones_differ: bool) -> Value:
    day, month = parts.get("day"), parts.get("month")
    if parts.get("first"):
        day, month = parts["first"], parts["middle"]
        if day_first is None and int(day or 0) != int(month or 0):
            return ErrorValue(f"'{text}' could have the day or the month first.", _REMEDY)
        if not day_first:
            day, month = month, day
    try:
        clock = _clock(parts)
        if not day or not month:
            return clock
        year = int(parts["year"] or 0)
        if year < 100:
            year += 2000 if year <= _LAST_OF_THIS_CENTURY else 1900
        number = int(month) if month.isdigit() else [n[:3] for n in _MONTHS].index(month[:3]) + 1
        moment = datetime(year, number, int(day)) + clock
        return _in_utc(moment, parts["zone"]) if zones_differ else moment
    except (ValueError, OverflowError):
        return ErrorValue(f"'{text}' is not a date or time that Simroom can place.", _REMEDY)


def _clock(parts: Parts) -> timedelta:
    hour = int(parts["hour"] or 0)
    if hour > (12 if parts["half"] else 24):
        raise ValueError("no such hour")
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"] == "p")
    seconds = float((parts["second"] or "0").replace(",", "."))
    return timedelta(hours=hour, minutes=int(parts["minute"] or 0), seconds=seconds)


def _in_utc(moment: datetime, zone: str | None) -> datetime:
    if zone is None:
        raise ValueError("others in its column state a time zone")
    stated = datetime.fromisoformat(moment.isoformat() + (zone if zone[0] in "+-" else "Z"))
    return stated.astimezone(UTC).replace(tzinfo=None)
