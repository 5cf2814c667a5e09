"""An expression as objects that hand out values. `attributes` are those of the order at hand."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Final

import numpy as np

from simroom.errors import CellError, Fault, SimulationError
from simroom.model.distributions import check
from simroom.model.expression import operate
from simroom.sampling.streams import generator
from simroom.sampling.variates import variates

if TYPE_CHECKING:
    from mypy_extensions import i64
NO_ATTRIBUTES: Final[list[float]] = []
_WINDOW: Final = 64  # values held as Python floats: few enough to stay in the processor's cache
_LARGEST_BLOCK: Final = 2048  # blocks start at one window, so that short runs stay cheap
_REDRAWS: Final = 10_000
_LARGEST: Final = 1e300


class Sampler:
    def draw(self, attributes: list[float]) -> float:
        raise NotImplementedError


class Constant(Sampler):
    def __init__(self, value: float) -> None:
        self.value = value

    def draw(self, attributes: list[float]) -> float:
        return self.value


class AttributeValue(Sampler):
    def __init__(self, index: int) -> None:
        self.index = index

    def draw(self, attributes: list[float]) -> float:
        return attributes[self.index]


class Stream:
    """A generator that is seeded only when it is first needed."""

    def __init__(self, seed: int, replication: int, name: str) -> None:
        self.seed = seed
        self.replication = replication
        self.name = name
        self.started: np.random.Generator | None = None

    def block(self, distribution: str, arguments: list[float], size: int) -> Any:
        started = self.started
        if started is None:
            started = self.started = generator(self.seed, self.replication, self.name)
        return variates(started, distribution, arguments, size)


class Variate(Sampler):
    """A distribution with fixed arguments, served from blocks."""

    def __init__(self, stream: Stream, distribution: str, arguments: list[float]) -> None:
        self.stream = stream
        self.distribution = distribution
        self.arguments = arguments
        self.block: Any = None
        self.size = 0
        self.used = 0
        self.window: list[float] = []
        self.position: i64 = _WINDOW

    def refill(self) -> None:
        if self.used == self.size:
            self.size = min(max(4 * self.size, _WINDOW), _LARGEST_BLOCK)
            self.block = self.stream.block(self.distribution, self.arguments, self.size)
            self.used = 0
        self.window = self.block[self.used : self.used + _WINDOW].tolist()
        self.used += _WINDOW

    def draw(self, attributes: list[float]) -> float:
        position = self.position
        if position == _WINDOW:
            self.refill()
            position = 0
        self.position = position + 1
        return self.window[position]


class Compound(Sampler):
    """A sampler over others, which can fail and so knows its cell."""

    def __init__(self, name: str, operands: list[Sampler], where: str) -> None:
        self.name = name
        self.operands = operands
        self.where = where

    def failure(self, error: CellError) -> SimulationError:
        return SimulationError(Fault(self.where, f"During the run: {error.cause}", error.remedy))


class ChangingVariate(Compound):
    """A distribution whose arguments differ from draw to draw."""

    def __init__(self, name: str, operands: list[Sampler], where: str, stream: Stream) -> None:
        super().__init__(name, operands, where)
        self.stream = stream

    def draw(self, attributes: list[float]) -> float:
        arguments = [operand.draw(attributes) for operand in self.operands]
        try:
            check(self.name, arguments)
        except CellError as error:
            raise self.failure(error) from None
        return float(self.stream.block(self.name, arguments, 1)[0])


class Choice(Compound):
    """`discrete`: its operands are values and shares in turn."""

    def __init__(self, operands: list[Sampler], where: str, uniform: Variate) -> None:
        super().__init__("discrete", operands, where)
        self.uniform = uniform
        self.fixed = all(isinstance(share, Constant) for share in operands[1::2])
        self.bounds: list[float] = []

    def draw(self, attributes: list[float]) -> float:
        if not self.fixed or not self.bounds:
            self.bounds = self.cumulative_shares(attributes)
        point = self.uniform.draw(attributes) * self.bounds[-1]
        index = 0
        while point >= self.bounds[index]:
            index += 1
        return self.operands[2 * index].draw(attributes)

    def cumulative_shares(self, attributes: list[float]) -> list[float]:
        pairs: list[float] = []
        bounds: list[float] = []
        total = 0.0
        for operand in self.operands[1::2]:
            share = operand.draw(attributes)
            total += share
            pairs += [0.0, share]
            bounds.append(total)
        try:
            check(self.name, pairs)
        except CellError as error:
            raise self.failure(error) from None
        return bounds


class Function(Compound):
    def draw(self, attributes: list[float]) -> float:
        return self.apply([operand.draw(attributes) for operand in self.operands])

    def apply(self, values: list[float]) -> float:
        try:
            return operate(self.name, values)
        except CellError as error:
            raise self.failure(error) from None


class Sum(Compound):
    def draw(self, attributes: list[float]) -> float:
        total = 0.0
        for operand in self.operands:
            total += operand.draw(attributes)
        return total


class Product(Function):
    def draw(self, attributes: list[float]) -> float:
        left, right = self.operands[0].draw(attributes), self.operands[1].draw(attributes)
        product = left * right
        return product if -_LARGEST < product < _LARGEST else self.apply([left, right])


class Quotient(Function):
    def draw(self, attributes: list[float]) -> float:
        left, right = self.operands[0].draw(attributes), self.operands[1].draw(attributes)
        return left / right if abs(right) > 1e-9 else self.apply([left, right])


class Comparison(Compound):
    def __init__(self, name: str, operands: list[Sampler], where: str) -> None:
        super().__init__(name, operands, where)
        self.below = 1.0 if "<" in name else 0.0
        self.equal = 1.0 if "=" in name else 0.0
        self.above = 1.0 if ">" in name else 0.0

    def draw(self, attributes: list[float]) -> float:
        left, right = self.operands[0].draw(attributes), self.operands[1].draw(attributes)
        return self.below if left < right else self.above if left > right else self.equal


class Conditional(Compound):
    def draw(self, attributes: list[float]) -> float:
        return self.operands[1 if self.operands[0].draw(attributes) else 2].draw(attributes)


class Junction(Compound):
    """`and` and `or`, which stop at the first operand that decides."""

    def draw(self, attributes: list[float]) -> float:
        decisive = self.name == "or"
        for operand in self.operands:
            if (operand.draw(attributes) != 0.0) == decisive:
                return 1.0 if decisive else 0.0
        return 0.0 if decisive else 1.0


class NotNegative(Sampler):
    """A time or an amount: drawn again while negative if it is normal, and otherwise refused."""

    def __init__(self, inner: Sampler, redrawn: bool, where: str) -> None:
        self.inner = inner
        self.redraws = _REDRAWS if redrawn else 0
        self.where = where

    def draw(self, attributes: list[float]) -> float:
        value = self.inner.draw(attributes)
        redraws = 0
        while value < 0.0 and redraws < self.redraws:
            value = self.inner.draw(attributes)
            redraws += 1
        if 0.0 <= value < _LARGEST:
            return value
        cause = f"During the run this came out as {value:g}, which no time or amount can be."
        raise SimulationError(Fault(self.where, cause, "Change it, or write max(0, ...)."))
