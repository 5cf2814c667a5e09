"""Resources and their units."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from simroom.events.calendar import Calendar, Event
from simroom.events.queues import Need, Request, Supply
from simroom.sampling.samplers import Sampler

if TYPE_CHECKING:
    from mypy_extensions import i64

    from simroom.events.work import Work
# What a unit is doing. The first three wear it.
WORKING: Final = 0
EMPTY: Final = 1  # a vehicle without a load
HELD: Final = 2  # by a step while its inner process runs
CHANGING_OVER: Final = 3
BLOCKED: Final = 4
IDLE: Final = 5
SET_UP: Final = 6  # these two are timed disturbances
DOWN: Final = 7

# What becomes of interrupted work.
RESUME: Final = 0
RESTART: Final = 1
SCRAP: Final = 2
FINISH: Final = 3


class Account:
    """Unit-time spent in one way."""

    def __init__(self, rate: float = 0.0) -> None:
        self.total = 0.0
        self.rate = rate  # its cost


class Stoppage(Event):
    """A failure or a set-up of one unit."""

    def __init__(self, state: int) -> None:
        super().__init__()
        self.state: i64 = state
        self.due = 0  # strikes that wait for the unit

    def follow(self) -> None:
        """Brings it into line with what its unit is now doing."""
        raise NotImplementedError


class Changeover:
    def __init__(self, duration: Sampler, previous: str | None, following: str | None) -> None:
        self.duration = duration
        self.previous = previous
        self.following = following

    def applies(self, previous: str, following: str) -> bool:
        return self.previous in (None, previous) and self.following in (None, following)


class Resource(Supply):
    def __init__(
        self, calendar: Calendar, name: str, where: str, discipline: int, busy_cost: float
    ) -> None:
        super().__init__(calendar, name, where, discipline)
        self.preempt = FINISH
        self.changeovers: list[Changeover] = []
        self.units: list[Unit] = []
        self.idle: Unit | None = None  # a stack, which may also hold units that have since left
        self.overhead = 0.0  # busy cost that no order caused
        self.working = Account(busy_cost)
        self.empty = Account(busy_cost)
        self.setup = Account(busy_cost)
        self.stuck = Account()
        self.unused = Account()
        self.down = Account()
        self.overtime = Account(busy_cost)
        self.away = Account()
        # By state.
        self.on_shift = [self.working, self.empty, self.working, self.setup]
        self.on_shift += [self.stuck, self.unused, self.setup, self.down]
        self.off_shift = [self.overtime] * 4 + [self.away] * 4

    def obtainable(self, priority: float) -> float:
        count = self.free
        if self.preempt != FINISH:
            for unit in self.units:
                if unit.yields_to(priority):
                    count += 1.0
        return count

    def take(self, request: Request, need: Need) -> None:
        self.seize(request.as_work(), need.amount)

    def seize(self, request: Work, wanted: float) -> None:
        while self.free < wanted:
            self.evict_for(request.priority)
        while wanted > 0.0:
            unit = self.prepared_unit(request.product()) if self.changeovers else None
            while unit is None:
                unit = self.idle
                assert unit is not None
                self.idle = unit.beneath
                unit.stacked = False
                if not unit.available:
                    unit = None
            unit.available = False
            unit.work = request
            unit.fellow = request.units
            request.units = unit
            self.free -= 1.0
            wanted -= 1.0

    def prepared_unit(self, product: str) -> Unit | None:
        """A free unit that needs no changeover."""
        unused: Unit | None = None
        for unit in self.units:
            if unit.available and unit.product == product:
                return unit
            if unit.available and not unit.product:
                unused = unit
        return unused

    def evict_for(self, priority: float) -> None:
        """Interrupts the least urgent work, and of that the last to have come."""
        victim: Work | None = None
        for unit in self.units:
            work = unit.work
            if (
                work is not None
                and unit.yields_to(priority)
                and (
                    victim is None or (work.priority, work.place) > (victim.priority, victim.place)
                )
            ):
                victim = work
        assert victim is not None
        victim.evict(self.preempt)


class Unit:
    def __init__(self, resource: Resource) -> None:
        self.resource = resource
        self.calendar = resource.calendar
        self.activity: i64 = IDLE
        self.on_shift = True
        self.available = False
        self.work: Work | None = None  # what it is working on, or held for
        self.fellow: Unit | None = None  # the next unit with the same holder
        self.stacked = False
        self.beneath: Unit | None = None
        self.stoppages: list[Stoppage] = []
        self.stoppage: Stoppage | None = None  # the one that holds it now
        self.product = ""  # the type of order that it is set up for
        self.changeover = 0.0  # still to do
        self.account = resource.unused
        self.since = 0.0

    def become(self, activity: i64) -> None:
        """Books the time so far, and opens the account of what it does from now on."""
        now = self.calendar.now
        resource = self.resource
        account = self.account
        account.total += now - self.since
        if account.rate != 0.0:
            self.charge(account.rate * (now - self.since))
        self.since = now
        self.activity = activity
        state = activity if self.stoppage is None else self.stoppage.state
        if not self.on_shift:
            self.account = resource.off_shift[state]
        elif state == WORKING:
            self.account = resource.working
        else:
            self.account = resource.unused if state == IDLE else resource.on_shift[state]

    def charge(self, cost: float) -> None:
        if self.work is not None and self.stoppage is None:
            self.work.charge(cost)
        else:
            self.resource.overhead += cost

    def notify(self) -> None:
        for stoppage in self.stoppages:
            stoppage.follow()

    def offer(self) -> None:
        """Makes the unit free or not, as its state demands."""
        available = self.activity == IDLE and self.on_shift and self.stoppage is None
        if available == self.available:
            return
        resource = self.resource
        self.available = available
        if not available:
            resource.free -= 1.0
            return
        resource.free += 1.0
        if not self.stacked:
            self.stacked = True
            self.beneath = resource.idle
            resource.idle = self
        resource.touch()

    def yields_to(self, priority: float) -> bool:
        work = self.work
        return (
            work is not None
            and work.priority > priority
            and self.on_shift
            and self.stoppage is None
            and work.is_interruptible()
            and not any(stoppage.due for stoppage in self.stoppages)  # it would come first
        )
