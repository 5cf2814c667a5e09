"""The smallest useful model: two resources, one order, three steps."""

from simroom_excel.bridge.report.blueprint import Blueprint

EXAMPLE = Blueprint(
    title="A first model: a small workshop",
    about=[
        "A shaft is ordered about every 10 minutes. It is turned on one of two lathes and then"
        " inspected. One in ten fails, is reworked on a lathe and is inspected again.",
        "Run 'simroom run' on this file to see how busy the lathes are and how long a shaft takes."
        " Then set the parameter Lathes to 3, or have shafts arrive every 9 minutes, and run it"
        " again.",
        "All times are assumed.",
    ],
    tables={
        "Resources": [["Resource", "Count"], ["Lathe", "Lathes"], ["Inspector", 1]],
        "Orders": [["Order", "Between"], ["Shaft", "exponential(10)"]],
        "Steps": [
            ["Process", "Step", "Time", "Resources", "Next"],
            ["Shaft", "Turn", "triangular(10, 14, 21)", "Lathe", None],
            ["Shaft", "Inspect", "uniform(4, 7)", "Inspector", "end: 90%; Rework: 10%"],
            ["Shaft", "Rework", "exponential(9)", "Lathe", "Inspect"],
        ],
        "Parameters": [
            ["Parameter", "Value", "Notes"],
            ["Lathes", 2, "Used under Count in Resources."],
        ],
        "Settings": [
            ["Setting", "Value"],
            ["Time unit", "minutes"],
            ["Run length", "7 days"],
            ["Warm-up", "12 h"],
            ["Replications", 10],
            ["Seed", 1],
        ],
    },
)
