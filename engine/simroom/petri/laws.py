"""Quantiles and variances of the distributions, for arrays of arguments."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
CUT_NORMAL = "cut normal"  # drawn again while it is negative

_erfc = np.vectorize(math.erfc, otypes=[float])


def _special() -> Any:
    import scipy.special  # late: SciPy is slow to import

    return scipy.special


def _kept(mean: Array, sd: Array) -> Array:
    kept: Array = _erfc(-mean / np.maximum(sd, 1e-150) / math.sqrt(2)) / 2
    return kept


def cut_mean(mean: Array, sd: Array) -> Array:
    """The mean of a normal variable, given that it is not negative."""
    density = np.exp(-((mean / np.maximum(sd, 1e-150)) ** 2) / 2) / math.sqrt(2 * math.pi)
    result: Array = mean + sd * density / _kept(mean, sd)
    return result


def _triangular(u: Array, low: Array, mode: Array, high: Array) -> Any:
    width = high - low
    rising = low + np.sqrt(u * width * (mode - low))
    falling = high - np.sqrt((1 - u) * width * (high - mode))
    return np.where(u * width < mode - low, rising, falling)


def _lognormal(u: Array, mean: Array, sd: Array) -> Any:
    variance = np.log1p((sd / mean) ** 2)
    return mean * np.exp(np.sqrt(variance) * _special().ndtri(u) - variance / 2)


def _erlang(u: Array, mean: Array, shape: Array) -> Any:
    return mean / shape * _special().gammaincinv(shape, u)


def _gamma(u: Array, mean: Array, sd: Array) -> Any:
    return np.where(sd > 1e-6 * mean, _erlang(u, mean, np.minimum((mean / sd) ** 2, 1e12)), mean)


def _pert(u: Array, low: Array, mode: Array, high: Array) -> Any:
    peak = np.where(high > low, (mode - low) / (high - low), 0.5)
    return low + (high - low) * _special().betaincinv(1 + 4 * peak, 5 - 4 * peak, u)


def _poisson(u: Array, mean: Array) -> Any:
    return np.where(u <= np.exp(-mean), 0.0, np.ceil(_special().pdtrik(u, mean)))


QUANTILES: dict[str, Callable[..., Any]] = {
    "exponential": lambda u, mean: -mean * np.log1p(-u),
    "uniform": lambda u, low, high: low + (high - low) * u,
    "triangular": _triangular,
    "normal": lambda u, mean, sd: mean + sd * _special().ndtri(u),
    CUT_NORMAL: lambda u, mean, sd: mean - sd * _special().ndtri((1 - u) * _kept(mean, sd)),
    "lognormal": _lognormal,
    "erlang": _erlang,
    "gamma": _gamma,
    "weibull": lambda u, shape, scale: scale * (-np.log1p(-u)) ** (1 / shape),
    "pert": _pert,
    "poisson": _poisson,
}


def _weibull_variance(shape: float, scale: float) -> float:
    shape = max(shape, 0.05)  # beyond this it overflows, and no run could tell the difference
    return scale**2 * (math.gamma(1 + 2 / shape) - math.gamma(1 + 1 / shape) ** 2)


def _cut_variance(mean: float, sd: float) -> float:
    shifted = float(cut_mean(np.array(mean), np.array(sd)))
    return max(sd**2 - shifted * (shifted - mean), 0.0)


VARIANCES: dict[str, Callable[..., float]] = {
    "exponential": lambda mean: mean**2,
    "uniform": lambda low, high: (high - low) ** 2 / 12,
    "triangular": lambda a, m, b: ((b - a) ** 2 - (m - a) * (b - m)) / 18,
    "normal": lambda _, sd: sd**2,
    CUT_NORMAL: _cut_variance,
    "lognormal": lambda _, sd: sd**2,
    "erlang": lambda mean, k: mean**2 / k,
    "gamma": lambda _, sd: sd**2,
    "weibull": _weibull_variance,
    "pert": lambda a, m, b: (4 * m + b - 5 * a) * (5 * b - a - 4 * m) / 252,
    "poisson": lambda mean: mean,
}


def poisson_table(mean: float) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The values that hold all but 1e-17 of the probability, and their probabilities."""
    if mean <= 0:
        return (0.0,), (1.0,)
    reach = 9 * math.sqrt(mean) + 20
    counts = range(max(0, int(mean - reach)), int(mean + reach))
    shares = [math.exp(k * math.log(mean) - mean - math.lgamma(k + 1)) for k in counts]
    return tuple(map(float, counts)), tuple(shares)
