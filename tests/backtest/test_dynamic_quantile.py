"""The dynamic quantile test, against a plain regression, closed forms and simulated markets."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from riskbook.backtest import dynamic_quantile
from riskbook.backtest._dynamic_quantile import _standardised, _statistics


def by_regression(exceeded, var, tail, lags):
    """The statistic and its degrees of freedom, from the whole matrix of regressors."""
    hit, size = exceeded - tail, len(var)
    earlier = [hit[lags - j : size - j] for j in range(1, lags + 1)]
    x = np.column_stack([np.ones(size - lags), var[lags:], *earlier])
    coefficients, _, rank, _ = np.linalg.lstsq(x, hit[lags:], rcond=1e-10)
    return ((x @ coefficients) ** 2).sum() / (tail * (1 - tail)), rank


def gjr_market(records, days, seed):
    """Returns whose volatility clusters, and that volatility: a row for each record."""
    shocks = np.random.default_rng(seed).standard_normal((100 + days, records))
    volatility = np.ones_like(shocks)
    for t, shock in enumerate(shocks[:-1]):
        kept = 0.9 + (0.02 + 0.12 * (shock < 0)) * shock**2
        volatility[t + 1] = np.sqrt(0.02 + kept * volatility[t] ** 2)
    return (volatility * shocks)[100:].T, volatility[100:].T


@pytest.mark.parametrize("lags", [0, 1, 4, 9])
@pytest.mark.parametrize("rate", [0, 0.02, 0.3, 1])
@pytest.mark.parametrize("spread", [0, 1])
def test_records_laid_end_to_end_each_get_their_regression(lags, rate, spread):
    generator = np.random.default_rng(lags)
    exceeded, var = generator.random((30, 60)) < rate, 2 + spread * generator.random(60)
    found = _statistics(np.flatnonzero(exceeded), 30, _standardised(var, lags), lags, 0.05)
    plain = [by_regression(row, var, 0.05, lags) for row in exceeded]
    assert_allclose(np.transpose(found), plain, atol=1e-8)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
def test_the_published_form_in_any_unit(unit):
    (returns,), (volatility,) = gjr_market(1, 1000, seed=0)
    var = 1.5 * volatility
    statistic, rank = by_regression(-returns > var, var, 0.05, 4)
    result = dynamic_quantile(unit * returns, unit * var, 0.05, asymptotic=True)
    assert rank == 6
    assert_allclose(list(result), [statistic, stats.chi2.sf(statistic, 6)])


def test_with_only_a_constant_it_is_the_squared_z_score_of_the_count():
    result = dynamic_quantile([-3] * 7 + [1] * 243, 2, lags=0, asymptotic=True)
    z = (7 - 2.5) / np.sqrt(250 * 0.01 * 0.99)
    assert_allclose(list(result), [z**2, 2 * stats.norm.sf(z)])


def test_the_simulated_pvalue_is_that_of_all_possible_records():
    var, tail = np.linspace(1, 2, 9), 0.2
    seen = np.array([0, 0, 0, 1, 0, 0, 1, 1, 0])
    observed, _ = by_regression(seen, var, tail, 1)
    exact = sum(
        tail ** sum(each) * (1 - tail) ** (9 - sum(each))
        for each in itertools.product([0, 1], repeat=9)
        if by_regression(np.array(each), var, tail, 1)[0] >= observed - 1e-9
    )
    result = dynamic_quantile(1 - 4 * seen, var, tail, lags=1)
    assert result.pvalue == pytest.approx(exact, abs=4 * result.standard_error)
    assert result == dynamic_quantile(1 - 4 * seen, var, tail, lags=1)


@pytest.mark.parametrize(("days", "tail"), [(250, 0.01), (1000, 0.01)])
def test_size_when_the_true_var_reacts_to_its_own_exceedances(days, tail):
    """Holding such a VaR fixed is an approximation. The chi-squared one is far worse."""
    records, z = 800, stats.norm.isf(tail)
    pairs = [(r, z * sigma, tail) for r, sigma in zip(*gjr_market(records, days, 1), strict=True)]
    simulated = [dynamic_quantile(*p, simulations=39, seed=i).pvalue for i, p in enumerate(pairs)]
    published = [dynamic_quantile(*p, asymptotic=True).pvalue for p in pairs]
    low, high = stats.binom.interval(0.999, records, 0.05)
    assert low <= np.sum(np.array(simulated) <= 0.05) <= high
    assert np.sum(np.array(published) <= 0.05) > stats.binom.ppf(0.95, records, 0.05)


def test_it_sees_exceedances_that_come_when_the_var_is_low():
    generator = np.random.default_rng(0)
    var = generator.uniform(1, 3, 4000)
    exceeded = generator.random(4000) < np.where(var < 2, 0.02, 0)  # 1% in all, and unclustered
    assert dynamic_quantile(np.where(exceeded, -4, 1), var, lags=0).pvalue < 0.01


@pytest.mark.parametrize(
    ("options", "message"),
    [({"lags": -1}, "lags"), ({"lags": 9}, "needs 21 days"), ({"simulations": 3}, "simulations")],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        dynamic_quantile([1, -1] * 10, 2, **options)
