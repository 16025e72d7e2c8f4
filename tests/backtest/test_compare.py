"""Scores, the ranking, the summary table and the exceedance plot."""

import itertools

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import riskbook as rb
from riskbook import backtest, forecast
from riskbook.presentation import plot_exceedances

RETURNS = rb.data.returns("sp500", "2005", "2009")
NORMAL, EWMA = forecast.normal(RETURNS), forecast.ewma(RETURNS)


def test_the_true_values_have_the_lowest_mean_score():
    sample = stats.t(4).ppf((np.arange(4010) + 0.5) / 4010)
    var, shortfall = rb.value_at_risk(sample, 0.05), rb.expected_shortfall(sample, 0.05)
    best = backtest.fissler_ziegel_score(sample, var, shortfall, 0.05).mean()
    assert best == pytest.approx(np.log(shortfall))
    for a, b in set(itertools.product([0.9, 1, 1.1], repeat=2)) - {(1, 1)}:
        assert backtest.fissler_ziegel_score(sample, a * var, b * shortfall, 0.05).mean() > best
    low, true, high = (backtest.quantile_score(sample, a * var, 0.05).mean() for a in (0.9, 1, 1.1))
    assert true == pytest.approx(0.05 * (shortfall + sample.mean()))
    assert true < min(low, high)


@pytest.mark.parametrize("score", ["quantile", "fissler-ziegel"])
def test_the_confidence_set_keeps_the_truth_and_its_copy_in_any_unit(score):
    generator = np.random.default_rng(0)
    sigma = np.exp(np.sin(np.arange(3000) / 50))
    returns = sigma * generator.normal(size=3000)
    scales = {"flat": np.full(3000, sigma.mean()), "true": sigma, "copy": sigma, "low": sigma / 2}
    tables = [
        backtest.rank(
            {name: (1.645 * unit * s, 2.063 * unit * s) for name, s in scales.items()},
            unit * returns,
            0.05,
            score=score,
        )
        for unit in (1, 1e-6)
    ]
    assert list(tables[0].index[tables[0]["included"]]) == ["true", "copy"]
    assert_allclose(tables[0]["pvalue"], tables[1]["pvalue"])


def test_ranking_one_forecast_or_two_that_differ_by_a_constant():
    assert backtest.rank(EWMA)["included"].item()
    table = backtest.rank({"far": 3, "near": 2}, np.linspace(-1, 1, 50))
    assert table["included"].to_dict() == {"near": True, "far": False}


def test_summary_holds_the_single_tests():
    row = backtest.summary([NORMAL, EWMA], tail=0.025).loc["EWMA"]
    model = EWMA.at(0.025)
    pair = model.returns, model.value_at_risk
    triple = *pair, model.expected_shortfall
    assert row["exceedances"] == model.to_frame()["exceedance"].sum()
    assert row["zone"] == backtest.traffic_light(*pair, 0.025).zone
    for name in ["kupiec", "independence", "conditional_coverage"]:
        assert row[name] == getattr(backtest, name)(*pair, 0.025, exact=True).pvalue
    for name in ["acerbi_szekely", "mcneil_frey"]:
        assert row[name] == getattr(backtest, name)(*triple, 0.025).pvalue
    assert row["dynamic_quantile"] == backtest.dynamic_quantile(*pair, 0.025).pvalue
    assert row["multilevel"] == backtest.multilevel(model.returns, model.levels()).pvalue
    assert row["fissler_ziegel_score"] == backtest.fissler_ziegel_score(*triple, 0.025).mean()


def test_summary_leaves_empty_only_what_cannot_be_run():
    var, shortfall = EWMA.value_at_risk, EWMA.expected_shortfall
    table = backtest.summary(
        {"model": EWMA, "pair": (var, shortfall), "VaR": var, "high": (0.2, 0.3)}
    )
    assert table.isna().sum(axis=1).to_dict() == {"model": 0, "pair": 1, "VaR": 4, "high": 2}
    own = backtest.summary(pd.DataFrame({"VaR": var}), EWMA.returns)
    pd.testing.assert_frame_equal(own, table.loc[["VaR"]])


@pytest.mark.parametrize(
    ("forecasts", "message"),
    [
        ([NORMAL, EWMA.between(2007)], "'Normal' has .* 'EWMA' lacks.*2005-12-29.*between"),
        ([NORMAL, forecast.ewma(100 * RETURNS)], "different returns"),
        ([NORMAL, EWMA.at(0.05)], "Pass tail="),
        ([EWMA, EWMA], "Two forecasts are named 'EWMA'"),
        ({"mine": EWMA.value_at_risk}, "pass returns="),
        ({"model": EWMA, "mine": EWMA.value_at_risk[1:]}, "Forecast 'mine'.*2005-12-29"),
        ([], "one or more"),
        (RETURNS, "pass returns="),
    ],
)
def test_a_set_that_cannot_be_compared_is_explained(forecasts, message):
    with pytest.raises(ValueError, match=message):
        backtest.summary(forecasts)


@pytest.mark.parametrize("index", [None, "periods", "text", "numbers"])
def test_the_plot_marks_each_exceedance(index):
    labels = {
        "periods": RETURNS.index.to_period("D"),
        "text": RETURNS.index.astype(str),
        "numbers": range(len(RETURNS)),
    }
    model = forecast.ewma(RETURNS.set_axis(labels.get(index, RETURNS.index)))
    fig = plot_exceedances({r"$1m \bad $2m": model, "flat": 0.03}, percent=True)
    fig.canvas.draw()
    for ax, var in zip(fig.axes, [model.value_at_risk, 0.03], strict=True):
        assert_allclose(ax.lines[1].get_ydata(), model.returns[model.returns < -var])
    plt.close(fig)
