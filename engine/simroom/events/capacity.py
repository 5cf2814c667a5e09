# mypyc: interpreted
"""Builds the resources, stocks and vehicles of one replication from the model."""

import math

from simroom.events import disturbances, lanes, resources
from simroom.events.calendar import Calendar
from simroom.events.disturbances import Disturbance
from simroom.events.network import Store
from simroom.events.queues import Need, Option, Supply
from simroom.events.resources import Changeover, Resource, Unit
from simroom.events.shifts import Roster, Spell
from simroom.events.state import StateSamplers
from simroom.events.stocks import Stock
from simroom.events.vehicles import Fleet, Leg, Vehicle
from simroom.model import process as described
from simroom.model.process import Clock, Discipline, Interrupted, ProcessModel

# A supply's name, the amount, its index among a task's own amounts or -1, and whether it is taken.
Wanted = tuple[str, float, int, bool]

_DISCIPLINES = {
    Discipline.FCFS: lanes.FCFS,
    Discipline.LCFS: lanes.LCFS,
    Discipline.SPT: lanes.SPT,
    Discipline.PRIORITY: lanes.PRIORITY,
}
_INTERRUPTED = {
    Interrupted.RESUME: resources.RESUME,
    Interrupted.RESTART: resources.RESTART,
    Interrupted.SCRAP: resources.SCRAP,
    Interrupted.FINISH: resources.FINISH,
}
_CLOCKS = {
    Clock.UPTIME: disturbances.UPTIME,
    Clock.BUSY: disturbances.BUSY,
    Clock.STREAM: disturbances.STREAM,
}


class Capacity:
    def __init__(self, model: ProcessModel, calendar: Calendar, samplers: StateSamplers) -> None:
        self.calendar = calendar
        self.samplers = samplers
        self.options: dict[tuple[Wanted, ...], Option] = {}
        self.resources = {each.name: self._resource(each) for each in model.resources}
        self.stocks = {each.name: self._stock(each) for each in model.stocks}
        self.stores = {name: Store() for name in model.actors}
        self.vehicles = {
            each.name: Resource(calendar, each.name, each.where, lanes.FCFS, 0.0)
            for each in model.vehicles
        }
        self.supplies: dict[str, Supply] = {**self.resources, **self.stocks, **self.vehicles}
        samplers.supplies = self.supplies
        samplers.queues = {name: store.queue for name, store in self.stores.items()}
        samplers.queues.update({name: supply.queue for name, supply in self.supplies.items()})
        for resource in model.resources:
            self._staff(resource)
        self.fleet = self._fleet(model) if model.vehicles else None

    def option(self, wanted: tuple[Wanted, ...]) -> Option:
        """Steps that want the same share one option, and so one lane in each queue."""
        if wanted not in self.options:
            option = self.options[wanted] = Option()
            for name, amount, index, takes in wanted:
                supply = self.supplies[name]
                option.needs.append(Need(option, supply, amount, index, takes))
                supply.wide = supply.wide or (takes and (amount != 1 or index >= 0))
                supply.simple = supply.simple and len(wanted) == 1 and not supply.wide
        return self.options[wanted]

    def mark_uneven_lanes(self) -> None:
        """To be called when all options are known."""
        for option in self.options.values():
            for need in option.needs:
                need.lane.uneven = any(
                    other.supply.discipline != need.supply.discipline
                    and (other.supply.wide or _preempts(other.supply))
                    for other in option.needs
                )

    def _resource(self, spec: described.Resource) -> Resource:
        discipline = _DISCIPLINES[spec.discipline]
        resource = Resource(self.calendar, spec.name, spec.where, discipline, spec.busy_cost)
        if spec.queue_limit is not None:
            resource.limit = float(spec.queue_limit)
        if spec.preempt is not None:
            resource.preempt = _INTERRUPTED[spec.preempt]
            resource.eager, resource.simple = True, False
        return resource

    def _stock(self, spec: described.Stock) -> Stock:
        capacity = math.inf if spec.capacity is None else spec.capacity
        return Stock(self.calendar, spec.name, spec.where, spec.initial, capacity, spec.unit_cost)

    def _staff(self, spec: described.Resource) -> None:
        resource = self.resources[spec.name]
        self._add_units(resource, spec.units, spec.disturbances)
        for rule in spec.changeovers:
            name = f"changeover/{spec.name}/{rule.previous}/{rule.following}"
            duration = self.samplers.time(rule.duration, name, rule.where)
            resource.changeovers.append(Changeover(duration, rule.previous, rule.following))
        if spec.shift is not None:
            roster = Roster(resource, spec.count, _INTERRUPTED[spec.shift.at_end])
            for period in spec.shift.periods:
                count = -1 if period.count is None else period.count
                Spell(roster, period.start, period.end, count, period.repeat or 0.0).catch_up()
            roster.fire()

    def _add_units(
        self, resource: Resource, count: int, stoppages: tuple[described.Disturbance, ...]
    ) -> None:
        resource.size = float(count)
        resource.units = [Unit(resource) for _ in range(count)]
        for unit in reversed(resource.units):
            unit.offer()
        seen: dict[str, int] = {}
        for spec in stoppages:
            sort = f"{spec.kind}/{spec.clock}"
            seen[sort] = seen.get(sort, 0) + 1
            for number, unit in enumerate(resource.units):
                name = f"{resource.name}/{number}/{sort}/{seen[sort]}"
                disturbance = Disturbance(
                    unit,
                    resources.DOWN if spec.kind == "failure" else resources.SET_UP,
                    _CLOCKS[spec.clock],
                    _INTERRUPTED[spec.interrupted],
                    self.samplers.time(spec.between, f"between/{name}", spec.where),
                    self.samplers.time(spec.duration, f"duration/{name}", spec.where),
                    spec.where,
                )
                unit.stoppages.append(disturbance)
                disturbance.follow()

    def _fleet(self, model: ProcessModel) -> Fleet:
        vehicles = {spec.name: self._vehicle(spec) for spec in model.vehicles}
        fleet = Fleet()
        for legs in model.routes:
            for leg in legs:  # a transfer buffer on the way is a starting point too
                onward = fleet.first_legs.setdefault(leg.origin, {})
                first = Leg(vehicles[leg.vehicle], leg.origin, leg.destination)
                onward.setdefault(legs[-1].destination, first)
        return fleet

    def _vehicle(self, spec: described.Vehicle) -> Vehicle:
        resource, time = self.vehicles[spec.name], self.samplers.time
        self._add_units(resource, 1, spec.disturbances)
        vehicle = Vehicle(
            resource,
            self.option(((spec.name, 1.0, -1, True),)),
            time(spec.load_time, f"load/{spec.name}", spec.where),
            time(spec.unload_time, f"unload/{spec.name}", spec.where),
            spec.staging or "",
        )
        vehicle.position = spec.staging or spec.stations[0]
        for origin, destination, expression in spec.travel:
            name = f"travel/{spec.name}/{origin}/{destination}"
            vehicle.travel.setdefault(origin, {})[destination] = time(expression, name, spec.where)
        return vehicle


def _preempts(supply: Supply) -> bool:
    return isinstance(supply, Resource) and supply.preempt != resources.FINISH
