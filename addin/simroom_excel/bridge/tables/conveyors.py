"""The tables of a conveyor model."""

from simroom_excel.bridge.tables.columns import TableSpec

TABLES: tuple[TableSpec, ...] = ()
