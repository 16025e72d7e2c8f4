"""A record of profit and VaR: its backtests, their verdict, and its capital charge."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd
from scipy import stats

from riskbook import _checks, backtest, capital
from riskbook.presentation.report._period import Period

# Each test's name, and what a low p-value shows.
TESTS = {
    "binomial": ("Binomial", "too many or too few exceedances"),
    "kupiec": ("Unconditional coverage (Kupiec)", "too many or too few exceedances"),
    "independence": ("Independence (Christoffersen)", "exceedances that follow one another"),
    "conditional_coverage": ("Conditional coverage", "a wrong rate, or clustering"),
    "dynamic_quantile": ("Dynamic quantile", "exceedances that could have been predicted"),
    "mcneil_frey": ("McNeil-Frey", "exceedances larger than the ES says"),
    "acerbi_szekely": ("Acerbi-Székely", "an ES that is too low"),
}
_MAIN, _OTHERS = 0.05, 0.01  # the others are many, so each is held to a stricter level
_FEWEST_EXPECTED = 2


def checked_tail(tail: Any) -> float:
    try:
        return _checks.number("tail", tail, above=0, at_most=0.5)
    except ValueError as error:
        raise ValueError(f"{error} For the 99% VaR, pass tail=0.01.") from None


@dataclass(frozen=True, eq=False)
class Record:
    """`days` has the columns ``pnl``, ``var`` and perhaps ``es``, in money."""

    days: pd.DataFrame
    tail: float
    period: Period
    seed: int = 0

    @cached_property
    def tests(self) -> pd.Series:
        days = self.days
        risks = (days["var"], days["es"]) if "es" in days and days["es"].min() > 0 else days["var"]
        return backtest.summary({"": risks}, days["pnl"], self.tail, seed=self.seed).iloc[0]

    @property
    def exceeded(self) -> pd.Series:
        return -self.days["pnl"] > self.days["var"]

    def _light(self, days: pd.DataFrame) -> Any:
        return backtest.traffic_light(days["pnl"], days["var"], self.tail)

    @cached_property
    def light(self) -> Any:
        """Of the last 250 days or fewer; None unless the rows are days."""
        return self._light(self.days.iloc[-250:]) if self.period.daily else None

    @cached_property
    def years(self) -> pd.DataFrame:
        """The traffic light of each calendar year, the worst first."""
        lights = {year: self._light(days) for year, days in self.days.groupby(self.days.index.year)}
        found = pd.DataFrame(map(vars, lights.values()), pd.Index(lights, name="year"))
        chance = stats.binom.sf(found["exceedances"] - 1, found["days"], self.tail)  # of so many
        return found.iloc[chance.argsort(kind="stable")]

    @cached_property
    def charges(self) -> pd.DataFrame | None:
        """None unless this is a daily 99% VaR that is always a loss."""
        if not self.period.daily or self.tail != capital.BASEL.tail or self.days["var"].min() <= 0:
            return None
        return capital.charge(self.days["pnl"], self.days["var"])

    @cached_property
    def verdict(self) -> tuple[str, str]:
        """A grade (rejected, doubtful, untested or supported), and a reason for the first two."""
        tests, zone = self.tests, self.light.zone if self.light else ""
        if zone == "red":
            return "rejected", "there are too many recent exceedances"
        if tests["conditional_coverage"] < _MAIN:
            if tests["binomial"] >= _MAIN and tests["independence"] < _MAIN:
                return "rejected", "exceedances come in clusters"
            if tests["exceedances"] < tests["expected"]:
                return "rejected", "there are too few exceedances, so the VaR has been too high"
            return "rejected", "there are too many exceedances, so the VaR has been too low"
        if zone == "yellow":
            return "doubtful", "recent exceedances are in the yellow zone"
        pvalues = tests[list(TESTS)].astype(float)
        if pvalues.min() < _OTHERS:
            return "doubtful", f"one test finds {TESTS[pvalues.idxmin()][1]}"
        return ("untested" if tests["expected"] < _FEWEST_EXPECTED else "supported"), ""

    def in_words(self) -> str:
        """The verdict with its evidence, in Markdown."""
        (grade, reason), tests = self.verdict, self.tests
        text = {
            "rejected": f"It does **not** support the figure: {reason}.",
            "doubtful": f"It supports the figure only in part: {reason}.",
            "untested": "The record is too short to support the figure or to reject it.",
            "supported": "It supports the figure.",
        }[grade]
        text += (
            f" Losses exceeded the VaR on {tests['exceedances']:,} of "
            f"{self.period.count(len(self.days))}, with {tests['expected']:,.1f} expected."
        )
        if self.light and len(self.days) > self.light.days:
            text += f" The last 250 days had {self.light.exceedances} ({self.light.zone} zone)."
        if self.light and len(self.years) > 2 and tests["exceedances"]:
            year, worst = self.years.index[0], self.years.iloc[0]
            text += f" The worst year, {year}, had {worst['exceedances']} ({worst['zone']})."
        return text
