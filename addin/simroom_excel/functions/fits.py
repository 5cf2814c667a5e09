"""SIM_FIT: observations to ranked distributions."""

import math
import statistics
from datetime import timedelta

import numpy as np

from simroom.errors import CellError, Fault, SimroomError
from simroom_excel.bridge.tables.table import is_blank
from simroom_excel.functions.arguments import Given, number, sound
from simroom_excel.functions.context import Context, digest

_LEVEL = 0.05
_DIGITS = 4


def sim_fit(context: Context, observations: Given, rank: Given) -> object:
    values, unit = _observations(observations)
    rows = context.study(("fit", digest(values), unit), lambda _: _ranking(values, unit))
    if rank.is_unset:
        return [["Distribution", "BIC", "KS distance", "p-value", "Fit"], *rows]
    place = rank.number(1)
    if place not in range(1, len(rows) + 1):
        rank.refuse(f"There is no rank {place:g}.", f"Give a whole number from 1 to {len(rows)}.")
    return rows[int(place) - 1][0]


def _observations(argument: Given) -> tuple[list[float], str]:
    """Times are given in minutes, and say so, to suit a model in any unit."""
    cells = [sound(cell) for cell in argument.cells if not is_blank(cell.value)]
    if cells and isinstance(cells[0].value, str) and not any(map(str.isdigit, cells[0].value[:1])):
        del cells[0]  # a header
    times = [cell.value for cell in cells if isinstance(cell.value, timedelta)]
    if not times:
        return [number(cell, -math.inf) for cell in cells], ""
    for cell in cells:
        if not isinstance(cell.value, timedelta):
            cause = "This is not a time, though other observations are."
            raise SimroomError(Fault(cell.where, cause, "Format them all alike."))
    return [time.total_seconds() / 60 for time in times], " min"


def _ranking(values: list[float], unit: str) -> list[list[object]]:
    from simroom.study.fitting import fit  # late: SciPy is slow to import

    try:
        fits = fit(values)
    except CellError as error:
        raise SimroomError(error.at("observations")) from None
    # Rounding must be small beside the spread, however far that lies from 0.
    remoteness = abs(statistics.fmean(values)) / statistics.stdev(values)
    digits = _DIGITS + int(math.log10(max(remoteness, 1)))
    return [
        [
            f"{each.distribution}({', '.join(_numeral(a, digits) for a in each.arguments)}){unit}",
            each.bic,
            each.distance,
            each.p_value,
            "rejected" if each.p_value <= _LEVEL else "not rejected",
        ]
        for each in fits
    ]


def _numeral(value: float, digits: int) -> str:
    return np.format_float_positional(value, digits, fractional=False, trim="-")
