"""formualizer, as a calculator of one formula at a time over cells that hold only values."""

import math
from collections.abc import Callable, Sequence
from itertools import groupby

import formualizer

from simroom_excel.bridge.files.formats import EPOCH_1904, serial
from simroom_excel.bridge.files.formulas.references import Span
from simroom_excel.bridge.files.formulas.syntax import Incalculable
from simroom_excel.bridge.files.grid import ExcelError, Workbook
from simroom_excel.bridge.tables.table import ErrorValue, Value, as_value, column_letters

Grid = list[list[Value]]
Callback = Callable[[Sequence[Value | Grid]], object]

_CODES = {
    "Na": "#N/A",
    "Div": "#DIV/0!",
    "Ref": "#REF!",
    "Num": "#NUM!",
    "Null": "#NULL!",
    "Value": "#VALUE!",
    "Name": "#NAME?",
    "Calc": "#CALC!",
}
_KINDS = {code: kind for kind, code in _CODES.items()}
_SCRATCH = "Scratch"
_LONGEST_MS = 20_000  # for one formula


class Engine:
    """Formulas may call SNAP(x), which rounds to Excel's 15 digits, and CALLBACK(n, ...)."""

    def __init__(self, workbook: Workbook) -> None:
        config = formualizer.EvaluationConfig()
        config.enable_parallel = False
        config.max_eval_time_ms = _LONGEST_MS
        config.date_system = "1904" if workbook.epoch == EPOCH_1904 else "1900"
        self._book = formualizer.Workbook(
            config=formualizer.WorkbookConfig(eval_config=config, enable_changelog=False)
        )
        self._book.set_temporal_egress("serial")
        self._book.add_sheet(_SCRATCH)
        self._workbook = workbook
        self._aliases: dict[str, str] = {}
        self._unloaded: dict[str, dict[int, list[int]]] = {}  # filled rows, by column
        self._known: dict[str, bool] = {}
        self._kept: list[object] = []
        self._callbacks: Sequence[Callback] = ()
        self._answers: dict[tuple[float, str], object] = {}
        self._failure: BaseException | None = None
        # Handing the result over as an argument gives a whole array, and nothing spills.
        self._book.register_function("KEEP", self._kept.append)
        self._book.register_function("SNAP", lambda raw: self._outward(_snapped(raw)))
        self._book.register_function("CALLBACK", self._call)

    def address(self, span: Span) -> str:
        top, left, bottom, right = span.area
        first = f"{self._alias(span.sheet)}!{column_letters(left)}{top}"
        return first if span.is_cell else f"{first}:{column_letters(right)}{bottom}"

    def knows(self, function: str) -> bool:
        """Asked beforehand, as IFERROR would hide a function that is missing."""
        if function not in self._known:
            self._book.set_formula(_SCRATCH, 1, 1, f"={function}()")
            found = self._book.evaluate_cell(_SCRATCH, 1, 1)
            self._known[function] = not (isinstance(found, dict) and found["kind"] == "Name")
        return self._known[function]

    def load(self, span: Span) -> None:
        """Copies in these columns, once. A formula's cell is `put` before anything reads it."""
        alias, unloaded = self._alias(span.sheet), self._unloaded[span.sheet]
        values = self._workbook.sheet(span.sheet).values
        for column in [each for each in unloaded if span.area.left <= each <= span.area.right]:
            numbered = enumerate(sorted(unloaded.pop(column)))
            for _, pairs in groupby(numbered, lambda pair: pair[1] - pair[0]):
                rows = [row for _, row in pairs]
                block = [[self._outward(values.get((row, column)))] for row in rows]
                self._book.set_values_batch(alias, rows[0], column, block)

    def put(self, cell: Span, value: Value) -> None:
        self.load(cell)
        self._book.set_value(self._alias(cell.sheet), *cell.corner, self._outward(value))

    def calculate(self, text: str, callbacks: Sequence[Callback] = ()) -> Value | Grid:
        self._kept.clear()
        self._answers.clear()
        self._callbacks, self._failure = callbacks, None
        try:
            self._book.set_formula(_SCRATCH, 1, 1, f"=KEEP({text})")
            outcome = self._book.evaluate_cell(_SCRATCH, 1, 1)
        except BaseException as error:  # a panic in Rust is not an Exception
            if isinstance(error, KeyboardInterrupt | SystemExit):
                raise
            raise Incalculable("Simroom cannot work it out") from error
        if self._failure is not None:
            raise self._failure
        if not self._kept and not isinstance(outcome, dict):
            raise Incalculable("Simroom cannot work it out")
        return _inward(self._kept[-1] if self._kept else outcome)

    def _alias(self, sheet: str) -> str:
        if sheet not in self._aliases:
            content = self._workbook.sheet(sheet)
            rows: dict[int, list[int]] = {}
            # With the formulas' cells, as a sheet that grows a row at a time gets ever slower.
            for row, column in content.values.keys() | content.formulas.keys():
                rows.setdefault(column, []).append(row)
            self._unloaded[sheet] = rows
            self._aliases[sheet] = f"Sheet_{len(self._aliases)}"
            self._book.add_sheet(self._aliases[sheet])
        return self._aliases[sheet]

    def _call(self, index: float, *arguments: object) -> object:
        asked = (index, repr(arguments))
        try:
            if asked not in self._answers:  # formualizer may work out an argument twice
                self._answers[asked] = self._callbacks[int(index)](list(map(_inward, arguments)))
            return self._outward(self._answers[asked])
        except BaseException as error:  # formualizer would turn it into #VALUE!
            self._failure = error
            return None

    def _outward(self, raw: object) -> object:
        if isinstance(raw, float | str) and raw == raw:
            return raw
        if isinstance(raw, list | tuple):
            return [self._outward(each) for each in raw]
        if isinstance(raw, dict):
            return formualizer.LiteralValue.error(raw["kind"], None)
        if isinstance(raw, ErrorValue):
            code = raw.code if isinstance(raw, ExcelError) else ""
            return formualizer.LiteralValue.error(_KINDS.get(code, "Value"), None)
        return serial(as_value(raw), self._workbook.epoch)


def _snapped(raw: object) -> object:
    if isinstance(raw, list):
        return [_snapped(each) for each in raw]
    return float(f"{raw:.15g}") if isinstance(raw, float) else raw


def _inward(raw: object) -> Value | Grid:
    if isinstance(raw, list):
        return [[_scalar(each) for each in row] for row in raw]
    return _scalar(raw)


def _scalar(raw: object) -> Value:
    if isinstance(raw, float) and not math.isfinite(raw):
        raw = {"kind": "Num"}
    if not isinstance(raw, dict):
        return as_value(raw)
    code = _CODES.get(raw.get("kind", ""))
    if code is None:
        raise Incalculable("Simroom cannot work it out")
    return ExcelError(f"The formula gives {code}.", code=code)
