"""The workbook that New opens."""

from pathlib import Path


def write_template(path: Path) -> None:
    from simroom_excel.bridge.report.template import write_workbook
    from simroom_excel.examples.catalog import template

    write_workbook(template(), path, overwrite=True)
