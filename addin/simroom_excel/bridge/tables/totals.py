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
    header = [key(shown(table.header[place].value)) for place in places]
    filled = [
        (line, [line[p] for p in places if not is_blank(line[p].value)]) for line in table.rows
    ]
    filled = [(line, cells) for line, cells in filled if cells]
    while filled and len(filled[-1][1]) == 1 and _FOOTNOTE.fullmatch(_label(filled[-1][1])):
        filled.pop()
    body: list[Line] = []
    since = 0  # the first row after the last total
    for number, (line, cells) in enumerate(filled, 1):
        label = _label(cells)
        if (
            len(places) > 1
            and label == header[0]
            and header == [key(shown(line[p].value)) for p in places]
        ):
            continue
        if table.name == "Parameters":  # any of them may be a total of others
            body.append(line)
            continue
        summing = (
            next((cell for cell in cells if cell.where in table.sums), None) if table.sums else None
        )
        if (
            label
            and _NAMED_TOTAL.fullmatch(label)
            and (summing or _sums_up(line, places, body, since))
        ):
            since = len(body)
        elif table.name == "Data" and _STATISTIC.fullmatch(label):
            continue
        elif (
            number == len(filled) > 1
            and _TOTAL.fullmatch(label)
            and all(map(_is_figure, cells[1:]))
        ):
            cause = "This row is taken for a totals row, and left out."
            warnings.append(Fault(cells[0].where, cause, "If it is not one, give it another name."))
        else:
            if summing and table.name != "Data":
                cause = "This sums up the rows above, yet it is read as a row of the model."
                warnings.append(Fault(summing.where, cause, "To leave it out, label it Total."))
            body.append(line)
    return body


def _label(cells: Sequence[Cell]) -> str:
    return key(cells[0].value) if isinstance(cells[0].value, str) else ""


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
