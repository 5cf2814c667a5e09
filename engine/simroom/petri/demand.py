"""The flow of every type of order, with those that steps and stock levels release."""

from collections import defaultdict
from dataclasses import dataclass, replace

from simroom.model.expression import Number, Query, walk
from simroom.model.settings import Settings
from simroom.petri.arrivals import Inflow, batch_size, inflows, may_reach_limit, stops
from simroom.petri.balance import balance
from simroom.petri.figures import CERTAIN, NOTHING, Figure, unknown
from simroom.petri.journeys import Journeys, Tallies
from simroom.petri.layout import Layout

_ENDLESS = "Orders release one another without end."


@dataclass(frozen=True)
class Stream:
    inflow: Inflow
    tallies: Tallies  # of one order
    rate: Figure
    in_run: Figure
    occurs: bool  # at all, if only before the warm-up ends

    @property
    def order(self) -> str:
        return self.inflow.order.name


class Demand:
    def __init__(self, layout: Layout, settings: Settings) -> None:
        self.layout = layout
        model, journeys = layout.model, Journeys(layout)
        relevant = layout.attributes.relevant
        self._inflows = [each for o in model.orders for each in inflows(o, settings, relevant)]
        self._tallies = [journeys.of(each.order, each.cohort) for each in self._inflows]
        self._plain = {
            each.order.name: i for i, each in enumerate(self._inflows) if not each.booked
        }
        self._edges: list[list[tuple[int, Figure]]] = [self._releases(t) for t in self._tallies]
        self.replenished: dict[str, int] = {}  # by stock, the stream that keeps its level
        self._replenish()
        rates = balance(self._edges, [each.rate for each in self._inflows], _ENDLESS)
        in_run = balance(self._edges, [each.in_run for each in self._inflows], _ENDLESS)
        for index in {target for edges in self._edges for target, _ in edges}:
            inflow = self._inflows[index]
            if may_reach_limit(inflow.order, rates[index].value * settings.run_length, 10.0):
                self._inflows[index] = replace(inflow, obstruction=stops(inflow.order))
        arriving = [Figure(bool(x.rate or x.basis or x.obstruction)) for x in self._inflows]
        occur = map(bool, balance(self._edges, arriving, _ENDLESS))
        self.streams = list(map(Stream, self._inflows, self._tallies, rates, in_run, occur))

    def offspring(self, stream: int) -> list[tuple[int, float]]:
        """The orders of each stream that one of this stream brings about, itself included."""
        if not self._edges[stream]:
            return [(stream, 1.0)]
        start = [CERTAIN if index == stream else NOTHING for index in range(len(self._edges))]
        counts = balance(self._edges, start, _ENDLESS)
        return [(index, count.value) for index, count in enumerate(counts) if count.value]

    def _releases(self, tallies: Tallies) -> list[tuple[int, Figure]]:
        return [
            (self._plain[name], count * batch_size(self._inflows[self._plain[name]].order))
            for tally, count in tallies.items()
            if tally.what == "done"
            for name in self.layout.steps[tally.step][1].releases
        ]

    def _replenish(self) -> None:
        """In the long run, an order released by a level makes up for what others do to it."""
        gains: dict[str, dict[int, Figure]] = defaultdict(lambda: defaultdict(lambda: NOTHING))
        for index, tallies in enumerate(self._tallies):
            for tally, amount in tallies.items():
                if tally.what in ("produces", "consumes"):
                    gains[tally.stock][index] += amount * (1 if tally.what == "produces" else -1)
        stocks = {stock.name: stock for stock in self.layout.model.stocks}
        for index in self._plain.values():
            inflow = self._inflows[index]
            if (when := inflow.order.when) is None:
                continue
            read = {node for node in walk(when) if isinstance(node, Query)}
            stock = next(iter(read)).name if len(read) == 1 else ""
            own = gains[stock].get(index, NOTHING)
            others = [(i, gain) for i, gain in gains[stock].items() if i != index and gain]
            if not own.value or any(gain.value * own.value > 0 for _, gain in others):
                rate = unknown(f"The rate of '{inflow.order.name}' depends on stock levels.")
                self._inflows[index] = replace(inflow, rate=rate, in_run=rate)
                continue
            self.replenished[stock] = index
            for other, gain in others:
                self._edges[other].append((index, gain * -1.0 / own))
            level = max((abs(n.value) for n in walk(when) if isinstance(n, Number)), default=0.0)
            lump = max(stocks[stock].initial, level) / abs(own.value)
            self._inflows[index] = replace(inflow, lump=lump + batch_size(inflow.order).value)
