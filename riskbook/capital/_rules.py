"""The supervisor's rules, and the capital charge that they set on a series of reported VaRs."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from riskbook import _checks, _dates, _doubts, _memory
from riskbook._checks import Array
from riskbook._labels import as_pandas, daily, daily_returns


@dataclass(frozen=True)
class Rules:
    """How reported VaRs and their exceedances turn into capital. The defaults are Basel II's.

    Parameters
    ----------
    multipliers : sequence of floats, each at least 1
        The multiplier after 0, 1, 2, ... exceedances. Any higher count gets the last one too,
        but `optimal_policy` takes it to cost the bank its model's approval.
    days : int
        Trading days in a year, which is the period that a review looks back on.
    window : int
        Reports in the moving average, today's included.
    horizon : float
        Days to which the one-day VaR is scaled, by the square root.
    tail : float
        The VaR's tail probability.
    """

    multipliers: tuple[float, ...] = (3.0, 3.0, 3.0, 3.0, 3.0, 3.4, 3.5, 3.65, 3.75, 3.85, 4.0)
    days: int = 250
    window: int = 60
    horizon: float = 10.0
    tail: float = 0.01

    def __post_init__(self) -> None:
        table = _checks.finite("multipliers", self.multipliers)
        if table.ndim != 1 or len(table) < 2 or table.min() < 1:
            raise ValueError(
                "multipliers must list two or more numbers of at least 1, for 0, 1, 2, ... "
                f"exceedances; got {_checks.shown(self.multipliers)}."
            )
        days = _memory.size("days", self.days, 32 * len(np.unique(table)) * (len(table) + 1))
        checked = {
            "multipliers": tuple(table.tolist()),
            "days": days,
            "window": _checks.integer("window", self.window, at_least=1, at_most=days),
            "horizon": _checks.number("horizon", self.horizon, at_least=1),
            "tail": _checks.tail_probability(self.tail),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def limit(self) -> int:
        """The highest count of exceedances that the table lists."""
        return len(self.multipliers) - 1

    @property
    def levels(self) -> Array:
        """The distinct multipliers, ascending."""
        return np.unique(self.multipliers)

    @property
    def _level_after(self) -> NDArray[np.intp]:
        """The place in `levels` that each count earns, from 0 to one past the limit."""
        return np.searchsorted(self.levels, [*self.multipliers, self.multipliers[-1]])

    def _review_days(self, reviews: Any) -> NDArray[np.intp]:
        """The days of the year, counted from 1, at whose close the multiplier is reviewed."""
        reviews = _checks.integer("reviews", reviews, at_least=1, at_most=self.days)
        return np.arange(1, reviews + 1) * self.days // reviews


BASEL = Rules()
FRTB = Rules((1.5, 1.5, 1.5, 1.5, 1.5, 1.7, 1.76, 1.83, 1.88, 1.92, 2.0))


def check_rules(rules: Any) -> Rules:
    return _checks.instance("rules", rules, Rules, "capital.BASEL, capital.FRTB or a capital.Rules")


def charge(returns: Any, var: Any, *, rules: Rules = BASEL, reviews: int = 4) -> pd.DataFrame:
    """The Basel capital charge for market risk, day by day.

    The charge is the square root of ten times the larger of the day's VaR and the multiplier times
    the mean of the last 60 VaRs. It uses no return of its own day or later. The series starts
    with a clean record: the multiplier is the one for no exceedances, and the mean and the count
    take the days that there are so far.

    Parameters
    ----------
    returns : array_like of shape (days,) or Series
        Daily returns or profit, gains positive, oldest first.
    var : float, array_like of shape (days,) or Series
        The one-day VaR reported for each day before it began, as a positive loss in the same unit.
        Two Series are matched by date, over the period that both cover. Days before the first
        VaR, which a rolling window leaves missing, are dropped.
    rules : Rules
    reviews : int
        Reviews a year, each of the last 250 days. Basel asks for 4; 250 reviews daily, and 1 is
        the model of Seixas (2016).

    Returns
    -------
    DataFrame
        A row a day: ``return``, ``var``, ``exceeded`` (the loss was above the VaR),
        ``exceedances`` (in the 250 days to this one's close), ``multiplier``, ``charge`` (in the
        unit of `var`) and ``bankrupt`` (the loss was above the charge).

    Examples
    --------
    >>> days = charge([0.01, -0.03, 0.0], var=0.02)
    >>> days["charge"].round(4).tolist(), days["exceedances"].tolist()
    ([0.1897, 0.1897, 0.1897], [0, 1, 1])
    """
    rules = check_rules(rules)
    days = paired(returns, var)
    days["exceeded"] = -days["return"] > days["var"]
    days["exceedances"] = days["exceeded"].rolling(rules.days, min_periods=1).sum().astype(int)
    reviewed = np.isin(np.arange(len(days)) % rules.days + 1, rules._review_days(reviews))
    on_record = days["exceedances"].where(reviewed).ffill().shift().fillna(0).astype(int)
    days["multiplier"] = np.take(rules.multipliers, on_record, mode="clip")
    average = days["var"].rolling(rules.window, min_periods=1).mean()
    days["charge"] = math.sqrt(rules.horizon) * np.maximum(
        days["multiplier"] * average, days["var"]
    )
    days["bankrupt"] = -days["return"] > days["charge"]
    return days


def paired(returns: Any, var: Any) -> pd.DataFrame:
    """The columns ``return`` and ``var``, checked, on the days that have a forecast."""
    returns, var = as_pandas(returns), as_pandas(var)
    gains = daily_returns(returns, gaps=True)
    risks = daily("var", np.full(len(gains), var) if np.ndim(var) == 0 else var, gaps=True)
    dated = [isinstance(x, pd.Series | pd.DataFrame) for x in (returns, var)]
    if all(dated):
        own = gains.index
        gains.index, risks.index = _dates.alike(*map(_dates.or_labels, (own, risks.index)))
        common = gains.index
        if not (gains.index.is_monotonic_increasing and risks.index.is_monotonic_increasing):
            raise ValueError("The labels of returns and var must rise. Call sort_index() first.")
        try:
            both = slice(max(gains.index[0], risks.index[0]), min(gains.index[-1], risks.index[-1]))
        except TypeError:
            raise ValueError(
                "returns and var have different kinds of index. Give both the same dates."
            ) from None
        gains, risks = gains.loc[both], risks.loc[both]
    elif len(gains) != len(risks):
        raise ValueError(
            f"returns has {len(gains)} days and var has {len(risks)}. Give one VaR a day, or two "
            "Series to be matched by date."
        )
    else:
        gains.index = risks.index = risks.index if dated[1] else gains.index
    days = pd.DataFrame({"return": gains, "var": risks})
    days = days[days["var"].notna().cummax()].copy()
    if days.empty:
        raise ValueError("No day has both a return and a VaR. Check the dates of returns and var.")
    _checks.finite("returns", days["return"], "Every day with a VaR needs a return.")
    _checks.finite("var", days["var"], "Every day after the first forecast needs one.")
    if all(dated):  # every day left has a return, and takes back the label that it came with
        days.index = days.index if common is own else own[common.isin(days.index)]
    if (days["var"] <= 0).any():
        raise ValueError(
            f"var must be above 0, since VaR is a positive loss; got {days['var'].min():g}. "
            "If it holds quantiles of the return, pass -var."
        )
    _doubts.if_units_differ(days["return"].to_numpy(), days["var"].to_numpy())
    return days
