"""Each kernel against a plain twin on the same random numbers, and the results against theory."""

import math
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import riskbook as rb
from riskbook.rebalancing import (
    Band,
    Market,
    _kernels,
    distribution,
    replay,
    simulate,
    simulate_trading,
)

MARKET, BAND = Market(0.04, 0.085, 0.20, 0.01, 0.03), Band(0.6, 0.9)
LOWER, UPPER, ASK, BID = 0.6, 0.9, 1.01, 0.97
SIZE, STEPS, DRIFT, SPREAD, GROWTH = 200, 150, 3e-4, 0.02, 2e-4


def trade(cash, risky):
    goal = np.clip(risky / cash, LOWER, UPPER)
    price = np.where(goal > risky / cash, ASK, BID)
    bought = (goal * cash - risky) / (1 + price * goal)
    return cash - price * bought, risky + bought, (price - 1) * bought


def plain_reflect(rng, cash, risky):
    y, cost, (low, high) = np.log(risky / cash), 0, np.log([LOWER, UPPER])
    for step in range(STEPS):
        end, draw = y + DRIFT + SPREAD * rng.standard_normal(SIZE), np.zeros(SIZE)
        near = np.minimum((y - low) * (end - low), (high - y) * (high - end)) < 15 * SPREAD**2
        draw[near] = rng.standard_exponential(near.sum())
        span = np.sqrt((end - y) ** 2 + 2 * SPREAD**2 * draw)
        up, down = (
            np.maximum(low - (y + end - span) / 2, 0),
            np.maximum((y + end + span) / 2 - high, 0),
        )
        after = cash * np.exp(down / (1 + 1 / (BID * UPPER)) - up / (1 + 1 / (ASK * LOWER)))
        cost += (
            np.exp(GROWTH * (step + 0.5)) * (after - cash) * (1 / np.where(up > 0, ASK, BID) - 1)
        )
        y, cash = end + up - down, after
    return y, cash, cost


def plain_lepingle(rng, cash, risky):
    cost = 0
    for _ in range(STEPS):
        move = risky * (GROWTH + DRIFT + SPREAD**2 / 2 + SPREAD * rng.standard_normal(SIZE))
        floor, ceiling, draw = LOWER * cash, UPPER * cash, np.zeros(SIZE)
        low, high = risky < 1.0025 * floor, risky > 0.9975 * ceiling
        draw[low | high] = rng.standard_exponential((low | high).sum())
        span = np.sqrt(move**2 + 2 * (SPREAD * risky) ** 2 * draw)
        bought = low * np.maximum((span - move) / 2 - (risky - floor), 0)
        sold = high * np.maximum((span + move) / 2 + risky - ceiling, 0)
        free = risky + move + bought - sold
        bought, sold = bought + np.maximum(floor - free, 0), sold + np.maximum(free - ceiling, 0)
        cash, risky = cash * (1 + GROWTH) - ASK * bought + BID * sold, np.clip(free, floor, ceiling)
        cost += (ASK - 1) * bought + (1 - BID) * sold
    return np.log(risky / cash), cash * np.exp(-GROWTH * STEPS), cost


def plain_check(rng, cash, risky):
    cost = 0
    for _ in range(STEPS):
        risky = risky * np.exp(GROWTH + DRIFT + SPREAD * rng.standard_normal(SIZE))
        cash, risky, paid = trade(cash * np.exp(GROWTH), risky)
        cost += paid
    return np.log(risky / cash), cash * np.exp(-GROWTH * STEPS), cost


@pytest.mark.parametrize(
    ("kernel", "twin"),
    [
        (_kernels.reflect, plain_reflect),
        (_kernels.lepingle, plain_lepingle),
        (_kernels.check, plain_check),
    ],
)
def test_kernel_matches_its_twin(kernel, twin, kernel_draws):
    mixes = np.linspace(LOWER, UPPER, SIZE)
    state = np.array([np.log(mixes), np.ones(SIZE), np.zeros(SIZE)])
    kernel(kernel_draws(1).stream, state, (LOWER, UPPER), (ASK, BID), STEPS, DRIFT, SPREAD, GROWTH)
    np.testing.assert_allclose(state, twin(kernel_draws(1), np.ones(SIZE), mixes), atol=1e-10)


def test_replay_matches_its_twin_and_keeps_the_dates():
    returns = pd.Series(
        np.random.default_rng(0).normal(0, 0.05, 200), pd.bdate_range("2020", periods=200)
    )
    cash, risky, cost = trade(25.0, 75.0)
    rows = []
    for day, change in enumerate(returns, 1):
        cash, risky = cash * math.exp(0.04 / 250), risky * (1 + change)
        if day % 3 == 0:
            cash, risky, paid = trade(cash, risky)
            cost += paid
        rows.append([cash + risky, risky / cash, cost])
    history = replay(MARKET, BAND, returns, mix=3, wealth=100, check_every=3)
    np.testing.assert_allclose(history, rows)
    assert history.index.equals(returns.index)
    held = replay(MARKET, None, returns.to_frame(), mix=3, wealth=100)["wealth"].iloc[-1]
    assert held == pytest.approx(25 * math.exp(0.032) + 75 * (1 + returns).prod())


POLICIES = [{}, {"steps": 200}, {"scheme": "lepingle"}, {"check_every": 1}]


@pytest.mark.parametrize("options", POLICIES)
def test_every_scheme_agrees_with_the_law(options):
    profit = simulate(MARKET, BAND, 0.6, 250, 1000, paths=40_000, **options)
    estimate = rb.estimate_shortfall(profit, 0.05)
    exact = rb.expected_shortfall(distribution(MARKET, BAND, 0.6, 250, 1000), 0.05)
    static = rb.expected_shortfall(distribution(MARKET, None, 0.6, 250, 1000), 0.05)
    assert abs(estimate.value - exact) < 4 * estimate.standard_error < exact - static


@pytest.mark.parametrize("options", [*POLICIES, {"check_every": 70}])
def test_trades_are_self_financing(options):
    """In a fair market with no interest, all that is lost on average is the fees."""
    run = simulate_trading(Market(0, 0, 0.2, 0.2, 0.1), BAND, 0.5, 250, paths=20_000, **options)
    gross = run.profit + run.cost
    assert abs(gross.mean()) < 4 * gross.std() / math.sqrt(len(gross)) < run.cost.mean() / 4


@pytest.mark.parametrize("mix", [0.1, 5])
@pytest.mark.parametrize("options", POLICIES)
def test_a_start_outside_trades_to_the_edge(mix, options):
    cash, risky, cost = trade(1 / (1 + mix), mix / (1 + mix))
    run = simulate_trading(MARKET, BAND, mix, 1e-10, paths=3, **options)
    assert run.profit == pytest.approx(-cost, abs=1e-6)
    assert run.cost == pytest.approx(cost, abs=1e-6)
    assert run.mix == pytest.approx(risky / cash, abs=1e-6)


def test_checks_fall_on_their_dates():
    on, after, before = (
        simulate_trading(MARKET, Band(1, 1), 1, days, check_every=21) for days in (42, 52, 10)
    )
    assert on.mix == pytest.approx(1)
    assert np.log(after.mix).std() == pytest.approx(0.2 * math.sqrt(10 / 250), rel=0.03)
    assert not before.cost.any()
    assert before.profit == pytest.approx(simulate(MARKET, None, 1, 10))


def test_a_free_constant_mix_is_lognormal():
    log_return = np.log1p(simulate(Market(0.04, 0.085, 0.2), Band(1, 1), 1, 250, paths=40_000))
    assert (log_return.mean(), log_return.std()) == pytest.approx((0.0775, 0.1), abs=0.002)


def test_the_seed_alone_decides_the_result(monkeypatch):
    def run(threads, seed):
        monkeypatch.setenv("NUMBA_NUM_THREADS", str(threads))
        return simulate(MARKET, BAND, 0.6, 250, paths=4321, seed=seed)

    assert np.array_equal(run(1, 7), run(3, 7))
    assert len(np.unique(np.r_[run(1, 7), run(1, 8)])) == 2 * 4321


def test_memory_does_not_grow_with_the_steps():
    simulate(MARKET, BAND, 0.6, 250, paths=1)
    tracemalloc.start()
    simulate(MARKET, BAND, 0.6, 250, paths=1000, steps=5000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1_000_000


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: simulate(MARKET, BAND, 1, 250, steps=2), "steps must be at least 9"),
        (lambda: simulate(MARKET, BAND, 1, 250, paths=0), "paths must"),
        (lambda: simulate(MARKET, BAND, 1, 250, check_every=0), "check_every must"),
        (lambda: simulate(MARKET, BAND, 1, 250, check_every=1, steps=5), "continuous control"),
        (lambda: simulate(MARKET, BAND, 1, 250, scheme="lepingel"), "Did you mean 'lepingle'"),
        (lambda: simulate(MARKET, Band(1, 1), 1, 250), "no width"),
        (lambda: simulate(MARKET, Band(1, 1.00001), 1, 250), "would need over"),
        (lambda: replay(MARKET, BAND, [0.1, -2.5], 1), "above -1"),
        (lambda: replay(MARKET, BAND, [0.1, np.nan], 1), "missing"),
        (lambda: replay(MARKET, BAND, np.zeros((3, 2)), 1), "one series"),
        (
            lambda: replay(MARKET, BAND, pd.Series(0.0, pd.to_datetime(["2021", "2020"])), 1),
            "oldest",
        ),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
