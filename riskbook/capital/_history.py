"""A policy applied to a real series of returns and VaR forecasts."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from riskbook import _checks
from riskbook._checks import Array
from riskbook.capital import _rolling
from riskbook.capital._charge import charge, paired, stressed_on
from riskbook.capital._policy import Policy
from riskbook.capital._quarterly_result import QuarterlyPolicy
from riskbook.capital._rules import Rules


@dataclass(frozen=True, eq=False)
class Replay:
    """Two banks through one history.

    Attributes
    ----------
    saving : float
        The mean of 1 - optimal charge / truthful charge, over the days that both began.
    better : float
        The share of those days on which the policy had the lower charge.
    optimal, truthful : DataFrame
        Each bank's days as `charge` gives them, with ``var`` as reported and ``report`` as its
        multiple of the forecast. A bank's last row is the day of its bankruptcy, if it had one.
    """

    saving: float
    better: float
    optimal: pd.DataFrame = field(repr=False)
    truthful: pd.DataFrame = field(repr=False)


def replay(
    policy: Policy | QuarterlyPolicy,
    returns: Any,
    var: Any,
    *,
    reviews: int | None = None,
    limit_report: float | None = None,
    stressed_var: Any = None,
) -> Replay:
    """Report the forecasts `var` by `policy` and truthfully, and charge each bank for `returns`.

    A year is ``policy.rules.days`` rows, counted from the first forecast. A day's report depends
    only on its forecast and on earlier days. A bankruptcy ends that bank's rows, and warns.
    `returns`, `var` and `stressed_var` are as in `charge`.

    For a `Policy`, the two banks and the other arguments are as in `simulate`, with one review a
    year by default. A `QuarterlyPolicy` keeps its own reviews, beside a bank that is always
    truthful, and its stressed VaR is by default ``policy.stressed`` times the forecast.
    """
    if not isinstance(policy, QuarterlyPolicy):
        wanted = "from capital.optimal_policy(), quarterly_policy() or constant_policy()"
        _checks.instance("policy", policy, Policy, wanted)
    days = paired(returns, var)
    stressed = None if stressed_var is None else stressed_on(days, returns, stressed_var)
    if isinstance(policy, QuarterlyPolicy):
        if reviews not in (None, policy.reviews) or limit_report is not None:
            raise ValueError(
                f"This policy was solved for reviews={policy.reviews}, and makes its own report at "
                "the limit. Leave out reviews and limit_report."
            )
        gains, risks = days.to_numpy().T.copy()
        reviews = policy.reviews
        both = [_rolling.follow(gains, risks, *policy._tables), np.ones(len(days))]
        if stressed is None and policy.stressed:
            stressed = policy.stressed * risks
    else:
        reviews = 1 if reviews is None else reviews
        tables = policy._beside_truth(limit_report)
        both = [_follow(table, days, policy.rules, reviews) for table in tables]

    banks = []
    for name, reports in zip(["policy's", "truthful"], both, strict=True):
        reported = reports * days["var"]
        bank = charge(
            days["return"], reported, rules=policy.rules, reviews=reviews, stressed_var=stressed
        )
        bank["report"] = reports
        if bank["bankrupt"].any():
            bank = bank.iloc[: bank["bankrupt"].argmax() + 1]
            when = _checks.day(bank.index[-1])
            _checks.warn(f"The {name} bank is bankrupt at {when}, and the comparison ends there.")
        banks.append(bank)
    ratio = (banks[0]["charge"] / banks[1]["charge"]).dropna()
    return Replay(float(1 - ratio.mean()), float((ratio < 1).mean()), *banks)


def _follow(table: Array, days: pd.DataFrame, rules: Rules, reviews: int) -> Array:
    """Each day's report from a yearly policy's table, whose count starts afresh each year."""
    review_days, following = set(rules._review_days(reviews).tolist()), rules._level_after
    reports, exceeded = np.empty(len(days)), np.zeros(len(days), bool)
    level, count, top = following[0], 0, rules.limit + 1
    for t, (gain, forecast) in enumerate(days.to_numpy().tolist()):
        day = t % rules.days
        count = count if day else 0
        reports[t] = table[level, min(count, top), day]
        exceeded[t] = -gain > reports[t] * forecast
        count += int(exceeded[t])
        if day + 1 in review_days:
            level = following[min(exceeded[max(t + 1 - rules.days, 0) : t + 1].sum(), top)]
    return reports
