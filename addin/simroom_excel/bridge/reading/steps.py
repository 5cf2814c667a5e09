"""The `Steps` table."""

import re
from collections.abc import Mapping

from simroom.errors import CellError
from simroom.model import limits
from simroom.model.expression import ONE, ZERO, Expression, Label, Number
from simroom.model.names import Names, key
from simroom.model.process import (
    Branch,
    Material,
    Need,
    Process,
    ProcessModel,
    Resource,
    Step,
    Stock,
)
from simroom_excel.bridge.reading.attributes import read_assignments
from simroom_excel.bridge.reading.glossary import Glossary
from simroom_excel.bridge.reading.needs import parse_materials, parse_options
from simroom_excel.bridge.reading.reading import Reading
from simroom_excel.bridge.reading.routing import parse_next
from simroom_excel.bridge.reading.row import Row

_WHILE = re.compile(r"while\b(.*)", re.IGNORECASE)


class StepReader:
    def __init__(
        self,
        reading: Reading,
        glossary: Glossary,
        resources: tuple[Resource, ...],
        stocks: tuple[Stock, ...],
        locations: Mapping[str, str],
    ) -> None:
        """`locations` holds the station of each resource that has one."""
        self.reading = reading
        self.glossary = glossary
        self.units = {resource.name: resource.units for resource in resources}
        self.capacities = {stock.name: stock.capacity for stock in stocks}
        self.locations = locations
        self.actors = ProcessModel(resources).actors

    def processes(self) -> tuple[Process, ...]:
        return tuple(self._process(name, rows) for name, rows in self.glossary.step_rows.items())

    def _process(self, name: str, rows: list[Row]) -> Process:
        names = Names(f"step in '{name}'")
        named: dict[str, Row] = {}
        for row in rows:
            step = row.name("Step") if row.require("Step") else ""
            if earlier := names.get(step):
                cause = f"'{name}' already has a step '{step}', in {named[earlier].where('Step')}."
                row.fault("Step", cause, f"Give each visit a name of its own, such as '{step} 2'.")
            elif step:
                named[names.add(step)] = row
        parallel = any(row.has("After") for row in rows)
        order = [None, *named, None]
        steps = []
        for above, (step, row), below in zip(order, named.items(), order[2:], strict=False):
            if parallel and row.has("Next"):
                remedy = "Move the branching or the parallel part into a process that a step Runs."
                row.fault("Next", f"'{name}' uses both Next and After.", remedy)
            after = self._after(row, names, above) if parallel else ()
            branches = () if parallel else self._branches(row, names, below)
            steps.append(self._step(step, row, branches, after))
        return Process(name, tuple(steps), parallel)

    def _after(self, row: Row, names: Names, above: str | None) -> tuple[str, ...]:
        if not row.has("After"):
            return (above,) if above else ()
        if key(row.text("After", names)) == "start" and "start" not in names:
            return ()
        found = dict.fromkeys(row.references("After", names))
        if key(row.name("Step")) == "start":  # it cannot wait for itself
            return tuple(name for name in found if key(name) != "start")
        return tuple(found)

    def _branches(self, row: Row, names: Names, below: str | None) -> tuple[Branch, ...]:
        if text := row.text("Next", names):
            with self.reading.at(row.where("Next")):
                scope, vocabulary = self.reading.scope, self.glossary.everything
                branches, warning = parse_next(text, names, below, scope, vocabulary)
                if warning:
                    self.reading.warn(row.where("Next"), warning, "Say so with else.")
                return branches
        return (Branch(below),)

    def _step(
        self, name: str, row: Row, branches: tuple[Branch, ...], after: tuple[str, ...]
    ) -> Step:
        glossary = self.glossary
        vocabulary = glossary.everything
        options = self._options(row)
        stores = self._stores(row, options)
        repeat, repeat_while = self._repeat(row)
        batch = row.whole("Batch", 1, 1, limits.ORDERS_IN_PROCESS)
        for column in ("Stores", "Runs"):
            if batch > 1 and row.has(column):
                row.fault(
                    "Batch", f"A step with {column} cannot work on batches.", "Use two steps."
                )
        if row.has("Batch wait") and not row.has("Batch"):
            row.fault("Batch wait", "The step has no Batch.", "Fill in Batch, or clear this.")
        patient = row.is_unlimited("Patience")
        return Step(
            name,
            time=row.amount("Time", ZERO, vocabulary),
            options=options,
            stores=stores,
            branches=branches,
            after=after,
            runs=row.reference("Runs", glossary.processes),
            repeat=repeat,
            repeat_while=repeat_while,
            consumes=self._materials(row, "Consumes"),
            produces=self._materials(row, "Produces"),
            requires=self._materials(row, "Requires"),
            sets=read_assignments(row, "Set", glossary.attributes, vocabulary),
            releases=row.references("Releases", glossary.orders),
            patience=None if patient else row.amount("Patience", None, vocabulary),
            batch=batch,
            batch_wait=row.amount("Batch wait", None, vocabulary) if batch > 1 else None,
            cost=row.expression("Cost", ZERO, vocabulary),
            location=self._location(row, options, stores),
            where=row.where("Step"),
            cells=tuple((column, row.where(column)) for column in row.layout if row.has(column)),
        )

    def _options(self, row: Row) -> tuple[tuple[Need, ...], ...]:
        resources = self.glossary.resources
        text = row.text("Resources", resources)
        if not text or (key(text) in ("-", "none") and text not in resources):
            return ()
        with self.reading.at(row.where("Resources")):
            options = parse_options(text, resources, self.reading.scope)
            possible = []
            for option in options:
                lacking = next((n for n in option if n.units > self.units[n.resource]), None)
                if lacking is None:
                    possible.append(option)
                    continue
                count = self.units[lacking.resource]
                cause = f"It needs {lacking.units} of '{lacking.resource}', which has {count}."
                if count:  # an alternative with a count of 0 has been switched off on purpose
                    raise CellError(cause, "Ask for fewer, or raise the resource's Count.")
            if not possible:
                raise CellError(cause, "Raise the resource's Count.")
            return () if possible == [()] else tuple(possible)
        return ()

    def _stores(self, row: Row, options: tuple[tuple[Need, ...], ...]) -> tuple[str, ...]:
        stores = tuple(dict.fromkeys(row.references("Stores", self.glossary.stores)))
        staffed = tuple(s for s in stores if any(self.units[actor] for actor in self.actors[s]))
        if stores and not staffed:
            row.fault("Stores", "Its actors all have a Count of 0.", "Raise one of them.")
        for store in staffed:
            taken = [{need.resource: need.units for need in option} for option in options] or [{}]
            actors = self.actors[store]
            if len(actors) * len(taken) > limits.ALTERNATIVES:
                cause = f"With its actors it has over {limits.ALTERNATIVES:,} alternatives."
                row.fault("Stores", cause, "Make like resources one resource with a Count.")
            elif all(self.units[a] <= option.get(a, 0) for a in actors for option in taken):
                cause = f"The step needs the actor of '{store}' as a resource too, and lacks units."
                row.fault("Resources", cause, "An actor is taken by Stores: leave it out here.")
        return staffed

    def _repeat(self, row: Row) -> tuple[Expression, Expression | None]:
        vocabulary = self.glossary.everything
        if loop := _WHILE.fullmatch(row.text("Repeat")):
            with self.reading.at(row.where("Repeat")):
                condition = self.reading.scope.bind(loop[1].strip(), vocabulary)
                if isinstance(condition, Label):
                    raise CellError("The condition is text.", "Write it like while size > 5.")
                return (ZERO, None) if condition == ZERO else (ONE, condition)
            return ONE, None
        count = row.amount("Repeat", ONE, vocabulary)
        return Number(float(row.whole("Repeat", 1))) if isinstance(count, Number) else count, None

    def _materials(self, row: Row, column: str) -> tuple[Material, ...]:
        stocks = self.glossary.stocks
        if text := row.text(column, stocks):
            with self.reading.at(row.where(column)):
                materials = parse_materials(
                    text, stocks, self.reading.scope, self.glossary.everything
                )
                for material in materials:
                    amount, capacity = material.quantity, self.capacities[material.stock]
                    if (
                        isinstance(amount, Number)
                        and capacity is not None
                        and amount.value > capacity
                    ):
                        cause = (
                            f"'{material.stock}' holds {capacity:g}, less than {amount.value:g}."
                        )
                        raise CellError(cause, "Lower the quantity, or raise the stock's Capacity.")
                return materials
        return ()

    def _location(
        self, row: Row, options: tuple[tuple[Need, ...], ...], stores: tuple[str, ...]
    ) -> str | None:
        names = [need.resource for option in options for need in option]
        names += [actor for store in stores for actor in self.actors[store]]
        places = list(dict.fromkeys(self.locations[n] for n in names if n in self.locations))
        if len(places) > 1:
            row.fault(
                "Resources",
                f"Its resources stand at different stations: {', '.join(places)}.",
                "Give each station a step of its own, and choose between them with Next.",
            )
        return places[0] if places else None
