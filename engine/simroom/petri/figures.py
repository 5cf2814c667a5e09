"""Numbers that know how far they can be trusted."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

from simroom.model.simulator import Key
from simroom.petri.analysis import Prediction

_ROUNDING = 1e-7  # a smaller relative error is that of arithmetic, not of the method
_USELESS = 0.5
FULL = 1 - 1e-9  # a load from here on is 1 but for rounding


@dataclass(frozen=True, slots=True)
class Figure:
    """A value with a bound on its error. If the error is infinite, the value is the known part."""

    value: float
    error: float = 0.0
    reason: str = ""  # for the greatest part of the error

    @property
    def is_known(self) -> bool:
        return self.error < math.inf

    @property
    def is_exact(self) -> bool:
        return self.error <= _ROUNDING * abs(self.value) + 1e-14

    def __bool__(self) -> bool:
        return bool(self.value or self.error)

    def __add__(self, other: Figure) -> Figure:
        reason = self.reason if self.error >= other.error else other.reason
        return Figure(self.value + other.value, self.error + other.error, reason)

    def __sub__(self, other: Figure) -> Figure:
        return self + Figure(-other.value, other.error, other.reason)

    def __mul__(self, other: Figure | float) -> Figure:
        if not isinstance(other, Figure):
            other = Figure(other)
        value = self.value * other.value
        if not (self.error or other.error):
            return Figure(value)
        if not (self and other):
            return NOTHING
        if not (self.is_known and other.is_known):
            return unknown(other.reason if self.is_known else self.reason, value)
        mine, theirs = self.error * abs(other.value), other.error * abs(self.value)
        reason = self.reason if mine >= theirs else other.reason
        return Figure(value, mine + theirs + self.error * other.error, reason)

    def __truediv__(self, other: Figure | float) -> Figure:
        if not isinstance(other, Figure):
            other = Figure(other)
        size = abs(other.value)
        if other.error >= size:
            return self * unknown(other.reason or "It would divide by zero.")
        inverse = self * Figure(1.0, other.error / (size - other.error), other.reason)
        return Figure(inverse.value / other.value, inverse.error / size, inverse.reason)

    def give_or_take(self, error: float, reason: str) -> Figure:
        return self + Figure(0.0, error, reason)

    def predict(self, key: Key) -> Prediction:
        if self.is_exact:
            return Prediction(key, rounded(self.value))
        if self.error > _USELESS * abs(self.value) + 1e-14:
            return Prediction(key, None, reason=self.reason)
        tolerance = float(f"{1.05 * self.error / abs(self.value):.2g}")  # never rounded down
        return Prediction(key, rounded(self.value), tolerance, self.reason)


NOTHING = Figure(0.0)
CERTAIN = Figure(1.0)


def unknown(reason: str, least: float = 0.0) -> Figure:
    return Figure(least, math.inf, reason)


def total(figures: Iterable[Figure]) -> Figure:
    return sum(figures, NOTHING)


def rounded(value: float) -> float:
    """Without the dust of floating point, so that 0.8 is shown as 0.8."""
    return float(f"{value:.13g}")
