"""What the discrete part of the net can see of the continuous part: sensors and levels.

A value is that of the moment just ahead, so a front that stands on a sensor counts as past it
if it is moving on.
"""

from __future__ import annotations

from typing import Final

from simroom.fluid.belt import Belt
from simroom.fluid.buffer import Buffer
from simroom.fluid.calendar import NEVER
from simroom.fluid.marking import Marking, all_hold
from simroom.fluid.network import SURGE, Agenda, Flow

_QUICK: Final = 1e-3  # of the rest: a change this soon after the last one is a bounce
_BOUNCES: Final = 2  # there and back is allowed, since a latch does that


def _grain(items: float) -> float:
    """The share of so many items that a resting signal may miss: about one item."""
    return min(max(1.0 / items, 0.005), 0.02)


class Signal(Marking):
    """A signal that undoes its own cause would switch for ever in no time, so it takes a rest."""

    def __init__(self, agenda: Agenda, on: bool) -> None:
        super().__init__(agenda.calendar, 1.0 if on else 0.0)
        self.agenda = agenda
        self.listed = False
        self.changed_at = 0.0
        self.bounces = 0
        self.rests = 0
        self.is_stale = False
        self.rests_until = -1.0
        self.wait = NEVER  # set by `read`: how long its answer is sure to hold

    def read(self) -> bool:
        raise NotImplementedError

    def rest(self) -> float:
        raise NotImplementedError

    def review(self) -> None:
        if not self.listed:
            self.listed = True
            self.agenda.signals.append(self)

    def occur(self) -> None:
        self.review()

    def refresh(self) -> None:
        self.listed = False
        now = self.calendar.now
        on = self.read()
        if on != (self.tokens > 0.0):
            rest = self.rest()
            if now + self.calendar.slack >= self.rests_until:
                soon = now - self.changed_at <= _QUICK * rest + self.calendar.slack
                self.bounces = self.bounces + 1 if soon else 0
                if self.bounces > (0 if self.rests else _BOUNCES) and rest > 0.0:
                    self.rests += 1
                    self.rests_until = now + max(rest, 1e3 * self.calendar.slack)
            if now + self.calendar.slack < self.rests_until and rest > 0.0:
                self.is_stale = True
                self.wake_at(self.rests_until)
                return
            self.changed_at = now
            self.show(on)
        elif self.is_stale:
            self.notify()  # a transition may have found the value to be out of date
        self.is_stale = False
        self.wake_at(now + self.wait)

    def show(self, on: bool) -> None:
        self.tokens = self.available = 1.0 if on else 0.0
        self.notify()

    def passed(self, excess: float, rate: float, precision: float, on_the_mark: bool) -> bool:
        """Whether a quantity is beyond a mark that it exceeds by so much."""
        self.wait = NEVER
        if abs(excess) <= precision:
            return rate > 0.0 or (rate == 0.0 and on_the_mark)
        if excess * rate < 0.0 and abs(rate) < SURGE:
            self.wait = -excess / rate
        return excess > 0.0


class BeltSensor(Signal):
    def __init__(self, belt: Belt, position: float, on: bool) -> None:
        super().__init__(belt.agenda, on)
        self.belt = belt
        self.position = position
        belt.watchers.append(self)

    def rest(self) -> float:
        belt = self.belt
        if belt.speed == 0.0:
            return 0.0
        return _grain(belt.length * belt.density) * belt.length / belt.speed

    def is_covered(self) -> bool:
        """Whether the accumulation reaches back to it."""
        belt = self.belt
        mark = belt.length - self.position
        precision = belt.precision() + 2.0 * abs(belt.growth) * self.calendar.slack
        excess = belt.accumulation_at(self.calendar.now) - mark
        return self.passed(excess, belt.growth, precision, mark > precision)


class AccumulationSensor(BeltSensor):
    def read(self) -> bool:
        return self.is_covered()


class EmptySensor(BeltSensor):
    def read(self) -> bool:
        return self.belt.is_empty()


class DetectionSensor(BeltSensor):
    def read(self) -> bool:
        if self.is_covered():
            return True
        belt = self.belt
        batches = belt.batches
        reached = belt.travel_at(self.calendar.now) - self.position
        precision = belt.precision()
        low, high = 1, len(batches)  # finds the first batch whose front has yet to come
        while low < high:
            middle = (low + high) // 2
            if batches[middle].entered <= reached + precision:
                low = middle + 1
            else:
                high = middle
        if low < len(batches) and belt.pace > 0.0:
            self.wait = min(self.wait, (batches[low].entered - reached) / belt.pace)
        return batches[low - 1].density > 0.0


class LevelSignal(Signal):
    """Whether a buffer has reached a level or, if `strict`, is above it."""

    def __init__(self, buffer: Buffer, mark: float, strict: bool) -> None:
        super().__init__(buffer.agenda, buffer.content > mark if strict else buffer.content >= mark)
        self.buffer = buffer
        self.mark = mark
        self.strict = strict
        buffer.watchers.append(self)
        buffer.marks.append(mark)

    def read(self) -> bool:
        return self._read(self.buffer.net)

    def follow_jump(self) -> None:
        """After a firing, other transitions see the new level before anything flows."""
        on = self._read(0.0)
        if on != (self.tokens > 0.0):
            self.rests_until = -1.0
            self.bounces = 0
            self.show(on)

    def rest(self) -> float:
        buffer = self.buffer
        rate = max(buffer.inflow, buffer.outflow)
        if rate > SURGE:
            return 0.0  # a surge would overshoot without bound; it rests on the way back
        if rate == 0.0:
            flows = buffer.inflows + buffer.outflows
            rate = max([flow.max_rate for flow in flows if flow.max_rate < SURGE] + [0.0]) or 1.0
        items = self.mark if self.mark > 0.0 else 1.0
        return _grain(items) * items / rate

    def _read(self, rate: float) -> bool:
        excess = self.buffer.content_at(self.calendar.now) - self.mark
        precision = self.buffer.precision() + 1e-12 * abs(self.mark)
        return self.passed(excess, rate, precision, not self.strict)


class Waiting(Signal):
    """Whether a line at a time-slice merge is running and has anything on it."""

    def __init__(self, flow: Flow, shortest_turn: float) -> None:
        super().__init__(flow.agenda, False)
        self.flow = flow
        self.shortest_turn = shortest_turn
        flow.watchers.append(self)
        if flow.origin is not None:
            flow.origin.watchers.append(self)

    def read(self) -> bool:
        flow, origin = self.flow, self.flow.origin
        if flow.own_limit == 0.0 or not all_hold(flow.precedence):
            return False
        if origin is None:
            return True
        if flow.split == 0.0 and flow is not origin.overflow:
            return False
        if isinstance(origin, Belt):
            return origin.speed > 0.0 and not origin.is_empty()
        if origin.blocked and origin.starved:
            # Splits offer a shut junction nothing, since each is held back by the other.
            for feed in origin.inflows:
                before = feed.origin if feed.limit * feed.split > 0.0 else None
                if before is not None and before.has_splits and before.supply() > 0.0:
                    return True
        return origin.supply() > 0.0

    def rest(self) -> float:
        return self.shortest_turn
