"""The `Orders` table."""

from dataclasses import replace
from functools import partial

from simroom.model import limits
from simroom.model.expression import (
    ONE,
    Attribute,
    Expression,
    Number,
    attributes_read,
    is_random,
    reads_state,
)
from simroom.model.moments import mean_time
from simroom.model.names import Names, key, suggestion
from simroom.model.process import Assignment, Order
from simroom.model.reach import Reach
from simroom_excel.bridge.reading.arrivals import read_book, read_rates, rows_by_order
from simroom_excel.bridge.reading.attributes import read_assignments
from simroom_excel.bridge.reading.glossary import Glossary
from simroom_excel.bridge.reading.reading import Reading
from simroom_excel.bridge.reading.row import Row

_DRAWN_PRIORITY = "[priority]"  # a name that no attribute of the user's can have


class OrderReader:
    def __init__(
        self, reading: Reading, glossary: Glossary, reach: Reach, stations: Names, run_length: float
    ) -> None:
        self.reading = reading
        self.glossary = glossary
        self.reach = reach
        self.stations = stations
        self.run_length = run_length
        self.booked = rows_by_order(reading, "Arrivals", glossary)
        self.rated = rows_by_order(reading, "Rates", glossary)
        book = reading.rows("Arrivals")
        self.numbers = {id(row): number for number, row in enumerate(book)}
        self.columns = {
            glossary.attributes.add(name): name for row in book[:1] for name in row.extras
        }
        self.columns_read: set[str] = set()

    def orders(self) -> tuple[Order, ...]:
        orders = tuple(map(self._order, self.glossary.orders))
        for attribute, column in self.columns.items():
            if attribute not in self.columns_read and not self.reading.faults:
                where = self.reading.rows("Arrivals")[0].where(column)
                self.reading.warn(where, f"No step reads the column '{column}', so it is ignored.")
        return orders

    def _order(self, name: str) -> Order:
        row = self.glossary.order_rows.get(name)
        book, rates = self.booked.get(name, []), self.rated.get(name, [])
        if row is None:
            where = (book or rates)[0].where("Order") if book or rates else ""
            order = Order(name, self._own_process(name, where), where=where)
        else:
            order = self._described(name, row)
        ways = [column for column in ("Between", "When") if row and row.has(column)]
        ways += ["Arrivals"] * bool(book) + ["Rates"] * bool(rates)
        if len(ways) > 1:
            cause = f"'{name}' gets its arrivals from both {ways[0]} and {ways[1]}."
            self.reading.fault(
                row.where(ways[0]) if row else order.where, cause, "Keep one of them."
            )
        elif row and row.has("First at") and (book or rates):
            row.fault("First at", f"{ways[0]} already says when it arrives.", "Clear this cell.")

        given = {each.attribute for each in order.attributes}
        settable = self.reach.sets(order.process) | given
        priority = self.glossary.attributes.get("priority")
        if order.priority is None and (priority in settable or (book and priority in self.columns)):
            order = replace(order, priority=Attribute(priority or ""))
        if book:
            read = set(self.reach.reads(order.process))
            for expression in (order.priority, *(each.value for each in order.attributes)):
                read |= attributes_read(expression) if expression else set()
            columns = {a: column for a, column in self.columns.items() if a in read}
            self.columns_read.update(columns)
            question = (name, tuple(columns.items()), frozenset(given))
            answer = partial(read_book, book, self.numbers, columns, given)
            order = replace(order, book=self.reading.remembered("Arrivals", question, answer))
            late = sum(booking.time > self.run_length for booking in order.book)
            if late:
                cause = f"{late:,} arrival(s) of '{name}' lie after the end of the run."
                self.reading.warn(book[-1].where("Time"), cause, "Lengthen it to include them.")
        if rates:
            pieces, cycle = read_rates(rates)
            order = replace(order, rates=pieces, rates_repeat=cycle)
            self._check_volume(
                order, rates[0].where("Rate"), max((r for _, r in pieces), default=0)
            )
        return order

    def _own_process(self, name: str, where: str) -> str:
        processes = self.glossary.processes
        found = self.glossary.sole_process or processes.get(name)
        if found is None and processes:
            remedy = suggestion(
                name, processes, "Name one under Process, or give it rows in Steps."
            )
            self.reading.fault(where, f"There is no process named '{name}' for this order.", remedy)
        return found or ""

    def _described(self, name: str, row: Row) -> Order:
        glossary = self.glossary
        on_demand = key(row.text("Between")).replace("-", " ") == "on demand"
        batch = row.amount("Batch", ONE, glossary.state)
        if isinstance(batch, Number):
            batch = Number(float(row.whole("Batch", 1, 0, limits.ORDERS_IN_PROCESS)))
        if row.has("Process"):
            process = row.reference("Process", glossary.processes) or ""
        else:
            process = self._own_process(name, row.where("Order"))
        order = Order(
            name,
            process,
            between=None if on_demand else row.amount("Between", None, glossary.state),
            on_demand=on_demand,
            when=self._when(row),
            first_at=row.amount("First at", None),
            batch=batch,
            limit=None if row.is_unlimited("Limit") else row.whole("Limit", None),
            attributes=read_assignments(
                row, "Attributes", glossary.attributes, glossary.everything
            ),
            priority=row.expression("Priority", None, glossary.everything),
            enters_at=self._station(row, "Enters at"),
            leaves_at=self._station(row, "Leaves at"),
            where=row.where("Order"),
        )
        if order.priority is not None and is_random(
            order.priority
        ):  # drawn once, not at each queue
            drawn = Assignment(_DRAWN_PRIORITY, order.priority)
            attributes = (*order.attributes, drawn)
            order = replace(order, attributes=attributes, priority=Attribute(_DRAWN_PRIORITY))
        gap = None if order.between is None else mean_time(order.between)
        if gap == 0 and order.limit is None:
            remedy = "Give a time above 0, set a Limit, or write on demand."
            row.fault("Between", "With no time between them, arrivals never end.", remedy)
        elif gap:
            self._check_volume(order, row.where("Between"), 1 / gap)
        return order

    def _check_volume(self, order: Order, where: str, rate: float) -> None:
        expected = min(rate * self.run_length, float("inf") if order.limit is None else order.limit)
        if expected > limits.ARRIVALS:
            cause = (
                f"This makes about {expected:.1e} arrivals a run; the limit is {limits.ARRIVALS:,}."
            )
            self.reading.fault(where, cause, "Check the units, or shorten the run.")

    def _when(self, row: Row) -> Expression | None:
        when = row.expression("When", None, self.glossary.levels)
        if when is not None and (not reads_state(when) or is_random(when)):
            row.fault("When", "It is not a test of a stock's level.", "Write level(Bolts) <= 20.")
        return when

    def _station(self, row: Row, column: str) -> str | None:
        if row.has(column) and not self.stations:
            self.reading.warn(row.where(column), f"With no Vehicles, {column} has no effect.")
            return None
        return row.reference(column, self.stations)
