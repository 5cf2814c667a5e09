# mypyc: interpreted
"""Runs one replication of an activity network."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from simroom.events import deadlock
from simroom.events.assembly import Assembly
from simroom.events.calendar import snap
from simroom.events.measures import Ledger
from simroom.model.process import ProcessModel
from simroom.model.settings import Settings
from simroom.model.simulator import WIP_SLICES, Activity, Replication, Trace

_SLICES = 50  # compiled code heeds Ctrl-C only between them
_DEADLOCK_CHECKS = 10
_GANTT_ORDERS = 30
_GANTT_ACTIVITIES = 600
_ALL = 1 << 60


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A run makes no cyclic garbage until it is over, and then one young collection clears all."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()


@dataclass(frozen=True)
class ProcessSimulator:
    model: ProcessModel

    @_collector_paused()
    def replicate(self, settings: Settings, number: int, trace: bool = False) -> Replication:
        assembly = Assembly(self.model, settings.seed, number)
        activities: list[Activity] = []
        if trace and number == 0:
            assembly.shop.to_log = _GANTT_ORDERS

            def keep(activity: Activity) -> None:
                if len(activities) < _GANTT_ACTIVITIES:
                    activities.append(activity)

            assembly.shop.log = keep
        ledger, wip = self._run(assembly, settings, WIP_SLICES if trace else _SLICES)
        measures = ledger.measures()
        traced = None
        if trace:
            lead_times = {kind.name: kind.histogram.tallied() for kind in ledger.kinds}
            traced = Trace(tuple(wip), lead_times=lead_times, activities=tuple(activities))
        return Replication(measures, tuple(ledger.warnings()), traced)

    def log(self, settings: Settings, number: int, write: Callable[[Activity], None]) -> None:
        """Runs the replication for its history: every spell of work, as it ends."""
        assembly = Assembly(self.model, settings.seed, number)
        assembly.shop.to_log, assembly.shop.log = _ALL, write
        self._run(assembly, settings, _SLICES)

    def _run(
        self, assembly: Assembly, settings: Settings, slices: int
    ) -> tuple[Ledger, list[float]]:
        """The closed ledger, and the mean work in process in each slice of the run."""
        calendar, ledger = assembly.calendar, Ledger(assembly)
        length, warm_up = snap(settings.run_length), snap(settings.warm_up)
        holds_and_waits = any(
            node.limited or (node.inner and not node.passing) for node in assembly.shop.nodes
        )
        wip, area = [], 0.0
        for index in range(1, slices + 1):
            end = length if index == slices else length * index / slices
            if ledger.start < warm_up <= end:
                calendar.run(warm_up)
                ledger.reset(warm_up)
            calendar.run(end)
            if holds_and_waits and index % (slices // _DEADLOCK_CHECKS) == 0:
                deadlock.check(assembly.capacity.resources.values())
            before, area = area, assembly.shop.wip.area_at(end)
            wip.append((area - before) * slices / length)
        ledger.close(length)
        return ledger, wip
