"""Zülch's process objects: an order's way through the nodes of a network."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from simroom.errors import Fault, SimulationError
from simroom.events.calendar import ARRIVAL, Event
from simroom.events.frames import Frame
from simroom.events.network import Network, Node, Order
from simroom.events.queues import Need, Option
from simroom.events.resources import CHANGING_OVER, HELD, IDLE, RESUME
from simroom.events.stocks import Stock
from simroom.events.work import Work
from simroom.sampling.samplers import NO_ATTRIBUTES

if TYPE_CHECKING:
    from mypy_extensions import i64
# Where a task stands.
WAITING: Final = 0
RUNNING: Final = 1
NO_ROOM: Final = 2  # in the queue of its next step
NO_SPACE: Final = 3  # in a stock for what it has made
NESTED: Final = 4
SKIPPING: Final = 5  # a step that is carried out no times
GATHERED: Final = 6
IN_BATCH: Final = 7
CARRIED: Final = 8
CARRIED_OUT: Final = 9

LAST: Final = 1e300  # the priority of an order that has none


class Carrier(Work):
    """Work done for tasks: a batch or a trip."""

    def drop(self, task: Task) -> None:
        """The task's order is lost."""
        raise NotImplementedError


class Patience(Event):
    def __init__(self, task: Task) -> None:
        super().__init__()
        self.task = task

    def fire(self) -> None:
        self.task.lose()


class Task(Work):
    """One thread of an order. It keeps a step's units until the next step has room for it."""

    def __init__(self, entity: Order, node: Node, frame: Frame | None) -> None:
        Work.__init__(self, entity.kind.shop.calendar, node.outlet.options, NO_ATTRIBUTES)
        self.entity = entity
        self.node = node
        self.outlet = node.outlet
        self.frame = frame
        self.inner: Frame | None = None
        self.carrier: Carrier | None = None
        self.patience: Patience | None = None
        self.spare: Task | None = None
        self.phase: i64 = RUNNING
        self.passes = 0  # still to come
        self.entered = 0.0
        self.path = 0.0  # the lead time so far with mean times and no waiting

    def origin(self) -> tuple[str, str]:
        return self.node.where, f"the step '{self.node.label}'" if self.node.label else ""

    def product(self) -> str:
        return self.entity.kind.name

    def charge(self, cost: float) -> None:
        self.entity.kind.cost += cost
        task = self
        while True:
            task.node.cost += cost
            if task.frame is None:
                return
            task = task.frame.owner

    def record(self) -> None:
        if self.entity.logged and self.node.label:
            self.entity.log(self.node.label, self.resource_names(), self.since, self.calendar.now)

    # From reaching a step to starting work.

    def arrive(self, node: Node) -> None:
        if self.node.priced or not node.plain:
            self.stop_working()  # books the work to the step that it belongs to
        self.node = node
        if not node.plain:
            if node.repeat is not None:
                self.passes = int(node.repeat.draw(self.entity.attributes) + 0.5)
            if (node.repeat is not None or node.repeat_while is not None) and not self.repeats():
                self.phase = SKIPPING
                self.calendar.moves.add(self)
                return
        self.enter()

    def repeats(self) -> bool:
        if self.node.repeat_while is not None:
            return self.node.repeat_while.draw(self.entity.attributes) != 0.0
        self.passes -= 1
        return self.passes >= 0

    def enter(self) -> None:
        node = self.node
        outlet = node.outlet
        if not node.plain:
            if node.location and self.travel_to(node.location, CARRIED):
                return
            for other in node.outlets:
                if (
                    other.store
                    and outlet.store
                    and other.store.queue.value < outlet.store.queue.value
                ):
                    outlet = other
        self.outlet = outlet
        self.options = outlet.options
        if not node.limited or self.finds_room():
            self.join()
        elif self.entity.new:
            self.lose()
        else:
            self.block(NO_ROOM)
            for option in self.options if node.batcher is None else node.batcher.options:
                for need in option.needs:
                    if need.supply.limit < LAST:
                        self.wait_for_room(need)

    def finds_room(self) -> bool:
        """Narrows its options to those with room, if there are any."""
        batcher = self.node.batcher
        if batcher is not None:
            return any(self.has_room(option, float(batcher.size)) for option in batcher.options)
        if len(self.options) == 1:
            return self.has_room(self.options[0], 1.0)
        roomy: list[Option] = []
        for option in self.options:
            if self.has_room(option, 1.0):
                roomy.append(option)
        if roomy:
            self.options = roomy
        return bool(roomy)

    def block(self, phase: i64) -> None:
        self.phase = phase
        self.since = self.calendar.now
        self.take_place()
        self.stop_working()

    def unblock(self) -> bool:
        if not (self.finds_room() if self.phase == NO_ROOM else self.products_fit()):
            return False
        self.withdraw()
        if self.phase == NO_ROOM:
            self.join()
        else:
            self.conclude()
        return True

    def join(self) -> None:
        node = self.node
        entity = self.entity
        now = self.entered = self.since = self.calendar.now
        self.resumed = False
        self.duration = self.remaining = (
            0.0 if node.late_time else node.time.draw(entity.attributes)
        )
        if not node.plain:
            if node.quantities:
                self.amounts = [quantity.draw(entity.attributes) for quantity in node.quantities]
            if node.passing:
                self.stop_working()
                node.waits.add(0.0)
                self.activity = IDLE
                self.phase = RUNNING
                self.calendar.moves.add(self)
                return
            if node.patience is not None:
                self.patience = Patience(self)
                end = now + node.patience.draw(entity.attributes)
                self.calendar.schedule(self.patience, end, ARRIVAL)
        if self.units is not None or self.keeper is not None:
            self.release()
        priority = entity.kind.priority
        self.priority = LAST if priority is None else priority.draw(entity.attributes)
        self.take_place()
        self.phase = WAITING
        if node.sole is not None:
            self.request_sole(node.sole)
        else:
            self.count_waiting(1.0)
            self.request(True)

    def request_sole(self, need: Need) -> None:
        """What `request` does, by a short cut, for the commonest step: one unit of one resource."""
        supply = need.supply
        if supply.free > 0.0 and supply.lanes is None:
            self.start_sole(need, 0.0)
            return
        now = self.calendar.now
        need.lane.insert(self, need, 0).counted = True
        self.node.queue.add(1.0, now)
        supply.queue.add(1.0, now)
        if supply.free > 0.0 or supply.eager:
            self.calendar.changes.add(supply)

    def grant(self, option: Option) -> None:
        """The same short cut, after a wait."""
        need, ticket = self.node.sole, self.tickets
        if need is None or ticket is None or self.resumed or not need.supply.simple:
            Work.grant(self, option)
            return
        node, supply, now = self.node, need.supply, self.calendar.now
        self.tickets = None
        need.lane.remove(ticket)
        node.queue.add(-1.0, now)
        supply.queue.add(-1.0, now)
        self.start_sole(need, now - self.since)

    def start_sole(self, need: Need, wait: float) -> None:
        self.node.waits.add(wait)
        need.supply.waits.add(wait)
        if not self.entity.begun:
            self.entity.begin()
        need.supply.take(self, need)
        self.phase = RUNNING
        self.begin()

    def count_waiting(self, change: float) -> None:
        self.node.queue.add(change, self.calendar.now)
        if self.outlet.store is not None:
            self.outlet.store.queue.add(change, self.calendar.now)

    def requeue(self) -> None:
        self.phase = WAITING
        self.options = self.outlet.bare
        self.count_waiting(1.0)
        self.enqueue(True)

    def start(self, option: Option) -> None:
        if self.node.batcher is not None:  # what it was granted is only its stock
            self.node.batcher.gather(self)
            return
        self.end_wait(option)
        self.phase = RUNNING
        if self.remaining == 0.0 and self.units is None:
            self.calendar.moves.add(self)
        else:
            self.begin()

    def end_wait(self, option: Option) -> None:
        """A wait after an interruption adds to the first."""
        node = self.node
        wait = self.calendar.now - self.since
        visits = 0 if self.resumed else 1
        self.count_waiting(-1.0)
        node.waits.count += visits
        node.waits.total += wait
        for need in option.needs:
            need.supply.waits.count += visits
            need.supply.waits.total += wait
        if not self.entity.begun:
            self.entity.begin()
        if not node.plain:
            self.end_patience()
            if node.late_time and not self.resumed:
                self.duration = self.remaining = node.time.draw(self.entity.attributes)

    def end_patience(self) -> None:
        if self.patience is not None:
            self.calendar.cancel(self.patience)
            self.patience = None

    # From the end of work to the next step.

    def fire(self) -> None:
        node = self.node
        if self.activity == CHANGING_OVER:
            self.end_changeover()
        elif node.plain:
            if self.entity.logged:
                self.record()
            self.conclude()
        elif self.entity.gone:
            return
        elif self.phase == SKIPPING:
            self.leave()
        elif node.inner is not None and self.phase != NESTED:
            self.descend(node.inner)
        else:
            if not node.passing or node.inner is None:
                self.record()
            self.activity = IDLE
            self.finish()

    def descend(self, network: Network) -> None:
        self.phase = NESTED
        self.inner = Frame(self, network)
        if not self.node.passing:
            self.activity = HELD
            self.set_units(HELD)
        self.inner.launch(network.starts, self)

    def branch(self, node: Node, frame: Frame) -> Task:
        return Task(self.entity, node, frame)

    def finish(self) -> None:
        if self.products_fit():
            self.conclude()
            return
        self.block(NO_SPACE)
        for need in self.node.products:
            self.wait_for_room(need)

    def products_fit(self) -> bool:
        for need in self.node.products:
            stock = need.supply
            assert isinstance(stock, Stock)
            if not stock.fits(self.amount(need)):
                if self.amount(need) > stock.capacity:
                    cause = f"During the run it made more '{stock.name}' than the stock can hold."
                    raise SimulationError(Fault(self.node.where, cause, "Raise the capacity."))
                return False
        return True

    def conclude(self) -> None:
        node = self.node
        path = node.mean_time if node.mean_time >= 0.0 else self.duration
        if self.inner is not None:
            path += self.inner.path
            self.inner = None
        self.path += path
        node.paths.add(path)
        node.lead_times.add(self.calendar.now - self.entered)
        if not node.plain:
            self.take_effect()
            if (node.repeat is not None or node.repeat_while is not None) and self.repeats():
                self.enter()
                return
        self.leave()

    def take_effect(self) -> None:
        node = self.node
        attributes = self.entity.attributes
        for need in node.products:
            stock = need.supply
            assert isinstance(stock, Stock)
            stock.put(self.amount(need))
        if node.fee is not None:
            self.charge(node.fee.draw(attributes))
        for assignment in node.sets:
            attributes[assignment.index] = assignment.value.draw(attributes)
        for source in node.releases:
            source.release_soon()

    def leave(self) -> None:
        node = self.node
        following = node.route(self.entity.attributes) if node.branches else node.following
        if following is not None:
            self.arrive(following)
        elif self.frame is not None:
            self.frame.conclude(self)
        elif not (
            self.entity.kind.leaves_at and self.travel_to(self.entity.kind.leaves_at, CARRIED_OUT)
        ):
            self.complete()

    def complete(self) -> None:
        entity = self.entity
        kind = entity.kind
        now = self.calendar.now
        self.release()
        entity.leave(now)
        kind.lead_times.add(now - entity.arrived_at)
        kind.histogram.add(now - entity.arrived_at)
        kind.paths.add(self.path)
        self.path = 0.0
        self.spare = kind.spare
        kind.spare = self

    # Transport.

    def travel_to(self, location: str, phase: int) -> bool:
        """Calls a vehicle, unless the order is there already."""
        entity = self.entity
        fleet = entity.kind.shop.fleet
        if fleet is None or entity.location in ("", location):
            entity.location = location
            return False
        self.release()
        self.phase = phase
        entity.new = False
        fleet.call(self, location)
        return True

    def delivered(self) -> None:
        self.carrier = None
        if self.phase == CARRIED:
            self.enter()
        elif not self.travel_to(self.entity.kind.leaves_at, CARRIED_OUT):
            self.complete()

    # Loss.

    def scrap(self) -> None:
        self.lose()

    def lose(self) -> None:
        if self.entity.gone:
            return
        root = self
        while root.frame is not None:
            root = root.frame.owner
        self.entity.kind.lost += 1
        self.entity.leave(self.calendar.now)
        root.cancel()

    def cancel(self) -> None:
        if self.inner is not None:
            for task in self.inner.tasks:
                task.cancel()
            self.inner.tasks.clear()
            self.inner = None
        if self.phase in (WAITING, GATHERED):
            self.count_waiting(-1.0)
        self.withdraw()
        self.end_patience()
        if self.phase == GATHERED and self.node.batcher is not None:
            self.node.batcher.forget(self)
        if self.carrier is not None:
            self.carrier.drop(self)
            self.carrier = None
        self.stop_clock(RESUME)
        self.release()
