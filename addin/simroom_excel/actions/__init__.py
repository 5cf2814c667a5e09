"""What the commands, the ribbon and the Python API do with a book."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from simroom_excel.actions.outcome import Outcome


def named(name: str) -> Callable[..., Outcome]:
    """The action of this name, from its module. Each loads only what it needs."""
    action: Callable[..., Outcome] = getattr(import_module(f"{__name__}.{name}"), name)
    return action
