"""The nets of vehicles, with their trips taken from the routes."""

from collections import defaultdict
from collections.abc import Iterator

from simroom.model.expression import ONE
from simroom.model.process import Vehicle
from simroom.petri.calls import markov_utilization
from simroom.petri.cohorts import mean_amount
from simroom.petri.demand import Demand
from simroom.petri.disturbances import hazard_of, is_exponential, stoppages
from simroom.petri.figures import Figure, total, unknown
from simroom.petri.obstructions import end_of
from simroom.petri.subnets import Share, Strain, Subnet, disturbance_shares, stopped
from simroom.petri.vehicles import empty_share, vehicle_load

ESTIMATED = "Empty travel is estimated as if calls came at random, each on its own."
# Tolerances, as shares of the utilization. The vehicle benchmark says how well they hold.
_LEAST = 0.03
_INDEPENDENT, _DEPENDENT = 0.01, 0.025  # of the Markov chain
_WITHOUT_CHAIN = 0.08
_UNSTAGED = 0.25  # of the empty travel, when the next call is often where the vehicle stands
_ROUNDS = 60  # between empty travel and the failures that it brings

_Trips = dict[tuple[str, str], tuple[float, float]]  # the rate, and the share of time loaded


def vehicle_subnets(demand: Demand, in_run: bool) -> Iterator[Subnet]:
    vehicles = demand.layout.model.vehicles
    subnets = {each.name: Subnet("vehicle", each.name, {each.name: 1.0}) for each in vehicles}
    trips: dict[str, _Trips] = defaultdict(dict)
    dependent = set()
    for index, stream in enumerate(demand.streams):
        rate, order = stream.in_run if in_run else stream.rate, stream.inflow.order
        is_poisson = is_exponential(order.between) and order.batch == ONE
        made = [tally.leg.vehicle for tally in stream.tallies if tally.what == "trip" and tally.leg]
        for tally, count in stream.tallies.items():
            if tally.what == "trip" and tally.leg and stream.occurs:
                leg, time = tally.leg, stream.tallies[tally._replace(what="loaded")]
                pair = leg.origin, leg.destination
                share = Share(
                    "loaded", index, " to ".join(pair), rate * count, rate * time, time.value
                )
                subnets[leg.vehicle].shares.append(share)
                subnets[leg.vehicle].steps.add(tally.step or end_of(order.process))
                calls, busy = trips[leg.vehicle].get(pair, (0.0, 0.0))
                trips[leg.vehicle][pair] = calls + share.rate.value, busy + share.busy.value
                if not (is_poisson and len(made) == 1 and leg.origin == order.enters_at):
                    dependent.add(leg.vehicle)
    for each in vehicles:
        _Segment(each, subnets[each.name], trips[each.name], each.name in dependent).complete()
        yield subnets[each.name]


class _Segment:
    """Adds empty travel and disturbances to a vehicle's loaded travel."""

    def __init__(self, vehicle: Vehicle, subnet: Subnet, trips: _Trips, is_dependent: bool) -> None:
        self.vehicle = vehicle
        self.subnet = subnet
        self.trips = {pair: each for pair, each in trips.items() if each[0]}
        self.is_dependent = is_dependent
        used = {station for pair in trips for station in pair} | {vehicle.staging}
        travel = {
            (origin, destination): mean_amount(time, f"A travel time of '{vehicle.name}'")
            for origin, destination, time in vehicle.travel
            if origin in used and destination in used
        }
        self.travel = {pair: each.value for pair, each in travel.items()}
        self.loaded, self.calls = subnet.load(), total(each.rate for each in subnet.shares)
        doubt = max([self.calls, *travel.values()], key=lambda each: each.error / (each.value or 1))
        self.accuracy = Figure(1.0, doubt.error / (doubt.value or 1.0), doubt.reason)

    def _stopped(self, moving: float) -> float:
        return stopped(stoppages(self.vehicle.disturbances, Figure(moving), 0.0))

    def complete(self) -> None:
        vehicle, subnet, loaded = self.vehicle, self.subnet, self.loaded.value
        rates = {pair: rate for pair, (rate, _) in self.trips.items()}
        paper = vehicle_load(rates, self.travel, vehicle.staging)
        direct, by_staging = self.calls.value * paper.z4, self.calls.value * (paper.z5 + paper.z7)
        empty = down = 0.0
        for _ in range(_ROUNDS if vehicle.disturbances else 1):
            empty = empty_share(loaded + down, direct, by_staging)
            down = self._stopped(loaded + empty)
        load = loaded + empty + down
        markov = self._markov(load, empty, down)
        error = max(_LEAST * load, abs(markov.value - load) + markov.error)
        if not markov.is_known:
            error = _WITHOUT_CHAIN * load
        risk = hazard_of(vehicle.disturbances)
        spoilt = (risk.restart + risk.scrap) * (paper.z4 + paper.z5 + paper.z7) * empty
        estimate = Figure(empty, error * bool(empty) + spoilt, ESTIMATED) * self.accuracy
        self._share_out(estimate if estimate.is_known else unknown(estimate.reason))
        found = stoppages(vehicle.disturbances, self.loaded + estimate, subnet.visit / 2)
        subnet.shares += disturbance_shares(found, 1.0)
        moving = loaded + (direct if estimate.is_known else 0.0)  # if a call is always waiting
        subnet.strains = [Strain(vehicle.name, moving + self._stopped(moving), self._stopped(0.0))]
        subnet.leeway = max(empty, by_staging - empty, direct) if self.is_dependent else 0.0
        barad = loaded + direct * min(loaded, 1.0) + by_staging * max(1 - loaded, 0.0) + down
        gap = min(abs(barad - load) + estimate.error, barad / 2)
        whole = subnet.load()
        rest = max(whole.error - error, 0.0)
        subnet.measures = {
            "utilization_barad": Figure(barad, gap, ESTIMATED) if whole.is_known else whole,
            "utilization_markov": markov.give_or_take(rest, whole.reason),
            "trips": self.calls,
            **{z: Figure(getattr(paper, z)) * self.accuracy for z in ("z4", "z5", "z7")},
        }

    def _markov(self, load: float, empty: float, down: float) -> Figure:
        error = (_DEPENDENT if self.is_dependent else _INDEPENDENT) * load
        if self.vehicle.staging is None or not self.trips:  # then a waiting call changes nothing
            return Figure(load, error + _UNSTAGED * empty * self.is_dependent, ESTIMATED)
        up = max(1 - down, 1e-9)  # disturbances are taken to slow it down evenly
        trips = {pair: (rate, busy / rate / up) for pair, (rate, busy) in self.trips.items()}
        found = markov_utilization(
            trips, lambda *pair: self.travel.get(pair, 0.0) / up, self.vehicle.staging
        )
        if found is None:
            return unknown("The segment is too large or too busy for its Markov chain.")
        return Figure(down + up * found, error + down * empty / 2, ESTIMATED)

    def _share_out(self, empty: Figure) -> None:
        """Each trip brings the same empty travel, as in equation 7."""
        for each in list(self.subnet.shares) if empty else ():
            part = each.rate.value / self.calls.value if self.calls.value else 1.0
            own = each.each * empty.value * part / each.busy.value if each.busy.value else 0.0
            share = Share("empty", each.stream, each.step, each.rate, empty * part, own)
            self.subnet.shares.append(share)
