"""An activity network, after Zülch, Fischer and Jonsson. Parts refer to each other by name.

Times are in the model's unit. `where` is the address of the row, for messages during a run.
"""

from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property

from simroom.model.expression import ONE, ZERO, Expression, Label


class Discipline(StrEnum):
    FCFS = "FCFS"
    LCFS = "LCFS"
    SPT = "SPT"
    PRIORITY = "priority"


class Interrupted(StrEnum):
    RESUME = "resume"
    RESTART = "restart"  # the same drawn time, from its beginning
    SCRAP = "scrap"  # the order is lost
    FINISH = "finish"  # the work in hand is finished first


class Clock(StrEnum):
    UPTIME = "uptime"  # stands still while any timed disturbance holds the unit
    BUSY = "busy"  # runs while the unit works (a vehicle: loaded or empty)
    STREAM = "stream"  # never stands still; disturbances that overlap wait their turn


@dataclass(frozen=True)
class Disturbance:
    """Strikes each unit on its own. Clocks and repairs run on and off shift alike."""

    kind: str  # failure: counts as `down`; setup: counts as `setup`
    between: Expression
    duration: Expression
    clock: Clock = Clock.UPTIME
    interrupted: Interrupted = Interrupted.RESUME
    where: str = field(default="", compare=False)


@dataclass(frozen=True)
class Changeover:
    """A set-up before work on another order type than the unit's last; none before its first."""

    duration: Expression
    previous: str | None = None  # None: any order
    following: str | None = None
    where: str = field(default="", compare=False)


@dataclass(frozen=True)
class Period:
    """A spell on shift: [start, end), and again every `repeat`, also backwards to time 0."""

    start: float
    end: float
    count: int | None = None  # None: the resource's
    repeat: float | None = None


@dataclass(frozen=True)
class Shift:
    """Where periods overlap, stated counts add up, and a count of 0 closes the resource."""

    name: str
    periods: tuple[Period, ...]
    at_end: Interrupted = Interrupted.FINISH  # or RESUME

    def peak(self, usual: int) -> int:
        """The fullest that the shift gets, or more if its rows repeat at unlike intervals."""
        cycles: dict[float | None, list[tuple[float, int, int | None]]] = {}
        for period in self.periods:
            edges = cycles.setdefault(period.repeat, [])
            start = period.start % period.repeat if period.repeat else period.start
            for offset in (0.0, period.repeat) if period.repeat else (0.0,):
                edges.append((round(start + offset, 9), 1, period.count))
                edges.append(
                    (round(start + offset + period.end - period.start, 9), -1, period.count)
                )
        total = 0
        for edges in cycles.values():
            stated = blank = most = 0
            for _, sign, count in sorted(edges, key=lambda edge: edge[:2]):
                stated += sign * (count or 0)
                blank += sign * (count is None)
                most = max(most, stated + usual * bool(blank))
            total += most
        if all(not period.count for period in self.periods):
            return min(total, usual)
        return total


@dataclass(frozen=True)
class Resource:
    name: str
    count: int = 1
    discipline: Discipline = Discipline.FCFS
    preempt: Interrupted | None = None  # RESUME or RESTART; the discipline is then PRIORITY
    queue_limit: int | None = None
    shift: Shift | None = None
    part_of: str | None = None
    takes_from: tuple[str, ...] = ()
    fixed_cost: float = 0.0
    busy_cost: float = 0.0
    disturbances: tuple[Disturbance, ...] = ()
    changeovers: tuple[Changeover, ...] = ()
    where: str = field(default="", compare=False)

    @property
    def units(self) -> int:
        """The most units on duty at one time."""
        return self.count if self.shift is None else self.shift.peak(self.count)


@dataclass(frozen=True)
class Stock:
    name: str
    initial: float = 0.0
    capacity: float | None = None
    unit_cost: float = 0.0
    holding_cost: float = 0.0
    where: str = field(default="", compare=False)


@dataclass(frozen=True)
class Need:
    resource: str
    units: int = 1


@dataclass(frozen=True)
class Material:
    stock: str
    quantity: Expression = ONE


@dataclass(frozen=True)
class Assignment:
    attribute: str
    value: Expression


@dataclass(frozen=True)
class Branch:
    """One way on. The first branch whose condition holds is taken; if none does, one by share.

    Conditions come first in `Step.branches`, and the shares of the rest add up to 1.
    """

    target: str | None  # a step of the same process; None is its end
    condition: Expression | None = None
    share: float = 1.0


@dataclass(frozen=True)
class Step:
    name: str
    time: Expression = ZERO  # with `runs`, it passes before the inner process starts
    options: tuple[tuple[Need, ...], ...] = ()  # alternatives, each taken whole
    stores: tuple[str, ...] = ()  # the step also takes one unit of an actor of its store
    branches: tuple[Branch, ...] = ()  # in a sequential process, never empty
    after: tuple[str, ...] = ()  # in a parallel process; empty: at the start
    runs: str | None = None
    repeat: Expression = ONE  # drawn once, rounded; each pass queues anew and counts as completed
    repeat_while: Expression | None = None  # tested before every pass, the first too
    consumes: tuple[Material, ...] = ()  # in each pass
    produces: tuple[Material, ...] = ()
    requires: tuple[Material, ...] = ()
    sets: tuple[Assignment, ...] = ()  # in turn, at the end of each pass
    releases: tuple[str, ...] = ()  # orders, at the end of each pass (their `batch` of each)
    patience: Expression | None = None
    batch: int = 1  # orders worked on at once, for the time drawn by the first of them
    batch_wait: Expression | None = None  # after this a part batch may start; None: never
    cost: Expression = ZERO
    location: str | None = None  # only in a model with vehicles
    where: str = field(default="", compare=False)
    cells: tuple[tuple[str, str], ...] = field(default=(), compare=False)  # column, address

    def cell(self, column: str) -> str:
        return dict(self.cells).get(column, self.where)


@dataclass(frozen=True)
class Process:
    name: str
    steps: tuple[Step, ...]  # a sequential process starts at the first
    parallel: bool = False

    def label(self, step: Step) -> str:
        return f"{self.name}/{step.name}"


@dataclass(frozen=True)
class Booking:
    """A row of the order book. Its attributes override the order's."""

    time: float
    attributes: tuple[tuple[str, float | Label], ...] = ()
    row: int = 0  # settles ties


@dataclass(frozen=True)
class Order:
    """A type of order. It has at most one of `between`, `on_demand`, `book`, `rates` and `when`.

    With none, and `first_at`, it arrives once. Steps may release it in any case.
    """

    name: str
    process: str
    between: Expression | None = None
    on_demand: bool = False
    book: tuple[Booking, ...] = ()  # by time
    rates: tuple[tuple[float, float], ...] = ()  # (from, rate) by time; 0 before the first
    rates_repeat: float | None = None
    when: Expression | None = None  # on stock levels: released while it holds and none is open
    first_at: Expression | None = None
    batch: Expression = ONE  # orders in each arrival, rounded
    limit: int | None = None  # orders in all
    attributes: tuple[Assignment, ...] = ()  # in turn; any other attribute starts at 0
    priority: Expression | None = None  # read on joining each queue; None goes last
    enters_at: str | None = None
    leaves_at: str | None = None
    where: str = field(default="", compare=False)


@dataclass(frozen=True)
class Vehicle:
    """The one vehicle of a segment. It serves calls in order, one load at a time."""

    name: str
    stations: tuple[str, ...]
    travel: tuple[tuple[str, str, Expression], ...]  # each ordered pair of stations and staging
    staging: str | None = None  # None: it waits where it is, and starts at the first station
    load_time: Expression = ZERO  # counts as loaded, like `unload_time`
    unload_time: Expression = ZERO
    disturbances: tuple[Disturbance, ...] = ()
    where: str = field(default="", compare=False)


@dataclass(frozen=True)
class Leg:
    vehicle: str
    origin: str
    destination: str


@dataclass(frozen=True)
class ProcessModel:
    """An order is carried to a step's `location` before it queues there, if it is elsewhere.

    It starts at `enters_at`, or else at its first location, and is carried to `leaves_at` last.
    """

    resources: tuple[Resource, ...] = ()
    orders: tuple[Order, ...] = ()
    processes: tuple[Process, ...] = ()
    stocks: tuple[Stock, ...] = ()
    vehicles: tuple[Vehicle, ...] = ()
    routes: tuple[tuple[Leg, ...], ...] = ()  # for each ordered pair of locations in use

    @cached_property
    def process(self) -> dict[str, Process]:
        return {process.name: process for process in self.processes}

    @cached_property
    def resource(self) -> dict[str, Resource]:
        return {resource.name: resource for resource in self.resources}

    @cached_property
    def route(self) -> dict[tuple[str, str], tuple[Leg, ...]]:
        return {(legs[0].origin, legs[-1].destination): legs for legs in self.routes}

    @cached_property
    def bookings(self) -> list[tuple[str, Booking]]:
        """The whole order book by time, each row with the name of its order."""
        rows = [(order.name, booking) for order in self.orders for booking in order.book]
        return sorted(rows, key=lambda row: (row[1].time, row[1].row))

    @cached_property
    def actors(self) -> dict[str, list[str]]:
        """For each store, the resources that take from it."""
        actors: dict[str, list[str]] = {}
        for resource in self.resources:
            for store in resource.takes_from:
                actors.setdefault(store, []).append(resource.name)
        return actors
