"""What must hold in any model, on random ones."""

import gc
from dataclasses import replace

import pytest
from pytest import approx

from simroom.errors import SimulationError
from simroom.events import deadlock
from simroom.events.assembly import Assembly
from simroom.events.tasks import Task
from tests.events.random_models import random_model
from tests.support import book

SEEDS = range(120)


def measures(case, trace=False):
    """None if the model deadlocks."""
    try:
        found = case.simulator.replicate(case.settings, 0, trace).measures
    except SimulationError as error:
        assert "Deadlock" in str(error)
        return None
    return {key[1:]: value for key, value in found.items()}


def check_books(case, found):
    model = case.simulator.model
    for order in ("X", "Y", "Buy"):
        left = sum(found[order, measure] for measure in ("completed", "lost", "in_process"))
        assert found[order, "arrived"] == left
    assert found["Bolt", "final"] == approx(
        6 + found["Bolt", "produced"] - found["Bolt", "consumed"]
    )
    assert 0 <= found["Bolt", "final"] <= 12
    fixed = 0
    for resource in model.resources:
        name = resource.name
        shares = [found[name, part] for part in ("working", "setup", "down", "blocked", "idle")]
        assert min(shares) >= 0
        assert sum(shares) == approx(1)
        scheduled = 12 * (6 * 3 + 2 * 1) if resource.shift else 120 * 3
        busy = scheduled * sum(shares[:2]) + found[name, "overtime"]
        fixed += scheduled + found[name, "overtime"]
        assert found[name, "cost"] == approx(
            scheduled + found[name, "overtime"] + resource.busy_cost * busy
        )
    fees = sum(
        step.cost.value * found[process.label(step), "completed"]
        for process in model.processes
        for step in process.steps
    )
    by_cause = sum(found[name, "cost"] for name in "ABCD") + found["Bolt", "cost"]
    assert found["System", "cost"] == approx(by_cause + fees + 3 * found["Bolt", "consumed"])


def test_orders_stock_time_and_cost_are_conserved():
    sound = 0
    for seed in SEEDS:
        case = book(**random_model(seed)).case()
        if found := measures(case):
            check_books(case, found)
            assert measures(case, trace=True) == found
            sound += 1
    assert sound > len(SEEDS) / 2


@pytest.mark.parametrize("seed", range(40))
def test_no_unit_idles_while_work_could_start_and_none_is_lost(seed):
    case = book(**random_model(seed)).case()
    assembly = Assembly(case.simulator.model, seed, 0)
    for step in range(240):
        assembly.calendar.run(step / 2)
        for supply in assembly.capacity.supplies.values():
            lane = supply.lanes
            while lane:
                assert not any(ticket.can_start() for ticket in lane.tickets())
                lane = lane.following
            assert not any(ticket.request.unblock() for ticket in supply.blocked.tickets())
        for resource in assembly.capacity.resources.values():
            assert resource.free == sum(unit.available for unit in resource.units)
            assert resource.queue.value >= 0
            for unit in resource.units:
                assert not (isinstance(unit.work, Task) and unit.work.entity.gone)


def test_a_reported_deadlock_never_resolves():
    found = 0
    for seed in SEEDS:
        case = book(**random_model(seed)).case()
        assembly = Assembly(case.simulator.model, seed, 0)
        reports = []
        for time in range(10, 150, 10):
            assembly.calendar.run(time)
            try:
                deadlock.check(assembly.capacity.resources.values())
                assert not reports, seed
            except SimulationError as error:
                reports.append(error)
        found += bool(reports)
    assert found


def test_the_warm_up_splits_every_total():
    for seed in range(30):
        case = book(**random_model(seed)).case()
        whole, first, rest = (
            measures(replace(case, settings=replace(case.settings, **change)))
            for change in ({}, {"run_length": 47.0}, {"warm_up": 47.0})
        )
        for key in whole or ():
            if key[1] in ("arrived", "completed", "lost", "cost", "overtime", "consumed"):
                assert whole[key] == approx(first[key] + rest[key]), (seed, key)


def test_a_run_makes_no_cyclic_garbage():
    """The collector is paused during a run, so any would pile up."""
    models = [book(**random_model(seed)).case().simulator.model for seed in range(60)]
    assemblies = [Assembly(model, 1, 0) for model in models]
    gc.collect()
    gc.disable()
    try:
        for assembly in assemblies:
            assembly.calendar.run(100.0)
        assert gc.collect() == 0
    finally:
        gc.enable()
