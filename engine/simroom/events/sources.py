"""What releases orders: a clock, an order book, free capacity, a stock level or a step."""

from __future__ import annotations

import math

from simroom.events.calendar import ARRIVAL, Calendar, Event
from simroom.events.lanes import SLACK
from simroom.events.network import Assignment, Order, OrderType
from simroom.events.queues import Listener, Option
from simroom.events.tasks import Task
from simroom.sampling.samplers import NO_ATTRIBUTES, Sampler


class Source(Event):
    """Creates the orders of one type. As an event, it is a release by a step."""

    def __init__(self, kind: OrderType, batch: Sampler | None, limit: int) -> None:
        super().__init__()
        self.kind = kind
        self.calendar = kind.shop.calendar
        self.batch = batch
        self.limit = limit
        self.owed = 0

    def origin(self) -> tuple[str, str]:
        return self.kind.where, f"the arrival of '{self.kind.name}'"

    def release_soon(self) -> None:
        self.owed += 1
        if self.slot < 0:
            self.calendar.schedule(self, self.calendar.now, ARRIVAL)

    def fire(self) -> None:
        self.owed -= 1
        if self.owed:
            self.calendar.schedule(self, self.calendar.now, ARRIVAL)
        self.release(None, True)

    def is_spent(self) -> bool:
        return self.kind.created >= self.limit

    def release(self, given: dict[int, float] | None, settle: bool) -> None:
        count = 1 if self.batch is None else int(self.batch.draw(NO_ATTRIBUTES) + 0.5)
        while count > 0 and self.kind.created < self.limit:
            self.create(given)
            count -= 1
            if count and settle:
                self.calendar.settle()

    def create(self, given: dict[int, float] | None) -> None:
        kind = self.kind
        shop = kind.shop
        now = self.calendar.now
        attributes = kind.defaults
        if attributes:
            attributes = _attributes(attributes.copy(), kind.attributes, given)
        kind.created += 1
        kind.arrived += 1
        kind.not_begun += 1
        kind.wip.add(1.0, now)
        shop.wip.add(1.0, now)
        if shop.wip.value > shop.most_orders:
            raise shop.overflow()
        task = kind.spare
        if task is None:
            task = Task(Order(kind, attributes, now), kind.first, None)
        else:
            kind.spare = task.spare
            task.entity.renew(attributes, now)
        if shop.to_log:
            shop.to_log -= 1
            task.entity.logged = True
        task.arrive(kind.first)


def _attributes(
    values: list[float], assignments: list[Assignment], given: dict[int, float] | None
) -> list[float]:
    if given is not None:
        for index, value in given.items():
            values[index] = value
    for assignment in assignments:
        if given is None or assignment.index not in given:
            values[assignment.index] = assignment.value.draw(values)
    return values


class Arrivals(Event):
    """Arrivals with drawn gaps; with no gaps, a single one."""

    def __init__(self, source: Source, between: Sampler | None) -> None:
        super().__init__()
        self.source = source
        self.calendar = source.calendar
        self.between = between

    def origin(self) -> tuple[str, str]:
        return self.source.origin()

    def plan(self) -> None:
        if self.between is not None and not self.source.is_spent():
            time = self.calendar.now + self.between.draw(NO_ATTRIBUTES)
            self.calendar.schedule(self, time, ARRIVAL)

    def fire(self) -> None:
        self.source.release(None, True)
        self.plan()


class VaryingArrivals(Arrivals):
    """A Poisson process with a stepped rate, by inverting its cumulative rate."""

    def __init__(
        self,
        source: Source,
        unit_gaps: Sampler,
        starts: list[float],
        rates: list[float],
        cycle: float,
    ) -> None:
        """`starts` begins with 0. `cycle` is infinite if the pattern does not repeat."""
        super().__init__(source, unit_gaps)
        self.starts = [*starts, cycle]
        self.rates = rates
        self.cycle = cycle
        self.offset = 0.0
        self.piece = 0
        self.per_cycle = 0.0
        if cycle < math.inf:
            for piece in range(len(rates)):
                self.per_cycle += rates[piece] * (self.starts[piece + 1] - self.starts[piece])

    def plan(self) -> None:
        if self.between is None or self.source.is_spent():
            return
        time = self.calendar.now
        left = self.between.draw(NO_ATTRIBUTES)
        if self.per_cycle > 0.0:
            cycles = left // self.per_cycle
            left -= cycles * self.per_cycle
            time += cycles * self.cycle
            self.offset += cycles * self.cycle
        while True:
            rate = self.rates[self.piece]
            end = self.offset + self.starts[self.piece + 1]
            if rate > 0.0:
                if left < rate * (end - time):
                    self.calendar.schedule(self, time + left / rate, ARRIVAL)
                    return
                left -= rate * (end - time)
            time = end
            self.piece += 1
            if self.piece == len(self.rates):
                if self.per_cycle == 0.0:
                    return
                self.piece = 0
                self.offset += self.cycle


class OrderBook(Event):
    """All booked orders together, so that those of one instant keep the order of their rows."""

    def __init__(self, calendar: Calendar) -> None:
        super().__init__()
        self.calendar = calendar
        self.times: list[float] = []
        self.sources: list[Source] = []
        self.values: list[dict[int, float] | None] = []
        self.row = 0

    def plan(self) -> None:
        if self.row < len(self.times):
            self.calendar.schedule(self, self.times[self.row], ARRIVAL)

    def fire(self) -> None:
        self.calendar.burst = 0  # the book is finite, however many rows share this instant
        self.sources[self.row].release(self.values[self.row], True)
        self.row += 1
        self.plan()


class Trigger(Listener):
    """Releases orders whenever `holds`, from its `Opening` on."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.open = False

    def holds(self) -> bool:
        raise NotImplementedError

    def wake(self) -> bool:
        if not self.open or self.source.is_spent() or not self.holds():
            return False
        self.source.release(None, False)
        return True


class OnDemand(Trigger):
    def __init__(self, source: Source, options: list[Option], batch: int) -> None:
        super().__init__(source)
        self.options = options
        self.batch = batch

    def holds(self) -> bool:
        if self.source.kind.not_begun >= self.batch:
            return False
        for option in self.options:
            able = True
            for need in option.needs:
                supply = need.supply
                able = able and supply.free + SLACK >= need.amount
                able = able and supply.saved_for(None) is None
            if able:
                return True
        return False


class OnLevel(Trigger):
    def __init__(self, source: Source, condition: Sampler) -> None:
        super().__init__(source)
        self.condition = condition

    def holds(self) -> bool:
        return self.source.kind.wip.value == 0.0 and self.condition.draw(NO_ATTRIBUTES) != 0.0


class Opening(Event):
    def __init__(self, trigger: Trigger) -> None:
        super().__init__()
        self.trigger = trigger

    def fire(self) -> None:
        self.trigger.open = True
        for supply in self.trigger.source.kind.watched:
            supply.touch()
