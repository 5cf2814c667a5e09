"""The tables behind the summary. Each starts at the same cell in every run."""

from collections.abc import Mapping

from simroom.model.simulator import Key
from simroom.plants.function import FunctionModel
from simroom.study.run import Run, is_headline
from simroom_excel.bridge.report.figures import plain
from simroom_excel.bridge.report.measures import (
    Estimates,
    is_silent,
    measure,
    measure_grid,
    plural,
    reported,
)
from simroom_excel.bridge.report.sheets import Block, Content, Facts, Grid, Note, Sheet, Style

_COLUMNS = 15_000  # of one sheet
_CELLS = 1_000_000  # of all replications; more would be slow to write and to open


def basis(run: Run) -> str:
    """What the figures rest on."""
    settings, count = run.case.settings, len(run.replications)
    text = f"{count:,} replication{'s' * (count != 1)}"
    if not isinstance(run.case.simulator, FunctionModel):  # which keeps its own time
        text += f" of {plain(settings.run_length)} {settings.time_unit}"
        if settings.warm_up:
            article = "an automatic" if run.auto_warm_up else "a"
            text += f", less {article} warm-up of {plain(settings.warm_up)}"
    if count == 1:
        return f"{text}. One replication gives no confidence interval."
    level = f"{settings.confidence * 100:g}%"
    return f"Means of {text}. ± is the half-width of the {level} confidence interval."


def kind_sheet(run: Run, kind: str, elements: Mapping[str, Estimates]) -> Sheet:
    names = reported(elements)
    blocks: list[Block] = [
        measure_grid(kind.capitalize(), elements, names, run.case.settings.time_unit)
    ]
    if silent := [measure(name).label for name in names if is_silent(elements, name)]:
        blocks.append(Note(f"Hidden, because they are 0 or blank throughout: {', '.join(silent)}."))
    told = [measure(name) for name in names if not is_silent(elements, name)]
    meanings: list[tuple[str, Content, Style]] = [
        (each.label, each.meaning, Style.TEXT) for each in told if each.meaning
    ]
    if meanings:
        blocks.append(Facts(meanings, "What the columns mean"))
    return Sheet(plural(kind), plural(kind), blocks, basis(run))


def results_sheet(run: Run) -> Sheet:
    """Every estimate, one to a row, for the user's look-ups and pivot tables."""
    unit = run.case.settings.time_unit
    columns = [(title, Style.TEXT) for title in ("Kind", "Name", "Measure")]
    columns += [("Mean", Style.NUMBER), ("±", Style.NUMBER), ("Unit", Style.TEXT)]
    columns += [("Replications with a value", Style.WHOLE)]
    rows: list[list[Content]] = [
        [*key, each.mean, each.half_width, measure(key.measure).unit_in(unit), each.count]
        for key, each in run.estimates.items()
    ]
    styles = [measure(key.measure).style for key in run.estimates]
    return Sheet("Results", "All results", [Grid(columns, rows, row_styles=styles)], basis(run))


def replication_sheets(run: Run) -> list[Sheet]:
    """A row for every replication, and a column for every measure that there is room for."""
    keys = list(run.estimates)
    room = max(1, _CELLS // len(run.replications))
    subtitle = f"Times are in {run.case.settings.time_unit}. A blank is a mean of nothing."
    if len(keys) > room:
        ranked = sorted(keys, key=lambda key: (key.kind != "system", not is_headline(key)))
        subtitle += f" There is room for {room:,} of the {len(keys):,} measures, main ones first."
        keys = ranked[:room]
    return [
        Sheet(
            f"Replications {start // _COLUMNS + 1}" if start else "Replications",
            "Every replication",
            [_replications(run, keys[start : start + _COLUMNS])],
            subtitle,
        )
        for start in range(0, len(keys), _COLUMNS)
    ]


def _replications(run: Run, keys: list[Key]) -> Grid:
    columns = [("Replication", Style.WHOLE)]
    columns += [(f"{key.measure} ({key.name})", measure(key.measure).style) for key in keys]
    rows: list[list[Content]] = [
        [number, *map(replication.measures.get, keys)]
        for number, replication in enumerate(run.replications, 1)
    ]
    return Grid(columns, rows)
