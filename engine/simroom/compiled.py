"""Tells which engine is installed."""

from importlib.util import find_spec


def is_compiled() -> bool:
    found = find_spec("simroom.events.calendar")
    return found is not None and not str(found.origin).endswith(".py")
