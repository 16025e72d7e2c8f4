"""The tests of VaR against published answers, enumeration and simulation."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from riskbook import backtest

TESTS = [backtest.binomial, backtest.kupiec, backtest.independence, backtest.conditional_coverage]


def of(hits):
    """Returns and a VaR with these exceedances."""
    return np.where(hits, -3.0, 1.0), 2.0


def with_count(count, days):
    return of(np.arange(days) < count)


def test_traffic_light_gives_the_basel_table_of_1996():
    printed = [
        0.0811,
        0.2858,
        0.5432,
        0.7581,
        0.8922,
        0.9588,
        0.9863,
        0.9960,
        0.9989,
        0.9997,
        0.9999,
    ]
    lights = [backtest.traffic_light(*with_count(count, 250)) for count in range(11)]
    assert [round(light.probability, 4) for light in lights] == printed
    assert [light.zone for light in lights] == ["green"] * 5 + ["yellow"] * 5 + ["red"]
    assert backtest.traffic_light(*with_count(0, 3)).zone == "green"


@pytest.mark.parametrize(
    ("days", "tail", "low", "high"), [(1000, 0.01, 4, 17), (1000, 0.05, 37, 65), (510, 0.01, 1, 11)]
)
def test_kupiec_accepts_the_regions_of_his_1995_paper(days, tail, low, high):
    kept = [n for n in range(90) if backtest.kupiec(*with_count(n, days), tail).pvalue > 0.05]
    assert kept == list(range(low + 1, high))


def test_the_likelihood_does_not_underflow():
    statistic, _ = backtest.kupiec(*with_count(253, 4523), tail=0.05)
    assert statistic == pytest.approx(3.2368, abs=5e-5)


@pytest.mark.parametrize("hits", [[0] * 250, [1] * 30, [1, 0, 0] * 20, [0] * 9 + [1], [1], [0]])
def test_edge_records_give_finite_answers(hits):
    for test in TESTS:
        for options in [{}] if test is backtest.binomial else [{}, {"exact": True}]:
            statistic, pvalue = test(*of(hits), tail=0.01, **options)
            assert 0 <= statistic < math.inf
            assert 0 <= pvalue <= 1


def test_no_exceedances_has_a_closed_form():
    result = backtest.conditional_coverage(*with_count(0, 250))
    assert tuple(result) == pytest.approx((-500 * math.log(0.99), 0.99**250))
    assert backtest.binomial(*with_count(0, 250), alternative="less").pvalue == pytest.approx(
        0.99**250
    )


def test_independence_is_the_g_test_of_the_transitions():
    hits = np.random.default_rng(0).random(400) < 0.2
    table = pd.crosstab(hits[:-1], hits[1:])
    theirs = stats.chi2_contingency(table, correction=False, lambda_="log-likelihood")
    assert tuple(backtest.independence(*of(hits))) == pytest.approx(theirs[:2])


@pytest.mark.parametrize("test", TESTS[1:])
def test_exact_pvalues_match_a_list_of_every_record(test):
    records = np.array(list(itertools.product([0, 1], repeat=9)))
    counts = records.sum(axis=1)
    chances = 0.3**counts * 0.7 ** (9 - counts)
    statistics, pvalues = np.array([tuple(test(*of(each), 0.3, exact=True)) for each in records]).T
    for count, statistic, pvalue in zip(counts, statistics, pvalues, strict=True):
        given = chances * (counts == count) if test is backtest.independence else chances
        assert pvalue == pytest.approx(given[statistics >= statistic - 1e-9].sum() / given.sum())


def rejections(test, draw, **options):
    generator = np.random.default_rng(1)
    return np.mean([test(*of(draw(generator)), 0.05, **options).pvalue <= 0.05 for _ in range(300)])


def clustered(generator):
    """A rate of 5% overall, and 30% on the day after an exceedance."""
    hits = [False]
    for u in generator.random(1000):
        hits.append(u < (0.3 if hits[-1] else 0.035 / 0.95))
    return hits


@pytest.mark.parametrize("test", TESTS)
def test_size_and_power(test):
    assert 0.01 < rejections(test, lambda g: g.random(2000) < 0.05) < 0.09  # 3 standard errors
    if test is not backtest.independence:
        assert rejections(test, lambda g: g.random(1000) < 0.1) > 0.95
    if test in TESTS[2:]:
        assert rejections(test, clustered) > 0.95


def test_a_loss_equal_to_the_var_is_no_exceedance():
    assert list(backtest.exceedances([-2, -2.1, 5], 2)) == [False, True, False]


DAYS = pd.bdate_range("2020-01-01", periods=40)
RETURNS, VAR = pd.Series(0.01, DAYS), pd.Series(0.02, DAYS)


@pytest.mark.parametrize("test", [*TESTS, backtest.traffic_light, backtest.quantile_score])
@pytest.mark.parametrize(
    ("var", "message"),
    [
        (VAR.drop(DAYS[5]), "returns has 1 day.* var lacks.*2020-01-08"),
        (VAR.shift(1, "B"), "2020-01-01.*2020-02-26"),
        (VAR.shift(1), "missing.*2020-01-01"),
        (VAR[::-1], "oldest to newest"),
        (VAR.tz_localize("UTC").tz_convert("America/New_York"), "do not line up.*19:00"),
        (VAR.reset_index(drop=True), "labels are datetime64.* and int64"),
        (VAR.to_numpy()[1:], "40 days and var has 39"),
        (-VAR, "pass -var"),
        (math.nan, "finite"),
    ],
)
def test_a_var_that_does_not_fit_the_returns_is_explained(test, var, message):
    with pytest.raises(ValueError, match=message):
        test(RETURNS, var)


def test_percent_against_fractions_warns():
    with pytest.warns(UserWarning, match="same unit"):
        backtest.kupiec(RETURNS, 100 * VAR)
