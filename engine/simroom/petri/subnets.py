"""The decomposition's result: for a resource, a pool or a vehicle, the terms of its load."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from simroom.petri.disturbances import Stoppage
from simroom.petri.figures import Figure, total, unknown


class Share(NamedTuple):
    """One term of Barad's equations 3 to 7."""

    part: str
    stream: int | None  # None for a disturbance
    step: str
    rate: Figure  # visits per time unit
    busy: Figure  # units kept busy, on average
    each: float = 0.0  # unit-time for each order of the stream
    variance: float = 0.0  # of the unit-time, per time unit


class Strain(NamedTuple):
    """A limit on what the system can carry."""

    name: str
    load: float
    fixed: float  # the part that does not grow with the arrivals


@dataclass
class Subnet:
    kind: str  # resource, pool or vehicle
    name: str
    members: dict[str, float]  # the mean units on duty
    shares: list[Share] = field(default_factory=list)
    steps: set[str] = field(default_factory=set)  # whose flow it depends on
    strains: list[Strain] = field(default_factory=list)
    measures: dict[str, Figure] = field(default_factory=dict)  # beside the parts
    overtime: float = 0.0  # the most of its load that may fall off shift
    leeway: float = 0.0

    @property
    def capacity(self) -> float:
        return sum(self.members.values())

    def load(self, *parts: str) -> Figure:
        busy = total(each.busy for each in self.shares if not parts or each.part in parts)
        return busy / self.capacity if self.capacity else unknown(self.never_on_duty)

    @property
    def never_on_duty(self) -> str:
        return f"'{self.name}' is never on duty."

    @cached_property
    def visit(self) -> float:
        """The mean unit-time of the visit that is in hand at a random moment of work."""
        work = [each for each in self.shares if each.stream is not None and each.rate.value]
        busy = sum(each.busy.value for each in work)
        squares = sum(each.busy.value**2 / each.rate.value + each.variance for each in work)
        return squares / busy if busy else 0.0


def disturbance_shares(
    stoppages: Sequence[Stoppage], units: float, owner: str = ""
) -> Iterator[Share]:
    """Named Failure, Failure 2, Set-up and so on, with the `owner` if it is one of a pool."""
    seen: Counter[str] = Counter()
    for each in stoppages:
        name = "Set-up" if each.part == "setup" else "Failure"
        seen[name] += 1
        name += f" {seen[name]}" * (seen[name] > 1) + f" of {owner}" * bool(owner)
        rate = each.rate * units
        yield Share(
            each.part, None, name, rate, rate * each.duration, 0.0, rate.value * each.variance
        )


def stopped(stoppages: Sequence[Stoppage]) -> float:
    return sum(each.rate.value * each.duration.value for each in stoppages)
