"""The risk of a position (Proposition 1), and the largest positions that a limit allows.

Both measures see a portfolio through two numbers, taken over the risk horizon: its *spread*, the
standard deviation of its log return, and its *growth*, the log of its mean gross return.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from riskbook import _checks, _doubts
from riskbook._checks import Array, within
from riskbook._jit import kernel
from riskbook._labels import like
from riskbook._lazy import special

MEASURES = ("var", "tce")


def interest_rate(rate: Any) -> float:
    _doubts.if_percent("rate", rate := _checks.number("rate", rate), 0.5)
    return rate


def cash_risk(interest: float) -> float:
    """The share of wealth that cash loses over the risk horizon: below 0 if it earns interest."""
    return -math.expm1(interest)


def warn_if_cash_breaks(shares: Array, interest: float) -> None:
    if (shares < cash_risk(interest)).any():
        _checks.warn(
            f"At this negative rate even cash loses {cash_risk(interest):.3g} of wealth, which is "
            f"more than a share of {shares.min():.3g} allows. The bounds there are 0: all in cash."
        )


@dataclass(frozen=True)
class Gauge:
    """How risk is measured, and the market in which it is."""

    measure: str
    rate: float
    sharpe: float
    tail: float
    risk_horizon: float

    @classmethod
    def checked(cls, measure: Any, rate: Any, sharpe: Any, tail: Any, risk_horizon: Any) -> "Gauge":
        return cls(
            _checks.choice("measure", measure, MEASURES),
            interest_rate(rate),
            _checks.number("sharpe", sharpe, above=0),
            _checks.tail_probability(tail),
            _checks.number("risk_horizon", risk_horizon, above=0),
        )

    @property
    def unit(self) -> float:
        """The spread of an allocation of 1."""
        return self.sharpe * math.sqrt(self.risk_horizon)

    def risk(self, allocation: Array) -> Array:
        """Risk as a share of wealth: negative if even the tail gains, 1 for an unbounded bet."""
        bounded = np.isfinite(allocation)
        spread = np.where(bounded, allocation, 0) * self.unit
        growth = self.rate * self.risk_horizon + self.unit * spread
        return np.where(bounded, loss_share(self.measure, growth, np.abs(spread), self.tail), 1.0)

    def bound(self, share: Array, side: int = 1) -> Array:
        """The longest allocation (or with `side` -1 the shortest) whose risk is within `share`."""
        interest = self.rate * self.risk_horizon
        spread = largest_spread(self.measure, share, interest, side * self.unit, self.tail)
        return side * spread / self.unit


def loss_share(measure: str, growth: Array, spread: Array, tail: float) -> Array:
    """Equations 6 and 7 for one unit of wealth, before their positive part is taken."""
    z = special.ndtri(tail)
    if measure == "var":
        return -np.expm1(growth - spread**2 / 2 + z * spread)
    return -np.expm1(growth + special.log_ndtr(z - spread) - math.log(tail))


def largest_spread(
    measure: str, share: Array, interest: float, reward: float, tail: float
) -> Array:
    """The largest spread with a risk within `share`, if growth is interest + reward * spread."""
    z = float(special.ndtri(tail))
    spreads = _spreads(share.flatten(), interest, reward, z, measure == "tce")
    return spreads.reshape(share.shape)


@kernel
def _log_normal_cdf(x: float) -> float:
    if x > -37:
        return math.log(math.erfc(-x / math.sqrt(2)) / 2)
    series = 1 - 1 / x**2 + 3 / x**4 - 15 / x**6  # erfc would underflow
    return math.log(-series / (x * math.sqrt(2 * math.pi))) - x * x / 2


@kernel
def _spreads(shares: Array, interest: float, reward: float, z: float, tce: bool) -> Array:
    spreads = np.full(len(shares), np.inf)
    log_tail, previous = _log_normal_cdf(z), np.inf
    for i in range(len(shares)):
        if shares[i] >= 1:
            continue
        room = interest - math.log1p(-shares[i])
        if room < 0:  # a negative rate: even cash breaks the limit, and the trader holds cash
            spreads[i] = 0.0
            continue
        spread = reward + z + math.sqrt((reward + z) ** 2 + 2 * room)  # equation 14
        if tce:
            # The log of the tail's mean is concave in the spread, so Newton's method converges from
            # any point past its peak. The VaR's root is one, and so is the previous share's.
            spread = min(spread, previous)
            for _ in range(100):
                log_cdf = _log_normal_cdf(z - spread)
                hazard = math.exp(-((z - spread) ** 2) / 2 - log_cdf) / math.sqrt(2 * math.pi)
                step = (room + reward * spread + log_cdf - log_tail) / (hazard - reward)
                spread += step
                if abs(step) <= 1e-8 * abs(spread) + 1e-15:  # what remains is the step squared
                    break
            previous = spread
        spreads[i] = max(spread, 0.0)
    return spreads


def allocation_risk(
    allocation: Any,
    measure: str = "var",
    *,
    rate: float = 0.008,
    sharpe: float = 0.37,
    tail: float = 0.05,
    risk_horizon: float = 1.0,
) -> Any:
    """The VaR or TCE of an allocation to the growth-optimal portfolio, as a share of wealth.

    As in the paper, a position that gains even in its tail has a risk of 0. `allocation` is a
    number or an array, and the other arguments are as in `solve`.

    Examples
    --------
    >>> round(allocation_risk(1.2571), 4), round(allocation_risk(1.2571, "tce"), 4)
    (0.5, 0.5826)
    """
    gauge = Gauge.checked(measure, rate, sharpe, tail, risk_horizon)
    return like(allocation, np.maximum(gauge.risk(within("allocation", allocation)), 0))


def allocation_bounds(
    share: Any,
    measure: str = "var",
    *,
    rate: float = 0.008,
    sharpe: float = 0.37,
    tail: float = 0.05,
    risk_horizon: float = 1.0,
) -> tuple[Any, Any]:
    """The lowest and highest allocations whose risk is at most `share` of wealth.

    These are equation 14 for VaR and Lemma 1 for TCE. A `share` of 1 or more allows any position,
    and gives infinite bounds. The other arguments are as in `solve`.

    Examples
    --------
    >>> [round(bound, 4) for bound in allocation_bounds(0.5)]
    [-0.8709, 1.2571]
    """
    gauge = Gauge.checked(measure, rate, sharpe, tail, risk_horizon)
    shares = within("share", share, 0)
    warn_if_cash_breaks(shares, gauge.rate * gauge.risk_horizon)
    return like(share, gauge.bound(shares, -1)), like(share, gauge.bound(shares))
