"""A bank that follows a policy and a truthful one, side by side on the same simulated returns."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from riskbook import _memory, _random
from riskbook._checks import Array
from riskbook.capital import _paths
from riskbook.capital._policy import Policy, chance_beyond, check_policy, estimated_var
from riskbook.capital._rules import Rules


@dataclass(frozen=True, eq=False)
class Outcomes:
    """One bank's years, in arrays of shape (paths, years) that are NaN from its bankruptcy on.

    Attributes
    ----------
    charges : array
        The year's mean daily charge, as a fraction of the position.
    exceedances : array
        The year's count.
    """

    rules: Rules
    charges: Array = field(repr=False)
    exceedances: Array = field(repr=False)

    @property
    def multipliers(self) -> Array:
        """The multiplier with which each year began."""
        record = np.zeros(self.charges.shape, np.int32)
        record[:, 1:] = np.nan_to_num(self.exceedances[:, :-1])
        multipliers = np.take(self.rules.multipliers, record, mode="clip")
        multipliers[np.isnan(self.charges)] = np.nan
        return multipliers

    @property
    def mean_charge(self) -> float:
        """The mean daily charge over all completed years."""
        return float(np.nanmean(self.charges))

    @property
    def mean_charge_error(self) -> float:
        """The standard error of `mean_charge`."""
        return _pooled(np.nansum(self.charges, axis=1), (self.charges > 0).sum(axis=1))[1]

    @property
    def bankruptcies(self) -> int:
        """The paths on which a day's loss was above that day's charge."""
        return int(np.isnan(self.charges[:, -1]).sum())

    @property
    def years_past_limit(self) -> int:
        """The completed years with more exceedances than the rules' table lists."""
        return int((self.exceedances > self.rules.limit).sum())


@dataclass(frozen=True, eq=False)
class Study:
    """The two banks compared over the years that both completed. Each error is a standard error.

    Attributes
    ----------
    saving, saving_error : float
        The mean over days of 1 - optimal charge / truthful charge.
    gain, gain_error : float
        The mean over years of the extra income, relative to the truthful bank's, when each bank
        holds the position that a fixed capital allows.
    better, better_error : float
        The share of years in which the policy had the lower mean charge.
    optimal, truthful : Outcomes
    path_savings, path_gains, path_better : arrays of shape (paths,)
        The same three for each path; NaN for one that ended in its first year.
    """

    saving: float
    saving_error: float
    gain: float
    gain_error: float
    better: float
    better_error: float
    optimal: Outcomes = field(repr=False)
    truthful: Outcomes = field(repr=False)
    path_savings: Array = field(repr=False)
    path_gains: Array = field(repr=False)
    path_better: Array = field(repr=False)

    def __str__(self) -> str:
        paths, years = self.optimal.charges.shape
        return (
            f"{paths:,} paths of {years} years\n"
            f"saving {self.saving:.2%} (standard error {self.saving_error:.3%}), "
            f"cheaper in {self.better:.1%} of years"
        ) + "".join(
            f"\n{name}: mean charge {bank.mean_charge:.2%}, {bank.bankruptcies:,} bankruptcies, "
            f"{bank.years_past_limit:,} years past the limit"
            for name, bank in [("optimal", self.optimal), ("truthful", self.truthful)]
        )


def simulate(
    policy: Policy,
    paths: int = 100_000,
    years: int = 30,
    volatility_ratio: float = 1.0,
    reset_window: bool = False,
    seed: int = 0,
    *,
    volatility: float = 0.017,
    law: Any = None,
    reviews: int = 1,
    averaging: bool = True,
    maximum: bool = True,
    limit_report: float | None = None,
) -> Study:
    """Simulate the charges of `policy` and of truthful reports, under the policy's rules.

    Both banks start with a clean record and a window of truthful reports. As in Seixas (2016),
    the truthful bank leaves the truth once its count for the year reaches the limit, and then
    reports as the policy does there. A bank that passes the limit carries on, with the table's last
    multiplier. A loss above the charge is bankruptcy, which ends that bank's path.

    Parameters
    ----------
    policy : Policy
    paths, years : int
    volatility_ratio : float
        The banks' estimate of volatility, and so of VaR, over the true one. 0.94 is 6% too low.
    reset_window : bool
        Refill the average with truthful reports each new year, as the thesis's code does.
    seed : int
        The result does not depend on the number of threads.
    volatility : float
        Daily. It only scales the charges. Another distribution is given this normal one's VaR.
    law : distribution, optional
        The true shape of the returns, if it is not the one that the policy assumes.
    reviews : int
        Reviews a year, each of the last 250 days. The policy still counts from each new year.
    averaging : bool
        If false, the day's report replaces the 60-day average.
    maximum : bool
        If false, the charge may fall below the day's own VaR, as in the thesis's code.
    limit_report : float, optional
        What both banks report at the limit, in place of the policy's choice. With 1, the
        truthful bank is truthful always.

    Examples
    --------
    >>> from riskbook.capital import optimal_policy
    >>> round(simulate(optimal_policy(), paths=2000).saving, 2)
    0.05
    """
    rules = check_policy(policy).rules
    years = _memory.size("years", years, 80)
    paths = _memory.size("paths", paths, 32 * years + 100, at_least=2, given=f"years={years:,}")
    seeds = _random.states(seed, paths)
    scale = estimated_var(rules, volatility, volatility_ratio) * math.sqrt(rules.horizon)
    law = policy.law if law is None else law

    reports = policy._beside_truth(limit_report)
    exceed = chance_beyond(law, rules.tail, volatility_ratio * reports)
    # A day needs a random number only if its loss is deep enough to matter to one of the banks.
    notable = np.maximum(exceed[0], exceed[1].max())
    hazard = -np.log1p(-np.minimum(notable, 1 - 1e-16))
    covers = np.geomspace(0.99 * reports.min(), 1.01 * reports.max(), 4096)
    covers *= np.geomspace(rules.levels[0], rules.levels[-1], 4096)  # every charge lies within
    ruin = chance_beyond(law, rules.tail, volatility_ratio * math.sqrt(rules.horizon) * covers)

    charges, counts, sums = _paths.run(
        seeds,
        years,
        (_running(reports), exceed, notable, _running(hazard), covers, ruin),
        (rules.levels, rules._level_after, rules._review_days(reviews)),
        (rules.window if averaging else 1, bool(reset_window), float(bool(maximum))),
    )
    charges *= scale
    completed = sums[3]
    if not completed.any():
        raise ValueError(
            "Every path ended in bankruptcy within its first year, so there is nothing to compare. "
            f"Raise volatility_ratio={volatility_ratio:g} or the policy's reports."
        )
    saving, gain, better = (_pooled(total, completed) for total in sums[:3])
    optimal, truthful = (Outcomes(rules, charges[bank], counts[bank]) for bank in range(2))
    by_path = sums[:3] / np.where(completed, completed, np.nan)
    return Study(*saving, *gain, *better, optimal, truthful, *by_path)


def _pooled(totals: Array, years: Array) -> tuple[float, float]:
    """A mean over years, and its standard error from the independent paths."""
    mean = totals.sum() / years.sum()
    return float(mean), float(
        (totals - mean * years).std(ddof=1) / years.mean() / len(years) ** 0.5
    )


def _running(daily: Array) -> Array:
    """The totals before each day of the year, and after the last."""
    return np.insert(daily.cumsum(axis=-1), 0, 0.0, axis=-1)
