"""Compares designs on common seeds, and gives more of them only to those that may be the best."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from simroom.search.ledger import Ledger, Trial
from simroom.search.method import Fitness, fitness_of
from simroom.search.space import Vector

_SHORT_LIST = 12
_REPEATS = 3  # equal scores, after which a design is taken to have no noise


class Standings:
    """The leader has been run on every common seed that any other design has."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self.leader: Trial | None = None
        self.short_list: list[Trial] = []

    def score(self, trial: Trial) -> Vector:
        """Its mean, less the luck of its seeds as the leader shows it."""
        if not trial.depth:
            return np.asarray(np.mean(list(trial.scores.values()), axis=0))
        mean = trial.mean(trial.depth)
        leader = self.leader
        if leader is None or leader.depth <= trial.depth:
            return mean
        adjusted = mean + leader.mean(leader.depth) - leader.mean(trial.depth)
        np.minimum(adjusted[1:], mean[1:], out=adjusted[1:])  # a constraint gets the doubt
        return adjusted

    def fitness(self, trial: Trial) -> Fitness:
        if trial.barred:
            return Fitness(2, trial.barred)
        if trial.failure or not trial.depth:
            return Fitness(3, 0.0)
        return fitness_of(self.score(trial))

    def challenge(self, trials: Sequence[Trial], first: int, depth: int, until: int) -> None:
        """Gives each design `first` seeds, and doubles them up to `depth` while it is ahead."""
        ledger = self.ledger
        ledger.deepen(trials, first, until)
        field = self.ranked([*self.short_list, *trials])
        if self.leader is None or self.leader.failure:
            self.leader = max(field, key=lambda each: each.depth, default=None)
        if self.leader is None:
            return
        if not _is_certain(self.leader):
            ledger.deepen([self.leader], depth, until)
        if _is_borderline(self.leader):  # common seeds do nothing for a comparison with a limit
            ledger.deepen([self.leader], min(self.leader.depth + depth, 4 * depth), until)
        most = max(2, len(trials) // 4)
        while not self.leader.failure:
            bar = self.fitness(self.leader)
            ahead = [each for each in self.ranked(field) if self.fitness(each) < bar][:most]
            if not ahead:
                break
            if ahead[0].depth >= self.leader.depth:
                self.leader = ahead[0]
                continue
            before = ledger.spent
            ledger.deepen(ahead, min(2 * min(e.depth for e in ahead), self.leader.depth), until)
            if ledger.spent == before:
                break
            most = max(1, most // 2)
        self.short_list = self.ranked([self.leader, *field])[:_SHORT_LIST]
        if self.leader.failure:
            self.leader = None
            self.challenge(self.ranked(ledger.evaluated)[:_SHORT_LIST], first, depth, until)

    def ranked(self, trials: Iterable[Trial]) -> list[Trial]:
        """Those that have results and may be chosen, the fittest first."""
        space = self.ledger.problem.space
        base = self.ledger.problem.base
        usable = [
            each
            for each in dict.fromkeys(trials)
            if each.is_sound and each.depth and (each.design != base or space.allows(base))
        ]
        return sorted(usable, key=self.fitness)


def _is_borderline(trial: Trial) -> bool:
    """Whether its replications leave it open on which side of a constraint it lies."""
    excesses = trial.sample(trial.depth)[:, 1:]
    return bool((np.abs(excesses.mean(axis=0)) * trial.depth**0.5 < 3 * excesses.std(axis=0)).any())


def _is_certain(trial: Trial) -> bool:
    """Whether more seeds would only repeat the same score."""
    return trial.depth >= _REPEATS and not np.ptp(trial.sample(trial.depth), axis=0).any()
