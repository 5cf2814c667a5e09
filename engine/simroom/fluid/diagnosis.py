# mypyc: interpreted
"""What a user should be told about a run."""

from collections.abc import Iterable

from simroom.errors import Fault, SimulationError
from simroom.fluid.calendar import NEVER
from simroom.fluid.control import urgent_sensor
from simroom.fluid.engine import Engine
from simroom.fluid.network import Store
from simroom.model import limits
from simroom.model.conveyor import ConveyorSystem
from simroom.model.expression import Apply
from simroom.model.moments import mean_time
from simroom.model.net import Net

_ITEMS_PER_CHANGE = 10  # Wang and Zhou ask for an order of magnitude
_FEWEST_SWITCHES = 10
_MANY_RESTS = 100
_LISTED = 6


def refuse_endless(system: ConveyorSystem, net: Net, run_length: float) -> None:
    """Refuses timers so short that the run would seem to hang, as after a slip of the unit."""
    cycles: list[tuple[str, str, float | None]] = []
    for flow in system.flows:
        between = flow.trucks.between if flow.trucks else None
        spells = Apply("+", flow.on_off) if flow.on_off else None
        timers = filter(None, (between, spells, flow.slice))
        cycles += [(flow.name, flow.where, mean_time(timer)) for timer in timers]
    guarded = {arc.target for arc in net.arcs}
    for each in net.transitions:
        if each.name not in guarded and each.rate != 0:
            mean = 1 / each.rate if each.rate else mean_time(each.delay)
            cycles.append((each.name, each.where, mean))
    for name, where, mean in cycles:
        if mean and run_length / mean > limits.ARRIVALS:
            cause = f"'{name}' would act about {run_length / mean:.2g} times in one replication."
            raise SimulationError(Fault(where, cause, "Check its times, or shorten the run."))


def warnings(engine: Engine, system: ConveyorSystem, net: Net, end: float) -> tuple[str, ...]:
    """The last use of the engine, whose state it disturbs."""
    return (*_fast_changes(engine, end), *_hovering(engine, system), *_standstill(engine, net, end))


def _hovering(engine: Engine, system: ConveyorSystem) -> list[str]:
    return [
        f"The accumulation on '{flow.origin}' hovers at its Urgent at, so the merge switches every"
        " few items and the run is slow. A lower Urgent until lets the line clear first."
        for flow in system.flows
        if (sensor := engine.sensors.get(urgent_sensor(flow))) and sensor.rests >= _MANY_RESTS
    ]


def _listed(names: Iterable[str]) -> str:
    ordered = sorted(names)
    more = f" and {len(ordered) - _LISTED} more" if len(ordered) > _LISTED else ""
    return ", ".join(ordered[:_LISTED]) + more


def _fast_changes(engine: Engine, end: float) -> list[str]:
    found = [
        f"The rate of '{name}' changes nearly as often as items arrive: fewer than"
        f" {_ITEMS_PER_CHANGE} pass from one start to the next. The fluid method loses its accuracy"
        " and its speed there. Use the mean rate, or check the results with 'simroom verify'."
        for name, flow in engine.flows.items()
        if flow.switches >= _FEWEST_SWITCHES
        and flow.moved.total_at(end) < 0.999 * _ITEMS_PER_CHANGE * ((flow.switches - 1) // 2)
    ]
    found += [
        f"The density on '{name}' changes several times within one item's length, so those"
        " changes were averaged. The fluid method loses its accuracy and its speed there."
        for name, belt in engine.belts.items()
        if belt.blurred
    ]
    return found


def _standstill(engine: Engine, net: Net, end: float) -> list[str]:
    stores: list[Store] = [*engine.belts.values(), *engine.buffers.values()]
    silent = engine.calendar.next_time() == NEVER
    if not stores and not engine.flows:
        if silent and net.transitions:
            return [
                "The net comes to a dead marking, in which no transition can ever fire again."
                " Its rates and tokens are averages over the whole run, the dead time included."
            ]
        return []
    still = not any(flow.rate for flow in engine.flows.values())
    long_still = still and all(flow.moved.since < end / 2 for flow in engine.flows.values())
    held = [store.name for store in stores if store.outflows and store.content_at(end) > 0]
    if loop := _gridlock(engine, net, stores):
        return [
            f"Gridlock: the loop through {_listed(loop)} has filled up, and nothing can leave it"
            " any more. Give recirculating items priority at the merge, feed the loop more slowly,"
            " or give it a way out."
        ]
    if held and long_still and not silent:
        return [
            f"No flow moved anything in the second half of the run, though items waited in"
            f" {_listed(held)}. Unless that is a planned stop, it is a gridlock: look for a flow"
            " that stays shut, or for splits that are never open together."
        ]
    if held and still and silent:
        return [
            f"Gridlock: by the end of the run nothing moves or ever will, and items are left in"
            f" {_listed(held)}. Look for a flow that stays shut, or a full buffer with no way out."
        ]
    return []


def _gridlock(engine: Engine, net: Net, stores: list[Store]) -> set[str]:
    """The stores of loops that are jammed, and stay so when every pause is ended."""
    jammed = _jammed_loops(stores)
    if not jammed:
        return jammed
    control_is_live = any(engine.transitions[each.name].enabled for each in net.transitions) or any(
        place.available < place.tokens for place in engine.places.values()
    )
    built_in = set(engine.places.values()) - {engine.places[each.name] for each in net.places}
    for flow in engine.flows.values():
        if flow.origin is not None:
            flow.turn.clear()
            kept = [guard for guard in flow.guards if guard.marking not in built_in]
            flow.guards = [] if control_is_live else kept
            flow.review()
    engine.solver.solve()
    return jammed & _jammed_loops(stores)


def _jammed_loops(stores: list[Store]) -> set[str]:
    """Full stores that feed each other in a ring, and from which nothing gets out."""
    jammed = {
        store
        for store in stores
        if store.blocked and store.net == 0 and (store.outflow > 0 or store.is_backed_up())
    }
    while True:
        kept = {
            store
            for store in jammed
            if any(flow.target in jammed for flow in store.outflows)
            and any(flow.origin in jammed for flow in store.inflows)
            and all(flow.target in jammed for flow in store.outflows if flow.rate)
        }
        if kept == jammed:
            return {store.name for store in jammed}
        jammed = kept
