"""The report on a desk's own record of profit and VaR."""

from typing import Any

import pandas as pd

import riskbook as rb
from riskbook import _checks, forecast
from riskbook._checks import day
from riskbook.data._accounts.desk import read_desk
from riskbook.data._accounts.rates import currency_code
from riskbook.data._load import _between
from riskbook.data._reader import flags
from riskbook.data._reader.report import Log, count
from riskbook.presentation._output import download, headline, plain, say
from riskbook.presentation.report import _record_page
from riskbook.presentation.report._page import Page, noting
from riskbook.presentation.report._period import Period
from riskbook.presentation.report._record import Record, checked_tail

_EXAMPLE = """This is a worked example: a desk that holds 10 million dollars of the S&P 500, and
reports a VaR by historical simulation on 250 days."""
_VERDICTS = {
    "rejected": ("red", "the backtest rejects the VaR"),
    "doubtful": ("orange", "the backtest leaves a doubt"),
    "untested": ("grey", "the record is too short to tell"),
    "supported": ("green", "the backtest supports the VaR"),
}
_LISTED = 15


def _example(tail: float, start: Any, end: Any) -> pd.DataFrame:
    model = forecast.historical(1e7 * rb.data.returns("sp500"), tail)
    days = {"pnl": model.returns, "var": model.value_at_risk, "es": model.expected_shortfall}
    return pd.DataFrame(days) if start or end else pd.DataFrame(days).loc["2005":"2008"]


class DeskReport:
    """The report ``desk-backtest``. Its arguments are that notebook's parameters.

    Each method displays one section in a notebook.
    """

    def __init__(
        self,
        data: Any = "",
        *,
        tail: float = 0.01,
        currency: str = "",
        pnl_column: Any = "",
        var_column: Any = "",
        es_column: Any = "",
        lag: int = 0,
        start: Any = "",
        end: Any = "",
        seed: int = 0,
    ) -> None:
        self._settings = {name: given for name, given in locals().items() if name != "self"}
        tail, self._log = checked_tail(tail), Log()
        lag = _checks.integer("lag", lag, at_least=0, at_most=1)
        if (code := currency_code(currency)) is None:
            raise ValueError(f"currency must be a code such as EUR or USD; got {currency!r}.")
        if data and rb.data.file_path(data) is None:
            raise ValueError(
                f"data must be a file of dates, P&L and VaR; {data!r} holds prices. For a report "
                "on prices, run your-portfolio."
            )
        chosen = {"pnl": pnl_column, "var": var_column, "es": es_column}
        with noting(self._log):
            days = (
                read_desk(data, tail, chosen, lag, self._log)
                if data
                else _example(tail, start, end)
            )
            days = _between(days, start or None, end or None)
            if len(days) < 2:
                raise ValueError("A backtest needs two or more days. Widen start and end.")
            for flag in flags.spacing(days.index, days[["pnl"]]):
                self._log.flag(flag)
            self._record = record = Record(days, tail, Period.of(days.index), seed)
            self._words, self._charges = record.in_words(), record.charges
        self._page = Page("D", days["var"].median(), code if data else "USD")

    def summary(self) -> None:
        """The first page. It also records the headline numbers."""
        page, record, light = self._page, self._record, self._record.light
        days, tests, period = record.days, record.tests, record.period
        tone, verdict = _VERDICTS[record.verdict[0]]
        title = verdict[0].upper() + verdict[1:]
        level = f"{period.span()} {100 * (1 - record.tail):g}%"
        text = (
            f"The {level} Value-at-Risk (VaR), from {day(days.index[0])} to {day(days.index[-1])}."
        )
        if record.verdict[0] == "rejected" and light and light.zone == "green":
            text += f""" The traffic light is green because it only asks whether the last
                {light.days} days had too many exceedances. The backtest tests the whole record."""
        cards = [
            ("Exceedances", f"{tests['exceedances']:,}", f"{tests['expected']:,.1f} expected"),
            ("Last VaR", page.number(days["var"].iloc[-1]), f"for {day(days.index[-1])}"),
        ]
        numbers = {"exceedances": tests["exceedances"], "expected": tests["expected"]}
        numbers["backtest_pvalue"] = tests["conditional_coverage"]
        if light:
            recent = f"{light.exceedances} in the last {light.days} days"
            cards.insert(
                0,
                (
                    "Traffic light" + ", so far" * (light.days < 250),
                    light.zone.capitalize(),
                    recent,
                ),
            )
            numbers["recent_exceedances"] = light.exceedances
        if self._charges is not None:
            charge, multiplier = self._charges[["charge", "multiplier"]].iloc[-1]
            cards.append(("Basel charge", page.number(charge), f"multiplier {multiplier:g}"))
            numbers |= {"basel_charge": charge, "multiplier": multiplier}
        points = {
            "The record": "" if self._settings["data"] else _EXAMPLE,
            "The backtest": self._words,
            "The worst exceedance": self._worst(),
        }
        page.message(tone, (title, text), cards, points, self._log)
        page.figure(
            _record_page.chart(page, record),
            "**The losses against the VaR.** Dots close together show a VaR that reacts slowly.",
            "The desk's losses through time, its VaR, and a dot on each exceedance.",
        )
        page.end_first_page()
        headline(**numbers)

    def _exceedances(self) -> pd.DataFrame:
        days = self._record.days[self._record.exceeded]
        return pd.DataFrame(
            {"loss": -days["pnl"], "var": days["var"], "ratio": -days["pnl"] / days["var"]}
        )

    def _worst(self) -> str:
        if (found := self._exceedances()).empty:
            return ""
        loss, _, ratio = found.loc[date := found["ratio"].idxmax()]
        return f"On {day(date)} the desk lost {self._page.money(loss)}, {ratio:.2f} times its VaR."

    def backtest(self) -> None:
        """The tests, the years, and the exceedances by date."""
        page, found = self._page, self._exceedances()
        _record_page.tests(page, self._record)
        _record_page.years(page, self._record)
        if not found.empty:
            shown = found.nlargest(_LISTED, "ratio").sort_index().rename_axis("Date")
            title = (
                "The exceedances"
                if len(found) <= _LISTED
                else f"The worst {_LISTED} of {count(len(found), 'exceedance')}"
            )
            shown.columns = ["Loss", "VaR", "Loss / VaR"]
            page.table(shown, f"**{title}.**", {"Loss / VaR": "{:.2f}"})
            download(found, "exceedances")

    def capital(self) -> None:
        """The Basel charge."""
        if self._charges is None:
            say("There is no Basel charge, which is defined for a daily VaR at 99% only.")
        else:
            _record_page.charge(self._page, self._record)

    def data(self) -> None:
        """Where the numbers come from, and how they were read."""
        data, record = self._settings["data"], self._record
        path = rb.data.file_path(data) if data else None
        credit = f"the file {path.name}" if path else rb.data.describe("sp500").credit
        timing = "the next row" if self._settings["lag"] and data else "its own row"
        say(f"""
        The record is {record.period.count(len(record.days))}. Each VaR is set against the profit
        and loss of **{timing}**. Data: {plain(credit)}. Made with riskbook {rb.__version__}.
        """)
        self._page.provenance(self._log, self._settings)
