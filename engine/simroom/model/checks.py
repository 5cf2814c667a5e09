"""Faults of a process model that no single cell shows."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from graphlib import CycleError, TopologicalSorter

from simroom.errors import Fault
from simroom.model import limits
from simroom.model.expression import ZERO, attributes_read
from simroom.model.process import Discipline, Order, Process, ProcessModel, Step
from simroom.model.reach import Reach
from simroom.model.text_attributes import text_faults


def structural_faults(model: ProcessModel, reach: Reach) -> Iterator[Fault]:
    """Circles and depth. These can be looked for in a model with other faults."""
    for process in model.processes:
        steps = {step.name: step for step in process.steps}
        try:
            TopologicalSorter({name: step.after for name, step in steps.items()}).prepare()
        except CycleError as error:
            circle = error.args[1]
            cause = f"These steps wait for each other: {' -> '.join(circle)}."
            remedy = "Mind that a blank After means the row above; write start for none."
            yield Fault(steps[circle[0]].cell("After"), cause, remedy)
    inner = {p.name: {step.runs: step for step in p.steps if step.runs} for p in model.processes}
    depth: dict[str, int] = {}
    try:
        for name in TopologicalSorter(inner).static_order():
            depth[name] = 1 + max((depth[each] for each in inner.get(name, ())), default=0)
            if depth[name] == limits.PROCESS_DEPTH + 1:
                cause = f"Processes are nested more than {limits.PROCESS_DEPTH} deep."
                yield Fault(reach.process[name].steps[0].where, cause, "Flatten some levels.")
    except CycleError as error:
        circle = error.args[1][::-1]
        cause = f"A process runs itself: {' -> '.join(circle)}."
        yield Fault(inner[circle[0]][circle[1]].cell("Runs"), cause, "Loop with Next or Repeat.")


def faults(model: ProcessModel, reach: Reach) -> Iterator[Fault]:
    if not any(map(_arrives, model.orders)):
        remedy = "Fill in Between, or give it rows in Arrivals or Rates."
        yield Fault(model.orders[0].where, "No order ever arrives.", remedy)
    for order in model.orders:
        yield from _missing_attributes(order, reach)
        if order.on_demand and not _needs_something(_first_step(model, order.process)):
            cause = f"'{order.name}' comes on demand, but its first step needs nothing."
            yield Fault(order.where, cause, "Give that step a resource or a stock to wait for.")
    for process in model.processes:
        yield from _endless_loops(process)
    yield from text_faults(model)
    if model.vehicles:
        yield from _transport_faults(model, reach)


def warnings(model: ProcessModel, reach: Reach) -> Iterator[Fault]:
    steps = [step for process in model.processes for step in process.steps]
    released = {name for step in steps for name in step.releases}
    for order in model.orders:
        if not _arrives(order) and order.name not in released:
            yield Fault(order.where, f"'{order.name}' never arrives.", "Fill in Between.")
    used = {order.process for order in model.orders} | {step.runs for step in steps}
    for process in model.processes:
        if process.name not in used:
            cause = f"No order goes through the process '{process.name}'."
            yield Fault(process.steps[0].where, cause, "Check the names in Orders.")
        else:
            yield from _dead_ends(process)
    ranked = [order for order in model.orders if order.priority is not None]
    by_priority = [each for each in model.resources if each.discipline is Discipline.PRIORITY]
    if ranked and not by_priority:
        cause = "Priorities have no effect, as no resource has the discipline priority."
        yield Fault(ranked[0].where, cause, "Set Discipline in Resources.")
    if by_priority and not ranked:
        cause = f"'{by_priority[0].name}' serves by priority, but no order has one."
        yield Fault(by_priority[0].where, cause, "Set Priority in Orders.")


def _arrives(order: Order) -> bool:
    return any(
        (order.between, order.on_demand, order.book, order.rates, order.when, order.first_at)
    )


def _needs_something(step: Step) -> bool:
    return bool(
        step.stores or step.consumes or step.requires or (step.options and all(step.options))
    )


def _first_step(model: ProcessModel, process: str) -> Step:
    step = next(step for step in model.process[process].steps if not step.after)
    passing = step.runs and step.time == ZERO and not _needs_something(step)
    return _first_step(model, step.runs) if step.runs and passing else step


def _missing_attributes(order: Order, reach: Reach) -> Iterator[Fault]:
    remedy = "Give it one under Attributes in Orders."
    assigned = {each.attribute for each in order.attributes}
    given = {name for booking in order.book[:1] for name, _ in booking.attributes}
    for assignment in order.attributes:
        for name in sorted(attributes_read(assignment.value) - given):
            cause = f"'{order.name}' reads '{name}' before it has a value."
            yield Fault(order.where, cause, "Put the attributes in the order that they are needed.")
        given.add(assignment.attribute)
    given |= assigned | reach.sets(order.process)
    read = dict(reach.reads(order.process))
    read |= dict.fromkeys(attributes_read(order.priority or ZERO), order.where)
    for name, where in read.items():
        if name not in given:
            yield Fault(where, f"The order '{order.name}' has no attribute '{name}'.", remedy)


def _closure(
    starts: Iterable[str | None], edges: Mapping[str | None, list[str | None]]
) -> set[str | None]:
    found = set(starts)
    pending = list(found)
    while pending:
        for following in edges.get(pending.pop(), ()):
            if following not in found:
                found.add(following)
                pending.append(following)
    return found


def _strays(process: Process) -> tuple[list[Step], list[Step]]:
    """The steps that no order reaches, and those from which no order finishes."""
    if process.parallel:
        return [], []
    forward: dict[str | None, list[str | None]] = {}
    backward: dict[str | None, list[str | None]] = {}
    for step in process.steps:
        for branch in step.branches:
            forward.setdefault(step.name, []).append(branch.target)
            backward.setdefault(branch.target, []).append(step.name)
    reached, ending = _closure([process.steps[0].name], forward), _closure([None], backward)
    return (
        [step for step in process.steps if step.name not in reached],
        [step for step in process.steps if step.name in reached and step.name not in ending],
    )


def _endless_loops(process: Process) -> Iterator[Fault]:
    trapped = _strays(process)[1]
    named = {step.name: step for step in trapped}
    onward: dict[str | None, list[str | None]] = {
        step.name: [branch.target for branch in step.branches] for step in trapped
    }
    loop = [named[name] for name in _closure([trapped[-1].name], onward) if name] if trapped else []
    if loop and all(s.time == ZERO and not (s.runs or _needs_something(s)) for s in loop):
        cause = f"Orders that reach '{process.label(trapped[-1])}' loop for ever at one instant."
        yield Fault(trapped[-1].cell("Next"), cause, "Give a step a time, or add a way to end.")


def _dead_ends(process: Process) -> Iterator[Fault]:
    unreached, trapped = _strays(process)
    for step in unreached:
        yield Fault(step.where, f"No order reaches '{process.label(step)}'.", "Check Next above.")
    if trapped:
        cause = f"Orders that reach '{process.label(trapped[-1])}' never finish."
        remedy = "Unless they should circulate, add a way to end."
        yield Fault(trapped[-1].cell("Next"), cause, remedy)


def _transport_faults(model: ProcessModel, reach: Reach) -> Iterator[Fault]:
    handling = {
        name: vehicle
        for vehicle in model.vehicles
        for time in (vehicle.load_time, vehicle.unload_time)
        for name in attributes_read(time)
    }
    for order in model.orders:
        visited = [order.enters_at, *(step.location for step in reach.steps(order.process))]
        stations = list(dict.fromkeys(filter(None, [*visited, order.leaves_at])))
        for pair in itertools.pairwise(stations):
            if pair not in model.route:
                cause = f"No vehicles lead '{order.name}' from {pair[0]} to {pair[1]}."
                yield Fault(order.where, cause, "Let neighbouring segments share a station.")
        own = {each.attribute for each in order.attributes} | reach.sets(order.process)
        own |= {name for booking in order.book[:1] for name, _ in booking.attributes}
        for name, vehicle in handling.items():
            if name not in own and len(stations) > 1:
                cause = f"The order '{order.name}' has no attribute '{name}'."
                yield Fault(vehicle.where, cause, "Give it one under Attributes in Orders.")
    for process in model.processes:
        before: dict[str | None, list[str | None]] = {s.name: list(s.after) for s in process.steps}
        placed = [step for step in process.steps if process.parallel and reach.locations(step)]
        earlier = {step.name: _closure(step.after, before) for step in placed}
        for one, other in itertools.combinations(placed, 2):
            if one.name not in earlier[other.name] and other.name not in earlier[one.name]:
                cause = (
                    f"'{one.name}' and '{other.name}' run side by side, and each needs transport."
                )
                yield Fault(other.cell("After"), cause, "Make one of them an order of its own.")
                break
