# mypyc: interpreted
"""The fixed point of a piecewise linear map, where plain iteration creeps or swings.

It follows the path of damped iteration, and leaps along it only as far as the map stays linear,
so that of several fixed points it finds the one that the iteration is heading for.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]

_ROUNDS = 400
_STEPS = 8  # in a round
_SETTLED = 1e-13
_BENT = 1e-3  # a departure from the straight line, relative to the residual, that ends a leap
_NOISE = 1e-14  # a departure that rounding explains
_NEARLY = 1 - 1e-6  # of the way: the rest of a leap would be lost in rounding


def fixed_point(
    function: Callable[[list[float]], list[float]], start: list[float], floor: float
) -> list[float] | None:
    """None if there is no convergence. Values below `floor` need only absolute precision."""

    def residual(point: Vector) -> Vector:
        image: Vector = np.array(function(np.maximum(point, 0.0).tolist()))
        return image - point

    point = np.array(start)
    damping = 0.5
    for _ in range(_ROUNDS):
        points, residuals = [], []
        for _ in range(_STEPS):
            gap = residual(point)
            if np.all(np.abs(gap) <= _SETTLED * (point + floor)):
                settled: list[float] = (point + gap).tolist()
                return settled
            points.append(point)
            residuals.append(gap)
            point = point + damping * gap
        weights = 1 / (point + floor)
        scaled = np.array(residuals) * weights
        sizes = np.abs(scaled).max(axis=1)
        turns = np.any(scaled[1:] @ scaled[0] < 0)
        if turns and sizes[_STEPS // 2 :].max() > 0.7 * sizes[: _STEPS // 2].max():
            damping = max(damping / 2, 1e-4)
        elif not turns:
            damping = min(damping * 1.5, 0.5)
        leap = _extrapolated(residual, np.array(points), scaled, weights)
        point = _drifted(residual, point if leap is None else leap, weights)
    return None


def _extrapolated(
    residual: Callable[[Vector], Vector], points: Vector, scaled: Vector, weights: Vector
) -> Vector | None:
    """Towards the blend of the points that has the least residual (reduced rank extrapolation)."""
    last = scaled[-1]
    size = np.abs(last).max()
    differences = (scaled[:-1] - last).T
    if np.abs(differences).max() < 1e-7 * size:
        return None
    blend = np.linalg.lstsq(differences, -last, rcond=1e-9)[0]
    direction, gain = blend @ (points[:-1] - points[-1]), differences @ blend
    if direction * weights @ last < 0:
        return None  # that fixed point repels
    part = _NEARLY
    for _ in range(10):
        trial: Vector = points[-1] + part * direction
        bend = np.abs(residual(trial) * weights - last - part * gain).max()
        if bend <= _BENT * size + _NOISE and np.all(trial * weights > -_SETTLED):
            return np.maximum(trial, 0.0)
        part /= 2
    return None


def _drifted(residual: Callable[[Vector], Vector], point: Vector, weights: Vector) -> Vector:
    """Onwards in doubling strides, while every sweep would add the same."""
    gap = residual(point)
    size = np.abs(gap * weights).max()
    reached, stride = point, 4.0
    while size > _SETTLED and stride < 1e40:
        trial = point + stride * gap
        bend = np.abs((residual(trial) - gap) * weights).max()
        if trial.min() < 0 or bend > _BENT * size + _NOISE:
            break
        reached, stride = trial, 2 * stride
    return reached
