"""The charts of a run."""

import math
from collections import Counter
from collections.abc import Mapping
from itertools import accumulate

from simroom.study.run import Run
from simroom.study.verification import Verdict
from simroom.study.warm_up import mean_wip
from simroom_excel.bridge.report.figures import plain, round_step
from simroom_excel.bridge.report.measures import Estimates, largest, mean, measure
from simroom_excel.bridge.report.sheets import Chart, Content, Plot, Style

_BARS = 10
_BINS = 12
_ORDER_TYPES = 6
_CHARTS = 12
_SQUEEZED = 0.7
_COVERED = 0.99  # of the orders have bins of equal width; the rest share the last


def utilization_chart(servers: Mapping[str, Estimates], verdicts: list[Verdict]) -> Chart:
    shown = largest(servers, "utilization", _BARS)
    plots = [_bars("Simulated", shown, "utilization")]
    analytic = {each.name: each.tpn for each in verdicts}
    title = "Utilization"
    if any(analytic.get(name) is not None for name in shown):
        plots.append(Plot("Analysis", list(shown), [analytic.get(name) for name in shown]))
        title += ", beside the analysis"
    return Chart(_bar_kind(shown), _of_the_top(title, servers), plots, y_style=Style.PERCENT)


def queue_chart(servers: Mapping[str, Estimates]) -> Chart:
    queues = {name: each for name, each in servers.items() if "queue" in each}
    shown = largest(queues, "queue", _BARS)
    plots = (
        [_bars("Queue", shown, "queue")] if any(mean(e, "queue") for e in shown.values()) else []
    )
    title = _of_the_top("Queues", queues)
    return Chart(_bar_kind(shown), title, plots, y_title="Average number waiting")


def wip_chart(run: Run) -> Chart:
    settings = run.case.settings
    wip = mean_wip(run.replications)
    times: list[Content] = [(i + 1) * settings.run_length / len(wip) for i in range(len(wip))]
    traced = sum(bool(each.trace and each.trace.wip) for each in run.replications)
    name = f"Mean of {traced} replications" if traced > 1 else "Work in process"
    plots = [Plot(name, times, list(wip))]
    if wip and settings.warm_up:
        ends: list[Content] = [settings.warm_up, settings.warm_up]
        plots.append(Plot("End of the warm-up", ends, [0.0, max(wip)], guide=True))
    return Chart("line", "Work in process over time", plots, f"Time ({settings.time_unit})")


def lead_time_chart(run: Run) -> Chart:
    """Of all orders; or of the commonest, if slower types would squeeze it into the first bin."""
    counts, unit = _lead_times(run), run.case.settings.time_unit
    chart = _histogram("How long orders take", _with_rare_pooled(counts), unit)
    if len(counts) > 1 and sum(plot.y[0] or 0 for plot in chart.plots) > _SQUEEZED:
        commonest = max(counts, key=lambda order: counts[order].total())
        return _histogram(f"How long it takes: {commonest}", {commonest: counts[commonest]}, unit)
    return chart


def lead_time_charts(run: Run) -> list[Chart]:
    """One for each of the commonest types of order, if there are several."""
    counts, unit = _lead_times(run), run.case.settings.time_unit
    if len(counts) < 2:
        return []
    common = set(sorted(counts, key=lambda order: -counts[order].total())[:_CHARTS])
    return [_histogram(name, {name: own}, unit) for name, own in counts.items() if name in common]


def _histogram(title: str, counts: dict[str, Counter[float]], unit: str) -> Chart:
    everything = sum(counts.values(), Counter[float]())
    axis = f"Lead time ({unit})"
    total = everything.total()
    if not total:
        return Chart("histogram", title, [])
    values = sorted(everything)
    reached = zip(values, accumulate(everything[value] for value in values), strict=True)
    high = next(value for value, count in reached if count >= _COVERED * total)
    span = high - values[0]
    step = round_step(span if span > high / 100 else high or 1, _BINS)  # as when times are fixed

    def bin_of(value: float) -> int:
        return math.floor(round(value / step, 9))

    first, beyond = bin_of(values[0]), bin_of(high) + 1
    labels: list[Content] = [
        f"{plain(each * step)}–{plain((each + 1) * step)}" for each in range(first, beyond)
    ]
    if bin_of(values[-1]) >= beyond:
        labels.append(f"{plain(beyond * step)}+")
    plots = []
    for order, own in counts.items():
        shares = [0.0] * len(labels)
        for value, count in own.items():
            shares[min(bin_of(value), beyond) - first] += count / total
        plots.append(Plot(order, labels, list(shares)))
    return Chart("histogram", title, plots, axis, "Share of finished orders", Style.PERCENT)


def series_charts(run: Run) -> list[Chart]:
    """Whatever the first replication recorded over time."""
    trace, unit = run.replications[0].trace, run.case.settings.time_unit
    return [
        Chart(
            "line",
            f"{key.name}: {measure(key.measure).label.lower()}",
            [Plot(key.name, list(series.times), list(series.values))],
            f"Time ({unit})",
            y_style=measure(key.measure).style,
        )
        for key, series in list(trace.series.items() if trace else ())[:_CHARTS]
    ]


def _lead_times(run: Run) -> dict[str, Counter[float]]:
    counts: dict[str, Counter[float]] = {}
    for replication in run.replications:
        for order, own in replication.trace.lead_times.items() if replication.trace else ():
            counts.setdefault(order, Counter()).update(own)
    return {order: own for order, own in counts.items() if own}


def _with_rare_pooled(counts: dict[str, Counter[float]]) -> dict[str, Counter[float]]:
    counts = dict(counts)
    if len(counts) > _ORDER_TYPES:
        rare = sorted(counts, key=lambda order: -counts[order].total())[_ORDER_TYPES - 1 :]
        others: Counter[float] = Counter()
        for order in rare:
            others.update(counts.pop(order))
        counts[f"{len(rare)} other types"] = others
    return counts


def _bars(title: str, elements: Mapping[str, Estimates], name: str) -> Plot:
    widths = [each[name].half_width if name in each else None for each in elements.values()]
    return Plot(title, list(elements), [mean(each, name) for each in elements.values()], widths)


def _bar_kind(elements: Mapping[str, Estimates]) -> str:
    """Long names are read more easily beside bars than beneath columns."""
    return "bar" if len(elements) * max(map(len, elements), default=0) > 60 else "column"


def _of_the_top(title: str, elements: Mapping[str, Estimates]) -> str:
    return f"{title} (the top {_BARS} of {len(elements):,})" if len(elements) > _BARS else title
