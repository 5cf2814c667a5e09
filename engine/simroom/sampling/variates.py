"""Blocks of random numbers from NumPy, for arguments that `distributions.check` accepts."""

import math
from typing import Any

import numpy as np


def variates(rng: np.random.Generator, distribution: str, arguments: list[float], size: int) -> Any:
    first, last = arguments[0], arguments[-1]
    if distribution == "exponential":
        return rng.exponential(first, size)
    if distribution == "uniform":
        return first + (last - first) * rng.random(size)
    if distribution == "normal":
        return rng.normal(first, last, size)
    if distribution == "erlang":
        return rng.gamma(last, first / last, size)
    if distribution == "weibull":
        return last * rng.weibull(first, size)
    if distribution == "poisson":
        return rng.poisson(first, size).astype(float)
    if distribution == "empirical":
        return np.array([arguments[index] for index in rng.integers(len(arguments), size=size)])
    if distribution in ("lognormal", "gamma"):
        spread = (last / first) * (last / first)
        if spread < 1e-30:
            return np.full(size, first)
        if distribution == "gamma":
            return rng.gamma(1 / spread, first * spread, size)
        variance = math.log1p(spread)
        return rng.lognormal(math.log(first) - variance / 2, math.sqrt(variance), size)
    width = last - first
    if width == 0:
        return np.full(size, first)
    if distribution == "triangular":
        return rng.triangular(first, arguments[1], last, size)
    peak = (arguments[1] - first) / width
    return first + width * rng.beta(1 + 4 * peak, 5 - 4 * peak, size)  # pert
