"""The `Next` cell: `Pack`, `Pack: 85%; Rework: 15%`, `Express: size > 5; Normal: else`."""

import re

from simroom.errors import CellError
from simroom.model.distributions import SHARE_TOLERANCE
from simroom.model.expression import COMPARISONS, ONE, ZERO, Apply, Draw, Expression, Label, Number
from simroom.model.names import Names, key
from simroom.model.parser import parse, split_outside
from simroom.model.process import Branch
from simroom.model.scope import Scope, Vocabulary, fold

_ELSE = ("else", "otherwise", "rest", "")
_LOGIC = COMPARISONS | {"and", "or", "not"}
_OPPOSITES = [{"<", ">="}, {">", "<="}, {"=", "<>"}]

Way = tuple[str | None, Expression]


def parse_next(
    text: str, steps: Names, below: str | None, scope: Scope, vocabulary: Vocabulary
) -> tuple[tuple[Branch, ...], str]:
    """The branches, and any warning. `below` is the step in the next row."""
    tests: list[Way] = []
    shares: list[Way] = []
    others: list[str | None] = []
    for item in _items(text, steps):
        target, rule = _split(item, steps)
        if key(rule) in _ELSE:
            others.append(target)
            continue
        bound = scope.bind(rule, vocabulary)
        if isinstance(bound, Label):
            raise CellError(f"{rule} is text.", "Write a share, or compare it with an attribute.")
        (tests if _is_test(rule, scope) else shares).append((target, bound))
    if len(others) > 1:
        raise CellError(
            "Several steps are named with neither a share nor a condition.",
            "Write Pack: 85%; Rework: 15%. For parallel work use After.",
        )
    warning = ""
    if tests and not shares and not others:
        if len(tests) == 2 and _are_opposite(tests[0][1], tests[1][1]):
            others = [tests.pop()[0]]
        elif len(tests) == 1 and tests[0][0] == below:
            raise CellError("It does not say where other orders go.", "Add one, as in end: else.")
        else:
            others = [below]
            if len(tests) > 1:
                warning = f"An order that meets none of the conditions goes to '{below or 'end'}'."
    branches = []
    for target, test in tests:
        if not isinstance(test, Number):
            branches.append(Branch(target, test))
        elif test.value:
            return (*branches, Branch(target)), ""
    return (*branches, *_by_share(shares, others)), warning


def _items(text: str, steps: Names) -> list[str]:
    if text in steps:
        return [text]
    items = split_outside(text, ";")
    if len(items) == 1 and text.count(":") > 1:
        items = split_outside(text, r",(?=\s|\D)")
    return [item for item in items if item] or [text]


def _split(item: str, steps: Names) -> tuple[str | None, str]:
    cuts = [len(item), *(colon.start() for colon in re.finditer(":", item[:300]))]
    for cut in cuts:
        name = item[:cut].strip()
        if found := steps.get(name) or steps.get(name.removeprefix("[").removesuffix("]")):
            return found, item[cut + 1 :].strip()
        if key(name) == "end":
            return None, item[cut + 1 :].strip()
    return steps.find(item.partition(":")[0]), ""


def _is_test(rule: str, scope: Scope) -> bool:
    source = scope.follow(rule)
    try:
        tree = parse(source) if isinstance(source, str) else source
    except CellError:
        return False  # an attribute with spaces in its name
    return isinstance(tree, Apply) and tree.operation in _LOGIC


def _are_opposite(one: Expression, other: Expression) -> bool:
    return (
        isinstance(one, Apply)
        and isinstance(other, Apply)
        and one.operands == other.operands
        and {one.operation, other.operation} in _OPPOSITES
    )


def _by_share(shares: list[Way], others: list[str | None]) -> list[Branch]:
    fixed = [(target, share.value) for target, share in shares if isinstance(share, Number)]
    total = sum(share for _, share in fixed)
    if any(share < 0 for _, share in fixed):
        raise CellError("A share is negative.", "Write shares from 0% to 100%.")
    varying = len(fixed) < len(shares)
    if total > 1 + SHARE_TOLERANCE or (total < 1 - SHARE_TOLERANCE and not others and not varying):
        raise CellError(
            f"The shares add up to {total:.1%}.".replace(".0%", "%"),
            "Make them 100%, or send the rest somewhere with else, as in Rework: 15%; Pack: else.",
        )
    if varying:
        return _by_varying_share(shares, others)
    fixed += [(target, max(1 - total, 0.0)) for target in others]
    total = sum(share for _, share in fixed)
    return [Branch(target, None, share / total) for target, share in fixed if share > 1e-12]


def _by_varying_share(shares: list[Way], others: list[str | None]) -> list[Branch]:
    """Shares that depend on the order become tests, each of its part of what is left."""
    if not others:
        raise CellError("A share varies from order to order.", "Give the last way as else.")
    branches = []
    taken: list[Expression] = []
    for target, share in shares:
        point: Expression = Draw("uniform", (ZERO, ONE))
        if taken:
            point = Apply("*", (point, fold("+", (ONE, *taken))))
        branches.append(Branch(target, Apply("<", (point, share))))
        taken.append(fold("neg", (share,)))
    return [*branches, Branch(others[0])]
