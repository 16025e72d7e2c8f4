"""What every forecasting model returns."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from riskbook import _checks, _doubts, _memory
from riskbook._checks import Array, day
from riskbook.forecast._ahead import Process
from riskbook.forecast._series import span

# From a tail probability to the VaR and the ES of each forecast day, and of one day more.
Risk = Callable[[float], tuple[Array, Array]]
# From the position of one of those days to the model as it stood the evening before.
Processes = Callable[[int], Process]


def _no_process(_: int) -> Process:
    raise ValueError("This Forecast has no model to simulate. Make it with riskbook.forecast.")


@dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """One model's forecasts. Each is dated by the day it is for, and uses earlier days only.

    Attributes
    ----------
    name : str
    tail : float
    returns : Series
        What happened on the forecast days.
    value_at_risk, expected_shortfall : Series
        Losses, positive, in the unit of the returns and with their index.
    next_value_at_risk, next_expected_shortfall : float
        The forecast for the day after the last return.
    volatility : Series or None
        The forecast standard deviation, if the model has one.
    fits : DataFrame or None
        For a fitted model, a row for each fit, dated by the last day of its window: the
        parameters, and in ``failure`` the reason if the fit was not used.
    """

    name: str
    tail: float
    returns: pd.Series
    value_at_risk: pd.Series
    expected_shortfall: pd.Series
    next_value_at_risk: float
    next_expected_shortfall: float
    volatility: pd.Series | None
    fits: pd.DataFrame | None
    _risk: Risk = field(repr=False)
    _process: Processes = field(default=_no_process, repr=False)
    _window: int | None = field(default=None, repr=False)  # if the tail is only the window's own

    def at(self, tail: float) -> "Forecast":
        """The same model's forecasts at another tail probability, with nothing fitted again."""
        tail = _checks.tail_probability(tail)
        other = assemble(
            self.name, tail, self.returns, self._risk, self._process, window=self._window
        )
        return replace(other, volatility=self.volatility, fits=self.fits)

    def levels(self, count: int = 4) -> pd.DataFrame:
        """The VaR at `count` evenly spaced tails, from `tail` down to ``tail / count``."""
        count = _memory.size("count", count, 16 * len(self.returns) + 200)
        tails = [self.tail * (j / count) for j in range(count, 0, -1)]
        return pd.DataFrame({p: self._risk(p)[0][:-1] for p in tails}, self.returns.index)

    def between(self, start: Any = None, end: Any = None) -> "Forecast":
        """The forecasts from `start` to `end`: dates, years or index labels, both included."""
        first, stop = span(self.returns.index, start, end)
        var, shortfall = self.next_value_at_risk, self.next_expected_shortfall
        if stop < len(self.returns):
            var, shortfall = self.value_at_risk.iloc[stop], self.expected_shortfall.iloc[stop]
        return replace(
            self,
            returns=self.returns.iloc[first:stop],
            value_at_risk=self.value_at_risk.iloc[first:stop],
            expected_shortfall=self.expected_shortfall.iloc[first:stop],
            next_value_at_risk=float(var),
            next_expected_shortfall=float(shortfall),
            volatility=None if self.volatility is None else self.volatility.iloc[first:stop],
            _risk=partial(_part, self._risk, slice(first, stop + 1)),
            _process=partial(_later, self._process, first),
        )

    def ahead(
        self, days: int = 10, paths: int = 100_000, seed: int = 0, *, compound: bool = True
    ) -> Array:
        """A simulated sample of the return over the `days` that follow the last return.

        Pass it to any measure. Each day draws an innovation, and the return that it makes moves
        the next day's volatility. The parameters and the window stay as they are. To start from
        an earlier evening, use ``between(end=...)`` first.

        Parameters
        ----------
        days, paths, seed : int
            The horizon, the size of the sample, and the seed of the random numbers.
        compound : bool
            True compounds simple returns, which must be fractions; a path that loses everything
            stays at -1. False adds the days up, as suits log returns or profit in money.
        """
        days = _checks.integer("days", days, at_least=1)
        paths, seed = _memory.size("paths", paths, 200), _checks.integer("seed", seed)
        if not isinstance(compound, bool | np.bool_):
            raise ValueError(f"compound must be True or False; got {_checks.shown(compound)}.")
        return self._process(len(self.returns)).simulate(days, paths, seed, bool(compound))

    def to_frame(self) -> pd.DataFrame:
        """A row a day: the return, the forecasts, and whether the loss exceeded the VaR."""
        columns = {
            "return": self.returns,
            "value_at_risk": self.value_at_risk,
            "expected_shortfall": self.expected_shortfall,
            "volatility": self.volatility,
            "exceedance": self.returns < -self.value_at_risk,
        }
        return pd.DataFrame({name: each for name, each in columns.items() if each is not None})

    def __repr__(self) -> str:
        days = self.returns.index
        dates = f" from {day(days[0])} to {day(days[-1])}" if len(days) else ""
        return (
            f"{self.name} forecast, tail {self.tail:g}, {len(days):,} days{dates}\n"
            f"  next VaR                 {self.next_value_at_risk:.4g}\n"
            f"  next expected shortfall  {self.next_expected_shortfall:.4g}"
        )


def _part(risk: Risk, days: slice, tail: float) -> tuple[Array, Array]:
    var, shortfall = risk(tail)
    return var[days], shortfall[days]


def _later(process: Processes, first: int, position: int) -> Process:
    return process(first + position)


def assemble(
    name: str,
    tail: float,
    returns: pd.Series,
    risk: Risk,
    process: Processes,
    volatility: Array | None = None,
    fits: pd.DataFrame | None = None,
    *,
    window: int | None = None,
) -> Forecast:
    """Date a model's arrays, which are one longer than the `returns` that they forecast.

    A model that cannot see past its worst observation gives its `window`.
    """
    if window is not None:
        _doubts.if_short(window, tail, f"window={window}")
    var, shortfall = risk(tail)

    def dated(values: Array, label: str) -> pd.Series:
        return pd.Series(values[:-1] + 0.0, returns.index, name=label)  # + 0.0 turns -0 into 0

    return Forecast(
        name,
        tail,
        returns,
        dated(var, "value_at_risk"),
        dated(shortfall, "expected_shortfall"),
        float(var[-1]),
        float(shortfall[-1]),
        None if volatility is None else dated(volatility, "volatility"),
        fits,
        risk,
        process,
        window,
    )
