"""Picks measures by the names that a user types."""

from collections.abc import Collection, Iterable

from simroom.errors import CellError
from simroom.model.names import Names, key, suggestion
from simroom.model.simulator import Key
from simroom_excel.bridge.tables.headers import squash
from simroom_excel.functions.arguments import Given


def find(keys: Collection[Key], name: Given, measure: str) -> Key:
    """`resource:Cut` tells a resource from an order of the same name."""
    wanted = key(name.required_text())
    named = [each for each in keys if key(each.name) == wanted]
    named = named or [k for k in keys if wanted.replace(": ", ":") == key(f"{k.kind}:{k.name}")]
    if not named:
        Names("element with results", (each.name for each in keys)).find(name.text())
    found = _with_measure(named, measure, named[0].name)
    if len(found) > 1:
        options = " or ".join(f"{each.kind}:{each.name}" for each in found)
        raise CellError(f"More than one element is named '{found[0].name}'.", f"Write {options}.")
    return found[0]


def only(keys: Collection[Key], measure: Given) -> list[Key]:
    return list(keys) if measure.is_unset else _with_measure(keys, measure.text(), "The model")


def _with_measure(keys: Collection[Key], measure: str, owner: str) -> list[Key]:
    wanted = squash(measure).replace("utilisation", "utilization")
    if found := [each for each in keys if squash(each.measure) == wanted]:
        return found
    known = dict.fromkeys(each.measure for each in keys)
    raise CellError(f"{owner} has no measure '{measure}'.", suggestion(measure, known))


def warning_rows(warnings: Iterable[object]) -> list[list[object]]:
    return [["warning", text] for text in dict.fromkeys(map(str, warnings))]
