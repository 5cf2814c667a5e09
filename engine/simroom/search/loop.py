"""The one loop around every method: global search, local search, selection, confirmation."""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np

from simroom.sampling.streams import generator
from simroom.search.annealing import Annealing
from simroom.search.checkpoint import Checkpoint, fingerprint
from simroom.search.confirmation import confirm
from simroom.search.genetic import Genetic
from simroom.search.ledger import Ledger, Trial
from simroom.search.method import Member, Method, fitness_of
from simroom.search.neighbours import climb
from simroom.search.pilots import choose_warm_up
from simroom.search.problem import Plan, Problem
from simroom.search.racing import Standings
from simroom.search.record import Evaluation, Generation, Result, Standing, Status
from simroom.search.repair import Repair
from simroom.search.selection import select
from simroom.search.shares import Shares, shares
from simroom.search.space import Design, Vector, latin_hypercube
from simroom.search.surface import Surface
from simroom.search.swarm import Swarm
from simroom.study.workers import Progress, Workers, silent

_LOOK_BACK = 12  # generations
_LONG_LOOK_BACK = 500  # where the user has said how many there are to be
_LEAST_NEW = 0.2  # of their designs
_STATES = ("feasible", "infeasible", "ruled out", "failed")


def search(
    problem: Problem,
    plan: Plan,
    workers: Workers,
    progress: Progress = silent,
    watch: Callable[[Status], None] = lambda status: None,
    checkpoint: Path | None = None,
) -> Result:
    """The result depends on the problem and the plan alone, not on workers or interruptions."""
    saved = Checkpoint(checkpoint, fingerprint(problem.case(problem.base))) if checkpoint else None
    try:
        return _Loop(problem, plan, workers, progress, watch, saved).run()
    finally:
        if saved:
            saved.close()


class _Loop:
    def __init__(
        self,
        problem: Problem,
        plan: Plan,
        workers: Workers,
        progress: Progress,
        watch: Callable[[Status], None],
        checkpoint: Checkpoint | None,
    ) -> None:
        self.problem = problem
        self.space = problem.space
        self.shares: Shares = shares(plan, self.space)
        self.plan = replace(plan, population=self.shares.population)
        self.progress = progress
        self.watch = watch
        self.random = generator(plan.seed, 0, "search")
        self.ledger = Ledger(problem, workers, plan.budget, checkpoint, self._report)
        self.standings = Standings(self.ledger)
        self.repair = Repair(self.ledger, self.random)
        self.population: list[Trial] = []
        self.history: list[Generation] = []
        self.warnings: list[str] = []
        self.label = ""

    def run(self) -> Result:
        ledger = self.ledger
        base = ledger.trial(self.problem.base)
        first = latin_hypercube(self.shares.population, len(self.space), self.random)
        if self.space.allows(base.design):
            first[0] = self.space.point(base.design)
        self._enter("Base design")
        if self.problem.case(base.design).settings.auto_warm_up:
            trials = chain([base], map(self.repair, map(self.space.design, first)))
            self.warnings += choose_warm_up(ledger, trials, self.shares.method // 2, self.progress)
        # On its own, so that a misspelt measure is found before more is spent.
        self.standings.challenge([base], 1, 1, self.shares.method)
        self._explore(self._method(first))
        self._enter("Local search")
        proposals = self._refine()
        self._enter("Selection")
        ranking = select(self.standings, proposals, self.shares.selection)
        self._enter("Confirmation")
        finalists = confirm(ledger, ranking, base, self.shares.most_fresh, self.plan.confidence)
        ledger.stage = "Finished"
        if finalists and ledger.trial(finalists[0].design).depth:
            self.standings.leader = ledger.trial(finalists[0].design)
        absence = "It breaks a constraint on parameters." if base.barred else base.failure
        if not absence and all(each.design != base.design for each in finalists):
            absence = "It was not confirmed."
        return Result(
            self._status(),
            finalists,
            ledger.case(finalists[0].design)[0] if finalists else None,
            absence,
            [self._evaluation(trial) for trial in ledger.evaluated],
            sum(bool(trial.barred) for trial in ledger.trials.values()),
            ledger.recalled,
            self.warnings + (ledger.checkpoint.warnings if ledger.checkpoint else []),
        )

    def _method(self, first: Vector) -> Method:
        if self.plan.method == "GA":
            return Genetic(self.plan, self.space, first, self.random)
        if self.plan.method == "SA":
            return Annealing(self.plan, self.space, first, self.random)
        return Swarm(self.plan, first, self.random)

    def _explore(self, method: Method) -> None:
        ledger, until, iterations = self.ledger, self.shares.method, self.plan.iterations
        while until - ledger.spent >= self.plan.replications or not self.history:
            ledger.generation += 1
            self._enter(self.plan.method, show=False)
            done = ledger.spent / until
            if iterations:
                done = max(done, (ledger.generation - 1) / max(iterations - 1, 1))
            depth = 1 + math.ceil(self.shares.depth * math.sqrt(done))
            self.population = []
            for _ in range(method.asks):
                designs = [self.space.design(point) for point in method.ask(min(done, 1.0))]
                trials = self._challenge(designs, depth, until)
                method.tell([self._member(trial) for trial in trials])
                self.population += trials
            self._close_generation()
            if ledger.generation == iterations or self._is_spent():
                return
        if iterations:
            self.warnings.append(
                f"The budget allowed {ledger.generation:,} of the {iterations:,} iterations."
                " Raise Budget to run them all."
            )

    def _is_spent(self) -> bool:
        """Whether the method finds next to nothing new any more, as in a small space."""
        span = _LONG_LOOK_BACK if self.plan.iterations else _LOOK_BACK
        if len(self.history) <= span:
            return False
        now, then = self.history[-1], self.history[-1 - span]
        # A design that makes no valid model is new but costs nothing, so the budget would not end.
        new = min(now.evaluations - then.evaluations, now.replications - then.replications)
        return new < _LEAST_NEW * _LOOK_BACK * self.shares.population

    def _challenge(self, designs: list[Design], depth: int, until: int) -> list[Trial]:
        trials = [self.repair(design) for design in designs]
        first = self.plan.replications
        self.standings.challenge(trials, first, max(depth, 2 * first), until)
        return trials

    def _member(self, trial: Trial) -> Member:
        return Member(self.space.point(trial.design), partial(self.standings.fitness, trial))

    def _refine(self) -> list[Trial]:
        ledger, space, until = self.ledger, self.space, self.shares.local

        def challenge(designs: list[Design], until: int) -> list[Trial]:
            trials = self._challenge(designs, self.shares.depth + 1, until)
            self._enter(ledger.stage)
            return trials

        if (space.size - len(ledger.trials)) * self.plan.replications <= (until - ledger.spent) / 2:
            challenge(list(space.designs()), until)  # few enough to leave none untried
            return []
        fine = [axis for axis, each in enumerate(space.decisions) if each.is_fine]
        axes = [axis for axis in range(len(space)) if axis not in fine or len(fine) <= 4]
        part = ledger.spent + (until - ledger.spent) * (1 - 0.7 * len(fine) / len(space))
        climb(self.standings, axes, partial(challenge, until=int(part)), int(part), self.random)
        if not fine or self.standings.leader is None:
            return []
        surface = Surface(ledger, self.standings.leader.design, self.repair, self.random)
        return surface.search(until, lambda trials: self._enter(ledger.stage))

    def _enter(self, stage: str, show: bool = True) -> None:
        self.ledger.stage = stage
        self._relabel()
        if show:
            self.watch(self._status())

    def _close_generation(self) -> None:
        ledger = self.ledger
        values = [self._standing(each).fitness for each in self.population]
        known = [value for value in values if value is not None]
        average = statistics.fmean(known) if known else None
        counts = (ledger.generation, len(ledger.evaluated), ledger.spent)
        self.history.append(Generation(*counts, self._best(), average))
        self._enter(ledger.stage)

    def _relabel(self) -> None:
        ledger, best = self.ledger, self._best()
        where = f"Generation {ledger.generation}" if ledger.stage == self.plan.method else ""
        self.label = where or ledger.stage
        if best:
            self.label += f", best {best.fitness:,.6g}"
        self._report()

    def _report(self) -> None:
        self.progress(self.label, self.ledger.spent, self.ledger.budget)

    def _best(self) -> Standing | None:
        leader = self.standings.leader
        best = self._standing(leader) if leader else None
        return best if best and best.state == "feasible" else None

    def _standing(self, trial: Trial) -> Standing:
        if not trial.is_sound or not trial.scores:
            state = "ruled out" if trial.barred else "failed" if trial.failure else "not run"
            return Standing(trial.design, None, trial.spent, state)
        score = self.standings.score(trial)
        value = float(-score[0] if self.problem.maximize else score[0]) + 0.0
        return Standing(trial.design, value, trial.spent, _STATES[fitness_of(score).tier])

    def _status(self) -> Status:
        ledger = self.ledger
        return Status(
            self.plan,
            ledger.stage,
            ledger.generation,
            len(ledger.evaluated),
            ledger.spent,
            self._best(),
            self._standing(ledger.evaluated[-1]) if ledger.evaluated else None,
            [self._standing(each) for each in self.population],
            self.history[:],
        )

    def _evaluation(self, trial: Trial) -> Evaluation:
        objective, state = None, "failed"
        if not trial.failure:
            mean = np.mean(list(trial.scores.values()), axis=0)
            objective = float(-mean[0] if self.problem.maximize else mean[0]) + 0.0
            state = _STATES[fitness_of(mean).tier]
        crashed = bool(trial.failure) and not trial.valueless
        tried = (trial.design, trial.stage, trial.generation, trial.spent)
        return Evaluation(*tried, objective, state, trial.failure, crashed)
