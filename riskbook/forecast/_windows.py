"""Forecasts that are formulas of a moving window, with nothing to fit."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from riskbook import _checks
from riskbook._checks import Array, day
from riskbook._lazy import special
from riskbook._progress import slow
from riskbook.forecast import _kernels
from riskbook.forecast._ahead import normal_process, window_process
from riskbook.forecast._result import Forecast, assemble
from riskbook.forecast._series import history
from riskbook.measures._laws import normal_shortfall
from riskbook.measures._sample import ROUNDING, rank
from riskbook.measures._shortfall import hybrid_weights

QUANTILES = ("inverted_cdf", "linear", "hazen")
_VAST = 30  # in a window of 1,000, one residual this large doubles the 1% expected shortfall


def historical(
    returns: Any,
    tail: float = 0.01,
    *,
    window: int = 250,
    quantile: str = "inverted_cdf",
    start: Any = None,
) -> Forecast:
    """Historical simulation: each day's VaR and ES are those of the `window` days before it.

    Parameters
    ----------
    returns : array_like or Series of shape (days,)
        Returns or profit in any unit, oldest first, with no missing values.
    tail : float in (0, 1)
    window : int
        How many past days each forecast uses.
    quantile : {"inverted_cdf", "linear", "hazen"}
        The rule for the VaR, by its name in `numpy.quantile`. The first is that of
        `value_at_risk`. "linear" interpolates as NumPy, pandas and Excel do by default, and
        "hazen" as MATLAB does. The ES is that of `expected_shortfall` under all three.
    start : date, year or index label, optional
        The first day to forecast. By default, the first with a full window before it.

    Examples
    --------
    >>> historical([-4, -2, 0, 1, 3, -1], tail=0.25, window=4).value_at_risk.to_dict()
    {4: 4.0, 5: 2.0}
    """
    tail = _checks.tail_probability(tail)
    series, window, first = history(returns, window, start)
    _checks.choice("quantile", quantile, QUANTILES)
    values = series.to_numpy()[first - window :]
    risk = partial(_sample_risk, values, window, quantile, 1.0)
    process = partial(window_process, values, window, None, None, None)
    return assemble("Historical", tail, series.iloc[first:], risk, process, window=window)


@slow("Forecasting")
def hybrid(
    returns: Any, tail: float = 0.01, *, window: int = 250, decay: float = 0.98, start: Any = None
) -> Forecast:
    """Age-weighted historical simulation: each day is `decay` times as likely as the next.

    This is the method of Boudoukh, Richardson and Whitelaw, and equation 10 of Rachev (2008).
    Other arguments are as in `historical`.
    """
    tail = _checks.tail_probability(tail)
    series, window, first = history(returns, window, start)
    values, weights = series.to_numpy()[first - window :], hybrid_weights(window, decay)
    risk = partial(_hybrid_risk, values, weights)
    process = partial(window_process, values, window, weights, None, None)
    return assemble("Hybrid", tail, series.iloc[first:], risk, process, window=window)


def normal(returns: Any, tail: float = 0.01, *, window: int = 250, start: Any = None) -> Forecast:
    """The variance-covariance method: normal, with the window's mean and standard deviation.

    The arguments are as in `historical`.
    """
    tail = _checks.tail_probability(tail)
    series, window, first = history(returns, window, start)
    windows = series.rolling(window)
    mean, volatility = (each.to_numpy()[first - 1 :] for each in (windows.mean(), windows.std()))
    risk = partial(_normal_risk, mean, volatility)
    process = partial(normal_process, mean, volatility, None)
    return assemble("Normal", tail, series.iloc[first:], risk, process, volatility)


def ewma(
    returns: Any, tail: float = 0.01, *, window: int = 250, decay: float = 0.94, start: Any = None
) -> Forecast:
    """RiskMetrics: normal with mean zero, and an exponentially weighted moving average variance.

    The variance is that of `volatility_adjusted`, so `window` only sets the days that start it.
    Other arguments are as in `historical`.
    """
    tail = _checks.tail_probability(tail)
    series, window, first = history(returns, window, start)
    volatility = ewma_volatility(series, window, decay)[first:]
    risk = partial(_normal_risk, 0.0, volatility)
    process = partial(normal_process, None, volatility, decay)
    return assemble("EWMA", tail, series.iloc[first:], risk, process, volatility)


def volatility_adjusted(
    returns: Any,
    tail: float = 0.01,
    *,
    window: int = 1000,
    decay: float = 0.94,
    quantile: str = "inverted_cdf",
    start: Any = None,
) -> Forecast:
    """Hull and White's historical simulation, on returns rescaled to the day's volatility.

    Each return is divided by the EWMA volatility forecast for its own day, and multiplied by that
    for the day to come (equation 35 of Seixas, 2016, whose test has ``window=2500``). The variance
    follows ``decay * variance + (1 - decay) * return**2`` from the first return on, and starts at
    the mean square of the first `window` returns. After 20 zero returns in a row it stands still
    until trading resumes. Other arguments are as in `historical`.
    """
    tail = _checks.tail_probability(tail)
    series, window, first = history(returns, window, start)
    _checks.choice("quantile", quantile, QUANTILES)
    residuals, volatility = ewma_residuals(series, window, decay, first)
    risk = partial(_sample_risk, residuals[first - window :], window, quantile, volatility)
    process = partial(window_process, residuals[first - window :], window, None, volatility, decay)
    name = "Volatility-adjusted"
    return assemble(name, tail, series.iloc[first:], risk, process, volatility, window=window)


def ewma_volatility(series: pd.Series, window: int, decay: float) -> Array:
    """The forecast for each day of `series` and for the next, all above zero."""
    decay = _checks.number("decay", decay, above=0, below=1)
    values = series.to_numpy()
    seed = float(np.mean(values[:window] ** 2))
    volatility = np.sqrt(_kernels.ewma_variances(values, seed, decay))
    if not volatility.all():
        when = series.index[max(int(volatility.argmin()), window) - 1]
        raise ValueError(
            f"The volatility is zero after the run of zero returns up to {day(when)}. "
            "Drop the days with stale prices."
        )
    return volatility


def ewma_residuals(series: pd.Series, window: int, decay: float, first: int) -> tuple[Array, Array]:
    """Every return over its EWMA volatility, and the volatility from day `first` on."""
    volatility = ewma_volatility(series, window, decay)
    residuals = series.to_numpy() / volatility[:-1]
    worst = first - window + int(residuals[first - window :].argmin())
    if residuals[worst] < -_VAST:
        _checks.warn(
            f"The loss on {day(series.index[worst])} is {-residuals[worst]:,.0f} times that day's "
            "EWMA volatility, as happens when a peg breaks or stale prices move again. Rescaled to "
            f"the volatility of later days, it can inflate the expected shortfall for {window:,} "
            "days. Check it, or compare a model that does not rescale."
        )
    return residuals, volatility[first:]


def _sample_risk(
    values: Array, window: int, quantile: str, scale: Array | float, tail: float
) -> tuple[Array, Array]:
    count = rank(window, tail)
    edge, total = _kernels.rolling_tail(values, window, count, count - 1.0)
    shortfall = np.maximum(count * edge - total, 0) / (window * tail) - edge
    if quantile != "inverted_cdf":
        place = (window - 1) * tail if quantile == "linear" else window * tail - 0.5
        edge, _ = _kernels.rolling_tail(values, window, 1, min(max(place, 0.0), window - 1.0))
    return -scale * edge, scale * shortfall


def _hybrid_risk(values: Array, weights: Array, tail: float) -> tuple[Array, Array]:
    days = np.argsort(values[: len(weights)])
    return _kernels.rolling_weighted_tail(values, weights, days, tail, ROUNDING)


def _normal_risk(mean: Array | float, volatility: Array, tail: float) -> tuple[Array, Array]:
    return -special.ndtri(tail) * volatility - mean, normal_shortfall(tail) * volatility - mean
