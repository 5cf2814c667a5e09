"""A vehicle's utilization from the Markov chain of its queue of calls.

Equation 7 and its refinement both guess the chance that a call waits at a drop-off. This works it
out, which is exact for independent Poisson calls and fixed times. The chain is of Neuts's M/G/1
type: its level is the number of waiting calls at a drop-off, and its phase is the station.
"""

from collections.abc import Callable, Mapping

import numpy as np

from simroom.petri.laws import Array

_LARGEST = 100_000  # drop-off stations times kinds of trip
_ROUNDS = 400
_MOST_CALLS = 200  # during one trip


def markov_utilization(
    trips: Mapping[tuple[str, str], tuple[float, float]],
    way: Callable[[str, str], float],
    staging: str,
) -> float | None:
    """`trips` gives the rate and the loaded time of each. None if the chain is too large."""
    drop_offs = list(dict.fromkeys(destination for _, destination in trips))
    if not trips or len(drop_offs) * len(trips) > _LARGEST:
        return None
    rates, loaded = np.array(list(trips.values())).T
    calls, shares = rates.sum(), rates / rates.sum()
    # By trip and station: the chance that a call is for this trip and ends there.
    ends = shares[:, None] * np.array([[to == each for each in drop_offs] for _, to in trips])
    direct = np.array([[way(each, origin) for origin, _ in trips] for each in drop_offs]) + loaded
    staged = np.array([way(staging, origin) for origin, _ in trips]) + loaded
    back = np.array([way(each, staging) for each in drop_offs])
    full = calls * ends.sum(axis=0) @ direct @ shares  # if a call were always waiting
    longest = calls * max(direct.max(), staged.max() + back.max())
    size = int(longest + 7 * np.sqrt(longest)) + 8
    if full >= 1 or size > _MOST_CALLS:
        return None
    # The station at which the queue is first one call shorter, by the station before.
    onward = _poisson(calls * direct, size) @ ends
    descent = np.tile(ends.sum(axis=0), (len(drop_offs), 1))
    for _ in range(_ROUNDS):
        descent, last = _polynomial(onward, descent), descent
        if np.abs(descent - last).max() < 1e-9:
            break
    # The same from one empty queue to the next, by way of staging.
    meanwhile = _poisson(calls * back, size + 1)
    idles, others = meanwhile[0], meanwhile[1:].copy()
    others[0] += idles
    first = _polynomial((_poisson(calls * staged, size) @ ends)[:, None, :], descent)
    renewal = _polynomial(others[:, :, None] * first, descent)
    where = np.linalg.matrix_power(renewal / renewal.sum(axis=1, keepdims=True), 256).mean(axis=0)
    detour = where @ (back + staged @ shares - direct @ shares)
    # It is idle only at staging, so the share of drop-offs with no call is (1 - u) / P(it idles).
    odds = calls * detour / (where @ idles)
    return float((full + odds) / (1 + odds))


def _poisson(means: Array, size: int) -> Array:
    """The chances of 0, 1, 2, ... along a new first axis."""
    chances = [np.exp(-means)]
    for count in range(1, size):
        chances.append(chances[-1] * means / count)
    return np.array(chances)


def _polynomial(coefficients: Array, matrix: Array) -> Array:
    result: Array = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        result = coefficient + result @ matrix
    return result
