"""The steady-state analysis of whatever kind of model has one."""

from collections.abc import Iterable
from typing import Any

from simroom.errors import Fault
from simroom.model.simulator import Case
from simroom.petri.analysis import Analysis
from simroom.study.verification import Verdict
from simroom_excel.bridge.kinds import process_model, pure_net


def analyse_case(case: Case) -> Analysis | None:
    """None for conveyors and for models that are code."""
    if model := process_model(case):
        from simroom.petri.decomposition import analyse

        return analyse(model, case.settings)
    if (net := pure_net(case)) is not None:
        from simroom.petri.sifakis import analyse_net

        return analyse_net(net, case.settings)
    return None


def without_run_length(warnings: Iterable[Fault], analysis: Analysis) -> list[Fault]:
    """Leaves out the warning of a missing run length, unless the analysis averages over the run."""
    return [w for w in warnings if analysis.notes or not w.cause.startswith("No run length")]


def prediction_records(analysis: Analysis) -> list[dict[str, Any]]:
    return [
        {**each.key._asdict(), "mean": each.value, "half_width": None}
        for each in analysis.predictions
    ]


def verdict_records(verdicts: Iterable[Verdict]) -> list[dict[str, Any]]:
    return [
        {
            "name": each.name,
            "tpn": each.tpn,
            "mean": each.mean,
            "half_width": each.half_width,
            "verdict": each.verdict,
            "tolerance": each.tolerance,
            "reason": each.reason,
        }
        for each in verdicts
    ]
