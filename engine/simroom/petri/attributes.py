"""Which attributes matter where. Cohorts that differ only in the others can be merged."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from simroom.model.expression import ONE, Expression, attributes_read
from simroom.model.process import Assignment, Process, ProcessModel, Step
from simroom.petri.balance import components


def _read(expressions: Iterable[Expression | None]) -> set[str]:
    return {name for each in expressions if each is not None for name in attributes_read(each)}


def _tested(step: Step) -> set[str]:
    return _read(branch.condition for branch in step.branches)


def successors(process: Process) -> list[list[int]]:
    """For each step, those that can come next. The end has the number after the last step."""
    end = len(process.steps)
    index = {step.name: number for number, step in enumerate(process.steps)}
    if not process.parallel:
        return [
            [end if each.target is None else index[each.target] for each in step.branches]
            for step in process.steps
        ]
    found: list[list[int]] = [[] for _ in process.steps]
    for number, step in enumerate(process.steps):
        for name in step.after:
            found[index[name]].append(number)
    return [each or [end] for each in found]


def in_order(process: Process) -> list[int]:
    """The steps of a parallel process, each after those that it waits for."""
    order = [each for members in components([*successors(process), []]) for each in members]
    return [each for each in order if each < len(process.steps)]


class Attributes:
    def __init__(self, model: ProcessModel) -> None:
        self.model = model
        handling = (time for each in model.vehicles for time in (each.load_time, each.unload_time))
        self.carried = frozenset(_read(handling))
        steps = [step for process in model.processes for step in process.steps]
        inputs: dict[str, set[str]] = defaultdict(set)
        owners = [step.sets for step in steps] + [order.attributes for order in model.orders]
        for assignment in (each for owner in owners for each in owner):
            inputs[assignment.attribute] |= attributes_read(assignment.value)
        pending = [name for step in steps for name in self._used(step) | _tested(step)]
        pending += self.carried
        self.relevant: set[str] = set()  # those that bear on a time, an amount or a route
        while pending:
            if (name := pending.pop()) not in self.relevant:
                self.relevant.add(name)
                pending += inputs[name]
        self._inner: dict[str, tuple[set[str], set[str]]] = {}

    def _used(self, step: Step) -> set[str]:
        """What the step reads before its Set."""
        materials = (each.quantity for each in step.consumes + step.produces + step.requires)
        names = _read([step.time, step.repeat, step.repeat_while, *materials])
        return names | self.carried if step.location else names

    def sets(self, assignments: Iterable[Assignment]) -> Iterator[Assignment]:
        return (each for each in assignments if each.attribute in self.relevant)

    def inner(self, step: Step) -> tuple[set[str], set[str]]:
        """What the process that the step runs reads and writes, at any depth."""
        if step.runs is None:
            return set(), set()
        if step.runs not in self._inner:
            found = [self.touched(each) for each in self.model.process[step.runs].steps]
            reads = {name for each in found for name in each[0]}
            self._inner[step.runs] = reads, {name for each in found for name in each[1]}
        return self._inner[step.runs]

    def touched(self, step: Step) -> tuple[set[str], set[str]]:
        """What the step reads and writes."""
        reads, writes = self.inner(step)
        sets = list(self.sets(step.sets))
        reads = reads | self._used(step) | _tested(step) | _read(each.value for each in sets)
        return reads, writes | {each.attribute for each in sets}

    def live(
        self, process: Process, following: list[list[int]], afterwards: frozenset[str]
    ) -> list[frozenset[str]]:
        """What may yet be read from the start of each step on, and last, from the end on."""
        count = len(process.steps)
        if not self.relevant:
            return [afterwards] * (count + 1)
        before: list[list[int]] = [[] for _ in range(count + 1)]
        for index, targets in enumerate(following):
            for target in targets:
                before[target].append(index)
        live = [*[frozenset[str]()] * count, afterwards]
        pending = dict.fromkeys(range(count))
        while pending:
            index = pending.popitem()[0]
            later = frozenset[str]().union(*(live[each] for each in following[index]))
            if (found := self._before(process.steps[index], later)) != live[index]:
                live[index] = found
                pending |= dict.fromkeys(before[index])
        return live

    def _before(self, step: Step, later: frozenset[str]) -> frozenset[str]:
        names = _tested(step) | later
        surely = step.repeat == ONE and step.repeat_while is None
        for each in reversed(list(self.sets(step.sets))):
            if surely:
                names.discard(each.attribute)
            names |= attributes_read(each.value)
        return frozenset(names | self._used(step) | self.inner(step)[0])

    def raced(self, process: Process) -> set[str]:
        """What one step writes while another, in parallel with it, reads or writes it."""
        touched = [self.touched(step) for step in process.steps]
        writers = [index for index, (_, writes) in enumerate(touched) if writes]
        following = successors(process)
        later = [0] * (len(following) + 1)  # a bit for each step that waits for this one
        for index in reversed(in_order(process)):
            for target in following[index]:
                later[index] |= later[target] | 1 << target
        return {
            name
            for writer in writers
            for other, (reads, writes) in enumerate(touched)
            if other != writer and not (later[writer] >> other | later[other] >> writer) & 1
            for name in touched[writer][1]
            if name in reads or name in writes
        }
