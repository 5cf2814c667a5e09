"""All the names in a process model, gathered first so that any table may refer to any other."""

from simroom.model.expression import NOW, Attribute, Expression
from simroom.model.names import Names, key
from simroom.model.scope import Vocabulary
from simroom_excel.bridge.reading.attributes import attribute_names
from simroom_excel.bridge.reading.reading import Reading
from simroom_excel.bridge.reading.row import Row


class Glossary:
    def __init__(self, reading: Reading) -> None:
        self.resources, self.resource_rows = reading.named("Resources", "resource")
        self.stocks, self.stock_rows = reading.named("Stocks", "stock")
        self.vehicles, self.vehicle_rows = reading.named("Vehicles", "vehicle")
        self.orders, self.order_rows = reading.named("Orders", "order")
        if not self.order_rows:  # an order book can stand alone
            for row in (*reading.rows("Arrivals"), *reading.rows("Rates")):
                if name := row.name("Order"):
                    self.orders.add(name)
        self.stores = Names("store", remedy="Name it under Takes from, in Resources.")
        for row in self.resource_rows.values():
            for store in row.items("Takes from"):
                self.stores.add(store)
        self.processes = Names("process", remedy="Give it rows in the Steps table.")
        self.sole_process: str | None = None  # that of all orders, if Steps names none
        self.step_rows = self._group_steps(reading)
        self.attributes = attribute_names(reading)

        supplies = Names("resource", self.resources)
        for column, rows in (("Stock", self.stock_rows), ("Vehicle", self.vehicle_rows)):
            for name, row in rows.items():
                if name in supplies:
                    cause = f"'{name}' is already the name of a resource, stock or vehicle."
                    row.fault(column, cause, "Rename one of them.")
                supplies.add(name)
        units = Names("resource", [*self.resources, *self.vehicles], self.resources.remedy)
        queues = Names("resource or store", [*supplies, *self.stores])
        queries = {"free": units.find, "queue": queues.find, "level": self.stocks.find}
        names: dict[str, Expression] = {key(name): Attribute(name) for name in self.attributes}
        self.levels = Vocabulary({}, {"level": self.stocks.find})
        self.state = Vocabulary({"now": NOW}, queries)
        self.everything = Vocabulary({**names, "now": NOW}, queries)

    def _group_steps(self, reading: Reading) -> dict[str, list[Row]]:
        rows = reading.rows("Steps")
        name = ""
        if rows and not any(row.has("Process") for row in rows):
            named = [row.text("Process") for row in self.order_rows.values() if row.has("Process")]
            orders = list(self.orders)
            name = named[0] if named else orders[0] if len(orders) == 1 else "Process"
            name = self.sole_process = self.processes.add(name)
        grouped: dict[str, list[Row]] = {}
        for row in rows:
            name = self.processes.add(row.name("Process")) if row.has("Process") else name
            if name or row.require("Process"):
                grouped.setdefault(name, []).append(row)
        return grouped
