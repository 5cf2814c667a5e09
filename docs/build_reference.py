"""Writes reference/tables.md from the tables' declarations: `python docs/build_reference.py`."""

from pathlib import Path

from simroom_excel.bridge.tables.columns import Column, TableSpec
from simroom_excel.bridge.tables.schema import FAMILIES

PAGE = Path(__file__).parent / "reference" / "tables.md"
INTRODUCTION = """\
# Tables

<!-- Written by docs/build_reference.py from the declarations in bridge/tables. -->

A table is the Excel Table of that name on any sheet, or else the block on the sheet of that name.
A model has only the tables and columns that it needs, and a `Notes` column is always allowed.
Names match regardless of case and stray spaces. See also [what a cell may hold](cells.md) and
[the forms of workbook that are read](../workbooks.md).
"""


def row(column: Column) -> str:
    choices = ", ".join(f"`{choice}`" for choice in column.choices)
    cells = (
        f"`{column.name}`",
        f"{column.help} One of {choices}." if choices else column.help,
        column.default or ("must be filled in" if column.required else ""),
        ", ".join(column.synonyms),
    )
    return f"| {' | '.join(cell.replace('*', '&ast;') for cell in cells)} |"


def section(spec: TableSpec) -> list[str]:
    lines = [f"### {spec.name}", "", spec.help, ""]
    if spec.settings:
        lines[2] += " Its columns are `Setting` and `Value`."
    if columns := spec.settings or spec.columns:
        first = "Setting" if spec.settings else "Column"
        lines += [f"| {first} | Meaning | If blank | Also read as |", "|---|---|---|---|"]
        lines += [*map(row, columns), ""]
    return [*lines, spec.open_ended, ""] if spec.open_ended else lines


def page() -> str:
    lines = [INTRODUCTION]
    for family, specs in FAMILIES.items():
        lines += [f"## {family}", "", *(line for spec in specs for line in section(spec))]
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
