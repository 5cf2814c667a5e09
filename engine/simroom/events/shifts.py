"""Brings a resource's units on and off duty."""

from __future__ import annotations

import math

from simroom.events.calendar import AVAILABILITY, Event, snap
from simroom.events.resources import HELD, IDLE, RESUME, Resource, Unit


class Spell(Event):
    """One row of a shift. It fires at each of its starts and ends."""

    def __init__(self, roster: Roster, start: float, end: float, count: int, repeat: float) -> None:
        """A `count` of -1 is the resource's own; a `repeat` of 0 is never."""
        super().__init__()
        self.roster = roster
        self.start = start
        self.end = end
        self.count = count
        self.repeat = repeat
        self.cycle = math.floor(-start / repeat) if repeat else 0
        self.active = False

    def origin(self) -> tuple[str, str]:
        return self.roster.resource.where, f"the shift of '{self.roster.resource.name}'"

    def catch_up(self) -> None:
        calendar = self.roster.resource.calendar
        while True:
            edge = snap((self.end if self.active else self.start) + self.cycle * self.repeat)
            if edge > calendar.now:
                calendar.schedule(self, edge, AVAILABILITY)
                return
            self.active = not self.active
            self.roster.count_in(self.count, 1 if self.active else -1)
            if not self.active:
                if not self.repeat:
                    return
                self.cycle += 1

    def fire(self) -> None:
        self.catch_up()
        calendar = self.roster.resource.calendar
        if self.roster.slot < 0:  # after every row that changes at this instant
            calendar.schedule(self.roster, calendar.now, AVAILABILITY)


class Roster(Event):
    def __init__(self, resource: Resource, count: int, at_end: int) -> None:
        super().__init__()
        self.resource = resource
        self.count = count
        self.at_end = at_end
        self.usual = 0  # active rows with the resource's own count
        self.stated = 0  # the sum of the other active rows
        self.closed = 0
        if at_end == RESUME:
            resource.off_shift[HELD] = resource.away

    def count_in(self, count: int, sign: int) -> None:
        if count < 0:
            self.usual += sign
        elif count == 0:
            self.closed += sign
        else:
            self.stated += sign * count

    def fire(self) -> None:
        resource = self.resource
        wanted = 0 if self.closed else self.stated + (self.count if self.usual else 0)
        surplus = sum(1 for unit in resource.units if unit.on_shift) - wanted
        movable = [unit for unit in resource.units if unit.on_shift == (surplus > 0)]
        # The units that leave are those that will be free soonest; those on overtime return first.
        movable.sort(key=_free_at, reverse=surplus < 0)
        moved = movable[: abs(surplus)]
        resource.size = float(wanted)
        for unit in moved:
            unit.on_shift = surplus < 0
            unit.become(unit.activity)
            unit.offer()
        for unit in moved:
            work = unit.work
            if surplus > 0 and self.at_end == RESUME and work and work.is_interruptible():
                work.evict(RESUME)
        resource.touch()


def _free_at(unit: Unit) -> float:
    if unit.activity == IDLE:
        return -1.0
    return unit.work.key if unit.work is not None and unit.work.slot >= 0 else math.inf
