"""Gives the names in an expression their meaning, and folds what is constant."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from simroom.errors import CellError
from simroom.model import distributions, limits
from simroom.model.expression import (
    ONE,
    OPERATIONS,
    ZERO,
    Apply,
    Attribute,
    Draw,
    Empirical,
    Expression,
    InUnit,
    Label,
    Name,
    Number,
    Query,
    operate,
)
from simroom.model.names import Names, key, nearest, suggestion
from simroom.model.parser import check_depth, parse, too_deep
from simroom.model.units import SECONDS, time_unit

_CONSTANTS = {"true": ONE, "yes": ONE, "false": ZERO, "no": ZERO, "pi": Number(math.pi)}
_FUNCTIONS = [*distributions.DISTRIBUTIONS, "empirical", *filter(str.isalpha, OPERATIONS)]
_NO_VALUE = frozenset({"n/a", "na", "n.a.", "nan", "null", "tbd", "?", "-", "–", "—"})
_ARENA = {"erla": "erlang", "gamm": "gamma", "weib": "weibull", "disc": "discrete"}

# What a parameter holds: text still to be parsed, or a tree.
Definition = str | Expression


@dataclass(frozen=True)
class Vocabulary:
    """What a column may name beside parameters."""

    names: Mapping[str, Expression] = field(default_factory=dict)  # by `names.key`
    # For each function of a name: the name as the model spells it, or a CellError.
    queries: Mapping[str, Callable[[str], str]] = field(default_factory=dict)


NOTHING = Vocabulary()


class Scope:
    """A model's parameters, observations and time unit."""

    def __init__(
        self,
        parameters: Mapping[str, Definition],
        observations: Callable[[str, float], tuple[float, ...]],
        seconds: float,
    ) -> None:
        """`observations` gives a column of data, with times in a unit of so many seconds."""
        self.names = Names("parameter", parameters, "Add it to the Parameters table.")
        self.definitions = {key(name): value for name, value in parameters.items()}
        self.observations = observations
        self.seconds = seconds
        self.used: set[str] = set()  # the keys of the parameters that something has read

    def bind(
        self, source: Definition, vocabulary: Vocabulary = NOTHING, seconds: float | None = None
    ) -> Expression:
        """The expression with every time in a unit of `seconds`, by default the model's."""
        try:
            tree = _Binder(self, vocabulary, seconds or self.seconds).definition(source)
        except RecursionError:  # deep brackets at the end of a long chain of parameters
            raise too_deep() from None
        check_depth(tree)
        return tree

    def follow(self, text: str) -> Definition:
        """What the text stands for if it is a parameter's name, or else the text itself."""
        value: Definition = text
        seen: set[str] = set()
        while isinstance(value, str):
            name = key(value.strip().removeprefix("[").removesuffix("]"))
            if name not in self.definitions or name in seen:
                break
            seen.add(name)
            value = self.definitions[name]
        self.used |= seen
        return value


class _Binder:
    def __init__(self, scope: Scope, vocabulary: Vocabulary, seconds: float) -> None:
        self.scope = scope
        self.vocabulary = vocabulary
        self.seconds = seconds
        self.open: list[str] = []
        self.constants: dict[tuple[str, float], Expression] = {}
        self.terms = 0
        self.depth = 0

    def definition(self, source: Definition) -> Expression:
        if not isinstance(source, str):
            return self.bind(source)
        if key(source) in self.scope.definitions or key(source) in self.vocabulary.names:
            return self.bind(Name(source))
        if key(source) in _NO_VALUE:
            raise CellError(
                f"'{key(source)}' is not a value.", "Type one, or leave the cell empty."
            )
        try:
            tree = parse(source)
        except CellError as error:
            if match := nearest(source, self.scope.names, cutoff=0.8):
                raise CellError(error.cause, f"Did you mean the parameter '{match}'?") from None
            raise
        return self.bind(tree)

    def bind(self, node: Expression) -> Expression:
        self.terms += 1
        self.depth += 1
        if self.terms > limits.EXPRESSION_TERMS:
            raise CellError(
                f"With its parameters put in, it has over {limits.EXPRESSION_TERMS:,} terms.",
                "Simplify it.",
            )
        if self.depth > 3 * limits.EXPRESSION_DEPTH:
            raise too_deep()
        bound = node
        match node:
            case Name(name):
                bound = self.name(name)
            case InUnit(operand, seconds):
                bound = self.in_unit(operand, seconds)
            case Apply(operation, operands):
                bound = self.apply(operation, operands)
            case Draw(distribution, arguments):
                bound = self.draw(distribution, tuple(map(self.bind, arguments)))
            case Query(function, name):
                bound = self.query(function, name)
        self.depth -= 1
        return bound

    def in_unit(self, operand: Expression, seconds: float) -> Expression:
        outer, self.seconds = self.seconds, seconds
        inner = self.bind(operand)
        self.seconds = outer
        return convert(inner, seconds, outer)

    def name(self, name: str) -> Expression:
        known = key(name)
        if known in self.scope.definitions:
            if isinstance(self.vocabulary.names.get(known), Attribute):
                raise CellError(
                    f"'{name}' is both a parameter and an attribute.", "Rename one of them."
                )
            return self.parameter(known)
        if known in self.vocabulary.names:
            found = self.vocabulary.names[known]
            return convert(found, self.scope.seconds, self.seconds) if known == "now" else found
        if known in _CONSTANTS:
            return _CONSTANTS[known]
        names = [*self.scope.names, *self.vocabulary.names]
        raise CellError(
            f"There is no parameter{' or attribute' * bool(self.vocabulary.names)} named '{name}'.",
            suggestion(name, names, "Add it to the Parameters table, or put text in quotes."),
        )

    def parameter(self, name: str) -> Expression:
        if (name, self.seconds) in self.constants:
            return self.constants[name, self.seconds]
        shown = self.scope.names.find(name)
        if name in self.open:
            raise CellError(f"'{shown}' is defined by itself.", "Give it a value of its own.")
        self.scope.used.add(name)
        self.open.append(name)
        try:
            bound = self.definition(self.scope.definitions[name])
        except CellError as error:
            if len(self.open) > 1:
                raise
            raise CellError(f"In the parameter '{shown}': {error.cause}", error.remedy) from None
        self.open.pop()
        if isinstance(bound, Number):
            self.constants[name, self.seconds] = bound
        return bound

    def apply(self, operation: str, operands: tuple[Expression, ...]) -> Expression:
        if operation == "/" and (unit := self.bare_unit(operands[1])):  # 4 / h
            return fold("/", (self.bind(operands[0]), Number(SECONDS[unit] / self.seconds)))
        if operation != "if":
            return fold(operation, tuple(map(self.bind, operands)))
        test = self.bind(operands[0])
        if isinstance(test, Number):  # the other branch may divide by zero
            skipped = operands[2 if test.value else 1]
            self.note_names(skipped)
            return self.bind(operands[1 if test.value else 2])
        return fold("if", (test, self.bind(operands[1]), self.bind(operands[2])))

    def note_names(self, skipped: Expression) -> None:
        """Counts the parameters of a branch not taken as read: other values may take it."""
        opened, depth, seconds = len(self.open), self.depth, self.seconds
        try:
            self.bind(skipped)
        except CellError:
            del self.open[opened:]
            self.depth, self.seconds = depth, seconds

    def bare_unit(self, node: Expression) -> str | None:
        if not isinstance(node, Name):
            return None
        taken = key(node.name) in self.scope.definitions or key(node.name) in self.vocabulary.names
        # A plural, as in Demand / Hours, is more likely a parameter that is missing.
        return None if taken or key(node.name) in SECONDS else time_unit(node.name)

    def draw(self, distribution: str, arguments: tuple[Expression, ...]) -> Expression:
        checked = arguments
        if distribution == "discrete":  # its values may be anything; only the shares have a rule
            checked = tuple(each if i % 2 else ZERO for i, each in enumerate(arguments))
        _refuse_text(checked)
        values = [each.value for each in checked if isinstance(each, Number)]
        if len(values) == len(checked):
            distributions.check(distribution, values)
        return Draw(distribution, arguments)

    def query(self, function: str, name: str) -> Expression:
        if function == "empirical":
            return Empirical(self.scope.observations(name, self.seconds))
        if function in self.vocabulary.queries:
            return Query(function, self.vocabulary.queries[function](name))
        if function in _ARENA:
            cause = f"Arena's {function.upper()} takes other values than Simroom's distribution."
            raise CellError(cause, f"Write {distributions.signature(_ARENA[function])}.")
        known = [*_FUNCTIONS, *self.vocabulary.queries]
        raise CellError(
            f"There is no function named '{function}' that can be used here.",
            suggestion(function, known, "The reference lists the functions and distributions."),
        )


def fold(operation: str, operands: tuple[Expression, ...]) -> Expression:
    """`Apply`, or its value when all operands are fixed."""
    if operation in ("=", "<>"):
        left, right = operands
        if isinstance(left, Label) and isinstance(right, Label):
            return ONE if (key(left.text) == key(right.text)) == (operation == "=") else ZERO
    else:
        _refuse_text(operands[:1] if operation == "if" else operands)
    values = [each.value for each in operands if isinstance(each, Number)]
    if len(values) == len(operands):
        return Number(operate(operation, values))
    return Apply(operation, operands)


def convert(node: Expression, seconds: float, to_seconds: float) -> Expression:
    """A time in another unit. It divides where it can, as 20 / 60 is nearer than 20 * (1 / 60)."""
    if seconds == to_seconds:
        return node
    if seconds > to_seconds:
        return fold("*", (node, Number(seconds / to_seconds)))
    return fold("/", (node, Number(to_seconds / seconds)))


def _refuse_text(operands: tuple[Expression, ...]) -> None:
    for operand in operands:
        if isinstance(operand, Label):
            raise CellError(
                f'"{operand.text}" is text, where a number is needed.',
                "Text can only be compared, with = or <>.",
            )
