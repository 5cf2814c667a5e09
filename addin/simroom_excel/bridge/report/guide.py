"""The two sheets that explain a model workbook: its front page, and the guide to the tables."""

from collections.abc import Mapping

from simroom_excel.bridge.report.blueprint import Blueprint
from simroom_excel.bridge.report.sheets import Block, Content, Facts, Grid, Note, Sheet, Style
from simroom_excel.bridge.tables.columns import Column, TableSpec
from simroom_excel.bridge.tables.schema import TABLES

_CELLS = (
    ("A number", "5, 85%, or any Excel formula. A bare time is in the model's time unit."),
    ("A time with a unit", "90 s, 5 min, 2 h, 30 days, or an Excel time such as 0:05:00."),
    ("A parameter", "Servers, 2 * [Cycle time] + 1, min(a, b), if(size > 5, 8, 3)."),
    (
        "A distribution",
        "exponential(mean), uniform(min, max), triangular(min, mode, max), normal(mean, sd),"
        " lognormal(mean, sd), erlang(mean, k), gamma(mean, sd), weibull(shape, scale),"
        " pert(min, mode, max), poisson(mean), discrete(1: 30%, 4: 70%), empirical(Column).",
    ),
    ("The state of the run", "An attribute, now, free(Resource), queue(Resource), level(Stock)."),
)


def start_sheet(blueprint: Blueprint, homes: Mapping[str, str]) -> Sheet:
    """`homes` gives the sheet of each table."""
    contents: list[tuple[str, Content, Style]] = [
        (name if home == name else f"{home}: {name}", TABLES[name].help, Style.TEXT)
        for name, home in homes.items()
        if name not in blueprint.hidden
    ]
    own = "An ordinary sheet, for inputs and formulas."
    contents += [(name, own, Style.TEXT) for name in blueprint.sheets]
    contents.append(("Guide", "Every table and column that a model may have.", Style.TEXT))
    blocks: list[Block] = [*map(Note, blueprint.about), Facts(contents, "In this workbook")]
    return Sheet("Start", blueprint.title, blocks, "A model for Simroom")


def guide_sheet() -> Sheet:
    blocks: list[Block] = [
        Facts([(*row, Style.TEXT) for row in _CELLS], "What a cell may hold"),
        *map(_table, TABLES.values()),
    ]
    subtitle = (
        "To use another column, type its name beside the last header. To use another table, give"
        " a sheet its name and type the headers in the first row. A Notes column is always allowed."
    )
    return Sheet("Guide", "Guide to the tables", blocks, subtitle)


def _table(spec: TableSpec) -> Grid:
    rows: list[list[Content]] = [
        [column.name, column.help, _if_blank(column)] for column in spec.settings or spec.columns
    ]
    if spec.open_ended:
        rows.append(["Further columns", spec.open_ended, None])
    titles = ("Setting" if spec.settings else "Column", spec.help, "If blank")
    return Grid([(title, Style.TEXT) for title in titles], rows, spec.name)


def _if_blank(column: Column) -> str:
    return column.default or ("must be filled in" if column.required else "")
