"""The workbooks that `simroom new` writes."""

import re
from importlib import import_module
from importlib.resources import files

from simroom.errors import Fault, SimroomError
from simroom.model.names import key, nearest
from simroom_excel.bridge.report.blueprint import Blueprint, Percent, Rows
from simroom_excel.bridge.tables.columns import TableSpec
from simroom_excel.bridge.tables.schema import TABLES

_PACKAGE = "simroom_excel.examples"
_DEFINITION = re.compile(rb"^EXAMPLE\b", re.MULTILINE)
_SHOWN = ("Resources", "Orders", "Steps", "Settings", "Parameters")
_FURTHER_COLUMNS = {"Factors": ["Level 1", "Level 2", "Level 3"], "Data": ["Observations"]}


def names() -> list[str]:
    """Found by reading the modules, since importing them all would slow every command."""
    return sorted(
        module.name.removesuffix(".py").replace("_", "-")
        for module in files(_PACKAGE).iterdir()
        if module.name.endswith(".py") and _DEFINITION.search(module.read_bytes())
    )


def blueprint(name: str) -> Blueprint:
    known = names()
    wanted = re.sub("[ _]", "-", key(name))
    if wanted not in known:
        match = nearest(wanted, known)
        guess = f"Did you mean '{match}'? " if match else ""
        remedy = f"{guess}The examples are: {', '.join(known)}."
        raise SimroomError(Fault("", f"There is no example named '{name}'.", remedy))
    example: Blueprint = import_module(f"{_PACKAGE}.{wanted.replace('-', '_')}").EXAMPLE
    return example


def template() -> Blueprint:
    """Every table, empty. Those that a first model can do without are on hidden sheets."""
    tables = {name: _empty(TABLES[name]) for name in dict.fromkeys([*_SHOWN, *TABLES])}
    tables["Settings"] = [
        ["Setting", "Value"],
        ["Time unit", "minutes"],
        ["Run length", "30 days"],
        ["Warm-up", 0],
        ["Replications", 10],
        ["Precision", None],
        ["Confidence", Percent(0.95)],
        ["Seed", 1],
    ]
    return Blueprint(
        title="A new Simroom model",
        about=[
            "A first model is three small tables. Fill in the columns that you need and leave the"
            " rest blank. Click on a header to see what its column means.",
            "1. In Resources, name the machines or people and say how many there are: Teller, 2.",
            "2. In Orders, name what arrives, and under Between the time from one arrival to the"
            " next: Customer, exponential(5).",
            "3. In Steps, list the work, with the order's name under Process: Customer, Serve,"
            " triangular(4, 7, 13), Teller.",
            "4. Save, and run 'simroom run' on this file. The results come back in a copy of it.",
            "Tables for shifts, failures, stock, vehicles, conveyors and studies are ready on"
            " hidden sheets: right-click on a sheet's tab and choose Unhide.",
        ],
        tables=tables,
        hidden=frozenset(tables) - frozenset(_SHOWN),
    )


def _empty(spec: TableSpec) -> Rows:
    declared = [column.name for column in spec.columns]
    return [[*declared, *_FURTHER_COLUMNS.get(spec.name, []), "Notes"]]
