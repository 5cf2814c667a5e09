"""Local quadratic regression with an effect for each seed, and the lowest point of such a fit."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simroom.search.space import Vector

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
    weights = 1 / (1 + ((offsets**2).mean(axis=1) / 0.8) ** 4)
    near = weights > 0.01
    offsets, scores, weights = offsets[near], scores[near], weights[near]
    _, blocks = np.unique(blocks[near], return_inverse=True)
    members = (blocks == np.arange(blocks.max(initial=-1) + 1)[:, None]) * weights
    totals = members.sum(axis=1)
    freedom = weights.sum() - ((members**2).sum(axis=1) / totals).sum()
    if freedom < dimensions / 2 + 2:
        return None

    rows, columns = np.triu_indices(dimensions)
    if dimensions > _MOST_WITH_PRODUCTS:
        rows = columns = np.arange(dimensions)
    terms = np.hstack([offsets, offsets[:, rows] * offsets[:, columns]])
    shares = members / totals[:, None]
    x = terms - (shares @ terms)[blocks]
    y = scores - (shares @ scores)[blocks]
    normal = (x.T * weights) @ x
    moments = (x.T * weights) @ y
    # Ridge regression: a term must earn its place, a product of two decisions most of all.
    products = np.where(rows == columns, 0.1, 0.1 * dimensions) * dimensions
    penalties = np.concatenate([np.full(dimensions, 0.1), products])
    spread = weights @ y**2 / freedom
    coefficients = np.zeros_like(moments)
    noise = np.zeros_like(spread)
    for response in np.flatnonzero(spread):
        share = 0.5  # of the spread that is noise; a response without noise needs no ridge
        for _ in range(3):
            inverse = np.linalg.inv(normal + np.diag(penalties * min(2 * share + 1e-9, 1.0)))
            coefficients[:, response] = inverse @ moments[:, response]
            residuals = y[:, response] - x @ coefficients[:, response]
            variance = weights @ residuals**2 / max(freedom - np.sum(inverse * normal), 1.0)
            share = variance / spread[response]
            if share > 0.25:
                break
        noise[response] = np.sqrt(variance)

    seed_levels = shares @ (scores - terms @ coefficients)
    parts = totals / totals.sum()
    levels = parts @ seed_levels
    curvatures = np.zeros((scores.shape[1], dimensions, dimensions))
    curvatures[:, rows, columns] = coefficients[dimensions:].T
    return Quadratics(
        levels,
        coefficients[:dimensions].T,
        curvatures + curvatures.transpose(0, 2, 1),
        noise,
        np.sqrt(parts @ (seed_levels - levels) ** 2 * (parts @ parts)),
    )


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
