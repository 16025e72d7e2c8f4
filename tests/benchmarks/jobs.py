"""What is compared: each job's two sides, and the test that their answers agree.

A side is a function that does the untimed setting up, and returns the call to time. Ours takes
`scale`, which multiplies the size of the problem.
"""

import contextlib
import io
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from scipy import stats

import riskbook as rb
from riskbook import capital, forecast, limits, portfolio, rebalancing
from tests.benchmarks import peers, plain

MARKET = rebalancing.Market(0.04, 0.085, 0.20, 0.01, 0.01)
BAND = rebalancing.Band(0.58072, 0.93355)  # optimal at a risk aversion of 5
MIX = 0.5809  # the safe start, where trading matters most
WINDOW, STEPS, PILOT = 2500, 1000, 4_000_000
SMALL = "[(n % 17 - 8) / (n + 1) for n in range(250)]"  # its 1% VaR is its third worst
WEALTH = np.geomspace(0.1, 10, 41)  # where exposures are compared


@dataclass(frozen=True)
class Job:
    """`agree(ours, theirs)` raises AssertionError if the answers differ.

    It may return a factor for the peer's time, if that ran only a part of its work.
    """

    title: str
    against: str
    goal: float
    ours: Callable
    peer: Callable
    agree: Callable
    grows: str = ""  # what `scale` multiplies
    threads: int | None = None  # ours; by default, every core
    peer_threads: int | None = None


def student(*shape):
    returns = np.random.default_rng(0).standard_t(4, shape)
    returns *= 0.01
    returns += 0.0005
    return returns


def same(ours, theirs):
    assert_allclose(ours, theirs, rtol=1e-9)


def within_error(ours, theirs):
    """Each answer is a value with its standard error."""
    assert_allclose(ours[0], theirs[0], rtol=0, atol=4 * np.hypot(ours[1], theirs[1]))


def policy(scale=1):
    rules = capital.Rules(days=250 * scale)
    return lambda: capital.optimal_policy(rules=rules).reports


def same_policy(ours, theirs):
    """On the peer's own grid the reports are equal, and ours on the finer grid are near them."""
    same(capital.optimal_policy(actions=300).reports[:, :-1], theirs)
    assert_allclose(ours[:, :-1], theirs, rtol=0, atol=0.02)


def study(scale=1):
    best = capital.optimal_policy()

    def run():
        found = capital.simulate(best, paths=round(100_000 * scale), years=30)
        return np.array([found.path_savings, found.path_gains, found.path_better])

    return run


def plain_study(scale=1):
    """In batches that fit the processor's cache."""
    batch = partial(plain.capital_study, capital.optimal_policy(), 5000, 30)
    return lambda: np.hstack([batch(seed) for seed in range(round(20 * scale))])


def same_means(ours, theirs):
    for rows in zip(ours, theirs, strict=True):
        within_error(*((row.mean(), stats.sem(row)) for row in rows))


def shortfall(scale=1):
    return partial(rb.expected_shortfall, student(10_000_000 * scale), 0.01)


def rolling(scale=1):
    return partial(_both_forecasts, student(WINDOW + 7500 * scale))


def _both_forecasts(returns):
    found = forecast.historical(returns, 0.01, window=WINDOW)
    return found.value_at_risk.to_numpy(), found.expected_shortfall.to_numpy()


def percent(fits):
    """The S&P 500 returns that give so many windows of 1,000, the last of them ending with 2009."""
    return 100 * rb.data.returns("sp500", end=2009).to_numpy()[-(999 + fits) :]


def daily_garch(likelihood, leverage, scale=1):
    returns = percent(round(1000 * scale))

    def run():
        found = forecast.garch(returns, innovations=likelihood, leverage=leverage, refit_every=1)
        return np.r_[found.value_at_risk, found.next_value_at_risk], found.fits

    return run


def daily_arch(likelihood, leverage, scale=1):
    return peers.arch_daily_var(percent(round(1000 * scale)), 1000, likelihood, leverage)


def fits_as_well(likelihood, leverage, ours, theirs):
    """Our likelihood is never below arch's, and the VaRs agree wherever arch reaches it."""
    from arch import arch_model

    (our_var, fits), (their_var, their_heights) = ours, theirs
    windows = np.lib.stride_tricks.sliding_window_view(percent(len(fits)), 1000)
    heights = [
        arch_model(window, o=int(leverage), dist=likelihood).fix(values.copy()).loglikelihood
        for window, values in zip(windows, peers.for_arch(fits, leverage).to_numpy(), strict=True)
    ]
    lead = heights - their_heights
    assert lead.min() > -1e-6, f"arch's likelihood is higher by {-lead.min():.2g}."
    same_peak = lead < 1e-4
    assert same_peak.mean() > 0.5, "arch stalled on most days."
    assert_allclose(our_var[same_peak], their_var[same_peak], rtol=0.001)


def wide_file(read):
    """Reading a clean CSV of 500 assets' prices on 2,500 days."""
    folder = tempfile.TemporaryDirectory()
    days = pd.bdate_range("2005-01-03", periods=2500, name="Date")
    prices = pd.DataFrame(100 * np.cumprod(1 + student(2500, 500) / 2, axis=0), days)
    prices.round(4).add_prefix("T").to_csv(Path(folder.name, "prices.csv"))
    return lambda: read(Path(folder.name, "prices.csv")).to_numpy()


def quiet_returns(path):
    with contextlib.redirect_stdout(None), contextlib.redirect_stderr(io.StringIO()):
        return rb.read_returns(path)  # it prints its account


def same_returns(returns, prices):
    assert_allclose(returns, prices[1:] / prices[:-1] - 1, atol=1e-12)


def in_new_process(code):
    command = [sys.executable, "-c", code]
    return lambda: float(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def dynamic_var(days):
    return lambda: rb.value_at_risk(rebalancing.distribution(MARKET, BAND, MIX, days, 1000))


def simulated_var(days):
    return lambda: rb.value_at_risk(
        rebalancing.simulate(MARKET, BAND, MIX, days, 1000, None, PILOT)
    )


def at_equal_accuracy(days, ours, theirs):
    """The simulation agrees, and needs this many times its paths for a 95% interval of ±0.01."""
    law = rebalancing.distribution(MARKET, BAND, MIX, days, 1000, tolerance=1e-7)
    assert_allclose(ours, rb.value_at_risk(law), rtol=0, atol=0.01)
    error = np.sqrt(0.01 * 0.99 / PILOT) / law.pdf(-ours)
    within_error((ours, 0), (theirs, error))
    return (1.96 * error / 0.01) ** 2


def band(scale=1):
    options = {"paths": round(100_000 * scale), "scheme": "lepingle", "steps": STEPS}
    return partial(rebalancing.simulate, MARKET, BAND, MIX, 250, **options)


def plain_band(scale=1):
    """In batches of the paper's 10,000 paths, which fit the processor's cache."""
    batch = partial(plain.band_profit, MARKET, BAND, MIX, 250, 10_000, STEPS)
    return lambda: np.concatenate([batch(seed) for seed in range(round(10 * scale))])


def same_law(ours, theirs):
    for tail in (0.01, 0.5):
        both = rb.estimate_shortfall(ours, tail), rb.estimate_shortfall(theirs, tail)
        within_error(*((each.value, each.standard_error) for each in both))


def _exposures(**options):
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # coarse on purpose
        return limits.solve(0.5, **options).exposure(WEALTH)


@cache
def converged():
    return _exposures(nodes=4801, steps=3200)


def coarsest(method):
    """The first grid, each a tenth finer than the last, with every exposure within 0.001."""
    for nodes in (2 * round(25 * 1.1**n) + 1 for n in range(55)):
        # The chain splits its steps as it must. Both do best on the narrowest grid that suffices.
        grid = {"method": method, "nodes": nodes, "steps": min(nodes // 2, 200), "width": 2}
        if np.abs(_exposures(**grid) - converged()).max() <= 0.001:
            return grid
    raise AssertionError(f"No grid brings the {method} scheme within 0.001.")


def exposure(grid, scale=1):
    return partial(_exposures, **grid | {"nodes": grid["nodes"] * scale})


def both_converged(ours, theirs):
    assert_allclose([ours, theirs], [converged()] * 2, rtol=0, atol=0.001)


def weights(scale=1):
    returns = student(10_000 * scale, 100)
    return lambda: portfolio.minimize_shortfall(returns, 0.05).weights


def _peer(function, shape, *arguments):
    return function(student(*shape), *arguments)


def on_returns(function, shape, *arguments):
    """A peer's side, with returns that are made in its own process."""
    return partial(_peer, function, shape, *arguments)


# Each name stands for a function, since choosing the HJB grids takes a while.
JOBS = {
    "policy": lambda: [
        Job(
            "Disclosure policy, 24,000 states and 3,000 actions",
            "QuantEcon, 300 actions",
            300,
            policy,
            partial(peers.quantecon_policy, 300),
            same_policy,
            "states",
        )
    ],
    "capital": lambda: [
        Job(
            "Capital study, 100,000 paths of 30 years",
            "NumPy, day by day",
            15,
            study,
            plain_study,
            same_means,
            "paths",
        )
    ],
    "shortfall": lambda: [
        Job(
            "ES of 10 million returns",
            name,
            10,
            shortfall,
            on_returns(peer, [10_000_000], 0.01),
            same,
            "returns",
        )
        for name, peer in [
            ("skfolio", peers.skfolio_shortfall),
            ("empyrical-reloaded", peers.empyrical_shortfall),
        ]
    ],
    "rolling": lambda: [
        Job(
            "Rolling VaR and ES, 7,500 windows of 2,500",
            name,
            goal,
            rolling,
            on_returns(peer, [WINDOW + 7500], WINDOW, 0.01),
            lambda ours, theirs, part=part: same(ours[part], theirs),
            "windows",
        )
        for part, name, goal, peer in [
            (0, "pandas `quantile`, VaR only", 1, peers.pandas_var),
            (1, "pandas `apply`, ES only", 50, peers.pandas_shortfall),
        ]
    ],
    "garch": lambda: [
        Job(
            f"{name}, refitted on each of 1,000 days",
            "a warm-started loop over arch",
            15,
            partial(daily_garch, likelihood, leverage),
            partial(daily_arch, likelihood, leverage),
            partial(fits_as_well, likelihood, leverage),
            "days",
        )
        for name, likelihood, leverage in [("GARCH normal", "normal", False), ("GJR t", "t", True)]
    ],
    "reader": lambda: [
        Job(
            "Returns from a CSV of 500 assets by 2,500 days",
            "`pandas.read_csv`, prices only",
            1 / 3,
            partial(wide_file, quiet_returns),
            partial(wide_file, partial(pd.read_csv, index_col=0)),
            same_returns,
        )
    ],
    "first-var": lambda: [
        Job(
            "First VaR of a small sample, in a new process",
            "importing NumPy and pandas",
            1 / 1.3,
            partial(in_new_process, f"import riskbook; print(riskbook.value_at_risk({SMALL}))"),
            partial(in_new_process, f"import numpy, pandas; print(-sorted({SMALL})[2])"),
            same,
        )
    ],
    "dynamic-var": lambda: [
        Job(
            f"Dynamic VaR to 0.01 per 1,000, {horizon}",
            "our simulation, scaled up",
            100,
            partial(dynamic_var, days),
            partial(simulated_var, days),
            partial(at_equal_accuracy, days),
        )
        for days, horizon in [(1, "a day"), (10, "ten days"), (250, "a year")]
    ],
    "band": lambda: [
        Job(
            "Band simulation, 100,000 paths of 1,000 steps, one core",
            "NumPy, same scheme",
            5,
            band,
            plain_band,
            same_law,
            "paths",
            threads=1,
        ),
        Job(
            "Band simulation, two cores",
            "itself on one",
            1.8,
            band,
            band,
            np.testing.assert_array_equal,
            "paths",
            threads=2,
            peer_threads=1,
        ),
    ],
    "hjb": lambda: [
        Job(
            "HJB exposure to 0.001",
            "the Markov chain, in numba",
            20,
            partial(exposure, coarsest("implicit")),
            partial(exposure, coarsest("markov-chain")),
            both_converged,
            "nodes",
        )
    ],
    "portfolio": lambda: [
        Job(
            "Minimum ES, 10,000 scenarios of 100 assets",
            "skfolio",
            20,
            weights,
            on_returns(peers.skfolio_weights, [10_000, 100], 0.05),
            partial(assert_allclose, rtol=0, atol=1e-5),
            "scenarios",
        )
    ],
}
