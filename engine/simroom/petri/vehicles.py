"""The load of the one vehicle of a segment (Barad's equations 6 to 8)."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from simroom.errors import CellError

Pairs = Mapping[tuple[str, str], float]


@dataclass(frozen=True)
class VehicleLoad:
    """Shares of time. From a utilization of 1 on, they are what the trips would need."""

    loaded: float
    empty: float
    utilization: float  # with the whole utilization as the chance that a call is waiting
    utilization_barad: float  # with the loaded utilization as that chance: equation 7
    z4: float  # mean empty travel from a drop-off to the next pick-up
    z5: float  # from a drop-off to staging
    z7: float  # from staging to a pick-up


def vehicle_load(
    trips: Pairs, travel: Pairs, staging: str | None, handling: float = 0.0
) -> VehicleLoad:
    """`trips` per time unit and `travel` times by (from, to); `handling` is added to each trip.

    A travel time serves both ways unless the reverse has its own. With no staging the vehicle
    waits where it is.
    """
    if not all(0 <= x < math.inf for x in (*trips.values(), *travel.values(), handling)):
        raise CellError("A rate or a time is negative.", "Give numbers from 0 upwards.")

    def way(origin: str, destination: str) -> float:
        time = travel.get((origin, destination), travel.get((destination, origin)))
        if time is None and origin != destination:
            cause = f"There is no travel time between '{origin}' and '{destination}'."
            raise CellError(cause, "Add it.")
        return time or 0.0

    made = {pair: rate for pair, rate in trips.items() if rate}
    calls = sum(made.values())
    pick_ups: dict[str, float] = defaultdict(float)
    drop_offs: dict[str, float] = defaultdict(float)
    for (origin, destination), rate in made.items():
        pick_ups[origin] += rate / calls
        drop_offs[destination] += rate / calls
    loaded = math.fsum(rate * (way(*pair) + handling) for pair, rate in made.items())
    z4 = math.fsum(w * v * way(d, p) for d, w in drop_offs.items() for p, v in pick_ups.items())
    z5, z7 = 0.0, z4
    if staging is not None:
        z5 = math.fsum(w * way(d, staging) for d, w in drop_offs.items())
        z7 = math.fsum(v * way(staging, p) for p, v in pick_ups.items())
    direct, by_staging = calls * z4, calls * (z5 + z7)
    empty = empty_share(loaded, direct, by_staging)
    barad = loaded + direct * min(loaded, 1.0) + by_staging * max(1 - loaded, 0.0)
    return VehicleLoad(loaded, empty, loaded + empty, barad, z4, z5, z7)


def empty_share(busy: float, direct: float, by_staging: float) -> float:
    """Solves empty = direct * u + by_staging * (1 - u), where u = busy + empty, at most 1."""
    if busy + direct >= 1:
        return direct
    return (busy + by_staging) / (1 - direct + by_staging) - busy
