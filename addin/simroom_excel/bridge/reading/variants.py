"""The model under each set of parameter values that a study asks for."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from simroom.errors import Fault, SimroomError
from simroom.model.names import key
from simroom.model.simulator import Case
from simroom.study.variants import within
from simroom.study.workers import Progress, silent
from simroom_excel.bridge.book import Book
from simroom_excel.bridge.reading.reading import Reading
from simroom_excel.bridge.tables.schema import FAMILIES
from simroom_excel.bridge.tables.table import Cell

_MOST_FAULTS = 10


class Change(NamedTuple):
    parameter: str
    named_at: str
    cell: Cell


class Plan(NamedTuple):
    name: str
    where: str
    changes: tuple[Change, ...]


@dataclass(frozen=True)
class Variant:
    plan: Plan
    case: Case
    reading: Reading


def read_variants(book: Book, plans: Sequence[Plan], progress: Progress = silent) -> list[Variant]:
    book.case()  # so that a fault of the model itself is not laid at a variant's door
    variants: list[Variant] = []
    faults: dict[Fault, Fault] = {}  # as the model has it: as the first variant to show it has it
    for plan in plans:
        progress("Reading the variants", len(variants), len(plans))
        try:
            variants.append(_read(book, plan))
        except SimroomError as error:
            if not set(error.faults) <= set(faults):
                located = within(plan.name, error, _culprit(book, plan, error))
                faults = dict(zip(error.faults, located, strict=True)) | faults
            if len(faults) >= _MOST_FAULTS:
                break
    if faults:
        raise SimroomError(reversed(faults.values()))
    return variants


def _read(book: Book, plan: Plan) -> Variant:
    changed = book.with_values({each.parameter: each.cell.value for each in plan.changes})
    reading = changed.reading()
    return Variant(plan, changed.case(reading), reading)


def _culprit(book: Book, plan: Plan, error: SimroomError) -> str:
    """The cell of the one value that causes a fault by itself, or else the plan's own."""
    for change in plan.changes:
        try:
            _read(book, plan._replace(changes=(change,)))
        except SimroomError as alone:
            if set(alone.faults) & set(error.faults):
                return change.cell.where
    return plan.where


def refuse_unread(book: Book, reading: Reading, variants: Sequence[Variant]) -> None:
    """A parameter that is varied must reach the model or a response."""
    used = set().union(*(variant.reading.scope.used for variant in variants))
    varied = {c.parameter: c.named_at for variant in variants for c in variant.plan.changes}
    faults = [
        Fault(
            varied[name],
            f"Nothing in the model reads the parameter '{name}', so varying it changes nothing.",
            "Write its name in the cells that it should set, or leave it out here.",
        )
        for name in unread(book, reading, varied, used, also=["Responses"])
    ]
    if faults:
        raise SimroomError(faults)


def unread(
    book: Book, reading: Reading, names: Iterable[str], used: set[str], also: Iterable[str] = ()
) -> list[str]:
    """The parameters that are not `used` by name, and that no formula takes into the model."""
    unnamed = [name for name in names if key(name) not in used]
    if not unnamed:
        return []
    aside = {"Parameters", *(spec.name for spec in FAMILIES["Studies"])} - set(also)
    read = {where for name, where in book.parameter_cells.items() if key(name) in used}
    for table in reading.tables.keys() - aside:
        for row in reading.rows(table):
            read.update(map(row.where, row.layout))
    return [
        name for name in unnamed if not book.source.dependents(book.parameter_cells[name]) & read
    ]
