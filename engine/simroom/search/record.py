"""What a search tells about itself, while it runs and when it has ended."""

from dataclasses import dataclass
from typing import NamedTuple

from simroom.model.simulator import Case
from simroom.search.confirmation import Finalist
from simroom.search.problem import Plan
from simroom.search.space import Design


class Standing(NamedTuple):
    design: Design
    fitness: float | None  # the objective as the search estimates it; None without a result
    replications: int
    state: str  # feasible, infeasible, ruled out, failed, not run


class Generation(NamedTuple):
    number: int
    evaluations: int  # so far
    replications: int
    best: Standing | None  # so far, among the feasible
    average: float | None  # of the members that have a result


@dataclass(frozen=True)
class Status:
    plan: Plan  # with the population filled in
    stage: str
    generation: int
    evaluations: int
    replications: int
    best: Standing | None
    current: Standing | None  # the design evaluated last
    population: list[Standing]  # of the last generation
    history: list[Generation]


class Evaluation(NamedTuple):
    design: Design
    stage: str
    generation: int
    replications: int
    objective: float | None  # the plain mean over its replications
    state: str
    failure: str
    crashed: bool  # it failed, and not for want of a measure's value


@dataclass(frozen=True)
class Result:
    status: Status
    finalists: list[Finalist]  # the winner or the nearest miss first; none if all failed
    case: Case | None  # of the first finalist
    base: str  # why the base design is not among the finalists, if it is not
    evaluations: list[Evaluation]
    ruled_out: int  # designs that broke a constraint on parameters, and were not simulated
    recalled: int  # replications taken from the checkpoint
    warnings: list[str]

    @property
    def winner(self) -> Finalist | None:
        first = self.finalists[0] if self.finalists else None
        return first if first and first.verdict == "winner" else None
