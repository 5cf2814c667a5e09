"""Units of time."""

SECONDS = {
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3600.0,
    "days": 86400.0,
    "weeks": 604800.0,
}

_SPELLINGS = {
    "seconds": ("s", "sec", "secs", "second"),
    "minutes": ("min", "mins", "minute"),
    "hours": ("h", "hr", "hrs", "hour"),
    "days": ("d", "day"),
    "weeks": ("wk", "wks", "week"),
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words)}


def time_unit(word: str) -> str | None:
    """The key of `SECONDS` that a word stands for."""
    return _UNITS.get(word.strip().rstrip(".").casefold())
