"""Bands that are very wide, and very narrow, each against the other method."""

import numpy as np
import pytest

import riskbook as rb
from riskbook import rebalancing
from riskbook.rebalancing import Band, Market, _transform, distribution, simulate_trading

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

WIDE = Market(0.03, 0.06, 0.3, 0.005, 0.005), Band(1 / 9, 9), 1.0, 2500


def agree(profit, law):
    estimate = rb.estimate_shortfall(profit, 0.05)
    return abs(estimate.value - rb.expected_shortfall(law, 0.05)) < 4 * estimate.standard_error


def test_a_wide_band_over_ten_years():
    law = distribution(*WIDE)
    assert law.error <= 1e-6
    assert agree(simulate_trading(*WIDE, paths=40_000, steps=500).profit, law)


def test_an_aim_out_of_reach_warns_and_a_set_tolerance_raises(monkeypatch):
    monkeypatch.setattr(_transform, "_MOST_TERMS", 800)
    with pytest.warns(UserWarning, match="accurate only to about"):
        law = distribution(*WIDE)
    assert rb.value_at_risk(law) == pytest.approx(0.23705, abs=law.error)
    with pytest.raises(RuntimeError, match="not converged"):
        distribution(*WIDE, tolerance=1e-6)


@pytest.mark.parametrize("cost", [1e-9, 1e-13])
def test_tiny_costs_are_simulated_in_long_steps(cost):
    market = Market(0.04, 0.05, 0.16, cost, cost)
    band, mix = rebalancing.optimal_band(market, 4), rebalancing.frictionless_mix(market, 4)
    trading = simulate_trading(market, band, mix, 2500)
    assert agree(trading.profit, distribution(market, band, mix, 2500))
    assert band.lower <= trading.mix.min() < trading.mix.max() <= band.upper


def test_long_steps_pay_the_costs_of_short_ones():
    problem = Market(0.04, 0.05, 0.16, 0.002, 0.002), Band(1, 1.006), 1, 250
    long, short = simulate_trading(*problem), simulate_trading(*problem, paths=1000, steps=26_000)
    error = short.cost.std() / np.sqrt(1000)
    assert long.cost.mean() == pytest.approx(short.cost.mean(), abs=4 * error)
    assert long.cost.std() == pytest.approx(short.cost.std(), rel=0.1)


def test_a_long_run_that_cannot_be_shortened_is_announced():
    with pytest.raises(UserWarning, match="each path takes"):
        simulate_trading(Market(0.04, 0.05, 0.16, 0.01, 0.01), Band(1, 1.001), 1, 250)
