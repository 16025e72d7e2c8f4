"""A market of any number of lognormal assets, and its reduction to one risky fund."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from riskbook import _checks, _doubts
from riskbook._checks import Array, within
from riskbook._labels import like
from riskbook.limits._bounds import (
    MEASURES,
    interest_rate,
    largest_spread,
    loss_share,
    warn_if_cash_breaks,
)


@dataclass(frozen=True, eq=False)
class Market:
    """A bond, and n risky assets that are driven by d independent Brownian motions.

    Parameters
    ----------
    rate : float
        The bond's interest rate, a year. It may be negative.
    premium : float, array_like of shape (n,) or Series
        Each asset's expected return above `rate`. A Series names the assets.
    volatility : float, array_like of shape (n, d) or DataFrame
        Each asset's loading on each Brownian motion. The rows must be linearly independent. If
        you have a covariance matrix, use `from_covariance`.

    Examples
    --------
    >>> market = Market(rate=0.008, premium=0.074, volatility=0.2)
    >>> round(market.sharpe, 4), round(market.risk(0.5), 4)
    (0.37, 0.117)
    """

    rate: float
    premium: Any
    volatility: Any

    def __post_init__(self) -> None:
        rate = interest_rate(self.rate)
        premium = np.atleast_1d(_checks.finite("premium", self.premium)).copy()
        names, loadings = _names(self.premium, self.volatility), self.volatility
        if isinstance(loadings, pd.DataFrame):
            loadings = loadings.loc[names]
        loadings = np.atleast_2d(_checks.finite("volatility", loadings)).copy()
        if premium.ndim != 1 or loadings.ndim != 2 or not 0 < len(premium) == len(loadings):
            raise ValueError(
                "premium needs one number an asset and volatility one row an asset; got shapes "
                f"{premium.shape} and {loadings.shape}. For independent assets, pass "
                "np.diag(volatilities)."
            )
        if np.linalg.matrix_rank(loadings) < len(premium):
            raise ValueError(
                "The rows of volatility are linearly dependent, so some mix of the assets has no "
                "risk. Drop the redundant asset."
            )
        _doubts.if_percent("premium", premium, 2)
        _doubts.if_percent("volatility", loadings, 5)
        object.__setattr__(self, "rate", rate)
        object.__setattr__(self, "premium", premium if names is None else pd.Series(premium, names))
        object.__setattr__(self, "volatility", loadings)

    @classmethod
    def from_covariance(cls, rate: float, premium: Any, covariance: Any) -> "Market":
        """The market whose yearly returns have this positive definite `covariance` matrix."""
        names = _names(premium, covariance)
        if isinstance(covariance, pd.DataFrame) and set(covariance.columns) == set(names):
            covariance = covariance.loc[names, names]
        matrix = np.atleast_2d(_checks.finite("covariance", covariance))
        symmetric = matrix.shape == (len(matrix),) * 2 and np.allclose(matrix, matrix.T, atol=1e-14)
        if not symmetric or np.linalg.eigvalsh(matrix)[0] <= 0:
            raise ValueError(
                "covariance must be square, symmetric and positive definite. Drop any asset that "
                "is a mix of the others."
            )
        loadings = np.linalg.cholesky(matrix)
        return cls(rate, premium, loadings if names is None else pd.DataFrame(loadings, names))

    @property
    def growth_optimal(self) -> Any:
        """The weights of the portfolio whose log wealth grows fastest. The rest is in the bond."""
        covariance = self.volatility @ self.volatility.T
        return like(self.premium, np.linalg.solve(covariance, np.asarray(self.premium)))

    @property
    def sharpe(self) -> float:
        """The highest Sharpe ratio on offer, which is that of `growth_optimal`."""
        return math.sqrt(self.premium @ self.growth_optimal)

    def risk(
        self,
        weights: Any,
        measure: str = "var",
        *,
        tail: float = 0.05,
        risk_horizon: float = 1.0,
        wealth: float = 1.0,
    ) -> Any:
        """The VaR or TCE of `wealth` if `weights` were kept for `risk_horizon` (Proposition 1).

        `weights` are shares of wealth, of shape (..., n): the result has one risk a portfolio.
        Labelled weights are matched to the assets by name. As in the paper, a portfolio that
        gains even in its tail has a risk of 0.
        """
        measure, tail = _checks.choice("measure", measure, MEASURES), _checks.tail_probability(tail)
        years = _checks.number("risk_horizon", risk_horizon, above=0)
        wealth = _checks.number("wealth", wealth, above=0)
        held = self._weights(weights)
        growth = (self.rate + held @ np.asarray(self.premium)) * years
        spread = np.linalg.norm(held @ self.volatility, axis=-1) * math.sqrt(years)
        risk = wealth * np.maximum(loss_share(measure, growth, spread, tail), 0)
        return (
            pd.Series(risk, weights.index) if isinstance(weights, pd.DataFrame) else like(0, risk)
        )

    def weight_bounds(
        self, share: Any, measure: str = "var", *, tail: float = 0.05, risk_horizon: float = 1.0
    ) -> tuple[Any, Any]:
        """The range of weights in a lone asset whose risk is within `share` of wealth (eq. 12)."""
        if len(self.premium) != 1:
            raise ValueError(
                f"weight_bounds needs one risky asset; this market has {len(self.premium)}. Use "
                "allocation_bounds with sharpe=market.sharpe."
            )
        measure, tail = _checks.choice("measure", measure, MEASURES), _checks.tail_probability(tail)
        years = _checks.number("risk_horizon", risk_horizon, above=0)
        shares = within("share", share, 0)
        warn_if_cash_breaks(shares, self.rate * years)
        unit = float(np.linalg.norm(self.volatility)) * math.sqrt(years)
        reward = float(self.premium.sum()) * years / unit
        short, long = (
            largest_spread(measure, shares, self.rate * years, side * reward, tail) / unit
            for side in (-1, 1)
        )
        return like(share, -short), like(share, long)

    def _weights(self, weights: Any) -> Array:
        weights = pd.Series(weights) if isinstance(weights, dict) else weights
        if isinstance(self.premium, pd.Series) and isinstance(weights, pd.Series | pd.DataFrame):
            _same_assets("weights", weights.axes[-1], self.premium.index)
            weights = weights[self.premium.index]
        held = np.atleast_1d(_checks.finite("weights", weights))
        if held.shape[-1] != len(self.premium):
            raise ValueError(
                f"weights must have one number for each of {len(self.premium)} asset(s) along its "
                f"last axis; got shape {held.shape}."
            )
        return held


def _names(premium: Any, matrix: Any) -> Any:
    """The assets' names, from whichever argument has them."""
    names = premium.index if isinstance(premium, pd.Series) else None
    if not isinstance(matrix, pd.DataFrame):
        return names
    if names is None:
        return matrix.index
    _same_assets("The matrix", matrix.index, names)
    return names


def _same_assets(name: str, given: pd.Index, assets: pd.Index) -> None:
    if set(given) != set(assets) or len(given) != len(assets):
        raise ValueError(f"{name} must name the assets {list(assets)}; got {list(given)}.")
