"""How near 1,000 replications can get on the activity network, if none is spent on anything else.

python -m tests.benchmarks.search_limit

A seed gives away all 13 slopes in 14 replications, so the budget buys 71 seeds. Here the mean over
71 seeds is minimized outright, with as many evaluations as that takes.
"""

import numpy as np
from scipy.optimize import minimize

from tests.benchmarks.search import BUDGET, SEEDS, cell
from tests.benchmarks.search_problems import ARCS, NETWORK, sampled_network_cost


def gap(seed):
    size = len(ARCS)
    draws = np.random.default_rng(seed).exponential(size=(size, BUDGET // (size + 1)))

    def cost(logs):
        return sampled_network_cost(np.exp(logs), draws, np.maximum).mean()

    found = minimize(cost, np.zeros(size), method="L-BFGS-B", options={"eps": 1e-4})
    return NETWORK.gap(np.exp(found.x))


if __name__ == "__main__":
    print(cell([gap(seed) for seed in SEEDS]))
