"""The minimum-shortfall programme, solved through its dual on the scenarios near the VaR.

Scenarios that seem deep in the tail are pooled into their mean, and so are those that seem far from
it. Pooling can only lower the ES, and it changes nothing while each pool lies on one side of
the VaR. So once no scenario is in the wrong pool, the small programme has solved the whole one.
"""

import math
from dataclasses import dataclass, replace
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from riskbook._checks import Array
from riskbook._lazy import optimize
from riskbook._threads import ProcessSetting, quiet_optimisers

_GAP = 1e-10  # how far from the minimum we may stop, in units of a typical return
_HIGHS = {
    "presolve": False,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}


@dataclass(frozen=True, eq=False)
class Constraints:
    """lower <= w <= upper, sum(w) = budget and means @ w >= floor. Limits may be infinite."""

    lower: Array
    upper: Array
    means: Array
    floor: float = -math.inf
    budget: float = 1.0

    def directions(self) -> "Constraints":
        """The trades, of at most 1 in each asset, that can be repeated for ever."""
        lower, upper = -1.0 * np.isinf(self.lower), 1.0 * np.isinf(self.upper)
        return Constraints(
            lower, upper, self.means, 0.0 if self.floor > -math.inf else -math.inf, 0.0
        )

    def highest_mean(self) -> float:
        """The most that the bounds and the budget allow, which must be compatible."""
        can_rise, can_fall = self.means[np.isinf(self.upper)], self.means[np.isinf(self.lower)]
        if can_rise.max(initial=-math.inf) > can_fall.min(initial=math.inf):
            return math.inf
        # At the best, assets above some marginal mean are at their upper bound and those below it
        # at their lower. Any other choice of the margin overstates the result, so take the least.
        gains = self.means - self.means[:, None]
        held = np.where(gains > 0, self.upper, np.where(gains < 0, self.lower, 0.0))
        return float(((gains * held).sum(axis=1) + self.budget * self.means).min())


class Unbounded(Exception):
    """The ES falls without limit as `trade` is added to the weights again and again."""

    def __init__(self, trade: Array) -> None:
        self.trade = trade


@cache
def _pools() -> Any:
    from threadpoolctl import ThreadpoolController

    import_module("scipy.optimize")  # the controller sees only the libraries already loaded
    return ThreadpoolController()


# NumPy and scipy each have a pool of BLAS threads. On short calls, the two fight for the cores.
_one_blas_thread = ProcessSetting(lambda: _pools().limit(limits=1, user_api="blas"))


@_one_blas_thread()
def solve(returns: Array, probabilities: Array, tail: float, limits: Constraints) -> Array:
    """The weights of least shortfall. Some weights must satisfy `limits`."""
    size, assets = returns.shape
    # The solvers' tolerances are absolute, so they work in units of a typical return.
    spreads = np.sqrt(np.einsum("ij,ij->j", returns, returns) / size)
    unit = float(np.median(spreads[spreads > 0])) if spreads.any() else 1.0
    returns = returns / unit
    limits = replace(limits, means=limits.means / unit, floor=limits.floor / unit)
    caps = np.minimum(probabilities, 2 * tail) / tail  # a cap above 1 never binds

    band = 50 + 2 * assets
    side = np.zeros(size)  # -1: pooled in the tail; 1: pooled outside it; 0: on its own
    if size > 2 * band:
        order = np.argsort(returns @ _guess(returns, caps, limits))
        edge = int(np.searchsorted(caps[order].cumsum(), 1))
        side[order[: max(edge - band, 0)]], side[order[edge + band :]] = -1, 1

    while True:  # each round takes a scenario out of its pool for good, or ends
        pools = [caps * (side == which) for which in (-1, 1) if which in side]
        rows = np.vstack([returns[side == 0], *(pool / pool.sum() @ returns for pool in pools)])
        row_caps = np.r_[caps[side == 0], [pool.sum() for pool in pools]]
        found = _dual(rows, row_caps, limits)
        # With no minimum, test the trade that runs away: it may only be exploiting the pools.
        runaway = found.status != 0
        if runaway:
            message, found = found.message, _dual(rows, row_caps, limits.directions())
            if found.status != 0 or -found.fun > -_GAP:
                raise RuntimeError(f"HiGHS found no minimum ({message}). Try tighter bounds.")
        weights, threshold = -found.eqlin.marginals[:-1], -found.eqlin.marginals[-1]
        missed = caps * np.maximum(-side * (returns @ weights + threshold), 0)
        if missed.sum() <= _GAP:
            if runaway:
                raise Unbounded(weights)
            return np.clip(weights, limits.lower, limits.upper) + 0.0
        count = min(np.count_nonzero(missed), len(rows))
        side[np.argsort(-missed)[:count]] = 0


def _dual(rows: Array, caps: Array, limits: Constraints) -> Any:
    """The dual programme. The prices of its equations are the weights, then the threshold.

    Its unknowns are a stressed probability for each row, at most its cap, and a multiplier for the
    budget and for each finite limit.
    """
    identity = np.eye(rows.shape[1])
    normals = np.vstack([np.ones(len(identity)), limits.means, identity, -identity])
    levels = np.r_[limits.budget, limits.floor, limits.lower, -limits.upper]
    normals, levels = normals[np.isfinite(levels)], levels[np.isfinite(levels)]
    bounds = np.c_[np.zeros(len(rows) + len(levels)), np.r_[caps, np.full(len(levels), np.inf)]]
    bounds[len(rows), 0] = -np.inf  # the budget is an equation, so its multiplier has either sign
    return optimize.linprog(
        -np.r_[np.zeros(len(rows)), levels],
        A_eq=np.block([[rows.T, normals.T], [np.ones(len(rows)), np.zeros(len(levels))]]),
        b_eq=np.r_[np.zeros(len(identity)), 1],
        bounds=bounds,
        method="highs-ds",
        options=_HIGHS,
    )


def _guess(returns: Array, caps: Array, limits: Constraints) -> Array:
    """Rough weights, from the minimisation formula with its kinks rounded off.

    They only choose the first pools, so a bad guess costs time and never accuracy.
    """
    assets = returns.shape[1]
    start = np.clip(np.full(assets, 1 / assets), limits.lower, limits.upper)
    spread = float((returns @ start).std()) or 1.0
    width = 0.1 * spread

    def smoothed(x: Array) -> tuple[float, Array]:
        excess = -(returns @ x[:-1]) - x[-1]
        near = np.flatnonzero(excess > -width / 2)
        depth = excess[near] + width / 2
        slope = np.minimum(depth / width, 1)
        stressed = caps[near] * slope
        value = x[-1] + stressed @ (depth - width * slope / 2)
        return value / spread, np.r_[-stressed @ returns[near], 1 - stressed.sum()] / spread

    constraints = [optimize.LinearConstraint(np.r_[np.ones(assets), 0], 1, 1)]
    if limits.floor > -math.inf:
        constraints.append(optimize.LinearConstraint(np.r_[limits.means, 0], limits.floor))
    with quiet_optimisers():
        found = optimize.minimize(
            smoothed,
            np.r_[start, 1.5 * spread],
            jac=True,
            method="SLSQP",
            bounds=optimize.Bounds(np.r_[limits.lower, -np.inf], np.r_[limits.upper, np.inf]),
            constraints=constraints,
            options={"maxiter": 40, "ftol": 1e-6},
        ).x[:-1]
    return found if np.isfinite(found).all() else start
