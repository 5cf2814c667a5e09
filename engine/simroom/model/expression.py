"""The tree of an expression.

`parser.parse` gives a tree that may hold `Name` and `InUnit`. `scope.Scope.bind` replaces those
and folds constants, so models hold only the other nodes, and a fixed value is always a `Number`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from simroom.errors import CellError


@dataclass(frozen=True)
class Number:
    value: float


@dataclass(frozen=True)
class Label:
    """Text in quotes. It can only be assigned, or compared with `=` and `<>`."""

    text: str


@dataclass(frozen=True)
class Name:
    name: str


@dataclass(frozen=True)
class InUnit:
    operand: Expression
    seconds: float


@dataclass(frozen=True)
class Apply:
    """An entry of `OPERATIONS`. `a - b` is `+(a, neg(b))`; `+` takes any number of terms."""

    operation: str
    operands: tuple[Expression, ...]


@dataclass(frozen=True)
class Draw:
    """An entry of `DISTRIBUTIONS`. For `discrete`, values and shares alternate."""

    distribution: str
    arguments: tuple[Expression, ...]


@dataclass(frozen=True)
class Empirical:
    """One of the observations, each as likely as another."""

    observations: tuple[float, ...]


@dataclass(frozen=True)
class Attribute:
    name: str


@dataclass(frozen=True)
class Query:
    """A function of a name: state such as `queue(Lathe)` or `now`, or a measure."""

    function: str
    name: str = ""


Expression = Number | Label | Name | InUnit | Apply | Draw | Empirical | Attribute | Query

ZERO = Number(0.0)
ONE = Number(1.0)
NOW = Query("now")


def round_half_away(value: float, digits: float = 0.0) -> float:
    """Excel's ROUND; Python's `round` sends halves to the even neighbour."""
    scale = math.pow(10.0, int(digits))
    return math.copysign(math.floor(round(abs(value) * scale, 9) + 0.5), value) / scale


class Operation(NamedTuple):
    fewest: int
    most: int
    function: Callable[..., float]


_MANY = 1 << 30
OPERATIONS = {
    "+": Operation(1, _MANY, lambda *terms: math.fsum(terms)),
    "neg": Operation(1, 1, lambda a: -a),
    "*": Operation(2, 2, lambda a, b: a * b),
    "/": Operation(2, 2, lambda a, b: a / b),
    "^": Operation(2, 2, math.pow),
    "=": Operation(2, 2, lambda a, b: a == b),
    "<>": Operation(2, 2, lambda a, b: a != b),
    "<": Operation(2, 2, lambda a, b: a < b),
    "<=": Operation(2, 2, lambda a, b: a <= b),
    ">": Operation(2, 2, lambda a, b: a > b),
    ">=": Operation(2, 2, lambda a, b: a >= b),
    "and": Operation(1, _MANY, lambda *terms: all(terms)),
    "or": Operation(1, _MANY, lambda *terms: any(terms)),
    "not": Operation(1, 1, lambda a: not a),
    "if": Operation(3, 3, lambda test, then, otherwise: then if test else otherwise),
    "min": Operation(1, _MANY, lambda *terms: min(terms)),
    "max": Operation(1, _MANY, lambda *terms: max(terms)),
    "abs": Operation(1, 1, abs),
    "sqrt": Operation(1, 1, math.sqrt),
    "exp": Operation(1, 1, math.exp),
    "ln": Operation(1, 1, math.log),
    "floor": Operation(1, 1, lambda a: math.floor(round(a, 9))),
    "ceiling": Operation(1, 1, lambda a: math.ceil(round(a, 9))),
    "round": Operation(1, 2, round_half_away),
    "mod": Operation(2, 2, lambda a, b: a % b),
}
COMPARISONS = frozenset({"=", "<>", "<", "<=", ">", ">="})


def operate(operation: str, values: list[float]) -> float:
    try:
        result = float(OPERATIONS[operation].function(*values))
    except ZeroDivisionError:
        raise CellError("It divides by zero.", "Make sure that the divisor is not 0.") from None
    except (ValueError, OverflowError):
        result = math.nan
    if not math.isfinite(result):
        shown = ", ".join(f"{value:g}" for value in values[:4])
        raise CellError(f"'{operation}' has no finite value for {shown}.", "Check these numbers.")
    return result


def children(node: Expression) -> tuple[Expression, ...]:
    match node:
        case Apply(_, operands):
            return operands
        case Draw(_, arguments):
            return arguments
        case InUnit(operand, _):
            return (operand,)
    return ()


def walk(node: Expression) -> Iterator[Expression]:
    pending = [node]
    while pending:
        current = pending.pop()
        yield current
        pending.extend(reversed(children(current)))


def is_random(node: Expression) -> bool:
    return any(isinstance(each, Draw | Empirical) for each in walk(node))


def reads_state(node: Expression) -> bool:
    return any(isinstance(each, Query) for each in walk(node))


def attributes_read(node: Expression) -> set[str]:
    return {each.name for each in walk(node) if isinstance(each, Attribute)}


def is_redrawn(time: Expression) -> bool:
    """Whether a time is drawn again, whole, while it is negative. Other times must not be."""
    return any(isinstance(each, Draw) and each.distribution == "normal" for each in walk(time))


def evaluate(node: Expression, lookup: Callable[[Expression], float]) -> float:
    """The value of a bound expression. `lookup` gives that of every leaf but a number."""
    match node:
        case Number(value):
            return value
        case Apply("if", (test, then, otherwise)):
            return evaluate(then if evaluate(test, lookup) else otherwise, lookup)
        case Apply(operation, operands):
            return operate(operation, [evaluate(each, lookup) for each in operands])
    return lookup(node)
