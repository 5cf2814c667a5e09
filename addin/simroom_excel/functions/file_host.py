"""The worksheet functions for the file bridge, which has no spreadsheet program to ask."""

from collections.abc import Callable, Mapping


def file_functions() -> Mapping[str, Callable[..., object]]:
    """Each function by its upper-case name; it takes and returns scalars or lists of rows."""
    return {}
