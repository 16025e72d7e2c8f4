"""What must hold of every measure and every forecast, on seeded random input."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import riskbook as rb
from riskbook import forecast, portfolio

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

METHODS = ["normal", "historical", "hybrid", "monte-carlo"]
seeds, tails = st.integers(0, 2**32 - 1), st.sampled_from([0.01, 0.025, 0.1])
units = st.sampled_from([1e-3, 100, 1e7])


def draw(seed, days=400, assets=None):
    """Returns with heavy tails and a slowly changing volatility."""
    generator = np.random.default_rng(seed)
    volatility = 0.01 * np.exp(0.4 * np.sin(np.arange(days) / 25 + seed))
    return (volatility * generator.standard_t(6, days if assets is None else (assets, days))).T


def by_method(method, x, tail):
    return rb.portfolio_risk(x, tail=tail, method=method, scenarios=2000).expected_shortfall.value


MEASURES = {
    "value_at_risk": rb.value_at_risk,
    "expected_shortfall": rb.expected_shortfall,
    "minimization": lambda x, p: rb.shortfall_by_minimization(x, p).expected_shortfall,
    "spectral_risk": lambda x, p: rb.spectral_risk(x, rb.ExponentialSpectrum(1 / p)),
    "estimate_value_at_risk": lambda x, p: rb.estimate_value_at_risk(x, p).low,
    "estimate_shortfall": lambda x, p: rb.estimate_shortfall(x, p).low,
    "bootstrap": lambda x, p: (
        rb.bootstrap(x, partial(rb.value_at_risk, tail=p), resamples=20).value
    ),
    "minimize_shortfall": lambda x, p: portfolio.minimize_shortfall(x, p).expected_shortfall,
    **{method: partial(by_method, method) for method in METHODS},
}
FITTED = {"refit_every": 25, "on_failure": "previous"}
FORECASTS = {
    **{
        name: getattr(forecast, name)
        for name in ["historical", "hybrid", "normal", "ewma", "volatility_adjusted"]
    },
    "stable": partial(forecast.stable, decay=0.94, **FITTED),
    "peaks over threshold": partial(forecast.extreme_value, **FITTED),
    "hill": partial(forecast.extreme_value, method="hill", **FITTED),
    **{
        f"garch {kind}": partial(forecast.garch, innovations=kind, leverage=kind == "t", **FITTED)
        for kind in ["normal", "t", "skewed-t", "historical", "pareto"]
    },
}


@pytest.mark.parametrize("name", MEASURES)
@settings(max_examples=10)
@given(seeds, tails, units)
def test_a_measure_follows_the_unit_and_cash_and_ignores_the_order(name, seed, tail, unit):
    measure, x = MEASURES[name], draw(seed)
    risk, before = measure(x, tail), x.copy()
    assert measure(unit * x, tail) == pytest.approx(unit * risk, rel=1e-4)
    assert measure(x + 0.003, tail) == pytest.approx(risk - 0.003, abs=1e-6)
    assert measure(x, 2 * tail) < risk
    if name != "hybrid":
        assert measure(np.sort(x), tail) == pytest.approx(risk, rel=1e-4)
    assert np.array_equal(x, before)


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=10)
@given(seeds, tails, st.sampled_from([0, 0.3, 0.8, 0.999]))
def test_a_negligible_holding_has_a_negligible_effect(method, seed, tail, flat):
    risk = partial(rb.portfolio_risk, tail=tail, method=method, scenarios=2000)
    x, generator = draw(seed, assets=2), np.random.default_rng(seed)
    ticks = np.where(generator.random(400) < flat, 0, generator.choice([-1e-4, 1e-4], 400))
    alone = risk(x, [0.6, 0.4])
    for extra in (ticks, np.repeat([4e-6, 6e-5], 200), draw(seed + 1) / 100):
        beside = risk(np.c_[x, extra], [0.6, 0.4, 0.001])
        assert beside.value_at_risk.value == pytest.approx(alone.value_at_risk.value, rel=1e-3)
        assert beside.expected_shortfall.value == pytest.approx(
            alone.expected_shortfall.value, rel=1e-3
        )


@settings(max_examples=20)
@given(seeds, tails)
def test_the_distances_bound_the_gaps_and_the_contributions_add_up(seed, tail):
    (x, y), spectrum = draw(seed, assets=2).T, rb.ExponentialSpectrum(20)
    bounds = rb.risk_bounds(x, y, tail, spectrum)
    for name, level in [("value_at_risk", tail), ("expected_shortfall", tail)]:
        gap = getattr(rb, name)(x, level) - getattr(rb, name)(y, level)
        assert abs(gap) <= getattr(bounds, name) + 1e-12
    gap = rb.spectral_risk(x, spectrum) - rb.spectral_risk(y, spectrum)
    assert abs(gap) <= bounds.spectral_risk + 1e-12
    parts = portfolio.shortfall_contributions(np.c_[x, y], [1, 1], tail)
    assert parts.sum() == pytest.approx(rb.expected_shortfall(x + y, tail))
    assert (parts <= rb.expected_shortfall(np.c_[x, y], tail) + 1e-12).all()


@pytest.mark.parametrize("name", FORECASTS)
@settings(max_examples=3)
@given(seeds, tails, units)
def test_a_forecast_follows_the_unit_is_ordered_and_sees_no_later_day(name, seed, tail, unit):
    model, x = partial(FORECASTS[name], tail=tail, window=340), draw(seed)
    found = model(x)
    var, shortfall = found.value_at_risk, found.expected_shortfall
    assert ((var > 0) & (shortfall >= var) & np.isfinite(shortfall)).all()
    assert (found.at(2 * tail).expected_shortfall < shortfall).all()
    assert_allclose(model(unit * x).expected_shortfall, unit * shortfall, rtol=1e-4)
    assert model(x[:377]).next_expected_shortfall == pytest.approx(shortfall[377], rel=1e-12)
