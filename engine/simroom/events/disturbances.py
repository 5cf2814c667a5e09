"""Failures and timed set-ups."""

from __future__ import annotations

from typing import Final

from simroom.events.calendar import AVAILABILITY, Event
from simroom.events.resources import FINISH, HELD, Stoppage, Unit
from simroom.sampling.samplers import NO_ATTRIBUTES, Sampler

UPTIME: Final = 0
BUSY: Final = 1
STREAM: Final = 2


class Disturbance(Stoppage):
    """One kind of disturbance of one unit. As an event, it is the next strike."""

    def __init__(
        self,
        unit: Unit,
        state: int,
        clock: int,
        interrupted: int,
        between: Sampler,
        duration: Sampler,
        where: str,
    ) -> None:
        super().__init__(state)
        self.unit = unit
        self.calendar = unit.calendar
        self.clock = clock
        self.interrupted = interrupted
        self.between = between
        self.duration = duration
        self.where = where
        self.left = between.draw(NO_ATTRIBUTES)  # on its clock
        self.repair = Repair(self)

    def origin(self) -> tuple[str, str]:
        return self.where, f"a disturbance of '{self.unit.resource.name}'"

    def fire(self) -> None:
        self.due += 1
        self.left = self.between.draw(NO_ATTRIBUTES)
        self.follow()

    def follow(self) -> None:
        unit = self.unit
        if self.due and unit.stoppage is None and self.may_strike():
            self.strike()
        running = self.clock == STREAM or (
            not self.due
            and unit.stoppage is None
            and (self.clock == UPTIME or unit.activity <= HELD)
        )
        if running and self.slot < 0:
            self.calendar.schedule(self, self.calendar.now + self.left, AVAILABILITY)
        elif not running and self.slot >= 0:
            self.left = self.key - self.calendar.now
            self.calendar.cancel(self)

    def may_strike(self) -> bool:
        work = self.unit.work
        return work is None or (self.interrupted != FINISH and work.is_interruptible())

    def strike(self) -> None:
        unit = self.unit
        self.due -= 1
        unit.become(unit.activity)
        unit.stoppage = self
        unit.become(unit.activity)
        end = self.calendar.now + self.duration.draw(NO_ATTRIBUTES)
        self.calendar.schedule(self.repair, end, AVAILABILITY)
        if unit.work is not None:
            unit.work.halt(self.interrupted)
        unit.offer()
        unit.notify()

    def end(self) -> None:
        unit = self.unit
        work = unit.work
        unit.become(unit.activity)
        unit.stoppage = None
        unit.become(unit.activity)
        unit.notify()  # the next disturbance may have been waiting
        if work is not None and unit.work is work:
            work.unhalt()
        unit.offer()
        if unit.resource.eager:
            unit.resource.touch()  # the resumed work may have to yield


class Repair(Event):
    def __init__(self, disturbance: Disturbance) -> None:
        super().__init__()
        self.disturbance = disturbance

    def fire(self) -> None:
        self.disturbance.end()
