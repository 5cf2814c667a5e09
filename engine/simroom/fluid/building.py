# mypyc: interpreted
"""Builds the net of one replication."""

import math
from collections.abc import Iterable

from simroom.fluid import control, signals
from simroom.fluid.belt import Belt
from simroom.fluid.buffer import Buffer
from simroom.fluid.engine import Engine, Schedule
from simroom.fluid.marking import Guard, Marking, Place
from simroom.fluid.network import Flow, Store
from simroom.fluid.transitions import BufferArc, Conflicts, TokenArc, Transition
from simroom.model import conveyor, net
from simroom.model.conveyor import ConveyorSystem, SensorKind
from simroom.model.expression import ZERO, Draw, Expression, Number
from simroom.model.moments import mean_time
from simroom.model.names import key
from simroom.sampling.factory import Samplers
from simroom.sampling.samplers import Constant, Sampler

_SENSORS = {
    SensorKind.ACCUMULATION: signals.AccumulationSensor,
    SensorKind.DETECTION: signals.DetectionSensor,
    SensorKind.EMPTY: signals.EmptySensor,
}


def build(system: ConveyorSystem, own: net.Net, samplers: Samplers) -> Engine:
    builder = _Builder(system, samplers)
    built_in = control.control_of(system)
    builder.add_places([*own.places, *built_in.places])
    builder.add_sensors([*system.sensors, *built_in.sensors], [*own.arcs, *built_in.arcs])
    for flow in system.flows:
        builder.add_gates(flow)
    for transition in built_in.transitions:
        builder.add_transition(transition, built_in=True)
    # By name, so that the order of the rows does not change who wins a conflict.
    for transition in sorted(own.transitions, key=lambda each: key(each.name)):
        builder.add_transition(transition, built_in=False)
    builder.add_arcs([*sorted(own.arcs, key=_arc_order), *built_in.arcs])
    builder.add_deliveries(built_in.deliveries)
    return builder.engine


def _arc_order(arc: net.Arc) -> tuple[str, str]:
    return key(arc.origin), key(arc.target)


def _smallest_rate(system: ConveyorSystem) -> float:
    densities = {each.name: each.density for each in system.conveyors}
    rates = [flow.max_rate for flow in system.flows]
    rates += [each.speed * each.density for each in system.conveyors]
    rates += [
        each.value * (densities[each.name] if each.of_speed else 1) for each in system.changes
    ]
    return min((rate for rate in rates if 0 < rate < math.inf), default=1.0)


def _number_downstream(stores: list[Store]) -> None:
    """Reverse post-order of a depth-first search, which is the order of flow outside loops."""
    seen: set[Store] = set()
    number = len(stores)
    for root in stores:
        if root in seen:
            continue
        seen.add(root)
        path = [(root, iter(root.outflows))]
        while path:
            store, branches = path[-1]
            flow = next(branches, None)
            if flow is None:
                number -= 1
                store.order = number
                path.pop()
            elif flow.target is not None and flow.target not in seen:
                seen.add(flow.target)
                path.append((flow.target, iter(flow.target.outflows)))


class _Builder:
    def __init__(self, system: ConveyorSystem, samplers: Samplers) -> None:
        self.samplers = samplers
        self.engine = Engine(Conflicts(samplers.uniform("Conflicts")), _smallest_rate(system))
        self.markings: dict[str, Marking] = {}
        self.levels: dict[tuple[str, float, bool], signals.LevelSignal] = {}
        engine, agenda = self.engine, self.engine.agenda
        for each in system.conveyors:
            engine.belts[each.name] = Belt(
                agenda, each.name, each.length, each.speed, each.density, each.accumulating
            )
        for buffer in system.buffers:
            engine.buffers[buffer.name] = Buffer(
                agenda, buffer.name, buffer.capacity, buffer.initial
            )
        self.stores: dict[str, Store] = {**engine.belts, **engine.buffers}
        for flow in system.flows:
            self._add_flow(flow)
        _number_downstream(list(self.stores.values()))
        self._add_schedules(system.changes)

    def _add_flow(self, described: conveyor.Flow) -> None:
        engine = self.engine
        flow = Flow(engine.agenda, described.name, described.where, described.max_rate)
        engine.flows[flow.name] = flow
        flow.merge_rank, flow.merge_share = described.at_merge.rank, described.at_merge.share
        flow.diverge_rank = described.at_diverge.rank
        flow.diverge_share = described.at_diverge.share
        origin = described.origin
        if described.trucks:
            origin = described.trucks.yard
            yard = Buffer(engine.agenda, origin, math.inf, 0.0)
            self.stores[origin] = engine.buffers[origin] = yard
        if origin is None:
            engine.sources.append(flow)
        else:
            store = flow.origin = self.stores[origin]
            store.outflows.append(flow)
            if described.split is not None:
                flow.split = described.split
                store.has_splits = True
                if described.overflow:
                    store.overflow = flow
        if described.target is None:
            engine.sinks.append(flow)
        else:
            store = flow.target = self.stores[described.target]
            store.inflows.append(flow)
            store.takes_turns = described.slice is not None

    def _add_schedules(self, changes: Iterable[conveyor.Change]) -> None:
        schedules: dict[tuple[str, bool], list[conveyor.Change]] = {}
        for change in changes:
            schedules.setdefault((change.name, change.of_speed), []).append(change)
        for (name, of_speed), steps in schedules.items():
            subject = self.engine.belts[name] if of_speed else self.engine.flows[name]
            Schedule(subject, [step.time for step in steps], [step.value for step in steps])

    def _delay(self, delay: Expression, stream: str, where: str) -> Sampler | None:
        return None if delay == ZERO else self.samplers.time(delay, stream, where)

    def add_places(self, places: Iterable[net.Place]) -> None:
        for each in places:
            delay = self._delay(each.delay, f"Places\n{each.name}", each.where)
            place = Place(self.engine.calendar, each.tokens, delay)
            self.markings[each.name] = self.engine.places[each.name] = place

    def add_sensors(self, sensors: Iterable[conveyor.Sensor], arcs: Iterable[net.Arc]) -> None:
        read = {arc.origin for arc in arcs}
        for each in sensors:
            if each.name in read:
                belt, on = self.engine.belts[each.conveyor], each.kind is SensorKind.EMPTY
                sensor = _SENSORS[each.kind](belt, each.position, on)
                self.markings[each.name] = self.engine.sensors[each.name] = sensor

    def add_gates(self, described: conveyor.Flow) -> None:
        flow = self.engine.flows[described.name]
        for name, guards in (
            (control.on_place(described), flow.guards),
            (control.free_place(described), flow.precedence),
            (control.turn_place(described), flow.turn),
        ):
            if place := self.markings.get(name):
                guards.append(Guard(place, 1.0, False))
                place.watchers.append(flow)
        if described.slice is not None:
            shortest_turn = 0.01 * (mean_time(described.slice) or 1.0)
            self.markings[control.waiting_signal(described)] = signals.Waiting(flow, shortest_turn)

    def add_transition(self, described: net.Transition, built_in: bool) -> None:
        name, time, conflicts = described.name, described.delay, self.engine.conflicts
        if described.rate is not None:
            time = Draw("exponential", (Number(1 / (described.rate or 1.0)),))
        delay = self._delay(time, name if built_in else f"Transitions\n{name}", described.where)
        ripe = conflicts.built_in if built_in else conflicts.timed if delay else conflicts.immediate
        shown = " ".join(name.split("\n")[1:]) if built_in else name
        transition = Transition(self.engine.calendar, shown, described.where, delay, ripe)
        if described.rate == 0:
            transition.guards.append(Guard(Marking(self.engine.calendar, 0.0), 1.0, False))
        self.engine.transitions[name] = transition

    def add_arcs(self, arcs: Iterable[net.Arc]) -> None:
        """Arcs that join the same two nodes add up."""
        transitions = self.engine.transitions
        weights: dict[bool, dict[tuple[str, str], float]] = {False: {}, True: {}}
        for arc in arcs:
            if arc.origin in transitions:
                pair, side = (arc.target, arc.origin), weights[True]
            elif arc.target in transitions and not arc.inhibits:
                pair, side = (arc.origin, arc.target), weights[False]
            else:
                node = transitions.get(arc.target) or self.engine.flows[arc.target]
                self._guard(node, arc.origin, arc.weight, arc.inhibits)
                continue
            side[pair] = side.get(pair, 0.0) + arc.weight
        for pair in {**weights[False], **weights[True]}:
            self._join(*pair, weights[False].get(pair, 0.0), weights[True].get(pair, 0.0))

    def _join(self, name: str, to: str, taken: float, given: float) -> None:
        transition = self.engine.transitions[to]
        if taken:
            self._guard(transition, name, taken, False)
        if place := self.engine.places.get(name):
            if taken:
                transition.inputs.append(TokenArc(place, taken))
            if given:
                transition.outputs.append(TokenArc(place, given))
        elif (buffer := self.engine.buffers.get(name)) and name not in self.markings:
            gain = given - taken
            most = buffer.capacity - gain
            if gain:
                transition.buffers.append(BufferArc(buffer, Constant(gain), -gain, most))
            if gain > 0 and most < math.inf:
                self._watch(transition, self._level(name, most, strict=True), 1.0, True)

    def _guard(self, node: Transition | Flow, name: str, weight: float, inhibits: bool) -> None:
        if name in self.markings:
            self._watch(node, self.markings[name], weight, inhibits)
        else:
            self._watch(node, self._level(name, weight, strict=False), 1.0, inhibits)

    def _watch(self, node: Transition | Flow, seen: Marking, weight: float, inhibits: bool) -> None:
        node.guards.append(Guard(seen, weight, inhibits))
        seen.watchers.append(node)

    def _level(self, name: str, mark: float, strict: bool) -> signals.LevelSignal:
        """One signal for each level, so that its normal and inhibit arcs never disagree."""
        if (name, mark, strict) not in self.levels:
            buffer = self.engine.buffers[name]
            self.levels[name, mark, strict] = signals.LevelSignal(buffer, mark, strict)
        return self.levels[name, mark, strict]

    def add_deliveries(self, deliveries: Iterable[tuple[str, conveyor.Flow]]) -> None:
        arcs: dict[str, BufferArc] = {}
        for transition, flow in deliveries:
            assert flow.trucks is not None
            if flow.name not in arcs:
                batch = self.samplers.time(flow.trucks.batch, flow.stream("Batch"), flow.where)
                yard = self.engine.buffers[flow.trucks.yard]
                arcs[flow.name] = BufferArc(yard, batch, 0.0, math.inf)
            self.engine.transitions[transition].buffers.append(arcs[flow.name])
