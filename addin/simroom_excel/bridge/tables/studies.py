"""The tables of scenarios, experiments and another simulator's results."""

from simroom_excel.bridge.tables.columns import Column, TableSpec

SCENARIOS = TableSpec(
    "Scenarios",
    "Variants of the model, compared with the base.",
    (Column("Scenario", "Its name.", required=True, synonyms=("Name",)),),
    open_ended="One column for each parameter; blank keeps the base value.",
)

FACTORS = TableSpec(
    "Factors",
    "The parameters of a full factorial experiment.",
    (
        Column(
            "Parameter", "The factor.", required=True, refers_to="Parameters", synonyms=("Factor",)
        ),
    ),
    open_ended="Level 1, Level 2, ...: numbers, or text such as a distribution.",
)

RESPONSES = TableSpec(
    "Responses",
    "What an experiment analyses, and what a comparison shows first.",
    (
        Column(
            "Response",
            "A measure such as wait(Teller), an expression of measures, or gap(Lathe): the"
            " simulated utilization less the analytic one, as a share of the analytic one.",
            required=True,
            synonyms=("Measure",),
        ),
    ),
)

OBSERVED = TableSpec(
    "Observed",
    "Another simulator's utilizations, to be verified.",
    (
        Column(
            "Resource",
            "The resource or vehicle.",
            required=True,
            refers_to="Resources",
            synonyms=("Name", "Vehicle"),
        ),
        Column(
            "Utilization", "The mean that it reported.", required=True, synonyms=("Utilisation",)
        ),
        Column("Half width", "That of its confidence interval."),
    ),
)

TABLES = (SCENARIOS, FACTORS, RESPONSES, OBSERVED)
