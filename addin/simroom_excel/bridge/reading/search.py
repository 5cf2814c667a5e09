"""The tables `Search`, `Decisions` and `Constraints`, as a problem and a plan."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

from simroom.errors import Fault, SimroomError
from simroom.model import limits
from simroom.model.expression import Query
from simroom.model.settings import Settings
from simroom.model.simulator import Case, Key
from simroom.search.problem import Goal, Plan
from simroom.search.space import Design, Space
from simroom_excel.bridge.book import Book
from simroom_excel.bridge.reading.decisions import Knob, read_decisions
from simroom_excel.bridge.reading.goals import Queries, goal_faults, objective_setting, read_goal
from simroom_excel.bridge.reading.reading import Reading
from simroom_excel.bridge.reading.search_checks import check_decisions

_OWN_SETTINGS = {
    "PSO": ("Inertia", "Final inertia", "Cognitive", "Social"),
    "GA": ("Crossover", "Mutation"),
    "SA": ("Temperature", "Cooling"),
}
_MOST_BUDGET = 10 * limits.REPLICATIONS
_MOST_POPULATION = 10_000
_LEAST_BUDGET = 10
_LEAST_WITH_PILOTS = 50  # choosing the warm-up takes ten replications
_INSTANT = 1e-9  # a run long enough to show which measures there are


class BookProblem:
    """Each design is the workbook with its values typed in and its formulas recalculated."""

    def __init__(self, book: Book, reading: Reading, knobs: list[Knob]) -> None:
        self.book = book
        self.knobs = knobs
        self.space = Space(tuple(knob.decision for knob in knobs))
        self.base: Design = tuple(knob.base for knob in knobs)
        setting = objective_setting(reading)
        self.maximize = setting == "Maximize"
        self.objective = reading.settings("Search").name(setting)
        self.queries = Queries()
        self.constraint_rows = read_goal(reading, self.queries)[1]
        self._reading = lru_cache(maxsize=64)(lambda design: self.book_of(design).reading())

    def book_of(self, design: Design) -> Book:
        levels = zip(self.knobs, design, strict=True)
        return self.book.with_values({k.decision.name: k.value(level) for k, level in levels})

    def goal(self, design: Design) -> Goal:
        reading = self._reading(design)
        goal, rows = read_goal(reading, self.queries)
        reading.finish()
        if len(rows) != len(self.constraint_rows):
            where = (rows or self.constraint_rows)[0].where()
            cause = "This design has other constraints than the base design."
            raise SimroomError(Fault(where, cause, "Let every row hold for every design."))
        return goal

    def case(self, design: Design) -> Case:
        return self.book_of(design).case(self._reading(design))

    def measures(self, keys: Collection[Key]) -> Mapping[Query, Key]:
        return self.queries.resolve(keys)


def read_search(book: Book, reading: Reading) -> tuple[BookProblem, Plan]:
    """Raises every fault that can be found without simulating."""
    settings = Settings()
    with suppress(SimroomError):  # its faults stay in the reading, and come with the others
        settings = book.case(reading).settings
    sound = not reading.faults
    reading.faults += goal_faults(reading)
    if not reading.rows("Decisions") and not any("Decisions" in f.cause for f in reading.faults):
        table = reading.tables.get("Decisions")
        reading.fault(
            table.header[0].where if table and table.header else "",
            "There is nothing that the search may change.",
            "In a table named Decisions, give a Parameter with its Min, Max and Step.",
        )
    problem = BookProblem(book, reading, read_decisions(reading))
    plan = _read_plan(reading, settings)
    if sound and problem.knobs:
        check_decisions(book, reading, problem.knobs, problem.book_of)
    reading.finish()
    return problem, plan


def check_search(book: Book, reading: Reading) -> None:
    """Records the faults of the three tables, if any is filled in. Runs no code of the user's."""
    if not any(reading.rows(table) for table in ("Decisions", "Constraints")):
        settings = reading.settings("Search")
        if not settings.has("Minimize") and not settings.has("Maximize"):
            return
    own = book.reading()
    try:
        problem, _ = read_search(book, own)
        if ".py" not in own.settings().text("Model").lower():
            case = book.case()
            instant = replace(case.settings, run_length=_INSTANT, warm_up=0.0, auto_warm_up=False)
            problem.measures(case.simulator.replicate(instant, 0).measures)
    except SimroomError as error:
        reading.faults += [fault for fault in error.faults if fault not in reading.faults]
    reading.warnings += [each for each in own.warnings if each not in reading.warnings]


def _read_plan(reading: Reading, settings: Settings) -> Plan:
    row, usual = reading.settings("Search"), Plan()
    method = row.choice("Method", usual.method)
    for other, names in _OWN_SETTINGS.items():
        for name in names:
            if other != method and row.has(name):
                reading.warn(row.where(name), f"{name} is for {other}, so {method} ignores it.")
    replications = row.whole("Replications", usual.replications, 1, limits.REPLICATIONS)
    population = row.whole("Population", None, 2, _MOST_POPULATION)
    iterations = row.whole("Iterations", None, 1, _MOST_BUDGET)
    needed = 2 * (population or 20) * (iterations or 5) * replications
    budget = row.whole("Budget", min(max(usual.budget, needed), _MOST_BUDGET), 1, _MOST_BUDGET)
    least = max(_LEAST_WITH_PILOTS if settings.auto_warm_up else _LEAST_BUDGET, 3 * replications)
    if budget < least:
        cause = f"A budget of {budget} replications is too small to search and confirm a winner."
        row.fault("Budget", cause, f"Make it at least {least}; 1,000 is usual.")
    inertia = row.number("Inertia", usual.inertia, most=2)
    return Plan(
        method=method,
        budget=budget,
        replications=replications,
        population=population,
        iterations=iterations,
        inertia=inertia,
        final_inertia=row.number("Final inertia", min(usual.final_inertia, inertia), most=2),
        cognitive=row.number("Cognitive", usual.cognitive, most=10),
        social=row.number("Social", usual.social, most=10),
        crossover=row.number("Crossover", usual.crossover, most=1),
        mutation=row.number("Mutation", None, most=1),
        temperature=row.number("Temperature", None),
        cooling=row.number("Cooling", None, most=1, above=True),
        seed=settings.seed,
        confidence=settings.confidence,
    )
