"""The cumulative curves of what enters and leaves the system, and the area between them."""

from __future__ import annotations

from typing import Final

from simroom.fluid.network import SURGE

_MOST_COHORTS: Final = 4096


class Cohort:
    """Items that entered at an even rate."""

    def __init__(self, amount: float, start: float, end: float) -> None:
        self.amount = amount
        self.start = start
        self.end = end


class Curves:
    """Keeps the entry curve only for the items still inside, taken to leave in order of entry."""

    def __init__(self) -> None:
        self.entering = 0.0
        self.leaving = 0.0
        self.since = 0.0
        self.entered = 0.0
        self.left = 0.0
        self.inside = 0.0
        self.area = 0.0
        self.cohorts: list[Cohort] = []
        self.open: Cohort | None = None  # the one that grows at the present rate

    def entered_at(self, time: float) -> float:
        return self.entered + self.entering * (time - self.since)

    def left_at(self, time: float) -> float:
        return self.left + self.leaving * (time - self.since)

    def area_at(self, time: float) -> float:
        elapsed = time - self.since
        mean = self.inside + 0.5 * (self.entering - self.leaving) * elapsed
        return self.area + max(mean, 0.0) * elapsed

    def set_rates(self, entering: float, leaving: float, now: float) -> None:
        self._advance(now)
        if entering != self.entering:
            self.open = None
        self.entering = entering if entering < SURGE else 0.0
        self.leaving = leaving if leaving < SURGE else 0.0

    def jump(self, entering: float, leaving: float, now: float) -> None:
        self._advance(now)
        if entering > 0.0:
            self.open = None
            self._join(Cohort(entering, now, now))
        self._count(entering, leaving)

    def age(self, now: float) -> float:
        """The time that the items inside have spent there, all added up."""
        self._advance(now)
        total = 0.0
        for cohort in self.cohorts:
            total += cohort.amount * (now - 0.5 * (cohort.start + cohort.end))
        return total

    def _advance(self, now: float) -> None:
        elapsed = now - self.since
        if elapsed <= 0.0:
            return
        self.area = self.area_at(now)
        entering = self.entering * elapsed
        if entering > 0.0:
            cohort = self.open
            if cohort is None:
                cohort = Cohort(0.0, self.since, now)
                self._join(cohort)
                self.open = cohort
            cohort.amount += entering
            cohort.end = now
        self.since = now
        self._count(entering, self.leaving * elapsed)

    def _count(self, entering: float, leaving: float) -> None:
        self.entered += entering
        self.left += leaving
        self.inside += entering - leaving
        cohorts = self.cohorts
        while cohorts and leaving >= cohorts[0].amount:
            leaving -= cohorts.pop(0).amount
        if cohorts:
            first = cohorts[0]
            first.start += (first.end - first.start) * leaving / first.amount
            first.amount -= leaving
        else:
            self.open = None

    def _join(self, cohort: Cohort) -> None:
        if len(self.cohorts) >= _MOST_COHORTS:
            self._thin()
        self.cohorts.append(cohort)

    def _thin(self) -> None:
        """Pools small neighbours when a backlog grows without end. Their ages still add up."""
        most = 4.0 * self.inside / _MOST_COHORTS
        kept = [self.cohorts[0]]
        for cohort in self.cohorts[1:]:
            last = kept[-1]
            amount = last.amount + cohort.amount
            if amount > most:
                kept.append(cohort)
                continue
            moment = last.amount * (last.start + last.end)
            middle = 0.5 * (moment + cohort.amount * (cohort.start + cohort.end)) / amount
            reach = min(middle - last.start, cohort.end - middle)
            kept[-1] = Cohort(amount, middle - reach, middle + reach)
        self.cohorts = kept
