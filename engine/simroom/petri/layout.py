"""What can be read off a model's structure: who holds what, and where work may have to wait."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from simroom.model.expression import Expression
from simroom.model.process import Leg, Process, ProcessModel, Step, Vehicle
from simroom.petri.attributes import Attributes, in_order, successors
from simroom.petri.disturbances import SAFE, Hazard, hazard, hazard_of
from simroom.petri.pools import Claim, claims


@dataclass(frozen=True)
class Plan:
    """A process as steps taken one after another. The end has the number after the last step."""

    first: int
    following: list[list[int]]
    live: list[frozenset[str]]  # attributes
    touched: list[frozenset[str]]
    raced: list[str]

    def during(self, step: int) -> frozenset[str]:
        return self.live[step].union(
            self.touched[step], *(self.live[n] for n in self.following[step])
        )


class Layout:
    def __init__(self, model: ProcessModel) -> None:
        self.model = model
        self.attributes = Attributes(model)
        self.steps = {p.label(step): (p, step) for p in model.processes for step in p.steps}
        self.claims: dict[str, list[Claim]] = {
            label: claims(model, step) for label, (_, step) in self.steps.items()
        }
        self.users: dict[str, list[str]] = defaultdict(list)  # by resource: the steps
        for label, found in self.claims.items():
            for name in dict.fromkeys(name for claim in found for name in claim.members):
                self.users[name].append(label)
        self._vehicles = {
            each.name: (
                each,
                {(a, b): time for a, b, time in each.travel},
                hazard_of(each.disturbances),
            )
            for each in model.vehicles
        }
        self._loses_loads = any(hazard.scrap for _, _, hazard in self._vehicles.values())
        self._labels = {id(step): label for label, (_, step) in self.steps.items()}
        self._plans: dict[tuple[str, frozenset[str]], Plan] = {}
        self._hazards: dict[str, Hazard] = {}
        self._plain: dict[str, bool] = {}
        self._crowds: dict[str, float] = {}
        self._free: dict[str, bool] = {}

    def plan(self, process: Process, afterwards: frozenset[str]) -> Plan:
        if (process.name, afterwards) not in self._plans:
            first, following, raced = 0, successors(process), []
            if process.parallel:
                order = [*in_order(process), len(following)]
                first, raced = order[0], sorted(self.attributes.raced(process))
                for step, then in pairwise(order):
                    following[step] = [then]
            live = self.attributes.live(process, following, afterwards)
            touched = [frozenset(self.attributes.touched(step)[0]) for step in process.steps]
            self._plans[process.name, afterwards] = Plan(first, following, live, touched, raced)
        return self._plans[process.name, afterwards]

    def hazard(self, step: Step) -> Hazard:
        label = self._labels[id(step)]
        if label not in self._hazards:
            # A disturbance waits until a step that runs a process lets go.
            self._hazards[label] = SAFE if step.runs else hazard(self.model, self.claims[label])
        return self._hazards[label]

    def legs(
        self, origin: str | None, destination: str | None
    ) -> Iterator[tuple[Leg, Vehicle, Expression, Hazard]]:
        """Each leg of the way, with its vehicle, travel time and hazard."""
        for leg in self.model.route.get((origin or "", destination or ""), ()):
            vehicle, travel, risk = self._vehicles[leg.vehicle]
            yield leg, vehicle, travel[leg.origin, leg.destination], risk

    def leaves_no_mark(self, step: Step) -> bool:
        """Whether a pass cannot change or scrap the order, nor move it but to the step's place."""
        if self.attributes.touched(step)[1] or self.hazard(step).scrap:
            return False
        if step.location and self._loses_loads:
            return False
        if step.runs and step.runs not in self._plain:
            steps = self.model.process[step.runs].steps
            self._plain[step.runs] = all(self.leaves_no_mark(s) and not s.location for s in steps)
        return not step.runs or self._plain[step.runs]

    def wait(self, process: Process, step: Step) -> str:
        """Why a step may take longer than its time; empty if it cannot."""
        label = process.label(step)
        needs = (name for claim in self.claims[label] for name in claim.members)
        waits = step.consumes or step.requires or step.produces or step.location or step.batch > 1
        if waits or not all(map(self._is_always_free, needs)):
            return f"It is held while '{label}' waits, for a time that only simulation can tell."
        return ""

    def _is_always_free(self, name: str) -> bool:
        if name not in self._free:
            resource = self.model.resource[name]
            most: dict[str, float] = defaultdict(float)  # units that one order in a process holds
            for label in self.users[name]:
                process = self.steps[label][0]
                units = sum(each.most for each in self.claims[label] if name in each.members)
                held = most[process.name]
                most[process.name] = held + units if process.parallel else max(held, units)
            wanted = sum(units * self._crowd(process) for process, units in most.items())
            disturbed = resource.shift or resource.disturbances or resource.changeovers
            self._free[name] = wanted <= resource.count and not disturbed
        return self._free[name]

    @cached_property
    def callers(self) -> dict[str, list[str]]:
        """For each process, the steps that run it."""
        found: dict[str, list[str]] = defaultdict(list)
        for label, (_, step) in self.steps.items():
            if step.runs:
                found[step.runs].append(label)
        return found

    @cached_property
    def _entered(self) -> set[str]:
        return {order.process for order in self.model.orders}

    def _crowd(self, process: str) -> float:
        """The most orders that can be in a process at once."""
        if process not in self._crowds:
            crowd = float("inf") if process in self._entered else 0.0
            for label in self.callers[process]:
                outer, step = self.steps[label]
                limits = [self._crowd(outer.name)]
                for claim in self.claims[label]:
                    members = [self.model.resource[name] for name in claim.members]
                    if claim.units and not any(each.shift or each.preempt for each in members):
                        units = sum(each.count for each in members)
                        limits.append(units // claim.units * step.batch)
                crowd += min(limits)
            self._crowds[process] = crowd
        return self._crowds[process]
