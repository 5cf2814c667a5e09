"""An item-by-item, cell-based conveyor simulator in SimPy: the check on the fluid one.

It shares the model and the random streams with the fluid simulator, and no logic.
"""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass
from functools import partial

import simpy

from simroom.errors import Fault, SimulationError
from simroom.model import limits
from simroom.model.conveyor import Buffer, ConveyorSystem, Flow, Trucks
from simroom.model.expression import Expression
from simroom.model.settings import Settings
from simroom.model.simulator import SYSTEM, Key, Replication
from simroom.plants.cell_loops import Loops
from simroom.plants.cell_stores import Bin, CellBelt, Holder, Steps
from simroom.plants.cell_transfers import Entry, Exit, Transfer
from simroom.sampling.factory import Samplers
from simroom.sampling.samplers import NO_ATTRIBUTES, Sampler

ITEM_LEAD_TIME = Key("system", SYSTEM, "item_lead_time")  # each item's own, whatever the order
MOVES = Key("system", SYSTEM, "moves")  # from cell to cell, warm-up included


@dataclass(frozen=True)
class CellSimulator:
    system: ConveyorSystem

    def replicate(self, settings: Settings, number: int, trace: bool = False) -> Replication:
        plant = _Plant(self.system, Samplers(settings.seed, number))
        if settings.warm_up > 0:
            plant.env.run(settings.warm_up + 0.5 * plant.moment)
            plant.reset()
        plant.env.run(settings.run_length + plant.moment)
        return Replication(plant.measures(settings.run_length - settings.warm_up))


class _Plant:
    def __init__(self, system: ConveyorSystem, samplers: Samplers) -> None:
        self.env = env = simpy.Environment()
        self.samplers = samplers
        paces = [each.speed * each.density for each in system.conveyors]
        paces += [each.max_rate for each in system.flows if each.max_rate < math.inf]
        # Decisions wait this long, so that they see everything that happens at one instant.
        self.moment = 1e-7 / (max(paces, default=1.0) or 1.0)
        self.chances: dict[Transfer, None] = {}
        self.is_dispatching = False
        self.entries_in_order: deque[float] = deque()
        self.transfers: dict[str, Transfer] = {}
        self.counted_at: float = 0.0
        self.reset()

        self.belts = {each.name: CellBelt(env, each) for each in system.conveyors}
        self.rigid_belts = [b for b in self.belts.values() if not b.conveyor.accumulating]
        buffers = [*system.buffers, *(Buffer(f.trucks.yard) for f in system.flows if f.trucks)]
        self.holders: dict[str, Holder] = {**self.belts, **{b.name: Bin(b) for b in buffers}}
        self.transfers = {flow.name: self._transfer(flow) for flow in system.flows}
        self.exits: dict[Holder | None, Exit] = {}
        self.entries: dict[Holder | None, Entry] = {}
        self.turns: dict[Entry, simpy.Event] = {}
        for holder in self.holders.values():
            self._connect(holder)
        self.loops = Loops(self.exits, self.entries)
        for buffer in system.buffers:
            self._deliver(self.holders[buffer.name], round(buffer.initial))
        env.process(self._follow_changes(system))

    def _transfer(self, flow: Flow) -> Transfer:
        origin = self.holders.get(flow.trucks.yard if flow.trucks else flow.origin or "")
        transfer = Transfer(self.env, flow, origin, self.holders.get(flow.target or ""))
        transfer.on_chance = partial(self._note, [transfer])
        transfer.on_chance()
        if flow.on_off:
            self.env.process(self._switch(transfer, *flow.on_off))
        if flow.trucks:
            self.env.process(self._drive_trucks(flow, flow.trucks))
        return transfer

    def _connect(self, holder: Holder) -> None:
        branches = [each for each in self.transfers.values() if each.origin is holder]
        lines = [each for each in self.transfers.values() if each.target is holder]
        self.exits[holder], self.entries[holder] = Exit(holder, branches), Entry(lines)
        holder.on_item, holder.on_room = partial(self._note, branches), partial(self._note, lines)
        for each in branches:
            each.has_plate |= len(branches) > 1
        for each in lines:
            each.has_plate |= len(lines) > 1 and each.origin is not None and each.flow.slice is None
        if lines and lines[0].flow.slice is not None:
            self.env.process(self._give_turns(self.entries[holder]))

    def _time(self, flow: Flow, column: str, time: Expression) -> Sampler:
        return self.samplers.time(time, flow.stream(column), flow.where)

    def _switch(self, transfer: Transfer, on: Expression, off: Expression) -> Steps:
        spells = (self._time(transfer.flow, "Off", off), self._time(transfer.flow, "On", on))
        while True:
            yield self.env.timeout(spells[transfer.is_on].draw(NO_ATTRIBUTES))
            transfer.is_on = not transfer.is_on
            transfer.update()

    def _drive_trucks(self, flow: Flow, trucks: Trucks) -> Steps:
        batch = self._time(flow, "Batch", trucks.batch)
        between = self._time(flow, "Between", trucks.between) if trucks.between else None
        gap = self._time(flow, "First at", trucks.first_at) if trucks.first_at else between
        owed = 0.0  # the fraction of an item that earlier batches left over
        while gap is not None:
            yield self.env.timeout(gap.draw(NO_ATTRIBUTES))
            owed += batch.draw(NO_ATTRIBUTES)
            self._deliver(self.holders[trucks.yard], round(owed))
            owed -= round(owed)
            gap = between

    def _follow_changes(self, system: ConveyorSystem) -> Steps:
        for change in system.changes:
            if change.time > self.env.now:
                yield self.env.timeout(change.time - self.env.now)
            if change.of_speed:
                self.belts[change.name].set_speed(change.value)
            else:
                self.transfers[change.name].max_rate = change.value
                self.transfers[change.name].update()

    def _give_turns(self, entry: Entry) -> Steps:
        ring = deque(entry.lines)
        slices = {
            line: self._time(line.flow, "Slice", line.flow.slice)
            for line in ring
            if line.flow.slice is not None
        }
        ends: simpy.Timeout | None = None
        while True:
            waiting = [line for line in entry.admitted() if self._has_work(line)]
            if ring[0].has_turn and (ring[0] not in waiting or (ends and ends.processed)):
                ring[0].has_turn, ends = False, None
                ring[0].update()
                ring.rotate(-1)
            if waiting and not ring[0].has_turn:
                while ring[0] not in waiting:
                    ring.rotate(-1)
                ring[0].has_turn = True
                ring[0].update()
            if len(waiting) < 2:
                ends = None
            elif ends is None:
                ends = self.env.timeout(slices[ring[0]].draw(NO_ATTRIBUTES))
            self.turns[entry] = self.env.event()  # succeeds whenever an item has had a chance
            yield self.turns[entry] | ends if ends else self.turns[entry]

    def _has_work(self, line: Transfer) -> bool:
        origin = line.origin
        if not line.is_on or line.max_rate == 0 or line.is_unused():
            return False
        if isinstance(origin, CellBelt):
            return origin.speed > 0 and (any(origin.taken) or self._is_fed(origin, set()))
        return origin is None or bool(origin.ready) or self._is_fed(origin, set())

    def _is_fed(self, holder: Holder, seen: set[Holder]) -> bool:
        """Whether it is only between two items of a stream."""
        seen.add(holder)
        for line in self.entries[holder].lines:
            origin = line.origin
            if line.earning == 0 or (origin and not self.exits[origin].serves(line)):
                continue
            if self.env.now == 0 and line.flow.slice is not None:
                continue  # all merges give their first turn at once, so none sees another's
            if origin is None or origin.ready or line.plate:
                return True
            if isinstance(origin, CellBelt):
                if origin.is_delivering():
                    return True
            elif origin not in seen and self._is_fed(origin, seen):
                return True
        return False

    def _note(self, transfers: list[Transfer]) -> None:
        self.chances.update(dict.fromkeys(transfers))
        if not self.is_dispatching:
            self.is_dispatching = True
            self.env.timeout(self.moment).callbacks.append(self._dispatch)

    def _dispatch(self, _: simpy.Event) -> None:
        for _round in range(limits.EVENTS_AT_ONE_INSTANT):
            if not self.chances and (loop := self.loops.full_loop()):
                for link in loop:
                    link.is_owed_a_gap = True
                self._lift(self.exits[loop[0].origin], loop[0])
            if not self.chances:
                break
            transfers, self.chances = list(self.chances), {}
            for transfer in transfers:
                self._load_plate(transfer)
            for transfer in transfers:
                self._pass_item(transfer)
        else:
            cause = "Items keep passing in no time in the cell-based model."
            where = next(iter(self.transfers.values())).flow.where
            raise SimulationError(Fault(where, cause, "Give every source a Max rate."))
        self.is_dispatching = False
        for belt in self.rigid_belts:
            belt.halt_if_blocked()
        for news in self.turns.values():
            if not news.triggered:
                news.succeed()

    def _is_open(self, branch: Transfer) -> bool:
        if branch.plate or not branch.may_pass():
            return False
        return branch.has_plate or branch.target is None or branch.target.has_room()

    def _load_plate(self, transfer: Transfer) -> None:
        exit_ = self.exits.get(transfer.origin)
        branch = exit_.choice(self._is_open) if exit_ else None
        if exit_ and branch and branch.has_plate:
            self._lift(exit_, branch)

    def _lift(self, exit_: Exit, branch: Transfer) -> None:
        branch.pay()
        branch.plate.append(exit_.release(branch))
        self._note(exit_.branches)

    def _has_item(self, line: Transfer) -> bool:
        if line.has_plate or line.plate:
            return bool(line.plate)
        if line.origin is None:
            return line.may_pass()
        return self.exits[line.origin].choice(self._is_open) is line

    def _pass_item(self, line: Transfer) -> None:
        target = line.target
        if target is not None and not target.has_room():
            return
        entry = self.entries.get(target)
        lines = entry.lines if entry else [line]
        able = [each for each in lines if each.is_owed_a_gap and self._has_item(each)] or [
            each for each in (entry.admitted() if entry else lines) if self._has_item(each)
        ]
        if not able:
            return
        if entry and len(entry.lines) > 1:
            # An item left on a plate when its slice ended must wait for a gap.
            line = entry.rota.first([each for each in able if each.has_turn] or able)
            entry.rota.charge(line)
        if line.plate:
            item = line.plate.popleft()
        else:
            line.pay()
            item = self.exits[line.origin].release(line) if line.origin else self._admit()
        line.passed += 1
        line.is_owed_a_gap = False
        self._note(self.exits[line.origin].branches if line.origin else [line])
        if target is None:
            self._dismiss(item)
        else:
            target.put(item)

    def _deliver(self, holder: Holder, count: int) -> None:
        for _ in range(count):
            holder.put(self._admit())

    def _admit(self) -> float:
        if len(self.entries_in_order) >= limits.ORDERS_IN_PROCESS:
            cause = f"The cell-based model cannot hold over {limits.ORDERS_IN_PROCESS:,} items."
            raise SimulationError(Fault("", cause, "Verify a shorter run, or smaller amounts."))
        self._count_wip()
        self.entries_in_order.append(self.env.now)
        return self.env.now

    def _dismiss(self, item: float) -> None:
        self._count_wip()
        self.finished += 1
        self.own_times += self.env.now - item
        self.times_in_order += self.env.now - self.entries_in_order.popleft()

    def _count_wip(self) -> None:
        self.item_time += len(self.entries_in_order) * (self.env.now - self.counted_at)
        self.counted_at = self.env.now

    def reset(self) -> None:
        self.finished = 0
        self.own_times = self.times_in_order = self.item_time = 0.0
        self.counted_at = self.env.now
        for transfer in self.transfers.values():
            transfer.passed = 0

    def measures(self, span: float) -> dict[Key, float | None]:
        self._count_wip()
        finished = self.finished
        return {
            Key("system", SYSTEM, "throughput"): finished / span,
            Key("system", SYSTEM, "wip"): self.item_time / span,
            Key("system", SYSTEM, "lead_time"): self.times_in_order / finished
            if finished
            else None,
            ITEM_LEAD_TIME: self.own_times / finished if finished else None,
            MOVES: float(sum(belt.moves for belt in self.belts.values())),
            **{Key("flow", name, "total"): float(t.passed) for name, t in self.transfers.items()},
        }
