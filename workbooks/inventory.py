"""An (s, S) inventory with Poisson demand, immediate delivery and backlog."""

import numpy as np
import simpy


def simulate(parameters, seed):
    """One replication: the workbook's Parameters come in, and measures of System go out."""
    reorder_point, order_up_to = parameters["Reorder point"], parameters["Order up to"]
    periods = parameters["Periods"]
    # Drawn first, so that every policy meets the same demand on the same seed.
    demands = np.random.default_rng(seed).poisson(parameters["Mean demand"], periods).tolist()
    totals = {"orders": 0, "on_hand": 0, "backlog": 0}

    def store(env):
        level = reorder_point  # so the run starts with an order, as every later cycle does
        for demand in demands:
            if level <= reorder_point and level < order_up_to:
                level = order_up_to
                totals["orders"] += 1
            yield env.timeout(1)
            level -= demand
            totals["on_hand" if level > 0 else "backlog"] += abs(level)

    env = simpy.Environment()
    env.process(store(env))
    env.run()

    means = {name: total / periods for name, total in totals.items()}
    cost = (
        parameters["Order cost"] * means["orders"]
        + parameters["Holding cost"] * means["on_hand"]
        + parameters["Shortage cost"] * means["backlog"]
    )
    return {"cost": cost, **means}
