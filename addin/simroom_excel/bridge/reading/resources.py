"""The `Resources`, `Stocks` and `Disturbances` tables."""

from dataclasses import dataclass, field

from simroom.model import limits
from simroom.model.expression import ZERO
from simroom.model.moments import mean_time
from simroom.model.names import Names, key
from simroom.model.process import (
    Changeover,
    Clock,
    Discipline,
    Disturbance,
    Interrupted,
    Resource,
    Stock,
)
from simroom_excel.bridge.reading.glossary import Glossary
from simroom_excel.bridge.reading.reading import Reading
from simroom_excel.bridge.reading.row import Row
from simroom_excel.bridge.reading.shifts import read_shifts


@dataclass
class Upsets:
    """What disturbs one resource or vehicle."""

    timed: list[Disturbance] = field(default_factory=list)
    changeovers: list[Changeover] = field(default_factory=list)


def read_resources(
    reading: Reading, glossary: Glossary, upsets: dict[str, Upsets], run_length: float
) -> tuple[Resource, ...]:
    shift_names, shifts = read_shifts(reading, run_length)
    parents = {
        name: row.reference("Part of", glossary.resources)
        for name, row in glossary.resource_rows.items()
    }
    resources = []
    for name, row in glossary.resource_rows.items():
        if _is_part_of_itself(name, parents):
            row.fault(
                "Part of", f"'{name}' is part of itself.", "Let the largest part stand alone."
            )
            parents[name] = None
        preempt = (
            None if key(row.text("Preempt")) in ("no", "never") else row.choice("Preempt", None)
        )
        shift = row.reference("Shift", shift_names)
        resources.append(
            Resource(
                name,
                count=_count(row),
                discipline=_discipline(row, preempt is not None),
                preempt=Interrupted(preempt) if preempt else None,
                queue_limit=None
                if row.is_unlimited("Queue limit")
                else row.whole("Queue limit", None),
                shift=shifts.get(shift or ""),
                part_of=parents[name],
                takes_from=tuple(dict.fromkeys(map(glossary.stores.add, row.items("Takes from")))),
                fixed_cost=row.number("Fixed cost", 0.0, -1e15),
                busy_cost=row.number("Busy cost", 0.0, -1e15),
                disturbances=tuple(upsets[name].timed),
                changeovers=tuple(upsets[name].changeovers),
                where=row.where("Resource"),
            )
        )
    return tuple(resources)


def _count(row: Row) -> int:
    count = row.whole("Count", None, 0, limits.UNITS)
    if count is None:  # a faulty count must not make every step that needs it a fault too
        return limits.UNITS if row.has("Count") else 1
    return count


def _discipline(row: Row, preempts: bool) -> Discipline:
    discipline = Discipline(row.choice("Discipline", "priority" if preempts else "FCFS"))
    if preempts and discipline is not Discipline.PRIORITY:
        cause = f"Pre-emption goes by priority, but the discipline is {discipline}."
        row.fault("Discipline", cause, "Write priority, or clear Preempt.")
    return discipline


def _is_part_of_itself(name: str, parents: dict[str, str | None]) -> bool:
    seen = set()
    parent = parents[name]
    while parent is not None and parent != name and parent not in seen:
        seen.add(parent)
        parent = parents[parent]
    return parent == name


def read_stocks(glossary: Glossary) -> tuple[Stock, ...]:
    stocks = []
    for name, row in glossary.stock_rows.items():
        capacity = None if row.is_unlimited("Capacity") else row.number("Capacity", None)
        initial = row.number("Initial", 0.0)
        if capacity is not None and initial > capacity:
            row.fault("Initial", f"{initial:g} is more than the capacity.", "Lower it.")
        costs = row.number("Unit cost", 0.0, -1e15), row.number("Holding cost", 0.0, -1e15)
        stocks.append(Stock(name, initial, capacity, *costs, row.where("Stock")))
    return tuple(stocks)


def read_disturbances(reading: Reading, glossary: Glossary) -> dict[str, Upsets]:
    targets = Names("resource or vehicle", [*glossary.resources, *glossary.vehicles])
    upsets = {name: Upsets() for name in (*glossary.resources, *glossary.vehicles)}
    for row in reading.rows("Disturbances"):
        if not all([row.require("Resource"), row.require("Between"), row.require("Duration")]):
            continue
        name = row.reference("Resource", targets)
        upset = upsets.get(name or "", Upsets())
        if key(row.text("Between")).replace("-", "") == "changeover":
            if name in glossary.vehicle_rows:
                row.fault("Between", "A vehicle has no changeovers.", "Give a time.")
            upset.changeovers.append(_changeover(row, glossary.orders))
        else:
            upset.timed.append(_timed(row))
    return upsets


def _changeover(row: Row, orders: Names) -> Changeover:
    if row.choice("Kind", "setup") != "setup":
        row.fault("Kind", "A changeover is not a failure.", "Write setup.")
    previous, following = row.reference("From", orders), row.reference("To", orders)
    return Changeover(row.amount("Duration", ZERO), previous, following, row.where("Duration"))


def _timed(row: Row) -> Disturbance:
    between = row.amount("Between", None)
    if between is not None and mean_time(between) == 0:
        row.fault("Between", "The time between disturbances is 0.", "Make it longer.")
    for column in ("From", "To"):
        if row.has(column):
            row.fault(column, f"{column} is only for changeovers.", "Clear it.")
    return Disturbance(
        row.choice("Kind", "failure"),
        between or ZERO,
        row.amount("Duration", ZERO),
        Clock(row.choice("Clock", "uptime")),
        Interrupted(row.choice("Interrupted", "resume")),
        row.where("Between"),
    )
