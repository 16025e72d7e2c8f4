import numpy as np
import pandas as pd
import pytest

from riskbook import capital


def charge_by_loop(returns, var, rules, reviews):
    review_days = {rules.days * (j + 1) // reviews for j in range(reviews)}
    multiplier, charges = rules.multipliers[0], []
    for t in range(len(var)):
        average = var[max(0, t + 1 - rules.window) : t + 1].mean()
        charges.append(np.sqrt(rules.horizon) * max(multiplier * average, var[t]))
        if t % rules.days + 1 in review_days:
            count = (returns < -var)[max(0, t + 1 - rules.days) : t + 1].sum()
            multiplier = rules.multipliers[min(count, rules.limit)]
    return charges


@pytest.mark.parametrize("reviews", [1, 4, 250])
@pytest.mark.parametrize("rules", [capital.BASEL, capital.FRTB])
def test_charge_agrees_with_a_loop(rules, reviews):
    generator = np.random.default_rng(reviews)
    returns, var = generator.normal(size=1100), generator.lognormal(0.9, 0.5, 1100)
    days = capital.charge(returns, var, rules=rules, reviews=reviews)
    assert days["multiplier"].nunique() > 1
    np.testing.assert_allclose(days["charge"], charge_by_loop(returns, var, rules, reviews))


@pytest.mark.parametrize(
    ("count", "multiplier"),
    [(0, 3), (4, 3), (5, 3.4), (6, 3.5), (7, 3.65), (8, 3.75), (9, 3.85), (10, 4), (30, 4)],
)
def test_table_1_of_seixas_applies_from_the_day_after_the_review(count, multiplier):
    returns = np.r_[np.zeros(250 - count), np.full(count, -2.0), 0]
    days = capital.charge(returns, 1.0, reviews=1)
    assert days["multiplier"].iloc[-2:].tolist() == [3, multiplier]


def test_a_spike_in_var_overrides_the_average():
    days = capital.charge(np.zeros(100), np.r_[np.ones(99), 10])
    assert days["charge"].iloc[-1] == pytest.approx(10 * 10**0.5)


def test_a_loss_equal_to_the_var_is_no_exceedance_and_one_above_the_charge_is_ruin():
    days = capital.charge([-1, -9, -10], 1)
    assert days["exceeded"].tolist() == [False, True, True]
    assert days["bankrupt"].tolist() == [False, False, True]


def test_series_are_matched_by_date_and_a_warm_up_is_dropped():
    dates = pd.bdate_range("2020", periods=8)
    returns = pd.Series([np.nan, 0, 0, 0, -2, 0, 0], dates[:7])
    var = pd.Series([np.nan, 1, 1, 1, 1, 1], dates[2:])
    days = capital.charge(returns.to_frame(), var)
    assert days.index.equals(dates[3:7])
    assert days["exceeded"].idxmax() == dates[4]
    assert capital.charge(np.zeros(6), var).index.equals(dates[3:])


DATED = pd.Series(1.0, pd.bdate_range("2020", periods=4))


@pytest.mark.parametrize(
    ("returns", "var", "message"),
    [
        ([0, 0], [1, 1, 1], "2 days and var has 3"),
        ([0, 0], [-1, -1], "pass -var"),
        ([0, np.nan], 1, "returns has 1 missing"),
        ([0, 0], [1, np.nan], "var has 1 missing"),
        ([], 1, "one or more days"),
        (np.zeros((3, 2)), 1, "pick one column"),
        (DATED[::-1], 1, "oldest to newest"),
        (DATED, DATED.drop(DATED.index[1]), "first at 2020-01-02"),
        (DATED[:2], DATED[2:], "No day has both"),
        (DATED, DATED.reset_index(drop=True), "different kinds of index"),
    ],
)
def test_bad_series(returns, var, message):
    with pytest.raises(ValueError, match=message):
        capital.charge(returns, var)


@pytest.mark.parametrize(
    "given",
    [{"multipliers": [3]}, {"multipliers": [0, 0.4]}, {"window": 251}, {"days": 0}, {"tail": 2}],
)
def test_bad_rules(given):
    with pytest.raises(ValueError, match=next(iter(given))):
        capital.Rules(**given)


def test_stressed_var_adds_a_second_term_with_the_same_multiplier():
    random = np.random.default_rng(3)
    returns, var = random.normal(0, 1.2, 700), random.uniform(1.5, 2.5, 700)
    stressed = random.uniform(4, 5, 700)
    stressed[400] = 40  # far enough above its average for the maximum to pick it
    plain, days = capital.charge(returns, var), capital.charge(returns, var, stressed_var=stressed)
    assert days["multiplier"].nunique() > 1
    assert days["multiplier"].equals(plain["multiplier"])
    second = [
        np.sqrt(10) * max(stressed[t], k * stressed[max(t - 59, 0) : t + 1].mean())
        for t, k in enumerate(plain["multiplier"])
    ]
    np.testing.assert_allclose(days["stressed_charge"], second)
    np.testing.assert_allclose(days["charge"], plain["charge"] + second)


def test_stressed_capital_counts_against_bankruptcy():
    assert capital.charge([-12.0], 1)["bankrupt"].all()
    assert not capital.charge([-12.0], 1, stressed_var=1)["bankrupt"].any()


def test_stressed_var_is_matched_to_the_days_that_are_charged():
    returns = pd.Series([0.1, -0.2, 0.3, 0.0], pd.date_range("2020", periods=4))
    stressed = pd.Series([5.0, 6, 7, 8], returns.index)
    for given in (stressed, stressed[1:], stressed.to_numpy()):
        days = capital.charge(returns, stressed[1:3] / 5, stressed_var=given)
        assert days["stressed_var"].tolist() == [6, 7]
    days = capital.charge(returns.to_numpy(), [np.nan, 1, 1, 1], stressed_var=[5, 6, 7, 8])
    assert days["stressed_var"].tolist() == [6, 7, 8]
    for bad in (stressed[1:], stressed[:3], [np.nan, 1, 1, 1], [1, 1], -1, [1, np.nan, 1, 1]):
        with pytest.raises(ValueError, match="stressed_var"):
            capital.charge(returns, 1, stressed_var=bad)
