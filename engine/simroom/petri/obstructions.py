"""Where free flow, the method's one assumption, fails; and all that lies downstream of there."""

from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass, field

from simroom.model.expression import ONE
from simroom.model.process import Process, Stock
from simroom.model.settings import Settings
from simroom.petri.attributes import successors
from simroom.petri.demand import Demand
from simroom.petri.figures import FULL, NOTHING, Figure
from simroom.petri.journeys import ELAPSED

_Point = tuple[str, str]  # in or out and a step; end and a process; order; stock
_AMPLE = 2.0  # times what the run is expected to use


def end_of(process: str) -> str:
    """What stands for a step in the trip that follows a process."""
    return f"\n{process}"


@dataclass
class _Use:
    """The steps that use a stock in one way, and how much per time unit."""

    steps: list[str] = field(default_factory=list)
    streams: set[int] = field(default_factory=set)
    rate: Figure = NOTHING
    largest: float = 0.0  # amount in one pass


class Obstructions:
    def __init__(self, demand: Demand, settings: Settings) -> None:
        self.demand = demand
        self.layout = demand.layout
        self.model = demand.layout.model
        self.horizon = _AMPLE * settings.run_length
        self.warnings: list[str] = []
        self.caps_flow = False  # whether something other than load limits the throughput
        self._next: dict[_Point, list[_Point]] = defaultdict(list)
        self._before: dict[str, list[str]] = defaultdict(list)
        self._reasons: dict[_Point, str] = {}
        self._visited = {
            tally.step for stream in demand.streams for tally in stream.tallies if stream.occurs
        }
        for process in self.model.processes:
            self._join(process)
        for order in self.model.orders:
            self._next["order", order.name] += self._starts(self.model.process[order.process])
        self._follow_stocks()
        self._follow_queues()
        for stream in demand.streams:
            if stream.inflow.obstruction:
                self._spread([("order", stream.order)], stream.inflow.obstruction)

    def block(self, steps: Iterable[str], reason: str) -> None:
        self._spread([_point(label) for label in steps], reason)

    def at(self, steps: Iterable[str]) -> str:
        """Why the flow into any of these steps is not the free one; empty if it is."""
        found = (self._reasons.get(_point(label), "") for label in sorted(steps))
        return next(filter(None, found), "")

    def _spread(self, points: list[_Point], reason: str) -> None:
        pending = deque(points)
        while pending:
            if (point := pending.popleft()) not in self._reasons:
                self._reasons[point] = reason
                pending += self._next[point]

    def _starts(self, process: Process) -> list[_Point]:
        first = [s for s in process.steps if not s.after] if process.parallel else process.steps[:1]
        return [("in", process.label(step)) for step in first]

    def _join(self, process: Process) -> None:
        labels = [*map(process.label, process.steps), end_of(process.name)]
        for step, label, following in zip(process.steps, labels, successors(process), strict=False):
            self._next["in", label].append(("out", label))
            self._next["out", label] += [_point(labels[each]) for each in following]
            self._next["out", label] += [("order", name) for name in step.releases]
            for each in following:
                self._before[labels[each]].append(label)
            if step.repeat != ONE or step.repeat_while is not None:
                self._next["out", label].append(("in", label))
            if step.runs:
                starts = self._starts(self.model.process[step.runs])
                self._next["in", label] += starts
                self._next["end", step.runs].append(("out", label))
                self._before[label].append(end_of(step.runs))
                for _, start in starts:
                    self._before[start].append(label)

    def _follow_queues(self) -> None:
        for resource in self.model.resources:
            users = [each for each in self.layout.users[resource.name] if each in self._visited]
            if resource.queue_limit is not None and users:
                self.caps_flow = True
                reason = (
                    f"The queue of '{resource.name}' is limited, which holds up or loses orders."
                )
                self.block([*users, *(self._feeders(users) & self._visited)], reason)
        for label, (process, step) in self.layout.steps.items():
            if step.patience is not None and label in self._visited:
                lost = map(process.label, process.steps) if process.parallel else [label]
                self.block(lost, f"Orders that run out of patience at '{label}' are lost.")

    def _feeders(self, steps: list[str]) -> set[str]:
        """The steps whose units are blocked while these are full."""
        found: set[str] = set()
        pending = [each for label in steps for each in self._before[label]]
        while pending:
            if (label := pending.pop()) not in found:
                found.add(label)
                if not self.layout.claims.get(label):
                    pending += self._before[label]
        return {label for label in found if self.layout.claims.get(label)}

    def _follow_stocks(self) -> None:
        uses: dict[tuple[str, str], _Use] = defaultdict(_Use)
        for index, stream in enumerate(self.demand.streams):
            for tally, amount in stream.tallies.items():
                if tally.stock and tally.step in self._visited:
                    use = uses[tally.stock, tally.what]
                    use.steps.append(tally.step)
                    use.streams.add(index)
                    use.rate += stream.rate * amount
                    passes = stream.tallies[tally._replace(what="passes", stock="")].value
                    use.largest = max(use.largest, amount.value / (passes or 1.0))
        faults = [
            fault
            for stock in self.model.stocks
            for fault in self._follow(
                stock, *(uses[stock.name, what] for what in ("produces", "consumes", "requires"))
            )
        ]
        for steps, reason in faults:
            self.caps_flow = True
            self.block(steps, reason)

    def _follow(
        self, stock: Stock, made: _Use, used: _Use, needed: _Use
    ) -> Iterable[tuple[list[str], str]]:
        name, point = stock.name, ("stock", stock.name)
        users = used.steps + needed.steps
        surplus = made.rate - used.rate
        close = surplus.error + 1e-9 * used.rate.value
        keeper = self.demand.replenished.get(name)
        if keeper is not None:
            stream = self.demand.streams[keeper]
            for label in made.steps + used.steps:
                self._next["in", label].append(("order", stream.order))
            if stream.rate.value * stream.tallies[ELAPSED].value >= FULL:
                cause = f"'{stream.order}', one at a time, cannot keep up with '{name}'."
                self.warnings.append(cause)
                yield made.steps + users, cause
        lasting = used.rate.value * self.horizon + used.largest + needed.largest
        if users and not (used.rate.is_known and stock.initial >= lasting):
            self._next[point] += [("in", label) for label in users]
            for label in made.steps:
                self._next["out", label].append(point)
            if not surplus.is_known:
                yield users, f"It is not known whether the stock of '{name}' suffices."
            elif surplus.value < -close or not made.rate:
                cause = f"The stock of '{name}' runs out."
                if used.rate:
                    self.warnings.append(
                        f"{cause} Per time unit, {used.rate.value:.4g} are needed"
                        f" and {made.rate.value:.4g} are made."
                    )
                yield users, cause
            elif made.streams & used.streams and surplus.value <= close:
                yield users, f"The stock of '{name}' limits how many orders are in process."
        room = None if stock.capacity is None else stock.capacity - stock.initial
        if room is not None and not (made.rate.is_known and made.rate.value * self.horizon < room):
            for label in used.steps:
                self._next["in", label] += [("in", each) for each in made.steps]
            if not surplus.is_known or surplus.value > close:
                yield made.steps, f"The stock of '{name}' fills up, which holds up its making."


def _point(label: str) -> _Point:
    return ("end", label[1:]) if label.startswith("\n") else ("in", label)
