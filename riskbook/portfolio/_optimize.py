"""The portfolio of least shortfall and the efficient frontier, with their constraints checked."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from riskbook import _checks, _memory
from riskbook._progress import progress, slow
from riskbook.measures._sample import Sample
from riskbook.portfolio._contributions import contributions
from riskbook.portfolio._scenarios import Assets, Scenarios, as_scenarios
from riskbook.portfolio._solver import Constraints, Unbounded, solve

_ROUNDING = 1e-12  # the relative slack that lets ten limits of 0.1 add up to 1


@dataclass(frozen=True, eq=False)
class OptimalPortfolio:
    """Weights, their risk and mean on the scenarios that chose them, and `contributions` to it.

    `weights` and `contributions` are Series if the returns were a DataFrame, and arrays otherwise.
    """

    weights: Any
    expected_shortfall: float
    value_at_risk: float
    mean_return: float
    contributions: Any
    tail: float

    def __str__(self) -> str:
        assets = pd.DataFrame({"weight": self.weights, "contribution": self.contributions})
        return (
            f"tail {self.tail:g}: expected shortfall {self.expected_shortfall:.4g}, "
            f"VaR {self.value_at_risk:.4g}, mean return {self.mean_return:.4g}\n"
            + assets.to_string(float_format="{:.4g}".format)
        )


@dataclass(frozen=True, eq=False)
class Frontier:
    """Optimal portfolios in order of rising mean, with an entry or a row of `weights` for each.

    `weights` is a DataFrame if the returns were one.
    """

    weights: Any
    expected_shortfall: _checks.Array
    value_at_risk: _checks.Array
    mean_return: _checks.Array
    tail: float


@slow("Minimising the ES")
def minimize_shortfall(
    returns: Any,
    tail: float = 0.05,
    min_return: float | None = None,
    *,
    min_weight: Any = 0.0,
    max_weight: Any = None,
    probabilities: Any = None,
) -> OptimalPortfolio:
    """The weights that sum to 1 and have the least expected shortfall over the scenarios.

    Parameters
    ----------
    returns : array_like or DataFrame of shape (scenarios, assets)
        Simple returns, historical or simulated, with no missing values in an asset that the bounds
        allow to be held.
    tail : float in (0, 1)
        The tail probability: 0.05 gives the 95% shortfall.
    min_return : float, optional
        A floor on the mean return, in the unit and over the period of one row of `returns`.
    min_weight, max_weight : float, array_like of shape (assets,), dict, Series or None
        Bounds, for all assets or for each; None is no bound. The default forbids short sales.
        Labelled bounds are matched to the columns, and a column left out keeps the default.
    probabilities : array_like or Series of shape (scenarios,), optional
        They sum to 1, and weight the mean as well as the ES. Equal by default.

    Raises
    ------
    ValueError
        If no weights meet the constraints, or the ES has no minimum. The message names the
        constraint at fault.

    Examples
    --------
    >>> returns = [[-0.04, 0.02], [0.06, -0.03], [0.02, 0.01], [0.04, 0.02]]
    >>> best = minimize_shortfall(returns, tail=0.25)
    >>> best.weights.round(3), round(best.mean_return, 3)
    (array([0.333, 0.667]), 0.01)
    """
    tail = _checks.tail_probability(tail)
    scenarios, limits = _problem(Assets.of(returns), min_weight, max_weight, probabilities, tail)
    if min_return is not None:
        limits = replace(limits, floor=_attainable("min_return", min_return, scenarios, limits))
    return _optimum(scenarios, tail, limits)


def efficient_frontier(
    returns: Any,
    tail: float = 0.05,
    points: int = 20,
    *,
    max_return: float | None = None,
    min_weight: Any = 0.0,
    max_weight: Any = None,
    probabilities: Any = None,
) -> Frontier:
    """The portfolios of least shortfall at `points` evenly spaced floors on the mean return.

    The floors run from the mean of the portfolio of least shortfall to `max_return`, by default the
    highest that the bounds allow. The other arguments are as in `minimize_shortfall`.

    Examples
    --------
    >>> returns = [[-0.04, 0.02], [0.06, -0.03], [0.02, 0.01], [0.04, 0.02]]
    >>> frontier = efficient_frontier(returns, tail=0.25, points=3)
    >>> frontier.mean_return, frontier.weights[:, 0].round(3)
    (array([0.01 , 0.015, 0.02 ]), array([0.333, 0.667, 1.   ]))
    """
    tail = _checks.tail_probability(tail)
    points = _memory.size("points", points, 2000, at_least=2)
    scenarios, limits = _problem(Assets.of(returns), min_weight, max_weight, probabilities, tail)
    if max_return is not None:
        top = _attainable("max_return", max_return, scenarios, limits)
    elif math.isinf(top := limits.highest_mean()):
        raise ValueError(
            "With these bounds the mean return has no limit, so the frontier has no end. "
            "Pass max_return, or set min_weight or max_weight."
        )
    found = [_optimum(scenarios, tail, limits)]
    bottom = found[0].mean_return
    if max_return is not None and top < bottom - _ROUNDING * abs(bottom):
        raise ValueError(
            f"max_return must be at least {bottom:.6g}, the mean of the portfolio of least "
            f"shortfall, where the frontier starts; got {max_return:g}."
        )
    for floor in progress(np.linspace(min(bottom, top), top, points)[1:], "Frontier"):
        found.append(_optimum(scenarios, tail, replace(limits, floor=floor)))
    weights = np.array([each.weights for each in found])
    return Frontier(
        scenarios.assets.label(weights),
        np.array([each.expected_shortfall for each in found]),
        np.array([each.value_at_risk for each in found]),
        np.array([each.mean_return for each in found]),
        tail,
    )


def _optimum(scenarios: Scenarios, tail: float, limits: Constraints) -> OptimalPortfolio:
    try:
        weights = solve(scenarios.returns, scenarios.probabilities, tail, limits)
    except Unbounded as error:
        buy, sell = (
            scenarios.assets.name(int(side.argmax())) for side in (error.trade, -error.trade)
        )
        raise ValueError(
            "The expected shortfall has no minimum: a trade that costs nothing gains on average "
            f"even in its worst {100 * tail:g}% of scenarios, and no bound limits its size. "
            f"It buys {buy} and "
            f"sells {sell}{', among others' if (abs(error.trade) > 1e-9).sum() > 2 else ''}. "
            "Set min_weight or max_weight, or use more scenarios."
        ) from None
    profit = Sample(scenarios.returns @ weights, scenarios.probabilities)
    return OptimalPortfolio(
        scenarios.assets.label(weights),
        profit.expected_shortfall(tail),
        profit.value_at_risk(tail),
        float(limits.means @ weights),
        scenarios.assets.label(contributions(scenarios, weights, tail)),
        tail,
    )


def _problem(
    assets: Assets, min_weight: Any, max_weight: Any, probabilities: Any, tail: float
) -> tuple[Scenarios, Constraints]:
    """The scenarios, and bounds that some weights with a sum of 1 can meet."""

    def bound(name: str, given: Any, default: float, none: float) -> _checks.Array:
        if given is None or np.isscalar(given):
            value = none if given in (None, none) else _checks.number(name, given)
            return np.full(assets.count, value)
        values = assets.each(name, given, default)
        if (values == -none).any():
            raise ValueError(f"{name} cannot be {-none}. For no bound on an asset, use {none}.")
        return values

    lower = bound("min_weight", min_weight, 0.0, -math.inf)
    upper = bound("max_weight", max_weight, math.inf, math.inf)
    if (lower > upper).any():
        j = int((lower > upper).argmax())
        raise ValueError(
            f"min_weight is above max_weight for {assets.name(j)}: {lower[j]:g} against "
            f"{upper[j]:g}. Change one of them."
        )
    if lower.sum() > 1 + _ROUNDING:
        raise ValueError(
            f"min_weight adds up to {lower.sum():.12g}, and the weights must sum to 1. Lower it."
        )
    if upper.sum() < 1 - _ROUNDING:
        raise ValueError(
            f"max_weight adds up to {upper.sum():.12g}, and the weights must sum to 1. Raise it, "
            "or add a column for cash."
        )
    scenarios = as_scenarios(assets, (lower != 0) | (upper != 0), probabilities, tail)
    means = scenarios.probabilities @ scenarios.returns
    # Means that differ by rounding alone must not look like a gain that leverage could multiply.
    sizes = scenarios.probabilities @ np.abs(scenarios.returns)
    same = np.abs(means - means[:, None]) <= _ROUNDING * np.minimum.outer(sizes, sizes)
    return scenarios, Constraints(lower, upper, means[same.argmax(axis=1)])


def _attainable(name: str, value: Any, scenarios: Scenarios, limits: Constraints) -> float:
    """`value` as a mean return that the bounds allow."""
    wanted, highest = _checks.number(name, value), limits.highest_mean()
    if wanted > highest + _ROUNDING * np.abs(scenarios.returns).mean():
        raise ValueError(
            f"{name}={wanted:.10g} is out of reach: within min_weight and max_weight the highest "
            f"mean return is {highest:.10g}. Lower it or widen the bounds. It is a return over one "
            "row of returns, so daily data needs a daily figure."
        )
    return min(wanted, highest)
