"""Every table that a workbook may hold."""

from simroom_excel.bridge.tables import common, control_room, conveyors, nets, processes, studies

FAMILIES = {
    "Every model": common.TABLES,
    "Processes": processes.TABLES,
    "Conveyors": conveyors.TABLES,
    "Petri nets": nets.TABLES,
    "Studies": control_room.TABLES + studies.TABLES,
}
TABLES = {spec.name: spec for family in FAMILIES.values() for spec in family}
