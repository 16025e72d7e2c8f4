from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from riskbook import capital
from riskbook.capital import _rolling

Z = stats.norm.isf(0.01)
SMALL = capital.Rules((3, 3, 3.6, 4), days=41, window=9, tail=0.03)


@pytest.fixture(scope="module")
def basel():
    return capital.quarterly_policy(points=4)


@pytest.fixture(scope="module")
def small():
    return capital.quarterly_policy(0.5, 1e3, rules=SMALL, actions=60, min_report=0.05, points=5)


def exhaustive(rules, reviews, reports, stressed, years=9):
    """The cost of one more year, remembering every exceedance and report that the rule reads."""
    z = stats.norm.isf(rules.tail)
    chances = stats.norm.cdf(-z * np.array(reports)).tolist()
    review_days = [(i + 1) * rules.days // reviews for i in range(reviews)]

    @cache
    def value(left, hits, earlier, k):
        if left == 0:
            return 0.0
        day = -left % rules.days + 1
        reviewed = day in review_days
        costs = []
        for x, p in zip(reports, chances, strict=True):
            cost = max(x, k * (sum(earlier) + x) / rules.window) + k * stressed
            for hit, chance in [(0, 1 - p), (1, p)]:
                seen = (*hits, hit)
                new = rules.multipliers[min(sum(seen), rules.limit)] if reviewed else k
                cost += chance * value(left - 1, seen[1:], (*earlier, x)[1:], new)
            costs.append(cost)
        return min(costs)

    clean = (0,) * (rules.days - 1), (reports[0],) * (rules.window - 1), rules.multipliers[0]
    return (
        value(years * rules.days, *clean) - value((years - 1) * rules.days, *clean)
    ) / rules.days


def truthful_multiplier(rules):
    counts = np.arange(rules.days + 1)
    earned = [rules.multipliers[min(n, rules.limit)] for n in counts]
    return stats.binom.pmf(counts, rules.days, rules.tail) @ earned


@pytest.mark.parametrize(
    ("days", "reviews", "window", "points", "stressed"),
    [(8, 4, 2, 2, 0.0), (7, 2, 3, 3, 0.3), (4, 1, 4, 7, 0.0), (4, 2, 1, 2, 1.0)],
)
def test_tiny_calendars_against_exhaustive_search(days, reviews, window, points, stressed):
    """These grids hold every mean that a report can depend on, so the two must agree."""
    rules = capital.Rules((3, 3, 9, 12), days, window, tail=0.1)
    grid = {"actions": 3, "min_report": 0.6, "max_report": 1.4, "points": points}
    policy = capital.quarterly_policy(stressed, 0, rules=rules, reviews=reviews, **grid)
    cost = exhaustive(rules, reviews, (0.6, 1.0, 1.4), stressed)
    assert 0.61 < policy.mean_report < 1.39
    truthful = truthful_multiplier(rules) * (1 + stressed)
    assert policy.saving == pytest.approx(1 - cost / truthful, abs=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_the_kernels_against_plain_twins_that_try_every_action(seed):
    random = np.random.default_rng(seed)
    rules = capital.Rules(3 + random.random(4).cumsum(), days=22, window=5, tail=0.05)
    states, days = _rolling.chain(rules, 4)[1], _rolling.calendar(rules, 4)
    reports, points = np.linspace(0.1, 3, 30), np.linspace(0.1, 3, 4)
    p, k, stressed = stats.norm.cdf(-1.645 * reports), states.multiplier, random.random()
    choices, fines = (reports, p, np.linspace(0, 3, 30), points), 500.0 * (states.counted >= 3)
    best = np.zeros((22, len(k), 4), np.int16)
    start = _rolling.sweep(np.zeros((len(k), 4)), best, states, days, choices, (stressed, fines))
    fast = _rolling.sweep(start, best, states, days, choices, (stressed, fines))

    def shares(day):  # by point today, action and point tomorrow
        carried = points[:, None] + days.pull[day] * (reports - points[:, None])
        return np.stack([np.interp(carried, points, row) for row in np.eye(4)], axis=-1)

    value = start
    for day in range(21, -1, -1):
        if days.settled[day] >= 0:
            value = value[states.reviewed] + np.outer(
                k[states.reviewed], days.settled[day] * points
            )
        stay = np.einsum("si,jai->sja", value, shares(day))
        cost = k[:, None, None] * ((1 - days.spill[day]) * reports + stressed) + (1 - p) * stay
        value = (cost + p * (stay[states.exceeded] + fines[:, None, None])).min(axis=-1)
    np.testing.assert_allclose(fast, value, rtol=1e-10)

    mass = random.dirichlet(np.ones(4 * len(k))).reshape(-1, 4)
    fast, means, _ = _rolling.carry(mass, best, states, days, choices)
    for day in range(22):
        assert means[day, 2:4] == pytest.approx([(mass * x[best[day]]).sum() for x in (reports, p)])
        spread, chance = mass[..., None] * shares(day)[range(4), best[day]], p[best[day]][..., None]
        mass = (spread * (1 - chance)).sum(axis=1)
        np.add.at(mass, states.exceeded, (spread * chance).sum(axis=1))
        if days.settled[day] >= 0:
            totals, mass = mass.sum(axis=1), np.zeros_like(mass)
            np.add.at(mass[:, 0], states.reviewed, totals)
    np.testing.assert_allclose(fast, mass, atol=1e-14)


def test_each_replayed_report_is_the_policy_at_a_state_read_from_the_history(small):
    returns = np.random.default_rng(0).normal(0, 1.6, 600)
    days = capital.replay(small, returns, 1.88).optimal
    assert days["exceedances"].max() > SMALL.limit + 1
    edges = np.arange(-3, 70) * 41 // 4
    for t in range(600):
        q = np.searchsorted(edges, t, "right") - 1
        counts = [
            int(days["exceeded"].iloc[max(edges[i], 0) : max(min(edges[i + 1], t), 0)].sum())
            for i in range(q - 3, q + 1)
        ]
        weights = np.maximum(np.arange(edges[q], t) + 9 - edges[q + 1], 0)
        made = days["report"].iloc[edges[q] : t]
        carried = min(np.average(made, weights=weights), 3) if weights.any() else 1.0
        wanted = small.report(t % 41 + 1, counts, days["multiplier"][t], carried)
        assert days["report"][t] == pytest.approx(wanted)


def test_the_long_run_against_simulation_under_the_exact_rule(small):
    returns = np.random.default_rng(1).normal(size=41 * 40_000)
    run = capital.replay(small, returns, stats.norm.isf(0.03))
    batches = {
        name: values.to_numpy().reshape(200, -1).mean(axis=1)
        for name, values in {
            "saving": (run.truthful["charge"] - run.optimal["charge"])
            / run.truthful["charge"].mean(),
            "mean_report": run.optimal["report"],
            "mean_multiplier": run.optimal["multiplier"],
            "mean_exceedances": 41 * run.optimal["exceeded"],
        }.items()
    }
    for name, means in batches.items():
        assert getattr(small, name) == pytest.approx(means.mean(), abs=4 * stats.sem(means)), name


def test_basel_beats_every_constant_and_passes_ten_less_often_than_the_truth(basel):
    counts, constants = np.arange(251), np.linspace(0.85, 1.1, 26)
    chances = stats.binom.pmf(counts, 250, stats.norm.cdf(-Z * constants)[:, None])
    costs = constants * (chances @ np.take(capital.BASEL.multipliers, counts, mode="clip"))
    assert 1 - costs.min() / truthful_multiplier(capital.BASEL) < basel.saving
    assert basel.saving == pytest.approx(0.0416, abs=1e-4)
    assert basel.exceedances[11] < stats.binom.sf(10, 250, 0.01)
    assert basel.exceedances.sum() == pytest.approx(1)
    assert basel.exceedances @ basel.exceedances.index == pytest.approx(basel.mean_exceedances)


def test_a_bank_that_can_only_be_truthful_has_a_binomial_count():
    policy = capital.quarterly_policy(2, rules=SMALL, actions=2, min_report=1, max_report=1 + 1e-12)
    binomial = stats.binom(41, 0.03)
    np.testing.assert_allclose(policy.exceedances, [*binomial.pmf(range(4)), binomial.sf(3)])
    assert policy.saving == pytest.approx(0, abs=1e-9)


def test_finer_grids_fall_towards_the_saving():
    savings = [
        capital.quarterly_policy(0, 0, rules=SMALL, min_report=0.8, points=n).saving
        for n in (2, 3, 9, 17)
    ]
    assert savings == sorted(savings, reverse=True)
    assert savings[2] - savings[3] <= (savings[0] - savings[3]) / 10


def test_a_dearer_stressed_var_raises_the_report():
    policies = [capital.quarterly_policy(s, 1e3, rules=SMALL) for s in (0, 1, 4)]
    assert policies[0].mean_report < policies[1].mean_report < policies[2].mean_report


def test_replay_takes_a_stressed_var_for_either_kind_of_policy(small):
    returns = pd.Series(
        np.random.default_rng(2).normal(size=300), pd.date_range("2020", periods=300)
    )
    for policy in (small, capital.constant_policy(0.9, rules=SMALL)):
        run = capital.replay(policy, returns, 2.0, reviews=4, stressed_var=3.0)
        wanted = capital.charge(returns, 2.0, rules=SMALL, stressed_var=3.0)
        for bank in (run.optimal, run.truthful):
            assert (bank["stressed_var"] == 3).all()
        assert run.truthful["charge"][:10].tolist() == wanted["charge"][:10].tolist()


@pytest.mark.parametrize(
    ("name", "value"),
    [("stressed", -1), ("stressed", np.nan), ("penalty", -1), ("reviews", 5), ("actions", 1),
     ("points", 1), ("points", 10**9), ("min_report", 0), ("max_report", 0.001), ("rules", "FRTB")],
)  # fmt: skip
def test_bad_arguments_are_named(name, value):
    with pytest.raises(ValueError, match=name):
        capital.quarterly_policy(**{name: value})


def test_impossible_requests_are_refused(basel):
    with pytest.raises(ValueError, match=r"multiplier must be one of 3\.85, 4; got 3"):
        basel.report(1, [3, 3, 3, 0], 3)
    with pytest.raises(ValueError, match="must list 4 counts"):
        basel.report(1, 2, 3)
    with pytest.raises(ValueError, match="Leave out reviews"):
        capital.replay(basel, [0.0], 1, reviews=1)
    with pytest.raises(ValueError, match="optimal_policy"):
        capital.simulate(basel)


def test_when_only_the_stressed_var_counts_the_bank_buys_the_lowest_multiplier():
    policy = capital.quarterly_policy(1e6, rules=SMALL)
    assert policy.saving == pytest.approx(1 - 3 / truthful_multiplier(SMALL), abs=1e-5)
