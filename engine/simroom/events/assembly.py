# mypyc: interpreted
"""Builds the networks and sources of one replication from the model."""

import math

from simroom.events.batches import Batcher
from simroom.events.calendar import ARRIVAL, Calendar
from simroom.events.capacity import Capacity, Wanted
from simroom.events.lanes import FCFS, SPT
from simroom.events.network import Assignment, Branch, Network, Node, OrderType, Outlet, Shop
from simroom.events.queues import Need, Option, Supply
from simroom.events.sources import (
    Arrivals,
    OnDemand,
    OnLevel,
    Opening,
    OrderBook,
    Source,
    Trigger,
    VaryingArrivals,
)
from simroom.events.state import StateSamplers
from simroom.model import limits
from simroom.model import process as described
from simroom.model.expression import (
    ONE,
    ZERO,
    Draw,
    Expression,
    Label,
    Number,
    Query,
    reads_state,
    walk,
)
from simroom.model.moments import mean_time
from simroom.model.process import Process, ProcessModel, Step
from simroom.sampling.samplers import NO_ATTRIBUTES, Constant, Sampler

_NO_LIMIT = 1 << 60


class Assembly:
    """A model, ready to run from time 0."""

    def __init__(self, model: ProcessModel, seed: int, replication: int) -> None:
        self.model = model
        self.calendar = Calendar()
        self.samplers = StateSamplers(seed, replication, self.calendar)
        self.capacity = Capacity(model, self.calendar, self.samplers)
        self.shop = Shop(self.calendar, limits.ORDERS_IN_PROCESS)
        self.shop.fleet = self.capacity.fleet
        self.networks = {process.name: self._network(process) for process in model.processes}
        self.sources = {order.name: self._source(order) for order in model.orders}
        for process in model.processes:
            for step, node in zip(process.steps, self.networks[process.name].nodes, strict=True):
                node.inner = self.networks[step.runs] if step.runs else None
                node.releases = [self.sources[name] for name in step.releases]
                self.shop.nodes.append(node)
        self.capacity.mark_uneven_lanes()
        self._open_book()
        for order in model.orders:
            self._open(order)
        for source in self.sources.values():
            source.kind.defaults = [0.0] * len(self.samplers.attributes)

    def _network(self, process: Process) -> Network:
        nodes = {step.name: self._node(process.label(step), step) for step in process.steps}
        network = Network(list(nodes.values()), process.parallel)
        for index, step in enumerate(process.steps):
            node = nodes[step.name]
            node.index = index
            node.predecessors = len(step.after)
            for name in step.after:
                nodes[name].successors.append(node)
            self._branch(node, step, nodes)
        if process.parallel:
            network.starts = [node for node in network.nodes if not node.predecessors]
        return network

    def _branch(self, node: Node, step: Step, nodes: dict[str, Node]) -> None:
        """The last branch is `following`, which takes whatever the others leave."""
        bound = 0.0
        for number, branch in enumerate(step.branches, 1):
            target = None if branch.target is None else nodes[branch.target]
            if number == len(step.branches):
                node.following = target
            elif branch.condition is None:
                bound += branch.share
                node.branches.append(Branch(target, None, bound))
                node.chance = self.samplers.uniform(f"next/{node.label}")
            else:
                name = f"next/{node.label}/{branch.target}/{number}"
                condition = self.samplers.value(branch.condition, name, step.cell("Next"))
                node.branches.append(Branch(target, condition, 0.0))

    def _node(self, label: str, step: Step) -> Node:
        def amount(column: str, expression: Expression | None) -> Sampler | None:
            name = f"{column}/{label}"
            return self.samplers.time(expression, name, step.cell(column)) if expression else None

        quantities: list[Sampler] = []
        stocks = self._materials(label, step, "Consumes", step.consumes, quantities)
        stocks += self._materials(label, step, "Requires", step.requires, quantities)
        products = self._materials(label, step, "Produces", step.produces, quantities)
        choices = self._choices(step)
        time = self.samplers.time(step.time, f"Time/{label}", step.cell("Time"))
        outlets = [self._outlet(store, wanted, stocks) for store, wanted in choices.items()]
        supplies = [
            need.supply for each in outlets for option in each.bare for need in option.needs
        ]
        batch_options = outlets[0].bare
        if step.batch > 1:
            outlets = [self._outlet("", [()], stocks)]

        node = Node(label, step.where, time, outlets)
        known = mean_time(step.time)
        node.mean_time = -1.0 if known is None else known
        node.late_time = reads_state(step.time) and all(s.discipline != SPT for s in supplies)
        node.passing = step.time == ZERO and not supplies and not stocks and step.batch == 1
        node.limited = any(supply.limit < math.inf for supply in supplies)
        node.priced = any(self.model.resource[supply.name].busy_cost for supply in supplies)
        node.location = step.location or ""
        node.quantities = quantities
        node.products = [
            Need(Option(), self.capacity.supplies[name], quantity, index, takes)
            for name, quantity, index, takes in products
        ]
        node.repeat = amount("Repeat", None if step.repeat == ONE else step.repeat)
        node.patience = amount("Patience", step.patience)
        if step.repeat_while is not None:
            name = f"Repeat/{label}"
            node.repeat_while = self.samplers.value(step.repeat_while, name, step.cell("Repeat"))
        if step.cost != ZERO:
            node.fee = self.samplers.value(step.cost, f"Cost/{label}", step.cell("Cost"))
        node.sets = self._assignments(step.sets, f"Set/{label}", step.cell("Set"))
        if step.batch > 1:
            # Not by SPT: a batch has one time, and choosing members by theirs would shorten it.
            rule = supplies[0].discipline if supplies and supplies[0].discipline != SPT else FCFS
            pool = Supply(self.calendar, label, step.where, rule)
            for supply in supplies:
                supply.simple = False  # a free unit is room for several orders
            member = Need(Option(), pool, 1.0, -1, True)
            wait = amount("Batch wait", step.batch_wait)
            node.batcher = Batcher(self.calendar, step.batch, wait, batch_options, member)
        node.plain = not any(
            (
                *(node.late_time, node.location, node.repeat, node.repeat_while, node.patience),
                *(node.batcher, node.fee, stocks, products, step.stores, step.sets, step.runs),
                *(step.releases, not supplies),
            )
        )
        if node.plain and len(supplies) == 1 and step.options[0][0].units == 1:
            node.sole = node.outlet.options[0].needs[0]
        return node

    def _choices(self, step: Step) -> dict[str, list[tuple[Wanted, ...]]]:
        """The resources that each option takes, for each store or for the step itself."""
        passive = [{need.resource: need.units for need in option} for option in step.options] or [
            {}
        ]
        choices = {"": passive}
        if step.stores:
            choices = {
                store: [
                    {actor: 0} | option | {actor: option.get(actor, 0) + 1}
                    for actor in self.model.actors[store]
                    for option in passive
                ]
                for store in step.stores
            }
        return {
            store: [
                tuple((name, float(units), -1, True) for name, units in option.items())
                for option in options
            ]
            for store, options in choices.items()
        }

    def _outlet(
        self, store: str, options: list[tuple[Wanted, ...]], stocks: list[Wanted]
    ) -> Outlet:
        return Outlet(
            self.capacity.stores.get(store),
            [self.capacity.option((*wanted, *stocks)) for wanted in options],
            [self.capacity.option(wanted) for wanted in options],
        )

    def _materials(
        self,
        label: str,
        step: Step,
        column: str,
        materials: tuple[described.Material, ...],
        quantities: list[Sampler],
    ) -> list[Wanted]:
        """Quantities that vary are added to `quantities`, for each task to draw."""
        wanted: list[Wanted] = []
        takes = column != "Requires"
        for material in materials:
            if isinstance(material.quantity, Number):
                wanted.append((material.stock, material.quantity.value, -1, takes))
            else:
                wanted.append((material.stock, 0.0, len(quantities), takes))
                name = f"{column}/{label}/{material.stock}"
                quantities.append(self.samplers.time(material.quantity, name, step.cell(column)))
        return wanted

    def _assignments(
        self, assignments: tuple[described.Assignment, ...], name: str, where: str
    ) -> list[Assignment]:
        built = []
        seen: list[str] = []
        for each in assignments:
            stream = f"{name}/{each.attribute}/{seen.count(each.attribute)}"
            value = self.samplers.value(each.value, stream, where)
            built.append(Assignment(self.samplers.index(each.attribute), value))
            seen.append(each.attribute)
        return built

    def _source(self, order: described.Order) -> Source:
        network = self.networks[order.process]
        first = network.starts[0]
        if network.parallel:  # its branches need a task to join into
            first = Node("", order.where, Constant(0.0), [self._outlet("", [()], [])])
            first.inner, first.passing, first.plain = network, True, False
        kind = OrderType(self.shop, order.name, order.where, first)
        name = order.name
        kind.attributes = self._assignments(order.attributes, f"Attributes/{name}", order.where)
        if order.priority is not None:
            kind.priority = self.samplers.value(order.priority, f"Priority/{name}", order.where)
        kind.enters_at, kind.leaves_at = order.enters_at or "", order.leaves_at or ""
        batch = None
        if order.batch != ONE:
            batch = self.samplers.time(order.batch, f"Batch/{name}", order.where)
        return Source(kind, batch, _NO_LIMIT if order.limit is None else order.limit)

    def _open_book(self) -> None:
        book = OrderBook(self.calendar)
        index, code = self.samplers.index, self.samplers.code
        for name, booking in self.model.bookings:
            values = {
                index(attribute): code(value) if isinstance(value, Label) else value
                for attribute, value in booking.attributes
            }
            book.times.append(booking.time)
            book.sources.append(self.sources[name])
            book.values.append(values or None)
        book.plan()

    def _open(self, order: described.Order) -> None:
        source, name, time = self.sources[order.name], order.name, self.samplers.time
        first = None
        if order.first_at is not None:
            first = time(order.first_at, f"First at/{name}", order.where).draw(NO_ATTRIBUTES)
        if order.on_demand or order.when is not None:
            trigger = self._trigger(order, source)
            for supply in source.kind.watched:
                supply.listeners.append(trigger)
            self.calendar.schedule(Opening(trigger), first or 0.0, ARRIVAL)
        elif order.rates:
            gaps = time(Draw("exponential", (ONE,)), f"Between/{name}", order.where)
            pieces = {0.0: 0.0} | dict(order.rates)
            cycle = order.rates_repeat or math.inf
            VaryingArrivals(source, gaps, list(pieces), list(pieces.values()), cycle).plan()
        else:
            between = time(order.between, f"Between/{name}", order.where) if order.between else None
            arrivals = Arrivals(source, between)
            if first is None:
                arrivals.plan()
            else:
                self.calendar.schedule(arrivals, first, ARRIVAL)

    def _trigger(self, order: described.Order, source: Source) -> Trigger:
        if order.when is not None:
            stocks = {each.name: None for each in walk(order.when) if isinstance(each, Query)}
            source.kind.watched = [self.capacity.supplies[name] for name in stocks]
            return OnLevel(
                source, self.samplers.value(order.when, f"When/{order.name}", order.where)
            )
        gate = source.kind.first
        while gate.passing and gate.inner is not None:
            gate = gate.inner.starts[0]
        options = [option for outlet in gate.outlets for option in outlet.options]
        if gate.batcher is not None and gate.batcher.supplies:
            options = gate.batcher.options
        source.kind.watched = list({need.supply: None for each in options for need in each.needs})
        return OnDemand(source, options, gate.batcher.size if gate.batcher else 1)
