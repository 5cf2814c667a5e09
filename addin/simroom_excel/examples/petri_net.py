"""Figure 1 of Barad, "Timed Petri Nets as a Verification Tool"."""

from simroom_excel.bridge.report.blueprint import Blueprint

EXAMPLE = Blueprint(
    title="A timed Petri net: one resource, two types of part",
    about=[
        'This is figure 1 of Barad, "Timed Petri Nets as a Verification Tool", with her names. A'
        " part arrives, waits until the token of the resource is in P0, and holds it while it is"
        " processed.",
        "'simroom tpn' finds the invariants and the steady state: the resource is busy for"
        " 0.1 × 3 + 0.05 × 8 = 70% of the time. 'simroom run' simulates the net and checks that.",
        "Raise a Rate until there is no steady state, then put a second token in P0.",
        "The paper gives no numbers, so the rates and times are assumed.",
    ],
    tables={
        "Places": [
            ["Place", "Tokens", "Delay", "Notes"],
            ["P11", 0, 0, "Part 1 waits."],
            ["P13", 0, "exponential(3)", "Part 1 is processed."],
            ["P21", 0, 0, "Part 2 waits."],
            ["P23", 0, "uniform(6, 10)", "Part 2 is processed."],
            ["P0", 1, 0, "The resource is available."],
        ],
        "Transitions": [
            ["Transition", "Rate", "Notes"],
            ["T11", 0.1, "Part 1 arrives."],
            ["T12", None, "Part 1 starts."],
            ["T13", None, "Part 1 ends."],
            ["T21", 0.05, "Part 2 arrives."],
            ["T22", None, "Part 2 starts."],
            ["T23", None, "Part 2 ends."],
        ],
        "Arcs": [
            ["From", "To"],
            *(
                [origin.format(part), target.format(part)]
                for part in (1, 2)
                for origin, target in (
                    ("T{}1", "P{}1"),
                    ("P{}1", "T{}2"),
                    ("P0", "T{}2"),
                    ("T{}2", "P{}3"),
                    ("P{}3", "T{}3"),
                    ("T{}3", "P0"),
                )
            ),
        ],
        "Settings": [
            ["Setting", "Value"],
            ["Time unit", "minutes"],
            ["Run length", "7 days"],
            ["Replications", 10],
        ],
    },
)
