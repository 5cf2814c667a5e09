"""Vehicles in a segmented flow topology (Barad). Each is a resource of one unit."""

from __future__ import annotations

from simroom.events.queues import Option
from simroom.events.resources import EMPTY, WORKING, Resource
from simroom.events.tasks import Carrier, Task
from simroom.sampling.samplers import NO_ATTRIBUTES, Sampler


class Vehicle:
    def __init__(
        self, resource: Resource, option: Option, load: Sampler, unload: Sampler, staging: str
    ) -> None:
        self.resource = resource
        self.options = [option]
        self.load = load
        self.unload = unload
        self.staging = staging
        self.position = staging
        self.travel: dict[str, dict[str, Sampler]] = {}

    def time_to(self, station: str) -> float:
        origin, self.position = self.position, station
        return 0.0 if origin == station else self.travel[origin][station].draw(NO_ATTRIBUTES)


class Leg:
    def __init__(self, vehicle: Vehicle, origin: str, destination: str) -> None:
        self.vehicle = vehicle
        self.origin = origin
        self.destination = destination


class Fleet:
    def __init__(self) -> None:
        self.first_legs: dict[str, dict[str, Leg]] = {}  # by where an order is and is going

    def call(self, task: Task, destination: str) -> None:
        trip = Trip(self.first_legs[task.entity.location][destination], task)
        task.carrier = trip
        trip.request(True)


class Trip(Carrier):
    """Empty to the pick-up, then loaded to the drop-off. With no task, empty to staging."""

    def __init__(self, leg: Leg, task: Task | None) -> None:
        super().__init__(leg.vehicle.resource.calendar, leg.vehicle.options, NO_ATTRIBUTES)
        self.leg = leg
        self.task = task
        self.since = self.calendar.now
        self.take_place()

    def origin(self) -> tuple[str, str]:
        return self.task.origin() if self.task is not None else ("", "")

    def record(self) -> None:
        task = self.task
        if task is not None and task.entity.logged and self.activity == WORKING:
            step = f"Transport/{self.leg.origin} to {self.leg.destination}"
            task.entity.log(step, self.resource_names(), self.since, self.calendar.now)

    def start(self, option: Option) -> None:
        vehicle = self.leg.vehicle
        if self.task is not None:
            vehicle.resource.waits.add(self.calendar.now - self.since)
        self.move(EMPTY, vehicle.time_to(self.leg.origin))

    def move(self, activity: int, time: float) -> None:
        self.activity = activity
        self.duration = self.remaining = time
        self.proceed()

    def fire(self) -> None:
        task = self.task
        vehicle = self.leg.vehicle
        if task is not None and self.activity == EMPTY:
            attributes = task.entity.attributes
            handling = vehicle.load.draw(attributes) + vehicle.unload.draw(attributes)
            self.move(WORKING, handling + vehicle.time_to(self.leg.destination))
            return
        self.record()
        self.release()
        if task is not None:
            task.path += self.duration
            task.entity.location = self.leg.destination
            task.delivered()
        resource = vehicle.resource
        called = resource.lanes is not None or resource.units[0].work is not None
        if vehicle.staging not in ("", vehicle.position) and not called:
            Trip(Leg(vehicle, vehicle.staging, vehicle.staging), None).request(False)

    def scrap(self) -> None:
        if self.task is not None:
            self.task.lose()

    def drop(self, task: Task) -> None:
        """A move that has begun is completed, as the vehicle must stop at a station."""
        self.task = None
        self.withdraw()
