"""Rows that stand in a table but are no part of it: totals, repeated headers and footnotes."""

import math
import re
from collections.abc import Sequence
from datetime import timedelta

from simroom.errors import Fault
from simroom.model.names import key
from simroom_excel.bridge.tables.table import Cell, Table, Value, is_blank, shown

Line = tuple[Cell, ...]

_WORDS = (
    r"(?:grand |sub-? ?)?totals?|sum|summe|gesamt|gesamtergebnis|ergebnis|totale|totaal|totalt"
    r"|suma|soma|somme|summa|razem|celkem|toplam|итого|всего|合计|合計|总计|합계|σ"
)
_TOTAL = re.compile(rf"(?:{_WORDS}) ?:?")
_NAMED_TOTAL = re.compile(rf"(?:{_WORDS})\b.*|.*\b(?:{_WORDS}) ?:?")
_STATISTIC = re.compile(
    r"(?:mean|average|avg|median|min|minimum|max|maximum|count|sd|st ?dev|standard deviation):?"
)
_FOOTNOTE = re.compile(
    r"[*#†] ?[^\W\d].*|(?:notes?|sources?) ?:.*|(?:generated|exported|printed) .*"
)
_NUMERAL = re.compile(r"-?[\d.,: ]+ ?%?")


def body_of(table: Table, places: Sequence[int], warnings: list[Fault]) -> list[Line]:
    """The rows that describe the model, judged by the columns at these places."""

    def filled(line: Line) -> list[Cell]:
        return [line[place] for place in places if not is_blank(line[place].value)]

    def texts(line: Line) -> list[str]:
        return [key(shown(cell.value)) for cell in filled(line)]

    header = texts(table.header)
    body: list[Line] = []
    since = 0  # the first row after the last total
    for line in table.rows:
        cells = filled(line)
        label = _label(cells)
        if not cells or (len(header) > 1 and label == header[0] and texts(line) == header):
            continue
        if table.name != "Parameters":  # any of those may be a total of others
            summing = [cell for cell in cells if cell.where in table.sums]
            if _NAMED_TOTAL.fullmatch(label) and (summing or _sums_up(line, places, body, since)):
                since = len(body)
                continue
            if summing and table.name != "Data":
                cause = "This sums up the rows above, yet it is read as a row of the model."
                warnings.append(Fault(summing[0].where, cause, "To leave it out, label it Total."))
        body.append(line)
    while len(body) > 1:
        cells = filled(body[-1])
        if _is_last_total(cells, table.name):
            cause = "This row is taken for a totals row, and left out."
            warnings.append(Fault(cells[0].where, cause, "If it is not one, give it another name."))
        elif len(cells) > 1 or not _FOOTNOTE.fullmatch(_label(cells)):
            break
        body.pop()
    return body


def _is_last_total(cells: Sequence[Cell], table: str) -> bool:
    """Whether a last row has the look of a total, though its figures do not bear that out."""
    label = _label(cells)
    named = _TOTAL.fullmatch(label) or (table == "Data" and _STATISTIC.fullmatch(label))
    return bool(named) and table != "Parameters" and all(map(_is_figure, cells[1:]))


def _label(cells: Sequence[Cell]) -> str:
    return key(cells[0].value) if cells and isinstance(cells[0].value, str) else ""


def _is_figure(cell: Cell) -> bool:
    return not isinstance(cell.value, str) or bool(_NUMERAL.fullmatch(key(cell.value)))


def _number(value: Value) -> float | None:
    if isinstance(value, str) and re.fullmatch(r"-?[0-9]+(?:[.,][0-9]+)?", value.strip()):
        return float(value.replace(",", "."))
    if isinstance(value, timedelta):
        return value.total_seconds()
    return value if isinstance(value, float) else None


def _sums_up(line: Line, places: Sequence[int], above: Sequence[Line], since: int) -> bool:
    """Whether it holds only figures, one of them the sum of all above or of the last group."""
    cells = [(place, line[place]) for place in places if not is_blank(line[place].value)][1:]
    if not all(_is_figure(cell) for _, cell in cells):
        return False
    for place, cell in cells:
        stated = _number(cell.value)
        for start in (since, 0) if stated else ():
            total = sum(_number(each[place].value) or 0.0 for each in above[start:])
            if stated and math.isclose(total, stated, rel_tol=1e-6):
                return True
    return False
