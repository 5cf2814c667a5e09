"""Sets a fluid run beside the cell-based model, on the same random numbers."""

import math
from dataclasses import dataclass

from simroom.errors import Fault, SimroomError
from simroom.fluid.simulator import FluidSimulator
from simroom.model.conveyor import ConveyorSystem
from simroom.model.simulator import SYSTEM, Case, Key, Replication
from simroom.plants.cells import ITEM_LEAD_TIME, CellSimulator
from simroom.study.intervals import Estimate, estimate
from simroom.study.run import Run
from simroom.study.verification import AGREES, DIFFERS, INCONCLUSIVE, NOT_APPLICABLE
from simroom.study.workers import Job, Progress, Workers

THROUGHPUT, WIP, LEAD_TIME = (Key("system", SYSTEM, m) for m in ("throughput", "wip", "lead_time"))
_TOLERANCES = {"throughput": 0.01, "wip": 0.03, "lead_time": 0.03, "total": 0.03}
_MOVES = 1e7  # worth of replications, which is up to a minute; one is always made
_MOST_MOVES = 2e9
_MOVES_PER_TRANSFER = 20  # the work of one item passing a flow


@dataclass(frozen=True)
class Comparison:
    key: Key
    fluid: float | None
    cells: Estimate
    allowed: float | None  # the gap that still agrees
    verdict: str
    reason: str = ""


@dataclass(frozen=True)
class Check:
    comparisons: list[Comparison]
    replications: int
    warnings: list[str]


def check(run: Run, workers: Workers, progress: Progress) -> Check:
    simulator, settings = run.case.simulator, run.case.settings
    assert isinstance(simulator, FluidSimulator)
    keys = [key for key in run.estimates if key.kind == "system" or key.measure == "total"]
    if simulator.net.arcs:
        reason = "The cell-based model does not follow Places, Transitions and Arcs."
        nothing = Estimate(None, None, 0)
        unchecked = [
            Comparison(key, run.estimates[key].mean, nothing, None, NOT_APPLICABLE, reason)
            for key in keys
        ]
        return Check(unchecked, 0, [f"Nothing was verified. {reason}"])
    fluid = run.replications[: _affordable(run, simulator.system)]
    case = Case(CellSimulator(simulator.system), settings)
    jobs = [Job(case, number) for number in range(len(fluid))]
    cells = workers.replicate(jobs, progress, "Moving every item, cell by cell")
    pairs = _Pairs(run, fluid, cells, len(simulator.system.flows))
    return Check([pairs.compare(key) for key in keys], len(fluid), pairs.overtaking())


def _affordable(run: Run, system: ConveyorSystem) -> int:
    settings, first = run.case.settings, run.replications[0]
    cells = {each.name: math.ceil(each.length * each.density) for each in system.conveyors}
    moves = sum(
        (first.measures[Key("flow", flow.name, "total")] or 0.0)
        * (cells.get(flow.target or "", 0) + _MOVES_PER_TRANSFER)
        for flow in system.flows
    )
    moves *= settings.run_length / (settings.run_length - settings.warm_up)
    if max(moves, sum(cells.values())) > _MOST_MOVES:
        cause = "Moving every item of this run cell by cell would take hours."
        raise SimroomError(Fault("", cause, 'Verify a shorter run: --set "Run length=...".'))
    if all(each.measures == first.measures for each in run.replications):
        return 1
    return max(int(_MOVES / max(moves, 1.0)), 1)


@dataclass(frozen=True)
class _Pairs:
    run: Run
    fluid: list[Replication]
    cells: list[Replication]
    grain: float  # whole items against a fluid: up to one item at each flow

    def compare(self, key: Key) -> Comparison:
        fluid, cells = self._estimate(self.fluid, key).mean, self._estimate(self.cells, key)
        pairs = zip(self.fluid, self.cells, strict=True)
        values = [(ours.measures[key], theirs.measures[key]) for ours, theirs in pairs]
        gaps = (None if a is None or b is None else a - b for a, b in values)
        gap = estimate(gaps, self.run.case.settings.confidence)
        if gap.mean is None or cells.mean is None:
            reason = "In one model or both, no item left the system."
            return Comparison(key, fluid, cells, None, NOT_APPLICABLE, reason)
        allowed = self._allowed(key, cells.mean)
        if abs(gap.mean) <= allowed:
            return Comparison(key, fluid, cells, allowed, AGREES)
        if abs(gap.mean) - (gap.half_width or 0.0) <= allowed:
            reason = "The gap varies too much between replications to judge."
            return Comparison(key, fluid, cells, allowed, INCONCLUSIVE, reason)
        reason = (
            "Single items matter here. Look for rates that change within a few items, short"
            " conveyors, small buffers and loops that fill up."
        )
        return Comparison(key, fluid, cells, allowed, DIFFERS, reason)

    def _allowed(self, key: Key, value: float) -> float:
        settings = self.run.case.settings
        span = settings.run_length - settings.warm_up
        throughput = self._estimate(self.cells, THROUGHPUT).mean or 0.0
        relative = _TOLERANCES[key.measure] * value
        if key == THROUGHPUT:
            return max(relative, self.grain / span)
        if key == LEAD_TIME:
            return max(relative, self.grain / throughput)
        if key == WIP:
            return max(relative, self.grain)
        # A small flow, such as an overflow, is the difference of large ones.
        return max(relative, self.grain, _TOLERANCES["throughput"] * throughput * span)

    def overtaking(self) -> list[str]:
        in_order = self._estimate(self.cells, LEAD_TIME).mean
        own = self._estimate(self.cells, ITEM_LEAD_TIME).mean
        if in_order is None or own is None or abs(in_order - own) <= self._allowed(LEAD_TIME, own):
            return []
        return [
            f"Items overtake each other. The lead time takes them to leave in order of entry, which"
            f" gives {in_order:.4g} in the cell-based model; those that did leave took {own:.4g}."
        ]

    def _estimate(self, replications: list[Replication], key: Key) -> Estimate:
        values = (each.measures[key] for each in replications)
        return estimate(values, self.run.case.settings.confidence)
