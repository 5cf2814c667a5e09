"""The local search that tries the leader's neighbours, until none of them beats it."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from simroom.search.ledger import Trial
from simroom.search.racing import Standings
from simroom.search.space import Design, Space, changed

_REACHES = (1 / 8, 1 / 16, 1 / 32, 1 / 64)  # of a fine decision's range
_MOST_PAIRS = 60
_BATCH = 16


def climb(
    standings: Standings,
    axes: list[int],
    challenge: Callable[[list[Design]], list[Trial]],
    until: int,
    random: np.random.Generator,
) -> None:
    """Changes one decision; if that gains nothing two, as in a trade; then takes shorter steps."""
    ledger = standings.ledger
    space = ledger.problem.space
    fine = any(space.decisions[axis].is_fine for axis in axes)
    reaches = list(_REACHES if fine else _REACHES[:1])
    while reaches and (leader := standings.leader):
        for batch in _batches(space, leader.design, reaches[0], axes, random):
            if ledger.spent >= until:
                return
            challenge(batch)
            if standings.leader is not leader:
                break
        else:
            del reaches[0]


def _batches(
    space: Space, design: Design, reach: float, axes: list[int], random: np.random.Generator
) -> Iterator[list[Design]]:
    moves = [(i, level) for i in axes for level in space.decisions[i].moves(design[i], reach)]
    singles = [changed(design, *move) for move in moves]
    pairs = [(a, b) for a, b in itertools.combinations(moves, 2) if a[0] != b[0]]
    doubles = [
        changed(changed(design, *pairs[index][0]), *pairs[index][1])
        for index in random.permutation(len(pairs))[:_MOST_PAIRS]
    ]
    for designs in ([singles[index] for index in random.permutation(len(singles))], doubles):
        for start in range(0, len(designs), _BATCH):
            yield designs[start : start + _BATCH]
