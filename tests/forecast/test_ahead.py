"""Simulating a model forward, against its own one-day forecast, closed forms and arch."""

import itertools
import pickle
from functools import cache

import numpy as np
import pytest
from arch import arch_model
from numpy.testing import assert_allclose
from scipy import stats

import riskbook as rb
from riskbook import forecast
from tests.forecast.test_models import MODELS, WINDOW

RETURNS = rb.data.returns("sp500", "2006", "2008-10")  # it ends in a storm
every_model = pytest.mark.parametrize("name", MODELS)


@cache
def baseline(name):
    return MODELS[name](RETURNS)


def assert_mean(sample, expected):
    assert sample.mean() == pytest.approx(expected, abs=4 * stats.sem(sample))


@every_model
@pytest.mark.parametrize("tail", [0.013, 0.207, 0.451])
def test_one_day_ahead_is_the_next_forecast(name, tail):
    model = baseline(name).at(tail)
    losses, var = -model.ahead(1, 60_000), model.next_value_at_risk
    error = 4 * np.sqrt(tail * (1 - tail) / len(losses))
    assert np.mean(losses > var + 1e-12) - error < tail < np.mean(losses >= var - 1e-12) + error
    if "stable" not in name:  # its mean has no standard error
        assert_mean(var + np.maximum(losses - var, 0) / tail, model.next_expected_shortfall)


@every_model
@pytest.mark.parametrize("days", [1, 149, 150, 180])  # before, at and after a refit
def test_an_earlier_evening_knows_nothing_later(name, days):
    short = MODELS[name](RETURNS.iloc[: WINDOW + days])
    cut = baseline(name).between(end=short.returns.index[-1])
    assert_allclose(cut.ahead(3, 50), short.ahead(3, 50), rtol=1e-9)
    twice = cut.between(cut.returns.index[days // 2]).at(0.05)
    assert np.array_equal(twice.ahead(3, 50), cut.ahead(3, 50))


@every_model
def test_the_seed_decides_the_sample(name):
    model = baseline(name)
    copy = pickle.loads(pickle.dumps(model))
    assert np.array_equal(model.ahead(2, 100, 7), copy.ahead(2, 100, 7))
    assert not np.array_equal(model.ahead(2, 100, 7), model.ahead(2, 100, 8))


def test_independent_normal_days_obey_the_square_root_of_time():
    mean, deviation = RETURNS[-WINDOW:].mean(), RETURNS[-WINDOW:].std()
    total = baseline("normal").ahead(compound=False)
    assert total.shape == (100_000,)
    assert stats.kstest(total, stats.norm(10 * mean, np.sqrt(10) * deviation).cdf).pvalue > 0.001
    growth = 1 + baseline("normal").ahead(250, 20_000)
    assert_mean(growth, (1 + mean) ** 250)
    assert_mean(growth**2, ((1 + mean) ** 2 + deviation**2) ** 250)


def test_stable_days_add_up_to_a_stable_distribution():
    fit = baseline("stable").fits.iloc[-1]
    total = rb.Stable(
        fit["index"], fit["skew"], 4 ** (1 / fit["index"]) * fit["scale"], 4 * fit["location"]
    )
    sample = baseline("stable").ahead(4, 3000, compound=False)
    assert stats.kstest(sample, total.cdf).pvalue > 0.001


def test_every_path_of_a_tiny_window():
    """Three days of Hull-White, enumerated by hand: each return moves the next volatility."""
    returns, decay = np.array([0.02, -0.05, 0.01]), 0.5
    variance, residuals = np.mean(returns**2), []
    for each in returns:
        residuals.append(each / np.sqrt(variance))
        variance = decay * variance + (1 - decay) * each**2
    outcomes = []
    for path in itertools.product(residuals, repeat=3):
        today, wealth = variance, 1.0
        for residual in path:
            wealth *= 1 + np.sqrt(today) * residual
            today *= decay + (1 - decay) * residual**2
        outcomes.append(wealth - 1)
    sample = forecast.volatility_adjusted(returns, 0.4, window=3, decay=decay).ahead(3, 27_000)
    values, counts = np.unique(sample, return_counts=True)
    assert_allclose(values, np.sort(outcomes))
    assert stats.chisquare(counts).pvalue > 0.001


def test_riskmetrics_keeps_its_variance_and_grows_fat_tails():
    model = baseline("ewma")
    variance = (model.next_value_at_risk / stats.norm.isf(0.01)) ** 2
    assert_mean(model.ahead(10, compound=False) ** 2, 10 * variance)
    # With g the growth of the variance over day 1, E[(z1 + sqrt(g) z2)**4] is known exactly.
    fourth = 3 + 6 * (0.94 + 3 * 0.06) + 3 * (0.94**2 + 2 * 0.94 * 0.06 + 3 * 0.06**2)
    assert_mean(model.ahead(2, 1_000_000, compound=False) ** 4, fourth * variance**2)


def test_garch_variance_reverts_to_its_long_run_level():
    model = forecast.garch(RETURNS, window=len(RETURNS))
    fit = model.fits.iloc[-1]
    persistence = fit["reaction"] + fit["decay"]
    expected, variance = 0.0, fit["volatility"] ** 2
    for _ in range(30):
        expected, variance = expected + variance, fit["constant"] + persistence * variance
    assert_mean((model.ahead(30, compound=False) - 30 * fit["mean"]) ** 2, expected)


@pytest.mark.parametrize(
    ("innovations", "likelihood", "shape", "method"),
    [
        ("normal", "normal", [], "simulation"),
        ("t", "t", ["degrees_of_freedom"], "simulation"),
        ("skewed-t", "skewt", ["degrees_of_freedom", "skew"], "simulation"),
        ("historical", "normal", [], "bootstrap"),
    ],
)
def test_ten_days_of_gjr_match_archs_own_paths(innovations, likelihood, shape, method):
    percent = 100 * RETURNS
    model = forecast.garch(percent, window=len(percent), innovations=innovations, leverage=True)
    theirs = arch_model(percent, o=1, dist=likelihood, rescale=False)
    theirs.distribution = type(theirs.distribution)(seed=1)
    parameters = model.fits.iloc[-1][["mean", "constant", "reaction", "leverage", "decay", *shape]]
    paths = theirs.fix(parameters.to_numpy(dtype=float)).forecast(
        horizon=10, method=method, simulations=40_000, random_state=np.random.RandomState(1)
    )
    totals, ours = paths.simulations.values[-1].sum(axis=1), model.ahead(compound=False)
    assert stats.ks_2samp(ours, totals).pvalue > 0.001
    beyond = np.sum(totals < -rb.value_at_risk(ours, 0.01))
    assert abs(beyond - 400) < 4 * np.sqrt(400 * 1.4)  # the error of both samples


def test_a_total_loss_is_final():
    returns = np.r_[np.full(9, 0.01), -1.5]  # a leveraged position
    sample = forecast.historical(returns, 0.1, window=10).ahead(4, 20_000)
    assert_allclose(np.unique(sample), [-1, 1.01**4 - 1])
    assert_mean(sample == -1, 1 - 0.9**4)


@pytest.mark.parametrize("unit", [100, 3e7])
def test_other_units_add_up_and_do_not_compound_in_silence(unit):
    model = MODELS["volatility_adjusted"](unit * RETURNS)
    fractions = baseline("volatility_adjusted").ahead(paths=99, compound=False)
    assert_allclose(model.ahead(paths=99, compound=False), unit * fractions)
    with pytest.warns(UserWarning, match="compound=False"):
        model.ahead(paths=99)


def test_overflow_is_refused():
    model = forecast.historical([1e9, 2e9] * 5, 0.1, window=10)
    with pytest.warns(UserWarning), pytest.raises(ValueError, match="without bound"):
        model.ahead(50, 10)


@pytest.mark.parametrize(
    "bad",
    [{"days": 0}, {"days": 2.5}, {"paths": 0}, {"paths": 10**14}, {"seed": -1}, {"compound": "no"}],
)
def test_refusals_name_the_argument(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        baseline("normal").ahead(**bad)
