"""The distribution of a portfolio's profit, with no simulation."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from riskbook import _checks
from riskbook._checks import Array
from riskbook._lazy import special
from riskbook._progress import slow
from riskbook.rebalancing import _transform
from riskbook.rebalancing._curves import Tabulated, Untraded, normal_density
from riskbook.rebalancing._market import Band, Market, _Position


@dataclass(frozen=True, eq=False)
class ProfitLaw:
    """The distribution of profit that `distribution` returns. Its methods take arrays.

    Attributes
    ----------
    wealth : float
        The wealth at the start.
    error : float
        How far the quantiles from 0.01% to 99.99% moved in the solver's last refinements, as a
        share of wealth. It is 0 for a closed form.
    """

    wealth: float
    error: float
    _curve: Untraded | Tabulated = field(repr=False)

    def ppf(self, q: Any) -> Any:
        """The profit that is not exceeded with probability `q`."""
        return self._profit(special.ndtri(_checks.within("q", q, 0, 1)))[()]

    def isf(self, q: Any) -> Any:
        """The profit that is exceeded with probability `q`."""
        return self._profit(-special.ndtri(_checks.within("q", q, 0, 1)))[()]

    def cdf(self, x: Any) -> Any:
        """The probability of a profit of at most `x`."""
        return special.ndtr(self._score(x))

    def sf(self, x: Any) -> Any:
        """The probability of a profit above `x`."""
        return special.ndtr(-self._score(x))

    def pdf(self, x: Any) -> Any:
        """The density of profit at `x`."""
        z = np.clip(self._score(x), -40, 40)
        rise = self.wealth * np.exp(self._curve.log_return(z)) * self._curve.slope(z)
        return (normal_density(z) / np.maximum(rise, np.finfo(float).tiny))[()]

    def mean(self) -> float:
        """The expected profit."""
        z, weights = _scores()
        return float(weights @ self._profit(z))

    def std(self) -> float:
        """The standard deviation of profit."""
        z, weights = _scores()
        return math.sqrt(weights @ (self._profit(z) - self.mean()) ** 2)

    def expected_shortfall(self, tail: float = 0.01) -> float:
        """The mean loss over the worst `tail` of outcomes."""
        tail = _checks.tail_probability(tail)
        z, weights = _scores(float(special.ndtri(tail)))
        return -float(weights @ self._profit(z))

    def log_moments(self) -> tuple[float, float, float, float]:
        """Mean, variance, skewness and excess kurtosis of the log return."""
        z, weights = _scores()
        values = self._curve.log_return(z)
        mean = float(weights @ values)
        second, third, fourth = (float(weights @ (values - mean) ** n) for n in (2, 3, 4))
        return mean, second, third / second**1.5, fourth / second**2 - 3

    def _profit(self, z: Array) -> Array:
        return self.wealth * np.expm1(self._curve.log_return(z))

    def _score(self, x: Any) -> Array:
        profit = _checks.within("x", x)
        with np.errstate(divide="ignore"):
            return self._curve.score(np.log1p(np.maximum(profit / self.wealth, -1)))


def _scores(top: float = 20.0) -> tuple[Array, Array]:
    """Nodes and weights for a mean over a standard normal score that is below `top`."""
    nodes, weights = _transform._gauss(512)
    bottom = min(top, 0) - 9
    z = bottom + (top - bottom) * (nodes + 1) / 2
    weights = weights * special.softmax(-(z**2) / 2)
    return z, weights / weights.sum()


@slow("Solving")
def distribution(
    market: Market,
    band: Band | None,
    mix: float,
    days: float,
    wealth: float = 1.0,
    *,
    tolerance: float | None = None,
) -> ProfitLaw:
    """The distribution of profit when the mix is kept in `band` at every instant.

    Parameters
    ----------
    market : Market
    band : Band or None
        None never trades, which gives the static distribution.
    mix : float
        The risky holding divided by the cash, at the start. If it is outside the band, it is
        traded to the nearer edge at once, and the cost counts against the profit.
    days : float
        The horizon, in trading days.
    wealth : float
        Cash plus risky holding at the start. Holdings are valued before any cost of selling them.
    tolerance : float, optional
        The solver refines until `ProfitLaw.error` is below this, and raises RuntimeError if it
        cannot. By default it aims at 1e-6, or 0.001 per 1,000 of wealth. If that is out of reach,
        as in a very wide band over many years, it gives its best, and warns above 1e-4.

    Examples
    --------
    >>> import riskbook as rb
    >>> market = Market(rate=0.04, premium=0.085, volatility=0.20, buy_cost=0.01, sell_cost=0.01)
    >>> law = distribution(market, Band(0.58072, 0.93355), mix=0.5809, days=250, wealth=1000)
    >>> round(rb.value_at_risk(law), 1), round(rb.expected_shortfall(law), 1)
    (102.1, 124.1)
    """
    position = _Position.opened(market, band, mix, days, wealth)
    if tolerance is not None:
        tolerance = _checks.number("tolerance", tolerance, at_least=1e-10, at_most=0.01)
    if band is None:
        return ProfitLaw(position.wealth, 0.0, _untraded(position))
    if band.lower == band.upper:
        return ProfitLaw(position.wealth, 0.0, Tabulated.normal(*position.constant_mix()))
    curve, error = _transform.solve(position, band, tolerance)
    return ProfitLaw(position.wealth, error, curve)


def _untraded(position: _Position) -> Untraded:
    return Untraded(
        position.log_start - math.log1p(position.mix),
        math.log(position.mix) + position.market.mix_drift * position.years,
        position.market.volatility * math.sqrt(position.years),
    )


def static_var(
    market: Market,
    mix: float,
    days: float,
    wealth: float = 1.0,
    tail: float = 0.01,
    *,
    relative: bool = False,
) -> float:
    """The VaR of a portfolio that is never traded (equation 1.4 of Fusai and Luciano, 2000).

    It is in the unit of `wealth`. With `relative`, it is the VaR of the log return (equation 1.3).
    The other arguments are as in `distribution`.

    Examples
    --------
    >>> round(static_var(Market(0.04, 0.085, 0.20), mix=0.7391, days=10, wealth=1000), 2)
    35.21
    """
    position = _Position.opened(market, None, mix, days, wealth)
    score = special.ndtri(_checks.tail_probability(tail))
    log_return = float(_untraded(position).log_return(score))
    return -log_return if relative else -position.wealth * math.expm1(log_return)
