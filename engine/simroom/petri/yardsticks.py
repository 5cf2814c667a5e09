"""What a run of finite length may make of a steady-state utilization."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import fields, is_dataclass

from simroom.model.expression import Draw, Empirical
from simroom.model.process import Branch
from simroom.model.settings import Settings
from simroom.model.simulator import Key
from simroom.petri.analysis import Prediction, Yardstick
from simroom.petri.demand import Demand
from simroom.petri.figures import FULL
from simroom.petri.subnets import Subnet

_DEPENDENT_CALLS = (
    "Its loaded travel is exact, but its empty travel depends on the sequence of the calls,"
    " which the analysis takes to be random."
)


class Yardsticks:
    def __init__(self, demand: Demand, settings: Settings) -> None:
        self.demand = demand
        self.window = settings.run_length - settings.warm_up
        self.ancestors: dict[int, list[tuple[int, float]]] = defaultdict(list)
        for stream in range(len(demand.streams)):
            for child, count in demand.offspring(stream):
                self.ancestors[child].append((stream, count))

    def of(self, prediction: Prediction, subnets: Sequence[Subnet]) -> Yardstick:
        """For these nets taken together, each with the arrivals and shifts of the run."""
        capacity = sum(each.capacity for each in subnets)
        kind = "vehicle" if prediction.key.kind == "vehicle" else "resource"
        members = tuple(
            (Key(kind, name, "utilization"), units / (capacity or 1.0))
            for each in subnets
            for name, units in each.members.items()
            if units
        )
        if prediction.value is None:
            return Yardstick(prediction, members)
        if not capacity or any(s.load >= FULL for each in subnets for s in each.strains):
            return Yardstick(
                prediction, members, caveat="It is overloaded or off duty in this run."
            )
        unit = 1 / (capacity * self.window)  # the utilization that one unit of time on one unit is
        shares = [share for each in subnets for share in each.shares]
        work: dict[int, float] = defaultdict(float)
        end_effect = variance = 0.0
        for share in shares:
            if share.stream is None:
                duration = share.busy.value / (share.rate.value or 1.0)
                spread = share.variance / (share.busy.value or 1.0)
                end_effect += (duration + spread) * math.ceil(capacity)
            else:
                for ancestor, count in self.ancestors[share.stream]:
                    work[ancestor] += count * share.each
            if share.stream is None or not self.demand.streams[share.stream].inflow.booked:
                variance += share.variance * self.window
            if share.part == "setup" and share.rate.value:  # none comes before the first order
                end_effect += 2 * math.ceil(capacity) * share.busy.value / share.rate.value
        orders: dict[str, float] = defaultdict(float)
        for index, amount in work.items():
            inflow = self.demand.streams[index].inflow
            end_effect += inflow.lump * amount
            variance += inflow.in_run.value * self.window * inflow.dispersion * amount**2
            # Booked orders that differ are no sample: those still in process may hold all the work.
            differ = any(term.kind == "table" for _, term in inflow.cohort.attributes)
            most = amount * inflow.booked if inflow.booked and differ else amount
            orders[inflow.order.name] = max(orders[inflow.order.name], most)
        resources = self.demand.layout.model.resource
        return Yardstick(
            prediction,
            members,
            in_run=sum(each.busy.value for each in shares) / capacity,
            error=sum(each.busy.error for each in shares) / capacity,
            leeway=sum(each.leeway for each in subnets),
            end_effect=end_effect * unit,
            deviation=math.sqrt(variance) * unit,
            work=tuple((name, amount * unit) for name, amount in orders.items()),
            visit=max(each.visit for each in subnets) * unit,
            overtime=unit if any(each.overtime for each in subnets) else 0.0,
            units=sum(resources[k.name].units if kind == "resource" else 1 for k, _ in members),
            caveat=_DEPENDENT_CALLS if kind == "vehicle" else "",
        )


def has_chance(model: object) -> bool:
    """Whether anything in a model or a net is drawn at random."""
    return any(
        isinstance(each, Draw | Empirical)
        or (isinstance(each, Branch) and 0 < each.share < 1)
        or bool(getattr(each, "rates", None) or getattr(each, "rate", None))
        for each in _parts(model)
    )


def _parts(whole: object) -> Iterator[object]:
    pending = [whole]
    while pending:
        part = pending.pop()
        if isinstance(part, tuple):
            pending += part
        elif is_dataclass(part):
            yield part
            pending += (getattr(part, each.name) for each in fields(part) if each.compare)
