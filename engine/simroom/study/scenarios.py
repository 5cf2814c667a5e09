"""Compares scenarios with a base, by paired differences on common random numbers."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from simroom.model.settings import Settings
from simroom.model.simulator import Case, Key, Replication
from simroom.study.intervals import Estimate, estimate
from simroom.study.responses import RESPONSE, Response
from simroom.study.run import summarize
from simroom.study.variants import Variants, listed
from simroom.study.workers import Progress, Workers, silent


@dataclass(frozen=True)
class Comparison:
    settings: Settings  # of the base, with the warm-up and replications that were used
    estimates: dict[str, dict[Key, Estimate]]  # by scenario, the base first
    differences: dict[str, dict[Key, Estimate]]  # scenario less base
    warnings: dict[str, list[str]]  # by scenario
    remarks: list[str]  # warnings about the comparison itself


def compare_cases(
    cases: Mapping[str, Case],
    workers: Workers,
    progress: Progress = silent,
    responses: Mapping[str, Mapping[str, Response]] | None = None,
) -> Comparison:
    """The first case is the base. Each scenario's `responses` join its measures."""
    variants = Variants(cases, workers, progress)
    settings = variants.settings
    # Bonferroni: a measure's intervals hold all together, however the scenarios are correlated.
    each_confidence = 1 - (1 - settings.confidence) / max(len(cases) - 1, 1)
    estimates: dict[str, dict[Key, Estimate]] = {}
    differences = {}
    base: list[Replication] = []
    unchanged = []
    for name, replications in variants.replicate():
        if responses:
            replications = [_with_responses(each, responses[name]) for each in replications]
        estimates[name] = summarize(replications, settings.confidence)
        if not base:
            base = replications
            continue
        differences[name] = {
            key: estimate(_differences(key, replications, base), each_confidence)
            for key in estimates[name]
        }
        if all(a.measures == b.measures for a, b in zip(replications, base, strict=True)):
            unchanged.append(name)
    remarks = []
    if unchanged:
        remarks.append(
            f"Every result of {listed(unchanged)} is exactly that of the base."
            " Check that the model uses the values that are changed."
        )
    if variants.count == 1:
        remarks.append("One replication cannot tell a difference from chance. Make 10 or more.")
    return Comparison(settings, estimates, differences, variants.warnings, remarks)


def direction(difference: Estimate) -> str:
    """What the interval of a difference allows one to say."""
    if difference.mean is None or difference.half_width is None:
        return "inconclusive"
    if abs(difference.mean) > difference.half_width:
        return "higher" if difference.mean > 0 else "lower"
    return "inconclusive" if difference.half_width else "same"


def _differences(
    key: Key, replications: Sequence[Replication], base: Sequence[Replication]
) -> list[float]:
    pairs = (
        (a.measures.get(key), b.measures.get(key)) for a, b in zip(replications, base, strict=True)
    )
    return [
        0.0 if math.isclose(a, b, rel_tol=1e-11) else a - b  # rounding is no difference
        for a, b in pairs
        if a is not None and b is not None
    ]


def _with_responses(replication: Replication, responses: Mapping[str, Response]) -> Replication:
    values = {Key(RESPONSE, name, "value"): r.value(replication) for name, r in responses.items()}
    return Replication({**replication.measures, **values})
