"""The split of a portfolio's expected shortfall among its assets."""

from typing import Any

import numpy as np

from riskbook import _checks
from riskbook._checks import Array
from riskbook.measures._sample import Sample
from riskbook.portfolio._scenarios import Assets, Scenarios, as_scenarios


def shortfall_contributions(
    returns: Any, weights: Any, tail: float = 0.05, *, probabilities: Any = None
) -> Any:
    """Each holding's mean loss over the portfolio's worst `tail` of scenarios.

    This is the Euler allocation, or component ES. The contributions sum to the portfolio's expected
    shortfall, and a hedge's is negative. Each is the weight times the slope of the ES in that
    weight, wherever there is a slope. Scenarios tied at the VaR share the rest of the tail by their
    probabilities, so row order never matters.

    Parameters
    ----------
    returns, tail, probabilities
        As in `minimize_shortfall`.
    weights : array_like of shape (assets,), dict or Series
        Any holdings, as shares of wealth or in money; negative is short. Labelled weights are
        matched to the columns, and a column left out is not held.

    Returns
    -------
    array of shape (assets,), or a Series for a DataFrame

    Examples
    --------
    >>> returns = [[-4, 1], [-2, -1], [1, 0], [5, -2]]
    >>> shortfall_contributions(returns, [1, 1], tail=0.25)
    array([3., 0.])
    """
    tail = _checks.tail_probability(tail)
    assets = Assets.of(returns)
    holdings = _checks.finite("weights", assets.each("weights", weights, 0.0))
    scenarios = as_scenarios(assets, holdings != 0, probabilities, tail)
    return assets.label(contributions(scenarios, holdings, tail))


def contributions(scenarios: Scenarios, weights: Array, tail: float) -> Array:
    table, chances = scenarios.returns, scenarios.probabilities
    profit = table @ weights
    excess = -profit - Sample(profit, chances).value_at_risk(tail)
    # An optimum ties several scenarios at the VaR, and only rounding tells them apart.
    rounding = 1e-12 * (np.abs(table[np.abs(excess).argmin()]) @ np.abs(weights))
    beyond, tied = chances * (excess > rounding), chances * (np.abs(excess) <= rounding)
    in_tail = beyond + (tail - beyond.sum()) * (tied / tied.sum())
    return 0.0 - weights * (in_tail @ table) / tail
