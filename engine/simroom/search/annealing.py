"""Simulated annealing after Corana, Marchesi, Martini and Ridella.

It moves along one decision at a time, and fits each one's step so that about half are accepted.
"""

import math
import statistics
from collections.abc import Sequence

import numpy as np

from simroom.search.method import Fitness, Member
from simroom.search.problem import Plan
from simroom.search.space import Space, Vector

_CYCLES = 4  # between adjustments of the steps; Corana's 20 suits far cheaper evaluations
_COLDEST = 1e-3


def adjusted_step(step: float, accepted: float) -> float:
    """Corana's rule, with c = 2, for the share of moves that were accepted."""
    if accepted > 0.6:
        return step * (1 + 2 * (accepted - 0.6) / 0.4)
    if accepted < 0.4:
        return step / (1 + 2 * (0.4 - accepted) / 0.4)
    return step


class Annealing:
    def __init__(
        self, plan: Plan, space: Space, first: Vector, random: np.random.Generator
    ) -> None:
        self.plan = plan
        self.random = random
        self.asks = len(first)
        self.start = first[:1]
        self.cells = [1 / each.count if each.count else 0.0 for each in space.decisions]
        self.axes = [axis for axis, cell in enumerate(self.cells) if cell < 1] or [0]
        self.steps = [0.5] * len(space)
        self.accepted = [0] * len(space)
        self.changes: list[float] = []  # of the objective in the first moves
        self.moves = 0
        self.progress = 0.0
        self.current: Member | None = None
        self.best: Member | None = None

    @property
    def temperature(self) -> float:
        first = self.plan.temperature
        if first is None:
            first = statistics.median(self.changes) if self.changes else 0.0
        if self.plan.cooling is None:
            return first * math.pow(_COLDEST, self.progress)
        return first * math.pow(self.plan.cooling, (self.moves + 1) // self.asks)

    def ask(self, progress: float) -> Vector:
        if self.current is None:
            return self.start
        if (self.moves + 1) % self.asks == 0:  # each temperature starts from the best so far
            self.progress = progress
            self.current = self.best or self.current
        point = self.current.point.copy()
        if self.current.fitness().tier == 3:  # a failure shows no way out: look anywhere
            return self.random.random((1, len(point)))
        axis = self.axes[self.moves % len(self.axes)]
        least = self.cells[axis] * 0.501  # far enough to reach another level
        length = self.random.uniform(least, max(self.steps[axis], self.cells[axis]))
        point[axis] += length * self.random.choice((-1, 1))
        if not 0 <= point[axis] <= 1:
            point[axis] = self.random.random()
        return point[None]

    def tell(self, members: Sequence[Member]) -> None:
        (member,) = members
        if self.current is None or self.best is None:
            self.current = self.best = member
            return
        if self._accepts(member.fitness(), self.current.fitness()):
            self.current = member
            self.accepted[self.axes[self.moves % len(self.axes)]] += 1
        if member.fitness() <= self.best.fitness():
            self.best = member
        self.moves += 1
        if self.moves % (_CYCLES * len(self.axes)) == 0:
            for axis in self.axes:
                step = adjusted_step(self.steps[axis], self.accepted[axis] / _CYCLES)
                self.steps[axis], self.accepted[axis] = min(max(step, 1e-4), 1.0), 0

    def _accepts(self, new: Fitness, old: Fitness) -> bool:
        """Metropolis's rule between feasible designs; otherwise only what is no worse."""
        if new.tier or old.tier:
            return new <= old
        rise = new.value - old.value
        if rise and len(self.changes) < self.asks:
            self.changes.append(abs(rise))
        return rise <= self.temperature * self.random.exponential()
