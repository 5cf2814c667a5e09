"""The `Sensors` table, and the arcs that join a user's net to conveyors."""

import math
from dataclasses import replace

from simroom.model import limits
from simroom.model.conveyor import ConveyorSystem, Flow, Sensor, SensorKind
from simroom.model.expression import ZERO, is_random
from simroom.model.names import Names
from simroom.model.net import Arc, Net
from simroom_excel.bridge.reading.nets import read_net
from simroom_excel.bridge.reading.reading import Reading
from simroom_excel.bridge.reading.row import Row


def read_sensors(reading: Reading, system: ConveyorSystem, factor: float) -> tuple[Sensor, ...]:
    """`factor` brings a position to the model's unit of length."""
    conveyors = {conveyor.name: conveyor for conveyor in system.conveyors}
    names = Names("conveyor", conveyors, "Add it to the Conveyors table.")
    sensors = []
    for name, row in reading.named("Sensors", "sensor")[1].items():
        on = row.reference("Conveyor", names) if row.require("Conveyor") else None
        kind = SensorKind(row.choice("Kind", SensorKind.EMPTY))
        row.require("Kind")
        position = 0.0
        if on and kind is not SensorKind.EMPTY and row.require("Position"):
            position = _position(row, kind, conveyors[on].length, factor)
        if on and kind is SensorKind.ACCUMULATION and not conveyors[on].accumulating:
            cause = f"'{on}' does not accumulate, so this sensor would never be on."
            row.fault("Kind", cause, "Use a detection sensor.")
        sensors.append(Sensor(name, on or "", kind, position))
    return tuple(sensors)


def _position(row: Row, kind: SensorKind, length: float, factor: float) -> float:
    if (
        row.cell("Position").percent
        or row.layout["Position"][1].percent
        or ("%" in row.text("Position"))
    ):
        share = row.number("Position", 0.0, most=1.0)
        return length * (1 - share if kind is SensorKind.ACCUMULATION else share)
    typed = row.number("Position", 0.0)
    if typed * factor > length * (1 + 1e-12):
        cause = f"Position is {typed:g}, beyond the conveyor's end at {length / factor:g}."
        row.fault("Position", cause, "Measure it from the entry.")
    elif 0 < typed < 1 and typed * factor < 0.05 * length:
        cause = f"Position {typed:g} is taken as a distance from the entry."
        row.reading.warn(row.where("Position"), cause, "For a percentage, type it here with %.")
    return min(typed * factor, length)


def read_control(reading: Reading, system: ConveyorSystem) -> Net:
    """The user's net, without the arcs that only repeat what the other tables say."""
    buffers = {buffer.name: buffer for buffer in system.buffers}
    flows = {flow.name: flow for flow in system.flows}
    sensors = {sensor.name for sensor in system.sensors}
    if reading.rows("Arcs"):
        _refuse_shared_names(reading)
    net = read_net(reading, [*buffers, *(sensor.name for sensor in system.sensors)], flows)
    tests = {(arc.origin, arc.target, arc.weight) for arc in net.arcs if not arc.inhibits}
    timed_singly = {place.name for place in net.places if is_random(place.delay)}
    kept = []
    for arc in net.arcs:
        returns = (arc.target, arc.origin, arc.weight) in tests
        if arc.origin in flows:
            if not returns and (flows[arc.origin].target, 1) != (arc.target, arc.weight):
                cause = (
                    f"The flow '{arc.origin}' cannot put anything into '{arc.target}' by an arc."
                )
                reading.fault(arc.where, cause, "A flow moves items only to its To, one for one.")
        elif arc.target in sensors:
            if not returns:
                cause = f"'{arc.target}' is a sensor, which only its conveyor can switch."
                reading.fault(arc.where, cause, "Swap From and To.")
        elif arc.origin in sensors and arc.weight != 1:
            reading.fault(arc.where, "A sensor is either on or off.", "Clear the Weight.")
        elif arc.target in buffers and arc.weight > buffers[arc.target].capacity:
            cause = f"A Weight of {arc.weight:g} never fits into '{arc.target}'."
            reading.fault(arc.where, cause, "Lower it, or raise the buffer's Capacity.")
        elif arc.target in timed_singly and arc.weight > limits.ORDERS_IN_PROCESS:
            cause = f"{arc.weight:g} tokens at a time are too many to each get a random delay."
            reading.fault(arc.where, cause, "Let one token stand for many.")
        elif arc.origin in buffers and arc.target in flows and not arc.inhibits:
            kept += _level_test(reading, arc, flows[arc.target])
        else:
            kept.append(arc)
    bounded = {name for name, buffer in buffers.items() if math.isfinite(buffer.capacity)}
    _check_transitions(reading, net, bounded)
    return replace(net, arcs=tuple(kept))


def _level_test(reading: Reading, arc: Arc, flow: Flow) -> list[Arc]:
    if flow.origin == arc.origin and arc.weight == 1:
        return []
    if flow.origin is None:
        cause = (
            f"This arc lets the source '{flow.name}' run while '{arc.origin}' holds"
            f" {arc.weight:g} or more. It takes nothing from that buffer."
        )
        reading.warn(arc.where, cause, "To take items, name the buffer in the flow's From.")
    return [arc]


def _refuse_shared_names(reading: Reading) -> None:
    seen = Names("node")
    owners: dict[str, str] = {}
    for table in ("Buffers", "Flows", "Sensors", "Places", "Transitions"):
        column = table.removesuffix("s")
        for row in reading.rows(table):
            name = row.name(column)
            owner = owners.setdefault(seen.add(name), table)
            # Reading the net finds a transition that is named like a place, buffer or sensor.
            if name and owner != table and (table != "Transitions" or owner == "Flows"):
                cause = f"'{name}' is also a name in {owner}, so an arc could mean either."
                row.fault(column, cause, "Rename one of them.")


def _check_transitions(reading: Reading, net: Net, bounded: set[str]) -> None:
    sound = not reading.faults  # or else a missing arc or delay may be among them
    guarded = {arc.target for arc in net.arcs}
    guarded |= {arc.origin for arc in net.arcs if arc.target in bounded}
    for each in net.transitions:
        if each.rate is not None and each.delay != ZERO:
            cause = f"'{each.name}' has a Rate, so its Delay is not simulated."
            reading.warn(each.where, cause, "Put the delay on the place after it.")
        elif each.rate is None and each.delay == ZERO and each.name not in guarded and sound:
            cause = f"Nothing holds back '{each.name}', so it would fire without end at time 0."
            reading.fault(each.where, cause, "Give it a Delay, a Rate or an arc from a place.")
