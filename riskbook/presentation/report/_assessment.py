"""A portfolio under the one model that the report recommends for its length of history."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from riskbook import forecast, portfolio
from riskbook.data._accounts.positions import Positions
from riskbook.presentation.report._period import Period
from riskbook.presentation.report._record import Record

FOR_A_BACKTEST = 300  # rows
NAMES = {
    "hull-white": "Hull-White (volatility-adjusted historical simulation)",
    "historical": "historical simulation",
    "normal": "the variance-covariance (normal) method",
}
_MODELS: dict[str, Any] = {
    "hull-white": forecast.volatility_adjusted,
    "historical": forecast.historical,
    "normal": forecast.normal,
}


@dataclass(frozen=True, eq=False)
class Assessment:
    """Every amount is in money, and supposes that the last day's amounts were held throughout."""

    held: Positions
    tail: float
    limit: float
    seed: int = 0

    @cached_property
    def assets(self) -> pd.DataFrame:
        return self.held.returns

    @cached_property
    def returns(self) -> pd.Series:
        """The portfolio's, as shares of its value."""
        return self.assets @ (self.held.amounts / self.held.value)

    @cached_property
    def period(self) -> Period:
        return Period.of(self.returns.index)

    @property
    def reaches_tail(self) -> bool:
        return len(self.returns) > math.ceil(1 / self.tail)

    @property
    def method(self) -> str:
        if len(self.returns) >= FOR_A_BACKTEST:
            return "hull-white"
        return "historical" if self.reaches_tail else "normal"

    @property
    def window(self) -> int:
        """Up to 1,000 rows, but leaving 250 for the backtest where there are 500."""
        rows = len(self.returns)
        return min(max(rows - 250, 250), 1000) if self.method == "hull-white" else rows

    @cached_property
    def model(self) -> forecast.Forecast:
        """Of the `returns`, so in shares of the value."""
        model: forecast.Forecast = _MODELS[self.method](self.returns, self.tail, window=self.window)
        return model

    @property
    def var(self) -> float:
        return self.model.next_value_at_risk * self.held.value

    @property
    def es(self) -> float:
        return self.model.next_expected_shortfall * self.held.value

    @property
    def allowed(self) -> float:
        """The multiple of the holdings that the limit allows, rounded down so that it is met."""
        return math.floor(100 * self.limit / self.var) / 100

    @cached_property
    def recent(self) -> pd.Series | None:
        """The VaR known at each close of about the last year, so that the last is today's."""
        if self.record is None:
            return None
        known = [*self.record.days["var"].iloc[1:], self.var]
        return pd.Series(known, self.record.days.index).iloc[-max(self.period.per_year, 60) :]

    @cached_property
    def earlier(self) -> tuple[pd.Timestamp, float] | None:
        """The date nearest a month ago, and the VaR that the same holdings had that evening."""
        dates = self.returns.index
        wanted = dates[-1] - pd.DateOffset(months=1)
        rows = int(dates[:-1].get_indexer([wanted], method="nearest")[0]) + 1
        if rows < (self.window if self.method == "hull-white" else 20):
            return None
        window = min(self.window, rows)
        then = _MODELS[self.method](self.returns.iloc[:rows], self.tail, window=window)
        return dates[rows - 1], then.next_value_at_risk * self.held.value

    def record_at(self, tail: float) -> Record | None:
        """The forecasts of the days after the warm-up, if there are any."""
        if self.method != "hull-white":
            return None
        names = {"return": "pnl", "value_at_risk": "var", "expected_shortfall": "es"}
        days = self.model.at(tail).to_frame()[list(names)].rename(columns=names)
        return Record(days * self.held.value, tail, self.period, self.seed)

    @cached_property
    def record(self) -> Record | None:
        return self.record_at(self.tail)

    def _measured(self, function: Any, returns: pd.DataFrame, held: Any, *more: Any) -> Any:
        return function(returns, held, *more, self.tail, method=self.method, window=self.window)

    @cached_property
    def parts(self) -> pd.DataFrame:
        """Each position's marginal and component risks."""
        return self._measured(portfolio.risk_contributions, self.assets, self.held.amounts)

    @cached_property
    def hedges(self) -> pd.DataFrame:
        """The best first."""
        found = self._measured(portfolio.best_hedge, self.assets, self.held.amounts)
        return found.sort_values("expected_shortfall", kind="stable")

    @cached_property
    def cut(self) -> pd.Series:
        """The trades of the least cut, the largest first; none if the limit is met."""
        trades = self._measured(portfolio.least_cut, self.assets, self.held.amounts, self.limit)
        return trades[trades != 0].sort_values(key=np.abs, ascending=False)

    @cached_property
    def currency_parts(self) -> pd.DataFrame | None:
        """The risk split into prices, in their own currencies, and each foreign currency."""
        held = self.held
        if held.exchange.empty:
            return None
        effects = ((self.assets - held.local) * held.amounts).T.groupby(held.currencies).sum().T
        sources = effects[held.exchange.columns]
        sources.insert(0, "Prices", held.local @ held.amounts)

        def split(weights: Any) -> pd.DataFrame:
            return self._measured(portfolio.risk_contributions, sources / held.value, weights)

        parts = split(dict.fromkeys(sources, held.value))[["component_var", "component_es"]]
        parts.insert(0, "exposure", held.amounts.groupby(held.currencies).sum())
        alone = [split({name: held.value})["component_var"].sum() for name in sources]
        return parts.assign(stand_alone_var=alone)
