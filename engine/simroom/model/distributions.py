"""The distributions that a cell may name: their arguments, valid ranges and means."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from simroom.errors import CellError

SHARE_TOLERANCE = 1.1e-3  # three times 33.3% is accepted, and scaled to 100%


@dataclass(frozen=True)
class Distribution:
    arguments: tuple[str, ...]
    rule: str
    is_valid: Callable[..., bool]
    mean: Callable[..., float]


def _shares_are_valid(*pairs: float) -> bool:
    return min(pairs[1::2]) >= 0 and abs(sum(pairs[1::2]) - 1) <= SHARE_TOLERANCE


def _discrete_mean(*pairs: float) -> float:
    return sum(v * p for v, p in zip(pairs[::2], pairs[1::2], strict=True)) / sum(pairs[1::2])


def _first(mean: float, *_: float) -> float:
    return mean


def _ordered(*values: float) -> bool:
    return list(values) == sorted(values)


_POSITIVE_MEAN = "the mean must be above 0 and sd must not be negative"
_THREE_POINTS = "min, mode and max must be in rising order"

DISTRIBUTIONS = {
    "exponential": Distribution(
        ("mean",), "the mean must not be negative", lambda m: m >= 0, _first
    ),
    "uniform": Distribution(
        ("min", "max"), "min must not exceed max", _ordered, lambda a, b: (a + b) / 2
    ),
    "triangular": Distribution(
        ("min", "mode", "max"), _THREE_POINTS, _ordered, lambda a, m, b: (a + m + b) / 3
    ),
    "normal": Distribution(("mean", "sd"), "sd must not be negative", lambda _, s: s >= 0, _first),
    "lognormal": Distribution(("mean", "sd"), _POSITIVE_MEAN, lambda m, s: m > 0 <= s, _first),
    "erlang": Distribution(
        ("mean", "k"),
        "the mean must not be negative and k must be a whole number from 1",
        lambda m, k: m >= 0 and k >= 1 and k == int(k),
        _first,
    ),
    "gamma": Distribution(("mean", "sd"), _POSITIVE_MEAN, lambda m, s: m > 0 <= s, _first),
    "weibull": Distribution(
        ("shape", "scale"),
        "the shape must be 0.01 or more and the scale must not be negative",
        lambda shape, scale: shape >= 0.01 and scale >= 0,
        lambda shape, scale: scale * math.gamma(1 + 1 / shape),
    ),
    "pert": Distribution(
        ("min", "mode", "max"), _THREE_POINTS, _ordered, lambda a, m, b: (a + 4 * m + b) / 6
    ),
    "poisson": Distribution(
        ("mean",), "the mean must lie between 0 and 1e15", lambda m: 0 <= m <= 1e15, _first
    ),
    "discrete": Distribution(
        ("value: share", "..."), "the shares must add up to 100%", _shares_are_valid, _discrete_mean
    ),
}

# Only names whose arguments mean the same in Arena. Its ERLA, GAMM, WEIB and DISC differ.
ALIASES = {
    "expo": "exponential",
    "unif": "uniform",
    "tria": "triangular",
    "triangle": "triangular",
    "norm": "normal",
    "logn": "lognormal",
    "pois": "poisson",
}


def signature(distribution: str) -> str:
    return f"{distribution}({', '.join(DISTRIBUTIONS[distribution].arguments)})"


def check(distribution: str, values: Sequence[float]) -> None:
    if not DISTRIBUTIONS[distribution].is_valid(*values):
        shown = ", ".join(f"{value:g}" for value in values[:12])
        raise CellError(
            f"{distribution}({shown}) is not possible: {DISTRIBUTIONS[distribution].rule}.",
            f"Write {signature(distribution)}.",
        )
