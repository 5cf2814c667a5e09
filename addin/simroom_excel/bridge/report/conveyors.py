"""What a report says about conveyors: the bottleneck, and how the system moved over time."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from simroom.fluid.simulator import FluidSimulator
from simroom.model.conveyor import ConveyorSystem
from simroom.model.simulator import SYSTEM, Key, Series
from simroom.study.run import Run
from simroom_excel.bridge.report.sheets import Block, Chart, Content, Grid, Note, Plot, Sheet, Style

_ROWS = 5
_LINES = 4  # in one chart
_SAMPLES_PER_RATE = 4
_NOTICEABLE = 1e-6  # share of the time


class Pressure(NamedTuple):
    kind: str
    name: str
    limiting: float
    utilization: float | None


def pressures(run: Run) -> list[Pressure]:
    """The likely bottlenecks, worst first: by the time that they limit, then by utilization.

    A source is demand, not a bottleneck, unless trucks wait for it.
    """
    sources = {each.name for each in _system(run).flows if not (each.origin or each.trucks)}
    found = [
        Pressure(
            key.kind, key.name, each.mean or 0.0, _mean(run, key.kind, key.name, "utilization")
        )
        for key, each in run.estimates.items()
        if key.measure == "limiting" and not (key.kind == "flow" and key.name in sources)
    ]
    found = [each for each in found if each.limiting > _NOTICEABLE or each.utilization]
    return sorted(found, key=lambda each: (-round(each.limiting, 6), -(each.utilization or 0.0)))


def conveyor_summary(run: Run) -> list[Block]:
    ranked = pressures(run)
    if not ranked:
        return [Note("There is no bottleneck: nothing with a limit carried any items.")]
    rows: list[list[Content]] = [
        [each.name, each.kind, each.limiting, each.utilization] for each in ranked[:_ROWS]
    ]
    columns = [("Tightest places", Style.TEXT), ("Kind", Style.TEXT)]
    columns += [("Limiting", Style.PERCENT), ("Utilization", Style.PERCENT)]
    return [Grid(columns, rows), Note(_finding(ranked[0]))]


def _finding(worst: Pressure) -> str:
    if worst.limiting <= _NOTICEABLE:
        return (
            f"Nothing held items back. The nearest to a bottleneck is the {worst.kind}"
            f" {worst.name}, at {worst.utilization:.0%} of its capacity."
        )
    what = "flow" if worst.kind == "flow" else f"entry of the {worst.kind}"
    share = f"{worst.limiting:.0%}" if worst.limiting >= 0.01 else "under 1%"
    return (
        f"The bottleneck is the {what} {worst.name}: for {share} of the time it passed all that"
        " it could, and more items were waiting."
    )


def conveyor_sheets(run: Run) -> list[Sheet]:
    trace = run.replications[0].trace
    if trace is None or not trace.series:
        return []
    charts = _Charts(run, trace.series)
    blocks: list[Block] = [
        *(Note(_finding(worst)) for worst in pressures(run)[:1]),
        Note(
            "Between the two cumulative curves, the height is the number of items in the system"
            " and the width is the time that they spend there."
        ),
        *(chart for chart in charts.all() if chart.plots),
    ]
    subtitle = "The first replication, warm-up included."
    return [Sheet("Over time", "Conveyors over time", blocks, subtitle)]


class _Charts:
    def __init__(self, run: Run, series: dict[Key, Series]) -> None:
        self.run = run
        self.series = series
        self.system = _system(run)
        self.unit = run.case.settings.time_unit

    def all(self) -> list[Chart]:
        curves = {
            "Entered": self.series[Key("system", SYSTEM, "entered")],
            "Left": self.series[Key("system", SYSTEM, "left")],
        }
        rate = f"Items per {self.unit.removesuffix('s')}"
        length = f"Length ({self.system.length_unit})" if self.system.length_unit else "Length"
        flows = self._greatest("flow", "total")
        sources = [each.name for each in self.system.flows if each.origin is None]
        inner = [name for name in flows if name not in sources]
        return [
            self._chart("Cumulative curves", curves, "Items"),
            self._chart(
                "Into and out of the system",
                {"Entering": _rates(curves["Entered"]), "Leaving": _rates(curves["Left"])},
                rate,
            ),
            self._top("Accumulation", self._greatest("conveyor", "accumulation"), length),
            self._top("Flows", {name: _rates(flows[name]) for name in inner}, rate),
            self._top("Sources", {n: _rates(s) for n, s in flows.items() if n in sources}, rate),
            self._top("Buffer levels", self._greatest("buffer", "level"), "Items"),
        ]

    def _greatest(self, kind: str, measure: str) -> dict[str, Series]:
        """Those that were ever above 0, the greatest first."""
        found = [
            (key.name, series)
            for key, series in self.series.items()
            if (key.kind, key.measure) == (kind, measure) and any(series.values)
        ]
        return dict(sorted(found, key=lambda each: -sum(each[1].values)))

    def _top(self, title: str, lines: dict[str, Series], y_title: str) -> Chart:
        if len(lines) > _LINES:
            title += f" (the top {_LINES} of {len(lines):,})"
        return self._chart(title, dict(list(lines.items())[:_LINES]), y_title)

    def _chart(self, title: str, lines: dict[str, Series], y_title: str) -> Chart:
        plots = [Plot(name, list(each.times), list(each.values)) for name, each in lines.items()]
        if len(plots) == 1:  # it gets no legend
            title += f": {plots[0].name}"
        return Chart("line", title, plots, f"Time ({self.unit})", y_title)


def _rates(totals: Series) -> Series:
    """The mean rate between every few samples of a running total, drawn as steps."""
    points = _every_few(list(zip(totals.times, totals.values, strict=True)))
    times: list[float] = []
    rates: list[float] = []
    for (start, before), (end, after) in pairwise(points):
        times += [start, end]
        rates += [float(f"{(after - before) / (end - start):.9g}")] * 2
    return Series(tuple(times), tuple(rates))


def _every_few(points: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    return [*points[:-1:_SAMPLES_PER_RATE], points[-1]]


def _system(run: Run) -> ConveyorSystem:
    assert isinstance(run.case.simulator, FluidSimulator)
    return run.case.simulator.system


def _mean(run: Run, kind: str, name: str, measure: str) -> float | None:
    found = run.estimates.get(Key(kind, name, measure))
    return found.mean if found else None
