"""The meta-level of Zülch's object model: nodes, networks and types of order."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from simroom.errors import Fault, SimulationError
from simroom.events.calendar import Calendar
from simroom.events.queues import Need, Option, Supply
from simroom.events.statistics import Histogram, Level, Tally
from simroom.model.simulator import Activity
from simroom.sampling.samplers import Sampler

if TYPE_CHECKING:
    from mypy_extensions import i64

    from simroom.events.batches import Batcher
    from simroom.events.sources import Source
    from simroom.events.tasks import Task
    from simroom.events.vehicles import Fleet


class Shop:
    """What all orders of one replication share."""

    def __init__(self, calendar: Calendar, most_orders: int) -> None:
        self.calendar = calendar
        self.most_orders = most_orders
        self.wip = Level()  # never reset
        self.fleet: Fleet | None = None
        self.log: Callable[[Activity], None] | None = None
        self.to_log: i64 = 0  # how many more arrivals are logged
        self.nodes: list[Node] = []

    def overflow(self) -> SimulationError:
        """The error for more orders in process than memory should be asked to hold."""
        cause = f"At time {self.calendar.now:g} over {self.most_orders:,} orders were in process"
        fullest = self.nodes[0]
        for node in self.nodes:
            if node.queue.value > fullest.queue.value:
                fullest = node
        if not fullest.queue.value:
            return SimulationError(Fault("", f"{cause}.", "Check the arrivals and their units."))
        options = fullest.outlet.options if fullest.batcher is None else fullest.batcher.options
        names = ", ".join({need.supply.name: None for each in options for need in each.needs})
        cause += f", {fullest.queue.value:,.0f} of them waiting at '{fullest.label}' for {names}."
        remedy = "It is overloaded: add capacity, slow the arrivals or set a queue limit."
        return SimulationError(Fault(fullest.where, cause, remedy))


class Assignment:
    def __init__(self, index: int, value: Sampler) -> None:
        self.index = index
        self.value = value


class Branch:
    def __init__(self, target: Node | None, condition: Sampler | None, bound: float) -> None:
        self.target = target
        self.condition = condition
        self.bound = bound  # the sum of the shares up to and with this one


class Store:
    """Where work waits for actors."""

    def __init__(self) -> None:
        self.queue = Level()


class Outlet:
    """One way into a step: a store and the options of its actors, or just the step's options."""

    def __init__(self, store: Store | None, options: list[Option], bare: list[Option]) -> None:
        self.store = store
        self.options = options
        self.bare = bare  # without the stocks, for interrupted work that has had them


class Node:
    def __init__(self, label: str, where: str, time: Sampler, outlets: list[Outlet]) -> None:
        self.label = label
        self.where = where
        self.time = time
        self.outlets = outlets
        self.outlet = outlets[0]
        self.mean_time = -1.0  # negative: not known beforehand
        self.late_time = False  # it depends on the state, so it is drawn at the start of work
        self.passing = False  # it needs nothing and takes no time
        self.limited = False  # one of its queues is finite
        self.priced = False  # one of its resources has a busy cost
        self.location = ""
        self.quantities: list[Sampler] = []  # of the stocks whose amounts vary
        self.products: list[Need] = []
        self.repeat: Sampler | None = None
        self.repeat_while: Sampler | None = None
        self.patience: Sampler | None = None
        self.batcher: Batcher | None = None
        self.inner: Network | None = None
        self.fee: Sampler | None = None
        self.sets: list[Assignment] = []
        self.releases: list[Source] = []
        self.plain = True  # it only occupies resources for a time: the usual case, kept fast
        self.sole: Need | None = None  # of a plain step that needs one unit and nothing else
        self.following: Node | None = None
        self.branches: list[Branch] = []
        self.chance: Sampler | None = None
        self.index = 0  # these three are for parallel networks
        self.successors: list[Node] = []
        self.predecessors = 0
        self.queue = Level()
        self.waits = Tally()
        self.lead_times = Tally()
        self.paths = Tally()
        self.cost = 0.0

    def route(self, attributes: list[float]) -> Node | None:
        point = -1.0
        for branch in self.branches:
            if branch.condition is not None:
                if branch.condition.draw(attributes):
                    return branch.target
                continue
            if point < 0.0:
                point = 0.0 if self.chance is None else self.chance.draw(attributes)
            if point < branch.bound:
                return branch.target
        return self.following


class Network:
    def __init__(self, nodes: list[Node], parallel: bool) -> None:
        self.nodes = nodes
        self.parallel = parallel
        self.starts = nodes[:1]


class OrderType:
    def __init__(self, shop: Shop, name: str, where: str, first: Node) -> None:
        self.shop = shop
        self.name = name
        self.where = where
        self.first = first
        self.defaults: list[float] = []
        self.attributes: list[Assignment] = []
        self.priority: Sampler | None = None
        self.enters_at = ""
        self.leaves_at = ""
        self.created: i64 = 0
        self.not_begun: i64 = 0
        self.watched: list[Supply] = []  # these are told when one of its orders begins or leaves
        self.arrived = 0
        self.lost = 0
        self.wip = Level()
        self.lead_times = Tally()
        self.histogram = Histogram()
        self.paths = Tally()
        self.cost = 0.0
        self.spare: Task | None = None  # finished tasks: reusing one is quicker than making one


class Order:
    """The entity that accompanies a process, through all its branches."""

    def __init__(self, kind: OrderType, attributes: list[float], now: float) -> None:
        self.kind = kind
        self.attributes = attributes
        self.number: i64 = kind.created
        self.arrived_at = now
        self.location = kind.enters_at
        self.new = True  # a full queue turns it away
        self.begun = False
        self.gone = False
        self.logged = False

    def renew(self, attributes: list[float], now: float) -> None:
        """Makes a finished order the next of its type."""
        self.attributes = attributes
        self.number = self.kind.created
        self.arrived_at = now
        self.location = self.kind.enters_at
        self.new = True
        self.begun = self.gone = self.logged = False

    def begin(self) -> None:
        self.new = False
        self.begun = True
        self.kind.not_begun -= 1
        for supply in self.kind.watched:
            supply.touch()

    def leave(self, now: float) -> None:
        kind = self.kind
        if not self.begun:
            kind.not_begun -= 1
        self.gone = True
        kind.wip.add(-1.0, now)
        kind.shop.wip.add(-1.0, now)
        for supply in kind.watched:
            supply.touch()

    def log(self, step: str, resources: tuple[str, ...], start: float, end: float) -> None:
        log = self.kind.shop.log
        if log is not None:
            log(Activity(self.kind.name, self.number, step, resources, start, end))
