"""Local quadratic regression with an effect for each seed, and the lowest point of such a fit."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simroom.search.space import Vector

_REFITS = 4
_MOST_WITH_PRODUCTS = 16  # decisions; beyond, their products outnumber the replications


@dataclass(frozen=True)
class Quadratics:
    """One row for each response: the objective, then each constraint's excess."""

    levels: Vector
    slopes: Vector
    curvatures: Vector
    noise: Vector  # the standard deviation about the fit, within a seed
    level_errors: Vector

    def at(self, point: Vector) -> Vector:
        return self.levels + (self.slopes + self.curvatures @ point / 2) @ point


def fit(offsets: Vector, scores: Vector, blocks: NDArray[np.int_]) -> Quadratics | None:
    """Offsets are in radii from the centre; far ones count for little. None if too few count."""
    dimensions = offsets.shape[1]
    weights = 1 / (1 + ((offsets**2).mean(axis=1) / 0.6) ** 4)
    near = weights > 0.01
    offsets, scores, weights = offsets[near], scores[near], weights[near]
    _, blocks = np.unique(blocks[near], return_inverse=True)
    members = (blocks == np.arange(blocks.max(initial=-1) + 1)[:, None]) * weights
    totals = members.sum(axis=1)
    freedom = weights.sum() - ((members**2).sum(axis=1) / totals).sum()
    if freedom < dimensions / 2 + 2:
        return None

    rows, columns = np.triu_indices(dimensions if dimensions <= _MOST_WITH_PRODUCTS else 0, 1)
    squares = offsets**2
    kinds = [offsets, squares.sum(axis=1)[:, None], squares, offsets[:, rows] * offsets[:, columns]]
    terms = np.hstack(kinds)
    groups = np.repeat(np.arange(len(kinds)), [each.shape[1] for each in kinds])
    shares = members / totals[:, None]
    root = np.sqrt(weights)[:, None]
    x = (terms - (shares @ terms)[blocks]) * root
    y = (scores - (shares @ scores)[blocks]) * root
    normal = x.T @ x
    fits = [_ridge(x, normal, column, groups, freedom) for column in y.T]
    coefficients = np.column_stack([each[0] for each in fits])
    noise = np.array([each[1] for each in fits])

    seed_levels = shares @ (scores - terms @ coefficients)
    parts = totals / totals.sum()
    levels = parts @ seed_levels
    slopes, common, own, products = (coefficients[groups == kind].T for kind in range(len(kinds)))
    curvatures = (common + own)[:, :, None] * np.eye(dimensions)
    curvatures[:, rows, columns] = products
    return Quadratics(
        levels,
        slopes,
        curvatures + curvatures.transpose(0, 2, 1),
        noise,
        np.sqrt(parts @ (seed_levels - levels) ** 2 * (parts @ parts)),
    )


def _ridge(
    x: Vector, normal: Vector, y: Vector, groups: NDArray[np.int_], freedom: float
) -> tuple[Vector, float]:
    """The coefficients and the noise. Each group of terms is shrunk as far as the data ask.

    That is MacKay's evidence rule. In noise the fit falls back on one curvature for all decisions;
    with none it becomes the full quadratic.
    """
    if not y.any():
        return np.zeros(len(groups)), 0.0
    moments = x.T @ y
    sizes = np.bincount(groups, minlength=4)
    penalties = np.array([0.1, 0.1, sizes[0], sizes[0] ** 2])
    for _ in range(_REFITS):
        inverse = np.linalg.inv(normal + np.diag(penalties[groups]))
        coefficients = inverse @ moments
        fitted = np.bincount(groups, 1 - penalties[groups] * inverse.diagonal(), 4).clip(min=1e-9)
        variance = ((y - x @ coefficients) ** 2).sum() / max(freedom - fitted.sum(), 1.0)
        norms = np.bincount(groups, coefficients**2, 4).clip(min=1e-20 * variance + 1e-300)
        penalties = (fitted * variance / norms).clip(1e-7, [1.0, 1.0, 1e6, 1e6])
    return coefficients, float(np.sqrt(variance))


def lowest(model: Quadratics, low: Vector, high: Vector, bend: float, margin: float) -> Vector:
    """The objective's minimum in a box, `margin` standard errors inside the constraints.

    It is made to bend up by at least `bend` at one radius, so that noise cannot fling the step
    into a corner. Where the constraints cannot be met, it comes as near to them as it can.
    """
    from scipy.optimize import minimize  # late: SciPy is slow to import

    values, vectors = np.linalg.eigh(model.curvatures[0])
    curvature = (vectors * np.maximum(values, 2 * bend)) @ vectors.T
    size = float(np.abs(model.slopes[0]).sum() + np.trace(curvature)) or 1.0
    slope, curvature = model.slopes[0] / size, curvature / size
    sizes = np.abs(model.slopes).sum(axis=1) + np.abs(model.curvatures).sum(axis=(1, 2))
    live = np.flatnonzero(sizes[1:] > 0) + 1

    # The last variable is what the constraints are relaxed by, at a high price.
    def cost(point: Vector) -> float:
        step = point[:-1]
        return float((slope + curvature @ step / 2) @ step + 20 * point[-1])

    def gradient(point: Vector) -> Vector:
        return np.append(slope + curvature @ point[:-1], 20.0)

    def slack(point: Vector) -> Vector:
        excess = model.at(point[:-1]) + margin * model.level_errors
        return np.asarray(point[-1] - excess[live] / sizes[live])

    def slack_slopes(point: Vector) -> Vector:
        slopes = (model.slopes + model.curvatures @ point[:-1])[live] / sizes[live, None]
        return np.column_stack([-slopes, np.ones(len(live))])

    start = np.zeros(len(low) + 1)
    start[-1] = -slack(start).min(initial=0.0)
    limits: Any = [{"type": "ineq", "fun": slack, "jac": slack_slopes}] if len(live) else []
    found = minimize(
        cost,
        start,
        jac=gradient,
        method="SLSQP",
        bounds=[*zip(low, high, strict=True), (0.0, np.inf)],
        constraints=limits,
        options={"ftol": 1e-8, "maxiter": 60},
    )
    return np.asarray(np.nan_to_num(found.x[:-1]).clip(low, high))
