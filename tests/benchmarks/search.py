"""The search against other optimizers, on problems with a known optimum.

python -m tests.benchmarks.search [--cache FILE]
"""

import argparse
import json
import statistics
from pathlib import Path

from simroom.search.loop import search
from simroom.search.problem import Plan
from simroom.study.workers import Workers
from tests.benchmarks.search_peers import PEERS
from tests.benchmarks.search_problems import HELD_OUT, TUNED_ON, Problem

BUDGET = 1000
SEEDS = range(1, 21)
METHODS = ("PSO", "GA", "SA")


def own_gaps(benchmark, method, seeds=SEEDS):
    gaps = []
    for seed in seeds:
        result = search(Problem(benchmark, seed), Plan(method, BUDGET, seed=seed), Workers(1))
        assert result.status.replications <= BUDGET
        gaps.append(benchmark.gap(result.winner.design))
    return gaps


def peer_gaps(benchmark, name, cache):
    """With whichever number of replications per design turned out best for it on this problem."""
    known = json.loads(cache.read_text()) if cache and cache.exists() else {}
    optimizer, choices = PEERS[name]
    tries = []
    for replications in choices:
        entry = f"{benchmark.name}/{name}/{replications}"
        if entry not in known:
            designs = [optimizer(benchmark, seed, BUDGET, replications) for seed in SEEDS]
            known[entry] = [benchmark.gap(design) for design in designs]
            if cache:
                cache.write_text(json.dumps(known))
        tries.append(known[entry])
    return min(tries, key=statistics.fmean)


def cell(gaps):
    return f"{sum(gap <= 0.01 for gap in gaps)} ({statistics.fmean(gaps):.2%})"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", type=Path, help="a file that keeps the peers' results")
    cache = parser.parse_args().cache
    titles = ["Problem", "Decisions", *(f"Simroom {each}" for each in METHODS), *PEERS]
    print("|", " | ".join(titles), "|")
    print("|---" + "|--:" * (len(titles) - 1) + "|")
    for benchmark in (*TUNED_ON, *HELD_OUT):
        kind = "whole" if benchmark.ranges[0].step else "real"
        cells = [
            benchmark.name + " (held out)" * (benchmark in HELD_OUT),
            f"{len(benchmark.ranges)} {kind}",
            *(cell(own_gaps(benchmark, method)) for method in METHODS),
            *(cell(peer_gaps(benchmark, name, cache)) for name in PEERS),
        ]
        print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
