"""A level that is noted cheaply during a run, in any order, and added up at the end."""

import numpy as np
from numpy.typing import NDArray

from simroom.model.simulator import WIP_SLICES


class Ledger:
    """The times at which a level rises and falls by one, or else rises by stated amounts."""

    def __init__(self, rises: list[float] | None = None) -> None:
        self.rises = rises or []
        self.falls: list[float] = []
        self._amounts: list[float] = []

    def __len__(self) -> int:
        return len(self.rises)

    def add(self, time: float, amount: float) -> None:
        self.rises.append(time)
        self._amounts.append(amount)

    def total(self, start: float, end: float) -> float:
        """The change over (start, end], or over [0, end] when there is no warm-up."""
        times, steps = self._steps()
        return float(steps[(times <= end) & ((times > start) | (start == 0))].sum())

    def mean(self, start: float, end: float) -> float:
        times, steps = self._steps()
        return float((steps * (end - times.clip(start, end))).sum()) / (end - start)

    def slices(self, end: float) -> NDArray[np.float64]:
        """The mean in each of `WIP_SLICES` equal slices of the run."""
        times, steps = self._steps()
        place = times[times < end] / end * WIP_SLICES
        steps, index = steps[times < end], np.minimum(place.astype(int), WIP_SLICES - 1)
        after: NDArray[np.float64] = np.bincount(index, steps, WIP_SLICES).cumsum(dtype=float)
        return after - np.bincount(index, steps * (place - index), WIP_SLICES)

    def _steps(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        times = np.array(self.rises + self.falls, dtype=float)
        if self._amounts:
            return times, np.array(self._amounts)
        return times, np.repeat([1.0, -1.0], [len(self.rises), len(self.falls)])
