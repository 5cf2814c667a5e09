"""Weighs what Simroom calculates against the value that a spreadsheet saved with the formula."""

import math

from simroom.errors import Fault
from simroom_excel.bridge.files.formulas.references import Span
from simroom_excel.bridge.files.formulas.translation import OWN_PREFIXES, RANDOM, Translation
from simroom_excel.bridge.files.grid import ExcelError
from simroom_excel.bridge.tables.table import ErrorValue, Value, shown

# Where only these are used, a saved value that differs is out of date. With others, it may as
# well be that Simroom and the spreadsheet read the function differently.
_BEYOND_DOUBT = frozenset(
    ("", "SUM", "MIN", "MAX", "AVERAGE", "IF", "AND", "OR", "NOT", "ABS", "SQRT", "EXP", "LN")
) | {"ROUND", "SUMPRODUCT", "VLOOKUP", "HLOOKUP", "INDEX", "MATCH"}
_RANDOM_REMEDY = "For chance in the model, type a distribution such as uniform(0, 1)."


class SavedValues:
    def __init__(self) -> None:
        self.warnings: list[Fault] = []
        self.disputed: set[Span] = set()  # formulas whose saved value Simroom did not reach
        self._warned: set[tuple[str, int]] = set()

    def settle(self, cell: Span, calculated: Value, saved: Value, formula: Translation) -> Value:
        """The value of a formula that no edit reaches."""
        if saved is None:
            return calculated
        if isinstance(calculated, ErrorValue):
            if isinstance(saved, ErrorValue):
                return saved if formula.obstacle and not _is_name_error(saved) else calculated
            if isinstance(calculated, ExcelError):
                self.disputed.add(cell)
            if formula.obstacle == RANDOM:
                cause = "Every replication uses the one random number that was saved here."
                self._warn(cell, cause, _RANDOM_REMEDY)
            return saved
        if isinstance(saved, ErrorValue) or _agree(calculated, saved):
            return calculated
        others = {name for name in formula.functions if not name.startswith(OWN_PREFIXES)}
        # LibreOffice keeps the 0 that a library wrote in place of a value, and saves it again.
        is_stale = others <= _BEYOND_DOUBT or saved == 0
        used = calculated if is_stale else saved
        if not is_stale:
            self.disputed.add(cell)
        self._warn(
            cell,
            f"The formula was saved with the value {shown(saved)}, but Simroom calculates"
            f" {shown(calculated)}. It uses {shown(used)}.",
            "Recalculate the workbook (Ctrl+Alt+F9) and save it.",
        )
        return used

    def _warn(self, cell: Span, cause: str, remedy: str) -> None:
        """Once for a column, as formulas are filled down."""
        if (cell.sheet, cell.area.left) not in self._warned:
            self._warned.add((cell.sheet, cell.area.left))
            self.warnings.append(Fault(cell.where, cause, remedy))


def incalculable(cell: Span, reason: str) -> ErrorValue:
    remedy = "Type a value, or write it as an expression on parameters, such as 2 * Servers."
    return ErrorValue(
        f"The formula in {cell.where} cannot be calculated: {reason}.",
        _RANDOM_REMEDY if reason == RANDOM else remedy,
    )


def _is_name_error(value: Value) -> bool:
    return isinstance(value, ExcelError) and value.code == "#NAME?"


def _agree(calculated: Value, saved: Value) -> bool:
    if isinstance(calculated, float | bool) and isinstance(saved, float | bool):
        return math.isclose(calculated, saved, rel_tol=1e-8, abs_tol=1e-12)
    # A number joined to text was written with the decimal mark of the user's country.
    return shown(calculated).replace(",", ".") == shown(saved).replace(",", ".")
