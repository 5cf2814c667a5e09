"""The experiments of Magoulas, Eldabi and Paul, on the steelworks example.

python -m tests.benchmarks.steelworks_search
"""

import statistics
from contextlib import suppress
from functools import cache

from simroom.model.simulator import Key
from simroom.search.loop import search
from simroom.study.run import run
from simroom.study.workers import Workers
from simroom_excel.bridge.reading.search import read_search
from simroom_excel.examples.steelworks import EXAMPLE
from tests.support import book

SEEDS = range(1, 21)
GENERATIONS = (1, 3, 6, 10)
PAPER_SWARMS = {10: "94", 15: "92", 20: "86", 25: "84"}
# Each method's population, and the paper's typical cost and evaluations.
PAPER_METHODS = {
    "PSO": (10, "92 after 60"),
    "GA": (20, "108.5 after 400"),
    "SA": (10, "112.7 after 130"),
}
EVALUATIONS = (60, 130)
BUDGET = 300
NEAR = 1.01 * 79.3  # the price of 2 torpedoes, 1 crane and 4 furnaces, with no waste
NAMES = [row[0] for row in EXAMPLE.tables["Decisions"][1:]]


class MethodDone(Exception):
    pass


def read(**settings):
    model = book(**EXAMPLE.tables).with_values(settings)
    return read_search(model, model.reading())


@cache
def cost(design):
    """On a seed that no search uses."""
    values = dict(zip(NAMES, design, strict=True)) | {"Seed": 1000, "Replications": 5}
    case = book(**EXAMPLE.tables).with_values(values).case()
    return run(case, Workers(1), trace=False).estimates[Key("system", "System", "cost")].mean


def swarm_alone(size, seed):
    """The best design after each generation, with no local search."""
    history = []

    def watch(status):
        history[:] = status.history
        if len(history) == GENERATIONS[-1]:
            raise MethodDone

    with suppress(MethodDone):
        settings = read(Population=size, Iterations=GENERATIONS[-1], Seed=seed)
        search(*settings, Workers(1), watch=watch)
    return [each.best.design for each in history]


def mean_cost(designs):
    return f"{statistics.fmean(map(cost, designs)):.1f}"


def near(designs):
    return str(sum(cost(each) <= NEAR for each in designs))


def row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def header(*titles):
    row(*titles)
    print("|---" + "|--:" * (len(titles) - 1) + "|")


def swarm_sizes():
    after = (f"Generation {number}" for number in GENERATIONS)
    header("Swarm", *after, "Runs within 1%", "Best run", "Paper's best")
    for size, published in PAPER_SWARMS.items():
        runs = [swarm_alone(size, seed) for seed in SEEDS]
        means = (mean_cost(each[number - 1] for each in runs) for number in GENERATIONS)
        last = [each[-1] for each in runs]
        row(str(size), *means, near(last), f"{min(map(cost, last)):.1f}", published)


def methods():
    after = (f"After {count} designs" for count in EVALUATIONS)
    header("Method", *after, "Within 1%", "Whole loop", "Within 1%", "Paper")
    for method, (size, published) in PAPER_METHODS.items():
        settings = {"Method": method, "Population": size, "Iterations": 100, "Budget": BUDGET}
        runs = [search(*read(**settings, Seed=seed), Workers(1)) for seed in SEEDS]
        bests = [
            [
                [e for e in each.status.history if e.evaluations <= count][-1].best.design
                for each in runs
            ]
            for count in EVALUATIONS
        ]
        winners = [each.winner.design for each in runs]
        whole = (mean_cost(winners), near(winners))
        row(method, *map(mean_cost, bests), near(bests[-1]), *whole, published)


if __name__ == "__main__":
    swarm_sizes()
    print()
    methods()
