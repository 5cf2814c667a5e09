"""Invariants and Sifakis's equations."""

import itertools
import math
import random

import numpy as np
import pytest

from simroom.errors import CellError
from simroom.petri.invariants import p_invariants, t_invariants
from simroom.study.run import run
from simroom.study.verification import verify
from simroom.study.workers import Workers
from simroom_excel.examples.petri_net import EXAMPLE
from tests.petri.solving import Figures

FIGURE_1 = [
    [1, -1, 0, 0, 0, 0],
    [0, 1, -1, 0, 0, 0],
    [0, 0, 0, 1, -1, 0],
    [0, 0, 0, 0, 1, -1],
    [0, -1, 1, 0, -1, 1],
]


def net(places, transitions, *paths, **more):
    """Each path is `a b c`; `b*2` gives the arc into b a weight."""
    arcs = [
        [origin.split("*")[0], *target.split("*"), "1"][:3]
        for path in paths
        for origin, target in itertools.pairwise(path.split())
    ]
    return Figures(
        Places="Place | Tokens | Delay\n" + places.replace(";", "\n"),
        Transitions="Transition | Delay | Rate\n" + transitions.replace(";", "\n"),
        Arcs=[["From", "To", "Weight"], *arcs],
        **more,
    )


def test_figure_1():
    assert p_invariants(FIGURE_1) == [(0, 1, 0, 1, 1)]
    assert t_invariants(FIGURE_1) == [(1, 1, 1, 0, 0, 0), (0, 0, 0, 1, 1, 1)]
    figures = Figures(**EXAMPLE.tables)
    algebra = figures.analysis.algebra
    matrix = [
        [algebra.incidence.get((p, t), 0) for t in algebra.transitions] for p in algebra.places
    ]
    assert matrix == FIGURE_1
    assert figures["P0"] == pytest.approx(0.1 * 3 + 0.05 * 8)
    assert [figures[place, "tokens"] for place in ("P13", "P23", "P0")] == [0.3, 0.4, 0.3]
    assert figures["T23", "max_rate"] == pytest.approx(0.05 / 0.7)
    assert "wait" in figures.refusal("P11", "tokens")


def by_trying_every_support(matrix):
    """A minimal support is one whose rows have a single, positive, dependence."""
    found = set()
    for size in range(1, len(matrix) + 1):
        for rows in itertools.combinations(range(len(matrix)), size):
            part = matrix[list(rows)]
            if np.linalg.matrix_rank(part) == size - 1:
                weights = np.linalg.svd(part)[0][:, -1]
                if (weights * np.sign(weights[0]) > 1e-9).all():
                    found.add(rows)
    return found


@pytest.mark.parametrize("seed", range(30))
def test_invariants_of_random_matrices(seed):
    matrix = np.random.default_rng(seed).choice([-2, -1, -1, 0, 0, 0, 1, 1, 3], size=(7, 3))
    found = p_invariants(matrix.tolist())
    assert all(not (np.array(each) @ matrix).any() and math.gcd(*each) == 1 for each in found)
    assert sorted(tuple(np.flatnonzero(each)) for each in found) == sorted(
        by_trying_every_support(matrix)
    )


def test_decimal_weights_are_exact():
    assert p_invariants([[0.1], [-0.3], [1 / 3]]) == [(3, 1, 0), (0, 10, 9)]


def test_too_many_invariants_are_refused():
    """A ring of 40 stages, each of two places side by side, has 2^40."""
    ring = [[(t == p // 2) - (t == (p // 2 + 1) % 40) for t in range(40)] for p in range(80)]
    with pytest.raises(CellError, match="too many"):
        p_invariants(ring)


def test_a_cycle_with_random_delays():
    figures = net("P | 3 | exponential(2); Q | 0 | 4", "S | |; T | |", "P S Q T P")
    assert (figures["S", "rate"], figures["P", "tokens"], figures["Q", "tokens"]) == (0.5, 1, 2)


def test_delays_on_transitions():
    figures = net(
        "Up | 1 |; Down | 0 |", "Fail | exponential(9) |; Fix | 1 |", "Up Fail Down Fix Up"
    )
    assert (figures["Fail", "rate"], figures["Up", "tokens"]) == (0.1, 0.9)
    queueing = net("Up | 5 |; Down | 0 |", "Fail | 2 |; Fix | 1 |", "Up Fail Down Fix Up")
    assert queueing["Fix", "rate"] == 0.5


def test_the_slowest_circuit_sets_the_rate_if_delays_are_fixed():
    arguments = "Fork | |; Join | |", "Fork A Join C Fork B Join"
    fixed = net("A | 0 | 2; B | 0 | 5; C | 2 | 3", *arguments)
    assert (fixed["Fork", "rate"], fixed["A", "tokens"]) == (0.25, 1.25)
    varying = net("A | 0 | 2; B | 0 | exponential(5); C | 2 | 3", *arguments)
    assert varying["Fork", "max_rate"] == 0.25
    assert varying.refusal("Fork", "rate")


def test_weights():
    figures = net("Bin | 0 |; Oven | 0 | 10", "In | | 0.6; Go | |; Out | |", "In Bin Go*3 Oven Out")
    assert (figures["Go", "rate"], figures["Oven", "tokens"]) == pytest.approx((0.2, 2))
    assert figures.refusal("Bin", "tokens")


def test_a_conflict_leaves_only_the_greatest_rates():
    places = "Free | 1 |; X | 0 | 2; Y | 0 | 5"
    figures = net(places, "A | |; B | |; C | |; D | |", "Free A X B Free C Y D Free")
    assert (figures["A", "max_rate"], figures["C", "max_rate"]) == pytest.approx((0.5, 0.2))
    assert "Conflicts" in figures.refusal("A", "rate")


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (("P | 0 |", "T | | 1", "T P"), "pile up in 'P'"),
        (("P | 5 |", "T | 1 |", "P T"), "No sequence of firings"),
        (("P | 0 | 1; Q | 0 | 1", "T | |; U | |", "P T Q U P"), "can never fire"),
        (("P | 1 |; Q | 0 |", "T | |; U | |", "P T Q U P"), "in no time"),
        (("P | 0 |", "T | | 1; U | 2 |", "T P U"), "'U' is overloaded: its load is 2."),
        (("P | 0 |; Q | 0 |", "T | | 1; U | | 2; V | |", "T P V", "U Q V"), "pile up in 'Q'"),
        (("W | 0 |; B | 0 | 3; F | 2 |", "T | | 1; U | |; V | |", "T W U B V F U"), "load is 1.5"),
    ],
)
def test_no_steady_state(arguments, reason):
    figures = net(*arguments)
    assert reason in figures.refusal("T", "rate")
    assert reason in figures.warnings


@pytest.mark.parametrize("seed", range(8))
def test_marked_graphs_against_the_simulator(seed):
    rng = random.Random(seed)
    size = rng.randint(2, 5)
    pairs = [(t, (t + 1) % size) for t in range(size)]
    pairs += [(rng.randrange(size), rng.randrange(size)) for _ in range(3)]
    places = ";".join(
        f"P{n} | {(a >= b) + rng.randint(0, 1)} | {rng.randint(1, 6)}"
        for n, (a, b) in enumerate(pairs)
    )
    transitions = ";".join(f"T{t} | {rng.choice([0, 0, 2])} |" for t in range(size))
    paths = [f"T{a} P{n} T{b}" for n, (a, b) in enumerate(pairs)]
    figures = net(places, transitions, *paths, Settings={"Run length": 3000, "Replications": 1})
    verdicts = verify(figures.analysis, run(figures.case, Workers(1), trace=False))
    assert verdicts[0].mean == pytest.approx(figures["T0", "rate"], rel=0.01)
    assert "differs" not in {each.verdict for each in verdicts}
