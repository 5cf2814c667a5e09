"""The clock, and the order in which things happen."""

from __future__ import annotations

from typing import Final

from simroom.errors import Fault, SimulationError
from simroom.events.heap import Entry, Heap
from simroom.model import limits

# Ranks of events at one instant. Shifts and failures go first, so that no work starts on a unit
# that is about to leave; work that ends at that very instant is not interrupted by them.
AVAILABILITY: Final = 0
COMPLETION: Final = 1 << 56
ARRIVAL: Final = 2 << 56
DEADLINE: Final = 3 << 56

_TICKS: Final = 86_400_000.0  # in a time unit: milliseconds of a day, and five decimals
_ROUNDER: Final = 4503599627370496.0  # adding and subtracting 2**52 rounds to a whole number


def snap(time: float) -> float:
    """Removes rounding error from a round time, so that 0.1 + 0.2 and 0.3 are one instant."""
    ticks = time * _TICKS
    whole = (ticks + _ROUNDER) - _ROUNDER
    error = 1e-15 * ticks
    return whole / _TICKS if -error <= ticks - whole <= error and ticks < 1e14 else time


class Event(Entry):
    """While it is on the calendar, `key` is its time."""

    def __init__(self) -> None:
        self.key = 0.0
        self.order = 0
        self.slot = -1
        self.listed = False
        self.following: Event | None = None

    def fire(self) -> None:
        raise NotImplementedError

    def origin(self) -> tuple[str, str]:
        """The address and description of what it belongs to, for a message; empty if unknown."""
        return "", ""


class Agenda:
    """Events to fire in turn before the clock moves on. Each is listed at most once."""

    def __init__(self) -> None:
        self.first: Event | None = None
        self.last: Event | None = None

    def add(self, event: Event) -> None:
        if event.listed:
            return
        event.listed = True
        last = self.last
        if last is None:
            self.first = event
        else:
            last.following = event
        self.last = event


class Calendar:
    def __init__(self) -> None:
        self.now = 0.0
        self.heap = Heap()
        self.sequence = 0
        # After each event, orders first move on as far as they can without time passing; only
        # then do the resources and stocks that changed choose among the work that waits.
        self.moves = Agenda()
        self.changes = Agenda()
        self.burst = 0
        self.longest_burst: int = limits.EVENTS_AT_ONE_INSTANT

    def schedule(self, event: Event, time: float, rank: int) -> None:
        time = snap(time)
        self.sequence += 1
        event.key = time if time > self.now else self.now
        event.order = rank + self.sequence
        self.heap.push(event)

    def cancel(self, event: Event) -> None:
        if event.slot >= 0:
            self.heap.remove(event)

    def run(self, until: float) -> None:
        """Fires every event up to and at `until`."""
        heap = self.heap
        entries = heap.entries
        while entries:
            event = entries[0]
            if event.key > until:
                break
            assert isinstance(event, Event)
            heap.remove(event)
            if event.key > self.now:
                self.now = event.key
                self.burst = 0
            self.burst += 1
            if self.burst > self.longest_burst:
                self.give_up(event)
            event.fire()
            if self.moves.first is not None or self.changes.first is not None:
                self.settle()

    def settle(self) -> None:
        while True:
            agenda = self.changes if self.moves.first is None else self.moves
            event = agenda.first
            if event is None:
                return
            agenda.first = event.following
            if event.following is None:
                agenda.last = None
            event.following = None
            event.listed = False
            self.burst += 1
            if self.burst > self.longest_burst:
                self.give_up(event)
            event.fire()

    def give_up(self, event: Event) -> None:
        where, what = event.origin()
        if not what and self.burst < self.longest_burst + 1000:
            return  # one of the next events will be able to say more
        raise SimulationError(
            Fault(
                where,
                f"The clock is stuck at {self.now:g}: {what or 'the model'} keeps going round with"
                f" no time passing (over {self.longest_burst:,} events).",
                "Give it a time above 0, or a way to end.",
            )
        )
