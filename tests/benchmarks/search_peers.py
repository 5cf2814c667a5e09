"""Other optimizers, with their default settings, on the same budget and common random numbers.

Each scores a design by its mean over the first `replications` seeds and returns its best design.
"""

import statistics

import numpy as np

from simroom.search.space import Space


def _scorer(benchmark, seed, replications):
    return lambda design: statistics.fmean(
        benchmark.cost(design, seed, number) for number in range(replications)
    )


def random_search(benchmark, seed, budget, replications):
    space = Space(benchmark.ranges)
    points = np.random.default_rng(seed).random((budget // replications, len(space)))
    return min(map(space.design, points), key=_scorer(benchmark, seed, replications))


def optuna_tpe(benchmark, seed, budget, replications):
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    score = _scorer(benchmark, seed, replications)

    def objective(trial):
        return score(
            tuple(
                (trial.suggest_int if each.step else trial.suggest_float)(
                    each.name, each.low, each.high
                )
                for each in benchmark.ranges
            )
        )

    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    study.optimize(objective, n_trials=budget // replications)
    return tuple(study.best_params[each.name] for each in benchmark.ranges)


def pymoo_pso(benchmark, seed, budget, replications):
    from pymoo.algorithms.soo.nonconvex.pso import PSO
    from pymoo.optimize import minimize
    from pymoo.problems.functional import FunctionalProblem

    space = Space(benchmark.ranges)
    score = _scorer(benchmark, seed, replications)
    problem = FunctionalProblem(len(space), lambda x: score(space.design(x)), xl=0.0, xu=1.0)
    found = minimize(problem, PSO(), ("n_eval", budget // replications), seed=seed)
    return space.design(found.X)


# Each with the replications per design that it is tried with; the best is reported.
PEERS = {
    "Random search": (random_search, (2, 5, 20)),
    "Optuna TPE": (optuna_tpe, (5, 20)),
    "pymoo PSO": (pymoo_pso, (2, 5, 20)),
}
