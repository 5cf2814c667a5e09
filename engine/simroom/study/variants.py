"""Runs several variants of a model alike: the same replication numbers, and one warm-up."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from simroom.errors import Fault, SimroomError
from simroom.model.settings import Settings
from simroom.model.simulator import Case, Replication
from simroom.study.run import merged_warnings, run
from simroom.study.warm_up import settle
from simroom.study.workers import Job, Progress, Workers, silent

_BATCH = 5_000  # replications held in memory at a time
_NAMED = 3


def within(variant: str, error: SimroomError, where: str = "") -> list[Fault]:
    """The error's faults, each saying which variant it arose in."""
    return [
        Fault(where, f"In '{variant}': {Fault(fault.where, fault.cause)}", fault.remedy)
        if where
        else Fault(fault.where, f"In '{variant}': {fault.cause}", fault.remedy)
        for fault in error.faults
    ]


def attributed(warnings: Mapping[str, Iterable[object]]) -> list[str]:
    """Each variant's warnings, merged. One that not all of them share says which have it."""
    variants: dict[str, list[str]] = {}
    for name, texts in warnings.items():
        for text in dict.fromkeys(map(str, texts)):
            variants.setdefault(text, []).append(name)
    return [
        text if len(names) == len(warnings) else f"In {listed(names)}: {text}"
        for text, names in variants.items()
    ]


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
    return ", ".join(f"'{name}'" for name in names[:_NAMED]) + more


class Variants:
    """Replication `n` of every variant draws the same random numbers for the same purposes."""

    def __init__(
        self, cases: Mapping[str, Case], workers: Workers, progress: Progress = silent
    ) -> None:
        self.cases = dict(cases)
        self.workers = workers
        self.progress = progress
        self.warnings: dict[str, list[str]] = {name: [] for name in cases}
        self._made: dict[str, list[Replication]] = {name: [] for name in cases}
        self._settle()
        self._reach_precision()
        self.count = max(
            max(case.settings.replications, len(self._made[name]))
            for name, case in self.cases.items()
        )

    @property
    def settings(self) -> Settings:
        """Those of the first variant, with the warm-up and replications that are used."""
        return replace(next(iter(self.cases.values())).settings, replications=self.count)

    def _settle(self) -> None:
        """The longest warm-up serves all, or totals such as cost would cover unequal times."""
        automatic = [name for name, case in self.cases.items() if case.settings.auto_warm_up]
        longest: dict[float, float] = {}  # by run length
        for name in self._counted(automatic, "Finding the warm-up"):
            try:
                self.cases[name], self.warnings[name] = settle(self.cases[name], self.workers)
            except SimroomError as error:
                raise type(error)(within(name, error)) from None
            found = self.cases[name].settings
            longest[found.run_length] = max(longest.get(found.run_length, 0.0), found.warm_up)
        for name in automatic:
            simulator, settings = self.cases[name].simulator, self.cases[name].settings
            warm_up = longest[settings.run_length]
            self.cases[name] = Case(simulator, replace(settings, warm_up=warm_up))

    def _reach_precision(self) -> None:
        precise = [name for name, case in self.cases.items() if case.settings.precision]
        for name in self._counted(precise, "Reaching the precision"):
            try:
                finished = run(self.cases[name], self.workers, trace=False)
            except SimroomError as error:
                raise type(error)(within(name, error)) from None
            self._made[name] = finished.replications
            self.warnings[name] += finished.warnings

    def _counted(self, names: list[str], label: str) -> Iterator[str]:
        for done, name in enumerate(names):
            self.progress(label, done, len(names))
            yield name

    def replicate(self) -> Iterator[tuple[str, list[Replication]]]:
        """Each variant's `count` replications, in order."""
        names = list(self.cases)
        total, done = len(names) * self.count, sum(map(len, self._made.values()))
        self.progress("Simulating", done, total)
        step = max(1, _BATCH // self.count)
        for first in range(0, len(names), step):
            batch = {name: dict(enumerate(self._made.pop(name))) for name in names[first:][:step]}
            wanted = [(name, n) for name in batch for n in range(len(batch[name]), self.count)]
            jobs = [Job(self.cases[name], number) for name, number in wanted]
            for index, outcome in self.workers.outcomes(jobs):
                name, number = wanted[index]
                if isinstance(outcome, SimroomError):
                    raise type(outcome)(within(name, outcome))
                batch[name][number] = outcome
                done += 1
                self.progress("Simulating", done, total)
            for name, made in batch.items():
                replications = [made[number] for number in range(self.count)]
                self.warnings[name] += merged_warnings(replications)
                yield name, replications
