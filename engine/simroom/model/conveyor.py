"""A conveyor system as the user described it. Lengths share one unit, and so do times."""

import math
from dataclasses import dataclass, field
from enum import StrEnum

from simroom.model.expression import Expression


class Merge(StrEnum):
    SHARE = "share"
    PRIORITY = "priority"
    TIME_SLICE = "time slice"


class SensorKind(StrEnum):
    ACCUMULATION = "accumulation"
    DETECTION = "detection"
    EMPTY = "empty"


@dataclass(frozen=True)
class Conveyor:
    name: str
    length: float
    speed: float
    density: float  # the most items per unit of length
    accumulating: bool = True
    merge: Merge = Merge.SHARE
    urgent_at: float | None = None  # the accumulated share of it that claims the merge ahead
    urgent_until: float | None = None  # the lower share at which the claim ends; None: the same
    where: str = field(default="", compare=False)


@dataclass(frozen=True)
class Buffer:
    name: str
    capacity: float = math.inf
    initial: float = 0.0
    merge: Merge = Merge.SHARE
    where: str = field(default="", compare=False)


@dataclass(frozen=True)
class Claim:
    """A flow's standing among its rivals: lower ranks go first, and equal ones share."""

    rank: float = 0.0
    share: float = 1.0


@dataclass(frozen=True)
class Trucks:
    """Batches that wait in a yard until their flow has unloaded them."""

    yard: str  # the name that it has as a buffer in the results
    batch: Expression
    between: Expression | None  # None: only one comes
    first_at: Expression | None  # None: one gap after 0


@dataclass(frozen=True)
class Flow:
    name: str
    origin: str | None  # None: a source
    target: str | None  # None: a sink
    max_rate: float = math.inf
    at_merge: Claim = Claim()
    at_diverge: Claim = Claim()  # where the branches have no splits
    slice: Expression | None = None  # only at a time-slice merge
    split: float | None = None  # all of a diverge's branches have one, adding up to 1, or none has
    overflow: bool = False  # it also takes what the other splits cannot
    on_off: tuple[Expression, Expression] | None = None
    trucks: Trucks | None = None
    where: str = field(default="", compare=False)

    def stream(self, column: str) -> str:
        """The name of a column's random stream, so that every simulator sees the same numbers."""
        return f"Flows\n{self.name}\n{column}"


@dataclass(frozen=True)
class Change:
    time: float
    name: str
    value: float
    of_speed: bool  # of a conveyor; otherwise of a flow's maximum rate


@dataclass(frozen=True)
class Sensor:
    name: str
    conveyor: str
    kind: SensorKind
    position: float = 0.0  # from the entry


@dataclass(frozen=True)
class ConveyorSystem:
    conveyors: tuple[Conveyor, ...] = ()
    buffers: tuple[Buffer, ...] = ()
    flows: tuple[Flow, ...] = ()
    changes: tuple[Change, ...] = ()  # in order of time
    sensors: tuple[Sensor, ...] = ()
    length_unit: str = ""  # if the headers state one

    def merges(self) -> dict[str, list[Flow]]:
        """The flows into each conveyor or buffer that has several."""
        into: dict[str, list[Flow]] = {}
        for flow in self.flows:
            if flow.target is not None:
                into.setdefault(flow.target, []).append(flow)
        return {name: flows for name, flows in into.items() if len(flows) > 1}
