"""Scores the finalists on seeds that played no part in choosing them, so that luck is left out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simroom.model.expression import evaluate
from simroom.model.simulator import Replication
from simroom.search.ledger import Ledger, Trial
from simroom.search.method import fitness_of
from simroom.search.space import Design
from simroom.study.intervals import Estimate, estimate

_RUNNERS_UP = 2
_FEWEST = 5  # replications each; rather than fewer, fewer runners-up


@dataclass(frozen=True)
class Check:
    """How a design stands to one constraint."""

    left: Estimate
    right: Estimate
    verdict: str  # met, inconclusive, not met
    margin: float  # to the limit, on average over all of the design's replications


@dataclass(frozen=True)
class Finalist:
    design: Design
    objective: Estimate
    difference: Estimate  # its objective less the winner's, seed by seed
    verdict: str  # winner, worse, better, inconclusive, borderline, infeasible
    checks: tuple[Check, ...]
    replications: list[Replication]


def confirm(
    ledger: Ledger, ranking: Sequence[Trial], base: Trial, most: int, confidence: float
) -> list[Finalist]:
    """The winner first. If nothing is feasible, the nearest miss is first and `infeasible`."""
    if ledger.problem.space.allows(base.design):
        ranking = list(dict.fromkeys([*ranking, base]))
    waiting = [each for each in ranking if each.is_sound]
    field: list[Trial] = []
    count = 0
    while waiting and not any(each in ranking for each in field):
        entrants = [waiting[0], base, *waiting[1:]]
        field = [each for each in dict.fromkeys(entrants) if each.is_sound]
        # A little is held back while designs fail, in case all of these do.
        room = ledger.left // (2 if any(e.failure and e.depth for e in ledger.evaluated) else 1)
        field = field[: min(1 + _RUNNERS_UP + base.is_sound, max(room // _FEWEST, 2), room)]
        count = min(room // max(len(field), 1), most)
        if not count:
            return []
        ledger.run([(trial, range(count)) for trial in field])
        field = [each for each in field if each.is_sound]
        waiting = [each for each in waiting if each.is_sound]
    judge = _Judge(ledger, count, confidence)
    eligible = [each for each in ranking if each in field]
    if not eligible:
        return []
    feasible = [each for each in eligible if judge.is_feasible(each)]
    if not feasible:
        eligible.sort(key=lambda each: fitness_of(each.sample(count, 0).mean(axis=0)))
        feasible = [each for each in eligible if not judge.is_broken(each)][:1]
    winner = (feasible or eligible)[0]
    for rival in feasible[1:]:
        if judge.verdict(rival, winner) == "better":
            winner = rival
    return [judge.finalist(each, winner) for each in dict.fromkeys([winner, *eligible, *field])]


@dataclass(frozen=True)
class _Judge:
    ledger: Ledger
    count: int
    confidence: float

    def estimate(self, values: Sequence[float]) -> Estimate:
        return estimate(values, self.confidence)

    def column(self, trial: Trial, index: int) -> list[float]:
        return [float(trial.scores[number][index]) for number in range(self.count)]

    def objectives(self, trial: Trial) -> list[float]:
        sign = -1.0 if self.ledger.problem.maximize else 1.0
        return [sign * each + 0.0 for each in self.column(trial, 0)]

    def checks(self, trial: Trial) -> tuple[Check, ...]:
        assert trial.goal is not None
        lookups = [self.ledger.lookup(each) for each in trial.fresh[: self.count]]
        checks = []
        for index, constraint in enumerate(trial.goal.constraints, 1):
            excess = self.estimate(self.column(trial, index))
            mean, doubt = excess.mean or 0.0, excess.half_width or 0.0
            verdict = "met" if mean + doubt <= 0 else "inconclusive"
            if mean > (0.0 if constraint.sign == "=" else doubt):
                verdict = "not met"
            left, right = (
                self.estimate([evaluate(side, lookup) for lookup in lookups])
                for side in (constraint.left, constraint.right)
            )
            margin = -float(np.mean([score[index] for score in trial.scores.values()]))
            checks.append(Check(left, right, verdict, margin))
        return tuple(checks)

    def is_broken(self, trial: Trial) -> bool:
        """Clearly so on the fresh seeds, or on balance over all seeds."""
        pooled = np.mean(list(trial.scores.values()), axis=0)
        verdicts = [each.verdict for each in self.checks(trial)]
        return "not met" in verdicts or bool(fitness_of(pooled).tier)

    def is_feasible(self, trial: Trial) -> bool:
        """On the fresh seeds; or, if they leave it open, by a standard error over all seeds."""
        scores = np.array(list(trial.scores.values()))
        pooled = scores.mean(axis=0) + scores.std(axis=0) / np.sqrt(len(scores))
        fresh = trial.sample(self.count, 0).mean(axis=0)
        return not self.is_broken(trial) and not fitness_of(np.minimum(fresh, pooled)).tier

    def difference(self, trial: Trial, winner: Trial) -> Estimate:
        pairs = zip(self.objectives(trial), self.objectives(winner), strict=True)
        return self.estimate([own - other for own, other in pairs])

    def verdict(self, trial: Trial, winner: Trial) -> str:
        if trial is winner:
            return "infeasible" if self.is_broken(trial) else "winner"
        if not self.is_feasible(trial):
            clearly = any(each.verdict == "not met" for each in self.checks(trial))
            return "infeasible" if clearly else "borderline"
        difference = self.difference(trial, winner)
        mean = difference.mean or 0.0
        if difference.half_width is None or abs(mean) <= difference.half_width:
            return "inconclusive"
        return "better" if (mean > 0) == self.ledger.problem.maximize else "worse"

    def finalist(self, trial: Trial, winner: Trial) -> Finalist:
        return Finalist(
            trial.design,
            self.estimate(self.objectives(trial)),
            self.difference(trial, winner),
            self.verdict(trial, winner),
            self.checks(trial),
            trial.fresh[: self.count],
        )
