"""The binary genetic algorithm: roulette wheel, one-point crossover and bitwise mutation."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from simroom.search.method import Fitness, Member
from simroom.search.problem import Plan
from simroom.search.space import Space, Vector

Bits = NDArray[np.bool_]

_REAL_BITS = 12
_MOST_BITS = 40


class Encoding:
    """Each decision has as many bits as its levels need, in Gray code: neighbours differ by one."""

    def __init__(self, space: Space) -> None:
        self.widths = [
            min(max((each.count - 1).bit_length(), 1), _MOST_BITS) if each.count else _REAL_BITS
            for each in space.decisions
        ]

    def genes(self, points: Vector) -> Bits:
        parts = []
        for column, width in zip(points.T, self.widths, strict=True):
            codes = np.rint(column.clip(0, 1) * (2**width - 1)).astype(np.int64)
            parts.append((codes ^ codes >> 1)[:, None] >> np.arange(width)[::-1] & 1)
        return np.hstack(parts).astype(np.bool_)

    def points(self, genes: Bits) -> Vector:
        columns = []
        for part in np.split(genes, np.cumsum(self.widths)[:-1], axis=1):
            weights = 2.0 ** np.arange(part.shape[1])[::-1]
            columns.append(np.logical_xor.accumulate(part, axis=1) @ weights / weights.sum())
        return np.column_stack(columns)


def wheel(fitnesses: Sequence[Fitness]) -> Vector:
    """Each individual's share. It halves at the median's distance from the best.

    Raw costs would give all nearly the same share, or let one dreadful design flatten the rest.
    """
    best = min(fitnesses)
    peers = np.array([each.tier == best.tier for each in fitnesses])
    lags = np.array([each.value - best.value for each in fitnesses]) * peers
    scale = np.median(lags[lags > 0]) if lags.any() else 1.0
    shares = 1 / (1 + lags / scale)
    shares[~peers] = min(shares.min(), 0.2) / 2
    return np.asarray(shares / shares.sum())


class Genetic:
    asks = 1

    def __init__(
        self, plan: Plan, space: Space, first: Vector, random: np.random.Generator
    ) -> None:
        self.plan = plan
        self.random = random
        self.encoding = Encoding(space)
        self.genes = self.encoding.genes(first)
        self.members: Sequence[Member] = ()

    def ask(self, progress: float) -> Vector:
        if self.members:
            fitnesses = [each.fitness() for each in self.members]
            elite = self.genes[fitnesses.index(min(fitnesses))]
            self.genes = self._offspring(wheel(fitnesses))
            self.genes[0] = elite
        return self.encoding.points(self.genes)

    def tell(self, members: Sequence[Member]) -> None:
        self.members = members

    def _offspring(self, shares: Vector) -> Bits:
        count, length = self.genes.shape
        pairs = (count + 1) // 2
        mothers, fathers = self.genes[self.random.choice(count, (2, pairs), p=shares)]
        cuts = self.random.integers(1, max(length, 2), pairs)
        cuts[self.random.random(pairs) >= self.plan.crossover] = length
        heads = np.arange(length) < cuts[:, None]
        children = np.vstack([np.where(heads, mothers, fathers), np.where(heads, fathers, mothers)])
        rate = min(1 / length, 0.5) if self.plan.mutation is None else self.plan.mutation
        return np.asarray(children[:count] ^ (self.random.random((count, length)) < rate))
