"""The optimal policy under a limit, and what follows from it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from riskbook._checks import Array, within
from riskbook._labels import like
from riskbook._progress import slow
from riskbook.limits._bounds import Gauge
from riskbook.limits._distribution import WealthDistribution
from riskbook.limits._market import Market
from riskbook.limits._rules import Limit, limit_shares


def best_allocation(aversion: Array, bound: Array) -> Array:
    """Equation 17, extended to where the value is convex: there the trader goes to the bound."""
    with np.errstate(divide="ignore", over="ignore"):
        return np.minimum(1 / np.where(aversion > 0, aversion, 0.0), bound)


def unlimited_growth(rate: float, sharpe: float, risk_aversion: float) -> float:
    """The yearly growth of the certainty equivalent of a trader with no limit."""
    return rate + sharpe**2 / (2 * risk_aversion)


@dataclass(frozen=True, eq=False)
class Solution:
    """What `solve` returns.

    The methods take `wealth` and the date `t` as numbers or as arrays that broadcast. By default
    they describe the start.

    Attributes
    ----------
    risk_aversion, horizon, wealth, max_exposure : float
        As given to `solve`.
    grid_error : float
        The most that the exposure at t = 0 changes on a grid half as fine in wealth and in time.
        It estimates the numerical error.
    """

    risk_aversion: float
    horizon: float
    wealth: float
    max_exposure: float
    grid_error: float
    _limit: Limit = field(repr=False)
    _gauge: Gauge = field(repr=False)
    _x: Array = field(repr=False)  # log(wealth / initial wealth)
    _times: Array = field(repr=False)
    _aversion: Array = field(repr=False)  # this and the next two: a row a date, a column a node
    _growth: Array = field(repr=False)
    _policy: Array = field(repr=False)
    _forward: Callable[..., Array] = field(repr=False)

    def max_allocation(self, wealth: Any = None, t: Any = 0.0) -> Any:
        """The largest allocation that the limit allows, which may be ``inf``."""
        return like(wealth, self._gauge.bound(limit_shares(self._limit, *self._state(wealth, t))))

    def allocation(self, wealth: Any = None, t: Any = 0.0) -> Any:
        """The optimal share of wealth in the growth-optimal portfolio.

        The limit is evaluated at the point itself, so the result obeys it between nodes too.
        """
        state = self._state(wealth, t)
        bound = np.minimum(self.max_allocation(*state), self.max_exposure / self.risk_aversion)
        return like(wealth, best_allocation(self._look_up(self._aversion, *state), bound))

    def exposure(self, wealth: Any = None, t: Any = 0.0) -> Any:
        """The optimal allocation relative to that with no limit (equation 21)."""
        return self.risk_aversion * self.allocation(wealth, t)

    def weights(self, market: Market, wealth: Any = None, t: Any = 0.0) -> Any:
        """The optimal weight of each asset of `market`, along a last axis (equation 18)."""
        rate, sharpe = self._gauge.rate, self._gauge.sharpe
        if not np.allclose([market.rate, market.sharpe], [rate, sharpe], rtol=1e-6, atol=0):
            raise ValueError(
                f"This solution is for rate={rate:g} and sharpe={sharpe:g}, and the market has "
                f"{market.rate:g} and {market.sharpe:g}. Solve with rate=market.rate and "
                "sharpe=market.sharpe."
            )
        fund = market.growth_optimal
        weights = np.multiply.outer(np.asarray(self.allocation(wealth, t)), np.asarray(fund))
        if weights.ndim == 2 and (isinstance(fund, pd.Series) or isinstance(wealth, pd.Series)):
            rows = wealth.index if isinstance(wealth, pd.Series) else None
            return pd.DataFrame(weights, rows, getattr(fund, "index", None))
        return like(fund, weights)

    def certainty_equivalent(self, wealth: Any = None, t: Any = 0.0) -> Any:
        """The sure sum at the horizon that is as good as trading on. Its utility is the value."""
        state = self._state(wealth, t)
        return like(wealth, state[0] * np.exp(self._look_up(self._growth, *state)))

    @property
    def cost(self) -> float:
        """The share of the certainty equivalent with no limit that the limit takes away."""
        free = unlimited_growth(self._gauge.rate, self._gauge.sharpe, self.risk_aversion)
        kept = self.certainty_equivalent() / self.wealth * math.exp(-free * self.horizon)
        return max(1 - kept, 0.0)

    @cached_property
    @slow("Solving")
    def terminal_wealth(self) -> WealthDistribution:
        """The distribution of wealth at the horizon (the Fokker-Planck equation, Corollary 1)."""
        x, gauge = self._x, self._gauge
        start = int(np.abs(x).argmin())
        masses = self._forward(x, self._times, self._policy, gauge.rate, gauge.sharpe, start)
        if (escaped := masses[0] + masses[-1]) > 1e-6:
            raise RuntimeError(
                f"A probability of {escaped:.2g} reaches the edge of the grid, so the "
                "distribution of terminal wealth would be cut off. Raise width, nodes or "
                "risk_aversion."
            )
        edges = np.r_[x[0], (x[1:] + x[:-1]) / 2, x[-1]] + math.log(self.wealth)
        return WealthDistribution(edges, masses)

    @property
    def profit(self) -> WealthDistribution:
        """The distribution of terminal less initial wealth, whose VaR and ES are losses."""
        return replace(self.terminal_wealth, shift=-self.wealth)

    def _state(self, wealth: Any, t: Any) -> tuple[Array, Array]:
        low, high = self.wealth * np.exp(self._x[[0, -1]] + [-1e-9, 1e-9])
        remedy = "To reach further, solve with another initial wealth or a larger width."
        wealth = within("wealth", self.wealth if wealth is None else wealth, low, high, remedy)
        t = within("t", t, 0, self.horizon)
        try:
            wealth, t = np.broadcast_arrays(wealth, t)
        except ValueError:
            raise ValueError(
                f"wealth and t must broadcast; got shapes {wealth.shape} and {t.shape}. For every "
                "pair, pass wealth[:, None]."
            ) from None
        return wealth, t

    def _look_up(self, table: Array, wealth: Array, t: Array) -> Array:
        n, later = _place(self._times, t)
        i, higher = _place(self._x, np.log(wealth / self.wealth))
        now, then = (table[m, i] + higher * (table[m, i + 1] - table[m, i]) for m in (n, n + 1))
        return now + later * (then - now)


def _place(grid: Array, points: Array) -> tuple[Any, Array]:
    """The interval of `grid` that holds each point, and how far along it the point is."""
    index = np.clip(np.searchsorted(grid, points) - 1, 0, len(grid) - 2)
    return index, (points - grid[index]) / (grid[index + 1] - grid[index])
