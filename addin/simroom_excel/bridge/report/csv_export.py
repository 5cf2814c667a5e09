"""Results as CSV files: UTF-8 with a signature, so that Excel reads every script."""

import csv
import io
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from simroom.errors import Fault, SimroomError
from simroom_excel.bridge.report.disk import write_or_explain
from simroom_excel.bridge.tables.headers import squash
from simroom_excel.bridge.tables.schema import TABLES

Record = dict[str, object]


def csv_text(text: str) -> str:
    """An apostrophe goes before text that a spreadsheet would take for a formula."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if is_formula else text


def export_csv(data: Mapping[str, Any], folder: Path) -> list[Path]:
    """One file for each list in a command's JSON, and `summary.csv` for its other values."""
    tables: dict[str, list[Record]] = {}
    summary: Record = {}
    for name, value in data.items():
        if isinstance(value, list):
            tables[name] = [_flat(e if isinstance(e, Mapping) else {name: e}) for e in value]
        else:
            summary |= _flat({name: value})
    if summary:
        tables["summary"] = [{"name": name, "value": value} for name, value in summary.items()]
    if folder.exists() and not folder.is_dir():
        raise SimroomError(
            Fault(str(folder), "This is a file.", "Name a folder for the CSV files.")
        )
    paths = [folder / f"{_file_name(name)}.csv" for name in tables]
    # Empty lists are written too, or the file of an earlier run would pass for this one's.
    for path, records in zip(paths, tables.values(), strict=True):
        write_or_explain(path, _csv(records).encode("utf-8-sig", "replace"))
    return paths


def _file_name(name: str) -> str:
    """Never that of a table: the folder may be the one that holds the model."""
    return f"{name}-results" if squash(name) in map(squash, TABLES) else name


def _flat(record: Mapping[str, object], prefix: str = "") -> Record:
    flat: Record = {}
    for name, value in record.items():
        if isinstance(value, Mapping):
            flat |= _flat(value, f"{prefix}{name}.")
        else:
            is_list = isinstance(value, list | tuple)
            flat[f"{prefix}{name}"] = json.dumps(value, ensure_ascii=False) if is_list else value
    return flat


def _csv(records: list[Record]) -> str:
    columns = list(dict.fromkeys(name for record in records for name in record))
    lines: list[list[object]] = [
        list(columns),
        *([record.get(name) for name in columns] for record in records),
    ]
    text = io.StringIO()
    if columns:
        csv.writer(text).writerows(
            [csv_text(cell) if isinstance(cell, str) else cell for cell in line] for line in lines
        )
    return text.getvalue()
