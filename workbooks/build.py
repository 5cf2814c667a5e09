"""Writes every example into this folder: `python workbooks/build.py`.

The examples are defined in `simroom_excel.examples`. Equal definitions give equal files.
"""

from pathlib import Path

from simroom_excel.bridge.report.template import write_workbook
from simroom_excel.examples import catalog


def build(folder: Path) -> None:
    write_workbook(catalog.template(), folder / "template.xlsx", overwrite=True)
    for name in catalog.names():
        write_workbook(catalog.blueprint(name), folder / f"{name}.xlsx", overwrite=True)


if __name__ == "__main__":
    build(Path(__file__).parent)
