"""The seam between simulators and everything that runs them."""

from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from simroom.model.settings import Settings

SYSTEM = "System"
WIP_SLICES = 500


class Key(NamedTuple):
    kind: str  # resource, vehicle, order, step, stock, buffer, conveyor, flow, system, ...
    name: str
    measure: str


class Series(NamedTuple):
    times: tuple[float, ...]
    values: tuple[float, ...]


class Activity(NamedTuple):
    """One unbroken spell of work on an order."""

    order: str
    number: int  # of this order among those of its name, from 1
    step: str  # Process/Step
    resources: tuple[str, ...]
    start: float
    end: float


@dataclass(frozen=True)
class Trace:
    """What a replication keeps for charts. Its size does not grow with the run length."""

    # Mean work in process in each of WIP_SLICES equal slices of the run, warm-up included.
    wip: tuple[float, ...] = ()
    series: dict[Key, Series] = field(default_factory=dict)
    lead_times: dict[str, dict[float, int]] = field(default_factory=dict)  # order: value: count
    activities: tuple[Activity, ...] = ()  # of the first orders


@dataclass(frozen=True)
class Replication:
    measures: dict[Key, float | None]  # None where there is no value, such as a mean of nothing
    warnings: tuple[str, ...] = ()  # worded alike in every replication, so that they merge
    trace: Trace | None = None


class Simulator(Protocol):
    """A model with all its parameters put in. Frozen, comparable and picklable."""

    def replicate(self, settings: Settings, number: int, trace: bool = False) -> Replication:
        """Replication `number`. Its measures depend on nothing but `settings` and `number`."""
        ...


@dataclass(frozen=True)
class Case:
    """All that a worker needs to run a replication."""

    simulator: Simulator
    settings: Settings
