"""Random values as functions of independent sources of chance.

Unlike an expression, a term stands for one draw: where it occurs twice, it has the same value.
"""

from __future__ import annotations

import bisect
import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from simroom.errors import CellError
from simroom.model.expression import COMPARISONS, OPERATIONS, operate
from simroom.petri.laws import QUANTILES, Array, cut_mean

_DEEPEST = 150
_LARGEST = 50_000
_TRUTHS = COMPARISONS | {"and", "or", "not"}
_STEPPED = _TRUTHS | {"floor", "ceiling", "round", "poisson"}


class Source(NamedTuple):
    """Uniform on (0, 1), or with `rows`, the choice of a row of a table."""

    number: int
    rows: int = 0
    shares: tuple[float, ...] = ()  # empty: each row is as likely as another


class Term:
    """`kind` is number, unknown, table, within, a distribution or an operation.

    `within` is a condition on one level: its data are the levels at which it turns on and off.
    """

    __slots__ = ("_hash", "data", "depth", "doubt", "kind", "parts", "size", "source", "sources")

    def __init__(
        self,
        kind: str,
        parts: tuple[Term, ...] = (),
        data: Any = None,
        source: Source | None = None,
    ) -> None:
        self.kind = kind
        self.parts = parts
        self.data = data
        self.source = source
        own = frozenset([source] if source else [])
        self.sources: frozenset[Source] = own.union(*(part.sources for part in parts))
        self.depth: int = 1 + max((part.depth for part in parts), default=0)
        self.size: int = 1 + sum(part.size for part in parts)
        self.doubt: str = data if kind == "unknown" else ""
        self._hash = hash((kind, parts, data, source))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return self is other or (
            isinstance(other, Term)
            and self._hash == other._hash
            and (self.kind, self.data, self.source, self.parts)
            == (other.kind, other.data, other.source, other.parts)
        )

    @property
    def fixed(self) -> float | None:
        return self.data if self.kind == "number" else None


def number(value: float) -> Term:
    return Term("number", data=float(value))


def unknown_term(reason: str) -> Term:
    return Term("unknown", data=reason)


def table(source: Source, values: tuple[float, ...]) -> Term:
    return number(values[0]) if min(values) == max(values) else Term("table", (), values, source)


def variate(distribution: str, arguments: tuple[Term, ...], source: Source) -> Term:
    return _doubtful(arguments) or Term(distribution, arguments, source=source)


def truth(term: Term) -> Term:
    """1 where the term is not 0."""
    return term if term.kind in _TRUTHS or term.kind == "within" else apply("<>", term, number(0))


def apply(operation: str, *parts: Term) -> Term:
    """The term of an operation, with whatever is fixed worked out."""
    values = [part.fixed for part in parts]
    if operation == "if" and values[0] is not None:
        return parts[1] if values[0] else parts[2]
    if operation in ("and", "*") and 0 in values:
        return number(0)
    if operation == "or" and any(values):
        return number(1)
    if doubtful := _doubtful(parts):
        return doubtful
    fixed = [value for value in values if value is not None]
    if len(fixed) == len(parts):
        return _folded(operation, fixed)
    if operation == "+":
        flat = [each for part in parts for each in (part.parts if part.kind == "+" else [part])]
        constant = math.fsum(each.fixed or 0.0 for each in flat)
        parts = tuple(each for each in flat if each.fixed is None)
        parts += (number(constant),) if constant else ()
        if len(parts) == 1:
            return parts[0]
    term = Term(operation, parts)
    if term.depth > _DEEPEST or term.size > _LARGEST:
        return unknown_term("An attribute is built from too many others to be followed.")
    return _solved(term) if operation in _TRUTHS and len(term.sources) == 1 else term


@functools.lru_cache(maxsize=4_096)
def _solved(condition: Term) -> Term:
    """A condition on one source as the set of its rows or levels, so that equal sets are equal."""
    (source,) = condition.sources
    parts = [part for part in condition.parts if part.sources]

    def holds(points: Array) -> Array:
        with np.errstate(all="ignore"):
            return Evaluation({source: points})(condition)

    if source.rows:
        return table(source, tuple(holds(np.arange(source.rows)).tolist()))
    if all(part.kind == "within" for part in parts):
        turns: list[float] = []
        for edge in sorted({0.0, *(edge for part in parts for edge in part.data)}):
            values = [
                bisect.bisect(p.data, edge) % 2 if p.sources else p.data for p in condition.parts
            ]
            if OPERATIONS[condition.kind].function(*values) != len(turns) % 2:
                turns.append(edge)
    elif condition.kind in ("<", "<=", ">", ">=") and len(parts) == 1 and _is_monotone(parts[0]):
        low, high = 2.0**-53, 1 - 2.0**-53
        first, last = holds(np.array([low, high]))
        for _ in range(9 if first != last else 0):
            levels = np.linspace(low, high, 65)
            turn = max(int(np.argmax(holds(levels) != first)), 1)
            low, high = levels[turn - 1 : turn + 1].tolist()
        turns = [0.0] * int(first) + [high] * int(first != last)
    else:
        return condition
    return Term("within", (), tuple(turns), source) if any(turns) else number(len(turns))


def _is_monotone(term: Term) -> bool:
    varying = [part for part in term.parts if part.sources]
    if term.kind in QUANTILES:
        return not varying
    is_affine = term.kind in ("+", "*", "neg") or (term.kind == "/" and not term.parts[1].sources)
    return is_affine and len(varying) == 1 and _is_monotone(varying[0])


def _doubtful(parts: tuple[Term, ...]) -> Term | None:
    return next((part for part in parts if part.doubt), None)


def _folded(operation: str, values: list[float]) -> Term:
    if operation in OPERATIONS:
        try:
            return number(operate(operation, values))
        except CellError as error:
            return unknown_term(f"An expression has no value for some orders. {error.cause}")
    with np.errstate(all="ignore"):
        value = float(_FUNCTIONS[operation](*map(np.array, values)))
    return number(value) if math.isfinite(value) else unknown_term("A time has no finite mean.")


def _round(value: Array, digits: Any = 0.0) -> Any:
    scale = 10.0 ** np.trunc(digits)
    return np.copysign(np.floor(np.round(np.abs(value) * scale, 9) + 0.5), value) / scale


def _across(function: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda *values: functools.reduce(function, values)


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "+": _across(np.add),
    "neg": np.negative,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "=": np.equal,
    "<>": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "and": lambda *values: functools.reduce(np.logical_and, values, True),
    "or": lambda *values: functools.reduce(np.logical_or, values, False),
    "not": np.logical_not,
    "if": np.where,
    "min": _across(np.minimum),
    "max": _across(np.maximum),
    "abs": np.abs,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "expm1": np.expm1,
    "ln": np.log,
    "floor": lambda value: np.floor(np.round(value, 9)),
    "ceiling": lambda value: np.ceil(np.round(value, 9)),
    "round": _round,
    "mod": np.mod,
    "cut mean": cut_mean,
    "gamma function": np.vectorize(lambda x: math.gamma(x) if 0 < x < 170 else math.nan),
}


class Evaluation:
    """The values of terms at many points. A point gives each source a level or a row."""

    def __init__(self, points: dict[Source, Array]) -> None:
        self.points = points
        self.values: dict[Term, Array] = {}

    def __call__(self, term: Term) -> Array:
        if term not in self.values:
            self.values[term] = np.asarray(self._work_out(term), dtype=float)
        return self.values[term]

    def _work_out(self, term: Term) -> Any:
        if term.kind == "number":
            return term.data
        parts = [self(part) for part in term.parts]
        if term.source is None:
            return _FUNCTIONS[term.kind](*parts)
        if term.kind == "table":
            return np.array(term.data)[self.points[term.source]]
        if term.kind == "within":
            return np.searchsorted(term.data, self.points[term.source], side="right") % 2
        return QUANTILES[term.kind](self.points[term.source], *parts)

    def switches(self) -> list[Array]:
        """Values that stay the same wherever the terms so far have no jump and no kink."""
        found = []
        for term, value in self.values.items():
            parts = [self.values[part] for part in term.parts]
            if term.kind in _STEPPED:
                found.append(value)
            elif term.kind in ("min", "max", "abs"):
                found += [part == value for part in parts]
            elif term.kind == "mod":
                found.append(np.floor(parts[0] / parts[1]))
            elif term.kind == "/":
                found.append(np.sign(parts[1]))
        return found
