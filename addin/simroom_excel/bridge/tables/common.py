"""The tables that every kind of model may have."""

from simroom.model.units import SECONDS
from simroom_excel.bridge.tables.columns import Column, Measure, TableSpec, settings_table

SETTINGS = settings_table(
    "Settings",
    "How the model is run.",
    (
        Column(
            "Time unit",
            "The unit of every bare time and rate, and of the results.",
            "minutes",
            choices=tuple(SECONDS),
            synonyms=("Time units", "Unit"),
        ),
        Column(
            "Run length",
            "How long one replication runs, warm-up included: 480, 30 days.",
            "10,000, with a warning",
            measure=Measure.TIME,
            synonyms=("Run time", "Replication length", "Horizon"),
        ),
        Column(
            "Warm-up",
            "The time after which statistics start, or auto to have it found.",
            "0",
            measure=Measure.TIME,
            synonyms=("Warm-up period", "Warm-up time"),
        ),
        Column(
            "Replications",
            "How many independent runs are made.",
            "10",
            synonyms=("Runs", "Number of replications"),
        ),
        Column(
            "Precision",
            "Such as 2%: add replications until the system's measures, lead times and"
            " utilizations are all known this closely.",
        ),
        Column("Confidence", "The level of the intervals.", "95%", synonyms=("Confidence level",)),
        Column(
            "Seed", "The same seed gives the same random numbers.", "1", synonyms=("Random seed",)
        ),
        Column(
            "Start",
            "The date and time that time 0 stands for, where tables hold dates or weekdays.",
            "0:00 on the first date in Arrivals, or else on a Monday",
            synonyms=("Start date",),
        ),
        Column("Model", "Only for a model that is code: steelworks, or file.py:function."),
    ),
)

PARAMETERS = TableSpec(
    "Parameters",
    "Named values that other cells use, and that scenarios and searches change.",
    (
        Column("Parameter", "Its name.", required=True, synonyms=("Name", "Variable", "Input")),
        Column("Value", "A number, a formula, an expression or text.", required=True),
    ),
)

DATA = TableSpec(
    "Data",
    "Observations, for empirical(Column).",
    (),
    open_ended="One column of observations under each name.",
)

TABLES = (SETTINGS, PARAMETERS, DATA)
