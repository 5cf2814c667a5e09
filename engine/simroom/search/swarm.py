"""Particle swarm optimization with a falling inertia weight (Shi and Eberhart), and restarts."""

from collections.abc import Sequence

import numpy as np

from simroom.search.method import Member
from simroom.search.problem import Plan
from simroom.search.space import Vector, latin_hypercube

_TOP_SPEED = 0.5  # of a decision's range, per generation
_PATIENCE = 6  # generations without a new best, after which the swarm is scattered


class Swarm:
    asks = 1

    def __init__(self, plan: Plan, first: Vector, random: np.random.Generator) -> None:
        self.plan = plan
        self.random = random
        self._scatter(first)

    def _scatter(self, positions: Vector) -> None:
        """The swarm forgets its bests, or it would fly straight back. The loop remembers them."""
        self.positions = positions
        self.velocities = (self.random.random(positions.shape) - positions) / 2
        self.bests: list[Member] = []  # of each particle
        self.best: Member | None = None
        self.stalled = 0

    def inertia(self, progress: float) -> float:
        return self.plan.inertia + progress * (self.plan.final_inertia - self.plan.inertia)

    def ask(self, progress: float) -> Vector:
        if self.stalled >= _PATIENCE:
            count, dimensions = self.positions.shape
            self._scatter(latin_hypercube(count, dimensions, self.random))
        if self.best is None:
            return self.positions
        own = np.array([each.point for each in self.bests])
        first, second = self.random.random((2, *self.positions.shape))
        velocities = (
            self.inertia(progress) * self.velocities
            + self.plan.cognitive * first * (own - self.positions)
            + self.plan.social * second * (self.best.point - self.positions)
        ).clip(-_TOP_SPEED, _TOP_SPEED)
        flown = self.positions + velocities
        self.positions = flown.clip(0.0, 1.0)
        # A particle lands on a bound, where optima often lie, and turns back so as not to stick.
        self.velocities = np.where(flown == self.positions, velocities, -0.5 * velocities)
        return np.asarray(self.positions)

    def tell(self, members: Sequence[Member]) -> None:
        pairs = zip(self.bests or members, members, strict=True)
        self.bests = [min(pair, key=lambda each: each.fitness()) for pair in pairs]
        best = min(self.bests, key=lambda each: each.fitness())
        if self.best is None or best.fitness() < self.best.fitness():
            self.best, self.stalled = best, 0
        else:
            self.stalled += 1
