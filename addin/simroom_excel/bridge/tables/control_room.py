"""The tables of a search."""

from simroom_excel.bridge.tables.columns import TableSpec

TABLES: tuple[TableSpec, ...] = ()
