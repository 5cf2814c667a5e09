"""The sheets of a factorial experiment."""

import math
from dataclasses import replace
from itertools import zip_longest

from simroom.study.anova import Source
from simroom.study.experiment import Experiment, Findings, treatments
from simroom_excel.bridge.reading.row import shown
from simroom_excel.bridge.report.sheets import (
    Block,
    Chart,
    Content,
    Grid,
    Note,
    Plot,
    Sheet,
    Style,
)
from simroom_excel.bridge.report.studies import response_style, run_description

_MOST_INTERACTIONS = 4  # charted for each response
_BRIEF = frozenset({1, 2, 3, 8, 9})  # the columns of the ANOVA that the terminal leaves out


def experiment_summary(found: Experiment) -> list[Block]:
    blocks: list[Block] = []
    for name, findings in found.findings.items():
        if findings.sources:
            blocks += [_anova(name, findings, _BRIEF), _means(found, name)]
    return [*blocks, _overview(found), _explanation(found)]


def experiment_sheets(found: Experiment, lead: list[Block]) -> list[Sheet]:
    """`lead` is what the reader must see before the numbers."""
    blocks: list[Block] = [*lead, _explanation(found), _overview(found)]
    for name, findings in found.findings.items():
        if findings.sources:
            blocks += [_anova(name, findings), _means(found, name)]
            blocks += _charts(found, name)
    blocks.append(
        Note(
            "F and p set an effect against its own variation from seed to seed. The pooled F and p"
            " are those of a textbook analysis with blocks, which assumes that all runs are"
            " equally and independently noisy; common random numbers seldom are."
        )
    )
    count = len(found.estimates)
    subtitle = run_description(found.settings, count, "combinations of levels")
    return [
        Sheet("Experiment", "Factorial experiment", blocks, subtitle),
        Sheet("Experiment runs", "Every run of the experiment", [_runs(found)], subtitle),
    ]


def _explanation(found: Experiment) -> Note:
    return Note(
        f"An effect is significant if p is below {1 - found.settings.confidence:.3g}. A × B means"
        " that the effect of A depends on the level of B. 'Inconclusive' does not mean absent:"
        " more replications may show it."
    )


def _overview(found: Experiment) -> Grid:
    rows: list[list[Content]] = []
    for name, findings in found.findings.items():
        overall = findings.mean({})
        clear = "; ".join(source.name for source in _significant(findings)) or "none found"
        rows.append([name, overall.mean, overall.half_width, clear if findings.sources else None])
    columns = [("Response", Style.TEXT), ("Mean", Style.NUMBER), ("±", Style.NUMBER)]
    columns.append(("Significant effects, largest first", Style.TEXT))
    return Grid(columns, rows, "Responses", row_styles=list(map(response_style, found.findings)))


def _significant(findings: Findings) -> list[Source]:
    clear = [each for each in findings.sources if findings.verdict(each) == "significant"]
    return sorted(clear, key=lambda each: -each.squares)


def _anova(name: str, findings: Findings, hidden: frozenset[int] = frozenset()) -> Grid:
    columns = [
        ("Source", Style.TEXT),
        ("df", Style.WHOLE),
        ("Sum of squares", Style.NUMBER),
        ("Mean square", Style.NUMBER),
        ("Share", Style.PERCENT),
        ("F", Style.NUMBER),
        ("p", Style.NUMBER),
        ("Verdict", Style.VERDICT),
        ("Pooled F", Style.NUMBER),
        ("Pooled p", Style.NUMBER),
    ]
    rows: list[list[Content]] = [
        [
            *(each.name, each.degrees, each.squares, each.mean_square),
            each.share and round(each.share, 4),
            *(each.test.f, each.test.p, findings.verdict(each) if each.factors else None),
            *(each.pooled.f, each.pooled.p),
        ]
        for each in findings.sources
    ]
    return Grid(columns, rows, f"Analysis of variance of {name}", hidden=hidden)


def _means(found: Experiment, name: str) -> Grid:
    rows: list[list[Content]] = []
    for axis, factor in enumerate(found.factors):
        for index, level in enumerate(factor.levels):
            each = found.findings[name].mean({axis: index})
            rows.append([factor.name, shown(level), each.mean, each.half_width])
    style = response_style(name)
    columns = [("Factor", Style.TEXT), ("Level", Style.TEXT), ("Mean", style), ("±", style)]
    return Grid(columns, rows, f"Mean of {name} at each level")


def _charts(found: Experiment, name: str) -> list[Chart]:
    findings, factors, style = found.findings[name], found.factors, response_style(name)

    def plot(title: str, axis: int, fixed: dict[int, int]) -> Plot:
        levels = factors[axis].levels
        points = [findings.mean({**fixed, axis: index}) for index in range(len(levels))]
        errors = None if fixed else [each.half_width for each in points]
        return Plot(title, [shown(each) for each in levels], [p.mean for p in points], errors)

    charts = [
        Chart("category line", f"Effect of {f.name}", [plot(name, axis, {})], f.name, name, style)
        for axis, f in enumerate(factors)
    ]
    pairs = [each for each in findings.sources if len(each.factors) == 2 and each.squares]
    clear = [each for each in _significant(findings) if each in pairs]
    for source in clear[:_MOST_INTERACTIONS] or sorted(pairs, key=lambda p: p.squares)[-1:]:
        along, across = sorted(source.factors, key=lambda axis: -len(factors[axis].levels))
        plots = [
            plot(f"{factors[across].name} = {shown(level)}", along, {across: index})
            for index, level in enumerate(factors[across].levels)
        ]
        charts.append(Chart("category line", source.name, plots, factors[along].name, name, style))
    scale = _common_scale([plot for chart in charts for plot in chart.plots])
    return [replace(chart, y_range=scale) for chart in charts]


def _common_scale(plots: list[Plot]) -> tuple[float, float] | None:
    """On a scale of its own, the slightest effect would look as steep as the greatest."""
    ends = [
        y + sign * (error or 0.0)
        for plot in plots
        for y, error in zip_longest(plot.y, plot.errors or ())
        for sign in (-1, 1)
        if y is not None
    ]
    low, high = min(ends), max(ends)
    if math.isclose(low, high):
        return None
    power = 10.0 ** math.floor(math.log10((high - low) / 6))
    step = next(power * n for n in (1, 2, 5, 10, 20) if power * n * 6 >= high - low)
    return math.floor(low / step) * step, math.ceil(high / step) * step


def _runs(found: Experiment) -> Grid:
    columns = [(factor.name, Style.TEXT) for factor in found.factors]
    columns.append(("Replication", Style.WHOLE))
    columns += [(name, response_style(name)) for name in found.findings]
    runs = [
        (*each, n + 1)
        for each in treatments(found.factors)
        for n in range(found.settings.replications)
    ]
    values = zip(*(each.values.ravel().tolist() for each in found.findings.values()), strict=True)
    rows = [
        [*run, *(None if math.isnan(value) else value for value in responses)]
        for run, responses in zip(runs, values, strict=True)
    ]
    return Grid(columns, rows)
