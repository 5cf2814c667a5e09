"""Takes a net from one macro-event to the next."""

from __future__ import annotations

from typing import Final

from simroom.errors import Fault, SimulationError
from simroom.fluid.belt import Belt
from simroom.fluid.buffer import Buffer
from simroom.fluid.calendar import NEVER, Event, is_by
from simroom.fluid.curves import Curves
from simroom.fluid.marking import Place
from simroom.fluid.network import SURGE, Agenda, Flow
from simroom.fluid.signals import Signal
from simroom.fluid.solver import Solver
from simroom.fluid.transitions import Conflicts, Transition
from simroom.model import limits

_SOLVES_AT_ONE_INSTANT: Final = 100_000


class Schedule(Event):
    """The changes of one conveyor's speed, or of one flow's maximum rate."""

    def __init__(self, subject: Belt | Flow, times: list[float], values: list[float]) -> None:
        super().__init__(subject.calendar)
        self.subject = subject
        self.times = times
        self.values = values
        self.done = 0
        self.wake_at(times[0])

    def occur(self) -> None:
        subject = self.subject
        if isinstance(subject, Belt):
            subject.set_speed(self.values[self.done])
        else:
            subject.set_max_rate(self.values[self.done])
        self.done += 1
        if self.done < len(self.times):
            self.wake_at(self.times[self.done])


class Engine:
    def __init__(self, conflicts: Conflicts, smallest_rate: float) -> None:
        self.agenda = Agenda()
        self.calendar = self.agenda.calendar
        self.solver = Solver(self.agenda, smallest_rate)
        self.conflicts = conflicts
        self.curves = Curves()
        self.belts: dict[str, Belt] = {}
        self.buffers: dict[str, Buffer] = {}
        self.flows: dict[str, Flow] = {}
        self.places: dict[str, Place] = {}
        self.transitions: dict[str, Transition] = {}
        self.sensors: dict[str, Signal] = {}
        self.sources: list[Flow] = []
        self.sinks: list[Flow] = []
        self.events = 0
        self.firings_now = 0

    def start(self) -> None:
        for buffer in self.buffers.values():
            self.curves.jump(buffer.content, 0.0, 0.0)
            buffer.touch(True)
        for belt in self.belts.values():
            belt.touch(True)
        for flow in self.flows.values():
            flow.review()
        for transition in self.transitions.values():
            transition.review()
        self._fire()
        self._settle()

    def run_until(self, end: float) -> None:
        """Includes the events at `end`. The clock stays at the last event."""
        calendar = self.calendar
        while True:
            time = calendar.next_time()
            if not is_by(time, end):
                return
            calendar.move_to(time)
            self.firings_now = 0
            self._settle()

    def _settle(self) -> None:
        """Does all that happens at this instant. What cannot be undone comes last."""
        agenda, solver = self.agenda, self.solver
        solves = 0
        while True:
            self.events += self.calendar.run_due()
            if agenda.flows or agenda.stores:
                solver.solve()
                solves += 1
                if solves > _SOLVES_AT_ONE_INSTANT:
                    raise self._stall()
            if agenda.signals:
                self._read_signals()
            if self._fire() or agenda.flows:
                continue
            if solver.surging:
                self._surge()
            elif agenda.collisions:
                while agenda.collisions:
                    agenda.collisions.pop().collide()
            elif self.calendar.next_time() > self.calendar.now + self.calendar.slack:
                break
        if solver.boundary_changed:
            solver.boundary_changed = False
            self.curves.set_rates(_total(self.sources), _total(self.sinks), self.calendar.now)

    def _read_signals(self) -> None:
        signals = self.agenda.signals
        self.agenda.signals = []
        for signal in signals:
            if isinstance(signal, Signal):
                signal.refresh()

    def _fire(self) -> bool:
        transition = self.conflicts.choose()
        fired = transition is not None
        while transition is not None:
            transition.fire(self.curves)
            self.firings_now += 1
            if self.firings_now > limits.EVENTS_AT_ONE_INSTANT:
                cause = (
                    f"At time {self.calendar.now:g} the transition '{transition.name}' and others"
                    " keep firing while no time passes."
                )
                remedy = "Give a Delay to a place or a transition in that loop."
                raise SimulationError(Fault(transition.where, cause, remedy))
            transition = self.conflicts.choose()
        return fired

    def _surge(self) -> None:
        """Flows with no limit move material in no time, until a buffer is empty or full."""
        self.solver.surging = False
        flows = [flow for flow in self.flows.values() if flow.rate > SURGE]
        if not flows:
            return
        buffers = [buffer for buffer in self.buffers.values() if abs(buffer.net) > SURGE]
        span = NEVER
        for buffer in buffers:
            span = min(span, buffer.next_stop() / abs(buffer.net))
        if span == NEVER:
            names = ", ".join(flow.name for flow in flows)
            cause = f"At time {self.calendar.now:g} nothing limits the rate of: {names}."
            raise SimulationError(Fault(flows[0].where, cause, "Give it a Max rate."))
        entering = leaving = 0.0
        for flow in flows:
            amount = flow.rate * span
            flow.moved.before += amount
            entering += amount if flow.origin is None else 0.0
            leaving += amount if flow.target is None else 0.0
            self.agenda.flows.append(flow)
        for buffer in buffers:
            buffer.add(buffer.net * span)
        self.curves.jump(entering, leaving, self.calendar.now)

    def _stall(self) -> SimulationError:
        flows = self.solver.flows
        names = ", ".join(sorted(flow.name for flow in flows)[:8])
        cause = f"At time {self.calendar.now:g} these flows switch while no time passes: {names}."
        remedy = "Give them a Max rate, and give a Delay to the transitions that control them."
        return SimulationError(Fault(flows[0].where if flows else "", cause, remedy))


def _total(flows: list[Flow]) -> float:
    total = 0.0
    for flow in flows:
        total += flow.rate
    return total
