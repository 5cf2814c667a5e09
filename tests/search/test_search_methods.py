"""Each method by itself, without the loop's local search to cover for it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simroom.search.annealing import Annealing, adjusted_step
from simroom.search.genetic import Encoding, Genetic, wheel
from simroom.search.method import Fitness, Member
from simroom.search.problem import Plan
from simroom.search.space import Choice, Range, Space, latin_hypercube
from simroom.search.swarm import Swarm

CUBE = Space(tuple(Range(name, 0.0, 1.0) for name in "xyz"))
TARGET = np.array([0.2, 0.7, 0.9])


def member(point, value):
    return Member(np.array(point), lambda: Fitness(0, float(value)))


def method_of(name, count=20, space=CUBE, seed=1, **options):
    random = np.random.default_rng(seed)
    first, plan = latin_hypercube(count, len(space), random), Plan(name, **options)
    if name == "PSO":
        return Swarm(plan, first, random)
    return {"GA": Genetic, "SA": Annealing}[name](plan, space, first, random)


@pytest.mark.parametrize("name", ["PSO", "GA", "SA"])
def test_a_method_gets_nearer_than_random_search_would(name):
    """Of 1,200 random points, one lies within 0.025 of the target 8 times in 100."""
    for seed in range(3):
        method, nearest = method_of(name, seed=seed), 1.0
        for generation in range(60):
            for _ in range(method.asks):
                points = method.ask(generation / 59)
                assert ((points >= 0) & (points <= 1)).all()
                distances = np.linalg.norm(points - TARGET, axis=1)
                method.tell(list(map(member, points, distances)))
                nearest = min(nearest, distances.min())
        assert nearest < 0.025


def test_a_particle_moves_by_the_papers_two_equations():
    class Halves:
        def random(self, shape):
            return np.full(shape, 0.5)

    plan = Plan(inertia=0.9, final_inertia=0.4, cognitive=1.0, social=2.0)
    swarm = Swarm(plan, np.array([[0.3], [0.6]]), Halves())
    swarm.tell([member([0.2], 5), member([0.6], 1)])
    swarm.velocities = np.array([[0.1], [-0.2]])
    inertia = 0.65  # halfway
    expected = [0.3 + inertia * 0.1 + 0.5 * (0.2 - 0.3) + (0.6 - 0.3), 0.6 - inertia * 0.2]
    assert swarm.ask(0.5).ravel() == pytest.approx(expected)


def test_a_stagnant_swarm_is_scattered():
    swarm = method_of("PSO", inertia=0.0, final_inertia=0.0)
    spreads = []
    for _ in range(8):
        points = swarm.ask(0.0)
        spreads.append(points.std(axis=0).mean())
        swarm.tell([member(TARGET, 1.0)] * len(points))
    assert spreads[-2] < 0.05
    assert spreads[-1] == pytest.approx(12**-0.5, abs=0.02)  # uniform again


def test_each_decision_has_its_own_bits_and_every_level_a_code():
    decisions = (Range("a", 1, 12, 1), Range("b", 1, 2, 1), Choice("c", ("x", "y", "z")))
    space = Space(decisions)
    encoding = Encoding(space)
    assert encoding.widths == [4, 1, 2]
    genes = (np.arange(2**7)[:, None] >> np.arange(7) & 1).astype(bool)
    points = encoding.points(genes)
    assert set(map(space.design, points)) == set(space.designs())
    assert (encoding.genes(points) == genes).all()


def test_the_wheel_favours_the_fit_and_leaves_everyone_a_chance():
    shares = wheel([Fitness(0, 10), Fitness(0, 11), Fitness(0, 12), Fitness(0, 1e9), Fitness(3, 0)])
    assert shares.sum() == pytest.approx(1)
    assert shares[0] > shares[1] > shares[2] > shares[3] > shares[4] > 0
    assert shares[0] == pytest.approx(2 * shares[2])


def test_crossover_cuts_at_one_point():
    method = method_of("GA", count=200, crossover=1.0, mutation=0.0)
    method.genes[:100], method.genes[100:] = False, True
    method.tell([member(TARGET, 1.0)] * 200)
    method.ask(0.0)
    cuts = np.diff(method.genes, axis=1).sum(axis=1)
    assert cuts.max() == 1
    assert cuts.mean() == pytest.approx(0.5, abs=0.15)  # half of the pairs are unlike


def test_mutation_flips_each_bit_at_its_rate():
    method = method_of("GA", count=500, mutation=0.1)
    method.genes[:] = False
    method.tell([member(TARGET, 1.0)] * 500)
    method.ask(0.0)
    assert not method.genes[0].any()  # the best is kept as it is
    assert method.genes.mean() == pytest.approx(0.1, abs=0.01)


@pytest.mark.parametrize(
    ("accepted", "factor"), [(1, 3), (0.8, 2), (0.5, 1), (0.2, 0.5), (0, 1 / 3)]
)
def test_coranas_step_rule(accepted, factor):
    assert adjusted_step(1.0, accepted) == pytest.approx(factor)


def test_annealing_moves_along_one_axis_and_accepts_a_rise_by_metropolis():
    method = method_of("SA", count=10**4, temperature=2.0, cooling=1.0)
    method.tell([member(method.ask(0.0)[0], 0.0)])
    accepted = 0
    for _ in range(2000):
        before = method.current
        (point,) = method.ask(0.0)
        assert np.count_nonzero(point - before.point) == 1
        method.tell([member(point, before.fitness().value + 1)])
        accepted += method.current is not before
    assert accepted / 2000 == pytest.approx(np.exp(-1 / 2), abs=0.035)


def test_cooling_multiplies_the_temperature_each_generation():
    method = method_of("SA", count=5, temperature=100.0, cooling=0.5)
    for _ in range(2 * 5):
        method.tell([member(method.ask(0.0)[0], 0.0)])
    assert method.temperature == 25


def test_stepped_levels_are_the_decimals_that_a_person_would_type():
    assert [level for (level,) in Space((Range("x", -0.3, 0.45, 0.1),)).designs()] == [
        tenths / 10 for tenths in range(-3, 5)
    ]


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    st.integers(-(10**6), 10**6),
    st.integers(0, 10**6),
    st.integers(-8, 6),
    st.none() | st.integers(1, 50),
    st.floats(0, 1),
)
def test_any_position_gives_an_allowed_level_that_maps_back(low, width, power, step, position):
    def scaled(number):
        return float(f"{number}e{power}")

    decision = Range("x", scaled(low), scaled(low + width), step and scaled(step))
    level = decision.at(position)
    assert decision.low <= level <= decision.high
    assert decision.allows(level)
    assert decision.at(decision.position(level)) == level
