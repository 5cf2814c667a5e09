"""Means of terms: by algebra where it serves, else by sums or quadrature, else by a lattice rule.

`factors` weigh the outcomes: a mean is E[term * factors] / E[factors]. Most factors are conditions
that are known to hold.
"""

import itertools
import math
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from simroom.petri.figures import CERTAIN, NOTHING, Figure, total, unknown
from simroom.petri.laws import CUT_NORMAL, VARIANCES, Array
from simroom.petri.terms import Evaluation, Source, Term, apply, number, truth

Factors = tuple[Term, ...]

NUMERICAL = "A mean is found by numerical integration."
_NO_MEAN = "A time or amount has no finite mean, or is ruled by very rare values."
_SUMMED_ROWS = 200_000
_INTEGRATED_ROWS = 40
_HALVINGS = 50  # of the cells towards each end, where a quantile may grow without bound
_CELLS = 6_000
_NARROWEST = 2e-15
_SHIFTS, _LATTICE = 12, 2_048
_REMEMBERED = 128


def linked(sources: Iterable[Source], factors: Factors) -> Factors:
    """The factors that say something about these sources, if only through other factors."""
    reached = set(sources)
    while True:
        found = tuple(factor for factor in factors if not reached.isdisjoint(factor.sources))
        size = len(reached)
        reached.update(*(factor.sources for factor in found))
        if len(reached) == size:
            return found


def mean(term: Term, factors: Factors = ()) -> Figure:
    if term.doubt:
        return unknown(term.doubt)
    if term.fixed is not None:
        return Figure(term.fixed)
    return _mean(term, linked(term.sources, factors))


def chance(condition: Term, factors: Factors = ()) -> Figure:
    found = mean(truth(condition), factors)
    return CERTAIN if found.is_exact and found.value > 1 - 1e-13 else found


def least_variance(term: Term, factors: Factors = ()) -> float:
    """The variance of sums and multiples of plain distributions; for others, a lower bound."""
    if term.doubt or linked(term.sources, factors):
        return 0.0
    values = [part.fixed for part in term.parts]
    if term.kind == "table" and term.source:
        centre = mean(term).value
        squares = (np.array(term.data) - centre) ** 2
        return float(np.average(squares, weights=term.source.shares or None))
    if term.kind in VARIANCES and None not in values:
        return VARIANCES[term.kind](*values)
    if term.kind == "+" and sum(len(part.sources) for part in term.parts) == len(term.sources):
        return sum(map(least_variance, term.parts))
    if term.kind == "/" and values[1]:
        return least_variance(term.parts[0]) / values[1] ** 2
    if term.kind == "*" and _independent(term.parts[0], term.parts[1], ()):
        pairs = (term.parts, term.parts[::-1])
        return sum(least_variance(one) * mean(other).value ** 2 for one, other in pairs)
    return 0.0


def _independent(left: Term, right: Term, factors: Factors) -> bool:
    about_left = (factor.sources for factor in linked(left.sources, factors))
    return right.sources.isdisjoint(left.sources.union(*about_left))


@lru_cache(maxsize=8_192)
def _mean(term: Term, factors: Factors) -> Figure:
    parts = term.parts
    if term.kind == "+":
        return total(mean(part, factors) for part in parts)
    if term.kind == "neg":
        return mean(parts[0], factors) * -1.0
    if term.kind == "*" and _independent(parts[0], parts[1], factors):
        return mean(parts[0], factors) * mean(parts[1], factors)
    for one, other in (parts, parts[::-1]) if term.kind == "*" else ():
        if one.kind in VARIANCES and all(one.source not in t.sources for t in (other, *factors)):
            return mean(apply("*", _mean_given_arguments(one), other), factors)
    if term.kind == "/" and parts[0].fixed != 1 and _independent(parts[0], parts[1], factors):
        return mean(parts[0], factors) * mean(apply("/", number(1), parts[1]), factors)
    if term.kind == "if":
        result = NOTHING
        for test, part in ((truth(parts[0]), parts[1]), (apply("not", parts[0]), parts[2])):
            if part.fixed != 0 and (share := chance(test, factors)):
                result += share * mean(part, (*factors, test))
        return result
    if term.kind == "within" and all(each.kind == "within" for each in factors):
        given = _width(apply("and", number(1), *factors))
        return Figure(_width(apply("and", term, *factors)) / given) if given else NOTHING
    if term.kind in VARIANCES and all(term.source not in each.sources for each in factors):
        return mean(_mean_given_arguments(term), factors)
    with np.errstate(all="ignore"):
        return _integrate(term, factors)


def _width(levels: Term) -> float:
    if levels.fixed is not None:
        return levels.fixed
    turns = (*levels.data, 1.0)
    return math.fsum(off - on for on, off in zip(turns[::2], turns[1::2], strict=False))


def _mean_given_arguments(term: Term) -> Term:
    parts = term.parts
    if term.kind in ("uniform", "triangular"):
        return apply("/", apply("+", *parts), number(len(parts)))
    if term.kind == "pert":
        return apply("/", apply("+", parts[0], parts[2], *[parts[1]] * 4), number(6))
    if term.kind == "weibull":
        argument = apply("+", number(1), apply("/", number(1), parts[0]))
        return apply("*", parts[1], apply("gamma function", argument))
    return apply("cut mean", *parts) if term.kind == CUT_NORMAL else parts[0]


def _integrate(term: Term, factors: Factors) -> Figure:
    sources = sorted(term.sources.union(*(factor.sources for factor in factors)))
    tables = [source for source in sources if source.rows]
    levels = [source for source in sources if not source.rows]
    rows = math.prod(source.rows for source in tables)
    if not levels and rows <= _SUMMED_ROWS:
        points, shares = _all_rows(tables)
        values = _weighted(term, factors, Evaluation(points), shares.shape)
        sums, errors = (values * shares).sum(axis=1), np.zeros(2)
    elif len(levels) == 1 and rows <= _INTEGRATED_ROWS:
        points, shares = _all_rows(tables)
        sums, errors = sum(
            share * _quadrature(term, factors, levels[0], {s: r[row] for s, r in points.items()})
            for row, share in enumerate(shares)
        ) + np.zeros((2, 2))
    else:
        return _lattice_rule(term, factors)
    if not sums[1]:
        return NOTHING  # no order comes this way
    value = sums[0] / sums[1]
    return _figure(value, (errors[0] + abs(value) * errors[1]) / sums[1])


def _figure(value: float, error: float) -> Figure:
    if not math.isfinite(value + error) or error > 0.2 * abs(value) + 1e-3:
        return unknown(_NO_MEAN)
    found = Figure(float(value), float(error), NUMERICAL)
    return Figure(found.value) if found.is_exact or error < 1e-12 else found


def _all_rows(tables: list[Source]) -> tuple[dict[Source, Array], Array]:
    shares = np.ones(1)
    for source in tables:
        shares = np.outer(shares, source.shares or np.ones(source.rows)).ravel()
    grid = np.indices([source.rows for source in tables])
    return {source: rows.ravel() for source, rows in zip(tables, grid, strict=True)}, shares


def _weighted(term: Term, factors: Factors, values: Evaluation, shape: tuple[int, ...]) -> Array:
    """The term times the factors, and the factors alone."""
    weight = np.ones(shape)
    for factor in factors:
        weight = np.where(weight > 0, weight * values(factor), 0.0)
    return np.stack([np.where(weight > 0, weight * values(term), 0.0), weight])


@lru_cache(maxsize=1)
def _rules() -> tuple[Array, Array, Array]:
    """Nodes on [0, 1], with the weights of Gauss's rules of eight and of six points."""
    (fine, high), (coarse, low) = map(np.polynomial.legendre.leggauss, (8, 6))
    nodes = (np.concatenate([[-1.0, 1.0], fine, coarse]) + 1) / 2
    return nodes, np.pad(high / 2, (2, 6)), np.pad(low / 2, (10, 0))


def _quadrature(term: Term, factors: Factors, level: Source, rows: dict[Source, Any]) -> Array:
    """Both integrals of `_weighted`, and their errors. Cells close in on every jump and kink."""
    nodes, fine, coarse = _rules()
    tail = 0.5 ** np.arange(_HALVINGS, 5, -1)
    edges = np.concatenate([tail, np.arange(1, 32) / 32, 1 - tail[::-1]])
    turns = [
        turn for each in _leaves(term, *factors) if each.kind == "within" for turn in each.data
    ]
    edges = np.unique(np.clip([*edges, *turns], edges[0], edges[-1]))
    starts, widths = edges[:-1], np.diff(edges)
    result = np.zeros((2, 2))
    scale = None
    while len(starts):
        points = starts[:, None] + widths[:, None] * nodes
        evaluation = Evaluation({**rows, level: points})
        values = _weighted(term, factors, evaluation, points.shape)
        sums = values[..., 2:] @ fine[2:] * widths
        errors = np.abs(sums - values[..., 2:] @ coarse[2:] * widths)
        if scale is None:
            scale = np.abs(sums).sum(axis=1, keepdims=True)
            # If the last cell still matters, so do those beyond it.
            result[1] += _HALVINGS * np.abs(sums[:, [0, -1]]).sum(axis=1)
        jumps = np.zeros(len(starts), dtype=bool)
        for switch in evaluation.switches():
            if switch.ndim:
                jumps |= (switch != switch[:, :1]).any(axis=1)
        rough = jumps | (errors > 1e-11 * scale).any(axis=0)
        finer = rough & (widths > _NARROWEST) & (rough.sum() <= _CELLS)
        spread = np.nan_to_num(np.ptp(values, axis=2) * widths, nan=0.0, posinf=0.0)
        errors = np.where(jumps, spread * np.where(widths > _NARROWEST, 1, _HALVINGS), errors)
        result += [sums[:, ~finer].sum(axis=1), errors[:, ~finer].sum(axis=1)]
        widths = np.repeat(widths[finer] / 8, 8)
        starts = np.repeat(starts[finer], 8) + widths * np.tile(np.arange(8), finer.sum())
    return result


def _leaves(*terms: Term) -> set[Term]:
    """The terms that read a source themselves."""
    seen, pending = set(), list(terms)
    while pending:
        if (term := pending.pop()) not in seen:
            seen.add(term)
            pending += term.parts
    return {term for term in seen if term.source}


def _primes() -> Iterator[int]:
    return (n for n in itertools.count(2) if all(n % d for d in range(2, math.isqrt(n) + 1)))


@lru_cache(maxsize=_REMEMBERED)
def _lattice(source: Source) -> Array:
    prime = next(itertools.islice(_primes(), source.number, None))
    shifts = np.random.default_rng(source.number).random((_SHIFTS, 1))
    levels: Array = (np.arange(_LATTICE) * math.sqrt(prime) + shifts) % 1
    if not source.rows:
        return levels.clip(1e-12, 1 - 1e-12)
    bounds = np.cumsum(source.shares or np.ones(source.rows))
    return np.searchsorted(bounds / bounds[-1], levels)


@lru_cache(maxsize=_REMEMBERED)
def _on_lattice(leaf: Term) -> Array:
    return Evaluation({source: _lattice(source) for source in leaf.sources})(leaf)


def _lattice_rule(term: Term, factors: Factors) -> Figure:
    """Richtmyer's rule at several fixed shifts, whose scatter gives the error."""
    evaluation = Evaluation({})
    evaluation.values |= {leaf: _on_lattice(leaf) for leaf in _leaves(term, *factors)}
    values = _weighted(term, factors, evaluation, (_SHIFTS, _LATTICE))
    sums, weights = values.sum(axis=2)
    if not weights.any():  # too rare for any point to fall on it
        rough = mean(term)
        return rough.give_or_take(max(abs(rough.value), 1.0), NUMERICAL)
    value = sums.sum() / weights.sum()
    scatter = np.std(sums - value * weights, ddof=1) / math.sqrt(_SHIFTS) / weights.mean()
    # What lies between the points could weigh as much as the heaviest of them.
    unseen = (np.abs(values[0]).max() or values[1].max()) / weights.sum()
    error = 4 * scatter + unseen
    if not math.isfinite(value + error):
        return unknown(_NO_MEAN)
    return Figure(float(value), float(error), NUMERICAL)
