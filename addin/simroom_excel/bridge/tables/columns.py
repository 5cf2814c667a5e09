"""How a table is declared. One declaration drives reading, templates and the reference."""

from dataclasses import dataclass
from enum import Enum


class Measure(Enum):
    """What a unit in a header, as in `Time (h)`, means for the column."""

    NONE = "none"
    TIME = "time"
    RATE = "rate"  # anything per time unit: a rate, a speed, a cost


@dataclass(frozen=True)
class Column:
    """A column, or a row of a `Setting`/`Value` table."""

    name: str
    help: str  # at most 255 characters, the limit of Excel's input message
    default: str = ""  # what a blank means, as the manual says it
    required: bool = False
    measure: Measure = Measure.NONE
    choices: tuple[str, ...] = ()
    refers_to: str = ""  # the table whose names a drop-down offers
    synonyms: tuple[str, ...] = ()

    def __hash__(self) -> int:
        return hash(self.name)  # quick, as the columns of a table key several caches


@dataclass(frozen=True)
class TableSpec:
    name: str
    help: str
    columns: tuple[Column, ...]
    open_ended: str = ""  # what further columns, named by the user, hold
    settings: tuple[Column, ...] = ()


def settings_table(name: str, help: str, settings: tuple[Column, ...]) -> TableSpec:
    columns = (
        Column(
            "Setting",
            "The setting's name.",
            required=True,
            choices=tuple(setting.name for setting in settings),
            synonyms=("Name", "Option", "Key", "Parameter"),
        ),
        Column("Value", "Its value. Blank keeps the default.", required=True),
    )
    return TableSpec(name, help, columns, settings=settings)
