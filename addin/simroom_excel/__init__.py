"""Simroom from Python. These four names are the public API; every module is internal."""

from typing import TYPE_CHECKING

from simroom.errors import SimroomError

if TYPE_CHECKING:
    from simroom_excel.api import Model, Results, load

__all__ = ["Model", "Results", "SimroomError", "load"]


def __getattr__(name: str) -> object:
    """Loads the API on first use, so that the command line starts quickly."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from simroom_excel import api

    return getattr(api, name)
