"""What every model promises, and each model against an independent route to its numbers."""

import pickle
from functools import cache, partial

import numpy as np
import pandas as pd
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose
from scipy import stats

import riskbook as rb
from riskbook import _progress, forecast
from riskbook.forecast import _kernels, _tails

RETURNS = rb.data.returns("sp500", "2007", "2009")
WINDOW = 500
FITTED = {
    "stable": forecast.stable,
    "stable, adjusted": partial(forecast.stable, decay=0.94),
    "pareto": forecast.extreme_value,
    "hill, adjusted": partial(forecast.extreme_value, method="hill", decay=0.94),
    **{
        f"garch {law} {leverage}": partial(forecast.garch, innovations=law, leverage=leverage)
        for law in ["normal", "t", "skewed-t", "historical", "pareto"]
        for leverage in [False, True]
    },
}
MODELS = {
    name: partial(getattr(forecast, name), window=WINDOW)
    for name in ["historical", "hybrid", "normal", "ewma", "volatility_adjusted"]
} | {
    name: partial(model, window=WINDOW, refit_every=150, progress=False)
    for name, model in FITTED.items()
}
every_model = pytest.mark.parametrize("name", MODELS)


@cache
def baseline(name):
    return MODELS[name](RETURNS)


def risks(result):
    return np.c_[result.value_at_risk, result.expected_shortfall]


@every_model
@pytest.mark.parametrize("day", [WINDOW, WINDOW + 70, WINDOW + 150])  # first, between fits, at one
def test_a_return_changes_no_forecast_up_to_its_own_day(name, day):
    changed = RETURNS.copy()
    changed.iloc[day] = -0.15
    before, after = risks(baseline(name)), risks(MODELS[name](changed))
    known = day - WINDOW + 1
    assert np.array_equal(before[:known], after[:known])
    if day < WINDOW + 150:  # a later fit sees it
        assert not np.allclose(before[known:], after[known:])


@every_model
def test_the_next_forecast_is_the_one_that_a_longer_history_gives(name):
    whole = baseline(name)
    for days in (0, 150, 170):
        short = MODELS[name](RETURNS.iloc[: WINDOW + days])
        assert_allclose(
            [short.next_value_at_risk, short.next_expected_shortfall], risks(whole)[days]
        )
        assert f"{days} days" in repr(short)


@every_model
@pytest.mark.parametrize("unit", [100, 3e7])
def test_results_are_in_the_unit_of_the_input(name, unit):
    assert_allclose(risks(MODELS[name](unit * RETURNS)), unit * risks(baseline(name)), rtol=2e-3)


@every_model
def test_other_tails_and_periods_come_from_the_same_fits(name):
    whole = pickle.loads(pickle.dumps(baseline(name)))
    assert whole.value_at_risk.index.equals(RETURNS.index[WINDOW:])
    assert (whole.expected_shortfall >= whole.value_at_risk).all()
    wider = MODELS[name](RETURNS.to_numpy(), 0.05)
    assert_allclose(risks(whole.at(0.05)), risks(wider))
    spring = whole.between("2009-03", "2009-05").at(0.05)
    pd.testing.assert_frame_equal(spring.to_frame(), whole.at(0.05).to_frame()["2009-03":"2009-05"])
    assert spring.next_value_at_risk == pytest.approx(whole.at(0.05).value_at_risk["2009-06-01"])
    assert list(spring.levels(2)) == [0.05, 0.025]
    assert_allclose(spring.levels(2)[0.025], spring.at(0.025).value_at_risk)


@pytest.mark.parametrize(("decay", "tail"), [(0.98, 0.01), (0.9, 0.2), (1, 0.05)])
def test_hybrid_matches_the_weighted_measures_with_ties(decay, tail):
    values = RETURNS.to_numpy()[:400].round(3)
    result = forecast.hybrid(values, tail, window=100, decay=decay)
    windows, weights = sliding_window_view(values[:-1], 100).T, rb.hybrid_weights(100, decay)
    assert_allclose(result.value_at_risk, rb.value_at_risk(windows, tail, weights))
    assert_allclose(result.expected_shortfall, rb.expected_shortfall(windows, tail, weights))


def test_normal_and_ewma_are_normal_laws():
    past = RETURNS.iloc[-1 - WINDOW : -1]
    smoothed = (RETURNS**2).ewm(alpha=0.06, adjust=False).mean().iloc[-2]
    for name, law in [
        ("normal", stats.norm(past.mean(), past.std())),
        ("ewma", stats.norm(0, smoothed**0.5)),
    ]:
        assert_allclose(
            risks(baseline(name))[-1], [rb.value_at_risk(law), rb.expected_shortfall(law)]
        )


def test_stable_forecast_is_the_quantile_of_scipys_law():
    law = rb.Stable.fit(RETURNS.iloc[:WINDOW])
    var = baseline("stable").value_at_risk.iloc[0]
    chance = stats.levy_stable.cdf(-var, law.index, law.skew, law.location, law.scale)
    assert chance == pytest.approx(0.01, rel=1e-4)


@pytest.mark.parametrize("shape", [-0.4, 0, 0.3, 0.7])
def test_pareto_fit_matches_scipy(shape):
    excesses = stats.genpareto.rvs(shape, scale=2, size=300, random_state=1)
    theirs, _, scale = stats.genpareto.fit(excesses, floc=0)
    assert_allclose(_kernels.fit_pareto(excesses), [theirs, scale], atol=1e-3)


@pytest.mark.parametrize("method", ["pareto", "hill"])
def test_extreme_value_recovers_a_power_tail(method):
    losses = ((np.arange(40_000) + 0.5) / 40_000) ** (-1 / 3)
    result = forecast.extreme_value(-losses, 0.001, window=40_000, method=method)
    assert result.fits["shape"].item() == pytest.approx(1 / 3, abs=0.002)
    assert_allclose(
        [result.next_value_at_risk, result.next_expected_shortfall], [10, 15], rtol=0.005
    )


@pytest.mark.parametrize("tail", [0.02, 0.1, 0.3])
def test_pareto_shortfall_is_the_average_var_on_both_sides_of_the_threshold(tail):
    law = _tails.fit_tail(RETURNS.to_numpy()[:500], 50).law
    u = (np.arange(20_000) + 0.5) / 20_000
    average = np.mean([2 * each * law.value_at_risk(tail * each**2) for each in u])
    assert law.expected_shortfall(tail) == pytest.approx(average, rel=1e-4)


def stale():
    values = RETURNS.copy()
    values.iloc[300:560] = 0.0
    return values


@pytest.mark.parametrize("model", [forecast.garch, forecast.stable, forecast.extreme_value])
@pytest.mark.filterwarnings("ignore:returns is zero for")
def test_a_failed_fit_raises_or_is_reported(model):
    options = {"window": 250, "refit_every": 300, "progress": False}
    with pytest.raises(RuntimeError, match=r"up to 2009-03-10 failed.*on_failure"):
        model(stale(), **options)
    with pytest.warns(UserWarning, match="1 of 2 .* fits failed.*2009-03-10"):
        result = model(stale(), on_failure="previous", **options)
    assert list(result.fits["failure"] != "") == [False, True]
    never_refitted = model(stale(), **{**options, "refit_every": 10_000})
    assert_allclose(risks(result), risks(never_refitted))
    with pytest.raises(RuntimeError, match="another start"):
        model(stale(), on_failure="previous", start="2009-03-11", **options)


def test_a_tail_with_no_mean_is_a_failed_fit():
    with pytest.raises(RuntimeError, match="shortfall is infinite"):
        forecast.extreme_value(-(np.linspace(0.001, 1, 1000) ** -1.5))


@pytest.mark.parametrize("model", [forecast.extreme_value, forecast.garch])
def test_progress_can_be_turned_off(model, monkeypatch):
    labels, waiting = set(), _progress.waiting
    monkeypatch.setattr(
        _progress, "waiting", lambda label, *more: labels.add(label) or waiting(label, *more)
    )
    model(RETURNS, window=WINDOW, refit_every=100, progress=False)
    assert labels == {""}
    result = model(RETURNS, window=WINDOW, refit_every=100)
    assert labels == {"", "Forecasting", f"Fitting {result.name}"}


@pytest.mark.parametrize(
    ("model", "returns", "options", "message"),
    [
        (forecast.historical, RETURNS[::-1], {}, "oldest to newest"),
        (forecast.historical, pd.concat([RETURNS, RETURNS[-1:]]), {}, "2009-12-31 twice"),
        (forecast.hybrid, RETURNS.shift(), {}, "missing.*2007-01-03"),
        (forecast.normal, RETURNS[:100], {}, "returns has 100"),
        (forecast.normal, pd.DataFrame({"a": RETURNS, "b": RETURNS}), {}, "one series"),
        (forecast.ewma, RETURNS, {"start": "2007-06"}, "Start on 2007-12-31"),
        (forecast.ewma, RETURNS, {"start": 2020}, "no days.*2009-12-31"),
        (forecast.ewma, RETURNS, {"start": "soon"}, "no days"),
        (forecast.ewma, RETURNS, {"decay": 1}, "decay"),
        (forecast.ewma, 0 * RETURNS, {}, "volatility is zero"),
        (forecast.historical, RETURNS, {"quantile": "linaer"}, "Did you mean 'linear'"),
        (forecast.extreme_value, RETURNS, {"window": 50}, "100 days or more"),
        (forecast.garch, RETURNS, {"window": 500, "innovations": "skewt"}, "skewed-t"),
        (forecast.garch, RETURNS, {"window": 500, "refit_every": 0}, "refit_every"),
    ],
)
def test_bad_input_is_explained(model, returns, options, message):
    with pytest.raises(ValueError, match=message):
        model(returns, **options)


def test_a_window_too_short_for_the_tail_warns():
    with pytest.warns(UserWarning, match="100 or more"):
        forecast.historical(RETURNS, window=50)


def test_a_forecast_does_not_follow_later_edits_of_its_input():
    values = RETURNS.to_numpy(copy=True)
    result = forecast.historical(values)
    values[:] = 0
    assert_allclose(result.at(0.01).value_at_risk, result.value_at_risk)
