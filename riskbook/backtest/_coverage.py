"""Tests of VaR, which see only the days on which it was exceeded."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from riskbook import _checks
from riskbook._checks import Array
from riskbook._lazy import special, stats
from riskbook.backtest._inputs import Result, record

TIE = 1e-9  # two statistics this close are equal but for rounding


def exceedances(returns: Any, var: Any) -> pd.Series:
    """True on each day whose loss is larger than its VaR. The arguments are as in `kupiec`."""
    days = record(returns, var)
    return pd.Series(days.hits, days.index, name="exceedance")


def binomial(
    returns: Any, var: Any, tail: float = 0.01, *, alternative: str = "two-sided"
) -> Result:
    """The exact test of the number of exceedances, which is the statistic.

    `alternative` is "two-sided", "greater" (too many: the VaR is too low) or "less". Other
    arguments are as in `kupiec`.
    """
    tail, days = _checks.tail_probability(tail), record(returns, var)
    _checks.choice("alternative", alternative, ["two-sided", "greater", "less"])
    count = int(days.hits.sum())
    pvalue = stats.binomtest(count, len(days.loss), tail, alternative).pvalue
    return days.result("Binomial", count, pvalue)


def kupiec(returns: Any, var: Any, tail: float = 0.01, *, exact: bool = False) -> Result:
    """Kupiec's test of unconditional coverage, LR_uc: that exceedances come at the rate `tail`.

    Parameters
    ----------
    returns : array_like or Series of shape (days,)
        Oldest first, with no missing values.
    var : array_like or Series of shape (days,), or a number
        Each day's VaR, as a positive loss. Two Series must have the same index.
    tail : float in (0, 1)
    exact : bool
        Take the p-value from the statistic's exact distribution, in place of the usual chi-squared
        one. The two differ most when few exceedances are expected.

    Examples
    --------
    >>> print(kupiec([-3] * 7 + [1] * 243, var=2))
    Kupiec test: 7 exceedances in 250 days, statistic 5.497, p-value 0.019
    """
    tail, days = _checks.tail_probability(tail), record(returns, var)
    size = len(days.loss)
    statistic = _rate_ratio(days.hits.sum(), size, tail)
    pvalue = stats.chi2.sf(statistic, 1)
    if exact:
        counts = np.arange(size + 1)
        as_extreme = counts[_rate_ratio(counts, size, tail) >= statistic - TIE]
        pvalue = stats.binom.pmf(as_extreme, size, tail).sum()
    return days.result("Kupiec", statistic, pvalue)


def independence(returns: Any, var: Any, tail: float = 0.01, *, exact: bool = False) -> Result:
    """Christoffersen's test of independence, LR_ind: that exceedances do not cluster.

    It asks whether an exceedance is more or less likely the day after another.

    The exact p-value is over all orderings of the observed exceedances. `tail` plays no part, and
    is accepted so that all the tests are called alike. See `kupiec`.
    """
    _checks.tail_probability(tail)
    days = record(returns, var)
    statistic = _order_ratio(_transitions(days.hits))
    pvalue = stats.chi2.sf(statistic, 1)
    if exact:
        pvalue = _order_pvalue(statistic, int(days.hits.sum()), len(days.loss))
    return days.result("Independence", statistic, pvalue)


def conditional_coverage(
    returns: Any, var: Any, tail: float = 0.01, *, exact: bool = False
) -> Result:
    """Christoffersen's joint test, LR_cc: the sum of the `kupiec` and `independence` statistics."""
    tail, days = _checks.tail_probability(tail), record(returns, var)
    size = len(days.loss)
    statistic = _rate_ratio(days.hits.sum(), size, tail) + _order_ratio(_transitions(days.hits))
    pvalue = stats.chi2.sf(statistic, 2)
    if exact:
        counts = np.arange(size + 1)
        chances = stats.binom.pmf(counts, size, tail)
        needed = statistic - _rate_ratio(counts, size, tail)
        # Counts too rare to matter are taken as extreme, which adds under 1e-15 to the p-value.
        in_doubt = (needed > 0) & (chances > 1e-18)
        pvalue = chances[~in_doubt].sum() + sum(
            chances[count] * _order_pvalue(needed[count], count, size) for count in counts[in_doubt]
        )
    return days.result("Conditional coverage", statistic, pvalue)


@dataclass(frozen=True)
class TrafficLight:
    """The `zone`, and the `probability` that a correct VaR has this many exceedances or fewer."""

    zone: str
    probability: float
    exceedances: int
    days: int

    def __str__(self) -> str:
        return (
            f"{self.zone} zone: {self.exceedances:,} exceedances in {self.days:,} days, "
            f"cumulative probability {self.probability:.4f}"
        )


def traffic_light(returns: Any, var: Any, tail: float = 0.01) -> TrafficLight:
    """The Basel zone: "yellow" from a cumulative probability of 95%, and "red" from 99.99%.

    All the days given are used; the Basel rule takes the last 250. A record with no exceedance is
    "green" however short it is. The arguments are as in `kupiec`.

    Examples
    --------
    >>> print(traffic_light([-3] * 5 + [1] * 245, var=2))
    yellow zone: 5 exceedances in 250 days, cumulative probability 0.9588
    """
    tail, days = _checks.tail_probability(tail), record(returns, var)
    count, size = int(days.hits.sum()), len(days.loss)
    probability = float(stats.binom.cdf(count, size, tail))
    zone = (
        "green" if probability < 0.95 or not count else "yellow" if probability < 0.9999 else "red"
    )
    return TrafficLight(zone, probability, count, size)


def likelihood_ratio(observed: Any, expected: Any, axis: Any) -> Any:
    """Twice the log likelihood ratio of counts. In logs nothing underflows, and 0 log 0 is 0."""
    return np.maximum(2 * special.rel_entr(observed, expected).sum(axis=axis), 0)


def _rate_ratio(count: Any, size: int, tail: float) -> Any:
    observed = np.stack([count, size - count], axis=-1)
    return likelihood_ratio(observed, size * np.array([tail, 1 - tail]), -1)


def _transitions(hits: Any) -> Array:
    """How often a day of each kind (row) is followed by a day of each kind (column)."""
    return np.bincount(2 * hits[:-1] + hits[1:], minlength=4).reshape(2, 2).astype(float)


def _order_ratio(table: Array) -> Any:
    """The statistic of each 2 by 2 table in the first two axes."""
    total = np.maximum(table.sum(axis=(0, 1)), 1)
    return likelihood_ratio(table, table.sum(axis=1)[:, None] * table.sum(axis=0) / total, (0, 1))


def _order_pvalue(statistic: float, count: int, size: int) -> float:
    """The share of the orderings of `count` exceedances in `size` days that reach `statistic`.

    The table of transitions is fixed by the number of runs of exceedances, and by whether the
    first and last days are in one. So it is enough to count the ways to cut each kind into runs.
    """
    if count in (0, size):
        return float(statistic <= TIE)
    runs, first, last = np.mgrid[1 : count + 1, :2, :2].reshape(3, -1)
    gaps = runs + 1 - first - last
    table = np.array([[size - count - gaps, runs - first], [runs - last, count - runs]])
    possible = (gaps >= 1) & (gaps <= size - count)
    runs, gaps, table = runs[possible], gaps[possible], table[..., possible]
    ways = _log_choose(count - 1, runs - 1) + _log_choose(size - count - 1, gaps - 1)
    return float(special.softmax(ways)[_order_ratio(table) >= statistic - TIE].sum())


def _log_choose(n: int, k: Any) -> Array:
    return -np.log(n + 1) - special.betaln(k + 1, n - k + 1)
