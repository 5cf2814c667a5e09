"""What a number format makes of a number: a percentage, a time or a date."""

import re
from datetime import datetime, timedelta
from enum import Enum

from simroom_excel.bridge.tables.table import ErrorValue, Value

EPOCH_1900 = datetime(1899, 12, 30)  # right from March 1900, as Excel counts a 29 February 1900
EPOCH_1904 = datetime(1904, 1, 1)
_DAYS_OF_A_DATE = 10_000  # no duration is this long, and no date in a model this early
_DAYS_OF_FIRST_YEAR = 366


class Format(Enum):
    PERCENT = "percent"
    CLOCK = "clock"  # h:mm, which hides whole days
    ELAPSED = "elapsed"  # [h]:mm
    DATE = "date"


# ECMA-376, 18.8.30. From 27 on they are those of East Asian and Thai editions.
_BUILT_IN = {
    number: kind
    for kind, numbers in {
        Format.PERCENT: (9, 10, 67, 68),
        Format.CLOCK: (18, 19, 20, 21, 32, 33, 45, 47, 75, 76, 78, 80),
        Format.ELAPSED: (46, 79),
        Format.DATE: (
            *(14, 15, 16, 17, 22, 27, 28, 29, 30, 31, 34, 35, 36),
            *(*range(50, 59), 71, 72, 73, 74, 77, 81),
        ),
    }.items()
    for number in numbers
}
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[(?!(?:h+|m+|s+)\])[^\]]*\]|general|standard|am/pm')


def format_of(number: int, codes: dict[int, str]) -> Format | None:
    """`codes` are the formats that the file itself defines."""
    if number not in codes:
        return _BUILT_IN.get(number)
    code = _LITERAL.sub("", codes[number].lower()).split(";")[0]
    if "[" in code:
        return Format.ELAPSED
    if re.search(r"[0#?]", re.sub(r"s[.,]0+", "s", code)):  # 0.0 h is a number with a label
        return Format.PERCENT if "%" in code else None
    if re.search("[hs]", code) and "y" not in code and not re.search("m.*h", code):
        return Format.ELAPSED if "d" in code else Format.CLOCK
    return Format.DATE if re.search("[dmy]", code) else None


def formatted(value: Value, kind: Format | None, epoch: datetime) -> Value:
    """The value as the user sees it."""
    if kind is None or kind is Format.PERCENT or not isinstance(value, float):
        return value
    if (kind is Format.CLOCK and 1 < value < _DAYS_OF_A_DATE and value.is_integer()) or (
        kind is Format.DATE and 1 <= value <= _DAYS_OF_FIRST_YEAR
    ):
        shown = "the time 0:00" if kind is Format.CLOCK else "a date of long ago"
        return ErrorValue(
            f"The cell holds {value:g} but is formatted to show {shown}.",
            "Format it as General for a number, or as [h]:mm for that many days.",
        )
    try:
        # Days carry about a microsecond of rounding; a millisecond is Excel's finest time.
        span = timedelta(milliseconds=round(value * 86_400_000))
        is_date = value >= (1 if kind is Format.DATE else _DAYS_OF_A_DATE)
        return epoch + span if is_date else span
    except OverflowError:
        cause = f"The cell is formatted as a date or time, but holds {value:g}."
        return ErrorValue(cause, "Format it as General.")


def serial(value: Value, epoch: datetime) -> Value:
    """The value as a sheet stores it."""
    if isinstance(value, datetime):
        value = value.replace(tzinfo=None) - epoch
    return value / timedelta(days=1) if isinstance(value, timedelta) else value
