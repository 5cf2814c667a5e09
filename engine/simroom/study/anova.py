"""Analysis of variance of a full factorial whose blocks are seeds.

The textbook test sets every effect against one pooled residual, and so takes all runs as equally
and independently noisy. Common random numbers break that: two disciplines on one seed nearly repeat
each other, while two distributions do not. The test that counts here therefore sets each effect
against its own variation from seed to seed, as for repeated measures, with the correction of
Greenhouse and Geisser for levels that are unequally noisy. The pooled test is given beside it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

SEEDS = "Seeds"
RESIDUAL = "Residual"


@dataclass(frozen=True)
class FTest:
    f: float | None = None  # None with no error to test against; then p is 0 for any real effect
    p: float | None = None


@dataclass(frozen=True)
class Source:
    name: str
    factors: tuple[int, ...]  # none for the seeds and the residual
    degrees: int
    squares: float
    share: float | None  # of the total sum of squares
    test: FTest = FTest()
    pooled: FTest = FTest()

    @property
    def mean_square(self) -> float | None:
        return self.squares / self.degrees if self.degrees else None


def anova(values: Array, names: Sequence[str]) -> list[Source]:
    """`values` has an axis for each factor, then one for the seeds."""
    noise = values.size * (1e-12 * float(np.abs(values).max())) ** 2  # that of rounding

    def squares(part: Array) -> float:
        total = float((part**2).sum()) * values.size / part.size
        return total if total > noise else 0.0

    centred = values - values.mean()
    seeds = len(names)
    effects = [each for size in (1, 2) for each in combinations(range(seeds), size)]
    parts = {axes: _part(centred, axes) for axes in [(seeds,), *effects]}
    degrees = {axes: math.prod(values.shape[axis] - 1 for axis in axes) for axes in parts}
    total, residual = squares(centred), squares(centred - sum(parts.values()))
    residual_degrees = values.size - 1 - sum(degrees.values())

    sources = []
    for axes, part in parts.items():
        own, test = squares(part), FTest()
        if axes in effects and degrees[seeds,]:
            error = _part(centred, (*axes, seeds))
            error_degrees = degrees[axes] * degrees[seeds,]
            epsilon = _epsilon(error, degrees[axes]) if squares(error) else 1.0
            test = _f_test(own, degrees[axes], squares(error), error_degrees, epsilon)
        factors = axes if axes in effects else ()
        name = " × ".join(names[axis] for axis in factors) or SEEDS
        pooled = _f_test(own, degrees[axes], residual, residual_degrees)
        share = own / total if total else None
        sources.append(Source(name, factors, degrees[axes], own, share, test, pooled))
    rest = Source(RESIDUAL, (), residual_degrees, residual, residual / total if total else None)
    return [*sources[1:], sources[0], rest]


def _part(values: Array, axes: tuple[int, ...]) -> Array:
    """The effect of these axes together: their table of means, centred along each of them."""
    others = tuple(axis for axis in range(values.ndim) if axis not in axes)
    part: Array = values.mean(others, keepdims=True)
    for axis in axes:
        part = part - part.mean(axis, keepdims=True)
    return part


def _epsilon(error: Array, degrees: int) -> float:
    """The factor of Greenhouse and Geisser on both degrees of freedom."""
    roots = np.linalg.svd(error.reshape(-1, error.shape[-1]), compute_uv=False)
    variances = (roots / roots.max()) ** 2
    return min(float(variances.sum() ** 2 / (degrees * (variances**2).sum())), 1.0)


def _f_test(
    squares: float, degrees: int, error: float, error_degrees: int, epsilon: float = 1.0
) -> FTest:
    from scipy.special import fdtrc  # late: SciPy is slow to import

    if not degrees or not error_degrees:
        return FTest()
    if not error:
        return FTest(None, 0.0 if squares else None)
    f = (squares / degrees) / (error / error_degrees)
    return FTest(f, float(fdtrc(epsilon * degrees, epsilon * error_degrees, f)))
