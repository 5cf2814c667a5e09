"""Discrete transitions, immediate and timed, and the order in which they fire."""

from __future__ import annotations

from simroom.fluid.buffer import Buffer
from simroom.fluid.calendar import NEVER, Calendar, Event
from simroom.fluid.curves import Curves
from simroom.fluid.marking import Guard, Place, all_hold
from simroom.fluid.signals import LevelSignal
from simroom.sampling.samplers import NO_ATTRIBUTES, Sampler


class TokenArc:
    def __init__(self, place: Place, weight: float) -> None:
        self.place = place
        self.weight = weight


class BufferArc:
    """What a firing adds to a buffer; negative if it takes more than it puts back."""

    def __init__(self, buffer: Buffer, amount: Sampler, least: float, most: float) -> None:
        self.buffer = buffer
        self.amount = amount
        self.least = least  # the levels between which the amount fits
        self.most = most

    def fits(self) -> bool:
        level = self.buffer.content_at(self.buffer.calendar.now)
        margin = 2.0 * self.buffer.precision() + 1e-11 * level
        return self.least - margin <= level <= self.most + margin


class Transition(Event):
    def __init__(
        self,
        calendar: Calendar,
        name: str,
        where: str,
        delay: Sampler | None,
        ripe: list[Transition],
    ) -> None:
        super().__init__(calendar)
        self.name = name
        self.where = where
        self.delay = delay
        self.ripe = ripe  # where it waits to fire, among those of its class
        self.is_ripe = False
        self.enabled = False
        self.guards: list[Guard] = []
        self.inputs: list[TokenArc] = []
        self.outputs: list[TokenArc] = []
        self.buffers: list[BufferArc] = []
        self.firings = 0

    def may_fire(self) -> bool:
        if not all_hold(self.guards):
            return False
        return all(arc.fits() for arc in self.buffers) if self.buffers else True

    def review(self) -> None:
        enabled = self.may_fire()
        if enabled == self.enabled:
            return
        self.enabled = enabled
        delay = self.delay
        if not enabled:
            self.wake_at(NEVER)
            if self.is_ripe:
                self.is_ripe = False
                self.ripe.remove(self)
        elif delay is None:
            self.occur()
        else:
            self.wake_at(self.calendar.now + delay.draw(NO_ATTRIBUTES))

    def occur(self) -> None:
        self.is_ripe = True
        self.ripe.append(self)

    def fire(self, curves: Curves) -> None:
        self.is_ripe = self.enabled = False
        if self.buffers:
            if not self.may_fire():
                return  # a resting signal was out of date
            self._move_items(curves)
        self.firings += 1
        for arc in self.inputs:
            arc.place.take(arc.weight)
        for arc in self.outputs:
            arc.place.put(arc.weight)
        # Only now is anyone told, so that a token taken and put back restarts no timer.
        for each in self.buffers:
            for watcher in each.buffer.watchers:
                if isinstance(watcher, LevelSignal):
                    watcher.follow_jump()
        for arc in self.inputs:
            arc.place.notify()
        for arc in self.outputs:
            arc.place.notify()
        self.review()

    def _move_items(self, curves: Curves) -> None:
        gained = 0.0
        for arc in self.buffers:
            amount = arc.amount.draw(NO_ATTRIBUTES)
            arc.buffer.add(amount)
            gained += amount
        curves.jump(max(gained, 0.0), max(-gained, 0.0), self.calendar.now)


class Conflicts:
    """Immediate transitions fire before timed ones; among equals, chance decides."""

    def __init__(self, chance: Sampler) -> None:
        self.chance = chance
        self.built_in: list[Transition] = []  # of the short forms, which have no conflicts
        self.immediate: list[Transition] = []
        self.timed: list[Transition] = []

    def choose(self) -> Transition | None:
        if self.built_in:
            return self.built_in.pop(0)
        ripe = self.immediate if self.immediate else self.timed
        if not ripe:
            return None
        if len(ripe) == 1:
            return ripe.pop()
        return ripe.pop(int(self.chance.draw(NO_ATTRIBUTES) * len(ripe)))
