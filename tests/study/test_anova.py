from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats
from statsmodels.formula.api import ols
from statsmodels.stats.anova import AnovaRM, anova_lm

from simroom.study.anova import anova

SHAPES = [(3, 4), (2, 2, 5), (2, 4, 2, 3), (3, 2, 2, 3, 4)]


def sample(shape):
    values = np.random.default_rng(sum(shape)).normal(50, 2, shape)
    values[0] += 3
    names = list("abcd"[: len(shape) - 1])
    frame = pd.DataFrame(product(*map(range, shape)), columns=[*names, "seed"]).astype(str)
    frame["y"] = values.ravel()
    return values, names, frame


def by_name(values, names):
    return {each.name.replace(" × ", ":"): each for each in anova(values, names)}


@pytest.mark.parametrize("shape", SHAPES)
def test_the_table_and_pooled_tests_are_those_of_statsmodels(shape):
    values, names, frame = sample(shape)
    theirs = anova_lm(ols(f"y ~ seed + ({' + '.join(names)}) ** 2", frame).fit(), typ=2)
    theirs = theirs.rename({"seed": "Seeds"})
    ours = by_name(values, names)
    assert set(ours) == set(theirs.index)
    for name, row in theirs.iterrows():
        assert (ours[name].degrees, ours[name].squares) == pytest.approx((row.df, row.sum_sq))
        if name != "Residual":
            assert ours[name].pooled.f == pytest.approx(row.F)
            assert ours[name].pooled.p == pytest.approx(row["PR(>F)"])
    assert sum(each.share for each in ours.values()) == pytest.approx(1)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_tests_by_seed_are_the_repeated_measures_of_statsmodels(shape):
    values, names, frame = sample(shape)
    theirs = AnovaRM(frame, "y", "seed", names).fit().anova_table
    for name, ours in by_name(values, names).items():
        if ours.factors:
            assert ours.test.f == pytest.approx(theirs.loc[name, "F Value"])
        if ours.factors and ours.degrees == 1:
            assert ours.test.p == pytest.approx(theirs.loc[name, "Pr > F"])


def test_the_correction_is_that_of_greenhouse_and_geisser():
    values = np.random.default_rng(1).normal(0, [[5], [1], [1], [0.2]], (4, 9))
    covariance = np.cov(linalg.helmert(4) @ values)
    epsilon = np.trace(covariance) ** 2 / (3 * np.trace(covariance @ covariance))
    test = anova(values, ["a"])[0].test
    assert epsilon < 0.6
    assert test.p == pytest.approx(stats.f.sf(test.f, 3 * epsilon, 3 * 8 * epsilon))


def test_false_alarms_stay_near_5_percent_where_the_pooled_test_fails():
    """As in Barad's experiment: `a` changes the random numbers, and `b` and `c` share them."""
    rng = np.random.default_rng(7)
    noise = np.array([1, 0.5, 0.25, 0.07]).reshape(4, 1, 1, 1)
    effects = [
        anova(rng.normal(0, noise, (4, 1, 1, 3)) + rng.normal(0, 0.05, (4, 2, 2, 3)), "abc")[0]
        for _ in range(400)
    ]
    assert np.mean([each.test.p < 0.05 for each in effects]) < 0.08
    assert np.mean([each.pooled.p < 0.05 for each in effects]) > 0.4


def test_a_model_with_no_noise_has_certain_effects_and_no_others():
    values = np.add.outer([0.1, 0.7], [1e6, 1e6, 1e6])[..., None].repeat(3, axis=2)
    ours = by_name(values, ["a", "b"])
    assert (ours["a"].test.f, ours["a"].test.p, ours["a"].share) == (None, 0, pytest.approx(1))
    assert all(ours[name].squares == 0 for name in ("b", "a:b", "Seeds", "Residual"))
    assert ours["b"].test.p is ours["a:b"].test.p is None


def test_one_seed_leaves_only_the_pooled_test():
    values, names, frame = sample((2, 3, 2, 1))
    ours = by_name(values, names)
    theirs = anova_lm(ols("y ~ (a + b + c) ** 2", frame).fit())
    assert ours["a"].test.p is None
    assert ours["a"].pooled.p == pytest.approx(theirs.loc["a", "PR(>F)"])
