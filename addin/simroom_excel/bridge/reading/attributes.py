"""The cells that give attributes values: `size = uniform(1, 9); rush = 0`."""

import re
from collections.abc import Iterator

from simroom.errors import CellError
from simroom.model.names import Names, key, tidy
from simroom.model.parser import split_outside
from simroom.model.process import Assignment
from simroom.model.scope import Vocabulary
from simroom_excel.bridge.reading.reading import Reading
from simroom_excel.bridge.reading.row import Row

_ASSIGNMENT = re.compile(
    r"\s*(?:\[([^\]]+)\]|([^\W\d][^=<>()\[\]+*/,:]*?))\s*:?=(?!=)(.*)", re.DOTALL
)
_SEPARATOR = r";|\n|,(?=\s*(?:\[[^\]]{1,255}\]|[^\W\d]\w{0,255})\s*=)"


def attribute_names(reading: Reading) -> Names:
    """Every attribute that some cell gives a value."""
    names = Names("attribute")
    found: list[tuple[str, str]] = []
    for table, column in (("Orders", "Attributes"), ("Steps", "Set")):
        for row in reading.rows(table):
            with reading.at(row.where(column)):
                found += [(name, row.where(column)) for name, _ in _pairs(row, column)]
    for row in reading.rows("Arrivals")[:1]:
        found += [(name, row.where(name)) for name in row.extras]
    for name, where in found:
        if name in reading.scope.names or key(name) == "now":
            cause = f"The attribute '{name}' has the name of a parameter, or of the clock."
            reading.fault(where, cause, "Rename the attribute.")
        names.add(name)
    return names


def read_assignments(
    row: Row, column: str, attributes: Names, vocabulary: Vocabulary
) -> tuple[Assignment, ...]:
    with row.reading.at(row.where(column)):
        return tuple(
            Assignment(attributes.add(name), row.reading.scope.bind(value, vocabulary))
            for name, value in _pairs(row, column)
        )
    return ()


def _pairs(row: Row, column: str) -> Iterator[tuple[str, str]]:
    value = row.value(column)
    text = value if isinstance(value, str) and "=" in value else row.text(column)
    for item in filter(None, split_outside(text, _SEPARATOR)):
        match = _ASSIGNMENT.fullmatch(item)
        if match is None:
            raise CellError(
                f"'{item[:80]}' does not give an attribute a value.",
                "Write it like size = uniform(1, 9); rush = 0.",
            )
        yield tidy(match[1] or match[2]), match[3].strip()
