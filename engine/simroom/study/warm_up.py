"""Chooses the warm-up by MSER-5 (White and Spratt) on the work in process of pilot runs."""

from collections.abc import Sequence
from dataclasses import replace

from simroom.model.simulator import Case, Replication
from simroom.study.workers import Job, Progress, Workers, silent

_BATCH = 5
_PILOTS = 10
_FIRST_PILOT = 1 << 40  # numbers of their own, so that the choice cannot bias the results


def mser(observations: Sequence[float]) -> int:
    """How many observations to drop, at most half, for the narrowest interval on the rest."""
    starts = range(0, len(observations) - _BATCH + 1, _BATCH)
    means = [sum(observations[start : start + _BATCH]) / _BATCH for start in starts]

    def statistic(dropped: int) -> float:
        kept = means[dropped:]
        centre = sum(kept) / len(kept)
        return round(sum((mean - centre) ** 2 for mean in kept) / len(kept) ** 2, 18)

    return _BATCH * min(range(len(means) // 2 + 1), key=statistic) if means else 0


def mean_wip(replications: Sequence[Replication]) -> list[float]:
    """The work in process in each slice of the run, averaged over the traced replications."""
    paths = [each.trace.wip for each in replications if each.trace and each.trace.wip]
    return [sum(values) / len(values) for values in zip(*paths, strict=True)]


def settle(case: Case, workers: Workers, progress: Progress = silent) -> tuple[Case, list[str]]:
    """The case with a definite warm-up, and any warnings about the choice."""
    if not case.settings.auto_warm_up:
        return case, []
    settings = replace(case.settings, warm_up=0.0, auto_warm_up=False)
    pilot = Case(case.simulator, settings)
    jobs = [Job(pilot, _FIRST_PILOT + number, True) for number in range(_PILOTS)]
    wip = mean_wip(workers.replicate(jobs, progress, "Finding the warm-up"))
    if not wip:
        return pilot, ["This model reports no work in process, so no warm-up was chosen."]
    share = mser(wip) / len(wip)
    warnings = []
    if share >= 0.45:
        warnings.append(
            "Work in process had not settled by the middle of the run, so the results still"
            " depend on the empty start. Lengthen the run, or look for an overloaded resource."
        )
    return Case(case.simulator, replace(settings, warm_up=share * settings.run_length)), warnings
