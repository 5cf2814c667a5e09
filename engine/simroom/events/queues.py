"""Who gets a resource or a stock next.

A request names alternatives (options), each a set of needs that is granted whole. While it waits
it holds a ticket for every need. Tickets for the same need stand in one lane, so a supply that
comes free looks only at the heads of its own lanes. A request that is short of a supply holds
back those behind it there; one that waits for something else is passed over.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Final

from simroom.events.calendar import Calendar, Event
from simroom.events.lanes import FCFS, SLACK, Lane, Ticket
from simroom.events.statistics import Level, Tally

if TYPE_CHECKING:
    from mypy_extensions import i64

    from simroom.events.work import Work
_RIVALS: Final = 32  # deferrals before disciplines are taken to contradict each other


class Listener:
    """Is asked after a supply has served its queue."""

    def wake(self) -> bool:
        """Whether it acted."""
        raise NotImplementedError


class Supply(Event):
    """A resource or a stock. It fires when it has changed."""

    def __init__(self, calendar: Calendar, name: str, where: str, discipline: int) -> None:
        super().__init__()
        self.calendar = calendar
        self.name = name
        self.where = where
        self.discipline = discipline
        self.free = 0.0
        self.size = math.inf  # the most that saving up could bring together
        self.limit = math.inf  # waiting places
        self.simple = True  # every need for it is one unit, with nothing else beside it
        self.wide = False  # some need for it is not exactly one
        self.eager = False  # it may serve a request though nothing is free
        self.lanes: Lane | None = None  # those with tickets
        self.blocked = Lane(FCFS)  # requests that wait for room
        self.listeners: list[Listener] = []
        self.stamp: i64 = 0
        self.queue = Level()
        self.waits = Tally()

    def obtainable(self, priority: float) -> float:
        return self.free

    def take(self, request: Request, need: Need) -> None:
        raise NotImplementedError

    def touch(self) -> None:
        if self.lanes is not None or self.blocked.first is not None or self.listeners:
            self.calendar.changes.add(self)

    def open_lane(self, lane: Lane) -> None:
        lane.following = self.lanes
        if self.lanes is not None:
            self.lanes.previous = lane
        self.lanes = lane

    def close_lane(self, lane: Lane) -> None:
        previous, following = lane.previous, lane.following
        if previous is None:
            self.lanes = following
        else:
            previous.following = following
        if following is not None:
            following.previous = previous
        lane.previous = lane.following = None

    def saved_for(self, ticket: Ticket | None) -> Ticket | None:
        """A ticket ahead of this one, or of a newcomer, for which the supply is being saved up."""
        lane = self.lanes if self.wide else None
        while lane is not None:
            head = lane.first
            if (
                head is not None
                and head.need.takes
                and (
                    ticket is None or (head.request is not ticket.request and head.precedes(ticket))
                )
                and head.amount() <= self.size
                and head.is_short()
            ):
                return head
            lane = lane.following
        return None

    def candidate(self) -> Ticket | None:
        """The first ticket in this queue whose request could start now."""
        best: Ticket | None = None
        lane = self.lanes if self.free > 0.0 or self.eager else None
        while lane is not None:
            ticket = lane.first if self.simple else lane.first_able()
            if ticket is not None and (best is None or ticket.precedes(best)):
                best = ticket
            lane = lane.following
        return best

    def fire(self) -> None:
        while self.lanes is not None and (self.free > 0.0 or self.eager):
            lane = self.lanes
            ticket = lane.first if self.simple and lane.following is None else self.candidate()
            if ticket is None:
                break
            if not self.simple:
                ticket = _defer_to_rivals(ticket)
            ticket.request.grant(ticket.need.option)
        if self.blocked.first is not None and self.admit_blocked():
            self.touch()
        elif self.listeners:
            self.wake_listeners()

    def admit_blocked(self) -> bool:
        ticket = self.blocked.first
        while ticket is not None:
            if ticket.request.unblock():
                return True
            ticket = None if self.simple else ticket.behind
        return False

    def wake_listeners(self) -> None:
        listeners = self.listeners
        for index, listener in enumerate(listeners):
            if listener.wake():
                if len(listeners) > 1:
                    listeners.append(listeners.pop(index))  # they take turns
                if self.free > 0.0:
                    self.touch()
                return


def _defer_to_rivals(ticket: Ticket) -> Ticket:
    """Lets a request go first that stands ahead of this one in the queue of another need."""
    chosen = ticket
    for _ in range(_RIVALS):
        rival: Ticket | None = None
        for need in chosen.need.option.needs:
            first = need.supply.candidate() if need.takes else None
            if first is not None and first.request is not chosen.request:
                rival = first
                break
        if rival is None:
            return chosen
        chosen = rival
    return ticket


class Need:
    def __init__(self, option: Option, supply: Supply, amount: float, index: int, takes: bool):
        self.option = option
        self.supply = supply
        self.amount = amount
        self.index: i64 = index  # into the request's own `amounts`, or -1 for a fixed amount
        self.takes = takes  # False: it only has to exist
        self.lane = Lane(supply.discipline, supply)


class Option:
    def __init__(self) -> None:
        self.needs: list[Need] = []


class Request(Event):
    """What waits for supplies: an order at a step, a batch or a trip."""

    def __init__(self, calendar: Calendar, options: list[Option], amounts: list[float]) -> None:
        self.key = 0.0
        self.order = 0
        self.slot = -1
        self.listed = False
        self.following = None
        self.later = None
        self.calendar = calendar
        self.options = options
        self.amounts = amounts
        self.tickets: Ticket | None = None
        self.place: i64 = 0  # in the order of joining; kept when its work is interrupted
        self.priority = 0.0
        self.remaining = 0.0
        self.since = 0.0  # when it began to wait, or to work

    def start(self, option: Option) -> None:
        raise NotImplementedError

    def unblock(self) -> bool:
        """Goes on if there is room now, and says whether it did."""
        raise NotImplementedError

    def as_work(self) -> Work:
        """Itself. Compiled, this is much quicker than `isinstance`."""
        raise NotImplementedError

    def holding(self, supply: Supply) -> float:
        """The units of the supply that it still holds from its last step."""
        raise NotImplementedError

    def amount(self, need: Need) -> float:
        return need.amount if need.index < 0 else self.amounts[need.index]

    def take_place(self) -> None:
        self.calendar.sequence += 1
        self.place = self.calendar.sequence

    def has_room(self, option: Option, batch: float) -> bool:
        """A free unit is a place too, and there is always one at the resource that it leaves."""
        for need in option.needs:
            supply = need.supply
            over = supply.queue.value - supply.limit
            if over >= 0.0 and not self.holding(supply):
                units = supply.free
                if over >= batch * (units if need.amount == 1.0 else units // need.amount):
                    return False
        return True

    def request(self, counted: bool) -> None:
        """Starts at once with the first option that is free and unclaimed, or else waits."""
        for option in self.options:
            free = True
            claimed = False
            for need in option.needs:
                free = free and need.supply.free + SLACK >= self.amount(need)
                claimed = claimed or need.supply.lanes is not None
            if free:
                if claimed:
                    break
                self.grant(option)
                return
        self.enqueue(counted)

    def enqueue(self, counted: bool) -> None:
        calendar = self.calendar
        calendar.sequence += 1
        for preference, option in enumerate(self.options):
            for need in option.needs:
                supply = need.supply
                ticket = need.lane.insert(self, need, preference)
                if counted and supply.stamp != calendar.sequence:
                    supply.stamp = calendar.sequence
                    supply.queue.add(1.0, calendar.now)
                    ticket.counted = True
                if supply.free > 0.0 or supply.eager:
                    calendar.changes.add(supply)

    def wait_for_room(self, need: Need) -> None:
        need.supply.blocked.insert(self, need, 0)

    def withdraw(self) -> None:
        ticket = self.tickets
        self.tickets = None
        while ticket is not None:
            supply = ticket.need.supply
            if ticket.counted:
                supply.queue.add(-1.0, self.calendar.now)
            if supply.wide or supply.blocked.first is not None:
                supply.touch()
            sibling = ticket.sibling
            ticket.lane.remove(ticket)
            ticket = sibling

    def grant(self, option: Option) -> None:
        if self.tickets is not None:
            self.withdraw()
        for need in option.needs:
            if need.takes:
                need.supply.take(self, need)
        self.start(option)
