"""The dynamic programme of Seixas (2016): the reports that minimise the present cost of capital.

Within a year time only runs down, so one backward sweep solves it, given the cost of starting the
next year under each multiplier. Newton's method finds the starting costs that reproduce themselves.
"""

import math
from typing import Any

import numpy as np

from riskbook import _checks, _memory
from riskbook._checks import Array
from riskbook._jit import kernel
from riskbook._progress import slow
from riskbook.capital._policy import NORMAL, Policy, chance_beyond, normal_var
from riskbook.capital._rules import BASEL, Rules, check_rules

_MAX_SWEEPS = 100


@slow("Solving")
def optimal_policy(
    discount: float = 0.9,
    penalty: float = 5e9,
    *,
    rules: Rules = BASEL,
    law: Any = NORMAL,
    actions: int = 3000,
    max_report: float = 3.0,
) -> Policy:
    """The reports with the lowest expected present value of charges, exact on a grid of actions.

    This is a model of the incentives that the rules create. Reporting anything but the estimated
    VaR breaks them.

    The day's charge is the multiplier times the scaled report, with no average and no maximum.
    The multiplier is reviewed once a year. A year that ends past the rules' limit is followed by
    a year of `penalty`. A loss above the charge is bankruptcy, and costs two such years.

    Parameters
    ----------
    discount : float in (0, 1)
        The yearly discount factor.
    penalty : float
        The cost of a day without an approved model, in daily standard deviations (for another
        distribution, those of the normal one with the same VaR). A truthful day costs 22 under
        `BASEL`.
    rules : Rules
    law : distribution
        The distribution of daily returns, with ``cdf`` and ``ppf``. Its scale has no effect.
    actions, max_report : int, float
        The bank picks among `actions` evenly spaced multiples of its VaR, up to `max_report`.

    Examples
    --------
    >>> optimal_policy().report(days_left=100, exceedances=4, multiplier=3.0)
    0.969
    """
    rules = check_rules(rules)
    discount = _checks.number("discount", discount, above=0, below=1)
    penalty = _checks.number("penalty", penalty, at_least=0, at_most=1e100)
    actions = _memory.size("actions", actions, 80 * (len(rules.levels) + 1))
    grid = np.arange(1, actions + 1) * _checks.number("max_report", max_report, above=0) / actions

    # A row for each multiplier, and a last one for the penalty year, when reports cost nothing.
    cover = rules.levels * math.sqrt(rules.horizon)
    chances = chance_beyond(law, rules.tail, np.outer(np.r_[1, cover], grid))
    exceed, ruin = chances[0], np.vstack([chances[1:], np.zeros(actions)])
    prices = np.r_[cover * normal_var(rules.tail), 0]
    convex = bool((np.diff(chances, 2) >= -1e-300).all())
    following = np.r_[rules._level_after[:-1], len(cover)]
    daily = discount ** (1 / rules.days)
    penalty_year = penalty * (daily ** np.arange(rules.days)).sum()

    # The cost of starting a year in each row, and then the cost of bankruptcy.
    starts = np.r_[np.zeros(len(cover)), 1, 1 + discount] * penalty_year
    for _ in range(_MAX_SWEEPS):
        best, costs = _sweep(
            starts, following, prices, grid, exceed, ruin, daily, rules.days, convex
        )
        swept = np.r_[
            costs[:-1, 0, 0], penalty_year + np.r_[costs[-1, 0, 0], discount * starts[-2]]
        ]
        if np.allclose(swept, starts, rtol=1e-12, atol=0):
            return Policy(rules, grid[best[:-1]], law, costs[:-1])
        slopes = _slopes(best, following, exceed, ruin, daily)
        starts += np.linalg.solve(np.eye(len(starts)) - slopes, swept - starts)
    raise RuntimeError(
        f"The policy did not settle in {_MAX_SWEEPS} sweeps. Try a discount below {discount!r}."
    )


@kernel
def _sweep(
    starts: Array,
    following: Any,
    prices: Array,
    grid: Array,
    exceed: Array,
    ruin: Array,
    daily: float,
    days: int,
    convex: bool,
) -> tuple[Any, Array]:
    """The best action and its cost in every state of one year, apart from that year's penalty."""
    counts = len(following)
    best = np.zeros((len(prices), counts, days), np.int64)
    costs = np.empty((len(prices), counts, days))
    for row in range(len(prices)):
        price, row_ruin = prices[row], ruin[row]
        later = starts[following]  # tomorrow's cost by count, overwritten with today's
        for day in range(days - 1, -1, -1):
            for n in range(counts - 1):
                # Rounding must not turn a tie between two counts into a reason to search.
                step = later[n + 1] - later[n]
                step = 0.0 if abs(step) < 1e-15 * later[n] else daily * step
                fall = daily * (starts[-1] - later[n + 1]) if price else 0.0
                # A sum of convex terms has one minimum, so walk downhill from tomorrow's action.
                # Otherwise try every action. Either way a tie goes to the lowest.
                walk = convex and step >= 0 and fall >= 0
                start = best[row, n, min(day + 1, days - 1)] if walk else 0
                choice, lowest = start, np.inf
                for first, end, direction in ((start, len(grid), 1), (start - 1, -1, -1)):
                    for a in range(first, end, direction):
                        cost = price * grid[a] + step * exceed[a] + fall * row_ruin[a]
                        if cost < lowest or (cost == lowest and direction < 0):
                            choice, lowest = a, cost
                        elif walk:
                            break
                best[row, n, day] = choice
                later[n] = costs[row, n, day] = lowest + daily * later[n]
            later[-1] = costs[row, -1, day] = price * grid[0] + daily * later[-1]
    return best, costs


@kernel
def _slopes(best: Any, following: Any, exceed: Array, ruin: Array, daily: float) -> Array:
    """The discounted chance that each start of a year leads to each next one, or to ruin."""
    rows, counts, days = best.shape
    slopes = np.zeros((rows + 1, rows + 1))
    slopes[-1, -2] = daily**days
    for row in range(rows):
        mass = np.zeros(counts)
        mass[0] = 1.0
        for day in range(days):
            mass *= daily
            for n in range(counts - 2, -1, -1):
                action = best[row, n, day]
                slopes[row, -1] += mass[n] * ruin[row, action]
                mass[n + 1] += mass[n] * (exceed[action] - ruin[row, action])
                mass[n] *= 1 - exceed[action]
        for n in range(counts):
            slopes[row, following[n]] += mass[n]
    return slopes
