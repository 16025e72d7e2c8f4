"""The tests of shortfall: worked values, a published threshold, size and power."""

from functools import partial

import numpy as np
import pytest
from scipy import stats

import riskbook as rb
from riskbook import backtest

TAIL = 0.025
LAW = stats.t(5, scale=0.6**0.5)
VAR, SHORTFALL = rb.value_at_risk(LAW, TAIL), rb.expected_shortfall(LAW, TAIL)
LEVELS = {p: rb.value_at_risk(LAW, p) for p in TAIL * np.arange(1, 5) / 4}


def test_statistics_of_a_worked_example():
    returns = [-3, -4, -8] + [1] * 37
    assert backtest.acerbi_szekely(returns, 2, 4, 0.05).statistic == pytest.approx(1 - 3.75 / 2)
    assert backtest.acerbi_szekely(returns, 2, 4, conditional=True).statistic == pytest.approx(
        -0.25
    )
    t = stats.ttest_1samp([3, 4, 8], 4).statistic
    assert backtest.mcneil_frey(returns, 2, 4).statistic == pytest.approx(t)
    scaled = backtest.mcneil_frey(returns, 2, 4, volatility=[1, 1, 2] + [1] * 37)
    assert scaled.statistic == pytest.approx(stats.ttest_1samp([-1, 0, 2], 0).statistic)
    g = stats.power_divergence([37, 2, 1], [36, 2, 2], lambda_="log-likelihood").statistic
    assert backtest.multilevel(returns, {0.05: 5, 0.1: 2}).statistic == pytest.approx(g)


def test_z2_of_minus_070_is_significant_at_about_five_percent():
    """Acerbi and Székely's (2014) threshold for 250 days at 2.5%, here for a normal law."""
    law = stats.norm()
    var, shortfall = rb.value_at_risk(law, TAIL), rb.expected_shortfall(law, TAIL)
    returns = np.r_[np.full(10, -shortfall * 1.7 * 6.25 / 10), np.ones(240)]
    result = backtest.acerbi_szekely(returns, var, shortfall, TAIL, simulations=50_000)
    assert result.statistic == pytest.approx(-0.7)
    assert result.pvalue == pytest.approx(0.05, abs=0.01)


def test_the_simulated_law_matches_a_day_by_day_simulation():
    generator = np.random.default_rng(0)
    shortfall = np.linspace(2.1, 6, 100)
    losses = 2 + (shortfall - 2) * generator.exponential(size=(20_000, 100))
    z2 = 1 - ((generator.random(losses.shape) < 0.05) * losses / shortfall).sum(axis=1) / 5
    result = backtest.acerbi_szekely([-4] * 4 + [1] * 96, 2, shortfall, 0.05, shape=0)
    assert abs(result.pvalue - (z2 <= result.statistic).mean()) < 4 * result.standard_error


def test_one_level_is_the_exact_kupiec_test():
    returns = [-3] * 6 + [1] * 244
    result = backtest.multilevel(returns, {0.01: 2})
    exact = backtest.kupiec(returns, 2, exact=True)
    assert result.statistic == pytest.approx(exact.statistic)
    assert abs(result.pvalue - exact.pvalue) < 4 * result.standard_error


@pytest.mark.parametrize(
    "test",
    [
        partial(backtest.acerbi_szekely, var=VAR, shortfall=SHORTFALL, tail=TAIL),
        partial(backtest.acerbi_szekely, var=VAR, shortfall=SHORTFALL, tail=TAIL, conditional=True),
        partial(backtest.mcneil_frey, var=VAR, shortfall=SHORTFALL),
        partial(backtest.multilevel, var=LEVELS),
    ],
    ids=["Z2", "Z1", "McNeil-Frey", "multilevel"],
)
def test_size_and_power_against_the_right_var_and_too_light_a_tail(test):
    right = LAW.rvs((300, 2000), random_state=0)
    heavy = np.where(right < -VAR, -VAR + 4 * (right + VAR), right)[:60]
    size, power = (
        np.mean([test(row, simulations=199, seed=i).pvalue <= 0.05 for i, row in enumerate(rows)])
        for rows in (right, heavy)
    )
    assert 0.01 < size < 0.09  # 3 standard errors
    assert power > 0.9


def test_mcneil_frey_has_two_sides():
    returns = LAW.rvs(4000, random_state=0)
    test = partial(backtest.mcneil_frey, returns, VAR, 1.5 * SHORTFALL)
    assert test().pvalue > 0.99
    assert max(test(alternative=side).pvalue for side in ["less", "two-sided"]) < 0.01


def test_no_exceedances_is_no_evidence_of_too_low_a_shortfall():
    assert tuple(backtest.acerbi_szekely(np.ones(250), 2, 3)) == (1, 1)
    with pytest.warns(UserWarning, match="there are 0"):
        assert backtest.mcneil_frey(np.ones(250), 2, 3).pvalue == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: backtest.acerbi_szekely(r, 3, 2), "at least the VaR"),
        (lambda r: backtest.fissler_ziegel_score(r, 2, -3), "above 0"),
        (lambda r: backtest.mcneil_frey(r, 2, 3, volatility=0), "volatility must be above 0"),
        (lambda r: backtest.multilevel(r, {0.01: 2, 0.05: 3}), "0.01 is below that at 0.05"),
        (lambda r: backtest.multilevel(r, [2, 3]), "DataFrame or dict"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(ValueError, match=message):
        call(np.ones(30))


@pytest.mark.filterwarnings("ignore:The McNeil-Frey test needs")
@pytest.mark.parametrize("alternative", ["less", "two-sided", "greater"])
def test_mcneil_frey_keeps_its_size_with_few_exceedances_from_a_heavy_tail(alternative):
    law = stats.t(3)
    var, shortfall = rb.value_at_risk(law, 0.025), rb.expected_shortfall(law, 0.025)
    pvalues = [
        backtest.mcneil_frey(
            x, var, shortfall, alternative=alternative, simulations=99, seed=n
        ).pvalue
        for n, x in enumerate(law.rvs((400, 250), random_state=0))
    ]
    assert np.mean(np.array(pvalues) <= 0.05) < 0.065


def test_mcneil_frey_finds_a_shortfall_that_is_too_high():
    law = stats.t(5)
    var, shortfall = rb.value_at_risk(law, 0.025), rb.expected_shortfall(law, 0.025)
    x = law.rvs(2500, random_state=0)
    for alternative in ("less", "two-sided"):
        assert backtest.mcneil_frey(x, var, 1.3 * shortfall, alternative=alternative).pvalue < 0.01
