"""Standard errors and confidence intervals for risk estimated from a sample."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from riskbook import _checks
from riskbook._lazy import special, stats
from riskbook.measures._sample import ROUNDING, Sample, as_sample

_BUNCHED = 1.5  # how much wider the interval must become for the usual one to be given up


@dataclass(frozen=True)
class Estimate:
    """An estimate, its standard error, and an interval from `low` to `high` at `confidence`.

    An infinite error or end means that the sample is too short to say.
    """

    value: float
    standard_error: float
    low: float
    high: float
    confidence: float

    def __float__(self) -> float:
        return self.value

    def __str__(self) -> str:
        return (
            f"{self.value:.4g} (standard error {self.standard_error:.2g}, "
            f"{100 * self.confidence:g}% interval {self.low:.4g} to {self.high:.4g})"
        )


def confidence_level(confidence: Any) -> float:
    return _checks.number("confidence", confidence, above=0, below=1)


def estimate_value_at_risk(
    x: Any,
    tail: float = 0.01,
    weights: Any = None,
    *,
    confidence: float = 0.95,
    nan_policy: str = "raise",
) -> Estimate:
    """The VaR of one sample of independent returns, with its sampling error.

    The interval runs between two order statistics chosen from the binomial distribution, so it
    covers at least `confidence` whatever the distribution. Its upper end is ``inf`` when even the
    worst observation is too likely to fall short of the VaR. The standard error is the bootstrap's,
    computed with no resampling. With `weights`, both are approximations that treat the sample as
    ``1 / sum(weights**2)`` observations. Other arguments are as in `value_at_risk`.
    """
    tail, confidence = _checks.tail_probability(tail), confidence_level(confidence)
    return var_estimate(as_sample(x, weights, nan_policy, tail=tail), tail, confidence)


def var_estimate(sample: Sample, tail: float, confidence: float) -> Estimate:
    values, cumulative = sample.steps
    size = _effective_size(sample)
    place = max(1, math.ceil(size * (tail - ROUNDING)))
    # The place-th lowest of `size` uniform draws has a beta distribution.
    chances = np.diff(special.betainc(place, size - place + 1, cumulative), prepend=0)
    error = math.sqrt(chances @ (values - chances @ values) ** 2)
    fewest, most = stats.binom.interval(confidence, size, tail)
    return Estimate(
        sample.value_at_risk(tail),
        error if _reaches_tail(sample, tail) else math.inf,
        -float(sample.ppf((most + 1) / size - ROUNDING)) if most < size else -math.inf,
        -float(sample.ppf(fewest / size - ROUNDING)) if fewest > 0 else math.inf,
        confidence,
    )


def estimate_shortfall(
    x: Any,
    tail: float = 0.01,
    weights: Any = None,
    *,
    confidence: float = 0.95,
    nan_policy: str = "raise",
) -> Estimate:
    """The expected shortfall of one sample of independent returns, with its sampling error.

    The estimate is the VaR plus a mean of excess losses, and has that mean's standard error. The
    excesses are very skewed, so the interval is corrected for skewness by Hall's cubic
    transformation. Both need losses of finite variance, and are too narrow when only a handful of
    observations lie in the tail. With no loss beyond the VaR, or where the VaR's interval has no
    upper end, this one has none. Where the worst losses are tied or nearly so, as with defaults,
    the lower end also allows for a smaller VaR. For returns whose volatility clusters, use
    `bootstrap` with blocks. Other arguments are as in `value_at_risk`.
    """
    tail, confidence = _checks.tail_probability(tail), confidence_level(confidence)
    return shortfall_estimate(as_sample(x, weights, nan_policy, tail=tail), tail, confidence)


def shortfall_estimate(sample: Sample, tail: float, confidence: float) -> Estimate:
    value = sample.expected_shortfall(tail)
    if not _reaches_tail(sample, tail):
        return Estimate(value, math.inf, -math.inf, math.inf, confidence)
    var, z = var_estimate(sample, tail, confidence), float(special.ndtri((1 + confidence) / 2))
    error, low, high = _excess_interval(sample, var.value, tail, z)
    if error == 0:  # a worse loss may be too rare to have been seen
        low, high = value, math.inf
    # ES is the least, over thresholds, of the threshold plus the mean excess over it, and the true
    # VaR attains it. So ES is surely above the least lower end at the thresholds that the VaR may
    # be. That is near `low`, unless the worst losses are bunched: their spread then says little.
    floor = _excess_interval(sample, max(var.low, -sample.values.max()), tail, z)[1]
    if value - floor > _BUNCHED * (value - low):
        error, low = error or (value - floor) / z, floor
    if var.high == math.inf:  # the sample may have missed the tail; the VaR is the only sure floor
        low, high = min(low, var.low), math.inf
    return Estimate(value, error, low, high, confidence)


def _excess_interval(
    sample: Sample, threshold: float, tail: float, z: float
) -> tuple[float, float, float]:
    """The standard error and Hall's interval of `threshold` + mean excess loss over it / `tail`."""
    excess = np.maximum(-sample.values - threshold, 0) / tail
    share = 1 / len(excess) if sample.weights is None else sample.weights
    mean = float((share * excess).sum())
    terms = share * (excess - mean)
    error = math.sqrt((terms**2).sum())
    if error == 0:
        return 0.0, threshold + mean, threshold + mean
    skew = float(((terms / error) ** 3).sum())  # of the mean, not of one excess
    ends = np.array([z, -z]) - skew / 6
    root = np.cbrt(1 + skew * ends)
    low, high = mean - error * 3 * ends / (root**2 + root + 1)  # 3 (root - 1) / skew, safe at 0
    return error, float(threshold + low), float(threshold + high)


def _effective_size(sample: Sample) -> int:
    return len(sample.values) if sample.weights is None else round(1 / (sample.weights**2).sum())


def _reaches_tail(sample: Sample, tail: float) -> bool:
    """Whether the observations that rank beyond the VaR weigh as much as one, after rounding."""
    cumulative = np.r_[0, sample.steps[1]]
    beyond = cumulative[max(int(np.searchsorted(cumulative, tail - ROUNDING)) - 1, 0)]
    return bool(beyond * _effective_size(sample) >= 0.5)
