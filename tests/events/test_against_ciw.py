"""Random networks with priorities and blocking, record by record against Ciw."""

import random
from itertools import pairwise

import ciw
import pytest
from pytest import approx

from tests.events.histories import history, once
from tests.support import simulate

LENGTH = 1000


class OwnTimes(ciw.dists.Distribution):
    """Gives each customer the service time that the order book gives it."""

    def __init__(self, times):
        self.times = times

    def sample(self, t=None, ind=None):
        return self.times[ind.id_number - 1]


def network(seed):
    """Routes only lead forward, so that blocking cannot deadlock."""
    rng = random.Random(seed)
    nodes = range(rng.randint(2, 5))
    servers = [rng.randint(1, 3) for _ in nodes]
    places = [rng.choice([0, 1, 3, None]) for _ in nodes]
    routes = {
        f"C{c}": sorted(rng.sample(nodes, rng.randint(1, len(nodes))))
        for c in range(rng.randint(2, 3))
    }
    clock, jobs = 0, []
    for _ in range(150):
        clock += rng.expovariate(1)
        times = [rng.expovariate(1 / (1.1 * count)) for count in servers]
        jobs.append((rng.choice(list(routes)), clock, times))
    return servers, places, routes, jobs


def by_ciw(servers, places, routes, jobs):
    nodes = range(len(servers))

    def arrivals(name, node):
        times = [at for kind, at, _ in jobs if kind == name]
        gaps = [b - a for a, b in zip([0, *times], [*times, 1e9], strict=True)]
        return ciw.dists.Sequential(gaps) if routes[name][0] == node else None

    def matrix(route):
        following = dict(pairwise(route))
        return [[float(following.get(i) == j) for j in nodes] for i in nodes]

    run = ciw.Simulation(
        ciw.create_network(
            arrival_distributions={c: [arrivals(c, n) for n in nodes] for c in routes},
            service_distributions={
                c: [OwnTimes([job[2][n] for job in jobs]) for n in nodes] for c in routes
            },
            routing={name: matrix(route) for name, route in routes.items()},
            number_of_servers=servers,
            queue_capacities=[float("inf") if limit is None else limit for limit in places],
            priority_classes={name: rank for rank, name in enumerate(routes)},
        )
    )
    run.simulate_until_max_time(LENGTH)
    return run.get_all_records()


def tables(servers, places, routes, jobs):
    nodes = range(len(servers))
    return dict(
        Settings=once(LENGTH),
        Resources=[
            ["Resource", "Count", "Queue limit", "Discipline"],
            *([f"N{n}", servers[n], places[n], "priority"] for n in nodes),
        ],
        Orders=[["Order", "Priority"], *([name, rank] for rank, name in enumerate(routes, 1))],
        Arrivals=[
            ["Order", "Time", *(f"t{n}" for n in nodes)],
            *([name, at, *times] for name, at, times in jobs),
        ],
        Steps=[
            ["Process", "Step", "Time", "Resources"],
            *([name, f"S{n}", f"t{n}", f"N{n}"] for name, route in routes.items() for n in route),
        ],
    )


@pytest.mark.parametrize("seed", range(25))
def test_every_service_starts_and_ends_as_in_ciw(seed):
    net = network(seed)
    records, model = by_ciw(*net), tables(*net)
    served = [r for r in records if r.record_type == "service"]
    theirs = sorted((r.node, r.service_start_date, r.service_end_date) for r in served)
    ours = sorted((int(s.resources[0][1:]) + 1, s.start, s.end) for s in history(**model))
    assert len(ours) == len(theirs) > 0
    assert [x for spell in ours for x in spell] == approx([x for spell in theirs for x in spell])
    means = simulate(**model)
    assert sum(means[name, "lost"] for name in net[2]) == len(records) - len(served)
    for node, count in enumerate(net[0]):
        blocked = sum(r.time_blocked for r in served if r.node == node + 1)
        assert means[f"N{node}", "blocked"] == approx(blocked / count / LENGTH)
