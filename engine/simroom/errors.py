"""The errors that users see: each says where, why and what to do."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Fault:
    where: str  # `Sheet!Cell`, a file or an option; empty when no one place is at fault
    cause: str
    remedy: str = ""

    def __str__(self) -> str:
        text = f"{self.cause} {self.remedy}".strip()
        return f"{self.where}: {text}" if self.where else text


class SimroomError(Exception):
    """Input that Simroom cannot work with. `faults` lists everything that was found."""

    def __init__(self, faults: Fault | Iterable[Fault]) -> None:
        self.faults = (faults,) if isinstance(faults, Fault) else tuple(dict.fromkeys(faults))
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class SimulationError(SimroomError):
    """A model that reads well but cannot be run to its end, as in a deadlock."""


class CellError(Exception):
    """A fault in one cell's content, raised by code that does not know the cell's address."""

    def __init__(self, cause: str, remedy: str = "") -> None:
        super().__init__(cause, remedy)
        self.cause = cause
        self.remedy = remedy

    def at(self, where: str) -> Fault:
        return Fault(where, self.cause, self.remedy)
