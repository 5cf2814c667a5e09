"""Works out formulas on demand, in the order of their dependence."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from simroom.errors import CellError, SimroomError
from simroom_excel.bridge.files import limits
from simroom_excel.bridge.files.formats import formatted
from simroom_excel.bridge.files.formulas.engine import Engine, Grid
from simroom_excel.bridge.files.formulas.references import References, Span, cell_at
from simroom_excel.bridge.files.formulas.saved import SavedValues, incalculable
from simroom_excel.bridge.files.formulas.syntax import Incalculable
from simroom_excel.bridge.files.formulas.translation import Translation, translate
from simroom_excel.bridge.files.grid import (
    LAST_COLUMN,
    LAST_ROW,
    ExcelError,
    Formula,
    Workbook,
    collector,
    excel_error,
)
from simroom_excel.bridge.tables.table import FAILURE_MARK, ErrorValue, Value

Functions = Callable[[], Mapping[str, Callable[..., object]]]


class _Result(NamedTuple):
    value: Value  # for a range: the first value in it that is unknown, if any
    edited: bool  # an edit reaches it
    array: Grid | None = None  # all that an array formula gives, kept at its first cell


class _Waiting(Exception):
    """A formula needs these first. Chains may be far longer than Python's stack."""

    def __init__(self, spans: list[Span]) -> None:
        self.spans = spans


class _Unknown(Exception):
    """A formula reads a value that could not be calculated."""

    def __init__(self, value: ErrorValue) -> None:
        self.value = value


def _is_unknown(value: Value) -> bool:
    """Unlike #N/A, such a value must not be caught by IFERROR."""
    return isinstance(value, ErrorValue) and not isinstance(value, ExcelError)


class Calculator:
    """Between calls, the engine and `_base` hold the workbook as it was saved."""

    def __init__(self, workbook: Workbook, functions: Functions) -> None:
        self.workbook = workbook
        self.references = References(workbook)
        self.engine = Engine(workbook)
        self.saved = SavedValues()
        self._functions = cache(functions)
        self._base: dict[Span, _Result] = {}
        self._readers: dict[Span, set[Span]] = defaultdict(set)
        self._opaque: set[Span] = set()
        self._formula_rows: dict[str, dict[int, list[int]]] = {}
        self._reach: dict[frozenset[Span], set[Span]] = {}
        self._translations: dict[Span, Translation] = {}  # of those that edits reach
        # The call in progress:
        self._edits: Mapping[Span, Value] = {}
        self._reached: set[Span] = set()
        self._results: dict[Span, _Result] = {}
        self._open: set[Span] = set()

    def values(self, cells: Sequence[Span], edits: Mapping[Span, Value]) -> list[Value]:
        """The cells' values with the edits made. Times and dates are numbers of days."""
        self._edits, self._reached = edits, self.reach(edits)
        self._results = {cell: _Result(value, True) for cell, value in edits.items()}
        try:
            for cell, value in edits.items():
                self.engine.put(cell, value)
            for cell in cells:
                self._demand(cell)
            return [self._value(cell) for cell in cells]
        finally:
            changed, self._results = self._results, {}
            self._edits, self._reached, self._open = {}, set(), set()
            for span in changed:
                if span.is_cell:
                    self.engine.put(span, self._value(span))

    def reach(self, edited: Iterable[Span]) -> set[Span]:
        """What depends on these cells, among all that has been calculated."""
        cells = frozenset(edited)
        if cells and cells not in self._reach:
            pending = [*cells, *self._opaque]
            for span in self._readers:
                if any(c.sheet == span.sheet and span.area.holds(*c.corner) for c in cells):
                    pending.append(span)
            reached: set[Span] = set()
            while pending:
                span = pending.pop()
                if span not in reached:
                    reached.add(span)
                    pending.extend(self._readers.get(span, ()))
            self._reach[cells] = reached
        return self._reach.get(cells, set())

    def value_of(self, part: Translation) -> Value | Grid:
        try:
            self._require(part.reads)
        except _Unknown as unknown:
            raise Incalculable(f"where it points is not known ({unknown.value.cause})") from None
        return self.engine.calculate(part.text, part.callbacks)

    def call(
        self, name: str, spans: Sequence[Span | None], given: Sequence[Value | Grid]
    ) -> object:
        function = self._functions().get(name)
        if function is None:
            raise Incalculable(f"Simroom has no function {name}")
        arguments = [self._seen(s) if s else each for s, each in zip(spans, given, strict=True)]
        try:
            with collector(running=True):  # it may simulate for long
                result = function(*arguments)
        except (SimroomError, CellError, TypeError) as error:
            raise Incalculable(f"{name} failed: {str(error).rstrip('.')}") from error
        first = result[0][0] if isinstance(result, list) and result and result[0] else result
        if isinstance(first, str) and first.startswith(FAILURE_MARK):
            raise Incalculable(f"{name} failed: {first.removeprefix(FAILURE_MARK).rstrip('.')}")
        return result

    def _seen(self, span: Span) -> Value | Grid:
        sheet = self.workbook.sheet(span.sheet)

        def seen(row: int, column: int) -> Value:
            value = self._value(cell_at(sheet.name, row, column))
            return formatted(value, sheet.formats.get((row, column)), self.workbook.epoch)

        top, left, bottom, right = span.area
        if span.is_cell:
            return seen(top, left)
        if bottom == LAST_ROW or right == LAST_COLUMN:  # whole columns or rows
            filled = [at for at in (*sheet.values, *sheet.formulas) if span.area.holds(*at)]
            bottom, right = map(max, zip((top, left), *filled, strict=True))
        if (bottom - top + 1) * (right - left + 1) > limits.TABLE_CELLS:
            raise Incalculable(f"it reads more than {limits.TABLE_CELLS:,} cells")
        return [[seen(r, c) for c in range(left, right + 1)] for r in range(top, bottom + 1)]

    def _formula(self, cell: Span) -> Formula | None:
        return self.workbook.sheet(cell.sheet).formulas.get(cell.corner)

    def _value(self, cell: Span) -> Value:
        found = self._results.get(cell) or self._base.get(cell)
        return found.value if found else self.workbook.sheet(cell.sheet).values.get(cell.corner)

    def _result(self, span: Span) -> _Result | None:
        """None if it has yet to be worked out."""
        if span in self._results:
            return self._results[span]
        if span.is_cell and self._formula(span) is None:
            return _Result(None, False)
        return None if span in self._reached else self._base.get(span)

    def _demand(self, target: Span) -> None:
        pending = [target]
        while pending:
            span = pending[-1]
            if self._result(span) is None:
                self._open.add(span)
                try:
                    self._work_out(span)
                except _Waiting as waiting:
                    pending.extend(reversed(waiting.spans))
                    continue
            self._open.discard(pending.pop())

    def _wait_for(self, spans: list[Span]) -> list[_Result | None]:
        """A result is None only for a span that is itself waiting: a circular reference."""
        results = [self._result(span) for span in spans]
        missing = [s for s, r in zip(spans, results, strict=True) if not r and s not in self._open]
        if missing:
            raise _Waiting(missing)
        return results

    def _require(self, spans: list[Span]) -> None:
        for span, result in zip(spans, self._wait_for(spans), strict=True):
            if result is None:
                raise Incalculable("it depends on itself")
            if isinstance(result.value, ErrorValue) and _is_unknown(result.value):
                raise _Unknown(result.value)
            self.engine.load(span)

    def _work_out(self, span: Span) -> None:
        formula = self._formula(span) if span.is_cell else None
        if formula is None:
            work = Translation(reads=self._members(span))
        elif formula.array and span.corner != formula.array[:2]:
            work = Translation(reads=[cell_at(span.sheet, *formula.array[:2])])
        else:
            work = self._translations.get(span) or translate(formula, span, self)
        results = self._wait_for(work.reads)
        edited = bool(self._edits) and (
            span in self._reached
            or work.opaque
            or any(result is None or result.edited for result in results)
            or any(c.sheet == span.sheet and span.area.holds(*c.corner) for c in self._edits)
        )
        value, array = self._outcome(span, formula, work, results)
        if formula and edited and span in self.saved.disputed:
            value = incalculable(span, "Simroom does not arrive at the value that was saved")
        elif formula and not edited and self.workbook.calculated:
            saved = self.workbook.sheet(span.sheet).values.get(span.corner)
            value = self.saved.settle(span, value, saved, work)
        self._record(span, work, _Result(value, edited, array))
        if formula:
            self.engine.put(span, value)

    def _outcome(
        self, span: Span, formula: Formula | None, work: Translation, results: list[_Result | None]
    ) -> tuple[Value, Grid | None]:
        try:
            if work.obstacle:
                raise Incalculable(work.obstacle)
            self._require(work.reads)
            if formula is None:
                return None, None
            if work.text:
                array = _as_array(self.engine.calculate(work.text, work.callbacks), formula)
                return _element(array, 0, 0), array if formula.array else None
            if not formula.array or not results or not results[0] or not results[0].array:
                raise Incalculable("the first cell of its array has no result")
            row, column = span.corner
            return _element(
                results[0].array, row - formula.array.top, column - formula.array.left
            ), None
        except Incalculable as error:
            return incalculable(span, str(error)), None
        except _Unknown as unknown:
            return unknown.value, None

    def _record(self, span: Span, work: Translation, result: _Result) -> None:
        if result.edited:
            self._results[span] = result
            if span.is_cell and not work.functions & {"INDIRECT", "OFFSET"}:
                self._translations[span] = work
            return
        if len(self._base) > limits.FORMULAS:
            raise limits.too_large(span.sheet, "The model", limits.FORMULAS, "formulas")
        self._base[span] = result
        self._reach.clear()
        if work.opaque:
            self._opaque.add(span)
        for read in work.reads:
            self._readers[read].add(span)

    def _members(self, span: Span) -> list[Span]:
        """The formulas in a range. One that extends a known range by a row builds on that."""
        if span.sheet not in self._formula_rows:
            self._formula_rows[span.sheet] = defaultdict(list)
            for row, column in sorted(self.workbook.sheet(span.sheet).formulas):
                self._formula_rows[span.sheet][column].append(row)
        top, left, bottom, right = span.area
        members = []
        shorter = Span(span.sheet, span.area._replace(bottom=bottom - 1))
        if shorter in self._base:
            members, top = [shorter], bottom
        for column, rows in self._formula_rows[span.sheet].items():
            if left <= column <= right:
                inside = rows[bisect_left(rows, top) : bisect_right(rows, bottom)]
                members += [cell_at(span.sheet, row, column) for row in inside]
        return members


def _as_array(found: Value | Grid, formula: Formula) -> Grid:
    array = found if isinstance(found, list) else [[found]]
    if not array or not array[0]:
        return [[excel_error("#CALC!")]]
    size = (len(array), len(array[0]))
    if formula.spills and formula.array and size != (formula.array.height, formula.array.width):
        if isinstance(array[0][0], ErrorValue):
            return array
        raise Incalculable("its result no longer has the size that was saved")
    if formula.array is None and size != (1, 1):
        raise Incalculable("it gives several values, but is not an array formula")
    return array


def _element(array: Grid, row: int, column: int) -> Value:
    """As Excel fills an array formula's cells: one row or column repeats, the rest is #N/A."""
    row, column = row if len(array) > 1 else 0, column if len(array[0]) > 1 else 0
    if row >= len(array) or column >= len(array[0]):
        return excel_error("#N/A")
    return 0.0 if array[row][column] is None else array[row][column]
