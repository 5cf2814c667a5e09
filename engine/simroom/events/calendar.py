"""The clock, and the order in which things happen."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from simroom.errors import Fault, SimulationError
from simroom.events.heap import Entry, Heap
from simroom.model import limits

if TYPE_CHECKING:
    from mypy_extensions import i64
# Ranks of events at one instant. Shifts and failures go first, so that no work starts on a unit
# that is about to leave; work that ends at that very instant is not interrupted by them.
AVAILABILITY: Final = 0
COMPLETION: Final = 1 << 56
ARRIVAL: Final = 2 << 56
DEADLINE: Final = 3 << 56

_NEAR: Final = 24  # events kept in a sorted list, which is quicker than a heap while it is short
_IN_LIST: Final = 1 << 40  # the slot of such an event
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
        self.following: Event | None = None  # on an agenda
        self.later: Event | None = None  # in the calendar's list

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
        self.first: Event | None = None
        self.length: i64 = 0
        self.heap = Heap()  # for what the list has no room for
        self.sequence: i64 = 0
        # After each event, orders first move on as far as they can without time passing; only
        # then do the resources and stocks that changed choose among the work that waits.
        self.moves = Agenda()
        self.changes = Agenda()
        self.burst: i64 = 0
        self.longest_burst: i64 = limits.EVENTS_AT_ONE_INSTANT

    def schedule(self, event: Event, time: float, rank: i64) -> None:
        time = snap(time)
        if time < self.now:
            time = self.now
        self.sequence += 1
        event.key = time
        event.order = order = rank + self.sequence
        if self.length == _NEAR:
            self.heap.push(event)
            return
        self.length += 1
        event.slot = _IN_LIST
        earlier: Event | None = None
        later = self.first
        while later is not None and (
            later.key < time or (later.key == time and later.order < order)
        ):
            earlier = later
            later = later.later
        event.later = later
        if earlier is None:
            self.first = event
        else:
            earlier.later = event

    def cancel(self, event: Event) -> None:
        if event.slot != _IN_LIST:
            if event.slot >= 0:
                self.heap.remove(event)
            return
        earlier = self.first
        while earlier is not None and earlier is not event and earlier.later is not event:
            earlier = earlier.later
        if earlier is None or earlier is event:
            self.first = event.later
        else:
            earlier.later = event.later
        self.length -= 1
        event.slot = -1
        event.later = None

    def run(self, until: float) -> None:
        """Fires every event up to and at `until`."""
        entries = self.heap.entries
        while True:
            event = self.first
            if entries and (event is None or entries[0].precedes(event)):
                entry = entries[0]
                assert isinstance(entry, Event)
                event = entry
            if event is None or event.key > until:
                return
            if event.slot == _IN_LIST:
                self.first = event.later
                self.length -= 1
                event.slot = -1
                event.later = None
            else:
                self.heap.remove(event)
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
