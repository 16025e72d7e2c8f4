"""A rebalanced portfolio on simulated paths."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from riskbook import _checks, _memory, _random
from riskbook._checks import Array
from riskbook._threads import in_threads
from riskbook.rebalancing import _kernels, _narrow
from riskbook.rebalancing._market import Band, Market, _Position

_BLOCK = 1000  # paths that share a random stream; fixed, so the threads do not change the result
_MOST_STEPS = 10_000_000
_PAPER_STEPS = 1000
_MANY_STEPS = 20_000  # these take seconds for the default number of paths


@dataclass(frozen=True, eq=False)
class Trading:
    """What happened on each path: its `profit`, the `cost` of its trades, and its last `mix`.

    The profit is net of the cost, which is summed as paid, with no interest.
    """

    profit: Array
    cost: Array
    mix: Array


def simulate(
    market: Market,
    band: Band | None,
    mix: float,
    days: float,
    wealth: float = 1.0,
    check_every: float | None = None,
    paths: int = 10_000,
    seed: int = 0,
    *,
    scheme: str = "reflection",
    steps: int | None = None,
) -> Array:
    """The profit on each of `paths` independent paths.

    Parameters
    ----------
    market, band, mix, days, wealth
        As in `distribution`.
    check_every : float, optional
        The days between checks. A check that falls on the horizon is made, and its trade is paid
        for. By default the mix is watched continuously.
    paths, seed : int
        A seed gives the same result on any number of threads.
    scheme : {"reflection", "lepingle"}
        How continuous control is simulated. "reflection" solves the Skorokhod problem by drawing
        the extreme of a Brownian bridge in each step, and is exact unless one step spans the band.
        "lepingle" is the paper's Euler scheme, whose error falls with the square root of the step.
    steps : int, optional
        The steps to the horizon under continuous control. By default, as few as keep a step from
        spanning the band, and for "lepingle" at least the paper's 1,000. Where tiny costs make a
        band so narrow that reflection would need over 20,000, the default is a few long steps,
        in each of which the many small trades are summed by the central limit theorem.

    Returns
    -------
    ndarray of shape (paths,)
        Pass it to `riskbook.estimate_value_at_risk` for a VaR with its standard error.

    Examples
    --------
    >>> market = Market(rate=0.04, premium=0.085, volatility=0.20, buy_cost=0.01, sell_cost=0.01)
    >>> monthly = simulate(market, Band(1.5, 1.5), mix=1.5, days=250, check_every=21)
    >>> monthly.shape, round(float(monthly.mean()), 1)
    ((10000,), 0.1)
    """
    return simulate_trading(
        market, band, mix, days, wealth, check_every, paths, seed, scheme=scheme, steps=steps
    ).profit


def simulate_trading(
    market: Market,
    band: Band | None,
    mix: float,
    days: float,
    wealth: float = 1.0,
    check_every: float | None = None,
    paths: int = 10_000,
    seed: int = 0,
    *,
    scheme: str = "reflection",
    steps: int | None = None,
) -> Trading:
    """As `simulate`, with each path's trading cost and last mix beside its profit."""
    position = _Position.opened(market, band, mix, days, wealth)
    paths = _memory.size("paths", paths, 80)
    streams = _random.states(seed, math.ceil(paths / _BLOCK))[:, None]
    scheme = _checks.choice("scheme", scheme, ("reflection", "lepingle"))
    if steps is not None:
        steps = _checks.integer("steps", steps, at_least=1, at_most=_MOST_STEPS)
    if check_every is not None:
        check_every = _checks.number("check_every", check_every, at_least=days / _MOST_STEPS)
        if steps is not None or scheme != "reflection":
            raise ValueError(
                "scheme and steps are for continuous control; checks at fixed dates are simulated "
                "exactly. Drop them, or drop check_every."
            )

    kernel: Any
    if band is None:
        kernel, steps, step = None, 0, 0.0
    elif check_every is not None:
        kernel, steps = _kernels.check, math.floor(days / check_every + 1e-9)
        step = check_every / market.days_per_year
    elif band.lower == band.upper:
        log_return = _normal(streams[0], *position.constant_mix(), paths)
        return Trading(wealth * np.expm1(log_return), np.zeros(paths), np.full(paths, band.lower))
    elif (
        (scheme, steps) == ("reflection", None)
        and _fewest_steps(position, band, scheme) > _MANY_STEPS
        and (long := _narrow.long_steps(position, band))
    ):
        kernel, steps, step = _narrow.advance, long, position.years / long
    else:
        kernel = _kernels.reflect if scheme == "reflection" else _kernels.lepingle
        steps = _steps(position, band, scheme, steps)
        step = position.years / steps
    rest = max(position.years - steps * step, 0.0)  # from the last check to the horizon
    moves = market.mix_drift * step, market.volatility * math.sqrt(step), market.rate * step
    terms, size = _terms(position), min(_BLOCK, paths)
    state = np.empty((len(streams), 3, size))
    state[:] = [[math.log(position.mix)], [position.cash], [position.cost]]

    def run(blocks: Any) -> None:
        for block in blocks:
            stream = streams[block].copy()  # threads that write side by side slow each other
            if kernel is not None:
                kernel(stream, state[block], *terms, steps, *moves)
            if rest > 1e-9 * position.years:
                spread = market.volatility * math.sqrt(rest)
                state[block, 0] += _normal(stream, market.mix_drift * rest, spread, size)

    in_threads(run, np.array_split(np.arange(len(streams)), min(len(streams), 128)), "Simulating")
    log_mix, cash, cost = (state[:, row].ravel()[:paths] for row in range(3))
    last_mix, interest = np.exp(log_mix), math.exp(market.rate * position.years)
    return Trading(cash * interest * (1 + last_mix) - wealth, cost, last_mix)


def _normal(stream: _random.Stream, mean: float, spread: float, size: int) -> Array:
    shocks = np.empty(size)
    _random.fill_normal(stream, shocks)
    return mean + spread * shocks


def _terms(position: _Position) -> tuple[_kernels.Pair, _kernels.Pair]:
    """The band's edges, and the prices at which they are traded."""
    band, market = position.band, position.market
    edges = (0.0, math.inf) if band is None else (band.lower, band.upper)
    return edges, (1 + market.buy_cost, 1 - market.sell_cost)


def _fewest_steps(position: _Position, band: Band, scheme: str) -> int:
    """The steps that leave each too short to reach from one edge to the other."""
    market, room = position.market, math.log(band.upper / band.lower)
    if scheme == "lepingle":  # it trades as if cash stood still, so overshoots by this factor
        room = min(room, 1) / (1 + (1 + market.buy_cost) * band.upper)
    longest = min(
        (room / (6 * market.volatility)) ** 2, room / (6 * abs(market.mix_drift) + 1e-300)
    )
    return math.ceil(position.years / max(longest, 1e-300))


def _steps(position: _Position, band: Band, scheme: str, steps: int | None) -> int:
    """`steps`, or the default, if they are enough."""
    needed = _fewest_steps(position, band, scheme)
    if needed > _MOST_STEPS:
        raise ValueError(
            f"The {scheme} scheme would need over {_MOST_STEPS:,} steps for the band from "
            f"{band.lower:.8g} to {band.upper:.8g}. Use check_every, or a shorter horizon."
        )
    if steps is None:
        if needed > 5 * _MANY_STEPS:
            _checks.warn(
                f"The band is so narrow that each path takes {needed:,} steps, which can take "
                "minutes. rebalancing.distribution needs no paths, and check_every needs few steps."
            )
        return needed if scheme == "reflection" else max(needed, _PAPER_STEPS)
    if steps < needed:
        raise ValueError(
            f"steps must be at least {needed} here, or one step could span the band; got {steps}."
        )
    return steps
