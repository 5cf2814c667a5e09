"""The steady state of a process model, by Barad's decomposition into one net for each resource."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from simroom.model.expression import Number
from simroom.model.process import ProcessModel
from simroom.model.settings import Settings
from simroom.model.simulator import SYSTEM, Key
from simroom.petri.analysis import Analysis, Load, Prediction, Yardstick
from simroom.petri.calendars import duty
from simroom.petri.demand import Demand
from simroom.petri.figures import FULL, NOTHING, Figure, rounded, total, unknown
from simroom.petri.journeys import FINISHED
from simroom.petri.layout import Layout
from simroom.petri.obstructions import Obstructions, end_of
from simroom.petri.stations import Stations
from simroom.petri.subnets import Strain, Subnet
from simroom.petri.transport import vehicle_subnets
from simroom.petri.yardsticks import Yardsticks, has_chance

_PARTS = {"vehicle": ("loaded", "empty", "setup", "down")}
_USUAL_PARTS = ("working", "setup", "down")
_TRICKLE = Number(1e7)
_OVERTIME = "It includes the work that is finished as overtime."


def analyse(model: ProcessModel, settings: Settings) -> Analysis:
    analysis = _Decomposition(model, settings).analysis()
    arriving = [each for each in model.orders if each.between or each.rates or each.book]
    on_demand = [each for each in model.orders if each.on_demand]
    if arriving or len(on_demand) != 1:
        return analysis
    # What the system can carry does not depend on the rate, so any trickle will show it.
    trickle = replace(on_demand[0], on_demand=False, between=_TRICKLE, limit=None)
    orders = tuple(trickle if each.on_demand else each for each in model.orders)
    if any(each.first_at and each is not trickle and not each.when for each in orders):
        return analysis
    fed = _Decomposition(replace(model, orders=orders), settings).analysis()
    most = {each.key: each for each in fed.predictions if each.key.measure == "max_throughput"}
    predictions = tuple(most.get(each.key, each) for each in analysis.predictions)
    return replace(analysis, predictions=predictions, bottleneck=fed.bottleneck)


class _Decomposition:
    def __init__(self, model: ProcessModel, settings: Settings) -> None:
        self.model = model
        self.settings = settings
        self.layout = Layout(model)
        self.demand = Demand(self.layout, settings)
        self.subnets = self.in_run = self._subnets(in_run=False)
        shifts = any(resource.shift for resource in model.resources)
        if shifts or any(each.rate != each.in_run for each in self.demand.streams):
            self.in_run = self._subnets(in_run=True)
        self.obstructions = Obstructions(self.demand, settings)
        self.overloads: dict[tuple[str, str], str] = {}  # by kind and name
        self.warnings = list(self._overload())

    def _subnets(self, in_run: bool) -> list[Subnet]:
        stations = Stations(self.demand, self.settings, in_run).subnets()
        return [*stations, *vehicle_subnets(self.demand, in_run)]

    def analysis(self) -> Analysis:
        measure = Yardsticks(self.demand, self.settings)
        predictions: list[Prediction] = []
        yardsticks: list[Yardstick] = []
        for key, indices, doubt in self._subjects():
            if doubt:
                found = [Prediction(key, None, reason=doubt)]
            else:
                found = list(self._predict(key, [self.subnets[each] for each in indices]))
            predictions += found
            yardstick = measure.of(found[0], [self.in_run[each] for each in indices])
            yardsticks.append(replace(yardstick, members=((key, 1.0),)) if doubt else yardstick)
        bottleneck, headroom = self._bottleneck()
        predictions += self._throughputs(headroom)
        return Analysis(
            tuple(predictions),
            tuple(load for subnet in self.subnets for load in self._loads(subnet)),
            bottleneck,
            rounded(headroom.value) if headroom.is_known else None,
            (*self.warnings, *self.obstructions.warnings),
            tuple(yardsticks),
            has_chance(self.model),
            tuple(self._notes()),
            units={each.name: (self._most_units(each), each.capacity) for each in self.subnets},
        )

    def _most_units(self, subnet: Subnet) -> int:
        if subnet.kind == "vehicle":
            return 1
        return sum(self.model.resource[name].units for name in subnet.members)

    def _subjects(self) -> Iterator[tuple[Key, list[int], str]]:
        """Each thing that has a utilization, with its nets or the reason that it has none."""
        home = {
            name: index
            for index, subnet in enumerate(self.subnets)
            for name in subnet.members
            if subnet.kind != "vehicle"
        }
        inside: dict[str, list[str]] = defaultdict(list)
        parents = {resource.part_of for resource in self.model.resources}
        for resource in self.model.resources:
            parent = resource.part_of
            while parent and (self.layout.users[resource.name] or resource.name not in parents):
                inside[parent].append(resource.name)
                parent = self.model.resource[parent].part_of
        for resource in self.model.resources:
            name, subnet = resource.name, self.subnets[home[resource.name]]
            if subnet.kind == "pool" and name == next(iter(subnet.members)):
                yield Key("pool", subnet.name, "utilization"), [home[name]], ""
            members = [name] if self.layout.users[name] else inside.get(name, [name])
            indices = list(dict.fromkeys(home[each] for each in members))
            doubt = ""
            if sum(len(self.subnets[each].members) for each in indices) > len(members):
                pool = next(self.subnets[i].name for i in indices if self.subnets[i].kind == "pool")
                doubt = f"Only the pool '{pool}' as a whole can be worked out."
            yield Key("resource", name, "utilization"), indices, doubt
        for index, subnet in enumerate(self.subnets):
            if subnet.kind == "vehicle":
                yield Key("vehicle", subnet.name, "utilization"), [index], ""

    def _overload(self) -> Iterator[str]:
        found = [
            (subnet, strain)
            for subnet in self.subnets
            if (strain := max(subnet.strains, key=lambda each: each.load, default=None))
            and strain.load >= FULL
        ]
        for subnet, strain in found:
            self.overloads[subnet.kind, subnet.name] = cause = self._cause(subnet, strain)
            yield f"{cause} {self._consequence(subnet)}"
        for subnet, strain in found:
            self.obstructions.block(
                subnet.steps, f"Its work passes '{strain.name}', which is full."
            )

    def _cause(self, subnet: Subnet, strain: Strain) -> str:
        if strain.load == math.inf:
            return f"'{strain.name}' has work but is never on duty."
        least = "" if subnet.load().is_known else " or more"
        state = "overloaded" if strain.load > 1 + 1e-9 else "fully loaded"
        return f"'{strain.name}' is {state}: its load is {strain.load:.4g}{least}."

    def _consequence(self, subnet: Subnet) -> str:
        if obstruction := self.obstructions.at(subnet.steps):
            return f"That is if every order reaches it. {obstruction}"
        if subnet.load().value <= 1 + 1e-9 and not has_chance(self.model):
            return "It has no time to spare for any delay."
        streams = (self.demand.streams[s.stream] for s in subnet.shares if s.stream is not None)
        if any(each.inflow.basis for each in streams):
            return "That is over this run, so lead time covers only finished orders."
        return (
            "Its queue keeps growing, so waits depend on the run length"
            " and lead time covers only finished orders. Add capacity or lower the demand."
        )

    def _doubt(self, subnet: Subnet) -> str:
        return self.overloads.get((subnet.kind, subnet.name)) or self.obstructions.at(subnet.steps)

    def _predict(self, key: Key, subnets: Sequence[Subnet]) -> Iterator[Prediction]:
        """The utilization first, then its parts."""
        capacity = sum(each.capacity for each in subnets)
        doubt = next(filter(None, map(self._doubt, subnets)), "")

        def share(*parts: str) -> Figure:
            if not capacity:
                return unknown(subnets[0].never_on_duty)
            return total(each.load(*parts) * each.capacity for each in subnets) / capacity

        overtime = sum(each.overtime * each.capacity for each in subnets) / (capacity or 1.0)
        spilt = Figure(1.0, min(overtime / (share().value or 1.0), 0.45), _OVERTIME)
        figures = {"utilization": share() * spilt}
        for part in _PARTS.get(key.kind, _USUAL_PARTS):
            figures[part] = share(part) if part == "down" else share(part) * spilt
        for measure, figure in (figures | subnets[0].measures).items():
            yield (unknown(doubt) if doubt else figure).predict(key._replace(measure=measure))
        yield share().predict(key._replace(measure="load"))

    def _loads(self, subnet: Subnet) -> Iterator[Load]:
        merged: dict[tuple[str, str, str], tuple[Figure, Figure]] = {}
        for each in subnet.shares:
            order = "" if each.stream is None else self.demand.streams[each.stream].order
            rate, busy = merged.get((each.part, order, each.step), (NOTHING, NOTHING))
            merged[each.part, order, each.step] = rate + each.rate, busy + each.busy
        for term, (rate, busy) in merged.items():
            if rate.value and rate.is_known and busy.is_known and subnet.capacity:
                values = (rate.value, busy.value / rate.value, busy.value / subnet.capacity)
                yield Load(subnet.name, *term, *map(rounded, values))

    def _bottleneck(self) -> tuple[str | None, Figure]:
        """What fills up first as all arrivals grow, and the factor on them at which it does."""
        limits = [
            (max(1 - strain.fixed, 0.0) / (strain.load - strain.fixed), strain, subnet)
            for subnet in self.subnets
            for strain in subnet.strains
            if strain.load > strain.fixed + 1e-15
        ]
        loads = (each.load() for each in self.subnets if each.capacity)
        doubt = next((each for each in loads if not each.is_known), None)
        if not limits:
            return None, unknown(doubt.reason if doubt is not None else "No resource has work.")
        factor, strain, subnet = min(limits, key=lambda each: rounded(each[0]))
        if doubt is not None:
            return strain.name if strain.load >= FULL else None, doubt
        if self.obstructions.caps_flow:
            return strain.name, unknown("Queue limits or stocks hold the flow back before that.")
        load = subnet.load() if subnet.capacity else NOTHING
        return strain.name, Figure(factor, factor * load.error / (load.value or 1.0), load.reason)

    def _throughputs(self, headroom: Figure) -> Iterator[Prediction]:
        free: dict[str, Figure] = {order.name: NOTHING for order in self.model.orders}
        for stream in self.demand.streams:
            free[stream.order] += stream.rate * stream.tallies.get(FINISHED, NOTHING)
        real = {}
        for order in self.model.orders:
            doubt = free[order.name] and self.obstructions.at([end_of(order.process)])
            real[order.name] = unknown(doubt) if doubt else free[order.name]
        subjects = [("order", name, real[name], free[name]) for name in free]
        subjects.append(("system", SYSTEM, total(real.values()), total(free.values())))
        for kind, name, throughput, offered in subjects:
            yield throughput.predict(Key(kind, name, "throughput"))
            yield (offered * headroom).predict(Key(kind, name, "max_throughput"))
        yield headroom.predict(Key("system", SYSTEM, "headroom"))

    def _notes(self) -> Iterator[str]:
        once = [each.inflow.basis for each in self.demand.streams if each.inflow.basis]
        once += [
            f"the shift '{each.shift.name}'"
            for each in self.model.resources
            if each.shift and not duty(each, self.settings, in_run=False).is_periodic
        ]
        if once := list(dict.fromkeys(once)):
            named = ", ".join(once[:3]) + (" and others" if len(once) > 3 else "")
            yield f"Averages over the run stand in for the long run of {named}."
