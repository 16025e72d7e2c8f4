"""The report on a portfolio: what it computes at the start, and the order of its parts."""

from collections.abc import Sequence
from typing import Any

import riskbook as rb
from riskbook import _checks
from riskbook._checks import day
from riskbook.data._accounts.positions import positions
from riskbook.data._reader.report import Log
from riskbook.presentation._output import download, headline, plain, say
from riskbook.presentation.report import (
    _methods,
    _methods_page,
    _record_page,
    _sources_page,
    _stress,
    _stress_page,
    _summary,
)
from riskbook.presentation.report._assessment import FOR_A_BACKTEST, Assessment
from riskbook.presentation.report._page import Page, noting
from riskbook.presentation.report._record import checked_tail

_VALUE = 1_000_000.0
_FEWEST, _FOR_CAPITAL = 20, 500  # rows


class PortfolioReport:
    """The report ``your-portfolio``. Its arguments are that notebook's parameters.

    Each method displays one section in a notebook.
    """

    def __init__(
        self,
        data: Any,
        *,
        holdings: Any = "",
        currency: str = "",
        rates: Any = "",
        weights: Sequence[float] = (),
        value: float = _VALUE,
        tail: float = 0.01,
        start: Any = "",
        end: Any = "",
        var_limit: float = 0.02,
        limit_amount: float = 0.0,
        shocks: Sequence[str] = (),
        horizon: int = 21,
        cost: float = 0.001,
        seed: int = 0,
    ) -> None:
        self._settings = {name: given for name, given in locals().items() if name != "self"}
        tail = checked_tail(tail)
        var_limit = _checks.number("var_limit", var_limit, above=0)
        limit_amount = _checks.number("limit_amount", limit_amount, at_least=0)
        self._horizon = _checks.integer("horizon", horizon, at_least=1)
        self._cost = _checks.number("cost", cost, at_least=0, below=0.5)
        given = ("holdings", "weights", "value", "currency", "rates", "start", "end")
        held = positions(data, **{name: self._settings[name] for name in given})
        if len(held.local) < _FEWEST:
            raise ValueError(
                f"The report needs {_FEWEST} returns, and data has {len(held.local)}. Use a longer "
                "history, or widen start and end."
            )
        if holdings and value != _VALUE:
            held.log.flag("The parameter value is not used, since the holdings give the value.")
        if var_limit >= 1 and not limit_amount:
            held.log.flag(
                f"var_limit is a share, so {var_limit:,.10g} is that many times the value. Write "
                "2% as 0.02, or give a sum of money as limit_amount."
            )
        self._shocks = _stress.read_shocks([shocks] if isinstance(shocks, str) else shocks, held)
        self._risk = risk = Assessment(held, tail, limit_amount or var_limit * held.value, seed)
        with noting(held.log):
            self._page = Page("R", max(abs(risk.var), held.value / 100), held.currency)
        self._asides = Log()  # warnings from the second opinions, which the first page can spare
        with noting(self._asides):
            self._others, self._longer = _methods.other_methods(risk), _methods.longer(risk)
            self._year = _stress.worst_years(risk.returns * held.value, tail, risk.period.per_year)
            basel = risk.record_at(0.01) if len(risk.returns) >= _FOR_CAPITAL else None
            self._basel = basel if basel and basel.charges is not None else None

    def summary(self) -> None:
        """The first page. It also records the headline numbers."""
        risk, value = self._risk, self._risk.held.value
        longer_var = self._longer.value_at_risk.value * value
        with noting(Log()):  # here and below they repeat those of the forecast, already flagged
            _summary.show(self._page, risk, longer_var, self._year, self._shocks)
        headline(**self._headline())

    def _headline(self) -> dict[str, float]:
        risk, value = self._risk, self._risk.held.value
        numbers = {"limit_used": risk.var / risk.limit}
        if risk.record:
            numbers["next_value_at_risk"], numbers["next_expected_shortfall"] = risk.var, risk.es
            numbers["backtest_pvalue"] = risk.record.tests["conditional_coverage"]
        plain_method = self._others["historical" if risk.reaches_tail else "normal"]
        numbers["value_at_risk"] = plain_method.value_at_risk.value * value
        numbers["expected_shortfall"] = plain_method.expected_shortfall.value * value
        if risk.period.daily:
            numbers["ten_day_value_at_risk"] = self._longer.value_at_risk.value * value
        if self._year is not None:
            numbers["stressed_value_at_risk"] = self._year["stressed"]["VaR"]
        if self._basel and (charges := self._basel.charges) is not None:
            numbers["basel_charge"] = charges["charge"].iloc[-1]
        return numbers

    def sources(self) -> None:
        """Component risks, currency risk, the least cut and the best hedge."""
        with noting(Log()):
            _sources_page.contributions(self._page, self._risk)
            _sources_page.currencies(self._page, self._risk)
            _sources_page.limit(self._page, self._risk)
            _sources_page.hedges(self._page, self._risk)

    def stress(self) -> None:
        """Stressed VaR and ES, the worst losses, named episodes, and the shocks."""
        _stress_page.stressed(self._page, self._risk, self._year)
        _stress_page.history(self._page, self._risk)
        _stress_page.shock(self._page, self._risk, self._shocks)

    def backtest(self) -> None:
        """The recommended model's record, and its capital charge."""
        page, risk, record = self._page, self._risk, self._risk.record
        period, dates = risk.period, risk.returns.index
        if record is None:
            say(f"There is no backtest, which needs {period.count(FOR_A_BACKTEST)}.")
        else:
            say(f"""
            The first {period.count(risk.window)}, {day(dates[0])} to {day(dates[risk.window - 1])},
            **warm the model up** and are not tested. From {day(dates[risk.window])} on, each
            {period.noun}'s VaR is forecast from earlier {period.noun}s only. A loss beyond it is an
            **exceedance**. A sound model has about as many as its level promises, and they do not
            come in clusters. [Chapter 6](../forecasting/backtesting.ipynb) explains the tests.
            """)
            page.figure(
                _record_page.chart(page, record),
                "**The forecasts against what today's holdings would have lost.**",
                "The losses through time, the VaR forecast, and a dot on each exceedance.",
            )
            download(record.days, "forecasts")
            _record_page.tests(page, record)
            _record_page.years(page, record)
        if self._basel:
            page.heading("The capital charge")
            _record_page.charge(page, self._basel)
        else:
            say(f"""
            There is no Basel charge. It needs daily data, {_FOR_CAPITAL} days of it, and a VaR that
            is always a loss.
            """)

    def checks(self) -> None:
        """The other methods, and longer horizons."""
        page, risk = self._page, self._risk
        _methods_page.methods(page, risk, self._others)
        _methods_page.longer(page, risk, self._longer)
        with noting(self._asides):
            _methods_page.rebalancing(page, risk, self._horizon, self._cost)
        for flag in self._asides.flags:
            if flag not in risk.held.log.flags:
                say(f"**A caution.** {plain(flag)}")

    def data(self) -> None:
        """Where the numbers come from, and how they were read."""
        risk, dates = self._risk, self._risk.returns.index
        say(f"""
        The history is {risk.period.count(len(dates))}, {day(dates[0])} to {day(dates[-1])}. Data:
        {plain(risk.held.credit)}. Made with riskbook {rb.__version__}.
        """)
        self._page.provenance(risk.held.log, self._settings)
