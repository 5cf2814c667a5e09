"""Small conveyor models that several tests use."""

import pytest

from simroom_excel.examples.sortation import EXAMPLE
from tests.support import simulate

BELT = "Conveyor | Length | Speed | Density \n Belt | 100 | 2 | 1"


def exactly(value):
    return pytest.approx(value, rel=1e-9, abs=1e-9)


def run_for(length, warm_up=0, **tables):
    settings = {"Run length": length, "Warm-up": warm_up, "Replications": 1}
    return simulate(Settings=settings, **tables)


def line(source=1.5, exit_="", belt=BELT):
    flows = f"Flow | From | To | Max rate \n In | | Belt | {source} \n Out | Belt | | {exit_}"
    return {"Conveyors": belt, "Flows": flows}


def totals(means, *flows):
    return [means[flow, "total"] for flow in flows]


def same_results(first, second, names):
    # A flow that a net shuts is limiting. One that gives way in a short form is not: the merge is.
    keys = [key for key in first.run.estimates if key.name in names and key.measure != "limiting"]
    assert {key.name for key in keys} == set(names)
    for key in keys:
        expected = first.run.estimates[key].mean
        found = second.run.estimates[key].mean
        assert found == (None if expected is None else exactly(expected)), key


def sortation():
    """The example's tables, as plain values."""
    return {
        name: [[getattr(c, "value", c) for c in row] for row in EXAMPLE.tables[name]]
        for name in ("Conveyors", "Flows", "Parameters", "Settings")
    }
