import math
from datetime import timedelta

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.diagnostic import lilliefors

from simroom.study.fitting import fit
from tests.functions.calling import Host

LAWS = {
    "exponential": (stats.expon(scale=5), (5,)),
    "normal": (stats.norm(20, 4), (20, 4)),
    "lognormal": (stats.lognorm(0.8), (math.exp(0.32), math.exp(0.32) * math.expm1(0.64) ** 0.5)),
    "gamma": (stats.gamma(2.5, scale=2), (5, 10**0.5)),
    "weibull": (stats.weibull_min(2.2, scale=7), (2.2, 7)),
    "uniform": (stats.uniform(3, 4), (3, 7)),
    "triangular": (stats.triang(0.25, 2, 8), (2, 4, 10)),
}


def fits(sample):
    return {each.distribution: each for each in fit(list(sample))}


@pytest.mark.parametrize("name", LAWS)
def test_a_distributions_own_quantiles_give_it_back_as_a_time(name):
    law, arguments = LAWS[name]
    sample = law.ppf((np.arange(300) + 0.5) / 300)
    host = Host()
    text, _, _, p_value, verdict = host.SIM_FIT([["Minutes"], *([x] for x in sample), [""]])[1]
    found, _, numbers = text.partition("(")
    assert found == name and p_value > 0.5 and verdict == "not rejected"
    assert list(map(float, numbers[:-1].split(","))) == pytest.approx(arguments, rel=0.04)
    handle = host.model(Parameters={"Minutes": text, "Lathes": 4})
    assert host.TPN_UTILIZATION(handle, "Lathe") == pytest.approx(law.mean() / 40, rel=0.01)


def test_estimates_and_distances_are_those_of_scipy():
    sample = np.random.default_rng(3).gamma(3.3, 2, 80)
    found = fits(sample)
    shape, _, scale = stats.gamma.fit(sample, floc=0)
    law = stats.gamma(shape, scale=scale)
    assert found["gamma"].arguments == pytest.approx((law.mean(), law.std()))
    assert found["gamma"].distance == pytest.approx(stats.kstest(sample, law.cdf).statistic)
    assert found["gamma"].bic == pytest.approx(2 * math.log(80) - 2 * law.logpdf(sample).sum())
    shape, _, scale = stats.weibull_min.fit(sample, floc=0)
    assert found["weibull"].arguments == pytest.approx((shape, scale), rel=1e-4)
    mean = sample.mean()
    k = max(range(1, 9), key=lambda k: stats.gamma.logpdf(sample, k, scale=mean / k).sum())
    assert found["erlang"].arguments == pytest.approx((mean, k))


@pytest.mark.parametrize("size", [40, 900])
def test_the_p_value_allows_for_the_fitting_as_lilliefors_does(size):
    sample = np.random.default_rng(size).normal(0, 1, size)
    assert fits(sample)["normal"].p_value == pytest.approx(lilliefors(sample)[1], abs=0.07)


def test_what_fits_nothing_is_rejected_throughout():
    table = Host().SIM_FIT([[*np.linspace(1, 2, 30), *np.linspace(9, 10, 30)]])
    assert {row[4] for row in table[1:]} == {"rejected"}


def test_only_what_could_have_given_the_observations_is_offered():
    assert set(fits([0, 1, 2, 4, 9])) == {"exponential", "uniform", "triangular"}
    assert set(fits([-1, 1, 2, 4, 9])) == {"normal", "uniform", "triangular"}
    assert fits([0.1, 1, 2, 4, 9])["uniform"].arguments[0] == 0


def test_times_keep_their_unit_and_a_narrow_spread_its_digits():
    host = Host()
    text = host.SIM_FIT([[timedelta(minutes=m)] for m in range(1, 21)], 1.0)
    assert text == "uniform(0, 21) min"
    hours = {"Time unit": "hours", "Run length": 9}
    handle = host.model(Parameters={"Minutes": text, "Lathes": 1}, Settings=hours)
    assert host.TPN_UTILIZATION(handle, "Lathe") == pytest.approx(10.5 / 60 / 10)
    assert host.SIM_FIT([[5000 + m / 100 for m in range(1, 21)]], 1) == "uniform(5000, 5000.21)"


@pytest.mark.parametrize(
    ("observations", "cause"),
    [
        ([1, 2, 3], "only 3 observations"),
        ([4] * 9, "Every observation is 4"),
        (["5 min", 1, 2, 3, 4, 5], "'5 min' is not a number"),
        ([1, 2, "n/a", 3, 4, 5], "'n/a' is not a number"),
        ([1, 2, "#N/A", 3, 4, 5], "#N/A"),
        ([1, 2, timedelta(minutes=3), 4, 5], "Format them all alike"),
    ],
)
def test_bad_observations_show_their_cause(observations, cause):
    assert cause in Host().SIM_FIT([observations])
