"""What can be said of an expression without drawing from it."""

import math

from simroom.model.distributions import DISTRIBUTIONS
from simroom.model.expression import Apply, Draw, Empirical, Expression, Number, is_redrawn


def _fixed(arguments: tuple[Expression, ...]) -> list[float] | None:
    values = [each.value for each in arguments if isinstance(each, Number)]
    return values if len(values) == len(arguments) else None


def lowest(node: Expression) -> float | None:
    """The least value of a number or a plain bounded distribution; None for anything else."""
    if isinstance(node, Number):
        return node.value
    if isinstance(node, Empirical):
        return min(node.observations)
    if isinstance(node, Draw) and (values := _fixed(node.arguments)):
        if node.distribution in ("uniform", "triangular", "pert"):
            return values[0]
        if node.distribution == "discrete":
            return min(v for v, share in zip(values[::2], values[1::2], strict=True) if share)
        if node.distribution == "normal" and values[0] + 3 * values[1] < 0:
            return values[0]  # too seldom positive to be redrawn
    return None


def _linear(node: Expression) -> tuple[float, float | None] | None:
    """The mean, and the variance too if the expression is normal or fixed."""
    match node:
        case Number(value):
            return value, 0.0
        case Empirical(observations):
            return math.fsum(observations) / len(observations), None
        case Draw(name, arguments) if values := _fixed(arguments):
            return DISTRIBUTIONS[name].mean(*values), values[1] ** 2 if name == "normal" else None
        case Apply("neg", (operand,)):
            return _scaled(operand, -1.0)
        case Apply("*", (Number(factor), operand)) | Apply("*", (operand, Number(factor))):
            return _scaled(operand, factor)
        case Apply("/", (operand, Number(divisor))) if divisor:
            return _scaled(operand, 1 / divisor)
        case Apply("+", operands):
            terms = [term for term in map(_linear, operands) if term]
            variances = [variance for _, variance in terms if variance is not None]
            if len(terms) == len(operands):
                normal = len(variances) == len(terms)
                return sum(mean for mean, _ in terms), sum(variances) if normal else None
    return None


def _scaled(node: Expression, factor: float) -> tuple[float, float | None] | None:
    found = _linear(node)
    if found is None:
        return None
    return found[0] * factor, None if found[1] is None else found[1] * factor * factor


def mean_time(node: Expression) -> float | None:
    """The mean of a time that is a sum of plain distributions; None for anything else."""
    found = _linear(node)
    if found is None:
        return None
    mean, variance = found
    if not is_redrawn(node) or variance == 0:
        return mean
    if variance is None:
        return None
    sd = math.sqrt(variance)
    kept = math.erfc(-mean / sd / math.sqrt(2)) / 2
    density = math.exp(-((mean / sd) ** 2) / 2) / math.sqrt(2 * math.pi)
    return mean + sd * density / kept if kept else None
