"""Trades that lower a portfolio's risk: the best hedge, and the least cut that meets a limit."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from riskbook import _checks
from riskbook._checks import Array
from riskbook._lazy import optimize
from riskbook._progress import slow
from riskbook.portfolio._model import Model, checked_model

_MEASURES = ("var", "es")


@slow("Searching for a hedge")
def best_hedge(
    returns: Any,
    weights: Any,
    tail: float = 0.01,
    *,
    method: str = "hull-white",
    window: int | None = None,
    decay: float = 0.94,
) -> pd.DataFrame:
    """For each asset, the trade in it alone that leaves the least expected shortfall.

    The trade is paid for in cash, and may be a short sale. Each one tried is measured afresh by
    the method. The arguments are those of `risk_contributions`. A column with no weight is tried
    as a hedge too. An asset with no risk of its own, such as cash, is not traded.

    Returns
    -------
    DataFrame
        A row an asset: the ``trade``, in the unit of `weights` and positive for a purchase, and
        the ``value_at_risk`` and ``expected_shortfall`` after it. Each row is an alternative.

    Examples
    --------
    >>> returns = [[-4, -2], [-2, -1], [1, 0.5], [5, 2.5]]
    >>> best_hedge(returns, [1, 0], 0.25, method="historical")["trade"].round(3).tolist()
    [-1.0, -2.0]
    """
    model, held = checked_model(returns, weights, tail, method, window, decay)
    profit, rows = model.returns @ held, []
    for asset, holding in zip(np.ascontiguousarray(model.returns.T), held, strict=True):
        trade = _hedge(model, profit, asset, holding)
        rows.append([trade, *model.risk(profit + trade * asset)])
    columns = ["trade", "value_at_risk", "expected_shortfall"]
    return pd.DataFrame(rows, model.assets.names, columns) + 0.0


def _hedge(model: Model, profit: Array, asset: Array, holding: float) -> float:
    def shortfall(trade: float) -> float:
        return model.risk(profit + trade * asset)[1]

    # By subadditivity, a trade whose own ES is above this leaves more risk than there was.
    most = shortfall(0) + model.risk(-profit)[1]
    sold, bought = (model.risk(side * asset)[1] for side in (-1, 1))
    if min(sold, bought, most) <= 0:
        return 0.0
    grid = np.linspace(-most / sold, most / bought, 25)  # Hull-White's ES need not be convex
    best = int(np.argmin([shortfall(trade) for trade in grid]))
    near = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    found = optimize.minimize_scalar(shortfall, bounds=near, options={"xatol": 1e-7 * most / sold})
    return float(min(0.0, -holding, grid[best], found.x, key=shortfall))


@slow("Searching for a cut")
def least_cut(
    returns: Any,
    weights: Any,
    limit: float,
    tail: float = 0.01,
    *,
    measure: str = "var",
    method: str = "hull-white",
    window: int | None = None,
    decay: float = 0.94,
) -> Any:
    """The trades of least total size that bring the risk within `limit` by shrinking holdings.

    Each holding moves toward zero and never past it, and the proceeds are kept in cash. The answer
    always meets the limit, and is never larger than cutting all holdings in proportion. It is the
    least possible where the risk is convex: for the normal method and the historical ES. Elsewhere
    it is the least found by cutting planes, by selling in order of marginal ES, or in one holding.

    Parameters
    ----------
    limit : float above 0
        In the unit of `weights`.
    measure : {"var", "es"}
        What the limit is on. The other arguments are those of `risk_contributions`.

    Returns
    -------
    array of shape (assets,), or a Series for a DataFrame
        What to add to `weights`: all zero if the limit is already met.

    Examples
    --------
    >>> returns = [[-4, -1], [-2, -1], [1, 0], [5, 2]]
    >>> least_cut(returns, [1, 1], limit=3, tail=0.25, method="historical").round(3)
    array([-0.5,  0. ])
    """
    model, held = checked_model(returns, weights, tail, method, window, decay)
    limit = _checks.number("limit", limit, above=0)
    which = _MEASURES.index(_checks.choice("measure", measure, _MEASURES))
    profit, sizes = model.returns @ held, np.abs(held)
    if model.risk(profit)[which] <= limit:
        return model.assets.label(np.zeros(len(held)))

    def along(path: Callable[[float], Array]) -> Array:
        """The first shares to cut on a path from 0 to 1 that meet the limit, or else all of all."""

        def meets(step: float) -> bool:
            cut = np.flatnonzero(shares := path(step))
            lost = model.returns[:, cut] @ (held * shares)[cut]
            return model.risk(profit - lost)[which] <= limit * (1 - 1e-12)

        return np.ones(len(held)) if (step := _first(meets)) is None else path(step)

    everything, planes = np.ones(len(held)), _cutting_planes(model, held, limit, which)
    order = np.argsort(-model.marginals(held)[1] * np.sign(held), kind="stable")
    paths = [partial(_in_turn, most, sizes, order) for most in (everything, planes)]
    paths += [partial(np.multiply, most) for most in (everything, planes)]
    best = min(map(along, paths), key=sizes.dot)
    for j in np.flatnonzero(held):  # a single trade is simpler, so it wins a tie
        most = np.zeros(len(held))
        most[j] = min(sizes @ best / sizes[j] * (1 + 1e-6), 1)
        if sizes @ (single := along(partial(np.multiply, most))) <= sizes @ best * (1 + 1e-6):
            best = single
    return model.assets.label(0.0 - best * held)


def _in_turn(most: Array, sizes: Array, order: Any, step: float) -> Array:
    """The shares cut at a `step` from 0 to 1, as each holding in `order` is cut by its `most`."""
    amounts, shares = (most * sizes)[order], np.zeros(len(most))
    done = np.clip(step * amounts.sum() - (amounts.cumsum() - amounts), 0, amounts)
    shares[order] = np.divide(done, sizes[order], out=np.zeros(len(most)), where=amounts > 0)
    return shares


def _first(meets: Callable[[float], bool]) -> float | None:
    """About the least number up to 1 that `meets` a test which 0 fails: a scan, then bisection."""
    high = next((step / 16 for step in range(1, 17) if meets(step / 16)), None)
    if high is None:
        return None
    low = high - 1 / 16
    for _ in range(36):
        middle = (low + high) / 2
        low, high = (low, middle) if meets(middle) else (middle, high)
    return high


def _cutting_planes(model: Model, held: Array, limit: float, which: int) -> Array:
    """The share of each holding to cut, by Kelley's method.

    Each round replaces the risk by its tangent planes so far, which makes a linear programme. It
    aims below the limit by a margin that starts tiny and grows, so that the search ends.
    """
    sizes, planes, kept = np.abs(held), [], np.ones(len(held))
    for margin in np.geomspace(1e-8, 0.5, 60):
        planes.append(model.marginals(kept * held)[which] * held / limit)
        ceilings = np.full(len(planes), 1 - margin)
        kept = optimize.linprog(-sizes / sizes.max(), planes, ceilings, bounds=(0, 1)).x
        kept = np.where(held == 0, 1.0, kept.clip(0, 1))
        if model.risk(model.returns @ (kept * held))[which] < limit:
            break
    return 1 - kept
