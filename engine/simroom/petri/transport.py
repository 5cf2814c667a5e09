"""The nets of vehicles, with their trips taken from the routes."""

from collections import defaultdict
from collections.abc import Iterator

from simroom.model.process import Vehicle
from simroom.petri.cohorts import mean_amount
from simroom.petri.demand import Demand
from simroom.petri.disturbances import hazard_of, stoppages
from simroom.petri.figures import NOTHING, Figure, total, unknown
from simroom.petri.obstructions import end_of
from simroom.petri.subnets import Share, Strain, Subnet, disturbance_shares, stopped
from simroom.petri.vehicles import empty_share, vehicle_load

ACCURACY = 0.03
ESTIMATED = "Empty travel is estimated as if calls came at random, each on its own."
_ROUNDS = 60  # between empty travel and the failures that it brings


def vehicle_subnets(demand: Demand, in_run: bool) -> Iterator[Subnet]:
    vehicles = demand.layout.model.vehicles
    subnets = {each.name: Subnet("vehicle", each.name, {each.name: 1.0}) for each in vehicles}
    trips: dict[str, dict[tuple[str, str], float]] = defaultdict(lambda: defaultdict(float))
    for index, stream in enumerate(demand.streams):
        rate = stream.in_run if in_run else stream.rate
        for tally, count in stream.tallies.items():
            if tally.what == "trip" and tally.leg and (rate or stream.inflow.booked):
                leg, time = tally.leg, stream.tallies[tally._replace(what="loaded")]
                name = f"{leg.origin} to {leg.destination}"
                share = Share("loaded", index, name, rate * count, rate * time, time.value)
                subnets[leg.vehicle].shares.append(share)
                subnets[leg.vehicle].steps.add(tally.step or end_of(stream.inflow.order.process))
                trips[leg.vehicle][leg.origin, leg.destination] += share.rate.value
    for vehicle in vehicles:
        _complete(subnets[vehicle.name], vehicle, trips[vehicle.name])
        yield subnets[vehicle.name]


def _complete(subnet: Subnet, vehicle: Vehicle, trips: dict[tuple[str, str], float]) -> None:
    """Adds empty travel and disturbances to the loaded travel."""
    used = {station for pair in trips for station in pair} | {vehicle.staging}
    travel = {
        (origin, destination): mean_amount(time, f"A travel time of '{vehicle.name}'")
        for origin, destination, time in vehicle.travel
        if origin in used and destination in used
    }
    paper = vehicle_load(
        trips, {pair: each.value for pair, each in travel.items()}, vehicle.staging
    )
    loaded, calls = subnet.load(), total(each.rate for each in subnet.shares)
    direct, by_staging = calls.value * paper.z4, calls.value * (paper.z5 + paper.z7)
    empty = down = 0.0
    for _ in range(_ROUNDS if vehicle.disturbances else 1):
        empty = empty_share(loaded.value + down, direct, by_staging)
        down = stopped(stoppages(vehicle.disturbances, Figure(loaded.value + empty), 0.0))
    load = loaded.value + empty + down
    doubt = max([calls, *travel.values()], key=lambda each: each.error / (each.value or 1.0))
    scale = Figure(1.0, doubt.error / (doubt.value or 1.0), doubt.reason)
    risk = hazard_of(vehicle.disturbances)
    spoilt = (risk.restart + risk.scrap) * (paper.z4 + paper.z5 + paper.z7) * empty
    error = ACCURACY * load * bool(empty) + spoilt
    estimate = Figure(empty, error, ESTIMATED) * scale if scale.is_known else unknown(scale.reason)
    for each in list(subnet.shares) if estimate else ():
        part = each.rate.value / calls.value if calls.value else 1.0
        own = each.each * (empty * part / each.busy.value if each.busy.value else 0.0)
        subnet.shares.append(
            Share("empty", each.stream, each.step, each.rate, estimate * part, own)
        )
    found = stoppages(vehicle.disturbances, loaded + estimate, subnet.visit / 2)
    subnet.shares += disturbance_shares(found, 1.0)
    # When it is full, a call is always waiting.
    fixed = stopped(stoppages(vehicle.disturbances, NOTHING, 0.0))
    moving = loaded.value + (direct if scale.is_known else 0.0)
    full = moving + stopped(stoppages(vehicle.disturbances, Figure(moving), 0.0))
    subnet.strains = [Strain(vehicle.name, full, fixed)]
    waiting = min(loaded.value, 1.0)
    barad = loaded.value + direct * waiting + by_staging * (1 - waiting) + down
    gap = Figure(
        barad, min(abs(barad - load) + error, barad / 2), "Barad's equation 7. " + ESTIMATED
    )
    subnet.measures = {
        "utilization_barad": gap if (loaded + estimate).is_known else loaded + estimate,
        "trips": calls,
        **{name: Figure(getattr(paper, name)) * scale for name in ("z4", "z5", "z7")},
    }
    subnet.leeway = max(empty, by_staging - empty, direct)
