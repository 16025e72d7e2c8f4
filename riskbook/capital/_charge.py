"""The capital charge that the rules set on a series of reported VaRs."""

import math
from typing import Any

import numpy as np
import pandas as pd

from riskbook import _checks, _dates, _doubts
from riskbook._checks import Array
from riskbook._labels import as_pandas, daily, daily_returns
from riskbook.capital._rules import BASEL, Rules, check_rules


def charge(
    returns: Any, var: Any, *, rules: Rules = BASEL, reviews: int = 4, stressed_var: Any = None
) -> pd.DataFrame:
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
    stressed_var : float, array_like of shape (days,) or Series, optional
        Basel 2.5's one-day stressed VaR, given as `var` is, for every day that is charged. It adds
        a second term of the same form, with the same multiplier, and is not backtested.

    Returns
    -------
    DataFrame
        A row a day: ``return``, ``var``, ``exceeded`` (the loss was above the VaR),
        ``exceedances`` (in the 250 days to this one's close), ``multiplier``, ``charge`` (in the
        unit of `var`) and ``bankrupt`` (the loss was above the charge). With `stressed_var`, also
        that column and ``stressed_charge``, which is its part of ``charge``.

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

    def term(risk: pd.Series) -> Any:
        average = risk.rolling(rules.window, min_periods=1).mean()
        return math.sqrt(rules.horizon) * np.maximum(days["multiplier"] * average, risk)

    days["charge"] = term(days["var"])
    if stressed_var is not None:
        days["stressed_var"] = stressed_on(days, returns, stressed_var)
        days["stressed_charge"] = term(days["stressed_var"])
        days["charge"] += days["stressed_charge"]
    days["bankrupt"] = -days["return"] > days["charge"]
    return days


def stressed_on(days: pd.DataFrame, returns: Any, stressed_var: Any) -> Array:
    """The stressed VaR of each of `days`, which `paired` took from `returns`."""
    stressed = paired(returns, stressed_var, "stressed_var")["var"]
    if isinstance(as_pandas(returns), pd.Series | pd.DataFrame):
        stressed = stressed[stressed.index.isin(days.index)]
    if len(stressed) < len(days):
        raise ValueError(
            f"stressed_var covers {len(stressed):,} of the {len(days):,} days that have a var. "
            "Give it for each of them, or cut var to the same period."
        )
    return stressed.to_numpy()[-len(days) :]


def paired(returns: Any, var: Any, name: str = "var") -> pd.DataFrame:
    """The columns ``return`` and ``var``, checked, on the days that have a forecast."""
    returns, var = as_pandas(returns), as_pandas(var)
    gains = daily_returns(returns, gaps=True)
    risks = daily(name, np.full(len(gains), var) if np.ndim(var) == 0 else var, gaps=True)
    dated = [isinstance(x, pd.Series | pd.DataFrame) for x in (returns, var)]
    if all(dated):
        own = gains.index
        gains.index, risks.index = _dates.alike(*map(_dates.or_labels, (own, risks.index)))
        common = gains.index
        if not (gains.index.is_monotonic_increasing and risks.index.is_monotonic_increasing):
            raise ValueError(
                f"The labels of returns and {name} must rise. Call sort_index() first."
            )
        try:
            both = slice(max(gains.index[0], risks.index[0]), min(gains.index[-1], risks.index[-1]))
        except TypeError:
            raise ValueError(
                f"returns and {name} have different kinds of index. Give both the same dates."
            ) from None
        gains, risks = gains.loc[both], risks.loc[both]
    elif len(gains) != len(risks):
        raise ValueError(
            f"returns has {len(gains)} days and {name} has {len(risks)}. Give one VaR a day, or "
            "two Series to be matched by date."
        )
    else:
        gains.index = risks.index = risks.index if dated[1] else gains.index
    days = pd.DataFrame({"return": gains, "var": risks})
    days = days[days["var"].notna().cummax()].copy()
    if days.empty:
        raise ValueError(
            f"No day has both a return and a VaR. Check the dates of returns and {name}."
        )
    _checks.finite("returns", days["return"], "Every day with a VaR needs a return.")
    _checks.finite(name, days["var"], "Every day after the first forecast needs one.")
    if all(dated):  # every day left has a return, and takes back the label that it came with
        days.index = days.index if common is own else own[common.isin(days.index)]
    if (days["var"] <= 0).any():
        raise ValueError(
            f"{name} must be above 0, since VaR is a positive loss; got {days['var'].min():g}. "
            f"If it holds quantiles of the return, pass -{name}."
        )
    _doubts.if_units_differ(days["return"].to_numpy(), days["var"].to_numpy())
    return days
