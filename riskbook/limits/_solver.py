"""The trader's problem under any limit (Theorem 1)."""

import math
from typing import Any

import numpy as np

from riskbook import _checks, _memory
from riskbook._checks import Array
from riskbook._progress import slow
from riskbook.limits import _chain, _grid, _implicit
from riskbook.limits._bounds import Gauge, cash_risk
from riskbook.limits._rules import as_limit, limit_shares
from riskbook.limits._solution import Solution, best_allocation

_SCHEMES: dict[str, Any] = {"implicit": _implicit, "markov-chain": _chain}
_BYTES = 80  # for each node at each date
_COARSE = 0.005  # a grid error above this draws a warning


@slow("Solving")
def solve(
    limit: Any,
    measure: str = "var",
    *,
    rate: float = 0.008,
    sharpe: float = 0.37,
    risk_aversion: float = 0.5,
    tail: float = 0.05,
    risk_horizon: float = 1.0,
    horizon: float = 10.0,
    wealth: float = 1.0,
    method: str = "implicit",
    nodes: int = 1201,
    steps: int = 800,
    width: float = 8.0,
    max_exposure: float = 10.0,
    max_iterations: int = 200,
) -> Solution:
    """Maximise the expected utility of terminal wealth, with risk within `limit` at all times.

    The defaults are the setting of Cuoco, He and Issaenko (2001).

    Parameters
    ----------
    limit : callable, float or None
        ``limit(wealth, t)`` is the most risk allowed, in money. It is called with two arrays of
        one shape, and returns such an array or one number: at least 0, and ``inf`` for no limit.
        A number is a constant limit, and None is no limit.
    measure : {"var", "tce"}
        What is limited. TCE, the tail conditional expectation, is expected shortfall.
    rate : float
        The interest rate. Below 0, even cash breaks a tight enough limit. The trader then holds
        cash, and there is a warning if that is likely to happen.
    sharpe : float
        The market's highest Sharpe ratio, as `Market.sharpe` gives.
    risk_aversion : float
        Constant relative risk aversion, above 0. At 1, utility is logarithmic.
    tail : float in (0, 1)
        The measure's tail probability.
    risk_horizon, horizon : float
        The years over which risk is measured, and over which the trader invests.
    wealth : float
        Wealth at t = 0, in the limit's unit. The grid is centred on it.
    method : {"implicit", "markov-chain"}
        A monotone implicit scheme with policy iteration, on a grid that adapts to the limit; or
        our reconstruction of the paper's explicit Markov chain, on an even grid, which is far
        less accurate for its time.
    nodes, steps : int
        The number of points in log wealth and of steps in time. The Markov chain splits each step
        as finely as its stability needs.
    width : float
        How far the grid reaches past the drift of log wealth, in standard deviations of a trader
        with no limit. One of these counts as at least 1.5.
    max_exposure : float
        A numerical cap, at least 1, for where the limit allows any position. It warns if it binds.
    max_iterations : int
        The most rounds of policy iteration in one step.

    Raises
    ------
    ValueError
        If the limit is negative or NaN anywhere on the grid.
    RuntimeError
        If the solve does not converge.

    Examples
    --------
    >>> solution = solve(lambda wealth, t: 0.5)
    >>> round(solution.exposure(wealth=0.5, t=0), 3)
    0.667
    """
    limit, gauge = as_limit(limit), Gauge.checked(measure, rate, sharpe, tail, risk_horizon)
    gamma = _checks.number("risk_aversion", risk_aversion, above=0)
    horizon = _checks.number("horizon", horizon, above=0)
    wealth = _checks.number("wealth", wealth, above=0)
    scheme = _SCHEMES[_checks.choice("method", method, _SCHEMES)]
    steps = _memory.size("steps", steps, 11 * _BYTES, at_least=2)
    nodes = _memory.size("nodes", nodes, steps * _BYTES, at_least=11, given=f"steps={steps:,}")
    times = _grid.dates(horizon, steps)
    width = _checks.number("width", width, at_least=1)
    max_exposure = _checks.number("max_exposure", max_exposure, at_least=1)
    rounds = _checks.integer("max_iterations", max_iterations, at_least=1)

    def allowed(x: Array, dates: Array) -> Array:
        shares = limit_shares(limit, wealth * np.exp(x), dates[:, None])
        steady = (shares == shares[0]).all()
        return np.broadcast_to(gauge.bound(shares[0] if steady else shares), shares.shape)

    def myopic_spread(x: Array) -> Array:
        return unit * np.minimum(allowed(x, np.linspace(0, horizon, 9)), 1 / gamma)

    unit = gauge.sharpe * math.sqrt(horizon)
    reach = _grid.half_width(gauge.rate * horizon, unit, gamma, width)
    x = _grid.even(reach, nodes) if scheme is _chain else _grid.adapted(myopic_spread, reach, nodes)
    cap = max_exposure / gamma
    bounds = np.ascontiguousarray(np.minimum(allowed(x, times), cap))
    model = (gauge.rate, gauge.sharpe, gamma, rounds)
    aversion, growth = scheme.backward(x, times, bounds, *model)
    policy = best_allocation(aversion, bounds)

    kept = np.r_[0 : len(times) - 1 : 2, len(times) - 1]
    if scheme is _implicit:
        _extrapolate(growth, scheme.backward(x, times[kept], bounds[kept], *model)[1], kept)
    rough, _ = scheme.backward(x[::2].copy(), times[kept], bounds[kept, ::2].copy(), *model)
    error = gamma * float(np.abs(best_allocation(rough[0], bounds[0, ::2]) - policy[0, ::2]).max())
    if not math.isfinite(error):
        raise RuntimeError("The solve did not converge to finite values. Raise nodes and steps.")
    if max_exposure > 1 and (policy >= cap).any():
        _checks.warn(
            f"The exposure reaches max_exposure={max_exposure:g} in places, so the policy there "
            "depends on this cap. The trader wants a very large bet, as happens where the limit "
            "allows one and more wealth would loosen it sharply. Tighten the limit there, or "
            "raise max_exposure and compare."
        )
    elif error > _COARSE and scheme is _implicit:
        _checks.warn(
            f"The exposure changes by {error:.2g} on a grid half as fine. Raise nodes and steps."
        )
    tables = (x, times, aversion, growth, policy)
    solution = Solution(
        gamma, horizon, wealth, max_exposure, error, limit, gauge, *tables, scheme.forward
    )
    if gauge.rate < 0:
        _warn_if_cash_breaks_limit(solution)
    return solution


def _warn_if_cash_breaks_limit(solution: Solution) -> None:
    x, times, gauge = solution._x, solution._times, solution._gauge
    start, loss = int(np.abs(x).argmin()), cash_risk(gauge.rate * gauge.risk_horizon)
    broken = limit_shares(solution._limit, solution.wealth * np.exp(x), times[:, None]) < loss
    masses = solution._forward(x, times, solution._policy, gauge.rate, gauge.sharpe, start)
    if broken[0, start] or masses @ broken.any(axis=0) > 0.01:
        _checks.warn(
            f"At rate={gauge.rate:g} even cash loses {loss:.3g} of wealth over the risk horizon, "
            "and wealth may well reach levels at which the limit allows less. The trader then "
            "holds only cash, and breaks the limit. Loosen it by that much to avoid this."
        )


def _extrapolate(fine: Array, rough: Array, kept: Any) -> None:
    """Remove from `fine` its first-order error in time, which is twice as large in `rough`.

    `rough` has only the `kept` dates. The policy needs no such help; a limit's cost, which is a
    small difference of two values, does.
    """
    error = rough - fine[kept]
    fine[kept] -= error
    fine[1:-1:2] -= ((error[:-1] + error[1:]) / 2)[np.diff(kept) == 2]
