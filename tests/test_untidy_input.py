"""A mistake in the input gets the same answer from every function, and sound input no warning."""

import datetime
import math
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose

import riskbook as rb
from riskbook import _memory, backtest, capital, forecast, limits, portfolio, rebalancing

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

BOTH = rb.data.returns(["sp500", "nasdaq"], 2003, 2006).iloc[:1000]
RETURNS = BOTH["sp500"]
OTHER = BOTH["nasdaq"].to_numpy()
MARKET, BAND = rebalancing.Market(0.03, 0.05, 0.2, 0.01, 0.01), rebalancing.Band(0.8, 1.2)
POLICY = capital.constant_policy(0.9)
FEW = {"simulations": 99}


def risk_by(method, x, tail):
    return rb.portfolio_risk(x, tail=tail, method=method).expected_shortfall.value


def next_by(model, x, tail=0.01, **options):
    return model(x, tail, window=min(len(x), 900), **options).next_expected_shortfall


# Each takes one series and gives one number.
EMPIRICAL = {
    "value_at_risk": rb.value_at_risk,
    "expected_shortfall": rb.expected_shortfall,
    "minimization": lambda x, p: rb.shortfall_by_minimization(x, p).expected_shortfall,
    "spectral_risk": lambda x, p: rb.spectral_risk(x, rb.ShortfallSpectrum(p)),
    "estimate_var": lambda x, p: rb.estimate_value_at_risk(x, p).value,
    "estimate_shortfall": lambda x, p: rb.estimate_shortfall(x, p).value,
    "tail_distance": lambda x, p: rb.tail_distance(x, OTHER, p),
    "risk_bounds": lambda x, p: rb.risk_bounds(OTHER, x, p).expected_shortfall,
    "historical risk": partial(risk_by, "historical"),
    "hybrid risk": partial(risk_by, "hybrid"),
    "minimize_shortfall": lambda x, p: portfolio.minimize_shortfall(x, p).expected_shortfall,
    "frontier": lambda x, p: portfolio.efficient_frontier(x, p, 2).expected_shortfall[0],
    "contributions": lambda x, p: portfolio.shortfall_contributions(x, [1], p).sum(),
    "historical": partial(next_by, forecast.historical),
    "hybrid": partial(next_by, forecast.hybrid),
    "volatility_adjusted": partial(next_by, forecast.volatility_adjusted),
    "garch historical": partial(next_by, forecast.garch, innovations="historical", refit_every=999),
    "at": lambda x, p: forecast.historical(x, 0.2, window=200).at(p).next_value_at_risk,
}
IN_TIME = {
    **{name: partial(EMPIRICAL[name], tail=0.01) for name in ["historical", "hybrid risk"]},
    **{
        name: partial(next_by, getattr(forecast, name))
        for name in ["hybrid", "normal", "ewma", "volatility_adjusted"]
    },
    **{
        name: partial(next_by, getattr(forecast, name), refit_every=999)
        for name in ["garch", "stable", "extreme_value"]
    },
    "charge": lambda x: capital.charge(x, 0.02)["charge"].iloc[-1],
    "capital.replay": lambda x: capital.replay(POLICY, x, 0.02).saving,
    "rebalancing.replay": lambda x: rebalancing.replay(MARKET, BAND, x, 1)["wealth"].iloc[-1],
}
BACKTESTS = {
    "kupiec": lambda x: backtest.kupiec(x, 0.015).pvalue,
    "independence": lambda x: backtest.independence(x, 0.015).pvalue,
    "traffic_light": lambda x: backtest.traffic_light(x, 0.015).probability,
    "quantile_score": lambda x: backtest.quantile_score(x, 0.015).mean(),
    "acerbi_szekely": lambda x: backtest.acerbi_szekely(x, 0.015, 0.02, **FEW).statistic,
    "multilevel": lambda x: backtest.multilevel(x, {0.01: 0.015}, **FEW).statistic,
    "summary": lambda x: backtest.summary({"mine": 0.015}, x, **FEW)["kupiec"].item(),
}
EVERY = {name: (lambda x, f=f: f(x, 0.01)) for name, f in EMPIRICAL.items()} | IN_TIME | BACKTESTS
EVERY |= {
    "normal risk": partial(risk_by, "normal", tail=0.01),
    "monte-carlo risk": partial(risk_by, "monte-carlo", tail=0.01),
    "bootstrap": lambda x: rb.bootstrap(x, np.mean, block=5, resamples=20).low,
    "kantorovich": lambda x: rb.kantorovich_distance(x, OTHER),
    "uniform": lambda x: rb.uniform_distance(OTHER, x),
    "Stable.fit": lambda x: rb.Stable.fit(x).index,
    "mean_loss": lambda x: rebalancing.mean_loss(x, 0.01),
    "grouped_backtest": lambda x: rebalancing.grouped_backtest(x, groups=5).pvalue,
}
DAYS = RETURNS.index
INDEXES = {
    "objects": pd.Index(DAYS.date),
    "zone": DAYS.tz_localize("Asia/Tokyo"),
    "periods": DAYS.to_period("D"),
    "numbers": DAYS.strftime("%Y%m%d").astype(int),
    "offsets": pd.Index([each.isoformat() for each in DAYS.tz_localize("America/New_York")]),
    **{
        layout: DAYS.strftime(layout)
        for layout in ["%Y-%m-%d", "%m/%d/%Y", "%d.%m.%Y", "%d/%m/%y 16:00", "%b %d, %Y", "%Y%m%d"]
    },
}


def table_of(library, frame):
    columns = {"date": list(frame.index.date), **{name: frame[name].to_numpy() for name in frame}}
    return pl.DataFrame(columns) if library == "polars" else pa.table(columns)


@pytest.mark.parametrize("name", EVERY)
def test_the_container_changes_nothing(name):
    right, frame = EVERY[name](RETURNS), RETURNS.to_frame()
    tables = [table_of("polars", frame), table_of("arrow", frame), frame, frame.to_numpy()]
    for given in [*tables, pl.Series(RETURNS.to_numpy()), RETURNS.set_axis(INDEXES["%d.%m.%Y"])]:
        assert_allclose(EVERY[name](given), right, rtol=1e-9)


@pytest.mark.parametrize("name", EVERY)
def test_prices_and_gross_returns_draw_a_warning(name):
    for level in (1000, 0.008):  # an index, and the yen in dollars
        with pytest.raises(UserWarning, match="looks like prices"):
            EVERY[name](level * (1 + RETURNS).cumprod())
    with pytest.raises(UserWarning, match="gross returns"):
        EVERY[name](1 + RETURNS)


@pytest.mark.parametrize(
    "call", [rb.value_at_risk, rb.portfolio_risk, portfolio.minimize_shortfall]
)
def test_a_column_of_prices_or_day_numbers_is_named_and_one_of_interest_is_not(call):
    interest = 2e-4 * np.exp(0.02 * np.random.default_rng(0).normal(size=1000).cumsum())
    for unit in (1, 100, 1e6):
        call(unit * BOTH.assign(bills=interest, deposit=1e-4, rising=np.sort(interest)))
    for column in (50 * (1 + RETURNS).cumprod(), INDEXES["numbers"], np.arange(1000)):
        with pytest.warns(UserWarning, match="Column 'extra'.*prices"):
            call(BOTH.assign(extra=column))


@pytest.mark.parametrize("name", EMPIRICAL)
def test_a_tail_beyond_the_sample_draws_a_warning(name):
    EMPIRICAL[name](RETURNS[:200], 0.005)
    with pytest.warns(UserWarning, match="worst loss.*250 or more"):
        EMPIRICAL[name](RETURNS[:200], 0.004)


def test_a_few_outcomes_with_their_probabilities_are_not_a_short_sample():
    assert rb.value_at_risk([-100, 0], 0.01, [0.04, 0.96]) == 100
    with pytest.warns(UserWarning, match="worst loss"):
        rb.value_at_risk(RETURNS[:50], 0.01, rb.hybrid_weights(50))
    with pytest.warns(UserWarning, match="scenarios.*worst loss"):
        rb.portfolio_risk(RETURNS, method="monte-carlo", scenarios=50)


@pytest.mark.parametrize("kind", INDEXES)
def test_newest_first_is_caught_however_the_dates_are_stored(kind):
    backwards = RETURNS.set_axis(INDEXES[kind])[::-1]
    for call in IN_TIME.values():
        with pytest.raises(ValueError, match="oldest to newest"):
            call(backwards)
    for call in BACKTESTS.values():
        with pytest.raises((ValueError, UserWarning), match="oldest to newest"):
            call(backwards)
    with pytest.warns(UserWarning, match="age weights"):
        rb.value_at_risk(backwards, 0.01, rb.hybrid_weights(1000))
    assert rb.value_at_risk(backwards) == rb.value_at_risk(RETURNS)


def test_a_backtest_of_reversed_text_dates_still_gives_its_answer():
    with pytest.warns(UserWarning, match="oldest to newest"):
        found = BACKTESTS["independence"](RETURNS.set_axis(INDEXES["%m/%d/%Y"])[::-1])
    assert found == pytest.approx(BACKTESTS["independence"](RETURNS))


def test_labels_that_are_not_dates_are_left_alone():
    right = forecast.ewma(RETURNS).next_value_at_risk
    for labels in (np.arange(3000, 2000, -1), np.arange(201_000, 200_000, -1)):
        for index in (labels, labels.astype(str), [f"path {n}" for n in labels]):
            assert forecast.ewma(RETURNS.set_axis(index)).next_value_at_risk == right


@pytest.mark.parametrize("kind", INDEXES)
def test_any_date_selects_and_matches_days_in_any_index(kind):
    relabelled, right = RETURNS.set_axis(INDEXES[kind]), forecast.ewma(RETURNS, start=2005)
    whole, day = forecast.ewma(relabelled), datetime.date(2005, 1, 3)
    own_label = relabelled.index[DAYS.get_loc("2005-01-03")]
    for start in (2005, "2005-01", day, pd.Timestamp(day), np.datetime64(day), own_label):
        model = forecast.ewma(relabelled, start=start)
        assert_allclose(model.value_at_risk, right.value_at_risk)
    assert len(whole.between(2005, 2005).returns) == 252
    var = right.value_at_risk
    assert backtest.kupiec(model.returns, var) == backtest.kupiec(right.returns, var)
    charges = capital.charge(relabelled, var)
    assert charges.index.equals(model.returns.index)
    assert_allclose(charges["charge"], capital.charge(RETURNS, var)["charge"])


@pytest.mark.parametrize("library", ["polars", "arrow"])
def test_a_column_of_dates_is_not_an_asset(library):
    table, weights = table_of(library, BOTH), {"nasdaq": 0.3, "sp500": 0.7}
    assert rb.portfolio_risk(table) == rb.portfolio_risk(BOTH)
    assert rb.portfolio_risk(table, weights) == rb.portfolio_risk(BOTH, weights)
    best = portfolio.minimize_shortfall(table)
    assert_allclose(best.weights, portfolio.minimize_shortfall(BOTH).weights)
    with pytest.raises(ValueError, match="oldest to newest"):
        rb.portfolio_risk(table_of(library, BOTH[::-1]), method="hybrid")


def test_a_column_that_is_not_held_is_not_read():
    untidy = BOTH.assign(nasdaq=BOTH["nasdaq"].shift(50), note="text")
    assert rb.portfolio_risk(untidy, {"sp500": 1}) == rb.portfolio_risk(RETURNS)
    parts = portfolio.shortfall_contributions(untidy, {"sp500": 1})
    assert_allclose(parts, [rb.expected_shortfall(RETURNS, 0.05), 0, 0])
    best = portfolio.minimize_shortfall(untidy, max_weight={"nasdaq": 0, "note": 0})
    assert_allclose(best.weights, [1, 0, 0])
    with pytest.raises(ValueError, match="in column 'nasdaq'"):
        rb.portfolio_risk(untidy, {"nasdaq": 1})


@pytest.mark.parametrize(
    "call",
    [
        lambda: backtest.kupiec(RETURNS, 1.5),
        lambda: backtest.acerbi_szekely(RETURNS, 0.015, 2.0, **FEW),
        lambda: capital.charge(RETURNS, 1.5),
        lambda: capital.replay(POLICY, 100 * RETURNS, 0.015),
        lambda: rebalancing.replay(MARKET, BAND, 100 * RETURNS.clip(-0.009), 1),
        lambda: limits.allocation_bounds(0.5, rate=3),
        lambda: limits.Market(0.03, 6, 20),
    ],
)
def test_percent_beside_fractions_draws_a_warning(call):
    with pytest.raises(UserWarning, match=r"same unit|1%"):
        call()


def halted(days):
    returns = rb.data.returns("sp500", 2010, 2018).copy()
    first = returns.index.get_loc("2014-03-03")
    returns.iloc[first : first + days + 1] = [0] * days + [-0.02]
    return returns


@pytest.mark.parametrize("days", [60, 250])
def test_a_trading_halt_draws_a_warning_and_does_not_inflate_the_risk(days):
    right = forecast.volatility_adjusted(halted(0), start=2016).expected_shortfall.median()
    with pytest.warns(UserWarning, match=f"zero for {days} days in a row from 2014-03-03"):
        found = forecast.volatility_adjusted(halted(days), start=2016).expected_shortfall.median()
    assert found == pytest.approx(right, rel=0.15)
    forecast.historical(halted(days), start=2017)  # the halt has left its window


def test_a_halt_hidden_by_interest_draws_a_warning():
    with pytest.warns(UserWarning, match="times that day's EWMA volatility"):
        forecast.volatility_adjusted(halted(250) + 1e-4)


def test_a_summary_of_a_model_that_saw_no_loss_keeps_the_tests_of_var():
    with pytest.warns(UserWarning, match="zero for 300 days|0 or less"):
        row = backtest.summary(forecast.historical(halted(300)), **FEW).iloc[0]
    assert math.isnan(row["acerbi_szekely"]) and 0 <= row["kupiec"] <= 1


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("scenarios", lambda **n: rb.portfolio_risk(RETURNS, method="monte-carlo", **n)),
        ("resamples", partial(rb.bootstrap, RETURNS, np.mean)),
        ("size", rb.hybrid_weights),
        ("simulations", partial(backtest.acerbi_szekely, RETURNS, 0.015, 0.02)),
        ("points", partial(portfolio.efficient_frontier, BOTH)),
        ("paths", partial(capital.simulate, POLICY)),
        ("years", partial(capital.simulate, POLICY)),
        ("actions", capital.optimal_policy),
        ("days", capital.Rules),
        ("paths", partial(rebalancing.simulate, MARKET, BAND, 1, 10)),
        ("nodes", partial(limits.solve, 0.5)),
        ("steps", partial(limits.solve, 0.5)),
        ("paths", lambda **n: limits.simulate_wealth(limits.solve(None, nodes=51, steps=9), **n)),
    ],
)
def test_a_size_that_cannot_fit_is_refused_by_name(name, call):
    with pytest.raises(ValueError, match=f"{name}=1,000,000,000,000 cannot fit.*limit is"):
        call(**{name: 10**12})


def test_a_containers_memory_limit_counts(tmp_path, monkeypatch):
    (tmp_path / "none").write_text("max\n")
    (tmp_path / "set").write_text("400000000\n")
    monkeypatch.setattr(_memory, "_CONTAINER_LIMITS", [tmp_path / "none", tmp_path / "set"])
    assert _memory.size("paths", 4_000_000, 100) == 4_000_000
    with pytest.raises(ValueError, match=r"0\.4 GB.*limit is 4,000,000"):
        _memory.size("paths", 4_000_001, 100)
