"""Picks the finalists, and races them on common seeds by successive halving."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import islice

import numpy as np

from simroom.search.ledger import Ledger, Trial
from simroom.search.method import Fitness, fitness_of
from simroom.search.racing import Standings
from simroom.search.space import Space, Vector, changed
from simroom.study.intervals import t_quantile

_FIRST_TEST = 4  # replications; with fewer, a spread of zero proves nothing
_SURE = 0.99
_SAFETIES = (0.4, 1.2)  # distances from a constraint, in standard deviations of one replication


def select(standings: Standings, proposals: list[Trial], until: int) -> list[Trial]:
    """The designs worth confirming, the best first."""
    ledger = standings.ledger
    ranked = standings.ranked(ledger.evaluated)
    if standings.leader is None or not ranked:
        return ranked
    places = min(max((until - ledger.spent) // 12, 3), 32)
    entrants = [
        *proposals[:1],
        standings.leader,
        *proposals,
        *_beside_the_limits(standings, standings.leader, ranked, places // 4),
        *_beside(ledger, proposals[:1])[: places // 3],
        *ranked,
    ]
    field = [each for each in dict.fromkeys(entrants) if each.is_sound][:places]
    ranking = race(ledger, field, until)
    standings.leader = ranking[0] if ranking else None
    rest = standings.ranked(ranked)[:places]
    unlike = _unlike(ledger.problem.space, ranking + rest)
    first = [*ranking[:1], *_fallbacks(ranking), *ranking[:2], *unlike]
    return list(dict.fromkeys([*first, *ranking, *rest]))


def _unlike(space: Space, ranking: list[Trial]) -> list[Trial]:
    """The best real alternative, where the runners-up may be the winner to within a hair."""
    coarse = [axis for axis, each in enumerate(space.decisions) if not each.is_fine]
    others = (e for e in ranking if any(e.design[i] != ranking[0].design[i] for i in coarse))
    return list(islice(others, 1))


def _fallbacks(ranking: list[Trial]) -> list[Trial]:
    """The best that keep their distance from the constraints, should the first not be confirmed."""
    guide = max(ranking, key=lambda each: each.depth, default=None)
    if guide is None or not (spread := _spread(guide)).any():
        return []
    scores = {each: _score(each, 1.0, guide) for each in ranking}
    return _safer(scores, spread)


def _spread(trial: Trial) -> Vector:
    """The standard deviation of each constraint, after a 0 for the objective."""
    return np.append(0.0, trial.sample(trial.depth)[:, 1:].std(axis=0))


def _safer(scores: dict[Trial, Vector], spread: Vector) -> list[Trial]:
    return [min(scores, key=lambda e: fitness_of(scores[e] + k * spread)) for k in _SAFETIES]


def _beside(ledger: Ledger, trials: list[Trial]) -> list[Trial]:
    """The next levels of the stepped decisions, since a rounded minimum need not be the best."""
    return [
        ledger.trial(changed(trial.design, axis, level))
        for trial in trials
        for axis, decision in enumerate(ledger.problem.space.decisions)
        if decision.count
        for level in decision.moves(trial.design[axis], 0.0)
    ]


def _beside_the_limits(
    standings: Standings, leader: Trial, ranked: list[Trial], most: int
) -> list[Trial]:
    """Safer designs, in case the leader only seems feasible; better ones that only just miss."""
    spread = _spread(leader)
    scores = {each: standings.score(each) for each in ranked}
    bar = standings.score(leader)[0]
    misses = [each for each in ranked if fitness_of(scores[each]).tier and scores[each][0] < bar]
    return _safer(scores, spread) + misses[:most] if spread.any() else []


def race(ledger: Ledger, trials: Sequence[Trial], until: int) -> list[Trial]:
    """Halves the field as the replications grow, and drops what has clearly lost. Best first."""
    alive = list(trials)
    out: list[Trial] = []
    returned: set[Trial] = set()  # each has one second chance
    depth = 0
    while len(alive) > 1 or (alive and not depth):
        share = (until - ledger.spent) // max(1, math.ceil(math.log2(len(alive))))
        wanted = target = max(2 * depth, _FIRST_TEST)
        while target > depth and ledger.cost(alive, target) > share:
            target -= 1 + (target - depth) // 16
        if target > depth:
            ledger.deepen(alive, target, until)
            depth = target
            alive, beaten = _sift([each for each in alive if each.is_sound], depth)
            out = beaten + out
        if target < wanted:
            if len(alive) <= 2 and depth:
                break
            half = (len(alive) + 1) // 2 if depth else len(alive) - 1
            alive, out = alive[:half], alive[half:] + out
        others = [each for each in out if each.depth and each not in returned]
        stand_in = _stand_in(alive[0], others) if alive and depth else None
        if stand_in and ledger.cost([*alive, stand_in], depth + 1) <= until - ledger.spent:
            returned.add(stand_in)
            out.remove(stand_in)
            ledger.deepen([stand_in], depth, until)
            alive += [stand_in] * stand_in.is_sound
    alive.sort(key=lambda each: fitness_of(each.mean(depth)))
    ranking = [each for each in alive + out if each.depth]
    return sorted(ranking, key=lambda each: _fitness(each, 0.0, ranking[0]).tier)


def _stand_in(safest: Trial, out: list[Trial]) -> Trial | None:
    """A design to take back into a race in which none looks feasible any more."""
    if not _fitness(safest, 0.5).tier:
        return None
    best = min(out, key=lambda each: _fitness(each, 1.0, safest), default=None)
    return best if best and not _fitness(best, 1.0, safest).tier else None


def _fitness(trial: Trial, errors: float, guide: Trial | None = None) -> Fitness:
    return fitness_of(_score(trial, errors, guide))


def _score(trial: Trial, errors: float, guide: Trial | None) -> Vector:
    """Its mean, with the constraints so many standard errors worse than they seem.

    A `guide` that has run on more seeds shows how kind the first ones were: a control variate.
    """
    own = trial.sample(trial.depth)
    mean, error = own.mean(axis=0), _error(own)
    if guide is not None and guide.depth > trial.depth:
        whole = guide.sample(guide.depth)
        shared = whole[: trial.depth] - guide.mean(trial.depth)
        spread = shared.std(axis=0)
        ratio = (own.std(axis=0) / np.where(spread > 0, spread, np.inf)).clip(max=1.0)
        mean += ratio * (guide.mean(guide.depth) - guide.mean(trial.depth))
        error = np.hypot(_error(own - ratio * shared), ratio * _error(whole))
    mean[1:] += errors * error[1:]
    return np.asarray(mean)


def _sift(trials: list[Trial], depth: int) -> tuple[list[Trial], list[Trial]]:
    """Those still in the race, in the order in which to keep them, and those that have lost."""
    if not trials:
        return [], []

    def standing(trial: Trial, errors: float) -> Fitness:
        """Objectives are compared on the same seeds, though a design may have had more."""
        fitness = _fitness(trial, errors)
        return fitness if fitness.tier else Fitness(0, float(trial.mean(depth)[0]))

    # The best of the safe stays in, lest the race end among those that only seemed feasible.
    safe = min(trials, key=lambda each: standing(each, 1.0))
    others = sorted((e for e in trials if e is not safe), key=lambda each: standing(each, -1.0))
    if depth < _FIRST_TEST:
        return [safe, *others], []
    sure = t_quantile(_SURE, depth - 1)
    safe_is_sure = not _fitness(safe, sure).tier
    bar = safe.sample(depth)[:, 0]

    def has_lost(trial: Trial) -> bool:
        if _fitness(trial, -sure).tier:
            return True
        lag = trial.sample(depth)[:, 0] - bar
        tied = not lag.any() and depth >= 4 * _FIRST_TEST
        return safe_is_sure and bool(tied or lag.mean() > sure * _error(lag))

    beaten = [each for each in others if has_lost(each)]
    return [safe, *(each for each in others if each not in beaten)], beaten


def _error(sample: Vector) -> Vector:
    """The standard error of each column's mean."""
    return np.asarray(sample.std(axis=0) / math.sqrt(max(len(sample) - 1, 1)))
