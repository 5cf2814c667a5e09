"""Problems whose simulator is a formula, so that the right answer is known and runs are free."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from simroom.model.expression import Label, Number, Query
from simroom.model.parser import parse
from simroom.model.scope import Scope, Vocabulary
from simroom.model.settings import Settings
from simroom.model.simulator import Case, Key, Replication
from simroom.search.loop import search
from simroom.search.problem import Constraint, Goal, Plan
from simroom.search.space import Space
from simroom.study.workers import Workers

MEASURES = {Query(name, "System"): Key("system", "System", name) for name in ("cost", "wait")}
VOCABULARY = Vocabulary(queries={"cost": str, "wait": str})


@dataclass(frozen=True)
class Formula:
    function: Callable = field(compare=False)
    design: tuple
    version: object
    calls: list = field(compare=False)

    def replicate(self, settings, number, trace=False):
        self.calls.append((self.design, number))
        values = self.function(np.random.default_rng([settings.seed, number]), *self.design)
        values = values if isinstance(values, tuple) else (values, 0.0)
        return Replication(dict(zip(MEASURES.values(), values, strict=True)))


class FormulaProblem:
    """`function(random, *design)` gives the cost, or the cost and the wait."""

    def __init__(self, function, decisions, constraints=(), base=None, maximize=False, seed=1):
        self.function = function
        self.space = Space(tuple(decisions))
        self.constraints = [parse(text) for text in constraints]
        self.base = base or self.space.design([0.9] * len(decisions))
        self.maximize = maximize
        self.seed = seed
        self.version = lambda design: 1
        self.calls = []

    def goal(self, design):
        values = (Label(each) if isinstance(each, str) else Number(each) for each in design)
        scope = Scope(dict(zip(self.space.names, values, strict=True)), None, 1.0)
        constraints = []
        for tree in self.constraints:
            left, right = (scope.bind(side, VOCABULARY) for side in tree.operands)
            constraints.append(Constraint(left, tree.operation, right))
        return Goal(Query("cost", "System"), tuple(constraints))

    def case(self, design):
        simulator = Formula(self.function, design, self.version(design), self.calls)
        return Case(simulator, Settings(seed=self.seed))

    def measures(self, keys):
        return MEASURES

    def solve(self, checkpoint=None, progress=lambda *_: None, workers=None, **plan):
        plan = Plan(seed=self.seed, **plan)
        return search(self, plan, workers or Workers(1), progress, checkpoint=checkpoint)


def own_noise(random, *design):
    """Standard normal, and independent between designs: common seeds do not help."""
    entropy = [int(random.integers(1 << 62)), *(round(abs(each) * 1e6) for each in design)]
    return np.random.default_rng(entropy).normal()
