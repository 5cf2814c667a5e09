"""Minimal P- and T-invariants and linear equations, in exact arithmetic."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from simroom.errors import CellError

Matrix = Sequence[Sequence[float | Fraction]]
Vector = dict[int, Fraction]  # without its zeros

_EFFORT = 4_000_000  # comparisons and additions: a second or two
_MOST = 2_000  # candidates at any one stage


def exact(value: float | Fraction) -> Fraction:
    """The fraction that the user meant: 1/10 for 0.1, and 1/3 for 0.333333333333333."""
    if isinstance(value, Fraction):
        return value
    if not math.isfinite(value):
        raise CellError(f"{value} is not a finite number.", "Correct it.")
    simple = Fraction(value).limit_denominator(1_000_000)
    return simple if math.isclose(simple, value, rel_tol=1e-13) else Fraction(repr(float(value)))


def p_invariants(incidence: Matrix) -> list[tuple[int, ...]]:
    """The minimal weightings of places (rows) whose token sum no firing changes."""
    _check(incidence)
    rows = [{j: exact(x) for j, x in enumerate(row) if x} for row in incidence]
    return [tuple(found.get(i, 0) for i in range(len(rows))) for found in semiflows(rows)]


def t_invariants(incidence: Matrix) -> list[tuple[int, ...]]:
    """The minimal counts of firings (columns) that bring back the marking."""
    _check(incidence)
    return p_invariants(list(zip(*incidence, strict=True)))


def _check(incidence: Matrix) -> None:
    if len({len(row) for row in incidence}) > 1:
        raise CellError("The rows of the incidence matrix differ in length.", "Fill them with 0.")


class _Candidate(NamedTuple):
    support: int  # a bit for each row that it uses
    weights: dict[int, int]
    rest: dict[int, int]  # the weighted sum of those rows


def semiflows(rows: Sequence[Mapping[int, Fraction]]) -> list[dict[int, int]]:
    """The non-negative combinations of rows that give zero and have minimal support (Farkas)."""
    scale = math.lcm(*(value.denominator for row in rows for value in row.values()))
    candidates: dict[int, _Candidate] = {}
    holders: dict[int, set[int]] = defaultdict(set)  # by column: candidates that are not 0 there

    def enter(candidate: _Candidate) -> None:
        candidates[candidate.support] = candidate
        for column in candidate.rest:
            holders[column].add(candidate.support)

    for index, row in enumerate(rows):
        enter(_Candidate(1 << index, {index: 1}, {j: int(x * scale) for j, x in row.items() if x}))
    effort = 0
    while holders:
        column = min(holders, key=lambda each: len(holders[each]))
        taken = [candidates.pop(support) for support in sorted(holders[column])]
        for each in taken:
            for other in each.rest:
                holders[other].discard(each.support)
        del holders[column]
        gains = [each for each in taken if each.rest[column] > 0]
        losses = [each for each in taken if each.rest[column] < 0]
        _refuse_beyond(effort + len(gains) * len(losses), 0)
        pairs = {a.support | b.support: (a, b) for a in gains for b in losses}
        for support in sorted(pairs, key=int.bit_count):
            effort += len(candidates) // 8 + 1
            if all(other & support != other for other in candidates):
                combined = _cancel(*pairs[support], column)
                effort += len(combined.weights)
                enter(combined)
            _refuse_beyond(effort, len(candidates) - len(rows))
    found = [dict(sorted(each.weights.items())) for each in candidates.values()]
    return sorted(found, key=list)


def _refuse_beyond(effort: int, candidates: int) -> None:
    if effort > _EFFORT or candidates > _MOST:
        raise CellError(
            "The net has too many minimal invariants to list.",
            "Analyse its parts one by one, or merge parallel places and transitions.",
        )


def _cancel(gain: _Candidate, loss: _Candidate, column: int) -> _Candidate:
    a, b = -loss.rest[column], gain.rest[column]

    def combine(first: dict[int, int], second: dict[int, int]) -> dict[int, int]:
        return {i: a * first.get(i, 0) + b * second.get(i, 0) for i in first.keys() | second.keys()}

    weights, rest = combine(gain.weights, loss.weights), combine(gain.rest, loss.rest)
    divisor = math.gcd(*weights.values())
    return _Candidate(
        gain.support | loss.support,
        {i: x // divisor for i, x in weights.items()},
        {j: x // divisor for j, x in rest.items() if x},
    )


CONSTANT = -1  # in an equation, the index of the term without an unknown


class Equations:
    """Linear equations, each `sum(coefficient * unknown) + constant = 0`, kept solved."""

    def __init__(self) -> None:
        self.solved: dict[int, Vector] = {}  # an unknown in terms of those that are free
        self._users: dict[int, set[int]] = defaultdict(set)

    def reduce(self, terms: Iterable[tuple[int, Fraction]]) -> Vector:
        """The sum of these terms in the unknowns that are free."""
        result: Vector = defaultdict(Fraction)
        for index, factor in terms:
            for free, value in self.solved.get(index, {index: Fraction(1)}).items():
                result[free] += factor * value
        return {index: value for index, value in result.items() if value}

    def add(self, equation: Mapping[int, Fraction]) -> Fraction:
        """Takes the equation in. If the others contradict it, returns what they leave of it."""
        rest = self.reduce(equation.items())
        free = [index for index in rest if index != CONSTANT]
        if not free:
            return rest.get(CONSTANT, Fraction(0))
        pivot = min(free, key=lambda index: (len(self._users[index]), -index))
        factor = -rest.pop(pivot)
        self.solved[pivot] = {index: value / factor for index, value in rest.items()}
        for user in [pivot, *self._users.pop(pivot)]:
            self.solved[user] = self.reduce(self.solved[user].items())
            for index in self.solved[user]:
                self._users[index].add(user)
        return Fraction(0)

    def value(self, index: int) -> Fraction | None:
        """The unknown's value, if the equations fix it."""
        terms = self.reduce([(index, Fraction(1))])
        return terms.get(CONSTANT, Fraction(0)) if terms.keys() <= {CONSTANT} else None
