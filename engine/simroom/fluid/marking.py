"""Discrete places, and the conditions that arcs set on them."""

from __future__ import annotations

from typing import Final

from simroom.fluid.calendar import Calendar, Event
from simroom.sampling.samplers import NO_ATTRIBUTES, Constant, Sampler

_CRUMB: Final = 1e-9  # weights may be fractions, whose sums round


class Marking(Event):
    """What an arc can test: the tokens of a place, or a sensor's value as 0 or 1 token."""

    def __init__(self, calendar: Calendar, tokens: float) -> None:
        super().__init__(calendar)
        self.tokens = tokens
        self.available = tokens
        self.watchers: list[Event] = []

    def notify(self) -> None:
        for watcher in self.watchers:
            watcher.review()


class Guard:
    def __init__(self, marking: Marking, weight: float, inhibits: bool) -> None:
        self.marking = marking
        self.least = weight * (1.0 - _CRUMB) if weight < 1.0 else weight - _CRUMB
        self.inhibits = inhibits


def all_hold(guards: list[Guard]) -> bool:
    for guard in guards:
        if guard.inhibits:
            if guard.marking.tokens >= guard.least:
                return False
        elif guard.marking.available < guard.least:
            return False
    return True


class Place(Marking):
    def __init__(self, calendar: Calendar, tokens: float, delay: Sampler | None) -> None:
        super().__init__(calendar, tokens)
        self.delay = delay
        self.since = 0.0
        self.area = 0.0

    def area_at(self, time: float) -> float:
        return self.area + self.tokens * (time - self.since)

    def take(self, count: float) -> None:
        self._count(-count)
        self.available -= count

    def put(self, count: float) -> None:
        self._count(count)
        delay = self.delay
        if delay is None:
            self.available += count
            return
        while count > 0.0:
            part = count if isinstance(delay, Constant) else min(count, 1.0)
            Release(self, part).wake_at(self.calendar.now + delay.draw(NO_ATTRIBUTES))
            count -= part

    def _count(self, change: float) -> None:
        self.area = self.area_at(self.calendar.now)
        self.since = self.calendar.now
        self.tokens += change


class Release(Event):
    """The end of a place's delay for some of its tokens."""

    def __init__(self, place: Place, count: float) -> None:
        super().__init__(place.calendar)
        self.place = place
        self.count = count

    def occur(self) -> None:
        self.place.available += self.count
        self.place.notify()
