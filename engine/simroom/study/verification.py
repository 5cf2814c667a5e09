"""Sets simulated utilizations beside the analysis, and judges the gap."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from simroom.model.settings import Settings
from simroom.model.simulator import Key
from simroom.petri.analysis import Analysis, Yardstick
from simroom.study.causes import Gap, likely_causes
from simroom.study.intervals import Estimate, estimate, t_quantile
from simroom.study.run import Run

AGREES, DIFFERS = "agrees", "differs"
INCONCLUSIVE, NOT_APPLICABLE = "inconclusive", "not applicable"

_STRICTER = 20  # `differs` takes this much less risk than the confidence level allows
_SMALL = 0.01  # of the figure: an explained bias this far beyond the interval still agrees
_WIDE = 0.10  # of the figure: an interval or a tolerance that would hide a real fault
_DUST = 1e-9
_MANY = 1_000_000  # replications, with which Student's t is the normal distribution
_BARAD = 0.03  # the largest gap in her experiment, for results that come with no interval
_BEYOND_BARAD = 0.05
_HEAVY = 0.9  # from this load on, she found that simulations fall short


@dataclass(frozen=True)
class Verdict:
    name: str
    tpn: float | None
    mean: float | None
    half_width: float | None
    verdict: str  # agrees, differs, inconclusive, not applicable
    reason: str = ""
    tolerance: float = 0.0  # that of an approximate analytic figure
    kind: str = "resource"  # or pool, vehicle, place, transition


class Observation(NamedTuple):
    """A utilization that another simulator reported."""

    utilization: float
    half_width: float | None


@dataclass(frozen=True)
class _Evidence:
    """A simulated figure, and how far from the analysis a correct simulation could put it."""

    shown: Estimate
    gap: float
    noise: float | None  # the simultaneous half-width; None if there is no interval
    far: float  # the like at the stricter level
    error: float  # of the analysis
    bias: float = 0.0  # the most that the ends of the run can explain, in the gap's direction
    cause: str = ""  # of that bias
    leeway: float = 0.0
    remark: str = ""


def verify(analysis: Analysis, run: Run) -> list[Verdict]:
    settings = run.case.settings
    compared = sum(each.in_run is not None for each in analysis.yardsticks)
    verdicts = []
    for yardstick in analysis.yardsticks:
        sample = [_pooled(yardstick, each.measures) for each in run.replications]
        shown = estimate(sample, settings.confidence)
        if yardstick.in_run is None or shown.mean is None:
            verdicts.append(_no_verdict(yardstick, shown))
        else:
            evidence = _from_run(analysis, yardstick, run, shown, compared)
            verdicts.append(_judge(yardstick, evidence))
    return _explained(analysis, verdicts)


def _pooled(yardstick: Yardstick, measures: Mapping[Key, float | None]) -> float | None:
    values = [measures.get(key) for key, _ in yardstick.members]
    if not values or None in values:
        return None
    return math.fsum(w * (x or 0.0) for (_, w), x in zip(yardstick.members, values, strict=True))


def _multipliers(settings: Settings, compared: int, count: int) -> tuple[float, float]:
    """Bonferroni's, so that the risk is that for all resources together."""
    risk = (1 - settings.confidence) / max(compared, 1)
    return t_quantile(1 - risk, count - 1), t_quantile(1 - risk / _STRICTER, count - 1)


def _from_run(
    analysis: Analysis, yardstick: Yardstick, run: Run, shown: Estimate, compared: int
) -> _Evidence:
    settings = run.case.settings

    def mean(key: Key) -> float:
        return (run.estimates[key].mean or 0.0) if key in run.estimates else 0.0

    def own(measure: str) -> list[Key]:
        return [key._replace(measure=measure) for key, _ in yardstick.members]

    sample = [
        value + yardstick.overtime * sum(each.measures.get(key) or 0.0 for key in own("overtime"))
        for each in run.replications
        if (value := _pooled(yardstick, each.measures)) is not None
    ]
    found = estimate(sample, settings.confidence)
    assert found.mean is not None and yardstick.in_run is not None
    gap = found.mean - yardstick.in_run
    noise: float | None = None if analysis.is_random else 0.0
    far = 0.0
    if analysis.is_random and found.standard_error is not None:
        # A few replications can miss a rare event, and then look surer than they are.
        least = yardstick.deviation / math.sqrt(found.count)
        students, normals = (_multipliers(settings, compared, n) for n in (found.count, _MANY))
        noise, far = (
            max(t * found.standard_error, z * least) for t, z in zip(students, normals, strict=True)
        )
    # Work is conserved: what was not done in the run is still in process at its end.
    backlog = 0.0
    for name, work in yardstick.work:
        final, arrived, completed, lost = (
            mean(Key("order", name, measure))
            for measure in ("in_process", "arrived", "completed", "lost")
        )
        backlog += work * (final if gap < 0 else final + completed + lost - arrived)
    if backlog > _DUST:
        backlog += yardstick.visit * (2 * sum(map(mean, own("queue"))) + yardstick.units)
    cause = "The ends of the run cut through arrivals or disturbances."
    if gap < 0 and backlog > yardstick.end_effect / 2 and not settings.warm_up:
        cause = "This is start-up bias: the run begins empty and ends with work in process."
    elif backlog > yardstick.end_effect / 2:
        cause = "This is start-up bias: the work in process differs at the two ends of the run."
    remarks = []
    if found.mean - (shown.mean or 0.0) > 5e-5:
        remarks.append(f"With overtime, the simulation gives {found.mean:.2%}.")
    if abs(yardstick.in_run - (yardstick.prediction.value or 0.0)) > 5e-5:
        remarks.append(f"The arrivals and shifts of this run should give {yardstick.in_run:.2%}.")
    bias = backlog + yardstick.end_effect
    leeway = yardstick.leeway
    if leeway and not _loaded_travel_agrees(analysis, yardstick, run, bias, compared):
        leeway = 0.0
        remarks.append("Its loaded travel is off too.")
    return _Evidence(
        shown, gap, noise, far, yardstick.error, bias, cause, leeway, " ".join(remarks)
    )


def _loaded_travel_agrees(
    analysis: Analysis, yardstick: Yardstick, run: Run, bias: float, compared: int
) -> bool:
    key = yardstick.prediction.key._replace(measure="loaded")
    loaded = next((each for each in analysis.predictions if each.key == key), None)
    found = run.estimates.get(key)
    if loaded is None or loaded.value is None or found is None or found.mean is None:
        return True
    far = _multipliers(run.case.settings, compared, max(found.count, 2))[1]
    shift = abs((yardstick.in_run or 0.0) - (yardstick.prediction.value or 0.0))
    allowed = bias + shift + loaded.tolerance * loaded.value + far * (found.standard_error or 0.0)
    return abs(found.mean - loaded.value) <= allowed + _DUST


def _verdict(yardstick: Yardstick, shown: Estimate, verdict: str, *sentences: str) -> Verdict:
    predicted = yardstick.prediction
    return Verdict(
        predicted.key.name,
        predicted.value,
        shown.mean,
        shown.half_width,
        verdict,
        " ".join(filter(None, sentences)),
        predicted.tolerance,
        predicted.key.kind,
    )


def _no_verdict(yardstick: Yardstick, shown: Estimate) -> Verdict:
    reason = yardstick.caveat if yardstick.in_run is None else "The run gives no value."
    if yardstick.prediction.value is None:
        reason = yardstick.prediction.reason
    return _verdict(yardstick, shown, NOT_APPLICABLE, reason)


def _judge(yardstick: Yardstick, evidence: _Evidence) -> Verdict:
    predicted, gap = yardstick.prediction, evidence.gap
    size = max(predicted.value or 0.0, _DUST)
    stated = f"The analysis is good to ±{100 * predicted.tolerance:.2g}%. {predicted.reason}"

    def say(verdict: str, *sentences: str) -> Verdict:
        approximate = stated if predicted.tolerance else ""
        return _verdict(
            yardstick, evidence.shown, verdict, *sentences, evidence.remark, approximate
        )

    if evidence.noise is None:
        return say(INCONCLUSIVE, "One replication gives no interval. Run two or more.")
    excess = abs(gap) - evidence.error - _DUST * size
    amount = (
        f"The simulation is {abs(gap) / size:.1%} {'above' if gap > 0 else 'below'} the analysis."
    )
    if not predicted.value:
        amount = "The analysis finds no work for it."
    if excess > evidence.far + evidence.bias:
        if excess > evidence.far + evidence.bias + evidence.leeway:
            return say(DIFFERS, amount)
        return say(INCONCLUSIVE, amount, yardstick.caveat)
    if excess > evidence.noise + evidence.bias:
        return say(INCONCLUSIVE, amount, "Chance seldom gives that. More replications will tell.")
    if excess > evidence.noise:
        if excess <= evidence.noise + _SMALL * size:
            return say(AGREES, evidence.cause)
        return say(INCONCLUSIVE, amount, evidence.cause, "Lengthen the run or its warm-up.")
    if max(evidence.shown.half_width or 0.0, excess) > max(_WIDE * size, _SMALL):
        return say(INCONCLUSIVE, "The interval is too wide. Lengthen the run or add replications.")
    if evidence.error > _WIDE * size and abs(gap) > max(evidence.noise, _WIDE * size):
        return say(INCONCLUSIVE, amount)
    # Within the interval a bias is unproven, but one that is due and shows is worth naming.
    shows = evidence.bias > _SMALL * size / 2 and -gap > (evidence.shown.half_width or 0.0) / 2
    return say(AGREES, evidence.cause if shows and "empty" in evidence.cause else "")


def verify_observed(
    analysis: Analysis, observed: Mapping[str, Observation], settings: Settings
) -> list[Verdict]:
    """For another simulator's results, taken to be of as many replications as `settings` has."""
    cases = []
    for yardstick in analysis.yardsticks:
        name = yardstick.prediction.key.name
        members = [(name, 1.0)] if name in observed else [(k.name, w) for k, w in yardstick.members]
        wanted = name in observed or yardstick.prediction.key.kind == "pool"
        if wanted and members and all(each in observed for each, _ in members):
            cases.append((yardstick, [(observed[each], weight) for each, weight in members]))
    compared = sum(yardstick.prediction.value is not None for yardstick, _ in cases)
    busiest = max((each.prediction.value or 0.0 for each in analysis.yardsticks), default=0.0)
    verdicts = [_observed(*case, settings, compared, busiest) for case in cases]
    return _explained(analysis, verdicts)


def _observed(
    yardstick: Yardstick,
    parts: list[tuple[Observation, float]],
    settings: Settings,
    compared: int,
    busiest: float,
) -> Verdict:
    def pooled(values: Iterable[float]) -> float:
        return math.fsum(value * weight for value, (_, weight) in zip(values, parts, strict=True))

    mean = pooled(each.utilization for each, _ in parts)
    half_width = None
    if all(each.half_width is not None for each, _ in parts):
        half_width = pooled(each.half_width or 0.0 for each, _ in parts)
    count = max(settings.replications, 10)
    shown = Estimate(mean, half_width, count)
    value = yardstick.prediction.value
    if value is None:
        return _no_verdict(yardstick, shown)
    rounding = pooled(_rounding(each.utilization) for each, _ in parts)
    error = rounding + yardstick.prediction.tolerance * value
    leeway = min(yardstick.leeway, _WIDE * value)
    if half_width is None:
        remark = (
            f"With no half width, up to {_BARAD:.0%} agrees and over {_BEYOND_BARAD:.0%} differs."
        )
        evidence = _Evidence(shown, mean - value, _BARAD * value, _BEYOND_BARAD * value, error)
        return _judge(yardstick, replace(evidence, leeway=leeway, remark=remark))
    standard_error = half_width / t_quantile(settings.confidence, count - 1)
    noise, far = (standard_error * each for each in _multipliers(settings, compared, count))
    evidence = _Evidence(shown, mean - value, noise, far, error, leeway=leeway)
    if mean < value and busiest >= _HEAVY:
        cause = f"This may be start-up bias, which fades slowly at a load of {busiest:.0%}."
        evidence = replace(evidence, bias=_BARAD * value, cause=cause)
    return _judge(yardstick, evidence)


def _rounding(value: float) -> float:
    """Half of the last digit that was typed, which is at least that of a whole percentage."""
    digits = next((n for n in range(2, 9) if abs(value - round(value, n)) < 1e-12), 9)
    return 0.5 * 10.0**-digits


def _explained(analysis: Analysis, verdicts: list[Verdict]) -> list[Verdict]:
    """Adds the likely cause to each verdict that differs."""
    gaps = [
        Gap(each.name, each.tpn, each.mean, each.half_width, each.verdict == DIFFERS)
        for each in verdicts
        if each.tpn is not None and each.mean is not None
    ]
    causes = likely_causes(analysis, gaps)
    return [
        replace(each, reason=f"{each.reason} {causes[each.name]}")
        if each.verdict == DIFFERS and each.name in causes
        else each
        for each in verdicts
    ]
