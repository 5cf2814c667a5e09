"""The steelworks of Magoulas, Eldabi and Paul, "Global search strategies for simulation
optimisation". Times are in the model's unit, volumes in tonnes.

A search runs it many thousands of times, so only the blast furnaces, the trains and the pit wait on
SimPy's calendar. Cranes share one gantry and cannot overtake, so all that follows the filling of a
ladle is known by then, and is booked.
"""

import math
from collections import deque
from collections.abc import Generator, Mapping
from dataclasses import dataclass, field
from heapq import heappop, heappush, heapreplace

import simpy

from simroom.errors import Fault, SimulationError
from simroom.model.expression import Expression
from simroom.model.settings import Settings
from simroom.model.simulator import SYSTEM, Key, Replication, Trace
from simroom.model.units import SECONDS
from simroom.plants.ledger import Ledger
from simroom.sampling.factory import Samplers
from simroom.sampling.samplers import NO_ATTRIBUTES, Sampler

MONTH = 30 * SECONDS["days"]
_DROP = 1e-9  # tonnes: what rounding may leave in a vessel that is empty
_MOST_LOADS = 1_000_000  # of blasts, torpedoes or ladles in one replication
_OVERLOADED = 0.01  # the share of the iron wasted

Process = Generator[simpy.Event, None, None]


@dataclass(frozen=True)
class Steelworks:
    blast_furnaces: int
    torpedoes: int
    cranes: int
    furnaces: int
    torpedo_volume: float
    ladle_volume: float
    blast_volume: Expression
    between_blasts: Expression
    tapping_time: Expression
    rail_time: Expression  # each way
    pouring_time: Expression  # of a whole ladle
    gantry_time: Expression  # each way
    charging_time: Expression
    refining_time: Expression
    torpedo_cost: float  # each, for 30 days
    crane_cost: float
    furnace_cost: float
    waste_cost: float  # of a tonne
    cells: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)  # by field

    def replicate(self, settings: Settings, number: int, trace: bool = False) -> Replication:
        shop = _Shop(self, Samplers(settings.seed, number))
        shop.env.run(math.nextafter(settings.run_length, math.inf))  # the last instant counts
        return shop.results(settings, trace)


class _Shop:
    """The plant during one replication."""

    def __init__(self, plant: Steelworks, samplers: Samplers) -> None:
        self.plant = plant
        self.samplers = samplers
        self.env = simpy.Environment()
        self.empty_at = [0.0] * plant.torpedoes  # a heap: when each is back at the blast furnaces
        self.on_rail: dict[simpy.Event, list[float]] = {}  # the loads of each train
        self.line: deque[float] = deque()  # the loads at the pit, the one being poured first
        self.in_ladle = 0.0
        self.train_arrives: simpy.Event | None = None  # while the pit has nothing to pour

        self.blown, self.wasted = Ledger(), Ledger()  # tonnes
        self.torpedoes_away, self.torpedoes_at_pit, self.pouring = Ledger(), Ledger(), Ledger()
        self.carrying, self.cranes_waiting, self.refining = Ledger(), Ledger(), Ledger()

        for number in range(1, plant.blast_furnaces + 1):
            self.env.process(self.blast_furnace(f"Blast furnace {number}"))
        self.env.process(self.pit())

    def sampler(self, element: str, quantity: str) -> Sampler:
        where = self.plant.cells.get(quantity, "")
        return self.samplers.time(getattr(self.plant, quantity), f"{element}/{quantity}", where)

    def blast_furnace(self, name: str) -> Process:
        env, empty_at, capacity = self.env, self.empty_at, self.plant.torpedo_volume
        between, volume, tapping, rail = (
            self.sampler(name, quantity).draw
            for quantity in ("between_blasts", "blast_volume", "tapping_time", "rail_time")
        )
        while len(self.blown) < _MOST_LOADS > len(self.torpedoes_away):
            yield simpy.Timeout(env, between(NO_ATTRIBUTES))
            now, iron = env.now, volume(NO_ATTRIBUTES)
            # Drawn even if no train leaves, so that every design sees the same numbers.
            journey = tapping(NO_ATTRIBUTES) + rail(NO_ATTRIBUTES)
            self.blown.add(now, iron)
            loads = []
            while iron > _DROP and empty_at and empty_at[0] <= now:
                heappop(empty_at)
                loads.append(capacity if iron > capacity else iron)
                iron -= capacity
                self.torpedoes_away.rises.append(now)
            if iron > _DROP:
                self.wasted.add(now, iron)
            if loads:
                train = simpy.Timeout(env, journey)
                train.callbacks.append(self.arrive)
                self.on_rail[train] = loads
        raise self.too_many("blasts or torpedo loads", "between_blasts")

    def arrive(self, train: simpy.Event) -> None:
        loads = self.on_rail.pop(train)
        self.line.extend(loads)
        self.torpedoes_at_pit.rises.extend([self.env.now] * len(loads))
        if self.train_arrives is not None:
            self.train_arrives.succeed()
            self.train_arrives = None

    def pit(self) -> Process:
        """Fills one ladle at a time. With two sides, a change of torpedo takes no time."""
        env, line, ladle = self.env, self.line, self.plant.ladle_volume
        pouring, rail, gantry, charging, refining = (
            self.sampler("Pit", f"{quantity}_time").draw
            for quantity in ("pouring", "rail", "gantry", "charging", "refining")
        )
        crane_back_at = [0.0] * self.plant.cranes  # heaps
        furnace_free_at = [0.0] * self.plant.furnaces
        now = 0.0
        for _ in range(_MOST_LOADS):
            crane_back, per_tonne = crane_back_at[0], pouring(NO_ATTRIBUTES) / ladle
            while (room := ladle - self.in_ladle) > _DROP:
                if not line:
                    self.train_arrives = simpy.Event(env)
                    yield self.train_arrives
                    now = env.now
                poured = room if room < line[0] else line[0]
                start = crane_back if crane_back > now else now
                self.pouring.rises.append(start)
                yield simpy.Timeout(env, start - now + poured * per_tonne)
                now = env.now
                self.pouring.falls.append(now)
                self.in_ladle += poured
                line[0] -= poured
                if line[0] <= _DROP:
                    line.popleft()
                    back = now + rail(NO_ATTRIBUTES)
                    heappush(self.empty_at, back)
                    self.torpedoes_at_pit.falls.append(now)
                    self.torpedoes_away.falls.append(back)
            self.in_ladle = 0.0

            carried = charge = now + gantry(NO_ATTRIBUTES)
            if furnace_free_at[0] > carried:
                charge = furnace_free_at[0]
                self.cranes_waiting.rises.append(carried)
                self.cranes_waiting.falls.append(charge)
            charged = charge + charging(NO_ATTRIBUTES)
            back, steel = charged + gantry(NO_ATTRIBUTES), charged + refining(NO_ATTRIBUTES)
            heapreplace(crane_back_at, back)
            heapreplace(furnace_free_at, steel)
            self.carrying.rises.append(now)
            self.carrying.falls.append(back)
            self.refining.rises.append(charge)
            self.refining.falls.append(steel)
        raise self.too_many("ladles", "ladle_volume")

    def too_many(self, things: str, quantity: str) -> SimulationError:
        cause = f"One run of the steelworks has over {_MOST_LOADS:,} {things}."
        remedy = "Check the times and volumes, and their units, or shorten the run."
        return SimulationError(Fault(self.plant.cells.get(quantity, ""), cause, remedy))

    def results(self, settings: Settings, trace: bool) -> Replication:
        plant, start, end = self.plant, settings.warm_up, settings.run_length
        months = (end - start) * SECONDS[settings.time_unit] / MONTH
        ladle = plant.ladle_volume
        ladles_done = Ledger(self.refining.falls)
        iron, waste = self.blown.total(start, end), self.wasted.total(start, end)
        steel = ladle * ladles_done.total(start, end)

        pouring = self.pouring.mean(start, end)
        torpedoes_waiting = max(self.torpedoes_at_pit.mean(start, end) - pouring, 0.0)
        cranes_waiting = self.cranes_waiting.mean(start, end)
        torpedoes = self.torpedoes_away.mean(start, end) - torpedoes_waiting
        cranes = pouring + self.carrying.mean(start, end) - cranes_waiting
        equipment = (
            ("Torpedoes", plant.torpedoes, plant.torpedo_cost, torpedoes, torpedoes_waiting),
            ("Cranes", plant.cranes, plant.crane_cost, cranes, cranes_waiting),
            ("Furnaces", plant.furnaces, plant.furnace_cost, self.refining.mean(start, end), 0.0),
        )
        amortization = months * sum(count * price for _, count, price, _, _ in equipment)
        stock = ((self.blown, 1.0), (self.wasted, -1.0), (ladles_done, -ladle))
        molten = sum(tonnes * ledger.mean(start, end) for ledger, tonnes in stock)

        measures: dict[Key, float | None] = {
            Key("system", SYSTEM, "cost"): amortization + waste * plant.waste_cost,
            Key("system", SYSTEM, "throughput"): steel / (end - start),
            Key("system", SYSTEM, "wip"): molten,
        }
        for name, count, price, working, waiting in equipment:
            measures[Key("resource", name, "utilization")] = working / count
            measures[Key("resource", name, "blocked")] = waiting / count
            measures[Key("resource", name, "cost")] = months * count * price
        measures |= {
            Key("resource", "Pit", "utilization"): pouring,
            Key("resource", "Pit", "queue"): torpedoes_waiting,
            Key("flow", "Iron", "total"): iron,
            Key("flow", "Steel", "total"): steel,
            Key("flow", "Waste", "total"): waste,
            Key("flow", "Waste", "cost"): waste * plant.waste_cost,
            Key("stock", "Molten iron", "level"): molten,
            Key("stock", "Molten iron", "final"): self.molten_at(end),
        }
        warning = f"The steelworks is overloaded: over {_OVERLOADED:.0%} of the iron is wasted."
        kept = None
        if trace:
            slices = [tonnes * ledger.slices(end) for ledger, tonnes in stock]
            kept = Trace(wip=tuple(map(float, map(sum, zip(*slices, strict=True)))))
        return Replication(measures, (warning,) if waste > _OVERLOADED * iron else (), kept)

    def molten_at(self, end: float) -> float:
        """Counted vessel by vessel, so that the balance of iron is a check and not a definition."""
        ladles = sum(steel > end for steel in self.refining.falls)
        in_torpedoes = sum(map(sum, self.on_rail.values())) + sum(self.line)
        return in_torpedoes + self.in_ladle + ladles * self.plant.ladle_volume
