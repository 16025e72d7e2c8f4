"""Contributions against slopes, the normal closed form and small cases with ties."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import riskbook as rb
from riskbook.portfolio import minimize_shortfall, shortfall_contributions


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.filterwarnings("ignore:.*holds less than one observation")
def test_each_is_a_weight_times_a_slope(seed):
    rng = np.random.default_rng(seed)
    returns, weights = rng.standard_t(4, (200, 4)), rng.normal(size=4)
    p, tail = rng.dirichlet(np.ones(200)) if seed % 2 else None, [0.001, 0.05, 0.123][seed % 3]
    total = rb.expected_shortfall(returns @ weights, tail, p)
    nudged = rb.expected_shortfall(returns @ (weights * (1 + 1e-7 * np.eye(4))).T, tail, p)
    parts = shortfall_contributions(returns, weights, tail, probabilities=p)
    assert parts == pytest.approx((nudged - total) / 1e-7, abs=1e-6)
    assert parts.sum() == pytest.approx(total, rel=1e-12)
    assert (parts <= rb.expected_shortfall(returns * weights, tail, p) + 1e-12).all()


def test_normal_closed_form():
    means, covariance = np.array([0.1, 0.3]), np.array([[1, -0.6], [-0.6, 4]])
    w = np.array([0.3, 0.7])
    draws = stats.qmc.MultivariateNormalQMC(means, covariance, seed=0).random(2**16)
    multiple = rb.expected_shortfall(stats.norm(), 0.05)
    exact = w * (multiple * covariance @ w / np.sqrt(w @ covariance @ w) - means)
    assert shortfall_contributions(draws, w) == pytest.approx(exact, abs=2e-3)


def test_ties_share_the_tail_by_probability():
    returns = [[-1, 0], [0, -1], [-2, -2], [1, 1]]
    parts = shortfall_contributions(returns, [1, 1], 0.2, probabilities=[0.3, 0.1, 0.1, 0.5])
    assert parts == pytest.approx([(0.2 + 0.075) / 0.2, (0.2 + 0.025) / 0.2])


def test_rounding_does_not_break_the_ties_at_an_optimum():
    returns = np.random.default_rng(0).normal(size=(300, 6))
    best = minimize_shortfall(returns)
    reordered = shortfall_contributions(returns[::-1, ::-1] * 7, best.weights[::-1])
    assert reordered[::-1] / 7 == pytest.approx(best.contributions)


@pytest.mark.filterwarnings("ignore:.*holds less than one observation")
def test_labelled_holdings_in_money():
    returns = pd.DataFrame({"a": [-0.1, 0.1], "b": [0.3, 0.0], "c": [-0.02, 0.0]})
    parts = shortfall_contributions(returns, {"c": -500, "a": 1000}, 0.5)
    assert parts.to_dict() == pytest.approx({"a": 100, "b": 0, "c": -10})
    assert shortfall_contributions(returns, {}).tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1], "each of the 2 assets"),
        ([1, np.inf], "infinite"),
        ([1, None], "missing"),
        (["x", "y"], "real numbers"),
        ({"a": 1}, "must be a DataFrame"),
    ],
)
def test_bad_weights_are_refused(weights, message):
    with pytest.raises(ValueError, match=message):
        shortfall_contributions(np.eye(2), weights)
