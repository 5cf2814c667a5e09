# mypyc: interpreted
"""Turns the running sums of a replication into its measures."""

import math
from collections.abc import Iterator

from simroom.events.assembly import Assembly
from simroom.events.network import OrderType
from simroom.events.resources import Resource
from simroom.model.simulator import SYSTEM, Key

Values = dict[str, float | None]


class Ledger:
    def __init__(self, assembly: Assembly) -> None:
        self.assembly = assembly
        self.model = assembly.model
        self.capacity = assembly.capacity
        self.kinds = [source.kind for source in assembly.sources.values()]
        self.resources = [*self.capacity.resources.values(), *self.capacity.vehicles.values()]
        self.start = self.end = 0.0

    def close(self, now: float) -> None:
        """Books all time up to now."""
        self.assembly.calendar.now = self.end = now
        for resource in self.resources:
            for unit in resource.units:
                unit.become(unit.activity)

    def reset(self, now: float) -> None:
        self.close(now)
        self.start = now
        for resource in self.resources:
            for account in (*resource.on_shift, *resource.off_shift):
                account.total = 0.0
            resource.overhead = 0.0
            resource.queue.reset(now)
            resource.waits.reset()
        for stock in self.capacity.stocks.values():
            stock.level.reset(now)
            stock.consumed = stock.produced = 0.0
        for store in self.capacity.stores.values():
            store.queue.reset(now)
        for node in self.assembly.shop.nodes:
            node.queue.reset(now)
            for tally in (node.waits, node.lead_times, node.paths):
                tally.reset()
            node.cost = 0.0
        for kind in self.kinds:
            kind.wip.reset(now)
            kind.lead_times.reset()
            kind.histogram.reset()
            kind.paths.reset()
            kind.arrived = kind.lost = 0
            kind.cost = 0.0

    def measures(self) -> dict[Key, float | None]:
        return {
            Key(kind, name, measure): None if value is None else float(value)
            for kind, name, values in self._elements()
            for measure, value in values.items()
        }

    def warnings(self) -> Iterator[str]:
        calendar = self.assembly.calendar
        if calendar.first is None and not calendar.heap.entries and self.assembly.shop.wip.value:
            yield (
                "The model came to a standstill with orders still in process: they wait for stock,"
                " room, a shift or a full batch that never comes. Lead times leave them out."
            )
        # A queue that grew far beyond what chance gives a fully loaded resource.
        for supply in self.capacity.supplies.values():
            backlog = supply.queue.value
            beyond_chance = backlog > 4 * math.sqrt(backlog + supply.waits.count)
            if beyond_chance and backlog > 1.25 * self._mean(supply.queue.area_at(self.end)):
                yield (
                    f"'{supply.name}' looks overloaded or starved: the queue for it was still"
                    " growing when the run ended. Lead times cover only finished orders."
                )

    def _mean(self, area: float) -> float:
        return area / (self.end - self.start)

    def _elements(self) -> Iterator[tuple[str, str, Values]]:
        end = self.end
        holding = {
            spec.name: spec.holding_cost * self.capacity.stocks[spec.name].level.area_at(end)
            for spec in self.model.stocks
        }
        yield "system", SYSTEM, self._system(sum(holding.values()))
        for kind in self.kinds:
            yield "order", kind.name, self._order(kind)
        yield from self._resources()
        for name, vehicle in self.capacity.vehicles.items():
            values = self._usage([vehicle])
            values["loaded"] = values.pop("working")
            values["empty"] = _share(vehicle.empty.total, _scheduled(vehicle))
            yield "vehicle", name, {**values, "cost": 0.0}
        for node in self.assembly.shop.nodes:
            known = node.inner is None and node.mean_time >= 0
            yield (
                "step",
                node.label,
                {
                    "completed": node.lead_times.count,
                    "queue": self._mean(node.queue.area_at(end)),
                    "wait": node.waits.mean(),
                    "lead_time": node.lead_times.mean(),
                    "min_lead_time": node.mean_time if known else node.paths.mean(),
                    "cost": node.cost,
                },
            )
        for name, stock in self.capacity.stocks.items():
            level = self._mean(stock.level.area_at(end))
            flows: Values = {"consumed": stock.consumed, "produced": stock.produced}
            yield (
                "stock",
                name,
                {"level": level, "final": stock.free, **flows, "cost": holding[name]},
            )
        for name, store in self.capacity.stores.items():
            yield "store", name, {"queue": self._mean(store.queue.area_at(end))}

    def _system(self, holding_cost: float) -> Values:
        completed = sum(kind.lead_times.count for kind in self.kinds)
        standing = sum(
            self._fixed_cost(resource) + resource.overhead
            for resource in self.capacity.resources.values()
        )
        return {
            "throughput": self._mean(completed),
            "wip": self._mean(sum(kind.wip.area_at(self.end) for kind in self.kinds)),
            "lead_time": _share(sum(kind.lead_times.total for kind in self.kinds), completed),
            "cost": sum(kind.cost for kind in self.kinds) + standing + holding_cost,
        }

    def _order(self, kind: OrderType) -> Values:
        completed = kind.lead_times.count
        return {
            "arrived": kind.arrived,
            "completed": completed,
            "lost": kind.lost,
            "in_process": kind.wip.value,
            "throughput": self._mean(completed),
            "wip": self._mean(kind.wip.area_at(self.end)),
            "lead_time": kind.lead_times.mean(),
            "lead_time_p95": kind.histogram.percentile(0.95),
            "min_lead_time": kind.paths.mean(),
            "cost": kind.cost,
            "cost_each": _share(kind.cost, completed),
        }

    def _resources(self) -> Iterator[tuple[str, str, Values]]:
        used = {need.supply for option in self.capacity.options.values() for need in option.needs}
        members: dict[str, list[Resource]] = {}
        for spec in self.model.resources:
            parent = spec.part_of
            while parent is not None:
                members.setdefault(parent, []).append(self.capacity.resources[spec.name])
                parent = self.model.resource[parent].part_of
        for name, resource in self.capacity.resources.items():
            values, cost = self._usage([resource]), self._cost(resource)
            if name in members:
                pooled = self._usage(
                    [m for m in members[name] if m in used or m.name not in members]
                )
                values = dict(values if resource in used else pooled)
                values |= {"members_utilization": pooled["utilization"], "own_cost": cost}
                cost += sum(map(self._cost, members[name]))
            yield "resource", name, {**values, "cost": cost}

    def _usage(self, pool: list[Resource]) -> Values:
        scheduled = sum(map(_scheduled, pool))
        working = sum(resource.working.total for resource in pool)
        empty = sum(resource.empty.total for resource in pool)
        setup = sum(resource.setup.total for resource in pool)
        down = sum(resource.down.total for resource in pool)
        served = sum(resource.waits.count for resource in pool)
        return {
            "utilization": _share(working + empty + setup + down, scheduled),
            "working": _share(working, scheduled),
            "setup": _share(setup, scheduled),
            "down": _share(down, scheduled),
            "blocked": _share(sum(resource.stuck.total for resource in pool), scheduled),
            "idle": _share(sum(resource.unused.total for resource in pool), scheduled),
            "overtime": sum(resource.overtime.total for resource in pool),
            "queue": self._mean(sum(resource.queue.area_at(self.end) for resource in pool)),
            "wait": _share(sum(resource.waits.total for resource in pool), served),
        }

    def _fixed_cost(self, resource: Resource) -> float:
        rate = self.model.resource[resource.name].fixed_cost
        return rate * (_scheduled(resource) + resource.overtime.total)

    def _cost(self, resource: Resource) -> float:
        paid = (resource.working, resource.setup, resource.overtime)
        return self._fixed_cost(resource) + sum(account.rate * account.total for account in paid)


def _scheduled(resource: Resource) -> float:
    return sum(account.total for account in dict.fromkeys(resource.on_shift))


def _share(part: float, whole: float) -> float | None:
    return part / whole if whole else None
