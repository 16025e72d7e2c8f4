"""Paths of wealth under an optimal policy, with the limit checked all the time or now and then."""

import math

import numpy as np
from numpy.typing import NDArray

from riskbook import _checks, _memory, _random
from riskbook._checks import Array
from riskbook._jit import kernel
from riskbook._progress import progress
from riskbook.limits._solution import Solution

_DAYS = 250  # trading days in a year
_MOST_CHECKS = 10_000_000
_BUCKETS = 2**15  # equal parts of the grid's range, each of which knows its first node


def simulate_wealth(
    solution: Solution, *, check_every: float | None = None, paths: int = 10_000, seed: int = 0
) -> Array:
    """Terminal wealth on `paths` simulated paths.

    At each check the trader takes the allocation that `solution` gives, and keeps those weights
    until the next. Wealth is lognormal in between, so the steps add no error of their own.

    Parameters
    ----------
    solution : Solution
        The policy. It stays the one that is optimal under continuous checks.
    check_every : float, optional
        Trading days between checks, at 250 a year. None stands for continuous checks, and takes
        the solver's own time steps.
    paths, seed : int
        The number of paths, and the seed of their randomness.

    Returns
    -------
    ndarray of shape (paths,)
        Wealth, not profit: compare it with `Solution.terminal_wealth`.
    """
    _checks.instance("solution", solution, Solution, "from limits.solve")
    position = np.zeros(_memory.size("paths", paths, 32))
    stream, shocks = _random.states(seed, 1), np.empty(len(position))
    x, times, gauge = solution._x, solution._times, solution._gauge
    if check_every is not None:
        least = solution.horizon * _DAYS / _MOST_CHECKS
        gap = _checks.number("check_every", check_every, at_least=least) / _DAYS
        checks = math.ceil(solution.horizon / gap * (1 - 1e-12))
        times = np.r_[gap * np.arange(checks), solution.horizon]
    first = np.searchsorted(x, np.linspace(x[0], x[-1], _BUCKETS + 1), side="right") - 1
    first, wealth = np.minimum(first, len(x) - 2), solution.wealth * np.exp(x)
    for t, dt in zip(progress(times[:-1], "Simulating"), np.diff(times), strict=True):
        volatility = gauge.sharpe * solution.allocation(wealth, t)
        _random.fill_normal(stream, shocks)
        _advance(position, shocks, x, first, volatility, gauge.rate, gauge.sharpe, dt)
    return solution.wealth * np.exp(position)


@kernel
def _advance(
    position: Array,
    shocks: Array,
    x: Array,
    first: NDArray[np.intp],
    volatility: Array,
    rate: float,
    sharpe: float,
    dt: float,
) -> None:
    """Move each path's log wealth on by `dt`, with `volatility` interpolated between the nodes."""
    slopes = (volatility[1:] - volatility[:-1]) / (x[1:] - x[:-1])
    scale, root = (len(first) - 1) / (x[-1] - x[0]), math.sqrt(dt)
    for path in range(len(position)):
        at = min(max(position[path], x[0]), x[-1])
        i = first[int((at - x[0]) * scale)]
        while x[i + 1] < at:
            i += 1
        sigma = volatility[i] + slopes[i] * (at - x[i])
        position[path] += (rate + sigma * (sharpe - sigma / 2)) * dt + sigma * root * shocks[path]
