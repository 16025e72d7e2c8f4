"""A disclosure policy: the share of its estimated VaR that a bank reports in each state."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats

from riskbook import _checks
from riskbook._checks import Array
from riskbook.capital._rules import BASEL, Rules, check_rules
from riskbook.measures._shortfall import value_at_risk

NORMAL = stats.norm()


@dataclass(frozen=True, eq=False)
class Policy:
    """What a bank reports, as a multiple of the VaR that it estimates.

    Attributes
    ----------
    rules : Rules
    reports : array of shape (levels, limit + 2, days)
        By place in ``rules.levels``, exceedances so far this year, and day of the year from 0.
    law : distribution
        The distribution of returns that the policy assumes. Only its shape matters.
    costs : array like `reports`, or None
        For an optimal policy, the expected present value of all charges and penalties to come,
        in the unit of `optimal_policy`'s penalty.
    """

    rules: Rules
    reports: Array = field(repr=False)
    law: Any = field(default=NORMAL, repr=False)
    costs: Array | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        rules = check_rules(self.rules)
        reports = np.array(_checks.finite("reports", self.reports), order="C")
        shape = (len(rules.levels), rules.limit + 2, rules.days)
        if reports.shape != shape or reports.min() <= 0:
            raise ValueError(
                f"reports must hold numbers above 0 in the shape {shape}: multipliers, counts and "
                f"days; got shape {reports.shape}, lowest {reports.min(initial=np.inf):g}."
            )
        reports.flags.writeable = False
        object.__setattr__(self, "reports", reports)

    def report(self, days_left: int, exceedances: int, multiplier: float) -> float:
        """The multiple to report with `days_left` until the review, today included."""
        days_left = _checks.integer("days_left", days_left, at_least=1, at_most=self.rules.days)
        count = min(_checks.integer("exceedances", exceedances), self.rules.limit + 1)
        return float(self.reports[self._level(multiplier), count, -days_left])

    def table(self, multiplier: float) -> pd.DataFrame:
        """The reports under one multiplier: a row for each of the days left, a column a count."""
        return pd.DataFrame(
            self.reports[self._level(multiplier)].T.copy(),
            pd.RangeIndex(self.rules.days, 0, -1, name="days_left"),
            pd.RangeIndex(self.rules.limit + 2, name="exceedances"),
        )

    def _level(self, multiplier: float) -> int:
        levels = self.rules.levels
        gaps = np.abs(levels - _checks.number("multiplier", multiplier))
        if gaps.min() > 1e-6:
            raise ValueError(f"multiplier must be one of {levels.tolist()}; got {multiplier:g}.")
        return int(gaps.argmin())

    def _in_practice(self, limit_report: float | None) -> Array:
        """The reports of a bank that stays as careful past the limit as it is at the limit.

        The programme's bank gives up there, because its model charges nothing more for ruin.
        """
        reports = self.reports.copy()
        if limit_report is not None:
            reports[:, -2] = _checks.number("limit_report", limit_report, above=0)
        reports[:, -1] = reports[:, -2]
        return reports

    def _beside_truth(self, limit_report: float | None) -> Array:
        """Those reports, then the truthful bank's, which are the same from the limit on."""
        both = np.stack([self._in_practice(limit_report)] * 2)
        both[1, :, :-2] = 1.0
        return both


def constant_policy(
    report: float = 1.0, *, rules: Rules = BASEL, limit_report: float | None = None
) -> Policy:
    """Always report the same multiple, or `limit_report` from the rules' last count on.

    The thesis's truthful bank is ``constant_policy(1, limit_report=3)``.
    """
    rules = check_rules(rules)
    shape = (len(rules.levels), rules.limit + 2, rules.days)
    flat = Policy(rules, np.full(shape, _checks.number("report", report, above=0)))
    return Policy(rules, flat._in_practice(limit_report))


def check_policy(policy: Any) -> Policy:
    wanted = "from capital.optimal_policy() or capital.constant_policy()"
    return _checks.instance("policy", policy, Policy, wanted)


def chance_beyond(law: Any, tail: float, multiples: Array) -> Array:
    """The probability that a loss is above each of `multiples` times the VaR of `law`."""
    if not hasattr(law, "cdf"):
        raise ValueError(
            f"law must be a distribution, such as scipy.stats.t(4); got {_checks.shown(law)}."
        )
    var = value_at_risk(law, tail)
    if not 0 < var < np.inf:
        raise ValueError(f"law must have a VaR above 0 at tail={tail:g}; it has {var:g}.")
    just_below = np.nextafter(-var * multiples, -np.inf)  # a loss equal to the VaR is not above it
    return _checks.finite("law.cdf", law.cdf(just_below), "Check the distribution's parameters.")


def normal_var(tail: float) -> float:
    if tail >= 0.5:
        raise ValueError(f"The rules' tail must be below 0.5 for a positive VaR; got {tail:g}.")
    return -float(special.ndtri(tail))


def estimated_var(rules: Rules, volatility: float, volatility_ratio: float) -> float:
    """The VaR that the bank computes, as a fraction of its position."""
    volatility = _checks.number("volatility", volatility, above=0)
    ratio = _checks.number("volatility_ratio", volatility_ratio, above=0)
    return normal_var(rules.tail) * volatility * ratio
