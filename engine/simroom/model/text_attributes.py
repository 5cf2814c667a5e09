"""Keeps attributes that hold text out of arithmetic, where they would give silent nonsense."""

from collections.abc import Iterator

from simroom.errors import CellError, Fault
from simroom.model.expression import Apply, Attribute, Draw, Expression, Label, children
from simroom.model.process import ProcessModel
from simroom.model.reach import expressions

_NUMBER = ""  # among the samples of what an expression may give; any other is a text in quotes
Samples = frozenset[str]


def text_faults(model: ProcessModel) -> Iterator[Fault]:
    steps = [step for process in model.processes for step in process.steps]
    assigned = [(each, order.where) for order in model.orders for each in order.attributes]
    assigned += [(each, step.cell("Set")) for step in steps for each in step.sets]
    held: dict[str, Samples] = {}
    booked = {
        (name, isinstance(value, Label)): value
        for order in model.orders
        for booking in reversed(order.book)
        for name, value in booking.attributes
    }
    for (name, _), value in booked.items():
        sample = f'"{value.text}"' if isinstance(value, Label) else _NUMBER
        held[name] = held.get(name, frozenset()) | {sample}
    before = None
    while before != held:  # one attribute may take its value from another
        before = dict(held)
        for each, _ in assigned:
            held[each.attribute] = held.get(each.attribute, frozenset()) | _samples(
                each.value, held
            )

    cells = [(step.cell(c), e, c == "Set") for step in steps for c, e in expressions(step)]
    cells += [
        (order.where, each.value, True) for order in model.orders for each in order.attributes
    ]
    cells += [(order.where, order.priority, False) for order in model.orders if order.priority]
    cells += [(v.where, t, False) for v in model.vehicles for t in (v.load_time, v.unload_time)]
    for where, expression, may_be_text in cells:
        try:
            _check(expression, held, may_be_text)
        except CellError as error:
            yield error.at(where)


def _outcomes(node: Expression) -> tuple[Expression, ...]:
    """The operands that an expression hands on unchanged."""
    match node:
        case Apply("if", operands):
            return operands[1:]
        case Draw("discrete", arguments):
            return arguments[::2]
    return ()


def _samples(node: Expression, held: dict[str, Samples]) -> Samples:
    if isinstance(node, Label):
        return frozenset([f'"{node.text}"'])
    if isinstance(node, Attribute):
        return held.get(node.name, frozenset())
    outcomes = [_samples(each, held) for each in _outcomes(node)]
    return frozenset().union(*outcomes) if outcomes else frozenset([_NUMBER])


def _check(node: Expression, held: dict[str, Samples], may_be_text: bool) -> None:
    texts = _samples(node, held) - {_NUMBER}
    if texts and not may_be_text:
        subject = f"'{node.name}' can be" if isinstance(node, Attribute) else "It can give"
        cause = f"{subject} the text {min(texts)}, where a number is needed."
        raise CellError(cause, "Make it a number, or only compare it, with = or <>.")
    compared = isinstance(node, Apply) and node.operation in ("=", "<>")
    if compared:
        sides = [{each == _NUMBER for each in _samples(side, held)} for side in children(node)]
        if all(sides) and not sides[0] & sides[1]:
            raise CellError(
                "It compares text with a number.", 'Compare text with text: kind = "a".'
            )
    outcomes = _outcomes(node)
    for child in children(node):
        _check(child, held, compared or any(child is each for each in outcomes))
