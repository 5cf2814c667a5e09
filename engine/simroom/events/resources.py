"""Resources, their units, and the timed work that occupies them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from simroom.events.calendar import COMPLETION, Calendar, Event
from simroom.events.queues import Need, Option, Request, Supply
from simroom.sampling.samplers import NO_ATTRIBUTES, Sampler

if TYPE_CHECKING:
    from mypy_extensions import i64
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
        request.occupy(self, need.amount)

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
        )


class Work(Request):
    """A request that, once granted, occupies its units for a time."""

    def __init__(self, calendar: Calendar, options: list[Option], amounts: list[float]) -> None:
        Request.__init__(self, calendar, options, amounts)
        self.units: Unit | None = None
        self.activity: i64 = IDLE
        self.duration = 0.0
        self.halts: i64 = 0  # units of it that are stopped
        self.resumed = False
        # Units of a finished step that several successors are leaving pass to a keeper.
        self.keeper: Work | None = None
        self.leavers: i64 = 0

    def product(self) -> str:
        raise NotImplementedError

    def charge(self, cost: float) -> None:
        raise NotImplementedError

    def scrap(self) -> None:
        raise NotImplementedError

    def requeue(self) -> None:
        raise NotImplementedError

    def record(self) -> None:
        """Logs the spell of work that ends now."""

    def occupy(self, supply: Supply, units: float) -> None:
        assert isinstance(supply, Resource)
        supply.seize(self, units)

    def holding(self, supply: Supply) -> float:
        count = 0.0 if self.keeper is None else self.keeper.holding(supply)
        unit = self.units
        while unit is not None:
            if unit.resource is supply:
                count += 1.0
            unit = unit.fellow
        return count

    def set_units(self, activity: i64) -> None:
        unit = self.units
        while unit is not None:
            unit.become(activity)
            if unit.stoppages:
                unit.notify()
            unit = unit.fellow

    def begin(self) -> None:
        """Starts on the units just granted, after any changeover that they need."""
        self.activity = WORKING
        unit = self.units
        while unit is not None:
            if unit.resource.changeovers and self.change_over(unit):
                self.activity = CHANGING_OVER
            unit = unit.fellow
        self.proceed()

    def change_over(self, unit: Unit) -> bool:
        product = self.product()
        if unit.product and unit.product != product:
            unit.changeover = 0.0
            for rule in unit.resource.changeovers:
                if rule.applies(unit.product, product):
                    unit.changeover += rule.duration.draw(NO_ATTRIBUTES)
        unit.product = product
        return unit.changeover > 0.0

    def proceed(self) -> None:
        calendar = self.calendar
        delay = self.remaining if self.activity != CHANGING_OVER else self.spend_changeover(0.0)
        self.since = calendar.now
        calendar.schedule(self, calendar.now + delay, COMPLETION)
        self.set_units(self.activity)

    def spend_changeover(self, time: float) -> float:
        """Units change over side by side; returns the time that the slowest still needs."""
        longest = 0.0
        unit = self.units
        while unit is not None:
            unit.changeover = max(unit.changeover - time, 0.0)
            longest = max(longest, unit.changeover)
            unit = unit.fellow
        return longest

    def end_changeover(self) -> None:
        self.spend_changeover(1e300)
        self.activity = WORKING
        self.proceed()

    def is_interruptible(self) -> bool:
        if self.slot < 0:
            return self.halts > 0
        return self.key > self.calendar.now or self.activity == CHANGING_OVER

    def stop_clock(self, how: int) -> None:
        now = self.calendar.now
        if self.slot >= 0:
            self.calendar.cancel(self)
            if self.activity == CHANGING_OVER:
                self.spend_changeover(now - self.since)
            else:
                self.remaining = self.key - now
                if now > self.since:
                    self.record()
        if how == RESTART and self.activity != CHANGING_OVER:
            self.remaining = self.duration

    def halt(self, how: int) -> None:
        """One of its units has stopped. The others stay with it."""
        self.halts += 1
        self.stop_clock(how)
        if how == SCRAP and self.activity == WORKING:
            self.scrap()
        self.set_units(BLOCKED)

    def unhalt(self) -> None:
        self.halts -= 1
        if self.halts == 0:
            self.proceed()

    def evict(self, how: int) -> None:
        """Gives up its units, and waits again at its old place in the queue."""
        self.stop_clock(how)
        self.release()
        self.resumed = True
        self.since = self.calendar.now
        self.requeue()

    def stop_working(self) -> None:
        """Keeps its units, with nothing for them to do."""
        unit = self.units
        while unit is not None:
            unit.become(BLOCKED)
            unit.work = None
            if unit.stoppages:
                unit.notify()
            unit = unit.fellow

    def release(self) -> None:
        unit = self.units
        self.units = None
        self.halts = 0
        while unit is not None:
            unit.become(IDLE)
            unit.work = None
            if unit.stoppages:
                unit.notify()
            unit.offer()
            unit = unit.fellow
        keeper = self.keeper
        if keeper is not None:
            self.keeper = None
            keeper.leavers -= 1
            if keeper.leavers == 0:
                keeper.release()

    def hand_over(self, leavers: int) -> Work | None:
        """A keeper that holds what this does until so many successors have found room."""
        if self.units is None and (self.keeper is None or leavers == 1):
            keeper, self.keeper = self.keeper, None
            return keeper
        self.stop_working()
        keeper = Work(self.calendar, self.options, self.amounts)
        keeper.units, keeper.keeper, keeper.leavers = self.units, self.keeper, leavers
        self.units = self.keeper = None
        return keeper

    def resource_names(self) -> tuple[str, ...]:
        names: list[str] = []
        unit = self.units
        while unit is not None:
            if unit.work is self and unit.resource.name not in names:
                names.insert(0, unit.resource.name)
            unit = unit.fellow
        return tuple(names)
