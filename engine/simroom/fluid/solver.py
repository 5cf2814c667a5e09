"""Instantaneous firing flows: the rates at which every merge and diverge keeps its rule.

docs/methods/conveyors.md derives the method.
"""

from __future__ import annotations

from typing import Final

from simroom.errors import Fault, SimulationError
from simroom.fluid.junctions import offer_to, outflow, room_for
from simroom.fluid.network import SAME, SURGE, UNLIMITED, Agenda, Flow, Store
from simroom.fluid.relaxation import fixed_point

_PLAIN_SWEEPS: Final = 24
_SETTLED: Final = 1e-14


def _order(store: Store) -> int:
    return store.order


class Solver:
    def __init__(self, agenda: Agenda, smallest_rate: float) -> None:
        self.agenda = agenda
        self.smallest_rate = smallest_rate  # of the model's limits: the scale of "nothing"
        self.number = 0
        self.flows: list[Flow] = []
        self.stores: list[Store] = []
        self.entries: list[Store] = []
        self.exits: list[Store] = []
        self.rates_found = 0
        self.surging = False
        self.boundary_changed = False

    def solve(self) -> None:
        """Finds the rates that the changes on the agenda can affect."""
        self._gather()
        self._start()
        sweeps = 1
        while self._sweep():
            if len(self.flows) == 1 and len(self.stores) == 2:
                break  # a lone flow has no rivals and no loop
            sweeps += 1
            if sweeps > _PLAIN_SWEEPS:
                self._relax()
                break
        self._commit()

    def _gather(self) -> None:
        """Spreads from the changes through junctions, and through stores that cannot absorb."""
        self.number += 1
        self.flows, self.stores, self.entries, self.exits = [], [], [], []
        agenda = self.agenda
        while agenda.stores:
            self._reach(agenda.stores.pop())
        while agenda.flows:
            flow = agenda.flows.pop()
            if flow.solve == self.number:
                continue
            flow.solve = self.number
            self.flows.append(flow)
            origin, target = flow.origin, flow.target
            if origin is not None:
                self._reach(origin)
                self._join_exit(origin)
            if target is not None:
                self._reach(target)
                self._join_entry(target)
        if len(self.exits) > 1:
            self.exits.sort(key=_order)
        if len(self.entries) > 1:
            self.entries.sort(key=_order, reverse=True)

    def _reach(self, store: Store) -> None:
        if store.solve != self.number:
            store.solve = self.number
            self.stores.append(store)
            was_coupled = store.starved or store.blocked  # its rates were found as if it still were
            store.prepare()
            if was_coupled or store.starved or store.blocked:
                self.agenda.flows.extend(store.inflows)
                self.agenda.flows.extend(store.outflows)

    def _join_exit(self, store: Store) -> None:
        if store.exit_binds and store.exit_solve != self.number:
            store.exit_solve = self.number
            self.exits.append(store)
            self.agenda.flows.extend(store.outflows)

    def _join_entry(self, store: Store) -> None:
        if store.entry_binds and store.entry_solve != self.number:
            store.entry_solve = self.number
            self.entries.append(store)
            self.agenda.flows.extend(store.inflows)

    def _start(self) -> None:
        """No offers and all the room: nothing circles an empty loop, and a full one moves."""
        for flow in self.flows:
            origin = flow.origin
            flow.room = flow.limit
            flow.offer = 0.0 if origin is not None and origin.exit_binds else flow.limit

    def _sweep(self) -> bool:
        """Passes room upstream and then offers downstream. Tells whether anything changed."""
        changed = False
        floor = self.smallest_rate
        for store in self.entries:
            # A junction is both empty and full. Its room must not wait for what is offered to it.
            most = UNLIMITED if store.starved else store.supply()
            intake = store.intake(outflow(store, most) if store.blocked else 0.0)
            for flow in store.inflows:
                room = min(room_for(flow, store, intake), flow.limit)
                if abs(room - flow.room) > _SETTLED * (room + floor):
                    changed = True
                flow.room = room
        for store in self.exits:
            supply = store.supply()
            for flow in store.outflows:
                offer = min(offer_to(flow, store, supply), flow.limit)
                if abs(offer - flow.offer) > _SETTLED * (offer + floor):
                    changed = True
                flow.offer = offer
        return changed

    def _swept(self, values: list[float]) -> list[float]:
        self._load(values)
        self._sweep()
        return self._values()

    def _values(self) -> list[float]:
        return [flow.offer for flow in self.flows] + [flow.room for flow in self.flows]

    def _load(self, values: list[float]) -> None:
        for index, flow in enumerate(self.flows):
            flow.offer = values[index]
            flow.room = values[len(self.flows) + index]

    def _relax(self) -> None:
        found = fixed_point(self._swept, self._values(), self.smallest_rate)
        if found is None:
            names = ", ".join(sorted(flow.name for flow in self.flows)[:8])
            cause = (
                f"At time {self.agenda.calendar.now:g} no steady rates were found for the flows"
                f" {names}: their splits and merges work against each other."
            )
            remedy = "Put a buffer with room to spare between a Split and the merge that it feeds."
            raise SimulationError(Fault(self.flows[0].where, cause, remedy))
        self._load(found)

    def _commit(self) -> None:
        now = self.agenda.calendar.now
        nothing = SAME * self.smallest_rate
        self.rates_found += len(self.flows)
        for flow in self.flows:
            rate = min(flow.offer, flow.room)
            if rate < nothing:
                rate = 0.0
            elif rate > SURGE:
                self.surging = True
            if rate != flow.rate:
                flow.rate = rate
                flow.moved.set(rate, now)
                if flow.switched:
                    flow.switches += 1
                if flow.origin is None or flow.target is None:
                    self.boundary_changed = True
            flow.switched = False
        for store in self.stores:
            store.commit()
        for store in self.entries:
            store.note_limiting()
        for store in self.stores:
            if store.takes_turns:
                store.note_limiting()
        for flow in self.flows:
            flow.note_limiting()
            for watcher in flow.watchers:
                watcher.review()
