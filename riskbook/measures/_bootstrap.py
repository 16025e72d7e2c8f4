"""The sampling error of any statistic, by resampling."""

from collections.abc import Callable
from typing import Any

import numpy as np

from riskbook import _checks, _dates, _memory
from riskbook._checks import Array
from riskbook._labels import as_pandas
from riskbook._progress import progress
from riskbook.measures._sample import as_sample
from riskbook.measures._uncertainty import Estimate, confidence_level


def bootstrap(
    x: Any,
    statistic: Callable[[Array], float],
    *,
    block: int = 1,
    resamples: int = 1000,
    confidence: float = 0.95,
    seed: int = 0,
) -> Estimate:
    """Any `statistic` of one sample, with a standard error and percentile interval by resampling.

    Each resample joins runs of `block` consecutive observations, wrapping round at the end. Blocks
    longer than the memory of the series keep its clustering, and so its true sampling error.

    Examples
    --------
    >>> returns = np.random.default_rng(0).normal(size=400)
    >>> round(bootstrap(returns, np.mean).standard_error, 2)
    0.05
    """
    values = as_sample(x).values
    size = len(values)
    if size < 2:
        raise ValueError("x has one observation; the bootstrap needs at least two.")
    block = _checks.integer("block", block, at_least=1, at_most=size // 2)
    # Blocks do as well backwards as forwards, but not out of order.
    fault = _dates.out_of_order("x", x := as_pandas(x)) if block > 1 else ""
    if fault and _dates.out_of_order("x", x.iloc[::-1]):
        _checks.warn(f"For blocks of consecutive days, {fault}")
    resamples = _memory.size("resamples", resamples, 64, at_least=20)
    confidence = confidence_level(confidence)
    generator = np.random.default_rng(_checks.integer("seed", seed))
    runs = np.lib.stride_tricks.sliding_window_view(np.r_[values, values[: block - 1]], block)
    draws = []
    for _ in progress(range(resamples), "Resampling"):
        starts = generator.integers(size, size=-(-size // block))
        draws.append(statistic(runs[starts].ravel()[:size]))
    results = _checks.finite("statistic", draws, "It must give a number for every resample.")
    low, high = np.quantile(results, [(1 - confidence) / 2, (1 + confidence) / 2])
    error = float(results.std(ddof=1))
    return Estimate(float(statistic(values)), error, float(low), float(high), confidence)
