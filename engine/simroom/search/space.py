"""What a search may change. Methods move in the unit cube; the space turns points into designs."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Level = float | str
Design = tuple[Level, ...]  # one level for each decision
Vector = NDArray[np.float64]

_FINE = 16  # levels, from which a decision is better modelled as a curve than tried one by one


@dataclass(frozen=True)
class Range:
    """A number from `low` to `high`: any, or `low` plus a multiple of `step`."""

    name: str
    low: float
    high: float
    step: float | None = None

    @cached_property
    def count(self) -> int | None:
        """How many levels there are; None for a real number."""
        if self.low == self.high:
            return 1
        return math.floor((self.high - self.low) / self.step + 1e-9) + 1 if self.step else None

    @property
    def is_fine(self) -> bool:
        return self.count is None or self.count >= _FINE

    def level(self, index: int) -> float:
        # Rounded, so that 0.1 * 3 is the 0.3 that an exact lookup in the workbook expects.
        step = self.step or 0.0
        size = max(abs(self.low), abs(index * step), 1e-300)
        return round(self.low + index * step, 14 - math.floor(math.log10(size))) + 0.0

    def nearest(self, value: float) -> float:
        """The allowed value next to `value`. A real one has as few digits as a person needs."""
        if self.count is not None:
            index = round((value - self.low) / (self.step or 1.0))
            return self.level(min(max(index, 0), self.count - 1))
        width = self.high - self.low
        size = min(width, max(abs(value), width * 1e-6 if self.low > 0 else width))
        return min(max(round(value, 4 - math.floor(math.log10(size))), self.low), self.high) + 0.0

    def at(self, position: float) -> float:
        if self.count is None:
            return self.nearest(self.low + position * (self.high - self.low))
        return self.level(_index(position, self.count))

    def position(self, level: Level) -> float:
        if self.count is None:
            return (float(level) - self.low) / (self.high - self.low)
        return ((float(level) - self.low) / (self.step or 1.0) + 0.5) / self.count

    def allows(self, level: Level) -> bool:
        if isinstance(level, str):
            return False
        return self.low <= level <= self.high and (not self.step or self.nearest(level) == level)

    def moves(self, level: Level, reach: float) -> list[Level]:
        """The levels on either side: the next ones, or for a fine range `reach` of it away."""
        gap = max(self.step or 0.0, reach * (self.high - self.low) if self.is_fine else 0.0)
        sides = (self.nearest(float(level) + gap), self.nearest(float(level) - gap))
        return [side for side in sides if side != level]


@dataclass(frozen=True)
class Choice:
    """One of a list. Only numbers have an order."""

    name: str
    levels: tuple[Level, ...]
    is_fine = False

    @property
    def count(self) -> int:
        return len(self.levels)

    def level(self, index: int) -> Level:
        return self.levels[index]

    def at(self, position: float) -> Level:
        return self.levels[_index(position, self.count)]

    def position(self, level: Level) -> float:
        return (self.levels.index(level) + 0.5) / self.count

    def allows(self, level: Level) -> bool:
        return level in self.levels

    def moves(self, level: Level, reach: float) -> list[Level]:
        others = self.levels
        if not any(isinstance(each, str) for each in others):
            index = others.index(level)
            others = others[max(index - 1, 0) : index + 2]
        return [each for each in others if each != level]


Decision = Range | Choice


def _index(position: float, count: int) -> int:
    """Every level owns an equal part of the axis, so the ends are tried as often as the rest."""
    return min(max(int(position * count), 0), count - 1)


@dataclass(frozen=True)
class Space:
    decisions: tuple[Decision, ...]

    def __len__(self) -> int:
        return len(self.decisions)

    @property
    def names(self) -> list[str]:
        return [each.name for each in self.decisions]

    @property
    def size(self) -> float:
        """The number of designs."""
        return math.prod(float(each.count or math.inf) for each in self.decisions)

    def design(self, point: Sequence[float] | Vector) -> Design:
        return tuple(each.at(float(x)) for each, x in zip(self.decisions, point, strict=True))

    def point(self, design: Design) -> Vector:
        return np.array([each.position(x) for each, x in zip(self.decisions, design, strict=True)])

    def allows(self, design: Design) -> bool:
        return all(each.allows(x) for each, x in zip(self.decisions, design, strict=True))

    def designs(self) -> Iterator[Design]:
        """All of them, in a finite space."""
        levels = [[each.level(i) for i in range(each.count or 0)] for each in self.decisions]
        return itertools.product(*levels)


def changed(design: Design, index: int, level: Level) -> Design:
    return (*design[:index], level, *design[index + 1 :])


def latin_hypercube(count: int, dimensions: int, random: np.random.Generator) -> Vector:
    """Points in the unit cube, one in each of `count` slices of every axis."""
    slices = np.argsort(random.random((count, dimensions)), axis=0)
    return (slices + random.random((count, dimensions))) / count
