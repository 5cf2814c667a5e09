"""Running sums. None of them grows with the length of the run."""

from __future__ import annotations

import math
import struct
from typing import Final

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.float64]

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

    def unfolded(self) -> Numbers:
        return np.frombuffer(struct.pack(f"{len(self.recent)}d", *self.recent))  # the quickest way

    def fold(self) -> None:
        values = self.unfolded()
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

    def frequencies(self) -> tuple[Numbers, Numbers]:
        """The values in rising order, and how often each occurred."""
        if not len(self.counts):
            return np.sort(self.unfolded()), np.ones(len(self.recent))
        if self.recent:
            self.fold()
        filled = self.counts > 0
        return self.sums[filled] / self.counts[filled], self.counts[filled]

    def tallied(self) -> dict[float, int]:
        found: dict[float, int] = {}
        values, counts = self.frequencies()
        for value, count in zip(values.tolist(), counts.tolist(), strict=True):
            found[value] = found.get(value, 0) + int(count)
        return found

    def percentile(self, share: float) -> float | None:
        """Interpolates between neighbouring observations, like Excel's PERCENTILE.INC."""
        values, counts = self.frequencies()
        if not len(values):
            return None
        seen = np.cumsum(counts)
        position = share * (float(seen[-1]) - 1)
        ranks = [math.floor(position), math.ceil(position)]
        low, high = values[np.searchsorted(seen, ranks, side="right")].tolist()
        return float(low + (position - ranks[0]) * (high - low))
