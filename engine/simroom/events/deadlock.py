# mypyc: interpreted
"""Finds orders that hold what each other needs.

A deadlock lasts, so it is looked for now and then, at no cost to the events in between. Every task
that holds units while it waits starts out as stuck; any that could go on with the help of the
rest is cleared, until none can be. What is left is deadlocked.
"""

from collections import Counter
from collections.abc import Iterable, Iterator

from simroom.errors import Fault, SimulationError
from simroom.events import tasks
from simroom.events.queues import Need, Supply
from simroom.events.resources import Resource, Unit
from simroom.events.tasks import Task
from simroom.events.work import Work


def check(resources: Iterable[Resource]) -> None:
    waiting = list(dict.fromkeys(_waiting(resources)))
    holdings = {task: held for task in waiting if (held := _held(task))}
    stuck = [task for task in holdings if not _gives_up(task)]
    while stuck:
        frozen = Counter(unit.resource for unit in {u for task in stuck for u in holdings[task]})
        left = [task for task in stuck if _obstacle(task, frozen)]
        if len(left) == len(stuck):
            raise SimulationError(_fault(stuck, holdings, frozen))
        stuck = left


def _waiting(resources: Iterable[Resource]) -> Iterator[Task]:
    for resource in resources:
        tickets = resource.blocked.tickets()
        lane = resource.lanes
        while lane is not None:
            tickets += lane.tickets()
            lane = lane.following
        yield from (ticket.request for ticket in tickets if isinstance(ticket.request, Task))


def _lineage(task: Task) -> list[Task]:
    line = [task]
    while frame := line[-1].frame:
        line.append(frame.owner)
    return line


def _held(task: Task) -> list[Unit]:
    """The units that stay taken while this task waits, those of the steps around it included."""
    units = []
    for each in _lineage(task):
        holder: Work | None = each
        while holder is not None:
            unit = holder.units
            while unit is not None:
                units.append(unit)
                unit = unit.fellow
            holder = holder.keeper
    return units


def _gives_up(task: Task) -> bool:
    """Whether some branch of its order will run out of patience."""
    family = _lineage(task)[-1:]
    for member in family:
        family.extend(member.inner.tasks if member.inner else ())
    return any(member.patience for member in family)


def _obstacle(task: Task, frozen: Counter[Resource]) -> Resource | None:
    """A resource that keeps the task waiting for good, if each of its options has one."""
    batcher = task.node.batcher
    obstacle = None
    for option in task.options if batcher is None else batcher.options:
        needs = (need for need in option.needs if _is_hopeless(task, need, frozen))
        need = next(needs, None)
        if need is None:
            return None
        assert isinstance(need.supply, Resource)
        obstacle = obstacle or need.supply
    return obstacle


def _is_hopeless(task: Task, need: Need, frozen: Counter[Resource]) -> bool:
    resource = need.supply
    if not isinstance(resource, Resource) or not frozen[resource]:
        return False
    usable = len(resource.units) - frozen[resource]
    if task.phase == tasks.NO_ROOM:
        full = resource.queue.value >= resource.limit and not task.holding(resource)
        return full and usable < need.amount and not _queue_may_shorten(resource)
    ticket = task.tickets
    while ticket is not None and ticket.need is not need:
        ticket = ticket.sibling
    ahead = resource.saved_for(ticket)
    return usable < need.amount or (
        ahead is not None and usable < ahead.amount() and not _may_leave(ahead.request)
    )


def _may_leave(request: object) -> bool:
    return not isinstance(request, Task) or len(request.options) > 1 or _gives_up(request)


def _queue_may_shorten(supply: Supply) -> bool:
    lane = supply.lanes
    while lane is not None:
        if any(_may_leave(ticket.request) for ticket in lane.tickets()):
            return True
        lane = lane.following
    return False


def _fault(stuck: list[Task], holdings: dict[Task, list[Unit]], frozen: Counter[Resource]) -> Fault:
    """Names the cycle that closed first."""
    holders: dict[Resource, list[Task]] = {}
    for task in stuck:
        for unit in holdings[task]:
            holders.setdefault(unit.resource, []).append(task)
    cycles = []
    for start in sorted(holders, key=lambda resource: resource.name):
        path: list[Resource] = []
        resource: Resource | None = start
        while resource is not None and resource not in path:
            path.append(resource)
            resource = _obstacle(holders[resource][0], frozen)
        assert resource is not None
        cycle = path[path.index(resource) :]
        cycles.append((max(task.since for each in cycle for task in holders[each]), cycle))
    time, cycle = min(cycles, key=lambda found: found[0])
    links = [
        f"'{holders[held][0].entity.kind.name}' holds {held.name} and waits for {wanted.name}"
        f" at '{holders[held][0].node.label}'"
        for held, wanted in zip(cycle, cycle[1:] + cycle[:1], strict=True)
    ]
    ring = " -> ".join(resource.name for resource in cycle + cycle[:1])
    return Fault(
        holders[cycle[0]][0].node.where,
        f"Deadlock at time {time:g}, in the cycle {ring}: {'; '.join(links)}.",
        "Add waiting places or units, or take the resources in one order everywhere.",
    )
