"""The clock, and the macro-events that lie ahead."""

from __future__ import annotations

import math
from heapq import heapify, heappop, heappush
from typing import Final

NEVER: Final = math.inf
_SIMULTANEOUS: Final = 1e-13  # relative; times this close differ only by rounding


class Event:
    """Anything that can be woken. It is in the calendar at most once."""

    def __init__(self, calendar: Calendar) -> None:
        self.calendar = calendar
        self.at = NEVER
        self.ticket = 0

    def occur(self) -> None:
        """Its time has come."""

    def review(self) -> None:
        """Something that it watches has changed."""

    def wake_at(self, at: float) -> None:
        if at != self.at:
            self.calendar.enter(self, at)


class Calendar:
    """A heap in which an entry lapses when its event takes a newer ticket."""

    def __init__(self) -> None:
        self.now = 0.0
        self.slack = 0.0  # events up to this much later count as happening now
        self.heap: list[tuple[float, int, Event]] = []
        self.tickets = 0
        self.sweep_at = 256

    def enter(self, event: Event, at: float) -> None:
        self.tickets += 1
        event.at = at
        event.ticket = self.tickets
        if at == NEVER:
            return
        heappush(self.heap, (at, self.tickets, event))
        if len(self.heap) > self.sweep_at:
            self.heap = [entry for entry in self.heap if entry[1] == entry[2].ticket]
            heapify(self.heap)
            self.sweep_at = 256 + 2 * len(self.heap)

    def next_time(self) -> float:
        heap = self.heap
        while heap:
            at, ticket, event = heap[0]
            if ticket == event.ticket:
                return at
            heappop(heap)
        return NEVER

    def move_to(self, time: float) -> None:
        self.now = time
        self.slack = time * _SIMULTANEOUS

    def run_due(self) -> int:
        """Lets the events of this instant occur, and counts them."""
        count = 0
        latest = self.now + self.slack
        while self.heap and self.heap[0][0] <= latest:
            _, ticket, event = heappop(self.heap)
            if ticket == event.ticket:
                event.at = NEVER
                event.occur()
                count += 1
        return count


def is_by(time: float, end: float) -> bool:
    """Whether the time is no later than `end`, but for rounding."""
    return time <= end + end * _SIMULTANEOUS
