"""A portfolio's VaR and ES under one method, as functions of its holdings, with their slopes."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from riskbook import _checks, _dates, _doubts
from riskbook._checks import Array
from riskbook._labels import held_returns
from riskbook._lazy import special
from riskbook.forecast._kernels import ewma_variances
from riskbook.forecast._windows import ewma_residuals
from riskbook.measures._laws import normal_shortfall
from riskbook.measures._sample import Lowest, Sample
from riskbook.portfolio._scenarios import Assets

METHODS = ("hull-white", "historical", "normal")


@dataclass(frozen=True, eq=False)
class Model:
    """Checked returns, and the arguments of `risk_contributions` that say how to measure them."""

    returns: Array
    assets: Assets
    tail: float
    method: str
    window: int
    decay: float

    def risk(self, profit: Array) -> tuple[float, float]:
        """The VaR and the ES of a portfolio that would have made `profit` on each day."""
        recent = profit[-self.window :]
        if self.method == "normal":
            var, shortfall = self._multiples() * recent.std(ddof=1) - recent.mean()
            return float(var), float(shortfall)
        if self.method == "hull-white":
            variances = self._variances(profit)[-self.window - 1 :]
            recent = recent * np.sqrt(_ratio(variances[-1], variances[:-1]))
        sample = Lowest(recent, self.window)
        return sample.value_at_risk(self.tail), sample.expected_shortfall(self.tail)

    def marginals(self, held: Array) -> tuple[Array, Array]:
        """The slopes of the VaR and of the ES in each holding. Times `held`, they sum to each."""
        table = self._rescaled(held) if self.method == "hull-white" else self.returns
        table = table[-self.window :]
        profit = table @ held
        if self.method == "normal":
            covariances = (profit - profit.mean()) @ table / (self.window - 1)
            slope = _ratio(covariances, profit.std(ddof=1))
            var, shortfall = np.outer(self._multiples(), slope) - table.mean(axis=0)
            return var, shortfall
        chances = np.full(self.window, 1 / self.window)
        stressed = in_tail(table, chances, held, self.tail) / self.tail
        return -_near_var(profit, self.tail) @ table, -stressed @ table

    def _multiples(self) -> Array:
        return np.array([-special.ndtri(self.tail), normal_shortfall(self.tail)])

    def _variances(self, profit: Array) -> Array:
        first = float(np.mean(profit[: self.window] ** 2))
        return np.asarray(ewma_variances(profit, first, self.decay))

    def _rescaled(self, held: Array) -> Array:
        """The slope of each of Hull-White's scenarios in each holding.

        A holding moves a scenario through its own return, and through the volatilities of that day
        and of tomorrow. The slope of a log volatility is the asset's EWMA beta to the portfolio.
        """
        profit = self.returns @ held
        variances, products = self._variances(profit), self.returns * profit[:, None]
        first = products[: self.window].mean(axis=0)
        products[(profit == 0) & (np.diff(variances) == 0)] = np.nan  # in a halt all stands still
        average = pd.DataFrame(np.vstack([first, products])).ewm(
            alpha=1 - self.decay, adjust=False, ignore_na=True
        )
        betas = _ratio(average.mean().to_numpy(), variances[:, None])
        scales = np.sqrt(_ratio(variances[-1], variances[:-1]))
        return scales[:, None] * (self.returns + profit[:, None] * (betas[-1] - betas[:-1]))


def _ratio(above: Any, below: Any) -> Array:
    """Zero where `below` is, as it is for a portfolio that holds nothing."""
    return np.asarray(above / np.where(below > 0, below, np.inf))


def in_tail(table: Array, chances: Array, weights: Array, tail: float) -> Array:
    """How much of each scenario's probability lies in the portfolio's tail."""
    profit = table @ weights
    excess = -profit - Sample(profit, chances).value_at_risk(tail)
    # An optimum ties several scenarios at the VaR, and only rounding tells them apart.
    rounding = 1e-12 * (np.abs(table[np.abs(excess).argmin()]) @ np.abs(weights))
    beyond, tied = chances * (excess > rounding), chances * (np.abs(excess) <= rounding)
    return np.asarray(beyond + (tail - beyond.sum()) * (tied / tied.sum()))


def _near_var(profit: Array, tail: float) -> Array:
    """The weights of a local linear regression on `profit`, read off at the VaR.

    They sum to one and their mean of the loss is the VaR, so the components add up.
    """
    gap = profit + Sample(profit).value_at_risk(tail)
    ranks = pd.Series(gap).rank().to_numpy()
    kernel = np.maximum(math.sqrt(len(gap)) - np.abs(ranks - ranks[np.abs(gap).argmin()]), 0)
    kernel /= kernel.sum()
    centred = gap - kernel @ gap
    return np.asarray(kernel * (1 - _ratio((kernel @ gap) * centred, kernel @ centred**2)))


def checked_model(
    returns: Any, weights: Any, tail: Any, method: Any, window: Any, decay: Any
) -> tuple[Model, Array]:
    """The model and the holdings, from the arguments of `risk_contributions`."""
    tail, assets = _checks.tail_probability(tail), Assets.of(returns)
    _checks.choice("method", method, METHODS)
    decay = _checks.number("decay", decay, above=0, below=1)
    held = _checks.finite("weights", assets.each("weights", weights, 0.0))
    table = held_returns(assets.table, np.ones(assets.count, bool))
    if len(table) < 2:
        raise ValueError(f"returns must have two or more rows; got shape {table.shape}.")
    if window is None:
        window = min(len(table), 1000) if method == "hull-white" else len(table)
    window = _checks.integer("window", window, at_least=2, at_most=len(table))
    if method == "hull-white" or window < len(table):
        _dates.oldest_first("returns", assets.table)
    if method != "normal":
        _doubts.if_short(window, tail, f"A window of {window:,} rows")
    if method == "hull-white" and (profit := table @ held).any():  # for the forecast's own checks
        days = getattr(assets.table, "index", None)
        ewma_residuals(pd.Series(profit, days), window, decay, len(table))
    return Model(table, assets, tail, method, window, decay), held
