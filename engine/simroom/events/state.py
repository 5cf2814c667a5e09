"""Samplers that read the order at hand and the state of the run."""

from __future__ import annotations

from simroom.events.calendar import Calendar
from simroom.events.queues import Supply
from simroom.events.statistics import Level
from simroom.model.expression import Attribute, Expression, Query
from simroom.sampling.factory import Samplers
from simroom.sampling.samplers import AttributeValue, Sampler


class Now(Sampler):
    def __init__(self, calendar: Calendar) -> None:
        self.calendar = calendar

    def draw(self, attributes: list[float]) -> float:
        return self.calendar.now


class Free(Sampler):
    def __init__(self, supply: Supply) -> None:
        self.supply = supply

    def draw(self, attributes: list[float]) -> float:
        return self.supply.free


class Length(Sampler):
    def __init__(self, queue: Level) -> None:
        self.queue = queue

    def draw(self, attributes: list[float]) -> float:
        return self.queue.value


class StateSamplers(Samplers):
    def __init__(self, seed: int, replication: int, calendar: Calendar) -> None:
        super().__init__(seed, replication)
        self.calendar = calendar
        self.attributes: dict[str, int] = {}
        self.supplies: dict[str, Supply] = {}
        self.queues: dict[str, Level] = {}

    def index(self, attribute: str) -> int:
        return self.attributes.setdefault(attribute, len(self.attributes))

    def state(self, leaf: Expression) -> Sampler:
        if isinstance(leaf, Attribute):
            return AttributeValue(self.index(leaf.name))
        assert isinstance(leaf, Query)
        if leaf.function == "now":
            return Now(self.calendar)
        if leaf.function == "queue":
            return Length(self.queues[leaf.name])
        return Free(self.supplies[leaf.name])  # free(Resource) and level(Stock)
