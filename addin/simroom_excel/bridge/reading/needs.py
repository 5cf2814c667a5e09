"""The cells that list what a step needs: `Ann + Lathe or Bob + Mill`, `2 Gear + Shaft`."""

import itertools
import math
import re

from simroom.errors import CellError
from simroom.model import limits
from simroom.model.expression import ONE, Expression, Label, Number
from simroom.model.names import Names, nearest, tidy
from simroom.model.parser import split_outside, too_deep
from simroom.model.process import Material, Need
from simroom.model.scope import NOTHING, Scope, Vocabulary, fold
from simroom_excel.bridge.reading.row import refuse_negative

_OR = r"(?:(?<=[\s)\]])or(?=[\s(\[])|\|)"
_AND = r"(?:\+|(?<=\s)(?:and|&)(?=\s))"
_AFTER_QUANTITY = re.compile(r"\s*[*×]\s*|\s+(?:x\s+)?|(?<=\d)x\s+|(?<=[\])])(?=\[)")
_LONGEST_NAME = 255

Term = tuple[str, Expression]


def parse_options(text: str, resources: Names, scope: Scope) -> tuple[tuple[Need, ...], ...]:
    """The alternatives, each with its resources merged and those of 0 units left out."""
    options = []
    for terms in _alternatives(tidy(text), resources, scope, NOTHING, 0):
        needs = []
        for name, units in _merged(terms).items():
            if not isinstance(units, Number) or units.value != round(units.value):
                cause = f"The number of '{name}' is not a fixed whole number."
                raise CellError(cause, f"Write it like 2 {name}.")
            if units.value:
                needs.append(Need(name, round(units.value)))
        options.append(tuple(needs))
    return tuple(dict.fromkeys(options))


def parse_materials(
    text: str, stocks: Names, scope: Scope, vocabulary: Vocabulary
) -> tuple[Material, ...]:
    terms, *others = _alternatives(tidy(text), stocks, scope, vocabulary, 0)
    if others:
        raise CellError("Stocks have no alternatives.", "Join them with +, or branch with Next.")
    merged = _merged(terms).items()
    return tuple(Material(name, amount) for name, amount in merged if amount != Number(0.0))


def _merged(terms: list[Term]) -> dict[str, Expression]:
    amounts: dict[str, list[Expression]] = {}
    for name, amount in terms:
        amounts.setdefault(name, []).append(amount)
    return {
        name: parts[0] if len(parts) == 1 else fold("+", tuple(parts))
        for name, parts in amounts.items()
    }


def _alternatives(
    text: str, names: Names, scope: Scope, vocabulary: Vocabulary, depth: int
) -> list[list[Term]]:
    if depth > limits.EXPRESSION_DEPTH:
        raise too_deep()
    if found := _known(text, names, scope):
        return [[(found, ONE)]]
    alternatives: list[list[Term]] = []
    for alternative in split_outside(text, _OR):
        factors = []
        for part in [alternative] if alternative in names else split_outside(alternative, _AND):
            if _is_group(part) and part not in names:
                factors.append(
                    _alternatives(part[1:-1].strip(), names, scope, vocabulary, depth + 1)
                )
            else:
                factors.append([[_term(part, names, scope, vocabulary)]])
        if len(alternatives) + math.prod(map(len, factors)) > limits.ALTERNATIVES:
            cause = f"It has over {limits.ALTERNATIVES:,} alternatives."
            raise CellError(cause, "Make like resources one resource with a Count.")
        alternatives += [list(itertools.chain(*terms)) for terms in itertools.product(*factors)]
    return alternatives


def _is_group(text: str) -> bool:
    return text.startswith("(") and text.endswith(")") and len(split_outside(text, r"\s|\w")) == 1


def _known(text: str, names: Names, scope: Scope) -> str | None:
    found = names.get(text) or names.get(text.removeprefix("[").removesuffix("]"))
    if found is None and text:
        value = scope.follow(text)
        return names.get(value.strip('"')) if isinstance(value, str) else None
    return found


def _term(text: str, names: Names, scope: Scope, vocabulary: Vocabulary) -> Term:
    if not text:
        raise CellError(f"A {names.noun} is missing beside '+' or 'or'.", "Complete the list.")
    if found := _known(text, names, scope):
        return found, ONE
    gaps = list(_AFTER_QUANTITY.finditer(text, max(len(text) - _LONGEST_NAME, 0)))
    for gap in gaps:
        quantity, name = text[: gap.start()], text[gap.end() :]
        if quantity and (found := _known(name, names, scope)):
            if quantity.rstrip(",;") in names:
                cause = f"'{text[:80]}' names more than one {names.noun}."
                raise CellError(cause, "Put + between those needed together, or 'or'.")
            try:
                amount = scope.bind(quantity, vocabulary)
            except CellError:
                if nearest(text, names, cutoff=0.8) and not quantity[0].isdigit():
                    break  # more likely a misspelt name than a quantity
                raise
            if isinstance(amount, Label):
                raise CellError(f'"{amount.text}" is text.', "A quantity must be a number.")
            refuse_negative(amount, f"The quantity of '{found}'")
            return found, amount
    counted = re.match(r"[\d.,]+\s*[x*×]?\s+", text)
    if counted and text[counted.end() :] not in names:
        text = text[counted.end() :]
    return names.find(text), ONE
