"""Marginal risks, hedges and cuts, against closed forms, finite differences and other solvers."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import riskbook as rb
from riskbook import forecast, portfolio

METHODS = ["hull-white", "historical", "normal"]
COVARIANCE = 1e-4 * np.array([[1.0, 0.6, -0.2], [0.6, 2.0, 0.3], [-0.2, 0.3, 1.5]])
HELD = np.array([500.0, 300.0, -200.0])


def market(seed, days=1300, assets=4):
    """Correlated fat-tailed returns whose volatility drifts, and long and short holdings."""
    rng = np.random.default_rng(seed)
    shocks = rng.standard_t(5, (days, assets)) + rng.standard_t(5, (days, 1))
    scale = np.exp(0.03 * rng.normal(size=(days, assets)).cumsum(axis=0))
    return 0.005 * shocks * scale, rng.uniform(-40, 100, assets)


def measured(returns, held, method, tail=0.01):
    """VaR and ES by the functions that know nothing of holdings."""
    if method == "hull-white":
        found = forecast.volatility_adjusted(returns @ held, tail)
        return np.array([found.next_value_at_risk, found.next_expected_shortfall])
    found = rb.portfolio_risk(returns, held, tail, method=method)
    return np.array([found.value_at_risk.value, found.expected_shortfall.value])


@pytest.fixture(scope="module")
def normal():
    return stats.qmc.MultivariateNormalQMC(np.zeros(3), COVARIANCE, seed=0).random(2**16)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(3))
def test_components_add_up_and_marginal_es_is_the_slope(method, seed):
    returns, held = market(seed)
    held[seed] = 0  # an asset that is not held has a slope too
    parts = portfolio.risk_contributions(returns, held, method=method)
    totals = parts[["component_var", "component_es"]].sum()
    np.testing.assert_allclose(totals, measured(returns, held, method), rtol=1e-10)
    steps = 1e-5 * np.eye(4)
    rises = [
        measured(returns, held + h, method) - measured(returns, held - h, method) for h in steps
    ]
    np.testing.assert_allclose(parts["marginal_es"], np.array(rises)[:, 1] / 2e-5, atol=1e-8)


def test_the_slope_holds_through_a_halt():
    returns, held = market(0)
    returns[1200:1260] = 0
    with pytest.warns(UserWarning, match="zero for 60 days"):
        rise = measured(returns, held + 1e-6 * np.eye(4)[0], "hull-white")
        rise -= measured(returns, held, "hull-white")
    slope = portfolio.risk_contributions(returns, held)["marginal_es"][0]
    assert slope == pytest.approx(rise[1] / 1e-6, rel=1e-4)


@pytest.mark.parametrize("method", ["historical", "normal"])
def test_normal_returns_give_the_textbook_marginal_var_and_hedge(normal, method):
    slopes = COVARIANCE @ HELD / np.sqrt(HELD @ COVARIANCE @ HELD)
    parts = portfolio.risk_contributions(normal, HELD, 0.05, method=method)
    np.testing.assert_allclose(parts["marginal_var"], 1.644854 * slopes, atol=1.5e-3)
    np.testing.assert_allclose(parts["marginal_es"], 2.062713 * slopes, atol=3e-4)
    hedges = portfolio.best_hedge(normal, HELD, 0.05, method=method)
    np.testing.assert_allclose(hedges["trade"], -COVARIANCE @ HELD / np.diag(COVARIANCE), atol=5)


def test_marginal_var_is_steadier_than_the_one_scenario_at_the_var():
    truth = 2.326348 * COVARIANCE @ HELD / np.sqrt(HELD @ COVARIANCE @ HELD)
    smooth, single = [], []
    for returns in np.random.default_rng(0).multivariate_normal([0] * 3, COVARIANCE, (40, 1000)):
        parts = portfolio.risk_contributions(returns, HELD, method="historical")
        smooth.append(parts["marginal_var"] - truth)
        single.append(-returns[np.argsort(returns @ HELD)[9]] - truth)
    assert np.mean(np.square(smooth)) < np.mean(np.square(single)) / 8


@pytest.mark.parametrize("method", METHODS)
def test_no_trade_on_a_grid_beats_the_best_hedge(method):
    returns, held = market(1)
    hedges = portfolio.best_hedge(returns, held, method=method)
    for unit, (trade, *after) in zip(np.eye(4), hedges.to_numpy(), strict=True):
        np.testing.assert_allclose(after, measured(returns, held + trade * unit, method))
        tried = [measured(returns, held + h * unit, method)[1] for h in np.linspace(-300, 300, 41)]
        assert after[1] <= min(tried) * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_the_least_cut_for_historical_es_is_the_linear_programmes(seed):
    returns, held = market(seed, days=200, assets=6)
    limit = 0.4 * measured(returns, held, "historical", 0.05)[1]
    excess = np.c_[-returns * held, -np.ones(200), -np.eye(200)]
    exact = optimize.linprog(
        np.r_[-np.abs(held), np.zeros(201)],  # the shares kept, the threshold, the excesses
        np.vstack([excess, np.r_[np.zeros(6), 1, np.full(200, 1 / 10)]]),
        np.r_[np.zeros(200), limit],
        bounds=[(0, 1)] * 6 + [(None, None)] + [(0, None)] * 200,
    )
    cut = portfolio.least_cut(returns, held, limit, 0.05, measure="es", method="historical")
    assert np.abs(cut).sum() == pytest.approx(np.abs(held).sum() + exact.fun, rel=1e-4)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(4))
def test_a_cut_just_meets_the_limit_and_only_shrinks_holdings(method, seed):
    returns, held = market(seed)
    share = [0.9, 0.6, 0.3, 0.05][seed]
    limit = share * measured(returns, held, method)[0]
    cut = portfolio.least_cut(returns, held, limit, method=method)
    assert limit * (1 - 1e-6) < measured(returns, held + cut, method)[0] <= limit
    assert ((-cut / held >= 0) & (-cut / held <= 1)).all()
    assert np.abs(cut).sum() <= (1 - share) * np.abs(held).sum() * (1 + 1e-5)


def test_labels_cash_and_a_limit_that_is_met():
    returns = pd.DataFrame(market(2)[0][:, :2], columns=["a", "b"]).assign(cash=0.0)
    held = {"cash": 50, "a": 100}
    assert portfolio.least_cut(returns, held, 1e6).to_dict() == {"a": 0, "b": 0, "cash": 0}
    hedges = portfolio.best_hedge(returns, held)
    assert hedges.loc["a"].tolist() == [-100, 0, 0]
    assert hedges.loc["cash", "trade"] == 0
    assert not portfolio.risk_contributions(returns, {"cash": 1})["component_var"].any()


@pytest.mark.parametrize(
    "wrong", [{"limit": 0}, {"measure": "cvar"}, {"method": "garch"}, {"window": 5000}]
)
def test_a_bad_argument_is_named(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        portfolio.least_cut(*market(0), **{"limit": 1} | wrong)
