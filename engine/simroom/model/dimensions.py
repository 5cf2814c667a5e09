"""Tells a time from a rate by the units that it is written with."""

from simroom.errors import CellError
from simroom.model.expression import Apply, Draw, Expression, InUnit, Name, Number
from simroom.model.names import key
from simroom.model.parser import parse
from simroom.model.scope import Definition, Scope
from simroom.model.units import time_unit

_LIKE_THEIR_OPERANDS = ("+", "neg", "min", "max", "abs")


def time_power(source: Definition, scope: Scope) -> int | None:
    """1 for `5 min`, -1 for `4 per hour`, 0 for a plain number, and None where it is not clear."""
    try:
        return _Powers(scope).of_definition(source)
    except (CellError, RecursionError):
        return None


class _Powers:
    def __init__(self, scope: Scope) -> None:
        self.definitions = scope.definitions
        self.parameters: dict[str, int | None] = {}

    def of_definition(self, source: Definition) -> int | None:
        if isinstance(source, str):
            source = Name(source) if key(source) in self.definitions else parse(source)
        return self.of(source)

    def of(self, node: Expression) -> int | None:
        match node:
            case Number():
                return 0
            case InUnit():
                return 1
            case Name(name):
                return self.of_name(key(name))
            case Apply("*" | "/" as sign, (left, right)):
                first, second = self.of(left), self.of(right)
                if first is None or second is None:
                    return None
                return first + second if sign == "*" else first - second
            case Apply(operation, operands) if operation in _LIKE_THEIR_OPERANDS:
                return self.shared(operands)
            case Apply("if", (_, *branches)):
                return self.shared(tuple(branches))
            case Draw(_, arguments):
                return self.shared(arguments)
        return None

    def shared(self, operands: tuple[Expression, ...]) -> int | None:
        """A number without a unit may stand for anything, so it takes that of the others."""
        powers = {power for power in map(self.of, operands) if power}
        return powers.pop() if len(powers) == 1 else None

    def of_name(self, name: str) -> int | None:
        if name not in self.definitions:
            return 1 if name == "now" or time_unit(name) else None
        if name not in self.parameters:
            self.parameters[name] = None  # in case it is defined by itself
            self.parameters[name] = self.of_definition(self.definitions[name]) or None
        return self.parameters[name]
