"""Every design that was tried and every replication that was run. Holds the budget."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from simroom.errors import CellError, SimroomError
from simroom.model.expression import Expression, Query, evaluate
from simroom.model.simulator import Case, Key, Replication
from simroom.search.checkpoint import Checkpoint, fingerprint
from simroom.search.problem import Goal, Lookup, Problem
from simroom.search.space import Design, Vector
from simroom.study.workers import Job, Outcome, Workers

# Replication numbers. The winner is confirmed on those from 0, which an ordinary run of it uses
# too; the search sees none of them.
COMMON = 1 << 24
SURFACE = 1 << 25

_LARGEST = 1e100  # beyond, sums of squares overflow


@dataclass(eq=False)
class Trial:
    """One design. A score is its objective, turned so that less is better, then each excess."""

    design: Design
    goal: Goal | None = None
    barred: float = 0.0  # by how much it breaks the constraints on parameters
    failure: str = ""
    valueless: bool = False  # it ran, but its failure is that it has no score
    stage: str = ""  # in which it was first evaluated
    generation: int = 0
    spent: int = 0
    scores: dict[int, Vector] = field(default_factory=dict)  # by replication number
    sums: list[Vector] = field(default_factory=list)  # running, over the common seeds
    fresh: list[Replication] = field(default_factory=list)

    @property
    def is_sound(self) -> bool:
        return not self.barred and not self.failure

    @property
    def depth(self) -> int:
        """How many of the common seeds it has been run on."""
        return len(self.sums)

    def mean(self, depth: int) -> Vector:
        return self.sums[depth - 1] / depth

    def sample(self, depth: int, first: int = COMMON) -> Vector:
        return np.array([self.scores[first + index] for index in range(depth)])


class Ledger:
    def __init__(
        self,
        problem: Problem,
        workers: Workers,
        budget: int,
        checkpoint: Checkpoint | None = None,
        on_replication: Callable[[], None] = lambda: None,
    ) -> None:
        self.problem = problem
        self.workers = workers
        self.budget = budget
        self.checkpoint = checkpoint
        self.on_replication = on_replication
        self.spent = 0
        self.recalled = 0
        self.stage = ""
        self.generation = 0
        self.warm_up_share: float | None = None  # of the run length, where it is automatic
        self.trials: dict[Design, Trial] = {}
        self.evaluated: list[Trial] = []  # simulated, or found to make no valid model
        self.measures: Mapping[Query, Key] | None = None
        self.case = lru_cache(maxsize=256)(self._case)

    @property
    def left(self) -> int:
        return self.budget - self.spent

    def trial(self, design: Design) -> Trial:
        """The design's record, with its constraints on parameters checked. Costs no budget."""
        if design not in self.trials:
            trial = Trial(design)
            try:
                trial.goal = self.problem.goal(design)
                fixed = [each for each in trial.goal.constraints if not each.reads_measures]
                trial.barred = sum(max(each.excess(no_measures), 0.0) for each in fixed)
            except SimroomError as error:
                trial.failure = _told(error)
            self.trials[design] = trial
        return self.trials[design]

    def cost(self, trials: Iterable[Trial], depth: int) -> int:
        return sum(max(depth - each.depth, 0) for each in trials if each.is_sound)

    def deepen(self, trials: Iterable[Trial], depth: int, until: int) -> None:
        """Runs designs on the first `depth` common seeds, as many as fit before `until`."""
        wanted: list[tuple[Trial, Iterable[int]]] = []
        room = until - self.spent
        for trial in dict.fromkeys(trials):
            cost = self.cost([trial], depth)
            if cost <= room or not cost:
                wanted.append((trial, range(COMMON + trial.depth, COMMON + depth)))
                room -= cost
        self.run(wanted)

    def run(self, wanted: Sequence[tuple[Trial, Iterable[int]]]) -> None:
        """Simulates what has not been yet. The order of finishing leaves no trace."""
        jobs: dict[tuple[Trial, int], tuple[Job, str]] = {}
        for trial, numbers in wanted:
            missing = [number for number in numbers if number not in trial.scores]
            if trial.barred or not missing:
                continue
            self._enter(trial)
            try:
                if not trial.failure:
                    case, name = self.case(trial.design)
                    jobs |= {(trial, number): (Job(case, number), name) for number in missing}
            except SimroomError as error:
                trial.failure = _told(error)
        assert len(jobs) <= self.left, "a stage overspent its share"
        outcomes = self._outcomes(list(jobs.values()))
        for (trial, number), outcome in zip(jobs, outcomes, strict=True):
            trial.spent += 1
            if not trial.failure:
                self._score(trial, number, outcome)

    def lookup(self, replication: Replication) -> Lookup:
        def value(node: Expression) -> float:
            assert isinstance(node, Query) and self.measures is not None
            key = self.measures.get(node)
            found = replication.measures.get(key) if key else None
            if found is None or not math.isfinite(found):
                raise CellError(
                    f"{node.function}({node.name}) has no value in a replication.",
                    "If nothing had finished by its end, lengthen the run.",
                )
            return found

        return value

    def _enter(self, trial: Trial) -> None:
        if not trial.stage:
            trial.stage, trial.generation = self.stage, self.generation
            self.evaluated.append(trial)

    def _case(self, design: Design) -> tuple[Case, str]:
        case = self.problem.case(design)
        if case.settings.auto_warm_up and self.warm_up_share is not None:
            warm_up = self.warm_up_share * case.settings.run_length
            case = Case(case.simulator, replace(case.settings, warm_up=warm_up, auto_warm_up=False))
        return case, fingerprint(case) if self.checkpoint else ""

    def _outcomes(self, jobs: list[tuple[Job, str]]) -> list[Outcome]:
        found: dict[int, Outcome] = {}
        read = None if self.measures is None else list(self.measures.values())
        needed = [read if job.number >= COMMON else None for job, _ in jobs]
        if self.checkpoint:
            for index, (job, name) in enumerate(jobs):
                if saved := self.checkpoint.recall(name, job.number, needed[index]):
                    found[index] = saved
        self.recalled += len(found)
        self.spent += len(found)
        missing = [index for index in range(len(jobs)) if index not in found]
        for position, outcome in self.workers.outcomes([jobs[index][0] for index in missing]):
            index = missing[position]
            found[index] = outcome
            # A crash is not saved: its cause, such as a missing library, may be mended by then.
            if self.checkpoint and isinstance(outcome, Replication):
                job, name = jobs[index]
                self.checkpoint.save(name, job.number, outcome, needed[index])
            self.spent += 1
            self.on_replication()
        return [found[index] for index in range(len(jobs))]

    def _score(self, trial: Trial, number: int, outcome: Outcome) -> None:
        if isinstance(outcome, SimroomError):
            trial.failure = _told(outcome)
            return
        if self.measures is None:
            self.measures = self.problem.measures(outcome.measures.keys())
        assert trial.goal is not None
        lookup = self.lookup(outcome)
        try:
            objective = evaluate(trial.goal.objective, lookup)
            excesses = [each.excess(lookup) for each in trial.goal.constraints]
            if max(map(abs, [objective, *excesses])) > _LARGEST:
                raise CellError(f"It is beyond {_LARGEST:g}.")
        except CellError as error:
            trial.failure = f"The objective or a constraint cannot be worked out. {error.at('')}"
            trial.valueless = True
            return
        score = np.array([-objective if self.problem.maximize else objective, *excesses])
        trial.scores[number] = score
        if number == COMMON + trial.depth:
            trial.sums.append(trial.sums[-1] + score if trial.sums else score)
        elif number < COMMON:
            trial.fresh.append(outcome)


def no_measures(node: Expression) -> float:
    """The lookup for expressions of parameters alone."""
    raise AssertionError(f"{node} is not a parameter")


def _told(error: SimroomError) -> str:
    return str(error.faults[0]) if error.faults else "It failed."
