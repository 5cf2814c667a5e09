"""Three models, each as Simroom tables and by hand in SimPy and Ciw. Each returns the operations
that it finished and a mean lead time, so that the table shows them to be the same model."""

import random
from itertools import pairwise
from typing import NamedTuple


class Shop(NamedTuple):
    servers: tuple[int, ...]
    jobs: tuple[tuple[float, tuple[tuple[int, float], ...]], ...]  # rate; station and mean time
    phases: int  # of the Erlang service
    length: float
    places: int | None = None  # waiting places; then the first station never starves


SHOPS = {
    "M/M/1": Shop((1,), ((0.8, ((0, 1.0),)),), 1, 40_000),
    "Job shop": Shop(
        (3, 2, 4, 3, 1),
        (
            (1.2, ((2, 0.5), (0, 0.6), (1, 0.85), (4, 0.5))),
            (2.0, ((3, 1.1), (0, 0.8), (2, 0.75))),
            (0.8, ((1, 1.2), (4, 0.25), (0, 0.7), (3, 0.9), (2, 1.0))),
        ),
        2,
        2920,
    ),
    "Blocking line": Shop((1, 1, 1), ((0, ((0, 1.0), (1, 1.0), (2, 1.0))),), 1, 20_000, 1),
}


def tables(shop):
    jobs = {f"J{number}": job for number, job in enumerate(shop.jobs)}
    return dict(
        Settings={"Run length": shop.length},
        Resources=[
            ["Resource", "Count", "Queue limit"],
            *([f"S{i}", count, shop.places] for i, count in enumerate(shop.servers)),
        ],
        Orders=[
            ["Order", "Between"],
            *([j, f"exponential({1 / r})" if r else "on demand"] for j, (r, _) in jobs.items()),
        ],
        Steps=[
            ["Process", "Step", "Time", "Resources"],
            *(
                [name, f"T{i}", f"erlang({mean}, {shop.phases})", f"S{station}"]
                for name, (_, route) in jobs.items()
                for i, (station, mean) in enumerate(route)
            ),
        ],
    )


def simroom(shop, replications=1):
    from tests.support import book

    case = book(**tables(shop)).case()

    def run(seed):
        done = lead_time = 0
        for number in range(seed * replications, (seed + 1) * replications):
            found = case.simulator.replicate(case.settings, number).measures
            done += sum(value for key, value in found.items() if key[::2] == ("step", "completed"))
            lead_time += found["system", "System", "lead_time"] / replications
        return done, lead_time

    return run


def simpy(shop, by_machine=False):
    """A process for each job. It keeps only busy, waiting and lead time: less than Simroom."""
    import simpy

    def run(seed):
        rng, env = random.Random(seed), simpy.Environment()
        busy, waited = [0.0] * len(shop.servers), [0.0] * len(shop.servers)
        totals = {"operations": 0, "jobs": 0, "lead": 0.0}
        stations = [simpy.Resource(env, count) for count in shop.servers]
        draw, phases = rng.expovariate, shop.phases

        def service(mean):
            return draw(1 / mean) if phases == 1 else draw(2 / mean) + draw(2 / mean)

        def job(route):
            born = env.now
            for station, mean in route:
                joined = env.now
                with stations[station].request() as request:
                    yield request
                    waited[station] += env.now - joined
                    time = service(mean)
                    yield env.timeout(time)
                busy[station] += time
                totals["operations"] += 1
            totals["jobs"] += 1
            totals["lead"] += env.now - born

        def source(rate, route):
            while True:
                yield env.timeout(draw(rate))
                env.process(job(route))

        def part(route, room):
            """Keeps its machine until the next station, with its waiting places, has room."""
            born = held = None
            for station, mean in route:
                place = room[station].request() if held else None
                if held:
                    yield place
                    for request in filter(None, held):
                        request.resource.release(request)
                joined, request = env.now, stations[station].request()
                yield request
                waited[station] += env.now - joined
                if born is None:
                    born = env.now
                    env.process(part(route, room))
                time = service(mean)
                yield env.timeout(time)
                busy[station] += time
                totals["operations"] += 1
                held = (request, place)
            for request in held:
                request.resource.release(request)
            totals["jobs"] += 1
            totals["lead"] += env.now - born

        def machine(station, mean, before, after):
            while True:
                born = (yield before.get()) if before else env.now
                time = service(mean)
                yield env.timeout(time)
                busy[station] += time
                totals["operations"] += 1
                if after:
                    yield after.put(born)
                else:
                    totals["jobs"] += 1
                    totals["lead"] += env.now - born

        for rate, route in shop.jobs:
            if rate:
                env.process(source(rate, route))
            elif not by_machine:
                env.process(part(route, [simpy.Resource(env, 1 + shop.places) for _ in route]))
            else:
                stores = [None, *(simpy.Store(env, shop.places) for _ in route[1:]), None]
                for station, mean in route:
                    env.process(machine(station, mean, stores[station], stores[station + 1]))
        env.run(shop.length)
        return totals["operations"], totals["lead"] / totals["jobs"]

    return run


def simpy_by_machine(shop):
    """A line can also be written with a process for each machine, which is much quicker."""
    return None if shop.places is None else simpy(shop, by_machine=True)


def ciw(shop):
    """Ciw has no arrivals on demand, so it runs the open models only."""
    import ciw

    if shop.places is not None:
        return None
    nodes = range(len(shop.servers))
    arrivals, services, routing = {}, {}, {}
    for number, (rate, route) in enumerate(shop.jobs):
        name, means, stations = f"J{number}", dict(route), [station for station, _ in route]
        following = dict(pairwise(stations))
        arrivals[name] = [ciw.dists.Exponential(rate) if n == stations[0] else None for n in nodes]
        services[name] = [
            ciw.dists.Gamma(shop.phases, means.get(n, 1) / shop.phases) for n in nodes
        ]
        routing[name] = [[float(following.get(i) == j) for j in nodes] for i in nodes]

    def run(seed):
        ciw.seed(seed)
        network = ciw.create_network(
            arrival_distributions=arrivals,
            service_distributions=services,
            routing=routing,
            number_of_servers=list(shop.servers),
        )
        simulation = ciw.Simulation(network)
        simulation.simulate_until_max_time(shop.length)
        left = [each.data_records for each in simulation.nodes[-1].all_individuals]
        lead = sum(records[-1].exit_date - records[0].arrival_date for records in left)
        return len(simulation.get_all_records()), lead / len(left)

    return run


def cimba(shop):
    if shop != SHOPS["M/M/1"]:
        return None
    from tests.benchmarks.engine_cimba import queue

    return queue(shop.length)
