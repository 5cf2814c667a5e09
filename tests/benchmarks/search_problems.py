"""Cheap simulations whose true objective, and its optimum, are known."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from scipy.stats import poisson

from simroom.model.expression import Query
from simroom.model.settings import Settings
from simroom.model.simulator import Case, Key, Replication
from simroom.search.problem import Goal
from simroom.search.space import Range, Space

COST = Key("system", "System", "cost")


@dataclass(frozen=True)
class Benchmark:
    name: str
    ranges: tuple[Range, ...]
    simulate: Callable  # (design, random generator) -> the cost in one replication
    truth: Callable  # design -> its expected cost
    optimum: float

    def cost(self, design, seed, number):
        """Every design gets the same random numbers for one seed and number."""
        return float(self.simulate(design, np.random.default_rng([seed, number])))

    def gap(self, design):
        return self.truth(design) / self.optimum - 1


@dataclass(frozen=True)
class Simulator:
    benchmark: Benchmark
    design: tuple

    def replicate(self, settings, number, trace=False):
        return Replication({COST: self.benchmark.cost(self.design, settings.seed, number)})


class Problem:
    """A benchmark as the search loop takes it. The base design is random, so it gives no hint."""

    maximize = False

    def __init__(self, benchmark, seed):
        self.benchmark = benchmark
        self.settings = Settings(seed=seed)
        self.space = Space(benchmark.ranges)
        self.base = self.space.design(np.random.default_rng(seed).random(len(self.space)))

    def goal(self, design):
        return Goal(Query("cost", "System"))

    def case(self, design):
        return Case(Simulator(self.benchmark, design), self.settings)

    def measures(self, keys):
        return {Query("cost", "System"): COST}


# The (s, S) inventory of Zheng and Federgruen. The decisions are s and S - s.

SET_UP, HOLDING, SHORTAGE = 64, 1, 9
WARM_UP, PERIODS = 20, 100


def simulate_inventory(mean, design, random):
    reorder, target = design[0], design[0] + design[1]
    level, cost = target, 0.0
    for period, demand in enumerate(random.poisson(mean, WARM_UP + PERIODS).tolist()):
        if period == WARM_UP:
            cost = 0.0
        if level <= reorder:
            level, cost = target, cost + SET_UP
        level -= demand
        cost += HOLDING * level if level > 0 else -SHORTAGE * level
    return cost / PERIODS


@cache
def _renewals(mean):
    """The chance of each demand, and the expected periods of a cycle spent j below S."""
    chances = poisson.pmf(np.arange(400), mean)
    visits = np.zeros(400)
    for j in range(400):
        visits[j] = ((j == 0) + chances[1 : j + 1] @ visits[:j][::-1]) / (1 - chances[0])
    return chances, visits


def inventory_cost(mean, design):
    """By the renewal-reward theorem, over one cycle from order to order."""
    reorder, span = map(int, design)
    chances, visits = _renewals(mean)
    left = (reorder + span - np.arange(span))[:, None] - np.arange(len(chances))
    period_costs = np.where(left > 0, HOLDING * left, -SHORTAGE * left) @ chances
    return float((SET_UP + visits[:span] @ period_costs) / visits[:span].sum())


def inventory(mean, published):
    ranges = (Range("s", 0, 100, 1), Range("S - s", 1, 150, 1))
    simulate, truth = partial(simulate_inventory, mean), partial(inventory_cost, mean)
    return Benchmark(f"Inventory, demand {mean}", ranges, simulate, truth, published)


# The stochastic activity network of the SimOpt library. Each arc's mean time is a decision.

ARCS = [(1, 2), (1, 3), (2, 3), (2, 4), (2, 6), (3, 6), (4, 5), (4, 7), (5, 6), (5, 8), (6, 9)]
ARCS += [(7, 8), (8, 9)]


def sampled_network_cost(means, draws, longer):
    reached = dict.fromkeys(range(1, 10), 0.0)
    for (tail, head), mean, draw in zip(ARCS, means, draws, strict=True):
        reached[head] = longer(reached[head], reached[tail] + mean * draw)
    return reached[9] + sum(1 / mean for mean in means)


def simulate_network(design, random):
    return sampled_network_cost(design, random.exponential(size=len(ARCS)).tolist(), max)


@cache
def _network_draws():
    from scipy.stats import qmc

    return -np.log1p(-qmc.Sobol(len(ARCS), seed=0).random_base2(16)).T.copy()


def network_cost(design):
    """There is no formula: 65,536 quasi-random replications, good to about 0.01%."""
    return float(sampled_network_cost(design, _network_draws(), np.maximum).mean())


# Five M/M/1 queues. Each service rate has a price, and each customer in a queue costs 1.

LOADS = np.array([1.0, 2.0, 3.0, 4.0, 5.0])
PRICES = np.array([2.0, 0.5, 1.0, 3.0, 0.25])
CUSTOMERS = 200


def simulate_queues(design, random):
    """Lindley's recursion, from a wait drawn from the steady state, so that there is no bias."""
    rates = np.array(design)
    services = random.exponential(size=(CUSTOMERS, len(rates))) / rates
    gaps = random.exponential(size=(CUSTOMERS, len(rates))) / LOADS
    first = np.maximum(np.log(LOADS / rates / random.random(len(rates))), 0) / (rates - LOADS)
    walk = first + np.cumsum(services - gaps, axis=0)
    waits = walk - np.minimum(np.minimum.accumulate(walk, axis=0), 0)
    return PRICES @ rates + LOADS @ (waits.mean(axis=0) + services.mean(axis=0))


def queues_cost(design):
    rates = np.array(design)
    return float(PRICES @ rates + (LOADS / (rates - LOADS)).sum())


# Six shifts with Poisson needs for staff. One on the roster costs 1, one called in costs 3.

NEEDS = np.array([3.0, 5.0, 6.0, 8.0, 4.0, 9.0])
CALLED_IN, DAYS = 3, 30


def simulate_roster(design, random):
    short = np.maximum(random.poisson(NEEDS, (DAYS, len(NEEDS))) - np.array(design), 0)
    return sum(design) + CALLED_IN * short.sum() / DAYS


def roster_cost(design):
    counts = np.arange(80)[:, None]
    short = np.maximum(counts - np.array(design), 0) * poisson.pmf(counts, NEEDS)
    return float(sum(design) + CALLED_IN * short.sum())


NETWORK = Benchmark(
    "Activity network",
    tuple(Range(f"{tail}-{head}", 0.1, 10.0) for tail, head in ARCS),
    simulate_network,
    network_cost,
    18.049,
)
QUEUES = Benchmark(
    "Service rates",
    tuple(Range(f"Rate {load:g}", 1.1 * load, 4 * load) for load in LOADS.tolist()),
    simulate_queues,
    queues_cost,
    sum(c * load + 2 * math.sqrt(c * load) for c, load in zip(PRICES, LOADS, strict=True)),
)
ROSTER = Benchmark(
    "Roster",
    tuple(Range(f"Shift {shift}", 0, 14, 1) for shift in range(1, 7)),
    simulate_roster,
    roster_cost,
    roster_cost(poisson.ppf(1 - 1 / CALLED_IN, NEEDS)),  # the newsvendor's fractile
)

TUNED_ON = (inventory(10, 35.022), inventory(60, 77.306), NETWORK, ROSTER)
HELD_OUT = (inventory(25, 54.262), inventory(65, 78.518), QUEUES)
