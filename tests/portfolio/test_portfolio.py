"""The optimiser against the textbook programme, closed forms and a published example."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, sparse, stats

import riskbook as rb
from riskbook.portfolio import _solver, efficient_frontier, minimize_shortfall


def primal(returns, tail, floor=None, lower=0.0, upper=np.inf, probabilities=None):
    """The textbook programme, with a row for each scenario. Unknowns: w, theta, d."""
    n, m = returns.shape
    p = np.full(n, 1 / n) if probabilities is None else probabilities
    rows, levels = -sparse.hstack([returns, np.ones((n, 1)), sparse.eye_array(n)]), np.zeros(n)
    if floor is not None:
        rows = sparse.vstack([rows, np.r_[-p @ returns, np.zeros(n + 1)][None]])
        levels = np.r_[levels, -floor]
    lower, upper = np.broadcast_to(lower, m), np.broadcast_to(upper, m)
    return optimize.linprog(
        np.r_[np.zeros(m), 1, p / tail],
        rows,
        levels,
        [np.r_[np.ones(m), np.zeros(n + 1)]],
        [1],
        [*zip(lower, upper, strict=True), (None, None), *[(0, None)] * n],
    )


def market(n, m, seed=0):
    """Heavy-tailed returns in percent, with one common factor."""
    rng = np.random.default_rng(seed)
    common = rng.standard_t(4, (n, 1)) * rng.uniform(0.3, 1.5, m)
    return common + rng.standard_t(4, (n, m)) * rng.uniform(0.5, 2, m) + rng.uniform(0, 0.3, m)


@pytest.fixture
def frame():
    return pd.DataFrame(market(400, 3), columns=["a", "b", "c"])


def check_random_problem(seed):
    rng = np.random.default_rng(seed)
    n, m = rng.choice([1, 6, 40, 300, 700]), rng.integers(1, 10)
    returns, tail = market(n, m, seed), rng.choice([0.001, 0.05, 0.2, 0.5])
    if rng.random() < 0.3:
        returns = returns.round()  # ties
    if rng.random() < 0.3:
        returns[:, -1] = [0.01, returns[:, 0], returns[:, 0] + 0.1][rng.integers(3)]
    p = rng.dirichlet(np.full(n, rng.choice([0.05, 2]))) if rng.random() < 0.5 else None
    lower = rng.choice([0, -0.5, 0.1, -np.inf], rng.choice([1, m])) * np.ones(m)
    upper = rng.choice([np.inf, np.inf, 0.3, 1], rng.choice([1, m])) * np.ones(m)
    floor = rng.uniform(0, 0.4) if rng.random() < 0.5 else None
    options = {"min_weight": lower, "max_weight": upper, "probabilities": p}

    expected = primal(returns, tail, floor, lower, upper, p)
    if expected.status != 0:
        cause = {2: "out of reach|adds up to", 3: "shortfall has no minimum"}[expected.status]
        with pytest.raises(ValueError, match=cause):
            minimize_shortfall(returns, tail, floor, **options)
        return expected.status
    best = minimize_shortfall(returns, tail, floor, **options)
    profit = returns @ best.weights
    assert best.expected_shortfall == pytest.approx(expected.fun, abs=2e-6)
    assert best.expected_shortfall == pytest.approx(rb.expected_shortfall(profit, tail, p))
    assert best.value_at_risk == pytest.approx(rb.value_at_risk(profit, tail, p))
    assert best.mean_return == pytest.approx(np.average(profit, weights=p))
    assert best.contributions.sum() == pytest.approx(best.expected_shortfall, abs=1e-9)
    assert best.weights.sum() == pytest.approx(1, abs=1e-8)
    assert (lower <= best.weights).all() and (best.weights <= upper).all()
    assert floor is None or best.mean_return >= floor - 1e-8
    return 0


@pytest.mark.filterwarnings("ignore:.*holds less than one observation")
def test_random_problems_agree_with_the_textbook_programme():
    outcomes = {check_random_problem(seed) for seed in range(200)}
    assert outcomes == {0, 2, 3}  # solved, infeasible and unbounded were all met


@pytest.mark.parametrize("lower", [0, -np.inf])
def test_a_bad_guess_changes_nothing(monkeypatch, lower):
    returns = market(1500, 12)
    monkeypatch.setattr(_solver, "_guess", lambda *_: -np.eye(12)[0])
    best = minimize_shortfall(returns, 0.2, min_weight=lower)
    assert best.weights == pytest.approx(primal(returns, 0.2, lower=lower).x[:12], abs=1e-7)


def test_the_solver_sees_few_of_many_scenarios(monkeypatch):
    sizes, dual = [], _solver._dual
    monkeypatch.setattr(_solver, "_dual", lambda *a: sizes.append(len(a[0])) or dual(*a))
    minimize_shortfall(market(50_000, 20))
    assert 0 < max(sizes) < 1000  # the tail alone has 2,500


@pytest.mark.parametrize(
    ("tail", "var", "shortfall"),
    [(0.1, 0.067847, 0.096975), (0.05, 0.090200, 0.115908), (0.01, 0.132128, 0.152977)],
)
def test_example_of_rockafellar_and_uryasev(tail, var, shortfall):
    means = [0.0101110, 0.0043532, 0.0137058]
    covariance = [
        [0.00324625, 0.00022983, 0.00420395],
        [0.00022983, 0.00049937, 0.00019247],
        [0.00420395, 0.00019247, 0.00764097],
    ]
    draws = stats.qmc.MultivariateNormalQMC(means, covariance, seed=0).random(2**17)
    best = minimize_shortfall(draws, tail, min_return=0.011)
    assert best.weights == pytest.approx([0.452013, 0.115573, 0.432414], abs=0.015)
    assert best.value_at_risk == pytest.approx(var, rel=2e-3)
    assert best.expected_shortfall == pytest.approx(shortfall, rel=2e-3)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_unit_of_the_returns_does_not_matter(unit):
    returns = market(2000, 6)
    floor = returns.mean(axis=0).max() * 0.95
    expected = minimize_shortfall(returns, min_return=floor).weights
    assert minimize_shortfall(returns * unit, min_return=floor * unit).weights == pytest.approx(
        expected, abs=1e-8
    )


def test_probabilities_act_as_repeated_scenarios():
    returns, counts = market(300, 4), np.random.default_rng(1).integers(0, 4, 300)
    weighted = minimize_shortfall(returns, probabilities=counts / counts.sum())
    assert weighted.weights == pytest.approx(minimize_shortfall(returns.repeat(counts, 0)).weights)


def test_probabilities_that_fade_to_nothing():
    returns, p = market(9000, 4), rb.hybrid_weights(9000, 0.9)
    expected = primal(returns[-300:], 0.05, probabilities=p[-300:]).fun
    assert minimize_shortfall(returns, probabilities=p).expected_shortfall == pytest.approx(
        expected
    )


def test_cash_is_the_least_risky_asset():
    best = minimize_shortfall(np.c_[market(5000, 5), np.full(5000, 0.01)])
    assert best.weights == pytest.approx([0, 0, 0, 0, 0, 1])
    assert best.expected_shortfall == pytest.approx(-0.01)
    assert minimize_shortfall(np.zeros((500, 2))).expected_shortfall == 0


def test_labels_are_matched_and_kept(frame):
    p = pd.Series(rb.hybrid_weights(400, 0.99))
    best = minimize_shortfall(
        frame, min_weight={"c": 0.6}, max_weight=pd.Series({"b": 0.1}), probabilities=p[::-1]
    )
    expected = primal(frame.to_numpy(), 0.05, None, [0, 0, 0.6], [9, 0.1, 9], p.to_numpy())
    assert best.weights.to_dict() == pytest.approx(dict(zip("abc", expected.x, strict=False)))
    assert list(best.contributions.index) == ["a", "b", "c"]
    assert f"expected shortfall {expected.fun:.4g}" in str(best)
    assert minimize_shortfall(frame["b"]).weights.to_dict() == {"b": 1}


def test_constraints_that_leave_one_portfolio():
    returns = market(600, 10)
    for bound in ("min_weight", "max_weight"):
        assert minimize_shortfall(returns, **{bound: 0.1}).weights == pytest.approx([0.1] * 10)
    means = returns.mean(axis=0)
    assert minimize_shortfall(returns, 0.05, means.max()).weights[means.argmax()] == pytest.approx(
        1
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"min_return": 5}, "min_return=5 is out of reach.* highest mean return is 0"),
        ({"min_return": np.nan}, "min_return must be a finite number"),
        ({"min_weight": 0.4}, "min_weight adds up to 1.2"),
        ({"max_weight": 0.3}, "max_weight adds up to 0.9"),
        ({"min_weight": {"b": 0.5}, "max_weight": 0.4}, "above max_weight for 'b'"),
        ({"max_weight": [1, 1]}, "each of the 3 assets"),
        ({"max_weight": {"d": 1}}, "max_weight names 'd'"),
        ({"max_weight": [1, np.nan, 1]}, "max_weight has a missing value"),
        ({"max_weight": "half"}, "max_weight must be a finite number"),
        ({"min_weight": [np.inf, -np.inf, 0]}, "min_weight cannot be inf"),
        ({"min_weight": pd.Series([0, 0], ["a", "a"])}, "named twice"),
        ({"probabilities": np.ones(400)}, "sum is 400"),
        ({"probabilities": np.r_[2, -1, np.zeros(398)]}, "least is -1"),
        ({"probabilities": [0.5, 0.5]}, "each of the 400 scenarios"),
        ({"tail": 5}, "tail must be"),
    ],
)
def test_the_argument_at_fault_is_named(frame, options, message):
    with pytest.raises(ValueError, match=message):
        minimize_shortfall(frame, **options)


def test_bad_returns_are_refused(frame):
    frame.loc[7, "b"] = np.nan
    with pytest.raises(ValueError, match="first at 7 in column 'b'"):
        minimize_shortfall(frame)
    for empty in ([], np.zeros((5, 0)), np.zeros((2, 2, 2)), 3.0):
        with pytest.raises(ValueError, match="a row a scenario"):
            minimize_shortfall(empty)


def test_an_arbitrage_is_named(frame):
    frame["c"] = frame["a"] + 0.01
    with pytest.raises(ValueError, match="buys 'c' and sells 'a'"):
        minimize_shortfall(frame, min_weight=None)
    assert minimize_shortfall(frame, min_weight=-2).weights["a"] == pytest.approx(-2)


def test_a_solver_failure_is_not_taken_for_an_answer(frame, monkeypatch):
    monkeypatch.setitem(_solver._HIGHS, "maxiter", 1)
    with pytest.raises(RuntimeError, match="HiGHS found no minimum"):
        minimize_shortfall(frame)


@pytest.mark.parametrize(("lower", "upper"), [(0, np.inf), (-0.3, 0.6), (-np.inf, 0.5)])
def test_frontier_is_optimal_rising_and_convex(lower, upper):
    returns = market(500, 5)
    frontier = efficient_frontier(returns, 0.1, 7, min_weight=lower, max_weight=upper)
    richest = optimize.linprog(-returns.mean(0), A_eq=[[1] * 5], b_eq=[1], bounds=(lower, upper))
    floors = np.linspace(frontier.mean_return[0], -richest.fun, 7)
    assert frontier.mean_return == pytest.approx(floors)
    expected = [primal(returns, 0.1, f, lower, upper).fun for f in [None, *floors[1:]]]
    assert frontier.expected_shortfall == pytest.approx(expected)
    assert frontier.value_at_risk == pytest.approx(
        rb.value_at_risk(returns @ frontier.weights.T, 0.1)
    )
    assert np.diff(frontier.expected_shortfall).min() > 0
    assert np.diff(frontier.expected_shortfall, 2).min() > -1e-9


def test_the_ends_of_a_frontier(frame):
    with pytest.raises(ValueError, match="Pass max_return"):
        efficient_frontier(frame, min_weight=None)
    with pytest.raises(ValueError, match="max_return must be at least"):
        efficient_frontier(frame, max_return=-1)
    with pytest.raises(ValueError, match="max_return=1 is out of reach"):
        efficient_frontier(frame, max_return=1)
    with pytest.raises(ValueError, match="points"):
        efficient_frontier(frame, points=1)
    frontier = efficient_frontier(frame, points=3, max_return=1, min_weight=None)
    assert frontier.mean_return[-1] == pytest.approx(1)
    assert list(frontier.weights.columns) == ["a", "b", "c"]


def test_with_equal_means_the_frontier_is_one_portfolio(frame):
    frontier = efficient_frontier(frame - frame.mean(), points=3)
    assert np.ptp(frontier.weights.to_numpy(), axis=0).max() < 1e-8


def test_leverage_cannot_raise_a_mean_that_all_assets_share(frame):
    with pytest.raises(ValueError, match="out of reach"):
        minimize_shortfall(frame - frame.mean(), min_return=0.1, min_weight=None)
