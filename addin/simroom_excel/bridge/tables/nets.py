"""The tables of a timed Petri net."""

from simroom_excel.bridge.tables.columns import Column, Measure, TableSpec

PLACES = TableSpec(
    "Places",
    "The conditions of a net.",
    (
        Column("Place", "Its name.", required=True, synonyms=("Name",)),
        Column("Tokens", "Its tokens at time 0.", "0", synonyms=("Marking",)),
        Column("Delay", "How long a new token is unavailable.", "0", measure=Measure.TIME),
    ),
)

TRANSITIONS = TableSpec(
    "Transitions",
    "The events of a net.",
    (
        Column("Transition", "Its name.", required=True, synonyms=("Name",)),
        Column("Delay", "How long it must be enabled before it fires.", "0", measure=Measure.TIME),
        Column("Rate", "A known input flow: firings per time unit.", measure=Measure.RATE),
    ),
)

ARCS = TableSpec(
    "Arcs",
    "What joins places and transitions. Beside conveyors, also buffers, flows and sensors.",
    (
        Column("From", "A place or a transition.", required=True),
        Column("To", "A transition or a place.", required=True),
        Column("Weight", "The tokens that it moves or tests.", "1"),
        Column(
            "Kind",
            "An inhibit arc enables its transition only while the place holds less than Weight.",
            "normal",
            choices=("normal", "inhibit"),
        ),
    ),
)

TABLES = (PLACES, TRANSITIONS, ARCS)
