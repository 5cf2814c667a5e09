"""The steelworks of Magoulas, Eldabi and Paul, ready to optimize."""

from simroom_excel.bridge.report.blueprint import Blueprint
from simroom_excel.bridge.tables.steelworks import QUANTITIES

EXAMPLE = Blueprint(
    title="Steelworks",
    about=[
        "Two blast furnaces empty their iron into torpedoes, which take it by rail to a pit. Cranes"
        " fill 100 t ladles there and feed the steel furnaces. Iron that finds no torpedo is"
        " waste. The cost of a design, in £K for 30 days, is that waste plus the amortization of"
        " torpedoes, cranes and furnaces.",
        "Run 'simroom optimize' on this file to find the cheapest design, or 'simroom compare' to"
        " set the paper's designs, in Scenarios, beside the base.",
        'The plant is that of Magoulas, Eldabi and Paul, "Global search strategies for simulation'
        ' optimisation". The paper gives no times, blast volume, prices or bounds. The notes say'
        " which values are from the paper, which are inferred from its results and which are"
        " assumed. The model is calibrated to the paper; it does not reproduce it.",
    ],
    tables={
        "Settings": [
            ["Setting", "Value"],
            ["Model", "steelworks"],
            ["Time unit", "minutes"],
            ["Run length", "30 days"],
            ["Replications", 10],
        ],
        "Parameters": [
            ["Parameter", "Value", "Notes"],
            *([each.name, each.usual, f"{each.origin}: {each.meaning}"] for each in QUANTITIES),
        ],
        "Search": [["Setting", "Value"], ["Minimize", "cost(System)"], ["Method", "PSO"]],
        "Decisions": [
            ["Parameter", "Min", "Max", "Step", "Notes"],
            ["Torpedoes", 1, 12, 1, "Inferred: these bounds give the paper's 43,000 designs"],
            ["Cranes", 1, 2, 1, "Inferred"],
            ["Furnaces", 1, 6, 1, "Inferred"],
            ["Torpedo volume", 50, 350, 1, "Inferred"],
        ],
        "Scenarios": [
            ["Scenario", "Torpedoes", "Cranes", "Furnaces", "Torpedo volume", "Notes"],
            ["Genetic algorithm", 4, 2, 5, 235, "The paper's table 2: 108.5"],
            ["Swarm of 10", 4, 2, 4, 250, "The paper's table 2: 92"],
            ["Swarm of 25", 4, 1, 4, 236, "The paper's table 1: 84"],
            ["Two large torpedoes", 2, 1, 4, 350, "Inferred from the paper's best cost of 79"],
            ["Three furnaces", 4, 1, 3, 236, "Assumed: a design that is too small"],
        ],
    },
)
