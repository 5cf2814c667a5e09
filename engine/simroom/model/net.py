"""A timed Petri net as the user typed it."""

from dataclasses import dataclass, field

from simroom.model.expression import ZERO, Expression


@dataclass(frozen=True)
class Place:
    name: str
    tokens: float = 0.0
    delay: Expression = ZERO  # a token that arrives is unavailable for this long (Sifakis)
    where: str = field(default="", compare=False)


@dataclass(frozen=True)
class Transition:
    """Tokens stay in their places during `delay`, and move at once when the transition fires.

    It is a single server, and its timer starts anew whenever it becomes enabled.
    """

    name: str
    delay: Expression = ZERO
    rate: float | None = None  # a known flow; simulated as a Poisson source
    where: str = field(default="", compare=False)


@dataclass(frozen=True)
class Arc:
    origin: str
    target: str
    weight: float = 1.0
    inhibits: bool = False
    where: str = field(default="", compare=False)


@dataclass(frozen=True)
class Net:
    places: tuple[Place, ...] = ()
    transitions: tuple[Transition, ...] = ()
    arcs: tuple[Arc, ...] = ()
