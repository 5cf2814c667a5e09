"""Failures and set-ups: the time that they take (Barad's equation 5), and the work they spoil."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from simroom.model.expression import Draw, Number
from simroom.model.process import Changeover, Clock, Disturbance, Interrupted, ProcessModel
from simroom.petri.cohorts import Cohort, Drawing, amount_variance, mean_amount
from simroom.petri.figures import CERTAIN, NOTHING, Figure, total, unknown
from simroom.petri.pools import Claim
from simroom.petri.terms import Term, apply, number

_SPOILING = (Interrupted.RESTART, Interrupted.SCRAP)


def is_exponential(gap: object) -> bool:
    return (
        isinstance(gap, Draw)
        and gap.distribution == "exponential"
        and isinstance(gap.arguments[0], Number)
    )


@dataclass(frozen=True)
class Hazard:
    """How often work in hand is restarted and scrapped, per time unit of work."""

    restart: float = 0.0
    scrap: float = 0.0
    roughness: float = 0.0  # the error of what they change, as a share of it
    reason: str = ""

    def strike(self, drawing: Drawing, time: Term) -> tuple[Figure, Figure, Cohort]:
        """The mean work with every attempt counted, the share that survives, and those orders."""
        plain = drawing.mean(time)
        if self.roughness == math.inf:
            survival = unknown(self.reason) if self.scrap else CERTAIN
            return (
                unknown(self.reason, 0.0 if self.scrap else plain.value),
                survival,
                drawing.before,
            )
        rate = self.restart + self.scrap
        if not rate:
            return plain, CERTAIN, drawing.before
        exponent = apply("*", number(-rate), time)
        spared, struck = apply("exp", exponent), apply("neg", apply("expm1", exponent))
        ending = apply("+", spared, apply("*", number(self.scrap / rate), struck))
        work = drawing.mean(apply("/", struck, ending)) / rate
        if not work.is_known:
            reason = plain.reason or "Work restarts so often that its time has no finite mean."
            work = unknown(reason, 0.0 if self.scrap else plain.value)
        work = work.give_or_take(self.roughness * abs(work.value - plain.value), self.reason)
        if not self.scrap:
            return work, CERTAIN, drawing.before
        survival, cohort = drawing.cohort.weigh(apply("/", spared, ending))
        survival = survival.give_or_take(self.roughness * (1 - survival.value), self.reason)
        return work, survival * drawing.accuracy, cohort


SAFE = Hazard()


def _gap(disturbance: Disturbance) -> Figure:
    return mean_amount(disturbance.between, "The time between disturbances")


def _duration(disturbance: Disturbance | Changeover) -> Figure:
    return mean_amount(disturbance.duration, "The duration of a disturbance")


def hazard(model: ProcessModel, claims: Sequence[Claim]) -> Hazard:
    """That of a step which holds these claims."""
    held: list[Disturbance] = []
    doubt = ""
    everyone = [model.resource[name] for claim in claims for name in claim.members]
    for claim in claims:
        members = [model.resource[name] for name in claim.members]
        spoiling = [
            [d for d in each.disturbances if d.interrupted in _SPOILING] for each in members
        ]
        if any(spoiling) and (claim.units < claim.most or any(s != spoiling[0] for s in spoiling)):
            doubt = "Its alternatives differ in how often their work is spoilt."
        held += max((each.disturbances for each in members), key=len) * claim.most
    exposed = [d for d in held if d.interrupted in _SPOILING and d.clock is not Clock.BUSY]
    for each in everyone:
        if each.preempt is Interrupted.RESTART:
            doubt = f"Work that is pre-empted at '{each.name}' starts again."
        elif exposed and each.shift and each.shift.at_end is Interrupted.RESUME:
            doubt = f"Work that '{each.name}' puts down at the end of a shift may be spoilt."
    if doubt:
        scraps = any(d.interrupted is Interrupted.SCRAP for r in everyone for d in r.disturbances)
        return Hazard(scrap=float(scraps), roughness=math.inf, reason=doubt)
    return hazard_of(held)


def hazard_of(held: Sequence[Disturbance]) -> Hazard:
    spoiling = [each for each in held if each.interrupted in _SPOILING]
    if not spoiling:
        return SAFE
    restart, scrap = (
        total(CERTAIN / _gap(each) for each in spoiling if each.interrupted is kind)
        for kind in _SPOILING
    )
    if not (both := restart + scrap).is_known:
        return Hazard(scrap=float(bool(scrap)), roughness=math.inf, reason=both.reason)
    if not all(is_exponential(each.between) for each in spoiling):
        reason = "Spoilt work is estimated as if the disturbances came at random."
        return Hazard(restart.value, scrap.value, 1.0, reason)
    roughness = 0.0
    mixed = len({each.interrupted for each in held} - {Interrupted.FINISH}) > 1
    if mixed and any(each.clock is not Clock.BUSY for each in spoiling):
        roughness = 2 * sum((_duration(each) / _gap(each)).value for each in held)
    reason = "Work that one disturbance suspends may be spoilt by another."
    return Hazard(restart.value, scrap.value, roughness, reason)


@dataclass(frozen=True)
class Stoppage:
    """One kind of disturbance of one unit."""

    disturbance: Disturbance
    rate: Figure
    duration: Figure
    variance: float  # that each one adds to the total duration

    @property
    def part(self) -> str:
        return "setup" if self.disturbance.kind == "setup" else "down"


def stoppages(
    disturbances: Sequence[Disturbance],
    working: Figure,
    visit: float,
    held: bool = False,
    spell: float = math.inf,
) -> list[Stoppage]:
    """For a unit that works a share of its time, in visits whose rest lasts `visit` on average.

    `held`: every disturbance may have to wait for the work in hand. `spell`: a shift's length.
    """
    rates = []
    for each in disturbances:
        gap = _gap(each)
        if (held or each.interrupted is Interrupted.FINISH) and each.clock is not Clock.STREAM:
            wait = visit * (1.0 if each.clock is Clock.BUSY else min(working.value, 1.0))
            late = CERTAIN / (gap + Figure(wait))
            reason = "A disturbance waits for the work in hand, which puts off the next."
            rate = late.give_or_take(late.value * wait / (gap.value + wait or 1.0), reason)
        else:
            rate = CERTAIN / gap
        rates.append(rate * working if each.clock is Clock.BUSY else rate)
    durations = [_duration(each) for each in disturbances]
    shares = [(d.clock, r * t) for d, r, t in zip(disturbances, rates, durations, strict=True)]
    regardless = total(share for clock, share in shares if clock is not Clock.UPTIME)
    per_uptime = total(share for clock, share in shares if clock is Clock.UPTIME)
    uptime = (CERTAIN - regardless) / (CERTAIN + per_uptime) if regardless.value < 1 else NOTHING
    found = []
    for each, rate, duration in zip(disturbances, rates, durations, strict=True):
        if each.clock is Clock.UPTIME:
            rate = rate * uptime if uptime.is_known else unknown(uptime.reason)
        scatter = amount_variance(each.between) / (_gap(each).value ** 2 or 1.0)
        variance = amount_variance(each.duration)
        if spell < math.inf:
            rate = _on_shift(each, rate, duration.value + variance / (duration.value or 1), spell)
        found.append(Stoppage(each, rate, duration, variance + scatter * duration.value**2))
    return found


def _on_shift(disturbance: Disturbance, rate: Figure, length: float, spell: float) -> Figure:
    if disturbance.clock is Clock.BUSY:
        reason = "Part of a disturbance falls after the end of the shift."
        return rate.give_or_take(rate.value * min(1.0, length / spell), reason)
    if amount_variance(disturbance.between) < (0.05 * _gap(disturbance).value) ** 2:
        reason = "Regular disturbances may keep falling on or off shift."
        return rate.give_or_take(rate.value * min(3.0, _gap(disturbance).value / spell), reason)
    return rate


def changeover_times(
    changeovers: Sequence[Changeover], shares: Mapping[str, float]
) -> dict[str, Figure]:
    """By order, the mean changeover before a visit, if the orders come in random sequence."""
    before: dict[str | None, list[tuple[str | None, Figure]]] = {}
    for each in changeovers:
        before.setdefault(each.following, []).append((each.previous, _duration(each)))
    return {
        order: total(
            duration * (1 - share if previous is None else shares.get(previous, 0.0))
            for previous, duration in before.get(order, []) + before.get(None, [])
            if previous != order
        )
        for order, share in shares.items()
    }
