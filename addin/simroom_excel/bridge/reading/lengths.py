"""Units of length in the headers of the conveyor tables."""

import re

from simroom.model.names import key
from simroom_excel.bridge.reading.reading import Reading
from simroom_excel.bridge.reading.row import shown

_SPELLINGS = {
    0.001: ("mm", "millimetre", "millimeter"),
    0.01: ("cm", "centimetre", "centimeter"),
    1.0: ("m", "metre", "meter"),
    1000.0: ("km", "kilometre", "kilometer"),
    0.0254: ("in", "inch", "inches"),
    0.3048: ("ft", "foot", "feet"),
    0.9144: ("yd", "yard"),
    1609.344: ("mi", "mile"),
}
_METRES = {word: metres for metres, words in _SPELLINGS.items() for word in words}
_IN_BRACKETS = re.compile(r".+?[(\[]\s*(?:in )?(.*?)\s*[)\]]")
_PER = re.compile(r"/|\bper\b")
_COLUMNS = (
    ("Conveyors", "Length"),
    ("Conveyors", "Speed"),
    ("Conveyors", "Density"),
    ("Sensors", "Position"),
)


def _metres(unit: str) -> float | None:
    return _METRES.get(unit) or _METRES.get(unit.removesuffix("s"))


class Lengths:
    """Brings every length to the first unit that a header states."""

    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.unit = ""
        self.factors: dict[str, float] = {}
        found = {column: self._stated(table, column) for table, column in _COLUMNS}
        stated = {column: each for column, each in found.items() if each and each[0]}
        for column, (unit, where) in stated.items():
            self.unit = self.unit or unit
            self.factors[column] = self._factor(unit, where)
        if any(factor != 1 for factor in self.factors.values()):
            for column, each in found.items():
                if each and not each[0]:
                    cause = f"Other headers state different units of length, and {column} none."
                    reading.fault(each[1], cause, "State its unit too, as in 'Length (m)'.")

    def factor(self, column: str) -> float:
        """What turns the column's unit of length into the model's."""
        return self.factors.get(column, 1.0)

    def of_changes(self) -> float | None:
        """The same for new speeds; None if their header states no length."""
        found = self._stated("Changes", "Value")
        return self._factor(*found) if found and _metres(found[0]) and self.unit else None

    def _factor(self, unit: str, where: str) -> float:
        own, common = _metres(unit), _metres(self.unit)
        if own and common:
            return own / common
        if unit.removesuffix("s") != self.unit.removesuffix("s"):
            cause = f"Lengths are in '{self.unit}' elsewhere, and '{unit}' cannot be converted."
            self.reading.fault(where, cause, "Use mm, cm, m, km, in, ft, yd or mi.")
        return 1.0

    def _stated(self, table: str, column: str) -> tuple[str, str] | None:
        """The unit of length in a header, or "", and its address. None if the column is unused."""
        rows = self.reading.rows(table)
        if not any(row.has(column) for row in rows):
            return None
        cell = self.reading.tables[table].header[rows[0].layout[column][0]]
        match = _IN_BRACKETS.fullmatch(key(shown(cell.value)))
        text = match[1] if match else ""
        if text == "%" and column == "Position":
            return None
        parts = [part.strip(" .") for part in _PER.split(text)]
        if column == "Density":
            if text and (len(parts) != 2 or _metres(parts[0])):
                cause = f"Density is items per unit of length, not '{text}'."
                self.reading.fault(cell.where, cause, "Write it like 'Density (per m)'.")
                return None
            return parts[-1], cell.where
        if column in ("Speed", "Value"):
            return parts[0] if len(parts) > 1 else "", cell.where
        if text and not _metres(text.rstrip(".")) and not text.isalpha():
            cause = f"'{text}' is not a unit of length."
            self.reading.fault(cell.where, cause, f"Write it like '{column} (m)'.")
            return None
        return text.rstrip("."), cell.where
