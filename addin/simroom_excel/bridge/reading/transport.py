"""The `Vehicles` and `Travel` tables."""

from simroom.model.expression import ZERO, Expression, Number
from simroom.model.layout import Link, travel_times
from simroom.model.moments import lowest
from simroom.model.names import Names
from simroom.model.process import Vehicle
from simroom_excel.bridge.reading.glossary import Glossary
from simroom_excel.bridge.reading.reading import Reading
from simroom_excel.bridge.reading.resources import Upsets
from simroom_excel.bridge.reading.row import Row


def read_vehicles(
    reading: Reading, glossary: Glossary, upsets: dict[str, Upsets]
) -> tuple[tuple[Vehicle, ...], Names]:
    """The vehicles, and the stations that they serve."""
    stations = Names("station", remedy="Add it to a vehicle's Stations.")
    segments = {}
    for name, row in glossary.vehicle_rows.items():
        listed = row.items("Stations", Names("station")) if row.require("Stations") else []
        segments[name] = tuple(dict.fromkeys(map(stations.add, listed)))
        if len(segments[name]) == 1:
            row.fault("Stations", "A segment needs two stations or more.", "Write In; A; B.")
    if not segments:
        for row in reading.rows("Travel")[:1]:
            reading.warn(row.where(), "With no Vehicles, the Travel table has no effect.")
        return (), stations
    points = Names("point in Travel", stations, "Give it a row in Travel.")
    faults = len(reading.faults)
    links = _links(reading, points)
    sound = len(reading.faults) == faults
    vehicles = []
    for name, row in glossary.vehicle_rows.items():
        staging = row.reference("Staging", points)
        stops = list(dict.fromkeys([*segments[name], *([staging] if staging else [])]))
        speed = _speed(row)
        travel: tuple[tuple[str, str, Expression], ...] = ()
        if sound and (speed or not row.has("Speed")):
            with reading.at(row.where("Stations")):
                travel = travel_times(stops, links, speed)
        vehicles.append(
            Vehicle(
                name,
                segments[name],
                travel,
                staging,
                row.amount("Load time", ZERO, glossary.everything),
                row.amount("Unload time", ZERO, glossary.everything),
                tuple(upsets[name].timed),
                row.where("Vehicle"),
            )
        )
    return tuple(vehicles), stations


def _speed(row: Row) -> Expression | None:
    speed = row.amount("Speed", None)
    if speed is not None and lowest(speed) == 0:
        verb = "is" if isinstance(speed, Number) else "can be"
        row.fault("Speed", f"The speed {verb} 0.", "It must be above 0.")
        return None
    return speed


def _links(reading: Reading, points: Names) -> dict[tuple[str, str], Link]:
    links: dict[tuple[str, str], Link] = {}
    for row in reading.rows("Travel"):
        if not all([row.require("From"), row.require("To")]):
            continue
        pair = points.add(row.name("From")), points.add(row.name("To"))
        if row.has("Time") == row.has("Distance"):
            row.fault("Time", "A row needs either a Time or a Distance.", "Fill in just one.")
        elif pair in links:
            row.fault("From", f"{pair[0]} to {pair[1]} has two rows.", "Remove one.")
        else:
            links[pair] = Link(row.amount("Time", ZERO), row.number("Distance", 0.0))
    return {(b, a): link for (a, b), link in links.items()} | links


def read_locations(glossary: Glossary, stations: Names) -> dict[str, str]:
    """The station of each resource that has one."""
    locations = {}
    for name, row in glossary.resource_rows.items() if stations else ():
        found = row.reference("Location", stations) if row.has("Location") else stations.get(name)
        if found:
            locations[name] = found
    return locations
