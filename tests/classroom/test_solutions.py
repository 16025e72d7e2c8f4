"""Hidden checks trust the model answers, so here those are set against the package's methods."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import riskbook as rb
from riskbook import backtest, capital, forecast, limits, rebalancing


@pytest.fixture
def solved(desk):
    def run(name):
        own = desk(name)
        names = type("Names", (), {})()
        answers = [each.model.source for each in own.assignment.questions if not each.written]
        for source in own.assignment.given(own.values) + answers:
            exec(source, vars(names))
        return names

    return run


@pytest.mark.filterwarnings("ignore:.*less than one observation")
def test_shortfall(solved):
    m = solved("shortfall")
    x = m.calm[0, :243]
    for tail in [0.001, 0.025, 0.3]:
        pair = rb.value_at_risk(x, tail), rb.expected_shortfall(x, tail)
        assert (m.sample_var(x, tail), m.sample_shortfall(x, tail)) == approx(pair)
        assert m.minimise_bound(x, tail) == approx(pair)
        hybrid = rb.expected_shortfall(x, tail, rb.hybrid_weights(len(x), 0.97))
        assert m.hybrid_shortfall(x, tail, 0.97) == approx(hybrid)
    law = stats.t(5, scale=0.01)
    var = -law.ppf(0.02)
    beyond = -law.expect(ub=-var, conditional=True)
    assert m.student_risk(law.std(), 5, 0.02) == approx((var, beyond))
    # What the model's written answer says.
    assert (m.bias < 0).all() and m.bias[0].argmin() == 0 and m.bias[1].argmax() == 2
    assert m.rms_error[0, 1] < m.rms_error[0, 2]


def test_rebalancing(solved):
    m = solved("rebalancing")
    market = rebalancing.Market(m.rate, m.premium, m.volatility, m.fee, m.fee)
    static = m.static_var(0.7, 25, m.rate, m.premium, m.volatility, m.tail)
    assert static == approx(rebalancing.static_var(market, 0.7, 25, 1, m.tail))
    # The law under continuous trading needs no simulation, and is close to that of daily trading.
    band = rebalancing.Band(m.lower, m.upper)
    for row, mix in enumerate(m.starts):
        exact = rb.value_at_risk(rebalancing.distribution(market, band, mix, 250, 1), m.tail)
        assert m.dynamic[row, 2] == approx(exact, abs=4 * m.dynamic_error[row, 2])
    risky, cash = m.trade(np.array([1.0, 9.0]), np.array([5.0, 2.0]), 0.6, 1.1, 0.03)
    assert risky / cash == approx([0.6, 1.1])
    assert risky + cash == approx([6, 11] - 0.03 * np.abs(risky - [1, 9]))
    assert m.bias[0, 2] > 0.1 > m.bias[2, 2]


def test_capital(solved):
    m = solved("capital")
    var = np.random.default_rng(0).uniform(0.01, 0.02, 100)
    charged = capital.charge(np.zeros(100), var)["charge"].to_numpy()
    assert m.capital_charge(var, 3.0, 60) == approx(charged)
    # Backward and forward agree, and the truthful count is binomial.
    cost, policy = m.best_policy(m.year_end, 250, m.choices, 0.01)
    assert m.cost[0, 2] == approx(cost)
    chance = stats.norm(scale=m.misjudged).cdf(stats.norm.ppf(0.01))
    assert m.disaster[1, 0] == approx(stats.binom.sf(10, 250, chance))
    # No policy of a three-day year beats the programme's.
    ends, choices = np.array([0.0, 6.0, 7.0]), np.array([0.2, 1.0])
    tables = choices[np.indices([2] * 9).reshape(9, -1).T.reshape(-1, 3, 3)]
    least = min(m.evaluate(table, ends, 0.05, 1)[0] for table in tables)
    assert m.best_policy(ends, 3, choices, 0.05)[0] == approx(least)
    # What the model's written answer says of the figure.
    assert policy[-10, 0] < policy[0, 0] and policy[200, 3] < policy[200, 4] > policy[200, 6]
    assert policy[200].argmax() == 10 and m.cost[1].argmin() == 2


def test_limits(solved):
    m = solved("limits")
    gauge = dict(rate=m.rate, sharpe=m.sharpe, tail=m.tail, risk_horizon=1)
    allocations, shares = np.array([0, 0.5, 2]), np.array([0, 0.3, 0.9, 1])
    var, tce = m.position_risk(allocations, m.rate, m.sharpe, m.tail)
    assert var == approx(limits.allocation_risk(allocations, measure="var", **gauge))
    assert tce == approx(limits.allocation_risk(allocations, measure="tce", **gauge))
    caps = m.largest_allocation(shares, m.rate, m.sharpe, m.tail)
    assert caps == approx(limits.allocation_bounds(shares, **gauge)[1])
    solution = limits.solve(lambda w, t: m.limit, risk_aversion=m.aversion, horizon=5, **gauge)
    near = np.abs(m.grid) < 2
    gaps = m.exposure[1, near] - solution.exposure(np.exp(m.grid[near]), t=0)
    assert np.abs(gaps).mean() < 0.02
    assert m.worth[1] == approx(solution.certainty_equivalent(), rel=0.02)
    assert m.ruin[1] == approx(solution.terminal_wealth.cdf(0.4), abs=0.015)
    assert m.ruin[0] > m.ruin[1] > m.ruin[2] > m.ruin[3] and m.worth.argmin() == 1


def test_backtesting(solved):
    m = solved("backtesting")
    var = forecast.historical(m.returns, m.tail, window=m.window).value_at_risk.to_numpy()
    assert m.historical_var(m.returns, m.window, m.tail) == approx(var)
    ewma = forecast.ewma(m.returns, m.tail, window=m.window, decay=m.decay).value_at_risk
    own = m.ewma_var(m.returns, m.window, m.decay, m.tail)
    assert own[500:] == approx(ewma.to_numpy()[500:])  # the two start the average differently
    for test, found in zip([backtest.kupiec, backtest.independence], m.p_values[0], strict=True):
        assert found == approx(test(m.returns[m.window :], var, m.tail).pvalue)
    assert m.count_power(250, 0.01, 0.01) == approx(1 - 0.9588, abs=1e-4)  # Basel's table, at 5
