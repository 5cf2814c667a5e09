"""The local search for real and many-valued decisions: a response surface in a trust region.

Picking the best-looking of many noisy designs finds luck. A quadratic through all of them averages
the noise out instead. Each round runs a block of designs on one new seed, and the fit compares
designs only within a block, so the numbers are common and yet no one seed decides.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simroom.search.ledger import SURFACE, Ledger, Trial
from simroom.search.quadratic import Quadratics, fit, lowest
from simroom.search.space import Design, Range, Vector, changed

_FIRST_RADIUS = 0.2
_WIDEST = 0.3
_BEND = 3.0  # the curvature across the region that is aimed for, in standard deviations of noise
_MARGINS = (1.0, 2.5, 5.0)  # kept from a noisy constraint, in standard errors
_MOST_BLOCKS = 120  # a larger budget buys larger blocks, not more fits
_LARGEST_BLOCK = 200


@dataclass(frozen=True)
class Scale:
    """A range as 0 to 1. Sizes and times act by their ratios, so theirs is logarithmic."""

    decision: Range

    def _warp(self, value: float) -> float:
        low, high = self.decision.low, self.decision.high
        return value if low < 0 else math.log(value + max(0.02 * high - low, 0.0))

    def position(self, value: float) -> float:
        start, end = self._warp(self.decision.low), self._warp(self.decision.high)
        return (self._warp(value) - start) / (end - start)

    def value(self, position: float) -> float:
        low, high = self.decision.low, self.decision.high
        warped = self._warp(low) + position * (self._warp(high) - self._warp(low))
        return warped if low < 0 else math.exp(warped) - max(0.02 * high - low, 0.0)

    def least_radius(self, position: float) -> float:
        """Wide enough to take in the levels on both sides."""
        if not self.decision.step:
            return 1e-4
        value = self.value(position)
        return self.position(value + 1.6 * self.decision.step) - position


def pattern(size: int, dimensions: int, random: np.random.Generator) -> Vector:
    """The centre, and regular simplices around it, each turned at random.

    A simplex weighs all directions alike, which halves the variance that random points would give.
    """
    corners = dimensions + 1
    parts = [np.zeros((1, dimensions))]
    for index in range((size - 1) // corners):
        columns = np.column_stack([np.ones(corners), random.normal(size=(corners, dimensions))])
        turned, triangle = np.linalg.qr(columns)
        stretch = random.uniform(0.6, 1.4) if index or dimensions < 4 else 1.0
        parts.append(
            (turned * np.sign(triangle.diagonal()))[:, 1:] * stretch * (corners / 3) ** 0.5
        )
    return np.vstack(parts)


class Surface:
    def __init__(
        self,
        ledger: Ledger,
        start: Design,
        repair: Callable[[Design], Trial],
        random: np.random.Generator,
    ) -> None:
        self.ledger = ledger
        self.repair = repair
        self.random = random
        self.start = start
        decisions = enumerate(ledger.problem.space.decisions)
        self.scales = {i: Scale(d) for i, d in decisions if isinstance(d, Range) and d.is_fine}
        self.centre = self._position(start)
        self.radii = np.full(len(self.scales), _FIRST_RADIUS)
        self.step = np.zeros(len(self.scales))
        self.gain = 1.0
        self.positions: list[Vector] = []
        self.scores: list[Vector] = []
        self.blocks: list[int] = []
        self.model: Quadratics | None = None

    def search(self, until: int, on_round: Callable[[list[Trial]], None]) -> list[Trial]:
        """The designs at the surface's lowest point, with several margins to the constraints."""
        ledger, dimensions = self.ledger, len(self.scales)
        least = min(max(6, (until - ledger.spent) // _MOST_BLOCKS), _LARGEST_BLOCK)
        size = 1 + (dimensions + 1) * math.ceil(least / (dimensions + 1))
        for block in range(2 * _MOST_BLOCKS):
            if until - ledger.spent < size:
                break
            trials = self._block(size)
            ledger.run([(trial, [SURFACE + block]) for trial in trials])
            self._learn(trials, block)
            on_round(trials)
        if self.model is None:
            return []
        return [self.repair(self._design(self._lowest(margin))) for margin in _MARGINS]

    def _position(self, design: Design) -> Vector:
        return np.array([scale.position(float(design[i])) for i, scale in self.scales.items()])

    def _design(self, position: Vector) -> Design:
        design = self.start
        for (index, scale), each in zip(self.scales.items(), position.tolist(), strict=True):
            design = changed(design, index, scale.decision.nearest(scale.value(each)))
        return design

    def _block(self, size: int) -> list[Trial]:
        offsets = pattern(size, len(self.scales), self.random)
        points = (self.centre + self.radii * offsets).clip(0, 1)
        return list(dict.fromkeys(self.repair(self._design(point)) for point in points))

    def _learn(self, trials: list[Trial], block: int) -> None:
        scored = [each for each in trials if each.is_sound]
        self.positions += [self._position(each.design) for each in scored]
        self.scores += [each.scores[SURFACE + block] for each in scored]
        self.blocks += [block] * len(scored)
        if 2 * len(scored) < len(trials):  # a cliff, of which the surface knows nothing
            self.radii = self.radii * 0.7
        if len(self.scores) < len(self.scales) + 6 or not block:
            return
        offsets = (np.array(self.positions) - self.centre) / self.radii
        model = fit(offsets, np.array(self.scores), np.array(self.blocks))
        if model is None:
            self.radii = (self.radii * 1.5).clip(max=_WIDEST)
            return
        self.model, self._region = model, (self.centre, self.radii)
        step = (self._lowest(_MARGINS[0]) - self.centre) / self.radii
        # Kesten's rule: steps shorten while they turn back on themselves, as noise makes them do.
        turn = step @ self.step / (np.linalg.norm(step) * np.linalg.norm(self.step) or 1.0)
        self.gain = min(max(self.gain * math.exp(0.5 * (turn - 0.5)), 0.15), 1.0)
        self.step = step
        target = self.centre + self.gain * step * self.radii
        repaired = self.repair(self._design(target))
        if repaired.is_sound:
            moved = repaired.design != self._design(target)
            target = self._position(repaired.design) if moved else target
            self.radii = self._resized(model, (target - self.centre) / self.radii)
            self.centre = target

    def _lowest(self, margin: float) -> Vector:
        assert self.model is not None
        centre, radii = self._region
        low, high = (-centre / radii).clip(min=-1), ((1 - centre) / radii).clip(max=1)
        least_bend = 0.5 * _BEND / len(radii) * self.model.noise[0]
        step = lowest(self.model, low, high, least_bend, margin)
        return np.asarray(centre + radii * step).clip(0, 1)

    def _resized(self, model: Quadratics, step: Vector) -> Vector:
        """Wide enough for the curvature to show above the noise, and no wider: that adds bias."""
        values = model.at(step)
        reach = np.abs(model.slopes).sum(axis=1)
        binding = (values > -0.25 * reach) & (model.noise > 1e-9 * reach)
        binding[0] = True
        bends = np.abs(np.diagonal(model.curvatures, axis1=1, axis2=2)) / 2
        at_bound = (self.centre <= 0) | (self.centre >= 1)
        bends = bends + np.abs(model.slopes) * np.where(at_bound, 0.5, 0.0)
        bends[1:] += np.abs(model.slopes[1:]) / 4
        signal = (bends / np.maximum(model.noise, 1e-300)[:, None])[binding].min(axis=0)
        factors = (_BEND / len(step) / np.maximum(signal, 1e-9)) ** 0.15
        factors = np.where(np.abs(step) > 0.9, np.maximum(factors, 1.1), factors).clip(0.7, 1.15)
        scales = zip(self.scales.values(), self.centre.tolist(), strict=True)
        least = [scale.least_radius(position) for scale, position in scales]
        return np.asarray(np.maximum((self.radii * factors).clip(max=_WIDEST), least))
