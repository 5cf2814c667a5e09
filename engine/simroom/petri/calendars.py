"""How many units a shift puts on duty, on average."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

import numpy as np

from simroom.model.process import Period, Resource
from simroom.model.settings import Settings

_EDGES = 400_000  # of the periods that are laid out one by one


@dataclass(frozen=True)
class Duty:
    units: float  # on average
    ends: float = 0.0  # units that go off duty, per time unit
    is_periodic: bool = True

    @property
    def spell(self) -> float:
        """The mean time that a unit is on duty without a break."""
        return self.units / self.ends if self.ends else math.inf


def duty(resource: Resource, settings: Settings, in_run: bool) -> Duty:
    """In the long run; or over the run, if that is asked for or the shift has no cycle."""
    if resource.shift is None:
        return Duty(resource.count)
    window = (settings.warm_up, settings.run_length)
    return _duty(resource.shift.periods, resource.count, *window, in_run)


@lru_cache(maxsize=1_024)
def _duty(periods: tuple[Period, ...], count: int, start: float, end: float, in_run: bool) -> Duty:
    regular = tuple(each for each in periods if each.repeat)
    cycle = _cycle(regular)
    if cycle and len(regular) == len(periods) and not in_run:
        return Duty(*(_lay_out(regular, count, 0.0, cycle) / cycle).tolist())
    # Between the edges of the periods that do not repeat, whole cycles are all alike.
    once = {edge for each in periods if not each.repeat for edge in (each.start, each.end)}
    edges = sorted({start, end} | {edge for edge in once if start < edge < end})
    sums = np.zeros(2)
    for low, high in pairwise(edges):
        cycles = int((high - low) // cycle) - 1 if cycle else 0
        if cycles > 0:
            sums += cycles * _lay_out(periods, count, low, low + cycle)
            low += cycles * cycle
        sums += _lay_out(periods, count, low, high)
    units, ends = (sums / (end - start)).tolist()
    return Duty(units, ends, bool(cycle) and len(regular) == len(periods))


def _cycle(periods: tuple[Period, ...]) -> float:
    """The time after which all repeat together; 0 if there is none of reasonable length."""
    repeats = [Fraction(each.repeat or 0).limit_denominator(100_000) for each in periods]
    if not repeats or not all(repeats):
        return 0.0
    common = math.lcm(*(each.denominator for each in repeats))
    cycle = Fraction(math.lcm(*(int(each * common) for each in repeats)), common)
    return float(cycle) if sum(cycle / each for each in repeats) <= _EDGES else 0.0


def _lay_out(periods: tuple[Period, ...], count: int, start: float, end: float) -> np.ndarray:
    """The unit-time on duty from `start` to `end`, and the units that leave after `start`."""
    spans = []
    for each in periods:
        starts = np.array([each.start])
        if each.repeat:
            first = math.floor((start - each.end) / each.repeat)
            last = math.ceil((end - each.start) / each.repeat)
            starts = each.start + each.repeat * np.arange(first, last + 2)
        if each.repeat or (each.start <= end and each.end >= start):
            spans.append((each.count, starts, starts + (each.end - each.start)))
    inner = np.concatenate([[start, end], *(edge for span in spans for edge in span[1:])])
    grain = 1e-12 * max(abs(end), 1.0)
    edges = np.unique(np.clip(inner, start, end))
    edges = edges[np.diff(edges, append=math.inf) > grain]
    probes = np.append((edges[:-1] + edges[1:]) / 2, end + grain)
    stated, usual, closed = np.zeros((3, len(probes)))
    for units, starts, ends in spans:
        active = np.searchsorted(starts, probes) - np.searchsorted(ends, probes)
        if units is None:
            usual += active
        elif units:
            stated += units * active
        else:
            closed += active
    on_duty = np.where(closed > 0, 0.0, stated + count * (usual > 0))
    return np.array([on_duty[:-1] @ np.diff(edges), np.maximum(-np.diff(on_duty), 0).sum()])
