"""Which part of a resource's load would account for a gap between simulation and analysis."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from simroom.petri.analysis import Analysis, Load

_PARTS = {
    "setup": "the set-ups",
    "down": "the failures",
    "empty": "the empty travel",
    "loaded": "the loaded travel",
}
_UNITS = ((60, "minutes and hours, or seconds"), (24, "hours and days"))


class Gap(NamedTuple):
    name: str
    tpn: float
    mean: float
    half_width: float | None
    differs: bool

    @property
    def size(self) -> float:
        return self.mean - self.tpn

    @property
    def blur(self) -> float:
        """How far a cause may miss the gap and still fit."""
        noise = 0.01 * self.tpn if self.half_width is None else 1.5 * self.half_width
        return max(noise, 0.002, 0.03 * abs(self.size))


def likely_causes(analysis: Analysis, gaps: Sequence[Gap]) -> dict[str, str]:
    """For each resource that differs, the one mistake that fits best."""
    if not any(gap.differs for gap in gaps):
        return {}
    loads: dict[str, list[Load]] = defaultdict(list)
    for load in analysis.loads:
        loads[load.resource].append(load)
    units = {each.prediction.key.name: each.units for each in analysis.yardsticks}
    gaps = [gap for gap in gaps if loads[gap.name]]
    shared = _shared_cause(gaps, loads)
    return {
        gap.name: shared or _own_cause(gap, loads[gap.name], units[gap.name])
        for gap in gaps
        if gap.differs
    }


def _shared_cause(gaps: Sequence[Gap], loads: dict[str, list[Load]]) -> str:
    """A wrong arrival rate moves every resource that the order visits, each by its share."""
    if sum(gap.differs for gap in gaps) < 2:
        return ""
    parts: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for gap in gaps:
        for load in loads[gap.name]:
            if load.order:
                parts["all orders"][gap.name] += load.utilization
                parts[f"'{load.order}'"][gap.name] += load.utilization
    fits = []
    for subject, part in parts.items():
        weighed = [(part[gap.name] / gap.blur, gap.size / gap.blur) for gap in gaps]
        change = sum(x * y for x, y in weighed) / (sum(x * x for x, _ in weighed) or 1.0)
        fits.append((round(max(abs(y - change * x) for x, y in weighed), 9), change, subject))
    misfit, change, subject = min(fits, key=lambda fit: fit[0], default=(2.0, 0.0, ""))
    if misfit > 1 or change < -1.05:
        return ""
    return (
        f"Likely cause: the arrival rate of {subject}, as if it were {_by(change)}."
        " That fits every resource."
    )


def _by(change: float, more: str = "higher", less: str = "lower") -> str:
    return f"{abs(change):.0%} {more if change > 0 else less}"


def _term(load: Load) -> str:
    if not load.order:
        return f"the disturbance '{load.step}'"
    if load.part == "working":
        return f"the step '{load.step}' of '{load.order}'"
    return f"{_PARTS[load.part]} for '{load.step}' of '{load.order}'"


def _mistakes(loads: Sequence[Load], units: int, total: float) -> Iterator[tuple[float, str]]:
    """Common mistakes, each with the utilization that it would give; the likelier first."""
    groups: dict[str, float] = defaultdict(float)
    for load in loads:
        if load.part in _PARTS:
            groups[_PARTS[load.part]] += load.utilization
    for load in loads:
        groups[_term(load)] += load.utilization
    for load in loads:
        if load.order:
            groups[f"the work for '{load.order}'"] += load.utilization
    for subject, part in groups.items():
        yield total - part, f"leaving out {subject}, which makes up {part:.1%}"
        yield total + part, f"counting {subject} twice, which adds {part:.1%}"
    if units > 1:
        yield total * units, f"giving the number of busy units, or 1 unit in place of {units}"
    for count in sorted({units - 1, units + 1, 2 * units} - {0, 1}):
        yield total * units / count, f"having {count} units in place of {units}"
    for factor, mixed in _UNITS:
        yield total / factor, f"mixing up {mixed}"
        yield total * factor, f"mixing up {mixed}"


def _own_cause(gap: Gap, loads: Sequence[Load], units: int) -> str:
    mistakes = _mistakes(loads, units, gap.tpn)
    misses = [(round(abs(value - gap.mean), 9), text) for value, text in mistakes]
    fitting = sorted((each for each in misses if each[0] <= gap.blur), key=lambda each: each[0])
    if fitting:
        return f"Likely cause: {fitting[0][1]}."
    largest = max(loads, key=lambda load: load.utilization)
    if largest.utilization <= max(-gap.size, 0.0):
        return "No one part of its load is large enough to be the cause. Check its count and shift."
    change = _by(gap.size / largest.utilization, "longer", "shorter")
    return (
        "No common mistake fits."
        f" Look first at its largest part, {_term(largest)}, as if its time were {change}."
    )
