"""The mean work of an order, against calculus and SciPy. One order comes every 100 minutes."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from simroom.petri.laws import CUT_NORMAL, QUANTILES, VARIANCES
from tests.petri.solving import Figures, shop

SIZE = "size = uniform(1, 9)"


def cut(mean, sd):
    return stats.truncnorm(-mean / sd, math.inf, mean, sd)


def timed(time, attributes=SIZE, **more):
    return Figures(**shop(f"Step | Time | Resources\nWork | {time} | A", attributes, **more))


@pytest.mark.parametrize(
    ("name", "arguments", "law"),
    [
        ("exponential", [3], stats.expon(scale=3)),
        ("uniform", [1, 4], stats.uniform(1, 3)),
        ("triangular", [1, 2, 5], stats.triang(0.25, 1, 4)),
        ("normal", [1, 2], stats.norm(1, 2)),
        (CUT_NORMAL, [1, 2], cut(1, 2)),
        ("lognormal", [10, 2], stats.lognorm(0.1980422, scale=math.exp(2.2829747))),
        ("erlang", [6, 3], stats.gamma(3, scale=2)),
        ("gamma", [2, 4], stats.gamma(0.25, scale=8)),
        ("weibull", [1.5, 2], stats.weibull_min(1.5, scale=2)),
        ("pert", [1, 2, 5], stats.beta(2, 4, 1, 4)),
        ("poisson", [3.5], stats.poisson(3.5)),
    ],
)
def test_quantiles_and_variances(name, arguments, law):
    levels = np.array([0.001, 0.2, 0.5, 0.9, 0.999])
    found = QUANTILES[name](levels, *map(np.array, map(float, arguments)))
    assert found == pytest.approx(law.ppf(levels), rel=1e-6)
    assert VARIANCES[name](*arguments) == pytest.approx(law.var(), rel=1e-5)


@pytest.mark.parametrize(
    ("time", "attributes", "mean"),
    [
        ("normal(1, 1)", "", cut(1, 1).mean()),
        ("2 * normal(1, 1) - 1 + normal(0, 1)", "", cut(1, math.sqrt(5)).mean()),
        ("max(0, normal(1, 1))", "", stats.norm.cdf(1) + stats.norm.pdf(1)),
        ("weibull(2, 3)", "", 1.5 * math.sqrt(math.pi)),
        ("pert(1, 2, 9)", "", 3),
        ("discrete(1: 25%, uniform(2, 4): 75%)", "", 2.5),
        ("12 / uniform(2, 4)", "", 6 * math.log(2)),
        ("min(2, exponential(3))", "", 3 * (1 - math.exp(-2 / 3))),
        ("floor(exponential(2))", "", 1 / math.expm1(0.5)),
        ("size * size", SIZE, 91 / 3),
        ("uniform(1, 9) * uniform(1, 9)", SIZE, 25),
        ("exponential(size) * size", SIZE, 91 / 3),
        ("if(size > 7, size, 1)", SIZE, 0.25 * 8 + 0.75),
        ("if(size > 5 and size < 5.0001, 8000, 0)", SIZE, 0.1),
        ("if(abs(size - 5) > 2, 1, 3)", SIZE, 2),
        ("double - size", f"{SIZE}; double = 2 * size", 5),
        ("n ^ 2", "n = poisson(3)", 12),
        ('if(kind = "Rush", 1, 5)', 'kind = discrete("rush": 30%, "slow": 70%)', 3.8),
        ("discrete(1: p, 3: 1 - p)", "p = discrete(0.2: 50%, 0.4: 50%)", 2.4),
        ("normal(size, 4)", SIZE, integrate.quad(lambda m: cut(m, 4).mean(), 1, 9)[0] / 8),
    ],
)
def test_exact_means(time, attributes, mean):
    assert timed(time, attributes)["A"] == pytest.approx(mean / 100, rel=1e-7)


def test_observations():
    assert timed("empirical(Seen) ^ 2", Data="Seen\n1\n2\n6")["A"] == pytest.approx(0.41 / 3)


@pytest.mark.parametrize(
    ("time", "mean"),
    [
        ("max(exponential(2), exponential(2))", 3),
        ("if(uniform(0, 1) + uniform(0, 1) < 0.5, 9, 1)", 2),
        ("abs(normal(0, 1) - normal(0, 1))", 2 / math.sqrt(math.pi)),
    ],
)
def test_numerical_means_are_marked_and_lie_within_their_tolerance(time, mean):
    found = timed(time).prediction("A")
    assert 0 < found.tolerance < 0.02
    assert found.value == pytest.approx(mean / 100, rel=found.tolerance)


@pytest.mark.parametrize("time", ["1 / exponential(1)", "10 / normal(3, 3)", "exp(exponential(1))"])
def test_an_infinite_mean_gives_no_figure(time):
    assert "no finite mean" in timed(time).refusal("A")


def test_a_time_that_reads_the_state_spoils_only_its_own_resource():
    figures = Figures(**shop("Step | Time | Resources\nOne | 1 + queue(A) | A\nTwo | 3 | B"))
    assert "The time of 'Job/One' depends on the state" in figures.refusal("A")
    assert figures["B"] == 0.03
    assert figures.analysis.headroom is None
