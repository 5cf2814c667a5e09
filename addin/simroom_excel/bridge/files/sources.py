"""Opens a file, or a folder of CSV files, as a source of tables."""

from collections.abc import Callable, Mapping
from pathlib import Path

from simroom_excel.bridge.files.archive import Archive, reporting_damage
from simroom_excel.bridge.files.blocks import find_blocks
from simroom_excel.bridge.files.formats import formatted
from simroom_excel.bridge.files.xlsx import read_xlsx
from simroom_excel.bridge.tables.table import Cell, ErrorValue, FixedTables, Source, Table, address


def open_source(
    path: Path, functions: Callable[[], Mapping[str, Callable[..., object]]] = dict
) -> Source:
    with reporting_damage(path.name):
        workbook = read_xlsx(Archive(path.read_bytes(), path.name), "xl/workbook.xml")
    content = {}
    for name, find in find_blocks(workbook).items():
        block = find()
        sheet = block.sheet
        rows = [
            tuple(
                Cell(
                    ErrorValue("Formulas are not calculated.")
                    if (row, column) in sheet.formulas
                    else formatted(
                        sheet.values.get((row, column)),
                        sheet.formats.get((row, column)),
                        workbook.epoch,
                    ),
                    address(sheet.name, row, column),
                )
                for column in block.columns
            )
            for row in (block.header_row, *block.rows)
        ]
        content[name] = Table(name, rows[0], tuple(rows[1:]))
    return FixedTables(content, workbook.warnings)
