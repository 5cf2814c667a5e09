"""An expression as text again, with its parameters put in."""

from simroom.model.expression import (
    COMPARISONS,
    Apply,
    Attribute,
    Draw,
    Expression,
    Label,
    Number,
    Query,
)

_BINDING = dict.fromkeys(COMPARISONS, 3) | {"or": 1, "and": 2, "+": 4, "*": 5, "/": 5, "^": 7}
_SIGN = 6


def written(node: Expression, within: int = 0) -> str:
    """`within` is how tightly the surrounding operation binds."""
    match node:
        case Number(value):
            return f"{value:.6g}"
        case Label(text):
            return f'"{text}"'
        case Attribute(name):
            return name
        case Query(function, name):
            return f"{function}({name})" if name else function
        case Apply("neg", (operand,)):
            return f"-{written(operand, _SIGN + 1)}"
        case Apply(operation, (first, *rest)) if operation in _BINDING:
            binding = _BINDING[operation]
            text = written(first, binding if operation == "^" else binding - 1)
            for operand in rest:
                if operation == "+" and isinstance(operand, Apply) and operand.operation == "neg":
                    text += f" - {written(operand.operands[0], binding)}"
                else:
                    text += f" {operation} {written(operand, binding)}"
            return f"({text})" if binding <= within else text
        case Apply(name, operands) | Draw(name, operands):
            return f"{name}({', '.join(map(written, operands))})"
    return "empirical(…)"
