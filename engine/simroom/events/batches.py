"""Steps that work on several orders at once, such as an oven."""

from __future__ import annotations

from simroom.events.calendar import DEADLINE, Calendar, Event
from simroom.events.queues import Need, Option
from simroom.events.resources import CHANGING_OVER
from simroom.events.tasks import GATHERED, IN_BATCH, Carrier, Task
from simroom.sampling.samplers import NO_ATTRIBUTES, Sampler


class Deadline(Event):
    """The end of one order's wait for a full batch."""

    def __init__(self, batcher: Batcher) -> None:
        super().__init__()
        self.batcher = batcher

    def fire(self) -> None:
        self.batcher.overdue += 1
        self.batcher.review()


class Batcher:
    """Gathers a step's orders. Which of them form a batch is settled when it starts."""

    def __init__(
        self,
        calendar: Calendar,
        size: int,
        wait: Sampler | None,
        options: list[Option],
        member: Need,
    ) -> None:
        """`member` is the need of the lane in which orders gather."""
        self.calendar = calendar
        self.size = size
        self.wait = wait
        self.options = options
        self.member = member
        self.supplies = list({need.supply: None for option in options for need in option.needs})
        self.deadlines: dict[Task, Deadline | None] = {}
        self.overdue = 0
        self.waiting: Batch | None = None

    def count(self, change: float) -> None:
        for supply in self.supplies:
            supply.queue.add(change, self.calendar.now)
            supply.touch()

    def gather(self, task: Task) -> None:
        task.phase = GATHERED
        self.member.lane.insert(task, self.member, 0)
        deadline = None
        if self.wait is not None:
            deadline = Deadline(self)
            end = self.calendar.now + self.wait.draw(task.entity.attributes)
            self.calendar.schedule(deadline, end, DEADLINE)
        self.deadlines[task] = deadline
        self.count(1.0)
        self.review()

    def remove(self, task: Task) -> None:
        deadline = self.deadlines.pop(task)
        if deadline is not None and deadline.slot < 0:
            self.overdue -= 1
        elif deadline is not None:
            self.calendar.cancel(deadline)
        self.count(-1.0)

    def forget(self, task: Task) -> None:
        self.remove(task)
        self.review()

    def review(self) -> None:
        """Keeps one batch in the resources' queues while there are orders enough for one."""
        batch = self.waiting
        head = self.member.lane.first
        if batch is not None:
            batch.withdraw()
        if head is None or (len(self.deadlines) < self.size and not self.overdue):
            self.waiting = None
            return
        if batch is None:
            batch = self.waiting = Batch(self)
            batch.take_place()
        assert isinstance(head.request, Task)
        batch.kind = head.request.product()
        batch.priority, batch.remaining = head.request.priority, head.request.remaining
        batch.enqueue(False)


class Batch(Carrier):
    def __init__(self, batcher: Batcher) -> None:
        super().__init__(batcher.calendar, batcher.options, NO_ATTRIBUTES)
        self.batcher = batcher
        self.members: list[Task] = []
        self.kind = ""

    def origin(self) -> tuple[str, str]:
        return self.members[0].origin() if self.members else ("", "")

    def product(self) -> str:
        return self.kind

    def charge(self, cost: float) -> None:
        for task in self.members:
            task.charge(cost / len(self.members))

    def record(self) -> None:
        for task in self.members:
            if task.entity.logged:
                task.entity.log(
                    task.node.label, self.resource_names(), self.since, self.calendar.now
                )

    def start(self, option: Option) -> None:
        if not self.resumed:
            self.fill()
        for task in self.members:
            if self.resumed:
                self.batcher.count(-1.0)
            task.end_wait(option)
        if not self.resumed:
            self.duration = self.remaining = self.members[0].duration
        self.begin()

    def fill(self) -> None:
        batcher = self.batcher
        while len(self.members) < batcher.size and batcher.member.lane.first is not None:
            task = batcher.member.lane.first.request
            assert isinstance(task, Task)
            task.withdraw()
            batcher.remove(task)
            task.phase = IN_BATCH
            task.carrier = self
            self.members.append(task)
        batcher.waiting = None
        batcher.review()

    def requeue(self) -> None:
        for task in self.members:
            task.resumed = True
            task.since = self.since
            task.count_waiting(1.0)
            self.batcher.count(1.0)
        self.enqueue(False)

    def fire(self) -> None:
        if self.activity == CHANGING_OVER:
            self.end_changeover()
            return
        self.record()
        keeper = self.hand_over(len(self.members))
        for task in self.members:
            task.carrier = None
            task.keeper = keeper
        for task in self.members:
            if not task.entity.gone:
                task.finish()

    def scrap(self) -> None:
        for task in list(self.members):
            task.lose()

    def drop(self, task: Task) -> None:
        if self.tickets is not None:
            task.count_waiting(-1.0)
            self.batcher.count(-1.0)
        if len(self.members) == 1:
            self.calendar.cancel(self)
            self.withdraw()
            self.release()
        self.members.remove(task)
