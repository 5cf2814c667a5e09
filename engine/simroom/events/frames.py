"""Forks, joins and nesting."""

from __future__ import annotations

from typing import TYPE_CHECKING

from simroom.events.network import Network, Node
from simroom.events.resources import HELD

if TYPE_CHECKING:
    from simroom.events.tasks import Task


class Frame:
    """One run of an inner network, for the task that waits on it."""

    def __init__(self, owner: Task, network: Network) -> None:
        self.owner = owner
        self.parallel = network.parallel
        self.tasks: dict[Task, None] = {}
        size = len(network.nodes) if network.parallel else 0
        self.done = [0] * size  # predecessors, by node
        self.paths = [0.0] * size
        self.path = 0.0

    def launch(self, nodes: list[Node], leaver: Task) -> None:
        keeper = leaver.hand_over(len(nodes)) if leaver.activity != HELD else None
        tasks = [self.owner.branch(node, self) for node in nodes]
        for task in tasks:
            self.tasks[task] = None
            task.keeper = keeper
            task.path = self.paths[task.node.index] if self.parallel else 0.0
        for task in tasks:
            if not task.entity.gone:
                task.arrive(task.node)

    def conclude(self, task: Task) -> None:
        del self.tasks[task]
        self.path = max(self.path, task.path)
        ready: list[Node] = []
        for node in task.node.successors:
            self.done[node.index] += 1
            self.paths[node.index] = max(self.paths[node.index], task.path)
            if self.done[node.index] == node.predecessors:
                ready.append(node)
        if ready:
            self.launch(ready, task)
        elif self.tasks:
            task.release()
        else:
            self.owner.keeper = task.hand_over(1)
            task.calendar.moves.add(self.owner)
