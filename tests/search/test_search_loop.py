"""The loop, on formulas with known optima."""

import math
import statistics
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simroom.errors import Fault, SimulationError
from simroom.search.ledger import COMMON, Ledger
from simroom.search.selection import race
from simroom.search.space import Choice, Range
from simroom.study.workers import Workers
from tests.benchmarks.search import own_gaps
from tests.benchmarks.search_problems import NETWORK, inventory, inventory_cost, network_cost
from tests.search.formulas import FormulaProblem, own_noise

METHODS = ["PSO", "GA", "SA"]
GRID = [Range("a", 1, 12, 1), Range("b", 1, 12, 1)]


def bowl(random, a, b):
    return (a - 4) ** 2 + (b - 9) ** 2 + random.normal()


def crash():
    raise SimulationError(Fault("Steps!B2", "It deadlocked."))


@pytest.mark.parametrize("method", METHODS)
def test_whole_real_stepped_and_listed_decisions(method):
    def cost(random, whole, real, stepped, listed):
        rule = {"FCFS": 3, "SPT": 0, "LCFS": 1}[listed]
        return (whole - 3) ** 2 + (real - math.e) ** 2 + (stepped - 0.75) ** 2 + rule

    decisions = [
        Range("whole", 1, 8, 1),
        Range("real", -5, 5),
        Range("stepped", 0, 2, 0.25),
        Choice("listed", ("FCFS", "SPT", "LCFS")),
    ]
    winner = FormulaProblem(cost, decisions).solve(method=method, budget=500).winner
    assert winner.design == (3, pytest.approx(math.e, abs=0.02), 0.75, "SPT")


def test_maximizing():
    problem = FormulaProblem(lambda *given: 50 - bowl(*given), GRID, maximize=True)
    result = problem.solve(budget=300)
    assert result.winner.design == (4, 9)
    assert result.winner.objective.mean == pytest.approx(50, abs=1)
    assert {each.verdict for each in result.finalists[1:]} == {"worse"}
    assert result.status.history[-1].best.fitness == pytest.approx(50, abs=2)


@settings(max_examples=30, derandomize=True, deadline=None, database=None)
@given(
    method=st.sampled_from(METHODS),
    budget=st.integers(10, 160),
    replications=st.integers(1, 3),
    population=st.none() | st.integers(2, 30),
    iterations=st.none() | st.integers(1, 5),
    step=st.sampled_from([None, 1, 4]),
    crashes=st.sampled_from([0.0, 0.02, 0.5]),
    seed=st.integers(0, 99),
)
def test_invariants(seed, step, crashes, **plan):
    def model(random, a, b):
        if abs(own_noise(random, a, b)) < crashes:
            crash()
        return bowl(random, a, b), 20 / (a + b) + own_noise(random, b, a)

    decisions = [Range("a", 1, 20, step), Range("b", 1, 12, 1)]
    problem = FormulaProblem(model, decisions, ["a + b <= 15", "wait(System) <= 2"], seed=seed)
    result = problem.solve(**plan)
    assert len(problem.calls) == result.status.replications <= plan["budget"]
    assert len(set(problem.calls)) == len(problem.calls)
    assert all(problem.space.allows(d) and sum(d) <= 15 + 1e-9 for d, _ in problem.calls)
    listed = {each.design: each.replications for each in result.evaluations}
    assert listed == Counter(design for design, _ in problem.calls)
    assert len(listed) == result.status.evaluations
    failed = {each.design for each in result.evaluations if each.failure}
    assert not failed & {each.design for each in result.finalists}


def test_designs_share_seeds_and_contenders_get_more_of_them():
    problem = FormulaProblem(lambda r, a, b: bowl(r, a, b) + own_noise(r, a, b), GRID)
    result = problem.solve(budget=400, replications=2)
    numbers = {}
    for design, number in problem.calls:
        numbers.setdefault(design, set()).add(number)
    assert all({COMMON, COMMON + 1} <= each for each in numbers.values())
    assert len(numbers[result.winner.design]) > 20
    hopeless = [len(each) for (a, b), each in numbers.items() if abs(a - 4) + abs(b - 9) > 6]
    assert statistics.median(hopeless) == 2


def test_the_winner_is_reported_on_seeds_that_the_search_never_saw():
    problem = FormulaProblem(bowl, GRID)
    result = problem.solve(budget=200)
    fresh = [call for call in problem.calls if call[1] < COMMON]
    assert problem.calls[-len(fresh) :] == fresh
    assert {design for design, _ in fresh} == {each.design for each in result.finalists}
    assert problem.base in {each.design for each in result.finalists}
    base = next(each for each in result.finalists if each.design == problem.base)
    assert base.difference.mean == pytest.approx(7**2 + 2**2)
    assert base.difference.half_width == pytest.approx(0, abs=1e-9)  # the noise is common


def test_a_lucky_winner_is_seen_through():
    """Among 100 designs of true cost 0 with noise of sd 1, the best looks like -2.5."""
    means, covered, clear = [], 0, 0
    for seed in range(20):
        problem = FormulaProblem(own_noise, [Range("x", 1, 100, 1)], seed=seed)
        result = problem.solve(budget=160)
        objective = result.winner.objective
        means.append(objective.mean)
        covered += abs(objective.mean) <= objective.half_width
        clear += all(each.verdict == "worse" for each in result.finalists[1:])
    assert abs(statistics.fmean(means)) < 0.2
    assert covered >= 17
    assert clear <= 1


def test_an_equality_on_parameters_is_kept_and_the_best_split_found():
    """The least sum of w / x under a fixed total has x in proportion to the root of w."""

    def cost(random, a, b, c):
        return (1 / a + 4 / b + 9 / c) * random.lognormal(0, 0.1)

    for step in (1, None):
        decisions = [Range(name, 1, 30, step) for name in "abc"]
        problem = FormulaProblem(cost, decisions, ["a + b + c = 30"])
        assert problem.solve(budget=250).winner.design == pytest.approx((5, 10, 15), abs=0.2)
        assert all(sum(design) == pytest.approx(30, abs=1e-9) for design, _ in problem.calls)


def test_a_strict_inequality_excludes_its_limit():
    problem = FormulaProblem(lambda r, a, b: -2 * a - b, GRID, ["a + b < 10"])
    assert problem.solve(budget=150).winner.design == (8, 1)


def test_a_binding_constraint_on_a_noisy_measure():
    """By Lagrange, the least a + 2b with 1/a + 1/b <= 1 is (1 + root 2) squared."""

    def model(random, a, b):
        return a + 2 * b, (1 / a + 1 / b) * (1 + 0.02 * random.normal())

    decisions = [Range("a", 0.5, 10), Range("b", 0.5, 10)]
    a, b = FormulaProblem(model, decisions, ["wait(System) <= 1"]).solve(budget=600).winner.design
    assert 1 / a + 1 / b <= 1.005
    assert a + 2 * b == pytest.approx((1 + 2**0.5) ** 2, rel=0.03)


def test_a_design_that_only_seemed_feasible_does_not_win():
    problem = FormulaProblem(None, [Range("a", 1, 6, 1)], ["wait(System) <= 1"])

    def model(random, a):  # 1 is feasible on the search's seeds alone
        return a, (2 if a == 1 and problem.calls[-1][1] < COMMON else 0) + random.normal(0, 0.1)

    problem.function = model
    result = problem.solve(budget=100)
    assert result.winner.design == (2,)
    assert {each.design: each.verdict for each in result.finalists}[(1,)] == "infeasible"


def test_with_nothing_feasible_the_nearest_miss_is_no_winner():
    problem = FormulaProblem(lambda r, a, b: (a, 30 / (a + b)), GRID, ["wait(System) <= 1"])
    result = problem.solve(budget=150)
    assert result.winner is None
    assert (result.finalists[0].design, result.finalists[0].verdict) == ((12, 12), "infeasible")


@pytest.mark.parametrize("method", METHODS)
def test_constraints_that_no_design_meets_cost_nothing(method):
    problem = FormulaProblem(bowl, [Range("a", 1, 12), Range("b", 1, 12, 1)], ["a + b >= 25"])
    result = problem.solve(method=method, budget=100)
    assert (result.finalists, problem.calls) == ([], [])
    assert result.ruled_out > 0


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("failure", [crash, lambda: None])
def test_a_design_that_fails_is_recorded_and_never_chosen(method, failure):
    def model(random, a, b):
        return failure() if a <= 4 or a > 10 else bowl(random, a, b)  # the base design among them

    result = FormulaProblem(model, GRID).solve(method=method, budget=250)
    assert result.winner.design == (5, 9)
    assert all(bool(e.failure) == (not 4 < e.design[0] <= 10) for e in result.evaluations)
    assert ("deadlocked" if failure is crash else "no value") in result.base


def test_finalists_that_crash_on_fresh_seeds_give_way():
    problem = FormulaProblem(None, [Range("a", 1, 9, 1)], base=(20.0,))
    problem.function = lambda r, a: crash() if a <= 3 and problem.calls[-1][1] == 1 else a
    assert problem.solve(budget=500).winner.design == (4,)


def test_a_base_design_outside_the_bounds_is_compared_but_not_chosen():
    result = FormulaProblem(lambda r, a: a, [Range("a", 3, 9, 1)], base=(1.0,)).solve(budget=100)
    assert result.winner.design == (3,)
    assert (result.finalists[-1].design, result.finalists[-1].verdict) == ((1,), "better")


@pytest.mark.parametrize("penalty", [1e9, 1e99, 1.7e308, math.inf, math.nan])
def test_a_huge_penalty_does_not_upset_the_search(penalty):
    problem = FormulaProblem(lambda r, a: penalty if a < 2 else a, [Range("a", 0, 10)])
    assert 2 <= problem.solve(budget=120).winner.design[0] < 2.2


def test_finalists_are_compared_on_the_same_seeds_though_one_has_had_more():
    problem = FormulaProblem(None, [Range("a", 1, 9, 1)])
    problem.function = lambda r, a: a + 100 * (problem.calls[-1][1] - COMMON)
    ledger = Ledger(problem, Workers(1), 100)
    trials = [ledger.trial((float(a),)) for a in range(1, 5)]
    ledger.deepen(trials[:1], 20, 100)
    assert race(ledger, trials, 50)[0] is trials[0]


def test_a_single_design():
    result = FormulaProblem(lambda r, a: a + r.normal(), [Range("a", 3, 3)]).solve(budget=100)
    assert [each.design for each in result.finalists] == [(3,)]


def test_iterations_and_population_are_kept_to():
    for method in METHODS:
        plan = {"method": method, "population": 7, "iterations": 5, "budget": 300}
        status = FormulaProblem(bowl, GRID).solve(**plan).status
        assert [each.number for each in status.history] == [1, 2, 3, 4, 5]
        assert len(status.population) == 7
    cut_short = FormulaProblem(bowl, GRID).solve(iterations=500, budget=50)
    assert "of the 500 iterations" in cut_short.warnings[0]


def test_the_order_in_which_replications_finish_does_not_matter():
    class Backwards(Workers):
        def outcomes(self, jobs):
            return reversed(list(super().outcomes(jobs)))

    def model(random, a, b):
        return crash() if own_noise(random, a, b) > 2 else bowl(random, a, b)

    decisions = [Range("a", 1, 12), Range("b", 1, 12, 1)]
    results = [
        FormulaProblem(model, decisions).solve(budget=200, replications=2, workers=workers)
        for workers in (Workers(1), Backwards(1))
    ]
    assert results[0] == results[1]


@pytest.mark.parametrize(
    ("mean", "low", "high", "cost"),
    [(10, 6, 40, 35.022), (25, 19, 56, 54.262), (60, 52, 129, 77.306), (65, 56, 75, 78.518)],
)
def test_the_benchmarks_true_costs_are_zheng_and_federgruens(mean, low, high, cost):
    assert inventory_cost(mean, (low, high - low)) == pytest.approx(cost, abs=5e-4)


def test_the_inventory_is_solved_to_one_percent():
    assert max(own_gaps(inventory(10, 35.022), "PSO", [201])) < 0.01


def test_thirteen_real_decisions_are_solved_to_three_percent():
    assert network_cost([1.0] * 13) - 13 == pytest.approx(6.565, abs=0.004)
    assert own_gaps(NETWORK, "PSO", [201])[0] < 0.03
