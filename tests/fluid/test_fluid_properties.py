"""What must hold at every moment in any network."""

import math

import pytest

from simroom.fluid.belt import Belt
from simroom.fluid.building import build
from simroom.sampling.factory import Samplers
from tests.fluid.networks import random_network
from tests.support import book

CLOSE = 1e-8


def close(a, b):
    return math.isclose(a, b, rel_tol=1e-9, abs_tol=CLOSE)


def check_material(engine, system, now):
    initial = {buffer.name: buffer.initial for buffer in system.buffers}
    yards = {flow.trucks.yard for flow in system.flows if flow.trucks}
    inside = 0.0
    for name, store in {**engine.belts, **engine.buffers}.items():
        held = store.load_at(now) if name in engine.belts else store.content_at(now)
        inside += held
        came = sum(flow.moved.total_at(now) for flow in store.inflows)
        went = sum(flow.moved.total_at(now) for flow in store.outflows)
        assert name in yards or close(initial.get(name, 0) + came, went + held), name
    assert close(engine.curves.entered_at(now), engine.curves.left_at(now) + inside)


def check_capacities(engine, now):
    for flow in engine.flows.values():
        assert 0 <= flow.rate <= flow.max_rate * (1 + 1e-12)
    for buffer in engine.buffers.values():
        assert 0 <= buffer.content_at(now) <= buffer.capacity + CLOSE
    for belt in engine.belts.values():
        assert max(belt.inflow, belt.outflow) <= belt.speed * belt.density + CLOSE
        assert 0 <= belt.accumulation_at(now) <= belt.length * belt.accumulating
        assert all(0 <= batch.density <= belt.density for batch in belt.batches)
        assert belt.load_at(now) <= belt.length * belt.density + CLOSE


def has_more(store, now, seen=()):
    """Whether the store could send more than it does, judged from states and rates alone."""
    if store is None:
        return True
    if isinstance(store, Belt):
        density = store.density if store.accumulation_at(now) > 0 else store.batches[0].density
        return store.outflow < store.speed * density - CLOSE
    if store.content_at(now) > CLOSE:
        return True
    feeds = [flow for flow in store.inflows if flow.rate < flow.limit - CLOSE]
    feeds = [flow for flow in feeds if not (flow.origin and flow.origin.has_splits)]
    return store not in seen and any(has_more(f.origin, now, (*seen, store)) for f in feeds)


def could_rise(flow, now, seen=()):
    """Whether it is below its limit, with a way open to somewhere that has room."""
    store = flow.target
    if flow.rate >= flow.limit - CLOSE or store in seen:
        return False
    if store is None:
        return True
    if isinstance(store, Belt):
        is_full = store.accumulation_at(now) > store.length - CLOSE
        return not is_full and store.inflow < store.pace * store.density - CLOSE
    return store.content_at(now) < store.capacity - CLOSE or exit_is_open(store, now, seen)


def exit_is_open(store, now, seen=()):
    open_ = [could_rise(flow, now, (*seen, store)) for flow in store.outflows]
    if store.overflow:
        return could_rise(store.overflow, now, (*seen, store))
    return all(open_) if store.has_splits else any(open_)


def check_rules(engine, now):
    """Nothing is slower than it need be, splits are kept, and no rival jumps the queue."""
    for store in [*engine.belts.values(), *engine.buffers.values()]:
        assert not (has_more(store, now) and exit_is_open(store, now)), store.name
    for flow in engine.flows.values():
        origin, target = flow.origin, flow.target
        if origin and origin.has_splits:
            assert origin.overflow or close(flow.rate, flow.split * origin.outflow)
        elif has_more(origin, now) and flow.rate < flow.limit - CLOSE:
            assert not could_rise(flow, now), flow.name
            for rival in target.inflows:
                if rival.merge_rank > flow.merge_rank:
                    assert close(rival.rate, 0)
                elif rival.merge_rank == flow.merge_rank:
                    assert rival.rate / rival.merge_share <= flow.rate / flow.merge_share + CLOSE


def check_network(seed, **options):
    case = book(**random_network(seed, **options)).case()
    system, end = case.simulator.system, case.settings.run_length
    engine = build(system, case.simulator.net, Samplers(seed, 0))
    engine.start()
    now = 0.0
    while now < end:
        following = min(engine.calendar.next_time(), end)
        between = (now + following) / 2
        check_material(engine, system, between)
        check_capacities(engine, between)
        if following - now > 1e-6:
            check_rules(engine, between)
        engine.run_until(following)
        now = following
    check_material(engine, system, end)
    return engine


@pytest.mark.parametrize("first", range(0, 120, 20))
def test_random_networks_conserve_material_and_keep_every_limit_and_rule(first):
    moved = [check_network(seed).curves.left for seed in range(first, first + 20)]
    assert sum(amount > 0 for amount in moved) >= 15


def test_flows_switched_at_random_by_sensors_and_levels_do_too():
    engines = [check_network(seed, run_length=50, controlled=True) for seed in range(30)]
    assert any(sensor.rests for engine in engines for sensor in engine.sensors.values())
