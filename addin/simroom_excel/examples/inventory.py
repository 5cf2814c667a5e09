"""An (s, S) inventory written in SimPy: the pattern for a user's own model."""

from simroom_excel.bridge.report.blueprint import Blueprint

_CODE = '''"""An (s, S) inventory with Poisson demand, immediate delivery and backlog."""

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
'''

EXAMPLE = Blueprint(
    title="Inventory in SimPy",
    about=[
        "A model that is Python code: the function simulate in inventory.py, beside this file. In"
        " each period, stock at or below the reorder point is brought up to a set level. The"
        " function is given the Parameters and a seed, and returns the cost per period.",
        "Python code can do anything on your computer, so Simroom runs it only when you add"
        " --allow-python. Read inventory.py, then run 'simroom optimize', 'simroom compare' or"
        " 'simroom experiment' on this file with that option.",
        "The costs are those of a test case by Zheng and Federgruen (1991). For a mean demand of"
        " 10 the best policy is to reorder at 6 up to 40, at 35.022 a period.",
    ],
    tables={
        "Settings": [
            ["Setting", "Value"],
            ["Model", "inventory.py:simulate"],
            ["Replications", 10],
        ],
        "Parameters": [
            ["Parameter", "Value", "Notes"],
            ["Reorder point", 15, "s: order when the level is this or less"],
            ["Order up to", 30, "S"],
            ["Mean demand", 10, "In a period"],
            ["Order cost", 64, "For each order"],
            ["Holding cost", 1, "For each unit left at the end of a period"],
            ["Shortage cost", 9, "For each unit owed at the end of a period"],
            ["Periods", 2000, "In one replication"],
        ],
        "Search": [["Setting", "Value"], ["Minimize", "cost(System)"]],
        "Decisions": [
            ["Parameter", "Min", "Max", "Step"],
            ["Reorder point", 0, 40, 1],
            ["Order up to", 10, 100, 1],
        ],
        "Constraints": [["Constraint"], ["[Reorder point] < [Order up to]"]],
        "Scenarios": [
            ["Scenario", "Reorder point", "Order up to"],
            ["Reorder later", 6, None],
            ["Order more", None, 40],
            ["Both", 6, 40],
        ],
        "Factors": [
            ["Parameter", "Level 1", "Level 2", "Level 3"],
            ["Reorder point", 0, 6, 12],
            ["Order up to", 30, 40, 50],
        ],
        "Responses": [["Response"], ["cost(System)"], ["backlog(System)"]],
    },
    files={"inventory.py": _CODE},
)
