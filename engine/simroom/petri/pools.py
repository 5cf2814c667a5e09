"""Resources that stand in for each other. Only their sum is known, so they are analysed as one."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from simroom.model.process import ProcessModel, Step
from simroom.petri.balance import components

_NAMED = 6


class Claim(NamedTuple):
    """A step takes so many units from among these resources."""

    members: tuple[str, ...]
    units: int  # at least
    most: int


def claims(model: ProcessModel, step: Step) -> list[Claim]:
    options: list[Counter[str]] = []
    for needs in step.options:
        options.append(Counter())
        for need in needs:
            options[-1][need.resource] += need.units
    found = []
    if options:
        always = options[0].copy()
        for option in options:
            always &= option
        found = [Claim((name,), units, units) for name, units in always.items()]
        rest = [option - always for option in options]
        if len({tuple(option.values()) for option in rest}) == 1:
            # Ann + Lathe or Bob + Mill takes one of Ann and Bob, and one of Lathe and Mill.
            for names, units in zip(zip(*rest, strict=True), rest[0].values(), strict=True):
                found.append(Claim(tuple(sorted(set(names))), units, units))
        else:
            totals = [option.total() for option in rest]
            members = tuple(sorted({name for option in rest for name in option}))
            found.append(Claim(members, min(totals), max(totals)))
    if actors := {name for store in step.stores for name in model.actors.get(store, ())}:
        found.append(Claim(tuple(sorted(actors)), 1, 1))
    return found


def pools(model: ProcessModel, every: Iterable[Claim]) -> list[tuple[str, ...]]:
    """The resources, with those together that share any work, in the model's order."""
    index = {resource.name: number for number, resource in enumerate(model.resources)}
    joined: list[list[int]] = [[] for _ in index]
    for members in {claim.members for claim in every}:
        for name in members[1:]:
            joined[index[name]].append(index[members[0]])
            joined[index[members[0]]].append(index[name])
    found = sorted(sorted(members) for members in components(joined))
    return [tuple(model.resources[each].name for each in members) for members in found]


def pool_name(members: tuple[str, ...]) -> str:
    if len(members) <= _NAMED:
        return " or ".join(members)
    return f"{' or '.join(members[:3])} or {len(members) - 3:,} others"


def tightest(
    work: Mapping[tuple[str, ...], float], capacity: Mapping[str, float]
) -> tuple[tuple[str, ...], float]:
    """The members with the most work that no others can take, for their capacity; and that work."""
    candidates: list[tuple[str, ...]] = [members for members in work if len(members) == 1]
    if len(work) - len(candidates) > 1:
        candidates.append(_by_linear_programming(work, capacity))
    best, most = tuple(capacity), sum(work.values())
    for members in candidates:
        inside = set(members)
        own = work.get(members, 0.0)
        if len(members) > 1:
            own = sum(amount for able, amount in work.items() if inside.issuperset(able))
        room = sum(capacity[name] for name in members)
        if room and own * sum(capacity[name] for name in best) > most * room * (1 + 1e-9):
            best, most = members, own
    return best, most


def _by_linear_programming(
    work: Mapping[tuple[str, ...], float], capacity: Mapping[str, float]
) -> tuple[str, ...]:
    """Shares the work out so that the highest load is least; those that bind have a price."""
    from scipy.optimize import linprog  # late: SciPy is slow to import
    from scipy.sparse import coo_array, hstack

    row = {name: number for number, name in enumerate(capacity)}
    pairs = [(job, row[name]) for job, able in enumerate(work) for name in able]
    ones, columns = [1.0] * len(pairs), list(range(len(pairs)))
    jobs = coo_array((ones, ([job for job, _ in pairs], columns)), (len(work), len(pairs) + 1))
    units = coo_array((ones, ([member for _, member in pairs], columns)), (len(row), len(pairs)))
    solve: Any = linprog  # its declared types leave out sparse matrices
    result = solve(
        [0.0] * len(pairs) + [1.0],
        A_ub=hstack([units, coo_array([[-each] for each in capacity.values()])]),
        b_ub=[0.0] * len(row),
        A_eq=jobs,
        b_eq=list(work.values()),
    )
    if not result.success:
        return tuple(capacity)
    prices = -result["ineqlin"]["marginals"]
    return tuple(name for name in capacity if prices[row[name]] > prices.max() / 2)
