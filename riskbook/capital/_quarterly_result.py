"""A policy for rolling reviews: its report in each state, and its long run."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from riskbook import _checks
from riskbook.capital import _rolling
from riskbook.capital._rules import Rules


@dataclass(frozen=True, eq=False)
class QuarterlyPolicy:
    """The result of `quarterly_policy`, and its long run. `replay` follows it on any returns.

    Attributes
    ----------
    saving : float
        1 - mean charge / mean charge of a bank that is always truthful. Penalties are left out.
    mean_report, mean_multiplier, mean_exceedances : float
        The mean multiple of the true VaR, the mean multiplier, and the exceedances in a year.
    over_reporting : float
        The share of days with a report above the true VaR.
    exceedances : Series
        The probability of each count at a review. The last stands for all past the rules' limit.
    by_day : DataFrame
        The mean ``report`` and the chance of an ``exceedance``, by day of the year from 1.
    rules, stressed, reviews
        As given.
    """

    saving: float
    mean_report: float
    mean_multiplier: float
    mean_exceedances: float
    over_reporting: float
    stressed: float
    reviews: int
    rules: Rules = field(repr=False)
    exceedances: pd.Series = field(repr=False)
    by_day: pd.DataFrame = field(repr=False)
    _places: dict[_rolling.State, int] = field(repr=False)
    _tables: tuple[Any, ...] = field(repr=False)  # the last arguments of `_rolling.follow`

    def report(
        self, day: int, exceedances: Sequence[int], multiplier: float, carried: float = 1.0
    ) -> float:
        """The multiple of the true VaR to report on `day` of the year, counted from 1.

        `exceedances` has the count of each quarter that the next review will look at, oldest first,
        and ends with this quarter's so far. `carried` is the mean of this quarter's reports, each
        weighted by the days that it will stay in the average after that review.
        """
        best, _, _, (reports, points) = self._tables
        day = _checks.integer("day", day, at_least=1, at_most=self.rules.days)
        if np.shape(exceedances) != (self.reviews,):
            raise ValueError(
                f"exceedances must list {self.reviews} counts, one for each quarter, oldest first; "
                f"got {_checks.shown(exceedances)}."
            )
        counts = [_checks.integer("exceedances", n) for n in exceedances]
        record = tuple(min(sum(counts[i:]), self.rules.limit + 1) for i in range(self.reviews))
        possible = {
            k: s for k in self.rules.levels if (s := self._places.get((k, record), -1)) >= 0
        }
        multiplier = _checks.number("multiplier", multiplier)
        carried = _checks.number("carried", carried, at_least=points[0], at_most=points[-1])
        for level, state in possible.items():
            if abs(level - multiplier) < 1e-6:
                return float(np.interp(carried, points, reports[best[day - 1, state]]))
        raise ValueError(
            f"After the exceedances {counts}, multiplier must be one of "
            f"{', '.join(f'{k:g}' for k in possible)}; got {multiplier:g}."
        )
