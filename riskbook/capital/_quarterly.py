"""The cheapest reports under quarterly reviews, the moving average and a stressed VaR."""

import math
from typing import Any

import numpy as np
import pandas as pd

from riskbook import _checks, _memory
from riskbook._checks import Array
from riskbook._lazy import special, stats
from riskbook._progress import progress
from riskbook.capital import _rolling
from riskbook.capital._policy import normal_var
from riskbook.capital._quarterly_result import QuarterlyPolicy
from riskbook.capital._rules import BASEL, Rules, check_rules

_MAX_YEARS = 200
_TOLERANCE = 1e-6


def quarterly_policy(
    stressed: float = 0.0,
    penalty: float = 1e12,
    *,
    rules: Rules = BASEL,
    reviews: int = 4,
    actions: int = 300,
    min_report: float = 0.01,
    max_report: float = 3.0,
    points: int = 7,
) -> QuarterlyPolicy:
    """The reports with the lowest long-run mean charge, when each review counts the last year.

    This is a model of the incentives that the rules create. Reporting anything but the estimated
    VaR breaks them.

    Returns are independent and normal, and the bank knows its VaR. The charge is that of `charge`,
    without the maximum with the day's own VaR. Nobody goes bankrupt, and nothing is discounted.

    Parameters
    ----------
    stressed : float
        The stressed VaR over the true VaR: 0 for Basel II, and 1 or more for Basel 2.5. It bears
        the same multiplier, is not backtested, and does not change with the report.
    penalty : float
        The cost of each exceedance that takes the next review's count past the rules' limit, or
        further past it, in daily standard deviations. The default is about a year of
        `optimal_policy`'s penalty.
    rules : Rules
    reviews : int
        Reviews a year, up to 12. The rules' window must fit between two of them.
    actions, min_report, max_report : int, float, float
        The bank picks among `actions` evenly spaced multiples of its VaR, between these two.
    points : int
        The size of the grid for the reports that the average carries past a review. A coarse one
        overstates the saving a little.

    Examples
    --------
    >>> round(quarterly_policy(stressed=1.0, points=2).saving, 3)
    0.016
    """
    rules = check_rules(rules)
    stressed = _checks.number("stressed", stressed, at_least=0, at_most=1e6)
    penalty = _checks.number("penalty", penalty, at_least=0, at_most=1e15)
    reviews = _checks.integer(
        "reviews", reviews, at_least=1, at_most=min(rules.days // rules.window, 12)
    )
    actions = _checks.integer("actions", actions, at_least=2, at_most=30_000)
    lowest = _checks.number("min_report", min_report, above=0)
    highest = _checks.number("max_report", max_report, above=lowest)
    most = len(rules.levels) * math.comb(rules.limit + 1 + reviews, reviews)
    given = f"reviews={reviews} and {rules.limit + 1} multipliers"
    points = _memory.size("points", points, most * (2 * rules.days + 250), at_least=2, given=given)

    z = normal_var(rules.tail)
    places, states = _rolling.chain(rules, reviews)
    days = _rolling.calendar(rules, reviews)
    reports, grid = np.linspace(lowest, highest, actions), np.linspace(lowest, highest, points)
    choices = reports, special.ndtr(-z * reports), np.linspace(0, points - 1, actions), grid
    fines = (states.counted >= rules.limit) * penalty / (z * math.sqrt(rules.horizon))
    best = np.full((rules.days, len(places), points), np.abs(reports - 1).argmin(), np.int16)
    _relative_value_iteration(best, states, days, choices, (stressed, fines))
    means, found = _long_run(best, states, days, choices)

    multiplier, charged, report, chance, over = means.mean(axis=0).tolist()
    counts = np.arange(rules.days + 1)
    earned = np.take(rules.multipliers, counts, mode="clip")
    truthful = float(stats.binom.pmf(counts, rules.days, rules.tail) @ earned)
    index = pd.RangeIndex(1, rules.days + 1, name="day")
    return QuarterlyPolicy(
        saving=1 - (charged + multiplier * stressed) / (truthful * (1 + stressed)),
        mean_report=report,
        mean_multiplier=multiplier,
        mean_exceedances=chance * rules.days,
        over_reporting=over,
        stressed=stressed,
        reviews=reviews,
        rules=rules,
        exceedances=pd.Series(found / reviews, name="probability").rename_axis("exceedances"),
        by_day=pd.DataFrame(means[:, 2:4], index, ["report", "exceedance"]),
        _places=places,
        _tables=(best, states, days, (reports, grid)),
    )


def _relative_value_iteration(best: Any, *problem: Any) -> None:
    """Add years to the horizon, until one more costs the same from every state. Fills `best`."""
    value = np.zeros(best.shape[1:])
    for _ in progress(range(_MAX_YEARS), "Solving"):
        earlier, value = value, _rolling.sweep(value, best, *problem)
        year = value[0, 0]
        value -= year
        if np.allclose(value, earlier, rtol=_TOLERANCE, atol=_TOLERANCE * year):
            return
    raise RuntimeError(f"The policy did not settle in {_MAX_YEARS} years. Try other actions.")


def _long_run(best: Any, *problem: Any) -> tuple[Array, Array]:
    """The daily means and the reviews' counts, once a year leaves the distribution as it was."""
    mass = np.zeros(best.shape[1:])
    mass[0, 0] = 1
    for _ in range(_MAX_YEARS):
        earlier, (mass, means, found) = mass, _rolling.carry(mass, best, *problem)
        if np.abs(mass - earlier).sum() < _TOLERANCE:
            return means, found
    raise RuntimeError(f"The record did not settle in {_MAX_YEARS} years. Try other actions.")
