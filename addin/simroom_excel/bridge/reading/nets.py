"""The `Places`, `Transitions` and `Arcs` tables."""

from collections.abc import Iterable

from simroom.model.expression import ZERO
from simroom.model.names import Names
from simroom.model.net import Arc, Net, Place, Transition
from simroom_excel.bridge.reading.reading import Reading


def read_net(reading: Reading, places: Iterable[str] = (), transitions: Iterable[str] = ()) -> Net:
    """`places` and `transitions` are further nodes that arcs may name, defined in other tables."""
    own_places, place_rows = reading.named("Places", "place")
    own_transitions, transition_rows = reading.named("Transitions", "transition")
    passive = Names("place", [*own_places, *places])
    active = Names("transition", [*own_transitions, *transitions])
    nodes = Names("node of the net", [*passive, *active], "Add it to Places or Transitions.")
    for name, row in transition_rows.items():
        if name in passive:
            row.fault("Transition", f"'{name}' is also the name of a place.", "Rename one of them.")
    arcs = []
    for row in reading.rows("Arcs"):
        if not (row.require("From") and row.require("To")):
            continue
        origin, target = row.reference("From", nodes), row.reference("To", nodes)
        inhibits = row.choice("Kind", "normal") == "inhibit"
        weight = row.number("Weight", 1.0, above=True)
        if origin is None or target is None:
            continue
        if (origin in passive) == (target in passive):
            kind = "places" if origin in passive else "transitions"
            row.fault("To", f"This arc joins two {kind}.", "Join a place and a transition.")
        elif inhibits and origin in active:
            row.fault("Kind", "This inhibit arc leaves a transition.", "Swap From and To.")
        else:
            arcs.append(Arc(origin, target, weight, inhibits, row.where()))
    return Net(
        tuple(
            Place(name, row.number("Tokens", 0.0), row.amount("Delay", ZERO), row.where())
            for name, row in place_rows.items()
        ),
        tuple(
            Transition(name, row.amount("Delay", ZERO), row.number("Rate", None), row.where())
            for name, row in transition_rows.items()
        ),
        tuple(arcs),
    )
