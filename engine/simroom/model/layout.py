"""Ways through a segmented flow topology."""

import heapq
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from simroom.errors import CellError
from simroom.model.expression import ZERO, Expression, Number
from simroom.model.moments import mean_time
from simroom.model.process import Leg, ProcessModel
from simroom.model.scope import fold


class Link(NamedTuple):
    time: Expression
    distance: float


def travel_times(
    stops: Sequence[str], links: Mapping[tuple[str, str], Link], speed: Expression | None
) -> tuple[tuple[str, str, Expression], ...]:
    """For each pair of stops, the time of its own link, or else of the shortest chain of links."""
    pace = 1 / ((speed and mean_time(speed)) or 1.0)
    onward: dict[str, list[tuple[str, float]]] = {}
    for (origin, destination), link in links.items():
        length = _mean(link.time) + link.distance * pace
        onward.setdefault(origin, []).append((destination, length))
    times = []
    for origin in stops:
        previous = _shortest_tree(origin, onward)
        for destination in stops:
            if destination == origin:
                continue
            if destination not in previous:
                cause = f"Travel gives no way from {origin} to {destination}."
                raise CellError(cause, "Add a row to Travel, or check the spelling there.")
            chain, point = [], destination
            while point != origin:
                before = origin if (origin, destination) in links else previous[point]
                chain.append(links[before, point])
                point = before
            times.append((origin, destination, _time(chain, speed)))
    return tuple(times)


def _mean(time: Expression) -> float:
    mean = mean_time(time)
    return 1.0 if mean is None else mean


def _time(chain: list[Link], speed: Expression | None) -> Expression:
    terms = [link.time for link in chain if link.time != ZERO]
    if distance := sum(link.distance for link in chain):
        if speed is None:
            raise CellError("Travel gives distances, but this vehicle has no Speed.", "Fill it in.")
        terms.append(fold("/", (Number(distance), speed)))
    return terms[0] if len(terms) == 1 else fold("+", tuple(terms) or (ZERO,))


def _shortest_tree(root: str, onward: Mapping[str, list[tuple[str, float]]]) -> dict[str, str]:
    """Dijkstra: for each point that can be reached, its neighbour towards the root."""
    previous: dict[str, str] = {}
    frontier = [(0.0, root, root)]
    while frontier:
        length, point, before = heapq.heappop(frontier)
        if point not in previous:
            previous[point] = before
            for following, step in onward.get(point, ()):
                if following not in previous:
                    heapq.heappush(frontier, (length + step, following, point))
    return previous


def routes(model: ProcessModel) -> tuple[tuple[Leg, ...], ...]:
    """Between the locations in use, the quickest of the routes with the fewest vehicles."""
    quickest: dict[tuple[str, str], tuple[float, str]] = {}
    for vehicle in model.vehicles:
        stations = set(vehicle.stations)
        for origin, destination, time in vehicle.travel:
            if origin in stations and destination in stations:
                offer = (_mean(time), vehicle.name)
                quickest[origin, destination] = min(
                    offer, quickest.get((origin, destination), offer)
                )
    transfer = 1 + sum(time for time, _ in quickest.values())
    backward: dict[str, list[tuple[str, float]]] = {}
    for (origin, destination), (mean, _) in quickest.items():
        backward.setdefault(destination, []).append((origin, transfer + mean))
    used = [step.location for process in model.processes for step in process.steps]
    used += [end for order in model.orders for end in (order.enters_at, order.leaves_at)]
    locations = list(dict.fromkeys(filter(None, used)))
    found = []
    for destination in locations:
        towards = _shortest_tree(destination, backward)
        for origin in locations:
            legs, point = [], origin
            while point in towards and point != destination:
                legs.append(Leg(quickest[point, towards[point]][1], point, towards[point]))
                point = towards[point]
            if legs:
                found.append(tuple(legs))
    return tuple(found)
