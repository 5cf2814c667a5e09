"""Timed work on the units of resources, and its interruption."""

from __future__ import annotations

from typing import TYPE_CHECKING

from simroom.events.calendar import COMPLETION, Calendar
from simroom.events.queues import Option, Request, Supply
from simroom.events.resources import (
    BLOCKED,
    CHANGING_OVER,
    IDLE,
    RESTART,
    SCRAP,
    WORKING,
    Unit,
)
from simroom.sampling.samplers import NO_ATTRIBUTES

if TYPE_CHECKING:
    from mypy_extensions import i64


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

    def as_work(self) -> Work:
        return self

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
