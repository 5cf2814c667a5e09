"""What a search is asked, and how it is to go about it."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Protocol

from simroom.model.expression import Expression, Query, evaluate, reads_state
from simroom.model.simulator import Case, Key
from simroom.search.space import Design, Space

Lookup = Callable[[Expression], float]

_HAIR = 1e-12  # 0.1 + 0.2 <= 0.3 holds, as it does in a spreadsheet


@dataclass(frozen=True)
class Constraint:
    """A comparison. One that reads measures is about their mean over the replications."""

    left: Expression
    sign: str  # <=, <, >=, > or =
    right: Expression

    @property
    def reads_measures(self) -> bool:
        return reads_state(self.left) or reads_state(self.right)

    def gap(self, lookup: Lookup) -> float:
        """How far the sides are apart, positive on the forbidden side of an inequality."""
        left, right = evaluate(self.left, lookup), evaluate(self.right, lookup)
        gap = 0.0 if math.isclose(left, right, rel_tol=_HAIR) else left - right
        if self.sign.startswith(">"):
            gap = -gap
        return gap + _HAIR * (abs(right) or _HAIR) if self.sign in ("<", ">") else gap

    def excess(self, lookup: Lookup) -> float:
        """Above 0 if it is broken. An equality must hold in every replication."""
        return abs(self.gap(lookup)) if self.sign == "=" else self.gap(lookup)


@dataclass(frozen=True)
class Goal:
    """The objective and the constraints, with one design's parameters put in."""

    objective: Expression
    constraints: tuple[Constraint, ...] = ()


class Problem(Protocol):
    """`goal` and `case` raise `SimroomError` for a design that makes no valid model."""

    @property
    def space(self) -> Space: ...

    @property
    def base(self) -> Design:
        """The design as it stands today. It need not lie in the space."""
        ...

    @property
    def maximize(self) -> bool: ...

    def goal(self, design: Design) -> Goal: ...

    def case(self, design: Design) -> Case: ...

    def measures(self, keys: Collection[Key]) -> Mapping[Query, Key]:
        """Which of the model's measures the goals read. Raises if one is not there."""
        ...


@dataclass(frozen=True)
class Plan:
    """The settings of a search. None leaves the choice to the loop or the method."""

    method: str = "PSO"
    budget: int = 1000
    replications: int = 1  # of each design in a generation, at first
    population: int | None = None
    iterations: int | None = None
    inertia: float = 0.9
    final_inertia: float = 0.4
    cognitive: float = 1.5
    social: float = 1.5
    crossover: float = 0.8
    mutation: float | None = None
    temperature: float | None = None
    cooling: float | None = None
    seed: int = 1
    confidence: float = 0.95
