import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import riskbook as rb
from riskbook.measures import _methods

COVARIANCE = np.array([[4, 1], [1, 1]]) * 1e-4


def normal_method(x, tail):
    return rb.portfolio_risk(x, tail=tail, method="normal").expected_shortfall


def weighted_shortfall(x, tail):
    return rb.estimate_shortfall(x, tail, rb.hybrid_weights(len(x), 0.998))


@pytest.mark.parametrize(
    ("estimator", "measure"),
    [
        (rb.estimate_value_at_risk, rb.value_at_risk),
        (rb.estimate_shortfall, rb.expected_shortfall),
        (weighted_shortfall, rb.expected_shortfall),
        (normal_method, rb.expected_shortfall),
    ],
)
def test_errors_and_intervals_match_repeated_sampling(estimator, measure):
    truth = measure(stats.norm(), 0.05)
    found = [estimator(x, 0.05) for x in np.random.default_rng(0).normal(size=(600, 1500))]
    assert 0.92 < np.mean([e.low <= truth <= e.high for e in found]) < 0.985
    typical = np.mean([e.standard_error for e in found])
    assert typical == pytest.approx(np.std([e.value for e in found]), rel=0.12)


def test_the_var_interval_is_scipys_quantile_interval():
    x = np.random.default_rng(1).normal(size=1234)
    interval = stats.quantile_test(x, p=0.03).confidence_interval(0.9)
    estimate = rb.estimate_value_at_risk(x, 0.03, confidence=0.9)
    assert (estimate.low, estimate.high) == (-interval.high, -interval.low)


@pytest.mark.filterwarnings("ignore:.*holds less than one observation")
def test_a_short_sample_admits_that_it_cannot_say():
    assert rb.estimate_value_at_risk(np.arange(250)).high == math.inf
    for size in (367, 368):  # 0.99 ** size passes 2.5% between the two
        assert (rb.estimate_shortfall(np.arange(size)).high == math.inf) == (size == 367)
        assert (rb.estimate_value_at_risk(np.arange(size)).high == math.inf) == (size == 367)
    assert rb.estimate_shortfall(np.arange(50)).standard_error == math.inf
    forgotten = np.r_[-9, np.zeros(2000), -1]  # all but nothing of the tail is the newest day
    assert rb.estimate_shortfall(forgotten, 0.01, rb.hybrid_weights(2002)).high == math.inf


def test_blocks_see_dependence():
    x = np.repeat(np.random.default_rng(0).normal(size=400), 4)
    assert rb.bootstrap(x, np.mean).standard_error == pytest.approx(1 / 40, rel=0.15)
    assert rb.bootstrap(x, np.mean, block=40).standard_error == pytest.approx(1 / 20, rel=0.2)
    assert rb.bootstrap(x, np.mean, seed=1) == rb.bootstrap(x, np.mean, seed=1)


@pytest.fixture(scope="module")
def returns():
    law = stats.multivariate_t([0.001, 0], COVARIANCE, df=5, seed=0)
    return pd.DataFrame(law.rvs(20_000), columns=["a", "b"])


def test_the_normal_method_is_equation_9(returns):
    w = np.array([0.7, -0.2])
    expected = 2.665214 * math.sqrt(w @ returns.cov() @ w) - w @ returns.mean()
    result = rb.portfolio_risk(returns, w, method="normal")
    assert result.expected_shortfall.value == pytest.approx(expected)


def test_monte_carlo_recovers_a_student_law(returns):
    w = np.array([0.5, 0.5])
    truth = rb.expected_shortfall(stats.t(5, 0.0005, math.sqrt(w @ COVARIANCE @ w)))
    result = rb.portfolio_risk(returns, method="monte-carlo", scenarios=400_000)
    assert result.degrees_of_freedom == pytest.approx(5, abs=0.4)
    assert result.expected_shortfall.value == pytest.approx(truth, rel=0.05)


def test_monte_carlo_copes_with_cash_and_a_repeated_asset(returns):
    wider = returns.assign(again=returns["a"], cash=0.001)
    split = rb.portfolio_risk(wider, [0.5, 1, 0.5, 1], method="monte-carlo").value_at_risk
    plain = rb.portfolio_risk(returns, [1, 1], method="monte-carlo").value_at_risk
    assert split.value == pytest.approx(plain.value - 0.001, rel=1e-4)


def test_normal_scenarios_agree_with_the_normal_method(returns):
    simulated = rb.portfolio_risk(returns, method="monte-carlo", degrees_of_freedom=math.inf)
    exact = rb.portfolio_risk(returns, method="normal").expected_shortfall.value
    found = simulated.expected_shortfall
    assert abs(found.value - exact) < 4 * found.standard_error


def test_hybrid_forgets_and_historical_does_not():
    x = np.r_[-1, np.zeros(99)]
    assert rb.portfolio_risk(x).value_at_risk.value == 1
    assert rb.portfolio_risk(x, method="hybrid").value_at_risk.value == 0
    assert rb.portfolio_risk(x[::-1], method="hybrid").value_at_risk.value == 1


def test_labelled_weights(returns):
    assert rb.portfolio_risk(returns, {"b": 2}) == rb.portfolio_risk(returns, [0, 2])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": [1]}, "each of the 2 assets"),
        ({"weights": {"c": 1}}, "names 'c'"),
        ({"method": "montecarlo"}, "Did you mean 'monte-carlo'"),
        ({"method": "hybrid", "decay": 1.1}, "at most 1"),
        ({"method": "monte-carlo", "degrees_of_freedom": 2}, "above 2"),
        ({"confidence": 95}, "below 1"),
    ],
)
def test_bad_options(returns, options, message):
    with pytest.raises(ValueError, match=message):
        rb.portfolio_risk(returns, **options)


@pytest.mark.parametrize("law", [stats.norm(), stats.t(4)], ids=["normal", "t"])
def test_the_lower_end_keeps_its_promise_when_few_days_carry_the_weight(law):
    weights, true = rb.hybrid_weights(1000, 0.99), rb.expected_shortfall(law)
    samples = law.rvs((500, 1000), random_state=0)
    too_high = [rb.estimate_shortfall(x, 0.01, weights).low > true for x in samples]
    assert np.mean(too_high) <= 0.025


@pytest.mark.parametrize(
    ("draw", "true"),
    [
        (lambda g: -1.0 * (g.random(1000) < 0.009), 0.9),
        (lambda g: -1.0 * (g.random(1000) < 0.002), 0.2),
        (lambda g: -1.0 * (g.random(1000) < 0.009) + 1e-6 * g.normal(size=1000), 0.9),
        # Losses capped at 2.4: the cap takes away the mean excess over it.
        (
            lambda g: np.maximum(g.normal(size=1000), -2.4),
            2.665214 - (stats.norm.pdf(2.4) - 2.4 * stats.norm.sf(2.4)) / 0.01,
        ),
    ],
    ids=["defaults", "rare defaults", "nearly tied", "capped"],
)
def test_the_interval_keeps_its_promise_when_the_worst_losses_tie(draw, true):
    generator = np.random.default_rng(0)
    found = [rb.estimate_shortfall(draw(generator)) for _ in range(500)]
    assert np.mean([e.low <= true <= e.high for e in found]) > 0.93
    assert np.median([true - e.low for e in found]) < 0.6


def test_the_student_fit_is_scipys():
    x = stats.t.rvs(4, 0.1, 2, size=2000, random_state=0)
    degrees, centre, scale = stats.t.fit(x)
    assert _methods._fit_student(x, None) == pytest.approx((centre, scale, degrees), rel=1e-3)


def test_a_student_fit_that_follows_the_stale_days_is_not_passed_off_as_the_risk():
    generator = np.random.default_rng(0)
    x = np.where(generator.random(1000) < 0.8, 0, generator.normal(size=1000))
    with pytest.raises(RuntimeError, match="same return"):
        rb.portfolio_risk(x + 1e-7 * generator.normal(size=1000), method="monte-carlo")
    with pytest.warns(UserWarning, match="quiet days"):
        rb.portfolio_risk(x + 0.01 * generator.normal(size=1000), method="monte-carlo")
