"""How the budget is shared among the stages. What one leaves passes to the next."""

import math
from typing import NamedTuple

from simroom.search.problem import Plan
from simroom.search.space import Space


class Shares(NamedTuple):
    # What may have been spent by the end of each stage.
    method: int
    local: int
    selection: int
    most_fresh: int  # replications of each finalist
    population: int
    depth: int  # about how many replications the leader has when the method ends


def shares(plan: Plan, space: Space) -> Shares:
    budget = plan.budget
    wished = 4 * max(plan.replications, 10)  # for four finalists
    confirmation = max(round(0.06 * budget), min(round(0.3 * budget), wished), 4)
    rest = budget - confirmation
    # With many fine decisions, a fitted surface gains far more from a replication than a method.
    fine = min(sum(each.is_fine for each in space.decisions), 10)
    selection = 0.2 - 0.017 * fine
    method = 0.75 if plan.iterations else 0.5 - 0.042 * fine
    until = max(round(rest * method), min(rest, 2 * plan.replications))
    population = min(max(round(math.sqrt(until / plan.replications) * 0.8), 10), 40)
    return Shares(
        method=until,
        local=max(round(rest * (1 - selection)), until),
        selection=rest,
        most_fresh=confirmation,
        population=plan.population or population,
        depth=max(round(math.sqrt(until) / 4), 1),
    )
