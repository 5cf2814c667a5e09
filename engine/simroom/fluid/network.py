"""Batch transitions (flows), and what batch and continuous places (stores) have in common."""

from __future__ import annotations

from typing import Final

from simroom.fluid.calendar import Calendar, Event
from simroom.fluid.marking import Guard, all_hold

UNLIMITED: Final = 1e30  # stands for no limit, and still allows shares to be taken of it
SURGE: Final = 1e20  # a rate above this moves its material in no time
SAME: Final = 1e-11  # relative; rates, densities and positions this close are equal


class Agenda:
    """What is left to do at this instant."""

    def __init__(self) -> None:
        self.calendar = Calendar()
        self.flows: list[Flow] = []  # whose rate may change
        self.stores: list[Store] = []  # whose state has changed
        self.signals: list[Event] = []  # to be read again
        self.collisions: list[Store] = []


class Stopwatch:
    """The time for which something has been so."""

    def __init__(self) -> None:
        self.running = False
        self.since = 0.0
        self.before = 0.0

    def time_at(self, time: float) -> float:
        return self.before + time - self.since if self.running else self.before

    def switch(self, running: bool, now: float) -> None:
        self.before = self.time_at(now)
        self.since = now
        self.running = running


class Integral:
    """The running integral of a rate that changes in steps."""

    def __init__(self, rate: float) -> None:
        self.rate = rate
        self.since = 0.0
        self.before = 0.0

    def total_at(self, time: float) -> float:
        # A surge lasts no time; what it moves is added as an amount.
        return self.before + self.rate * (time - self.since) if self.rate < SURGE else self.before

    def set(self, rate: float, now: float) -> None:
        self.before = self.total_at(now)
        self.since = now
        self.rate = rate


class Flow(Event):
    def __init__(self, agenda: Agenda, name: str, where: str, max_rate: float) -> None:
        super().__init__(agenda.calendar)
        self.agenda = agenda
        self.name = name
        self.where = where
        self.origin: Store | None = None
        self.target: Store | None = None
        self.merge_rank = 0.0
        self.merge_share = 1.0
        self.diverge_rank = 0.0
        self.diverge_share = 1.0
        self.split = 1.0

        self.guards: list[Guard] = []  # its own control
        self.precedence: list[Guard] = []  # no other line is more urgent
        self.turn: list[Guard] = []  # at a time-slice merge
        self.watchers: list[Event] = []

        self.max_rate = min(max_rate, UNLIMITED)
        self.own_limit = 0.0  # the maximum rate, or 0 while its own control shuts it
        self.limit = 0.0  # the same, or 0 while the merge holds it back
        self.offer = 0.0  # the most that its origin would send
        self.room = 0.0  # the most that its target would take
        self.rate = 0.0
        self.solve = 0  # the last one that it was part of

        self.moved = Integral(0.0)
        self.possible = Integral(self.max_rate)
        self.unlimited = Stopwatch()
        self.unlimited.running = self.max_rate == UNLIMITED
        self.limiting = Stopwatch()
        self.setting = 0.0  # the limit that its schedule, control and turn give it
        self.switched = False
        self.switches = 0  # of the setting, where they changed the rate

    def review(self) -> None:
        self.own_limit = self.max_rate if all_hold(self.guards) else 0.0
        setting = self.own_limit if all_hold(self.turn) else 0.0
        if setting != self.setting:
            self.setting = setting
            self.switched = True
        self.limit = setting if all_hold(self.precedence) else 0.0
        self.agenda.flows.append(self)

    def set_max_rate(self, rate: float) -> None:
        self.max_rate = min(rate, UNLIMITED)
        self.possible.set(self.max_rate, self.calendar.now)
        self.unlimited.switch(self.max_rate == UNLIMITED, self.calendar.now)
        self.review()

    def note_limiting(self) -> None:
        """It limits while it passes all that it may, and items wait behind it."""
        origin = self.origin
        limiting = (
            origin is not None
            and self.rate >= self.own_limit * (1.0 - SAME)
            and origin.is_backed_up()
        )
        if limiting != self.limiting.running:
            self.limiting.switch(limiting, self.calendar.now)


class Store(Event):
    """A conveyor or a buffer. Between two solves its inflow and outflow are constant."""

    def __init__(self, agenda: Agenda, name: str, content: float) -> None:
        super().__init__(agenda.calendar)
        self.agenda = agenda
        self.name = name
        self.inflows: list[Flow] = []
        self.outflows: list[Flow] = []
        self.has_splits = False
        self.overflow: Flow | None = None
        self.takes_turns = False
        self.watchers: list[Event] = []
        self.order = 0  # upstream first, as far as loops allow

        self.starved = False  # what it sends depends on what it gets
        self.blocked = False  # what it takes depends on what it sends
        self.entry_binds = True  # whether its inflows are rivals
        self.exit_binds = True
        self.solve = 0
        self.entry_solve = 0
        self.exit_solve = 0

        self.inflow = 0.0
        self.outflow = 0.0
        self.content = content
        self.net = 0.0  # the rate at which the content grows
        self.since = 0.0
        self.content_area = 0.0
        self.limiting = Stopwatch()

    def content_at(self, time: float) -> float:
        if abs(self.net) > SURGE:
            return self.content
        return max(self.content + self.net * (time - self.since), 0.0)

    def content_area_at(self, time: float) -> float:
        mean = 0.5 * (self.content + self.content_at(time))
        return self.content_area + mean * (time - self.since)

    def prepare(self) -> None:
        """Moves on to the present, and sets the four flags that a solve needs."""
        raise NotImplementedError

    def supply(self) -> float:
        """The most that can leave it now."""
        raise NotImplementedError

    def intake(self, outflow: float) -> float:
        """The most that can enter it now; if it is blocked, while so much can leave."""
        raise NotImplementedError

    def plan(self) -> None:
        """Follows new rates, and sets the time of its next event."""
        raise NotImplementedError

    def is_backed_up(self) -> bool:
        """Whether items wait at its exit."""
        raise NotImplementedError

    def is_saturated(self) -> bool:
        """Whether as much enters as ever could."""
        return False

    def collide(self) -> None:
        """Only conveyors have collisions."""

    def touch(self, entry_too: bool) -> None:
        self.agenda.stores.append(self)
        self.agenda.flows.extend(self.outflows)
        if entry_too:
            self.agenda.flows.extend(self.inflows)

    def commit(self) -> None:
        inflow = outflow = 0.0
        for flow in self.inflows:
            inflow += flow.rate
        for flow in self.outflows:
            outflow += flow.rate
        self.inflow, self.outflow = inflow, outflow
        self.net = inflow - outflow if abs(inflow - outflow) > SAME * inflow else 0.0
        self.plan()

    def note_limiting(self) -> None:
        """It limits while its entry is fully used, and more would come if it could."""
        limiting = False
        if self.is_saturated():
            for flow in self.inflows:
                limiting = limiting or flow.offer > flow.rate * (1.0 + SAME)
        elif self.takes_turns:
            for flow in self.inflows:
                origin = flow.origin
                if flow.rate > 0.0 and flow.rate >= flow.offer:
                    limiting = origin is not None and origin.is_backed_up()
        if limiting != self.limiting.running:
            self.limiting.switch(limiting, self.calendar.now)
