"""A portfolio's VaR and ES: variance-covariance, historical, age-weighted and Monte Carlo."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from riskbook import _checks, _dates, _doubts, _memory
from riskbook._checks import Array
from riskbook._labels import asset_table, held_returns, matched
from riskbook._lazy import optimize, special, stats
from riskbook._progress import slow
from riskbook.measures._laws import normal_shortfall
from riskbook.measures._sample import checked_sample
from riskbook.measures._shortfall import hybrid_weights
from riskbook.measures._uncertainty import (
    Estimate,
    confidence_level,
    shortfall_estimate,
    var_estimate,
)

METHODS = ("normal", "historical", "hybrid", "monte-carlo")


@dataclass(frozen=True)
class PortfolioRisk:
    """One method's estimates, and the degrees of freedom if the method was Monte Carlo."""

    method: str
    tail: float
    value_at_risk: Estimate
    expected_shortfall: Estimate
    degrees_of_freedom: float | None = None

    def __str__(self) -> str:
        return (
            f"{self.method} method, tail {self.tail:g}\n"
            f"  VaR                 {self.value_at_risk}\n"
            f"  expected shortfall  {self.expected_shortfall}"
        )


@slow("Measuring the risk")
def portfolio_risk(
    returns: Any,
    weights: Any = None,
    tail: float = 0.01,
    *,
    method: str = "historical",
    decay: float = 0.98,
    degrees_of_freedom: float | None = None,
    scenarios: int = 100_000,
    seed: int = 0,
    confidence: float = 0.95,
) -> PortfolioRisk:
    """One period's VaR and expected shortfall of a portfolio, with their sampling errors.

    Parameters
    ----------
    returns : array_like or DataFrame of shape (days, assets), or (days,) for one asset
        Simple returns, oldest first, with no missing values in the assets that are held.
    weights : array_like of shape (assets,), dict or Series, optional
        The holding of each asset, as a share of wealth or in money; equal shares by default.
        Labelled weights are matched to the columns, and a column left out is not held.
    tail : float in (0, 1)
    method : {"normal", "historical", "hybrid", "monte-carlo"}
        "normal" is the variance-covariance method (equation 9 of Rachev, 2008). "historical" is
        historical simulation, and "hybrid" its age-weighted form, in which a day's weight is
        `decay` to the power of its age. "monte-carlo" draws `scenarios` from a Student t that is
        fitted by maximum likelihood to the portfolio's own returns, so that an asset sways the fit
        only as far as it sways the portfolio.
    degrees_of_freedom : float above 2, optional
        Fixes those of the Student t, which are otherwise fitted between 2.1 and 200; ``inf``
        gives normal scenarios.
    confidence : float in (0, 1)
        Of the intervals. All assume independent days and the method's own model. The Monte Carlo
        interval covers the noise of the simulation only, not that of the fit.
    """
    tail, confidence = _checks.tail_probability(tail), confidence_level(confidence)
    _checks.choice("method", method, METHODS)
    table = asset_table(returns)
    profit, probabilities, degrees, name = _profit(table, weights), None, None, "returns"
    if method == "normal":
        multiples = -stats.norm.ppf(tail), normal_shortfall(tail)
        var, shortfall = (_normal(profit, multiple, confidence) for multiple in multiples)
        return PortfolioRisk(method, tail, var, shortfall)
    if method == "hybrid":
        _dates.oldest_first("returns", table)
        probabilities = hybrid_weights(len(profit), decay)
    if method == "monte-carlo":
        scenarios = _memory.size("scenarios", scenarios, 80, at_least=2)
        generator = np.random.default_rng(_checks.integer("seed", seed))
        centre, scale, degrees = _fit_student(profit, degrees_of_freedom)
        if scale == 0:
            certain = Estimate(0.0 - centre, 0.0, 0.0 - centre, 0.0 - centre, confidence)
            return PortfolioRisk(method, tail, certain, certain, degrees)
        shocks = (
            generator.standard_normal(scenarios)
            if math.isinf(degrees)
            else generator.standard_t(degrees, scenarios)
        )
        profit, name = centre + scale * shocks, "The sample of scenarios"
    sample = checked_sample(profit, probabilities, name=name)
    _doubts.if_short_sample(name, len(profit), None, tail)
    var, shortfall = (each(sample, tail, confidence) for each in (var_estimate, shortfall_estimate))
    return PortfolioRisk(method, tail, var, shortfall, degrees)


def _profit(table: Any, weights: Any) -> Array:
    """The portfolio's profit on each day."""
    days, assets = table.shape
    if days < 2:
        raise ValueError(f"returns must have two or more rows; got shape {table.shape}.")
    holdings = np.full(assets, 1 / assets)
    if weights is not None:
        columns = getattr(table, "columns", None)
        holdings = matched("weights", weights, columns, assets, "asset", 0.0)
    return held_returns(table, _checks.finite("weights", holdings) != 0) @ holdings


def _normal(profit: Array, multiple: float, confidence: float) -> Estimate:
    """``multiple * deviation - mean``, whose exact interval comes from the noncentral t."""
    size, mean, deviation = len(profit), float(profit.mean()), float(profit.std(ddof=1))
    error = deviation * math.sqrt(1 / size + multiple**2 / (2 * (size - 1)))
    ends = stats.nct.interval(confidence, size - 1, multiple * math.sqrt(size))
    low, high = (float(end) * deviation / math.sqrt(size) - mean for end in ends)
    return Estimate(float(multiple * deviation - mean), error, low, high, confidence)


def _fit_student(profit: Array, fixed: float | None) -> tuple[float, float, float]:
    """The most likely centre, scale and degrees of freedom, by the ECME algorithm.

    Each round reweights the days so that outliers count less, and then picks the most likely
    degrees of freedom.
    """
    if fixed is not None and fixed != math.inf:
        _checks.number("degrees_of_freedom", fixed, above=2)
    mean, unit = float(profit.mean()), float(profit.std())
    if unit <= 1e-12 * abs(mean):
        return mean, 0.0, math.inf
    if fixed == math.inf:
        return mean, unit, math.inf
    if len(profit) < 4:
        raise ValueError(f"Fitting a Student t needs 4 or more days; returns has {len(profit)}.")

    def cost(degrees: float, squares: Array) -> float:
        peak = special.poch(degrees / 2, 0.5) / math.sqrt(degrees)
        return (degrees + 1) / 2 * np.log1p(squares / degrees).mean() - math.log(peak)

    scores, trust = (profit - mean) / unit, np.ones(len(profit))
    for _ in range(2000):
        centre = trust @ scores / trust.sum()
        scale = math.sqrt(trust @ (scores - centre) ** 2 / trust.sum())
        if scale < 1e-3:
            break
        squares = ((scores - centre) / scale) ** 2
        degrees = fixed or optimize.minimize_scalar(cost, bounds=(2.1, 200), args=(squares,)).x
        before, trust = trust, (degrees + 1) / (degrees + squares)
        if np.abs(trust / before - 1).max() < 1e-6:
            if scale < 0.15:  # a true t with 2.1 degrees of freedom has about 0.35
                _checks.warn(
                    f"The fitted Student t has a scale of only {scale:.0%} of the portfolio's "
                    "standard deviation: it follows the quiet days and understates the large "
                    'moves. Check for stale prices or errors, or use method="historical".'
                )
            return float(mean + unit * centre), unit * scale, float(degrees)
    raise RuntimeError(
        "The Student t fit did not converge, as happens when most days have the same return. "
        'Drop stale prices, or use method="historical".'
    )
