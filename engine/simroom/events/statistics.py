"""Running sums. None of them grows with the length of the run."""

from __future__ import annotations

import math
from typing import Final

import numpy as np

_KEPT: Final = 4096
_BINS_PER_DOUBLING: Final = 512  # each bin is 0.14% wide
_DOUBLINGS: Final = 60  # either side of 1


class Level:
    """A value that changes in steps, and its integral over time."""

    def __init__(self, value: float = 0.0) -> None:
        self.value = value
        self.since = 0.0
        self.area = 0.0

    def add(self, change: float, now: float) -> None:
        self.area += self.value * (now - self.since)
        self.since = now
        self.value += change

    def area_at(self, now: float) -> float:
        return self.area + self.value * (now - self.since)

    def reset(self, now: float) -> None:
        self.since = now
        self.area = 0.0


class Tally:
    def __init__(self) -> None:
        self.count = 0
        self.total = 0.0

    def add(self, value: float) -> None:
        self.count += 1
        self.total += value

    def mean(self) -> float | None:
        return self.total / self.count if self.count else None

    def reset(self) -> None:
        self.count = 0
        self.total = 0.0


class Histogram:
    """Keeps a few thousand values as they are, and more than that as means of narrow bins."""

    def __init__(self) -> None:
        self.recent: list[float] = []
        self.lowest_bin = 0
        self.counts = np.zeros(0)
        self.sums = np.zeros(0)

    def add(self, value: float) -> None:
        self.recent.append(value)
        if len(self.recent) > _KEPT:
            self.fold()

    def reset(self) -> None:
        self.recent = []
        self.counts = np.zeros(0)
        self.sums = np.zeros(0)

    def fold(self) -> None:
        values = np.fromiter(self.recent, float, len(self.recent))
        self.recent = []
        logarithms = np.log2(np.clip(values, 2.0**-_DOUBLINGS, 2.0**_DOUBLINGS))
        bins = np.floor(logarithms * _BINS_PER_DOUBLING).astype(np.int64)
        if not len(self.counts):
            self.lowest_bin = int(bins.min())
        below = max(self.lowest_bin - int(bins.min()), 0)
        above = max(int(bins.max()) + 1 - self.lowest_bin - len(self.counts), 0)
        if below or above:
            self.counts = np.concatenate([np.zeros(below), self.counts, np.zeros(above)])
            self.sums = np.concatenate([np.zeros(below), self.sums, np.zeros(above)])
            self.lowest_bin -= below
        np.add.at(self.counts, bins - self.lowest_bin, 1.0)
        np.add.at(self.sums, bins - self.lowest_bin, values)

    def frequencies(self) -> tuple[list[float], list[int]]:
        """The values in rising order, and how often each occurred."""
        if not len(self.counts):
            values, counts = np.unique(np.array(self.recent), return_counts=True)
            return values.tolist(), counts.tolist()
        if self.recent:
            self.fold()
        filled = self.counts > 0
        means = self.sums[filled] / self.counts[filled]
        return means.tolist(), self.counts[filled].astype(np.int64).tolist()


def percentile(values: list[float], counts: list[int], share: float) -> float | None:
    """Interpolates between neighbouring observations, like Excel's PERCENTILE.INC."""
    if not values:
        return None
    position = share * (sum(counts) - 1)
    rank = math.floor(position)
    seen = 0
    for index in range(len(values) - 1):
        seen += counts[index]
        if seen > rank + 1:
            return values[index]
        if seen == rank + 1:
            return values[index] + (position - rank) * (values[index + 1] - values[index])
    return values[-1]
