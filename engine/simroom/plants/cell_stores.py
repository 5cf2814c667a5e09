"""Where the items of the cell-based conveyor model stay. An item is its time of entry."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Generator
from typing import Any

import simpy

from simroom.model.conveyor import Buffer, Conveyor

_RIDING, _QUEUEING = 1, 2  # what a cell holds; 0 is nothing

Steps = Generator[simpy.Event, Any, None]


class Holder:
    """`ready` holds the items that could leave now. The two callbacks announce chances to move."""

    def __init__(self) -> None:
        self.ready: deque[float] = deque()
        self.on_item: Callable[[], None] = lambda: None
        self.on_room: Callable[[], None] = lambda: None

    def has_room(self) -> bool:
        raise NotImplementedError

    def is_packed(self) -> bool:
        """Whether it can take no item until its front one has left."""
        return bool(self.ready) and not self.has_room()

    def put(self, item: float) -> None:
        raise NotImplementedError

    def take(self) -> float:
        raise NotImplementedError


class Bin(Holder):
    """A buffer. Even a junction has to hold the item that is crossing it."""

    def __init__(self, buffer: Buffer) -> None:
        super().__init__()
        self.places = max(buffer.capacity, 1.0)

    def has_room(self) -> bool:
        return len(self.ready) + 0.5 <= self.places

    def put(self, item: float) -> None:
        self.ready.append(item)
        self.on_item()

    def take(self) -> float:
        self.on_room()
        return self.ready.popleft()


class CellBelt(Holder):
    """A row of cells, each for one item. Every move from a cell to the next is an event."""

    def __init__(self, env: simpy.Environment, conveyor: Conveyor) -> None:
        super().__init__()
        self.env = env
        self.conveyor = conveyor
        count = max(math.ceil(conveyor.length * conveyor.density - 1e-9), 1)
        self.cell_length = conveyor.length / count
        self.taken = bytearray(count)
        self.waiting: dict[int, simpy.Event] = {}  # by the cell that an item waits for
        self.riders: dict[simpy.Process, None] = {}
        self.speed = self.running = conveyor.speed
        self.halted = False
        self.odometer = self.read_at = 0.0
        self.restart = env.event()
        self.disturbances = 0
        self.entry_is_clear = True
        self.urgent = False
        self.delivered_at = -math.inf  # on the odometer
        self.moves = 0

    def has_room(self) -> bool:
        return self.entry_is_clear and not self.taken[0] and self.running > 0

    def is_packed(self) -> bool:
        can_close_up = self.conveyor.accumulating and 0 in self.taken
        return self.speed > 0 and super().is_packed() and not can_close_up

    def put(self, item: float) -> None:
        self.taken[0] = _RIDING
        self.entry_is_clear = False
        self.riders[self.env.process(self._ride(item))] = None
        self.riders[self.env.process(self._keep_distance())] = None

    def take(self) -> float:
        self._free(len(self.taken) - 1)
        self.delivered_at = self._travelled()
        if self.halted:
            self._drive(self.speed, halted=False)
        return self.ready.popleft()

    def is_delivering(self) -> bool:
        """Whether one item has left, and the next will, within a tenth of its length."""
        has_begun = self._travelled() - self.delivered_at <= self.conveyor.length / 10
        return self.speed > 0 and has_begun and any(self.taken[len(self.taken) * 9 // 10 :])

    def is_urgent(self) -> bool:
        conveyor = self.conveyor
        if conveyor.urgent_at is None:
            return False
        mark = conveyor.urgent_until if self.urgent else None
        cells = max(round((conveyor.urgent_at if mark is None else mark) * len(self.taken)), 1)
        # One gap is allowed, because each item that leaves sends one back along the queue.
        gaps, back = (1 if cells > 4 else 0), len(self.taken) - cells
        is_queue = _QUEUEING in self.taken[back : back + 1 + gaps]
        self.urgent = is_queue and self.taken.count(0, back) <= gaps
        return self.urgent

    def halt_if_blocked(self) -> None:
        if self.ready and not self.halted:
            self._drive(self.speed, halted=True)

    def set_speed(self, speed: float) -> None:
        self._drive(speed, self.halted)
        for rider in self.riders:
            if isinstance(rider.target, simpy.Timeout):
                rider.interrupt()
        self.on_item()

    def _drive(self, speed: float, halted: bool) -> None:
        self.odometer, self.read_at = self._travelled(), self.env.now
        self.speed, self.halted = speed, halted
        self.running = 0.0 if halted else speed
        self.disturbances += 1
        if self.running > 0:
            self.restart.succeed()
            self.restart = self.env.event()
            self.on_room()

    def _travelled(self) -> float:
        return self.odometer + self.running * (self.env.now - self.read_at)

    def _travel_to(self, mark: float) -> Steps:
        while (left := mark - self._travelled()) > 1e-9 * self.cell_length + 1e-14 * mark:
            try:
                yield self.env.timeout(left / self.running) if self.running else self.restart
            except simpy.Interrupt:
                continue

    def _keep_distance(self) -> Steps:
        yield from self._travel_to(self._travelled() + 1 / self.conveyor.density)
        self.entry_is_clear = True
        self.on_room()
        self._dismount()

    def _ride(self, item: float) -> Steps:
        env, taken, length = self.env, self.taken, self.cell_length
        state = _RIDING
        for ahead in range(1, len(taken) + 1):
            mark = self.odometer + self.running * (env.now - self.read_at) + length
            disturbances = self.disturbances
            try:
                yield env.timeout(length / self.running) if self.running else self.restart
            except simpy.Interrupt:
                disturbances = -1
            if disturbances != self.disturbances:
                yield from self._travel_to(mark)
            self.moves += 1
            if ahead < len(taken):
                if taken[ahead]:
                    self.waiting[ahead] = env.event()
                    taken[ahead - 1], since = _QUEUEING, env.now
                    yield self.waiting[ahead]
                    if (env.now - since) * self.speed > 0.01 * length:
                        state = _QUEUEING
                taken[ahead] = state
                self._free(ahead - 1)
        taken[-1] = _QUEUEING
        self.ready.append(item)
        self.on_item()
        self._dismount()

    def _free(self, cell: int) -> None:
        self.taken[cell] = 0
        if cell in self.waiting:
            self.waiting.pop(cell).succeed()
        elif cell == 0:
            self.on_room()

    def _dismount(self) -> None:
        if self.env.active_process is not None:
            del self.riders[self.env.active_process]
