"""A batch place: a conveyor, with its batches and the accumulation at its exit."""

from __future__ import annotations

from typing import Final

from simroom.fluid.calendar import NEVER
from simroom.fluid.network import SAME, Agenda, Integral, Store

_ARRIVAL: Final = 0  # the next batch reaches the accumulation or the exit
_CLEARED: Final = 1  # the accumulation is gone
_FULL: Final = 2
_TRACE: Final = 1e-10  # of its capacity: a smaller surplus is rounding, and does not accumulate
_FINEST: Final = 200  # a conveyor is resolved to one item, or to one in this many parts if finer


class Batch:
    """A stretch of one density, which ends where the next begins. A gap has density 0."""

    def __init__(self, entered: float, density: float) -> None:
        self.entered = entered  # the belt's travel when its front came on
        self.density = density


class Belt(Store):
    """Batches ride with the belt, so one number, `travel`, moves them all.

    The first batch is being consumed by the accumulation, or by the exit if there is none.
    The last is being created at the entry.
    """

    def __init__(
        self,
        agenda: Agenda,
        name: str,
        length: float,
        speed: float,
        density: float,
        accumulating: bool,
    ) -> None:
        super().__init__(agenda, name, 0.0)
        self.length = length
        self.speed = speed
        self.density = density
        self.accumulating = accumulating
        self.batches = [Batch(0.0, 0.0)]
        self.travel = 0.0
        self.pace = speed  # below `speed` while the exit holds back a non-accumulating belt
        self.accumulation = 0.0
        self.growth = 0.0
        self.expected = _ARRIVAL
        self.accumulation_area = 0.0
        self.capacity = Integral(speed * density)
        self.parts = max(length * density, float(_FINEST))
        self.blurred = False

    def travel_at(self, time: float) -> float:
        return self.travel + self.pace * (time - self.since)

    def accumulation_at(self, time: float) -> float:
        if self.growth == 0.0:
            return self.accumulation
        grown = self.accumulation + self.growth * (time - self.since)
        return max(min(grown, self.length - self._second_front(self.travel_at(time))), 0.0)

    def accumulation_area_at(self, time: float) -> float:
        mean = 0.5 * (self.accumulation + self.accumulation_at(time))
        return self.accumulation_area + mean * (time - self.since)

    def precision(self) -> float:
        """The distance within which two positions are one."""
        return SAME * self.length + 1e-15 * self.travel + 2.0 * self.pace * self.calendar.slack

    def load_at(self, time: float) -> float:
        """The items on it, counted from its batches."""
        travel = self.travel_at(time)
        front = self.length - self.accumulation_at(time)
        load = (self.length - front) * self.density
        for index, batch in enumerate(self.batches):
            back = (
                travel - self.batches[index + 1].entered if batch is not self.batches[-1] else 0.0
            )
            load += (front - back) * batch.density
            front = back
        return max(load, 0.0)

    def is_empty(self) -> bool:
        only_a_gap = len(self.batches) == 1 and self.batches[0].density == 0.0
        return only_a_gap and self.accumulation == 0.0

    def set_speed(self, speed: float) -> None:
        self._advance()
        self.speed = speed
        self.capacity.set(speed * self.density, self.calendar.now)
        for flow in self.outflows:
            flow.switched = True
        self.touch(True)

    def prepare(self) -> None:
        self._advance()
        batches = self.batches
        precision = self.precision()
        if len(batches) > 1 and self.travel - batches[-1].entered <= precision:
            batches.pop()  # created at this instant, by rates that never came into effect
        if not self.accumulating:
            self.blocked = batches[0].density > 0.0
        elif len(batches) > 1:
            self.blocked = False
        else:
            if self.accumulation >= self.length - precision:
                self.accumulation = self.length
            self.blocked = self.accumulation == self.length or batches[0].density == self.density

    def supply(self) -> float:
        return self.speed * (self.density if self.accumulation > 0.0 else self.batches[0].density)

    def intake(self, outflow: float) -> float:
        if not self.blocked:
            return self.speed * self.density
        return outflow if self.accumulating else outflow * self.density / self.batches[0].density

    def is_backed_up(self) -> bool:
        return self.accumulation > 0.0 or self._is_hindered()

    def is_saturated(self) -> bool:
        return self.inflow >= self.speed * self.density * (1.0 - SAME)

    def plan(self) -> None:
        self.pace = self.speed
        if not self.accumulating and self._is_hindered():
            self.pace = self.outflow / self.batches[0].density
        if self.pace > 0.0:
            self._create(self.inflow / self.pace)
        if self.is_empty():
            self.content = 0.0
        self._look_ahead()

    def occur(self) -> None:
        self._advance()
        supply = self.supply()
        batches = self.batches
        if self.expected == _CLEARED:
            self.accumulation = 0.0
        elif self.growth != 0.0:
            self.accumulation = max(self.length - self._second_front(self.travel), 0.0)
        if self.expected == _ARRIVAL and len(batches) > 1:
            batches.pop(0)
        precision = self.precision()
        if self.accumulation <= precision:
            self.accumulation = 0.0
        free = self.length - self.accumulation
        while len(batches) > 1 and self._second_front(self.travel) >= free - precision:
            batches.pop(0)
        if (
            self.accumulation == 0.0
            or free <= precision
            or self.supply() != supply
            or batches[0].density == self.density
        ):
            self.touch(False)
        else:
            self._look_ahead()  # only the growth of the accumulation changes, and no rate

    def collide(self) -> None:
        """A batch with no gaps stops all at once when its front is held up."""
        if self.batches[0].density == self.density and self._is_hindered():
            self.prepare()
            self.accumulation = self.length - self._second_front(self.travel)
            if len(self.batches) > 1:
                self.batches.pop(0)
            self.plan()

    def _is_hindered(self) -> bool:
        return self.supply() - self.outflow > _TRACE * self.speed * self.density

    def _second_front(self, travel: float) -> float:
        """Where the first batch ends."""
        return travel - self.batches[1].entered if len(self.batches) > 1 else 0.0

    def _advance(self) -> None:
        now = self.calendar.now
        if now > self.since:
            elapsed = now - self.since
            content = max(self.content + self.net * elapsed, 0.0)
            accumulation = self.accumulation_at(now)
            self.content_area += 0.5 * (self.content + content) * elapsed
            self.accumulation_area += 0.5 * (self.accumulation + accumulation) * elapsed
            self.content = content
            self.accumulation = accumulation
            self.travel += self.pace * elapsed
            self.since = now

    def _create(self, density: float) -> None:
        if density >= self.density * (1.0 - SAME):
            density = self.density
        elif density <= self.density * SAME:
            density = 0.0
        last = self.batches[-1]
        if self.accumulation == self.length:
            last.density = density
        elif abs(density - last.density) > SAME * density or density == self.density > last.density:
            self.batches.append(Batch(self.travel, density))
            if len(self.batches) > 4.0 * self.parts:
                self._blur()

    def _blur(self) -> None:
        """Joins batches far shorter than an item, which loops can breed without end."""
        self.blurred = True
        batches = self.batches
        kept = batches[:2]
        for index in range(2, len(batches) - 1):
            ahead, batch = kept[-1], batches[index]
            first = batch.entered - ahead.entered
            both = batches[index + 1].entered - ahead.entered
            if both * self.parts <= self.length:
                ahead.density += (batch.density - ahead.density) * (both - first) / both
            else:
                kept.append(batch)
        kept.append(batches[-1])
        self.batches = kept

    def _look_ahead(self) -> None:
        growth = self._growth() if self.accumulating else 0.0
        self.growth = growth
        wait = NEVER
        free = self.length - self.accumulation
        if len(self.batches) > 1:
            if self.pace + growth > SAME * self.pace:
                wait = (free - self._second_front(self.travel)) / (self.pace + growth)
                self.expected = _ARRIVAL
        elif growth > 0.0:
            wait = free / growth
            self.expected = _FULL
        if growth < 0.0 and self.accumulation / -growth < wait:
            wait = self.accumulation / -growth
            self.expected = _CLEARED
        self.wake_at(self.calendar.now + max(wait, 0.0))
        for watcher in self.watchers:
            watcher.review()

    def _growth(self) -> float:
        """Of the accumulation: what joins it less what leaves, over the room that is gained."""
        density = self.batches[0].density
        if density == self.density:
            if not self._is_hindered():
                return -self.speed if self.accumulation > 0.0 else 0.0
            if self.accumulation < self.length:
                self.agenda.collisions.append(self)
            return 0.0
        surplus = self.speed * density - self.outflow
        if abs(surplus) <= _TRACE * self.speed * self.density:
            return 0.0
        if surplus > 0.0 and self.accumulation == self.length:
            return 0.0
        return surplus / (self.density - density)
