"""Consumable resources."""

from __future__ import annotations

from simroom.events.calendar import Calendar
from simroom.events.lanes import FCFS, SLACK
from simroom.events.queues import Need, Request, Supply
from simroom.events.statistics import Level


class Stock(Supply):
    def __init__(
        self,
        calendar: Calendar,
        name: str,
        where: str,
        initial: float,
        capacity: float,
        unit_cost: float,
    ) -> None:
        super().__init__(calendar, name, where, FCFS)
        self.free = initial
        self.capacity = capacity
        self.unit_cost = unit_cost
        self.simple = False
        self.eager = True
        self.level = Level(initial)
        self.consumed = 0.0
        self.produced = 0.0

    def take(self, request: Request, need: Need) -> None:
        amount = request.amount(need)
        self.consumed += amount
        self.change(-amount)
        if self.unit_cost != 0.0:
            request.as_work().charge(self.unit_cost * amount)

    def fits(self, amount: float) -> bool:
        return self.free + amount <= self.capacity + SLACK

    def put(self, amount: float) -> None:
        self.produced += amount
        self.change(amount)

    def change(self, amount: float) -> None:
        self.level.add(amount, self.calendar.now)
        if self.level.value < SLACK:
            self.level.value = 0.0
        self.free = self.level.value
        self.touch()
