"""Fits the distributions that a cell may name to observations, and ranks them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special, stats

from simroom.errors import CellError

Array = NDArray[np.float64]

FEWEST = 5
_RESAMPLES = 499
_LARGEST_RESAMPLE = 500  # beyond it, the distance times the root of the size has settled
_NEGATIVE_SHARE = 0.005


@dataclass(frozen=True)
class Fit:
    distribution: str
    arguments: tuple[float, ...]  # in the order of `DISTRIBUTIONS`
    bic: float  # Schwarz's criterion; lower is better
    distance: float  # Kolmogorov-Smirnov
    p_value: float  # of that distance, allowing for the arguments having been fitted


# An estimator takes samples in rows, and gives a column for each argument, and SciPy's law.
Estimator = Callable[[Array], tuple[tuple[Array, ...], Any]]


def _mean(x: ArrayLike) -> Array:
    return np.asarray(np.asarray(x).mean(axis=1, keepdims=True))


def _exponential(x: Array) -> tuple[tuple[Array, ...], Any]:
    return (_mean(x),), stats.expon(scale=_mean(x))


def _normal(x: Array) -> tuple[tuple[Array, ...], Any]:
    mean, sd = _mean(x), x.std(axis=1, keepdims=True)
    return (mean, sd), stats.norm(mean, sd)


def _lognormal(x: Array) -> tuple[tuple[Array, ...], Any]:
    (mu, sigma), _ = _normal(np.log(x))
    mean = np.exp(mu + sigma**2 / 2)
    return (mean, mean * np.sqrt(np.expm1(sigma**2))), stats.lognorm(sigma, scale=np.exp(mu))


def _gamma_shape(x: Array) -> Array:
    """Solves log k - digamma k = log mean - mean log by Newton's method."""
    gap = np.log(_mean(x)) - _mean(np.log(x))
    shape = (3 - gap + np.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap)
    for _ in range(4):
        slope = 1 / shape - special.polygamma(1, shape)
        shape = shape - (np.log(shape) - special.digamma(shape) - gap) / slope
    return np.asarray(shape)


def _gamma(x: Array) -> tuple[tuple[Array, ...], Any]:
    mean, shape = _mean(x), _gamma_shape(x)
    return (mean, mean / np.sqrt(shape)), stats.gamma(shape, scale=mean / shape)


def _erlang(x: Array) -> tuple[tuple[Array, ...], Any]:
    mean, low = _mean(x), np.maximum(np.floor(_gamma_shape(x)), 1)
    below, above = (_mean(stats.gamma.logpdf(x, k, scale=mean / k)) for k in (low, low + 1))
    shape = low + (above > below)
    return (mean, shape), stats.gamma(shape, scale=mean / shape)


def _weibull(x: Array) -> tuple[tuple[Array, ...], Any]:
    top = x.max(axis=1, keepdims=True)
    logs = np.log(x / top)  # not above 0, so that no power overflows
    shape = math.pi / math.sqrt(6) / logs.std(axis=1, keepdims=True)
    for _ in range(60):
        weights = np.exp(shape * logs)
        first, second = (_mean(weights * logs**power) / _mean(weights) for power in (1, 2))
        step = (first - 1 / shape - _mean(logs)) / (second - first**2 + 1 / shape**2)
        shape = np.maximum(shape - step, shape / 2)
        if np.all(np.abs(step) < 1e-9 * shape):
            break
    scale = top * _mean(np.exp(shape * logs)) ** (1 / shape)
    return (shape, scale), stats.weibull_min(shape, scale=scale)


def _floor(least: Array) -> Array:
    """Observations that are never negative must give a distribution that a time may have."""
    return np.where(least >= 0, 0.0, -np.inf)


def _uniform(x: Array) -> tuple[tuple[Array, ...], Any]:
    """The extremes, moved out by the mean gap between observations, which unbiases them."""
    least, most = x.min(axis=1, keepdims=True), x.max(axis=1, keepdims=True)
    gap = (most - least) / (x.shape[1] - 1)
    low, high = np.maximum(least - gap, _floor(least)), most + gap
    return (low, high), stats.uniform(low, high - low)


def _triangular(x: Array) -> tuple[tuple[Array, ...], Any]:
    """Each end lies its expected gap beyond the extreme, and the mode matches the mean."""
    least, most = x.min(axis=1, keepdims=True), x.max(axis=1, keepdims=True)
    low, high, size = least, most, x.shape[1]
    for _ in range(4):
        mode, width = np.clip(3 * _mean(x) - low - high, low, high), high - low
        left, right = (
            np.maximum(np.sqrt(math.pi * side * width / (4 * size)), width / (2 * size))
            for side in (mode - low, high - mode)
        )
        low, high = np.maximum(least - left, _floor(least)), most + right
    mode = np.clip(3 * _mean(x) - low - high, low, high)
    return (low, mode, high), stats.triang((mode - low) / (high - low), low, high - low)


_ANY: dict[str, Estimator] = {"normal": _normal, "uniform": _uniform, "triangular": _triangular}
_POSITIVE: dict[str, Estimator] = {
    "gamma": _gamma,
    "erlang": _erlang,
    "lognormal": _lognormal,
    "weibull": _weibull,
}


def fit(observations: Sequence[float]) -> list[Fit]:
    """Every distribution that could have given the observations, the best first."""
    if len(observations) < FEWEST:
        raise CellError(
            f"There are only {len(observations)} observations.", f"Give at least {FEWEST}."
        )
    x = np.sort(np.array([observations], dtype=float))
    least, most = x[0, 0], x[0, -1]
    if most - least <= 1e-9 * abs(most):
        raise CellError(f"Every observation is {most:g}.", "Use that number as it is.")
    estimators = _ANY | ({"exponential": _exponential} if least >= 0 else {})
    estimators |= _POSITIVE if least > 0 else {}
    with np.errstate(all="ignore"):
        fits = [_fit(name, estimator, x) for name, estimator in estimators.items()]
    return sorted(filter(None, fits), key=lambda each: each.bic)


def _fit(name: str, estimator: Estimator, x: Array) -> Fit | None:
    columns, law = estimator(x)
    arguments, size = tuple(column.item() for column in columns), x.shape[1]
    bic = len(arguments) * math.log(size) - 2 * float(law.logpdf(x).sum())
    if not all(map(math.isfinite, (bic, *arguments))) or (name == "erlang" and arguments[1] == 1):
        return None
    if name == "normal" and x[0, 0] >= 0 and law.cdf(0).item() > _NEGATIVE_SHARE:
        return None  # a negative time is redrawn, which would raise the mean above the fitted one
    distance = _distances(x, law).item()
    # The tables of the test assume known arguments and would pass nearly anything, so resample.
    shape = (_RESAMPLES, min(size, _LARGEST_RESAMPLE))
    resamples = np.sort(law.rvs(size=shape, random_state=np.random.default_rng(1)))
    chance = _distances(resamples, estimator(resamples)[1]) * math.sqrt(shape[1] / size)
    chance = chance[np.isfinite(chance)]
    p_value = (1 + int((chance >= distance).sum())) / (1 + chance.size)
    return Fit(name, arguments, bic, distance, p_value) if chance.size else None


def _distances(x: Array, law: Any) -> Array:
    """The largest gap between the law and each sorted row's own distribution."""
    size = x.shape[1]
    above = np.arange(1, size + 1) / size - law.cdf(x)
    return np.asarray(np.maximum(above, 1 / size - above).max(axis=1))
