"""Limits as functions of wealth and time, and the mapping between VaR and TCE limits."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from riskbook import _checks
from riskbook._checks import Array
from riskbook._lazy import optimize, special
from riskbook.limits._bounds import Gauge

Limit = Callable[[Any, Any], Any]

_NAMES = {"var": "VaR", "tce": "TCE"}
_OTHER = {"var": "tce", "tce": "var"}


def constant_limit(amount: float) -> Limit:
    """The limit that is `amount` whatever the trader's wealth (section 4.1)."""
    amount = _checks.number("amount", amount, at_least=0)
    return lambda wealth, t: amount + 0 * np.asarray(wealth)


def proportional_limit(share: float) -> Limit:
    """The limit that is `share` of current wealth (section 4.2)."""
    share = _checks.number("share", share, at_least=0)
    return lambda wealth, t: share * np.asarray(wealth)


def running_gain_limit(floor: float) -> Limit:
    """The limit that is whatever wealth the trader has above `floor` (section 4.3)."""
    floor = _checks.number("floor", floor, at_least=0)
    return lambda wealth, t: np.maximum(np.asarray(wealth) - floor, 0)


def as_limit(limit: Any) -> Limit:
    """A function as it is, a number as a constant limit, and None as no limit."""
    if callable(limit):
        return limit
    if limit is None or (isinstance(limit, float) and limit == np.inf):
        return lambda wealth, t: np.inf
    try:
        return constant_limit(limit)
    except ValueError:
        raise ValueError(
            "limit must be a function of (wealth, t), a number of at least 0, or None for no "
            f"limit; got {_checks.shown(limit)}."
        ) from None


class NoEquivalentError(ValueError):
    """A condition of Proposition 2 fails."""


def limit_shares(limit: Limit, wealth: Any, t: Any) -> Array:
    """The limit as a share of wealth, after checking what the user's function returned."""
    wealth, t = np.broadcast_arrays(wealth, t)
    try:
        amounts = limit(wealth.astype(float), t.astype(float))  # copies, which it may overwrite
    except NoEquivalentError:
        raise
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"limit(wealth, t) failed ({error}). It is called with two arrays of one shape, so "
            "use np.maximum and np.where in place of max and if."
        ) from error
    amounts = _checks.floats("The limit", amounts)
    if amounts.ndim and amounts.shape != wealth.shape:
        raise ValueError(
            f"limit(wealth, t) must return one number, or an array of its arguments' shape "
            f"{wealth.shape}; got shape {amounts.shape}."
        )
    if not (amounts >= 0).all():
        amounts = np.broadcast_to(amounts, wealth.shape)
        bad = ~(amounts >= 0)
        raise ValueError(
            f"The limit must be at least 0 and not NaN; got {amounts[bad][0]:g} at wealth="
            f"{wealth[bad][0]:.6g}, t={t[bad][0]:.6g}. Use np.maximum(..., 0) to stop it at zero, "
            "and np.inf where there is no limit."
        )
    return np.asarray(amounts / wealth)


def equivalent_limit(
    limit: Any,
    measure: str = "var",
    *,
    rate: float = 0.008,
    sharpe: float = 0.37,
    tail: float = 0.05,
    risk_horizon: float = 1.0,
    new_tail: float | None = None,
) -> Limit:
    """The limit on the other measure that gives every trader the same policy (Proposition 2).

    `limit` is on `measure` at `tail`. The result is on the other measure at `new_tail`, which is
    `tail` unless given. The other arguments are as in `solve`.

    Raises
    ------
    ValueError
        If the new limit would have to be negative (conditions 26 and 28). That is checked at once
        for t = 0 and wealth from 1e-12 to 1e18, and again wherever the result is called. It never
        happens with a `new_tail` up to `largest_equivalent_tail`.

    Examples
    --------
    >>> tce_limit = equivalent_limit(proportional_limit(0.5), "var")
    >>> round(tce_limit(100, 0), 2)
    58.26
    """
    limit, old = as_limit(limit), Gauge.checked(measure, rate, sharpe, tail, risk_horizon)
    level = old.tail if new_tail is None else _checks.number("new_tail", new_tail, above=0, below=1)
    new = replace(old, measure=_OTHER[old.measure], tail=level)

    def mapped(wealth: Any, t: Any) -> Any:
        bound = old.bound(limit_shares(limit, wealth, t))
        free = float(new.bound(np.zeros(1))[0])
        if (bound < free * (1 - 1e-9) - 1e-10).any():
            raise NoEquivalentError(
                f"No {_NAMES[new.measure]} limit at tail={level:g} is equivalent: even a limit of "
                f"0 allows an allocation of {free:.4g}, and this {_NAMES[old.measure]} limit "
                f"allows only {bound.min():.4g} in places. Pass a new_tail below "
                f"{_largest_tail(old):.4g}, as largest_equivalent_tail gives."
            )
        amounts = np.asarray(wealth) * np.maximum(new.risk(bound), 0)
        return amounts if amounts.ndim else float(amounts)

    mapped(np.geomspace(1e-12, 1e18, 3001), 0.0)
    return mapped


def largest_equivalent_tail(
    measure: str = "var",
    *,
    rate: float = 0.008,
    sharpe: float = 0.37,
    tail: float = 0.05,
    risk_horizon: float = 1.0,
) -> float:
    """The largest `new_tail` at which every limit on `measure` has an `equivalent_limit`.

    At this tail, a limit of zero allows the same position under both measures.

    Examples
    --------
    >>> round(largest_equivalent_tail("tce", tail=0.05), 4)
    0.0196
    """
    return _largest_tail(Gauge.checked(measure, rate, sharpe, tail, risk_horizon))


def _largest_tail(old: Gauge) -> float:
    spread = float(old.bound(np.zeros(1))[0]) * old.unit
    if spread > 1e-7:
        return _matching_tail(old, spread)
    # With no interest, or less, the free position can be zero. A minute one stands in, and the
    # answer is then shaded to the safe side.
    return _matching_tail(old, 1e-7) * (1 - 1e-5)


def _matching_tail(old: Gauge, spread: float) -> float:
    """The tail at which the other measure of a position with this `spread` is zero."""
    growth = max(old.rate, 0) * old.risk_horizon + old.unit * spread
    if old.measure == "tce":
        return float(special.ndtr(spread / 2 - growth / spread))

    def log_tail_mean(z: float) -> float:
        return growth + special.log_ndtr(z - spread) - special.log_ndtr(z)

    z = special.ndtri(old.tail)  # TCE exceeds VaR at one tail, so the answer is a larger one
    return float(special.ndtr(optimize.brentq(log_tail_mean, z, z + spread + 40, xtol=1e-14)))
