"""Compares designs on common seeds, and gives more of them only to those that may be the best."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from simroom.search.ledger import Ledger, Trial
from simroom.search.method import Fitness
from simroom.search.space import Vector
from simroom.study.intervals import t_quantile

_SHORT_LIST = 12
_FIRST_TEST = 4  # replications; with fewer, a spread of zero proves nothing
_SURE = 0.99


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


def fitness_of(score: Vector) -> Fitness:
    objective, *excesses = score.tolist()
    violation = sum(each for each in excesses if each > 0)
    return Fitness(1, violation) if violation else Fitness(0, objective)


def race(ledger: Ledger, trials: Sequence[Trial], until: int) -> list[Trial]:
    """Successive halving, which also drops a design once it has clearly lost. Best first."""
    alive = [each for each in dict.fromkeys(trials) if each.is_sound]
    out: list[Trial] = []
    depth = 0
    while len(alive) > 1 or (alive and not depth):
        share = (until - ledger.spent) // max(1, math.ceil(math.log2(len(alive))))
        wanted = target = max(2 * depth, _FIRST_TEST)
        while target > depth and ledger.cost(alive, target) > share:
            target -= 1 + (target - depth) // 16
        if target > depth:
            ledger.deepen(alive, target, until)
            depth = target
            alive = [each for each in alive if each.is_sound]
            alive, beaten = _sift(alive, depth)
            out = beaten + out
        if target < wanted:
            if len(alive) <= 2 and depth:
                break
            half = (len(alive) + 1) // 2 if depth else len(alive) - 1
            alive, out = alive[:half], alive[half:] + out
    alive.sort(key=lambda each: fitness_of(each.mean(depth)))
    ranking = [each for each in alive + out if each.depth]
    return sorted(ranking, key=lambda each: fitness_of(each.mean(each.depth)).tier)


def _sift(trials: list[Trial], depth: int) -> tuple[list[Trial], list[Trial]]:
    """Those still in the race, in the order in which to keep them, and those that have lost."""
    if not trials:
        return [], []
    samples = {each: each.sample(depth) for each in trials}

    def doubting(trial: Trial, errors: float) -> Fitness:
        """Its fitness, with its constraints so many standard errors worse than they seem."""
        shift = errors * _error(samples[trial])
        shift[0] = 0.0
        return fitness_of(trial.mean(depth) + shift)

    # The safest design stays in, lest the race end among those that only seemed feasible.
    safe = min(trials, key=lambda each: doubting(each, 1.0))
    others = sorted((e for e in trials if e is not safe), key=lambda each: doubting(each, -1.0))
    if depth < _FIRST_TEST:
        return [safe, *others], []
    sure = t_quantile(_SURE, depth - 1)
    safe_is_sure = doubting(safe, sure).tier == 0

    def has_lost(trial: Trial) -> bool:
        if doubting(trial, -sure).tier:
            return True
        lag = samples[trial][:, 0] - samples[safe][:, 0]
        tied = not lag.any() and depth >= 4 * _FIRST_TEST
        return safe_is_sure and bool(tied or lag.mean() > sure * _error(lag))

    beaten = [each for each in others if has_lost(each)]
    return [safe, *(each for each in others if each not in beaten)], beaten


def _error(sample: Vector) -> Vector:
    """The standard error of each column's mean."""
    count = len(sample)
    return np.asarray(sample.std(axis=0) / math.sqrt(max(count - 1, 1)))


def _is_certain(trial: Trial) -> bool:
    """Whether more seeds would only repeat the same score."""
    return trial.depth >= _FIRST_TEST - 1 and not np.ptp(trial.sample(trial.depth), axis=0).any()
