"""The nets of resources that stay in one place (Barad's equations 3 to 5)."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from simroom.model.expression import ONE, attributes_read
from simroom.model.process import Clock, Discipline, Interrupted, Resource
from simroom.model.settings import Settings
from simroom.petri.calendars import duty
from simroom.petri.demand import Demand
from simroom.petri.disturbances import changeover_times, is_exponential, stoppages
from simroom.petri.figures import NOTHING, Figure, total, unknown
from simroom.petri.journeys import Tally
from simroom.petri.pools import Claim, pool_name, pools, tightest
from simroom.petri.subnets import Share, Strain, Subnet, disturbance_shares, stopped


class _Visits(NamedTuple):
    stream: int
    order: str
    step: str
    claim: Claim
    rate: Figure  # of starts
    time: Figure  # spent on it per time unit, whatever the units
    each: float
    variance: float


class Stations:
    """With `in_run`, arrivals and shifts are averaged over the run instead of their cycles."""

    def __init__(self, demand: Demand, settings: Settings, in_run: bool) -> None:
        self.demand = demand
        self.layout = demand.layout
        self.model = demand.layout.model
        self.rates = [each.in_run if in_run else each.rate for each in demand.streams]
        self.duties = {each.name: duty(each, settings, in_run) for each in self.model.resources}

    def subnets(self) -> list[Subnet]:
        visits = list(self._visits())
        groups = pools(self.model, (each.claim for each in visits))
        group = {name: members for members in groups for name in members}
        received: dict[tuple[str, ...], list[_Visits]] = defaultdict(list)
        for each in visits:
            received[group[each.claim.members[0]]].append(each)
        changeovers: dict[tuple[int, str], list[Figure]] = defaultdict(list)
        for members, own in received.items():
            for each, time in self._changeovers(members, own):
                changeovers[each.stream, each.step].append(time)
        return [self._subnet(members, received[members], changeovers) for members in groups]

    def _visits(self) -> Iterator[_Visits]:
        for index, (stream, rate) in enumerate(zip(self.demand.streams, self.rates, strict=True)):
            for tally, passes in stream.tallies.items():
                if tally.what != "passes" or not stream.occurs:
                    continue
                label, step = tally.step, self.layout.steps[tally.step][1]
                work = stream.tallies[Tally("work", label)]
                variance = stream.tallies[Tally("variance", label)].value
                if 0 < passes.value < 1:  # whether an order comes this way is a matter of chance
                    variance += work.value**2 * (1 / passes.value - 1)
                starts = Figure(1 / step.batch)
                if step.batch > 1 and step.batch_wait is not None:
                    starts = unknown(f"'{label}' may start a batch that is not full.", starts.value)
                elif step.batch > 1 and attributes_read(step.time):
                    starts = unknown(f"The time of '{label}' depends on which order leads a batch.")
                for claim in self.layout.claims[label]:
                    yield _Visits(
                        index,
                        stream.order,
                        label,
                        claim,
                        rate * passes * starts,
                        rate * work * starts,
                        work.value * starts.value,
                        rate.value * variance * starts.value**2,
                    )

    def _changeovers(
        self, members: tuple[str, ...], visits: list[_Visits]
    ) -> Iterator[tuple[_Visits, Figure]]:
        """The mean changeover before each visit."""
        resources = [self.model.resource[name] for name in members]
        if not any(each.changeovers for each in resources):
            return
        rates: dict[str, float] = defaultdict(float)
        for each in visits:
            rates[each.order] += each.rate.value
        everyone = total(each.rate for each in visits)
        if len(rates) < 2 or not everyone:
            return
        shares = {order: rate / (everyone.value or 1) for order, rate in rates.items()}
        times = [changeover_times(each.changeovers, shares) for each in resources]
        is_exact = self._is_in_random_sequence(resources, visits)
        reason = "Changeovers depend on the sequence of orders, which is taken to be random."
        for each in visits:
            own = [found[each.order] for found in times]
            time = total(own) / len(own)
            if not everyone.is_known:
                time = unknown(everyone.reason)
            elif not is_exact:
                time = time.give_or_take(max(found.value for found in own), reason)
            yield each, time

    def _is_in_random_sequence(self, resources: list[Resource], visits: list[_Visits]) -> bool:
        """Whether single Poisson arrivals, and nothing else, queue for one unit in turn."""
        resource = resources[0]
        if len(resources) > 1 or resource.units > 1 or resource.discipline is not Discipline.FCFS:
            return False
        if resource.shift and resource.shift.at_end is Interrupted.RESUME:
            return False
        for each in visits:
            stream = self.demand.streams[each.stream]
            order, (process, step) = stream.inflow.order, self.layout.steps[each.step]
            is_poisson = is_exponential(order.between) and stream.rate == stream.inflow.rate
            is_first = process.name == order.process and step is process.steps[0]
            once = abs(each.rate.value - self.rates[each.stream].value) <= 1e-9 * each.rate.value
            alone = len(self.layout.claims[each.step]) == 1 and not step.consumes + step.requires
            if not (is_poisson and order.batch == ONE and is_first and once and alone):
                return False
        return True

    def _subnet(
        self,
        members: tuple[str, ...],
        visits: list[_Visits],
        changeovers: dict[tuple[int, str], list[Figure]],
    ) -> Subnet:
        kind = "resource" if len(members) == 1 else "pool"
        subnet = Subnet(kind, pool_name(members), {m: self.duties[m].units for m in members})
        for each in visits:
            units = Figure(each.claim.units)
            if each.claim.most > each.claim.units:
                reason = f"The alternatives of '{each.step}' take different numbers of units."
                units = unknown(reason, units.value)
            subnet.steps.add(each.step)
            term = (each.stream, each.step, each.rate)
            variance = each.variance * units.value**2
            share = Share("working", *term, each.time * units, each.each * units.value, variance)
            subnet.shares.append(share)
            if times := changeovers.get((each.stream, each.step)):
                time = max(times, key=lambda figure: figure.value + figure.error) * units
                time = time.give_or_take(sum(t.error for t in times[1:]), time.reason)
                busy = each.rate * time
                own = busy.value / (self.rates[each.stream].value or 1.0)
                subnet.shares.append(Share("setup", *term, busy, own, busy.value * time.value))
        resources = [self.model.resource[name] for name in members]
        fixed = self._disturb(subnet, resources) if subnet.capacity else {}
        subnet.strains = list(self._strains(subnet, visits, fixed))
        return subnet

    def _disturb(self, subnet: Subnet, resources: list[Resource]) -> dict[str, float]:
        """Adds the timed disturbances. Returns the units that they would stop if no work came."""
        fixed = {}
        working, visit = subnet.load("working"), subnet.visit
        held = any(self.layout.steps[label][1].runs for label in subnet.steps)
        alike = all(each.disturbances == resources[0].disturbances for each in resources)
        in_hand = min(subnet.load().value, 1.0)
        for resource in resources:
            own = self.duties[resource.name]
            if resource.shift and (held or resource.shift.at_end is Interrupted.FINISH):
                subnet.overtime += own.ends * in_hand * visit / subnet.capacity
            found = stoppages(resource.disturbances, working, visit / 2, held, own.spell)
            if not alike and any(each.clock is Clock.BUSY for each in resource.disturbances):
                reason = f"The disturbances of '{resource.name}' depend on its part of the work."
                part = subnet.capacity / (own.units or 1.0)
                found = [
                    replace(f, rate=f.rate.give_or_take(f.rate.value * part, reason)) for f in found
                ]
            owner = resource.name if subnet.kind == "pool" else ""
            subnet.shares += disturbance_shares(found, own.units, owner)
            fixed[resource.name] = own.units * stopped(
                stoppages(resource.disturbances, NOTHING, 0.0)
            )
        return fixed

    def _strains(
        self, subnet: Subnet, visits: list[_Visits], stopped_units: dict[str, float]
    ) -> Iterator[Strain]:
        work: dict[tuple[str, ...], float] = defaultdict(float)
        for each in visits:
            work[each.claim.members] += each.time.value * each.claim.units
        for able, amount in work.items():
            if amount and not any(subnet.members[name] for name in able):
                yield Strain(pool_name(able), math.inf, 0.0)
                return
        if not subnet.capacity:
            return
        load, fixed = subnet.load().value, sum(stopped_units.values()) / subnet.capacity
        yield Strain(subnet.name, load, fixed)
        working = sum(work.values()) / subnet.capacity
        if subnet.kind == "pool" and working:
            part, amount = tightest(work, subnet.members)
            if len(part) < len(subnet.members):
                units = sum(subnet.members[name] for name in part)
                fixed = sum(stopped_units[name] for name in part) / units
                yield Strain(pool_name(part), amount / units + fixed, fixed)
        elif working and not (resource := self.model.resource[subnet.name]).shift:
            at_once = resource.count // min(each.claim.units for each in visits)
            jobs = sum(each.time.value for each in visits)
            if at_once and jobs / at_once > load * (1 + 1e-9):  # some units are always left over
                yield Strain(subnet.name, jobs / at_once, 0.0)
