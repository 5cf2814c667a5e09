"""Student-t intervals over replications."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache


@dataclass(frozen=True)
class Estimate:
    mean: float | None
    half_width: float | None  # None with fewer than two values
    count: int  # the replications that had a value
    standard_error: float | None = None


@lru_cache(maxsize=4096)
def t_quantile(confidence: float, degrees: float) -> float:
    """The multiplier of the standard error in a two-sided interval."""
    from scipy.special import stdtrit  # late: SciPy is slow to import

    return float(stdtrit(degrees, (1 + confidence) / 2))


def estimate(sample: Iterable[float | None], confidence: float) -> Estimate:
    values = [value for value in sample if value is not None]
    count = len(values)
    if count < 2:
        return Estimate(values[0] if values else None, None, count)
    if min(values) == max(values):
        return Estimate(values[0], 0.0, count, 0.0)
    mean = math.fsum(values) / count
    error = math.hypot(*(value - mean for value in values)) / math.sqrt(count * (count - 1))
    return Estimate(mean, t_quantile(confidence, count - 1) * error, count, error)
