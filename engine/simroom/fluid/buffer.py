"""A continuous place: a level between 0 and a capacity."""

from __future__ import annotations

from simroom.fluid.calendar import NEVER
from simroom.fluid.network import SAME, SURGE, UNLIMITED, Agenda, Store


class Buffer(Store):
    def __init__(self, agenda: Agenda, name: str, capacity: float, level: float) -> None:
        super().__init__(agenda, name, level)
        self.capacity = capacity
        self.marks: list[float] = []  # the levels that arcs test
        self.peak = level  # since it was last empty: the scale of its rounding errors

    def precision(self) -> float:
        """The amount within which two levels are one."""
        rate = abs(self.net)
        drift = 2.0 * rate * self.calendar.slack if rate < SURGE else 0.0
        return 0.01 * SAME * self.peak + drift

    def add(self, amount: float) -> None:
        """A change in no time: by a discrete transition, or by a flow with no limit."""
        self._advance()
        self._set(self.content + amount)
        self.touch(True)

    def prepare(self) -> None:
        self._advance()
        self.starved = self.content == 0.0
        self.blocked = self.content == self.capacity
        self.entry_binds = self.blocked
        self.exit_binds = self.starved or self.has_splits

    def supply(self) -> float:
        if not self.starved:
            return UNLIMITED
        offered = 0.0
        for flow in self.inflows:
            offered += flow.offer
        return offered

    def intake(self, outflow: float) -> float:
        return outflow

    def is_backed_up(self) -> bool:
        return self.content > 0.0 or self.supply() > self.outflow * (1.0 + SAME)

    def plan(self) -> None:
        if (self.starved and self.net < 0.0) or (self.blocked and self.net > 0.0):
            self.net = 0.0  # rounding
        wait = NEVER
        if 0.0 < self.net < SURGE:
            wait = (self.capacity - self.content) / self.net
        elif -SURGE < self.net < 0.0:
            wait = self.content / -self.net
        self.wake_at(self.calendar.now + wait)
        for watcher in self.watchers:
            watcher.review()

    def occur(self) -> None:
        self._advance()
        self._set(self.capacity if self.net > 0.0 else 0.0)
        self.touch(True)

    def next_stop(self) -> float:
        """The amount that a surge can add or take before something changes."""
        precision = self.precision()
        rising = self.net > 0.0
        nearest = self.capacity - self.content if rising else self.content
        for mark in self.marks:
            distance = mark - self.content if rising else self.content - mark
            if precision < distance < nearest:
                nearest = distance
        return nearest

    def _advance(self) -> None:
        now = self.calendar.now
        if now > self.since:
            self.content_area = self.content_area_at(now)
            level = self.content_at(now)
            self.since = now
            self._set(level)

    def _set(self, level: float) -> None:
        self.peak = max(self.peak, level)
        precision = self.precision()
        if level <= precision:
            level = self.peak = 0.0
        elif level >= self.capacity - precision:
            level = self.capacity
        self.content = level
