"""Tickets, and the lanes in which they stand by a queue's discipline."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from simroom.events.heap import Entry, Heap

if TYPE_CHECKING:
    from mypy_extensions import i64

    from simroom.events.queues import Need, Request, Supply

FCFS: Final = 0
LCFS: Final = 1
SPT: Final = 2
PRIORITY: Final = 3

SLACK: Final = 1e-9  # for rounding in fractional amounts of stock
_OPTION_SPAN: Final = 1024  # more than `limits.ALTERNATIVES`


class Ticket(Entry):
    def __init__(self, request: Request, need: Need, lane: Lane) -> None:
        self.key = 0.0
        self.order = 0
        self.slot = -1
        self.request = request
        self.need = need
        self.lane = lane
        self.counted = False  # in the supply's queue length
        self.sibling: Ticket | None = None
        self.ahead: Ticket | None = None
        self.behind: Ticket | None = None

    def amount(self) -> float:
        return self.request.amount(self.need)

    def is_short(self) -> bool:
        return self.need.supply.obtainable(self.request.priority) + SLACK < self.amount()

    def is_held_back(self) -> bool:
        return self.need.takes and self.need.supply.saved_for(self) is not None

    def can_start(self) -> bool:
        ticket = self.request.tickets
        while ticket is not None:
            if ticket.need.option is self.need.option and (
                ticket.is_short() or ticket.is_held_back()
            ):
                return False
            ticket = ticket.sibling
        return True


class Lane:
    """Tickets in order: a linked list for FCFS and LCFS, and otherwise a heap."""

    def __init__(self, discipline: int, supply: Supply | None = None) -> None:
        self.discipline: i64 = discipline
        self.heap: Heap | None = Heap() if discipline >= SPT else None
        self.supply = supply  # lists this lane while it has tickets
        self.uneven = False  # another supply's rules may let a ticket start before the head
        self.first: Ticket | None = None
        self.last: Ticket | None = None
        self.spare: Ticket | None = None  # used tickets: reusing one is quicker than making one
        self.previous: Lane | None = None
        self.following: Lane | None = None

    def insert(self, request: Request, need: Need, preference: i64) -> Ticket:
        ticket = self.spare
        if ticket is None:
            ticket = Ticket(request, need, self)
        else:
            self.spare = ticket.sibling
            ticket.request = request
            ticket.need = need
        ticket.sibling = request.tickets
        request.tickets = ticket
        discipline = self.discipline
        place = request.place if discipline != LCFS else -request.place
        ticket.order = place * _OPTION_SPAN + preference
        if self.first is None and self.supply is not None:
            self.supply.open_lane(self)
        heap = self.heap
        if heap is not None:
            ticket.key = request.remaining if discipline == SPT else request.priority
            heap.push(ticket)
            if ticket.slot == 0:
                self.first = ticket
            return ticket
        ahead, behind = self.last, None
        if ahead is not None and ahead.order > ticket.order:
            ahead, behind = None, self.first
            while behind is not None and behind.order < ticket.order:
                ahead, behind = behind, behind.behind
        ticket.ahead = ahead
        ticket.behind = behind
        if ahead is None:
            self.first = ticket
        else:
            ahead.behind = ticket
        if behind is None:
            self.last = ticket
        else:
            behind.ahead = ticket
        return ticket

    def remove(self, ticket: Ticket) -> None:
        heap = self.heap
        if heap is not None:
            heap.remove(ticket)
            head = heap.entries[0] if heap.entries else None
            self.first = head if isinstance(head, Ticket) else None
        else:
            ahead, behind = ticket.ahead, ticket.behind
            if ahead is None:
                self.first = behind
            else:
                ahead.behind = behind
            if behind is None:
                self.last = ahead
            else:
                behind.ahead = ahead
            ticket.ahead = ticket.behind = None
        if self.first is None and self.supply is not None:
            self.supply.close_lane(self)
        ticket.counted = False
        ticket.sibling = self.spare
        self.spare = ticket

    def tickets(self) -> list[Ticket]:
        """All of them, in no particular order."""
        if self.heap is not None:
            return [entry for entry in self.heap.entries if isinstance(entry, Ticket)]
        found = []
        ticket = self.first
        while ticket is not None:
            found.append(ticket)
            ticket = ticket.behind
        return found

    def first_able(self) -> Ticket | None:
        head = self.first
        if head is None or head.can_start():
            return head
        best: Ticket | None = None
        if self.uneven and not head.is_short():
            for ticket in self.tickets():
                if (best is None or ticket.precedes(best)) and ticket.can_start():
                    best = ticket
        return best
