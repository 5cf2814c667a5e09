"""Tables that a program hands over: DataFrames, or lists of rows."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from simroom.errors import Fault, SimroomError
from simroom.model.names import Names
from simroom_excel.bridge.tables.schema import TABLES
from simroom_excel.bridge.tables.table import FixedTables, Source, table_from_grid

if TYPE_CHECKING:
    from pandas import DataFrame

Frame: TypeAlias = (
    "DataFrame | Mapping[str, object] | Sequence[Sequence[object]] | Sequence[Mapping[str, object]]"
)


def frames_source(tables: Mapping[str, Frame]) -> Source:
    """Each table is a DataFrame, rows under a header row, a dict for each row, or a dict.

    A dict holds columns, or for Settings, Search and Parameters the values by name.
    Addresses count as if the table stood at A1 of a sheet of its name.
    """
    names = Names("table", TABLES)
    content = {}
    for given, frame in tables.items():
        name = names.get(given)
        if name is None:
            raise SimroomError(names.unknown(given).at(given))
        if name in content:
            raise SimroomError(Fault(given, "This table is given twice.", "Keep one of them."))
        content[name] = table_from_grid(name, _grid(name, frame))
    return FixedTables(content)


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _grid(name: str, frame: Any) -> Iterable[Sequence[object]]:
    if hasattr(frame, "itertuples"):
        flat = frame.reset_index() if any(frame.index.names) else frame
        return [list(flat.columns), *flat.itertuples(index=False, name=None)]
    if isinstance(frame, Mapping):
        return _from_dict(name, frame)
    rows = list(frame) if _is_list(frame) else [frame]
    if rows and all(isinstance(row, Mapping) for row in rows):
        header = list(dict.fromkeys(column for row in rows for column in row))
        return [header, *([row.get(column) for column in header] for row in rows)]
    if all(_is_list(row) and not isinstance(row, Mapping) for row in rows):
        return rows
    remedy = "Give a DataFrame, or a list of rows with the header first."
    raise SimroomError(Fault(name, "This is not a table.", remedy))


def _from_dict(name: str, frame: Mapping[str, Any]) -> Iterable[Sequence[object]]:
    declared = [column.name for column in TABLES[name].columns]
    if declared[1:] == ["Value"] and not any(map(_is_list, frame.values())):
        return [declared, *frame.items()]
    columns = [list(each) if _is_list(each) else [each] for each in frame.values()]
    height = max(map(len, columns), default=0)
    if declared and any(len(column) != height for column in columns):
        raise SimroomError(Fault(name, "Its columns differ in length.", "Fill gaps with None."))
    padded = [column + [None] * (height - len(column)) for column in columns]
    return [list(frame), *zip(*padded, strict=True)]
