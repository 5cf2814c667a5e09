"""The sheets of a comparison of scenarios."""

from collections.abc import Sequence

from simroom.model.simulator import Key
from simroom.study.intervals import Estimate
from simroom.study.responses import RESPONSE, label
from simroom.study.scenarios import Comparison, direction
from simroom_excel.bridge.reading.responses import headline
from simroom_excel.bridge.reading.studies import level
from simroom_excel.bridge.reading.variants import Plan
from simroom_excel.bridge.report.sheets import Block, Chart, Content, Grid, Note, Plot, Sheet, Style
from simroom_excel.bridge.report.studies import response_style, run_description

_NOTHING = Estimate(None, None, 0)
_MOST_CHARTED = 40  # scenarios


def comparison_summary(found: Comparison) -> list[Block]:
    return [*(_grid(found, key) for key in _shown_first(found)), _explanation(found)]


def comparison_sheets(found: Comparison, plans: Sequence[Plan], lead: list[Block]) -> list[Sheet]:
    """`lead` is what the reader must see before the numbers."""
    blocks: list[Block] = [*lead, _explanation(found), _changes(plans)]
    for key in _shown_first(found):
        blocks += [_grid(found, key), *_charts(found, key)]
    subtitle = run_description(found.settings, len(plans), "scenarios")
    return [
        Sheet("Comparison", "Scenarios against the base", blocks, subtitle),
        Sheet("Comparison details", "Every measure of every scenario", [_details(found)], subtitle),
    ]


def _shown_first(found: Comparison) -> list[Key]:
    keys = list(dict.fromkeys(key for each in found.estimates.values() for key in each))
    stated = [key for key in keys if key.kind == RESPONSE]
    alive = [k for k in keys if any(e.get(k, _NOTHING).mean for e in found.estimates.values())]
    return stated or headline(alive or keys)


def _name(key: Key) -> str:
    return key.name if key.kind == RESPONSE else label(key)


def _explanation(found: Comparison) -> Note:
    count, confidence = len(found.differences), f"{found.settings.confidence * 100:g}%"
    text = (
        f"A difference is the scenario less '{next(iter(found.estimates))}', on the same random"
        " numbers. 'Inconclusive' means that its interval includes 0: more replications may"
        " settle it. "
    )
    if count == 1:
        return Note(f"{text}Intervals are at {confidence} confidence.")
    return Note(
        f"{text}The intervals of a measure's {count:,} differences are widened so that they hold"
        f" all together with {confidence} confidence."
    )


def _changes(plans: Sequence[Plan]) -> Grid:
    names = list(dict.fromkeys(change.parameter for plan in plans for change in plan.changes))
    rows: list[list[Content]] = []
    for plan in plans:
        values = {change.parameter: level(change.cell) for change in plan.changes}
        rows.append([plan.name, *map(values.get, names)])
    columns = [(name, Style.TEXT) for name in ("Scenario", *names)]
    return Grid(columns, rows, "What each scenario changes; blank is as in Parameters")


def _figures(found: Comparison, scenario: str, key: Key) -> list[Content]:
    own = found.estimates[scenario].get(key, _NOTHING)
    if scenario not in found.differences:
        return [own.mean, own.half_width, None, None, None, "base"]
    change = found.differences[scenario].get(key, _NOTHING)
    base = next(iter(found.estimates.values())).get(key, _NOTHING).mean
    share = change.mean / abs(base) if base and change.mean is not None else None
    return [own.mean, own.half_width, change.mean, change.half_width, share, direction(change)]


def _columns(style: Style) -> list[tuple[str, Style]]:
    figures = [(title, style) for title in ("Mean", "±", "Difference", "± of difference")]
    return [*figures, ("Change", Style.PERCENT), ("Verdict", Style.VERDICT)]


def _grid(found: Comparison, key: Key) -> Grid:
    rows = [[name, *_figures(found, name, key)] for name in found.estimates]
    columns = [("Scenario", Style.TEXT), *_columns(response_style(_name(key)))]
    return Grid(columns, rows, _name(key))


def _charts(found: Comparison, key: Key) -> list[Block]:
    if len(found.estimates) > _MOST_CHARTED:
        return []
    name = _name(key)
    charts: list[Block] = []
    for title, estimates in ((name, found.estimates), ("Difference from base", found.differences)):
        points = [each.get(key, _NOTHING) for each in estimates.values()]
        plot = Plot(name, [*estimates], [p.mean for p in points], [p.half_width for p in points])
        charts.append(Chart("bar", title, [plot], y_title=name, y_style=response_style(name)))
    return charts


def _details(found: Comparison) -> Grid:
    keys = dict.fromkeys(key for each in found.estimates.values() for key in each)
    lines = [(key, name) for key in keys for name in found.estimates]
    texts = [(title, Style.TEXT) for title in ("Kind", "Name", "Measure", "Scenario")]
    return Grid(
        [*texts, *_columns(Style.NUMBER)],
        [[*key, name, *_figures(found, name, key)] for key, name in lines],
        row_styles=[response_style(_name(key)) for key, _ in lines],
    )
