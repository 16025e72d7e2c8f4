"""What a policy leads to, with no simulation: probability is carried forward a day at a time."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from riskbook import _checks
from riskbook._checks import Array
from riskbook._jit import kernel
from riskbook._progress import progress
from riskbook.capital._policy import Policy, chance_beyond, check_policy, estimated_var


@dataclass(frozen=True, eq=False)
class Distribution:
    """The distribution of one year, picked at random from those that a bank lives through.

    Attributes
    ----------
    mean_charge : float
        The mean daily charge, as a fraction of the position.
    mean_report, report_error : float
        The mean multiple of the estimated VaR, and its root mean square distance from 1.
    mean_exceedances : float
    exceedances, multipliers : Series
        The probability of each year-end count, and of each multiplier. The last count stands for
        every one past the rules' limit.
    transitions : DataFrame
        The probability of each year-end count (columns) under each multiplier (rows).
    by_day : DataFrame
        The mean ``report`` and the chance of an ``exceedance``, by days left.
    """

    mean_charge: float
    mean_report: float
    report_error: float
    mean_exceedances: float
    exceedances: pd.Series = field(repr=False)
    multipliers: pd.Series = field(repr=False)
    transitions: pd.DataFrame = field(repr=False)
    by_day: pd.DataFrame = field(repr=False)


def distribution(
    policy: Policy,
    years: int | None = 30,
    volatility_ratio: float = 1.0,
    reset_window: bool = False,
    *,
    volatility: float = 0.017,
    law: Any = None,
    averaging: bool = True,
    limit_report: float | None = None,
) -> Distribution:
    """The exact distribution of exceedances and multipliers under `policy`, and the mean charge.

    The arguments are those of `simulate`, and ``years=None`` gives the long run. Reviews are
    yearly, nobody goes bankrupt, and the charge leaves out the maximum with the day's own VaR.

    Examples
    --------
    >>> from riskbook.capital import constant_policy
    >>> round(distribution(constant_policy(1.0)).mean_exceedances, 10)
    2.5
    """
    rules = check_policy(policy).rules
    var = estimated_var(rules, volatility, volatility_ratio)
    reports = policy._in_practice(limit_report)
    exceed = chance_beyond(
        policy.law if law is None else law, rules.tail, volatility_ratio * reports
    )
    levels, following = rules.levels, rules._level_after
    mass, ends, outlook = _carry(exceed, levels[following])
    moves = ends @ np.eye(len(levels))[following]
    shares, followed = _time_spent(moves, following[0], years)

    # A report stays in the average for a whole window, so a late one spills into the next year.
    window = rules.window if averaging else 1
    spill = np.maximum(1 - np.arange(rules.days, 0, -1) / window, 0)
    reported = mass * reports
    own = (shares * levels) @ (reported.sum(axis=1) @ (1 - spill))
    if reset_window:
        inherited = shares @ levels * spill.sum()
    else:
        first_year = 0 if years is None else rules.multipliers[0] * spill.sum() / years
        inherited = first_year + followed @ ((reported * outlook).sum(axis=1) @ spill)

    by_day = pd.DataFrame(
        {
            "report": shares @ reported.sum(axis=1),
            "exceedance": shares @ (mass * exceed).sum(axis=1),
        },
        pd.RangeIndex(rules.days, 0, -1, name="days_left"),
    )
    counts = pd.RangeIndex(rules.limit + 2, name="exceedances")
    multipliers = pd.Index(levels, name="multiplier")
    return Distribution(
        float(var * math.sqrt(rules.horizon) * (own + inherited) / rules.days),
        float(by_day["report"].mean()),
        math.sqrt(shares @ (mass * (reports - 1) ** 2).sum(axis=(1, 2)) / rules.days),
        float(by_day["exceedance"].sum()),
        pd.Series(shares @ ends, counts, name="probability"),
        pd.Series(shares, multipliers, name="probability"),
        pd.DataFrame(ends, multipliers, counts),
        by_day,
    )


def _time_spent(moves: Array, first: int, years: int | None) -> tuple[Array, Array]:
    """The share of years under each multiplier: of all years, and of all but the last."""
    now = np.eye(len(moves))[first]
    if years is None:
        lazy = (moves + np.eye(len(moves))) / 2  # the same long run, and it cannot cycle
        for _ in range(50):
            lazy = lazy @ lazy
            lazy /= lazy.sum(axis=1, keepdims=True)
        return lazy[first], lazy[first]
    years = _checks.integer("years", years, at_least=1)
    earlier = np.zeros(len(moves))
    for _ in progress(range(years - 1), "Years"):
        earlier, now = earlier + now, now @ moves
    return (earlier + now) / years, earlier / years


@kernel
def _carry(exceed: Array, earned: Array) -> tuple[Array, Array, Array]:
    """Each state's probability, each year-end count's, and each state's mean next multiplier."""
    levels, counts, days = exceed.shape
    mass, outlook = np.empty_like(exceed), np.empty_like(exceed)
    ends = np.zeros((levels, counts))
    for level in range(levels):
        now, later = ends[level], earned.copy()
        now[0] = 1.0
        for day in range(days):
            for n in range(counts):
                mass[level, n, day] = now[n]
            for n in range(counts - 2, -1, -1):
                moved = now[n] * exceed[level, n, day]
                now[n + 1] += moved
                now[n] -= moved
        for day in range(days - 1, -1, -1):
            for n in range(counts - 1):
                later[n] += exceed[level, n, day] * (later[n + 1] - later[n])
            for n in range(counts):
                outlook[level, n, day] = later[n]
    return mass, ends, outlook
