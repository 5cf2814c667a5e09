"""Builds the samplers of one replication."""

from __future__ import annotations

from simroom.model.expression import (
    COMPARISONS,
    Apply,
    Draw,
    Empirical,
    Expression,
    Label,
    Number,
    is_redrawn,
)
from simroom.model.names import key
from simroom.sampling.samplers import (
    ChangingVariate,
    Choice,
    Comparison,
    Conditional,
    Constant,
    Function,
    Junction,
    NotNegative,
    Product,
    Quotient,
    Sampler,
    Stream,
    Sum,
    Variate,
)

_NEVER_NEGATIVE = ("exponential", "erlang", "gamma", "lognormal", "weibull", "poisson")


class Samplers:
    """`name` identifies the element and its column; every distribution in it gets a stream."""

    def __init__(self, seed: int, replication: int) -> None:
        self.seed = seed
        self.replication = replication
        self.labels: dict[str, float] = {}
        self.name = ""
        self.where = ""
        self.streams = 0

    def value(self, expression: Expression, name: str, where: str) -> Sampler:
        self.name, self.where, self.streams = name, where, 0
        return self.build(expression)

    def time(self, expression: Expression, name: str, where: str) -> Sampler:
        """Like `value`, for what cannot be negative."""
        sampler = self.value(expression, name, where)
        if isinstance(sampler, Constant) and sampler.value >= 0.0:
            return sampler
        if isinstance(sampler, Variate) and sampler.distribution in _NEVER_NEGATIVE:
            return sampler
        return NotNegative(sampler, is_redrawn(expression), where)

    def uniform(self, name: str) -> Variate:
        return Variate(Stream(self.seed, self.replication, name), "uniform", [0.0, 1.0])

    def code(self, label: Label) -> float:
        """The number that stands for a text, far from any that an attribute would hold."""
        return self.labels.setdefault(key(label.text), -1e200 * (len(self.labels) + 1))

    def state(self, leaf: Expression) -> Sampler:
        """The sampler of an attribute or a query, in simulators that have them."""
        raise NotImplementedError(leaf)

    def stream(self) -> Stream:
        self.streams += 1
        return Stream(self.seed, self.replication, f"{self.name}#{self.streams}")

    def build(self, node: Expression) -> Sampler:
        if isinstance(node, Number):
            return Constant(node.value)
        if isinstance(node, Label):
            return Constant(self.code(node))
        if isinstance(node, Empirical):
            return Variate(self.stream(), "empirical", list(node.observations))
        if isinstance(node, Draw):
            return self.distribution(node)
        if isinstance(node, Apply):
            return self.operation(node.operation, [self.build(each) for each in node.operands])
        return self.state(node)

    def distribution(self, node: Draw) -> Sampler:
        stream = self.stream()
        operands = [self.build(each) for each in node.arguments]
        if node.distribution == "discrete":
            return Choice(operands, self.where, Variate(stream, "uniform", [0.0, 1.0]))
        values = [each.value for each in operands if isinstance(each, Constant)]
        if len(values) == len(operands):
            return Variate(stream, node.distribution, values)
        return ChangingVariate(node.distribution, operands, self.where, stream)

    def operation(self, name: str, operands: list[Sampler]) -> Sampler:
        if name == "+":
            return Sum(name, operands, self.where)
        if name == "neg":
            return Product("*", [Constant(-1.0), operands[0]], self.where)
        if name == "*":
            return Product(name, operands, self.where)
        if name == "/":
            return Quotient(name, operands, self.where)
        if name == "if":
            return Conditional(name, operands, self.where)
        if name in ("and", "or"):
            return Junction(name, operands, self.where)
        if name in COMPARISONS:
            return Comparison(name, operands, self.where)
        return Function(name, operands, self.where)
