"""Orders that have come the same way, and the terms that expressions have for them."""

from __future__ import annotations

import itertools
import zlib
from collections.abc import Container, Iterable
from dataclasses import dataclass, replace

import numpy as np

from simroom.model import expression as tree
from simroom.model.expression import Expression, Label, attributes_read, is_random, is_redrawn
from simroom.model.names import key
from simroom.model.process import Assignment
from simroom.petri.figures import CERTAIN, Figure
from simroom.petri.integration import NUMERICAL, Factors, chance, least_variance, linked, mean
from simroom.petri.laws import CUT_NORMAL, poisson_table
from simroom.petri.terms import (
    Evaluation,
    Source,
    Term,
    apply,
    number,
    table,
    truth,
    unknown_term,
    variate,
)

_TABLED_POISSON = 1e4
_SPLIT_ROWS = 40
_ZERO = number(0)


@dataclass(frozen=True)
class Cohort:
    attributes: tuple[tuple[str, Term], ...] = ()  # by name; any other is 0
    factors: Factors = ()  # what their way so far says about the attributes
    place: str | None = None
    doubt: str = ""  # why no attribute is followed

    def assign(self, name: str, value: Term) -> Cohort:
        if self.doubt:
            return self
        return replace(
            self, attributes=tuple(sorted({**dict(self.attributes), name: value}.items()))
        )

    def keep(self, names: Container[str]) -> Cohort:
        """Forgets the rest, so that cohorts which differ only in that become one."""
        if not (self.attributes or self.factors):
            return self
        kept = tuple(each for each in self.attributes if each[0] in names and each[1] != _ZERO)
        sources = (source for _, term in kept for source in term.sources)
        return Cohort(kept, linked(sources, self.factors), self.place, self.doubt)

    def weigh(self, factor: Term) -> tuple[Figure, Cohort]:
        """The factor's mean, and the cohort in which each order counts by its factor."""
        share = mean(factor, self.factors)
        return share, replace(self, factors=(*self.factors, factor)) if factor.sources else self

    def select(self, condition: Term) -> tuple[Figure, Cohort]:
        """The share for which the condition holds, and those orders."""
        share = chance(condition, self.factors)
        if share == CERTAIN or not share.is_known or not condition.sources:
            return share, self
        factor = truth(condition)
        alike = [each for each in self.factors if is_set(each) and each.sources == factor.sources]
        if alike and is_set(factor):
            others = (each for each in self.factors if each not in alike)
            return share, replace(self, factors=(*others, apply("and", factor, *alike)))
        return share, replace(self, factors=(*self.factors, factor))

    @property
    def weight(self) -> int:
        """How hard its means are to work out, where 1 is for a cohort with no conditions."""
        sets = sum(source.rows // 200 for each in self.factors for source in each.sources)
        return 1 + sets + sum(10 + each.size // 2 for each in self.factors if not is_set(each))


def is_set(factor: Term) -> bool:
    return factor.kind in ("within", "table")


def assigned(cohort: Cohort, assignment: Assignment, what: str) -> list[tuple[Cohort, Figure]]:
    """The cohort after a Set. A counter that moves by a few fixed amounts splits it instead."""
    drawing, name = Drawing(cohort, what), assignment.attribute
    value = drawing.value(assignment.value)
    fresh = value.sources - drawing.known
    if len(value.sources) == len(fresh) == 1 and name in attributes_read(assignment.value):
        (source,) = fresh
        if 0 < source.rows <= _SPLIT_ROWS:
            shares = source.shares or (1.0,) * source.rows
            with np.errstate(all="ignore"):
                values = Evaluation({source: np.arange(source.rows)})(value).round(10).tolist()
            return [
                (cohort.assign(name, number(each)), Figure(share / sum(shares)))
                for each, share in zip(values, shares, strict=True)
            ]
    return [(cohort.assign(name, value), CERTAIN)]


def label_code(label: Label) -> float:
    """A number for a text, far from any that an attribute would hold."""
    return -1e100 * (1 + zlib.crc32(key(label.text).encode()))


class Drawing:
    """Draws for a cohort in one cell. `cohort` learns that a redrawn time is not negative."""

    def __init__(self, cohort: Cohort, what: str) -> None:
        self.before = self.cohort = cohort
        self.what = what  # the cell, as a sentence begins
        self.accuracy = CERTAIN
        terms = itertools.chain((term for _, term in cohort.attributes), cohort.factors)
        self.known = {source for term in terms for source in term.sources}
        taken = {source.number for source in self.known}
        self.numbers = (each for each in itertools.count() if each not in taken)

    def mean(self, term: Term) -> Figure:
        return mean(term, self.cohort.factors) * self.accuracy

    def variance(self, term: Term) -> float:
        return least_variance(term, self.cohort.factors)

    def source(self, rows: int = 0, shares: Iterable[float] = ()) -> Source:
        return Source(next(self.numbers), rows, tuple(shares))

    def attribute(self, name: str) -> Term:
        if self.cohort.doubt:
            return unknown_term(self.cohort.doubt)
        return dict(self.cohort.attributes).get(name, _ZERO)

    def value(self, node: Expression) -> Term:
        match node:
            case tree.Number(value):
                return number(value)
            case tree.Label():
                return number(label_code(node))
            case tree.Attribute(name):
                return self.attribute(name)
            case tree.Empirical(observations):
                return table(self.source(len(observations)), observations)
            case tree.Draw(distribution, arguments):
                return self._draw(distribution, tuple(map(self.value, arguments)))
            case tree.Apply(operation, operands):
                return apply(operation, *map(self.value, operands))
        state = "the time" if node == tree.NOW else "the state of the system"
        return unknown_term(f"{self.what} depends on {state}.")

    def amount(self, node: Expression) -> Term:
        """Like `value`, for what is drawn again while a normal variable makes it negative."""
        if not is_redrawn(node):
            return self.value(node)
        if isinstance(node, tree.Apply) and node.operation == "if":
            test, then, otherwise = node.operands
            if not is_random(test):
                return apply("if", self.value(test), self.amount(then), self.amount(otherwise))
        if normal := self._normal(node):
            centre, variance = normal
            return variate(CUT_NORMAL, (centre, apply("sqrt", variance)), self.source())
        term = self.value(node)
        if _never_negative(term):
            return term
        kept, self.cohort = self.cohort.select(apply(">=", term, _ZERO))
        if kept.is_known and not self.known.isdisjoint(term.sources):
            # The redrawing leaves the attributes as they are, while the factor shifts them.
            self.accuracy *= Figure(1.0, 1 / max(kept.value, 1e-9) - 1, NUMERICAL)
        return term

    def count(self, node: Expression) -> Term:
        return apply("round", self.amount(node))

    def _normal(self, node: Expression) -> tuple[Term, Term] | None:
        """The mean and variance, if the expression is normal once the attributes are given."""
        match node:
            case _ if not is_random(node):
                return self.value(node), _ZERO
            case tree.Draw("normal", (centre, sd)) if not (is_random(centre) or is_random(sd)):
                return self.value(centre), apply("^", self.value(sd), number(2))
            case tree.Apply("+", operands):
                terms = [term for term in map(self._normal, operands) if term]
                if len(terms) == len(operands):
                    centres, variances = zip(*terms, strict=True)
                    return apply("+", *centres), apply("+", *variances)
            case tree.Apply("neg", (operand,)):
                return self._scaled(operand, "*", tree.Number(-1.0))
            case tree.Apply("*" | "/" as operation, (operand, factor)) if not is_random(factor):
                return self._scaled(operand, operation, factor)
            case tree.Apply("*", (factor, operand)) if not is_random(factor):
                return self._scaled(operand, "*", factor)
        return None

    def _scaled(self, node: Expression, operation: str, by: Expression) -> tuple[Term, Term] | None:
        normal, factor = self._normal(node), self.value(by)
        if normal is None:
            return None
        square = apply("^", factor, number(2))
        return apply(operation, normal[0], factor), apply(operation, normal[1], square)

    def _draw(self, distribution: str, arguments: tuple[Term, ...]) -> Term:
        if distribution == "discrete":
            return self._choice(arguments[::2], arguments[1::2])
        first = arguments[0].fixed
        if distribution == "poisson" and first is not None and first <= _TABLED_POISSON:
            values, shares = poisson_table(first)
            return table(self.source(len(values), shares), values)
        return variate(distribution, arguments, self.source())

    def _choice(self, values: tuple[Term, ...], shares: tuple[Term, ...]) -> Term:
        weights = [share.fixed for share in shares if share.fixed is not None]
        if len(weights) == len(shares):
            source = self.source(len(weights), weights)
            fixed = tuple(value.fixed for value in values if value.fixed is not None)
            if len(fixed) == len(values):
                return table(source, fixed)
            row = table(source, tuple(map(float, range(len(values)))))
            tests = [apply("=", row, number(index)) for index in range(len(values))]
        else:
            point = variate("uniform", (_ZERO, apply("+", *shares)), self.source())
            bounds = [apply("+", _ZERO, *shares[:end]) for end in range(len(shares) + 1)]
            tests = [
                apply("and", apply(">=", point, low), apply("<", point, high))
                for low, high in itertools.pairwise(bounds)
            ]
        pairs = zip(tests, values, strict=True)
        return apply("+", *(apply("if", test, value, _ZERO) for test, value in pairs))


def _never_negative(term: Term) -> bool:
    if term.kind == "max":
        return any(map(_never_negative, term.parts))
    if term.kind in ("+", "*", "/", "min"):
        return all(map(_never_negative, term.parts))
    return term.kind in ("abs", "exp") or (term.fixed is not None and term.fixed >= 0)


def mean_amount(node: Expression, what: str) -> Figure:
    """The mean of a time or an amount that belongs to no one order."""
    if isinstance(node, tree.Number):
        return Figure(node.value)
    drawing = Drawing(Cohort(doubt=f"{what} depends on the order's attributes."), what)
    return drawing.mean(drawing.amount(node))


def amount_variance(node: Expression) -> float:
    drawing = Drawing(Cohort(doubt="Attributes are not followed."), "")
    return drawing.variance(drawing.amount(node))
