"""The tables of a conveyor system or a timed net, as a simulator."""

import math
from collections.abc import Mapping
from dataclasses import replace

from simroom.fluid.simulator import FluidSimulator
from simroom.model.conveyor import Buffer, Change, Conveyor, ConveyorSystem, Merge
from simroom.model.names import Names
from simroom_excel.bridge.reading.conveyor_control import read_control, read_sensors
from simroom_excel.bridge.reading.flows import LARGEST, limit, read_flows
from simroom_excel.bridge.reading.lengths import Lengths
from simroom_excel.bridge.reading.reading import Reading
from simroom_excel.bridge.reading.row import Row

_SMALLEST = 1e-12


def read_fluid_simulator(reading: Reading) -> FluidSimulator:
    lengths = Lengths(reading)
    conveyor_names, conveyor_rows = reading.named("Conveyors", "conveyor")
    buffer_rows = reading.named("Buffers", "buffer")[1]
    flow_rows = reading.named("Flows", "flow")[1]
    for name, row in buffer_rows.items():
        if name in conveyor_names:
            row.fault("Buffer", f"'{name}' is also a conveyor.", "Rename one of them.")
    rows = {**conveyor_rows, **buffer_rows}
    stores = Names("conveyor or buffer", rows, "Add it to Conveyors or Buffers.")
    stated = {name: row.choice("Merge", None) for name, row in rows.items()}
    flows, rules = read_flows(
        flow_rows, stores, {name: Merge(rule) if rule else None for name, rule in stated.items()}
    )
    system = ConveyorSystem(
        tuple(_conveyor(name, row, lengths, rules) for name, row in conveyor_rows.items()),
        tuple(_buffer(name, row, rules) for name, row in buffer_rows.items()),
        flows,
        _changes(reading, conveyor_rows, flow_rows, lengths),
        length_unit=lengths.unit,
    )
    system = replace(
        system,
        conveyors=_with_urgency(system, conveyor_rows),
        sensors=read_sensors(reading, system, lengths.factor("Position")),
    )
    simulator = FluidSimulator(system, read_control(reading, system))
    for flow in flows:
        if flow.trucks and flow.trucks.yard in stores:
            cause = f"'{flow.trucks.yard}' is the name of the place where these trucks wait."
            reading.fault(flow.where, cause, "Rename the flow, or that conveyor or buffer.")
    if not reading.faults:
        _check_layout(reading, simulator)
    return simulator


def _conveyor(name: str, row: Row, lengths: Lengths, rules: Mapping[str, Merge]) -> Conveyor:
    for column in ("Length", "Speed", "Density"):
        row.require(column)
    urgent_at = row.number("Urgent at", None, above=True)
    if urgent_at is not None and urgent_at > 1:
        row.fault("Urgent at", f"Urgent at is {urgent_at:g}.", "Write a percentage, such as 75%.")
    until = row.number("Urgent until", None)
    if until is not None and until > (urgent_at or -1):
        cause = "Urgent until needs an Urgent at that is no lower."
        row.fault("Urgent until", cause, "Write, for example, 75% there and 50% here.")
    return Conveyor(
        name,
        _size(row, "Length") * lengths.factor("Length"),
        row.number("Speed", 1.0, most=LARGEST) * lengths.factor("Speed"),
        _size(row, "Density") / lengths.factor("Density"),
        row.flag("Accumulating", True),
        rules.get(name, Merge.SHARE),
        urgent_at,
        None if until == urgent_at else until,
        row.where(),
    )


def _size(row: Row, column: str) -> float:
    size = row.number(column, LARGEST, most=LARGEST, above=True)
    if size < _SMALLEST:
        row.fault(column, f"{column} is {size:g}.", "Use a smaller unit.")
    return size


def _buffer(name: str, row: Row, rules: Mapping[str, Merge]) -> Buffer:
    capacity, initial = limit(row, "Capacity"), row.number("Initial", 0.0, most=LARGEST)
    if initial > capacity:
        cause = f"'{name}' starts with {initial:g} items, but holds only {capacity:g}."
        row.fault("Initial", cause, "Lower Initial, or raise Capacity.")
    return Buffer(name, capacity, initial, rules.get(name, Merge.SHARE), row.where())


def _with_urgency(system: ConveyorSystem, rows: Mapping[str, Row]) -> tuple[Conveyor, ...]:
    """`Urgent at` belongs on the lines that merge, but is understood on what they merge onto."""
    merges = system.merges()
    feeding = {flow.origin for lines in merges.values() for flow in lines}
    conveyors = {conveyor.name: conveyor for conveyor in system.conveyors}
    for conveyor in system.conveyors:
        name, row = conveyor.name, rows[conveyor.name]
        if conveyor.urgent_at is None:
            continue
        if name in feeding:
            if not conveyor.accumulating:
                cause = f"'{name}' does not accumulate, so it would never be urgent."
                row.fault("Urgent at", cause, "Clear it, or make the conveyor accumulating.")
            continue
        conveyors[name] = replace(conveyor, urgent_at=None, urgent_until=None)
        origins = (conveyors.get(flow.origin or "") for flow in merges.get(name, ()))
        lines = [line for line in origins if line and line.accumulating and not line.urgent_at]
        for line in lines:
            conveyors[line.name] = replace(
                line, urgent_at=conveyor.urgent_at, urgent_until=conveyor.urgent_until
            )
        names = ", ".join(line.name for line in lines)
        effect = f"is applied to the lines into it: {names}" if lines else "has no effect"
        row.reading.warn(
            row.where("Urgent at"),
            f"'{name}' feeds no merge, so its Urgent at {effect}.",
            "It belongs on the conveyors that lead to a merge.",
        )
    return tuple(conveyors.values())


def _changes(
    reading: Reading, conveyors: Mapping[str, Row], flows: Mapping[str, Row], lengths: Lengths
) -> tuple[Change, ...]:
    names = Names("flow or conveyor", [*flows, *conveyors], "Add it to Flows or Conveyors.")
    belts, movers = Names("conveyor", conveyors), Names("flow", flows)
    own_factor = lengths.of_changes()
    changes: dict[tuple[float, str], Change] = {}
    for row in reading.rows("Changes"):
        complete = [row.require(column) for column in ("Time", "Name", "Value")]
        time, name = row.number("Time", None), row.reference("Name", names)
        if not all(complete) or time is None or name is None:
            continue
        if name in belts and name in movers:
            row.fault("Name", f"'{name}' is both a flow and a conveyor.", "Rename one of them.")
        elif (time, name) in changes:
            row.fault("Time", f"'{name}' is changed twice at {time:g}.", "Remove one of the rows.")
        elif name in belts:
            speed = _like(row, conveyors[name], "Speed").number("Value", 0.0, most=LARGEST)
            factor = own_factor or lengths.factor("Speed")
            changes[time, name] = Change(time, name, speed * factor, of_speed=True)
        else:
            rate = limit(_like(row, flows[name], "Max rate"), "Value")
            changes[time, name] = Change(time, name, rate, of_speed=False)
    return tuple(changes[key] for key in sorted(changes))


def _like(change: Row, changed: Row, column: str) -> Row:
    """The change, read in the time unit of the column that it changes unless it states its own."""
    index, heading = change.layout["Value"]
    seconds = changed.layout[column][1].seconds if column in changed.layout else None
    if heading.seconds or not seconds:
        return change
    layout = {**change.layout, "Value": (index, heading._replace(seconds=seconds))}
    return Row(change.reading, change.cells, layout)


def _check_layout(reading: Reading, simulator: FluidSimulator) -> None:
    system, net = simulator.system, simulator.net
    targets = {flow.target for flow in system.flows}
    origins = {flow.origin for flow in system.flows}
    for conveyor in system.conveyors:
        if conveyor.name not in targets:
            cause = f"No flow leads to '{conveyor.name}', so it stays empty."
            reading.warn(conveyor.where, cause, "Add a flow with it as To.")
        elif conveyor.name not in origins:
            cause = f"No flow leaves '{conveyor.name}', so it can only fill up."
            reading.warn(conveyor.where, cause, "Add a flow with it as From; a blank To is a sink.")
    bottomless = {each.name for each in system.buffers if each.capacity == math.inf}
    governed = {arc.target for arc in net.arcs}
    governed |= {change.name for change in system.changes if change.time == 0}
    for flow in system.flows:
        endless = flow.origin is None and not flow.trucks and flow.max_rate == math.inf
        if endless and flow.target in bottomless and flow.name not in governed:
            cause = f"Nothing limits what the source '{flow.name}' puts into '{flow.target}'."
            reading.fault(flow.where, cause, "Give it a Max rate, or the buffer a Capacity.")
