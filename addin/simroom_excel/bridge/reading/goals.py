"""The objective and the `Constraints` table, for one design."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress

from simroom.errors import CellError, Fault, SimroomError
from simroom.model.expression import (
    COMPARISONS,
    ONE,
    ZERO,
    Apply,
    Expression,
    Label,
    Name,
    Number,
    Query,
    is_random,
    reads_state,
    walk,
)
from simroom.model.names import key, nearest, suggestion
from simroom.model.parser import parse
from simroom.model.scope import Definition, Vocabulary
from simroom.model.simulator import Key
from simroom.search.problem import Constraint, Goal
from simroom_excel.bridge.reading.reading import Reading
from simroom_excel.bridge.reading.row import Row, definition
from simroom_excel.bridge.tables.headers import squash

_OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "=": "<>", "<>": "="}
_COMPARE = "Write a comparison, such as a + b <= 20 or wait(Teller) <= 5."
_MEASURE = "A measure is written with its element, as in cost(System)."


class Queries(Mapping[str, Callable[[str], str]]):
    """Takes any function for a measure, and notes where it stood, until a run shows what is."""

    def __init__(self) -> None:
        self.where = ""
        self.seen: dict[Query, str] = {}

    def __getitem__(self, function: str) -> Callable[[str], str]:
        def note(name: str) -> str:
            self.seen.setdefault(Query(function, name), self.where)
            return name

        return note

    def __iter__(self) -> Iterator[str]:
        return iter(())

    def __len__(self) -> int:
        return 0

    def resolve(self, keys: Collection[Key]) -> dict[Query, Key]:
        found, faults = {}, []
        for query, where in self.seen.items():
            try:
                found[query] = _measure(query, keys)
            except CellError as error:
                faults.append(error.at(where))
        if faults:
            raise SimroomError(faults)
        return found


def _measure(query: Query, keys: Collection[Key]) -> Key:
    alike = [each for each in keys if key(each.measure) == key(query.function)]
    alike = alike or [each for each in keys if squash(each.measure) == squash(query.function)]
    if not alike:
        known = dict.fromkeys(each.measure.replace(" ", "_") for each in keys)
        remedy = suggestion(query.function, known, "The reference lists the measures.")
        raise CellError(f"There is no measure or function named '{query.function}'.", remedy)
    name = key(query.name)
    found = [each for each in alike if key(each.name) == name]
    steps = [each for each in alike if each.kind == "step"]
    found = found or [each for each in steps if key(each.name.partition("/")[2]) == name]
    if len(found) == 1:
        return found[0]
    written = f"{query.function}({query.name})"
    if found:
        meanings = " or ".join(f"the {each.kind} {each.name}" for each in found[:4])
        remedy = "Write a step as Process/Step." if found[0] in steps else "Rename one of them."
        raise CellError(f"{written} could be that of {meanings}.", remedy)
    if measures := [each.measure for each in keys if key(each.name) == name]:
        remedy = f"It has: {', '.join(dict.fromkeys(measures))}."
        raise CellError(f"'{query.name}' has no measure '{query.function}'.", remedy)
    remedy = suggestion(query.name, dict.fromkeys(each.name for each in alike))
    raise CellError(f"In {written}, the model has nothing named '{query.name}'.", remedy)


def objective_setting(reading: Reading) -> str:
    return "Maximize" if reading.settings("Search").has("Maximize") else "Minimize"


def read_goal(reading: Reading, queries: Queries) -> tuple[Goal, list[Row]]:
    """The goal, and the row of each constraint: `1 < x < 5` makes two."""
    binder = _Binder(reading, queries)
    objective: Expression = ZERO
    settings, setting = reading.settings("Search"), objective_setting(reading)
    if settings.has(setting):
        queries.where = settings.where(setting)
        with reading.at(queries.where):
            objective = binder.number(definition(settings.value(setting), reading))
    constraints: list[Constraint] = []
    rows = []
    for row in reading.rows("Constraints"):
        queries.where = row.where("Constraint")
        with reading.at(queries.where):
            parts = binder.constraints(row)
            constraints += parts
            rows += [row] * len(parts)
    return Goal(objective, tuple(constraints)), rows


def goal_faults(reading: Reading) -> list[Fault]:
    settings = reading.settings("Search")
    if settings.has("Minimize") and settings.has("Maximize"):
        cause = "Both Minimize and Maximize are set."
        remedy = "Keep one. Put the other aim in Constraints, or weigh the two in one expression."
        return [Fault(settings.where("Maximize"), cause, remedy)]
    if not settings.has("Minimize") and not settings.has("Maximize"):
        table = reading.tables.get("Search")
        where = table.header[0].where if table and table.header else ""
        remedy = "In a table named Search, set Minimize to an expression such as cost(System)."
        return [Fault(where, "There is nothing to minimize or maximize.", remedy)]
    return []


class _Binder:
    def __init__(self, reading: Reading, queries: Queries) -> None:
        self.reading = reading
        self.vocabulary = Vocabulary(queries=queries)

    def bind(self, source: Definition) -> Expression:
        try:
            bound = self.reading.scope.bind(self.with_words(source), self.vocabulary)
        except CellError as error:
            if "no parameter named" in error.cause and "Did you" not in error.remedy:
                raise CellError(error.cause, f"{_MEASURE} {error.remedy}") from None
            raise
        if is_random(bound):
            raise CellError("A search cannot aim at a distribution.", "Use a measure or a number.")
        if reads_state(bound) and any(isinstance(each, Label) for each in walk(bound)):
            raise CellError("A measure is a number, not text.", "Remove the text in quotes.")
        return bound

    def with_words(self, source: Definition) -> Definition:
        """In `Rule = "SPT"` the parameter is a word, though its own cell has no quotes."""
        if isinstance(source, str) and ('"' not in source or source in self.reading.scope.names):
            return source
        return self.worded(parse(source) if isinstance(source, str) else source)

    def worded(self, tree: Expression, beside_text: bool = False) -> Expression:
        scope = self.reading.scope
        if isinstance(tree, Apply):
            compares = tree.operation in ("=", "<>")
            text = compares and any(isinstance(each, Label) for each in tree.operands)
            return Apply(tree.operation, tuple(self.worded(each, text) for each in tree.operands))
        if beside_text and isinstance(tree, Name) and tree.name in scope.names:
            word = scope.follow(tree.name)
            return Label(word.strip().strip('"')) if isinstance(word, str) else tree
        return tree

    def number(self, source: Definition) -> Expression:
        bound = self.bind(source)
        if isinstance(bound, Label):
            raise CellError(f'"{bound.text}" is text.', "Remove the quotes.")
        return bound

    def constraints(self, row: Row) -> list[Constraint]:
        value = row.value("Constraint")
        if isinstance(value, bool):  # what a formula such as =B2+B3<=20 came to for this design
            return [_truth(value)]
        source = definition(value, self.reading)
        if isinstance(source, str):
            source = self.reading.scope.follow(source)
        tree = self.parsed(source) if isinstance(source, str) else source
        logical = isinstance(tree, Apply) and tree.operation in {"and", "or", "not", "if"}
        compares = isinstance(tree, Apply) and tree.operation in COMPARISONS
        flag = isinstance(value, str) and tree in (ZERO, ONE)  # a parameter that is TRUE or FALSE
        if not (logical or compares or flag):
            self.bind(tree)
            raise CellError(f"'{row.name('Constraint')[:80]}' compares nothing.", _COMPARE)
        return [self.constraint(part) for part in _conjuncts(tree)]

    def parsed(self, text: str) -> Expression:
        try:
            return parse(text)
        except CellError as error:
            if match := nearest(text[:100], self.reading.scope.names):
                raise CellError(error.cause, f"Write [{match}], with the brackets.") from None
            raise

    def constraint(self, tree: Expression) -> Constraint:
        """Sides are bound apart, so that a broken constraint shows by how much."""
        whole = self.bind(tree)
        if isinstance(tree, Apply) and tree.operation in COMPARISONS - {"<>"}:
            with suppress(CellError):  # text is compared
                left, right = map(self.number, tree.operands)
                return Constraint(left, tree.operation, right)
        return _reduced(whole, True)


def _conjuncts(tree: Expression) -> list[Expression]:
    if isinstance(tree, Apply) and tree.operation == "and":
        return [part for operand in tree.operands for part in _conjuncts(operand)]
    return [tree]


def _truth(holds: bool) -> Constraint:
    return Constraint(ONE if holds else ZERO, ">=", ONE)


def _reduced(tree: Expression, wanted: bool) -> Constraint:
    """Logic whose parameters are put in, as the one comparison of measures that is left."""
    match tree:
        case Number(value):
            return _truth(bool(value) == wanted)
        case Apply("not", (operand,)):
            return _reduced(operand, not wanted)
        case Apply("and" | "or" as operation, operands):
            decisive = operation == "or"
            open_ones = [each for each in operands if not isinstance(each, Number)]
            if any(isinstance(each, Number) and bool(each.value) == decisive for each in operands):
                return _truth(decisive == wanted)
            if len(open_ones) == 1:
                return _reduced(open_ones[0], wanted)
        case Apply(sign, (left, right)) if sign in COMPARISONS:
            sign = sign if wanted else _OPPOSITE[sign]
            if sign != "<>":
                return Constraint(left, sign, right)
        case Label():
            raise CellError("It compares nothing.", _COMPARE)
    raise CellError(
        "A constraint on measures must come to one comparison, by <=, <, >=, > or =.",
        "Give each comparison a row of its own.",
    )
