"""Replicates one case, a fixed number of times or until a precision is reached."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from simroom.model import limits
from simroom.model.simulator import Case, Key, Replication
from simroom.study.intervals import Estimate, estimate
from simroom.study.warm_up import settle
from simroom.study.workers import Job, Progress, Workers, silent

_TRACED = 20  # replications behind the charts
_FEWEST_FOR_PRECISION = 5


@dataclass(frozen=True)
class Run:
    case: Case  # with the warm-up that was used
    replications: list[Replication]
    estimates: dict[Key, Estimate]
    warnings: list[str]
    auto_warm_up: bool = False


def summarize(replications: Sequence[Replication], confidence: float) -> dict[Key, Estimate]:
    keys = dict.fromkeys(key for each in replications for key in each.measures)
    return {
        key: estimate((each.measures.get(key) for each in replications), confidence) for key in keys
    }


def merged_warnings(replications: Sequence[Replication]) -> list[str]:
    return list(dict.fromkeys(warning for each in replications for warning in each.warnings))


def is_headline(key: Key) -> bool:
    """Whether `Precision` applies to this measure."""
    return key.kind == "system" or key[::2] in (("order", "lead_time"), ("resource", "utilization"))


def run(case: Case, workers: Workers, progress: Progress = silent, trace: bool = True) -> Run:
    settled, warnings = settle(case, workers, progress)
    settings = settled.settings
    replications: list[Replication] = []
    wanted = settings.replications
    if settings.precision is not None:
        wanted = max(wanted, _FEWEST_FOR_PRECISION)
    while True:
        numbers = range(len(replications), wanted)
        jobs = [Job(settled, number, trace and number < _TRACED) for number in numbers]
        replications += workers.replicate(jobs, progress)
        estimates = summarize(replications, settings.confidence)
        if settings.precision is None:
            break
        widest, key = _widest(estimates)
        if key is None or widest <= settings.precision:
            break
        if wanted >= limits.REPLICATIONS_FOR_PRECISION:
            warnings.append(
                f"The precision was not reached in {wanted:,} replications:"
                f" {key.measure}({key.name}) is known to ±{widest:.2%}. Lengthen the run."
            )
            break
        # The width falls with the square root; an early estimate of it is rough, so at most double.
        needed = wanted * min(widest / settings.precision, math.sqrt(2)) ** 2
        wanted = min(max(math.ceil(needed), wanted + 2), limits.REPLICATIONS_FOR_PRECISION)
    warnings += merged_warnings(replications)
    return Run(settled, replications, estimates, warnings, case.settings.auto_warm_up)


def _widest(estimates: dict[Key, Estimate]) -> tuple[float, Key | None]:
    widths = [
        (each.half_width / abs(each.mean), key)
        for key, each in estimates.items()
        if is_headline(key) and each.mean and each.half_width
    ]
    return max(widths) if widths else (0.0, None)
