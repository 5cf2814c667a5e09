# mypyc: interpreted
"""Wang and Zhou's measures (section 3.3), as differences of running totals."""

from simroom.fluid.engine import Engine
from simroom.model.net import Net
from simroom.model.simulator import SYSTEM, Key

Totals = dict[Key, float]


def totals(engine: Engine, net: Net, time: float) -> Totals:
    """Everything that has added up by `time`, which is no earlier than the last event."""
    found: Totals = {}
    for name, belt in engine.belts.items():
        left = sum(flow.moved.total_at(time) for flow in belt.outflows)
        found[Key("conveyor", name, "left")] = left
        found[Key("conveyor", name, "possible")] = belt.capacity.total_at(time)
        found[Key("conveyor", name, "accumulation")] = belt.accumulation_area_at(time)
        found[Key("conveyor", name, "content")] = belt.content_area_at(time)
        found[Key("conveyor", name, "limiting")] = belt.limiting.time_at(time)
    for name, buffer in engine.buffers.items():
        found[Key("buffer", name, "level")] = buffer.content_area_at(time)
        found[Key("buffer", name, "limiting")] = buffer.limiting.time_at(time)
    for name, flow in engine.flows.items():
        found[Key("flow", name, "total")] = flow.moved.total_at(time)
        found[Key("flow", name, "possible")] = flow.possible.total_at(time)
        found[Key("flow", name, "unlimited")] = flow.unlimited.time_at(time)
        found[Key("flow", name, "limiting")] = flow.limiting.time_at(time)
    for place in net.places:
        found[Key("place", place.name, "tokens")] = engine.places[place.name].area_at(time)
    for each in net.transitions:
        found[Key("transition", each.name, "rate")] = engine.transitions[each.name].firings
    curves = engine.curves
    found[Key("system", SYSTEM, "throughput")] = curves.left_at(time)
    found[Key("system", SYSTEM, "wip")] = curves.area_at(time)
    # The time spent by all the items that have left.
    found[Key("system", SYSTEM, "lead_time")] = curves.area_at(time) - curves.age(time)
    return found


def measures(
    engine: Engine, net: Net, before: Totals, start: float, end: float
) -> dict[Key, float | None]:
    gained = {key: each - before.get(key, 0.0) for key, each in totals(engine, net, end).items()}
    found: dict[Key, float | None] = {}

    def mean(kind: str, name: str, *names: str) -> None:
        for measure in names:
            found[Key(kind, name, measure)] = gained[Key(kind, name, measure)] / (end - start)

    def utilization(kind: str, name: str, moved: str) -> float | None:
        possible = gained[Key(kind, name, "possible")]
        return min(gained[Key(kind, name, moved)] / possible, 1.0) if possible > 0 else None

    if engine.flows or engine.belts or engine.buffers:
        mean("system", SYSTEM, "throughput", "wip")
        left = gained[Key("system", SYSTEM, "throughput")]
        lead_time = Key("system", SYSTEM, "lead_time")
        some_left = left > 1e-9 * engine.curves.entered
        found[lead_time] = max(gained[lead_time], 0.0) / left if some_left else None
    for name, belt in engine.belts.items():
        found[Key("conveyor", name, "utilization")] = utilization("conveyor", name, "left")
        mean("conveyor", name, "accumulation", "content")
        found[Key("conveyor", name, "final")] = belt.load_at(end)
        mean("conveyor", name, "limiting")
    for name, buffer in engine.buffers.items():
        mean("buffer", name, "level")
        found[Key("buffer", name, "final")] = min(buffer.content_at(end), buffer.capacity)
        if buffer.takes_turns:
            mean("buffer", name, "limiting")
    for name in engine.flows:
        found[Key("flow", name, "total")] = gained[Key("flow", name, "total")]
        unlimited = gained[Key("flow", name, "unlimited")] > 0
        used = None if unlimited else utilization("flow", name, "total")
        found[Key("flow", name, "utilization")] = used
        mean("flow", name, "limiting")
    for place in net.places:
        mean("place", place.name, "tokens")
    for transition in net.transitions:
        mean("transition", transition.name, "rate")
    return found
