"""Calls a function by its name. Whatever goes wrong reaches the cell as readable text."""

import math
from collections.abc import Callable, Sequence
from itertools import zip_longest

from simroom.errors import CellError, SimroomError
from simroom_excel.bridge.tables.table import FAILURE_MARK
from simroom_excel.functions import fits, nets, studies
from simroom_excel.functions.arguments import BUSY, Busy, given
from simroom_excel.functions.catalog import FUNCTIONS
from simroom_excel.functions.context import Context, UnknownModel
from simroom_excel.functions.references import Workbook

Answer = float | str | list[list[float | str]]

_LONGEST = 255  # Excel turns a whole array into #VALUE! for one longer text
_BODIES: dict[str, Callable[..., object]] = {
    "SIM_MODEL": studies.sim_model,
    "SIM_RESULT": studies.sim_result,
    "SIM_RUN": studies.sim_run,
    "SIM_VERIFY": studies.sim_verify,
    "SIM_OPTIMIZE": studies.sim_optimize,
    "SIM_FIT": fits.sim_fit,
    "TPN_UTILIZATION": nets.tpn_utilization,
    "TPN_TABLE": nets.tpn_table,
    "TPN_AGV": nets.tpn_agv,
    "TPN_INVARIANTS": nets.tpn_invariants,
}


def call(
    context: Context,
    name: str,
    arguments: Sequence[object],
    workbook: Workbook | None = None,
    recalculate: Callable[[str], None] | None = None,
) -> Answer:
    """`recalculate` is told of a handle whose SIM_MODEL has to be calculated again."""
    declared = FUNCTIONS[name].arguments
    if len(arguments) > len(declared):
        return f"{FAILURE_MARK}{name} takes at most {len(declared)} arguments."
    context.workbook = workbook
    try:
        pairs = zip_longest(declared, arguments)
        answer = _BODIES[name](context, *(given(each.name, raw) for each, raw in pairs))
        if isinstance(answer, list):
            width = max(map(len, answer))
            return [
                [_cell(each) for each in [*row, *[None] * (width - len(row))]] for row in answer
            ]
        return _cell(answer)
    except Busy:
        return BUSY
    except SimroomError as error:
        if recalculate and isinstance(error, UnknownModel):
            recalculate(str(error))
        more = f" (and {len(error.faults) - 1} more: see Check)" if error.faults[1:] else ""
        return failure(f"{error.faults[0]}{more}")
    except CellError as error:
        return failure(error.at(""))
    except Exception as error:  # a host would show a bare #VALUE!
        return failure(f"This is a fault in Simroom ({type(error).__name__}: {error}).")
    finally:
        context.workbook = None


def failure(cause: object) -> str:
    return _shortened(f"{FAILURE_MARK}{cause}")


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST else text[: _LONGEST - 3] + "..."


def _cell(value: object) -> float | str:
    if isinstance(value, int | float):
        return float(value) if math.isfinite(value) else failure("The result is too large.")
    return "" if value is None else _shortened(str(value))
