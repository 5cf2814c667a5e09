"""The seam between a search method and the loop: the method asks, and is told."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from simroom.search.space import Vector


class Fitness(NamedTuple):
    """Less is better: a feasible design beats every other, as in Deb's rules."""

    tier: int  # 0 feasible; 1 breaks a constraint on measures, 2 on parameters; 3 failed
    value: float  # the objective in tier 0, else by how much the constraints are broken


def fitness_of(score: Vector) -> Fitness:
    """From the objective and each constraint's excess."""
    objective, *excesses = score.tolist()
    violation = sum(each for each in excesses if each > 0)
    return Fitness(1, violation) if violation else Fitness(0, objective)


class Member(NamedTuple):
    point: Vector  # of the design that was evaluated, after rounding and repair
    fitness: Callable[[], Fitness]  # as it is known by now: contenders get more replications


class Method(Protocol):
    asks: int  # in one generation

    def ask(self, progress: float) -> Vector:
        """Points of the unit cube, one in each row. `progress` runs from 0 to 1."""
        ...

    def tell(self, members: Sequence[Member]) -> None: ...
