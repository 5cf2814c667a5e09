"""What a process involves, with all the processes nested in it."""

from collections.abc import Iterable, Iterator

from simroom.model.expression import Expression, attributes_read
from simroom.model.process import Process, Step


def expressions(step: Step) -> Iterator[tuple[str, Expression]]:
    """Every expression of a step, with its column."""
    yield from (("Time", step.time), ("Repeat", step.repeat), ("Cost", step.cost))
    optional = [("Repeat", step.repeat_while), ("Patience", step.patience)]
    optional += [("Batch wait", step.batch_wait), *(("Next", b.condition) for b in step.branches)]
    yield from ((column, found) for column, found in optional if found is not None)
    yield from (("Consumes", material.quantity) for material in step.consumes)
    yield from (("Produces", material.quantity) for material in step.produces)
    yield from (("Requires", material.quantity) for material in step.requires)
    yield from (("Set", assignment.value) for assignment in step.sets)


class Reach:
    """Safe on a model that still has faults, such as a process that runs itself."""

    def __init__(self, processes: Iterable[Process]) -> None:
        self.process = {process.name: process for process in processes}
        self._reads: dict[str, dict[str, str]] = {}
        self._sets: dict[str, set[str]] = {}

    def processes(self, name: str) -> list[Process]:
        """The process and those inside it."""
        found = {name: self.process[name]} if name in self.process else {}
        pending = list(found.values())
        for process in pending:
            for step in process.steps:
                if step.runs in self.process and step.runs not in found:
                    found[step.runs] = self.process[step.runs]
                    pending.append(found[step.runs])
        return pending

    def steps(self, name: str) -> Iterator[Step]:
        return (step for process in self.processes(name) for step in process.steps)

    def reads(self, name: str) -> dict[str, str]:
        """The attributes that it reads, each with a cell that does."""
        if name not in self._reads:
            self._reads[name] = {
                attribute: step.cell(column)
                for step in self.steps(name)
                for column, expression in expressions(step)
                for attribute in sorted(attributes_read(expression))
            }
        return self._reads[name]

    def sets(self, name: str) -> set[str]:
        if name not in self._sets:
            self._sets[name] = {each.attribute for step in self.steps(name) for each in step.sets}
        return self._sets[name]

    def locations(self, step: Step) -> list[str]:
        """Where the step, or any inside it, is done."""
        inner = self.steps(step.runs) if step.runs else ()
        return [each.location for each in (step, *inner) if each.location]
