"""Moves a design that breaks a constraint on parameters to a near one that does not.

Without this, a method would hardly ever land on `a + b + c = 20`. Nothing here is simulated.
"""

from __future__ import annotations

import numpy as np

from simroom.search.ledger import Ledger, Trial, no_measures
from simroom.search.space import Design, Range, Vector, changed

_STEPS = 12


class Repair:
    """Gauss-Newton steps. The slopes are kept while they work, as most constraints are linear."""

    def __init__(self, ledger: Ledger, random: np.random.Generator) -> None:
        self.ledger = ledger
        self.random = random
        decisions = enumerate(ledger.problem.space.decisions)
        self.ranges = [(i, d) for i, d in decisions if isinstance(d, Range) and d.count != 1]
        self.widths = np.array([each.high - each.low for _, each in self.ranges])
        self.slopes: Vector | None = None  # of each constraint, per whole width of each range

    def __call__(self, design: Design) -> Trial:
        """The repaired design's trial; still barred if no repair was found."""
        trial = self.ledger.trial(design)
        renewed = False
        for _ in range(_STEPS):
            if not trial.barred or not self.ranges:
                break
            if self.slopes is None:
                self.slopes, renewed = self._slopes(trial), True
            if better := self._step(trial, self.slopes):
                trial, renewed = better, False
            elif renewed:
                break
            else:
                self.slopes = None
        return trial

    def _slopes(self, trial: Trial) -> Vector:
        gaps = _gaps(trial)
        slopes = np.zeros((len(gaps), len(self.ranges)))
        for column, (index, decision) in enumerate(self.ranges):
            for level in decision.moves(trial.design[index], 0.01)[:1]:
                other = self.ledger.trial(changed(trial.design, index, level))
                if other.goal is not None:
                    moved = (float(level) - float(trial.design[index])) / self.widths[column]
                    slopes[:, column] = (_gaps(other) - gaps) / moved
        return slopes

    def _step(self, trial: Trial, slopes: Vector) -> Trial | None:
        assert trial.goal is not None
        gaps = _gaps(trial)
        equal = [each.sign == "=" and not each.reads_measures for each in trial.goal.constraints]
        active = (gaps > 0) | np.array(equal)
        gaps, slopes = gaps[active], slopes[active]
        levels = np.array([float(trial.design[index]) for index, _ in self.ranges])
        falls = gaps @ slopes > 0
        ends = [each.low if down else each.high for (_, each), down in zip(self.ranges, falls)]  # noqa: B905
        free = (levels != ends) & slopes.any(axis=0)
        # All decisions at once; then one at a time, which takes up what rounding left over.
        alone = [np.arange(len(free)) == i for i in self.random.permutation(np.flatnonzero(free))]
        for moving in (free, *alone):
            shifts = np.linalg.lstsq(slopes * moving, -gaps, rcond=None)[0] * self.widths
            design = trial.design
            for column in np.flatnonzero(moving):
                index, decision = self.ranges[column]
                level = _moved(decision, levels[column], shifts[column], moving is not free)
                design = changed(design, index, level)
            other = self.ledger.trial(design)
            if other.goal is not None and other.barred < trial.barred:
                return other
        return None


def _moved(decision: Range, level: float, shift: float, alone: bool) -> float:
    target = float(level + shift)
    if not alone:
        return decision.nearest(target)
    if decision.step:
        return decision.nearest(float(level + np.sign(shift) * max(abs(shift), decision.step)))
    if abs(shift) < 1e-9 * (decision.high - decision.low):  # onto the open side of a < or >
        target = float(level + shift * 1e3)
    return min(max(float(f"{target:.14g}"), decision.low), decision.high)


def _gaps(trial: Trial) -> Vector:
    assert trial.goal is not None
    constraints = trial.goal.constraints
    return np.array([0.0 if each.reads_measures else each.gap(no_measures) for each in constraints])
