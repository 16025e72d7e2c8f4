"""Quantiles of stable distributions with an index of about 1 or less, where scipy's stick.

Chambers, Mallows and Stuck write a stable variable as ``A(angle) * E**(1 - 1 / index)``, or at an
index of 1 as ``A(angle) - (2 / pi) * skew * log(E)``, with a uniform angle and an exponential E.
A rises with the angle. So given E, the chance of a value below x is the share of the angles at
which A is low enough, and the distribution function is the mean of that share over E.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from riskbook._checks import Array
from riskbook._lazy import interpolate, optimize, special, stats
from riskbook._progress import progress

# Nodes and weights for a mean over E. They are close because full skew gives the share a kink.
_LOG_E = np.sinh(np.arange(-6, 2.1, 0.001))
_WEIGHTS = np.exp(_LOG_E - np.exp(_LOG_E)) * np.hypot(1, _LOG_E)
_WEIGHTS /= _WEIGHTS.sum()
_FARTHEST = 700.0  # arcsinh of about the largest float


@lru_cache(maxsize=16)
def _inverse(index: float, skew: float) -> Any:
    """From arcsinh(A) to the logit of the share of the angles below. Both are straight far out."""
    logits = np.arange(-100, 30, 0.01)
    start, end = math.pi * special.expit(logits), math.pi * special.expit(-logits)
    angle, cosine = start - math.pi / 2, np.sin(np.minimum(start, end))
    with np.errstate(all="ignore"):
        if index == 1:
            arm = math.pi / 2 * (1 - skew) + skew * start
            a = (arm * np.sin(angle) / cosine - skew * np.log(cosine / arm * math.pi / 2)) * 2
            a /= math.pi
        else:
            tilt = math.atan(skew * math.tan(math.pi * index / 2))
            a = np.sin(index * angle + tilt) / (math.cos(tilt) * cosine) ** (1 / index)
            a *= np.cos((1 - index) * angle - tilt) ** (1 / index - 1)
        heights = np.arcsinh(a)
    logits, heights = logits[np.isfinite(heights)], heights[np.isfinite(heights)]
    rising = np.diff(np.maximum.accumulate(heights), prepend=-np.inf) > 1e-12
    return interpolate.PchipInterpolator(heights[rising], logits[rising])


def _lower_quantile(q: float, index: float, skew: float) -> float:
    """For `q` up to a half."""
    if skew == 1:  # the lower tail is thin, and there scipy's quantiles are the better
        standard = stats.levy_stable(index, skew)
        standard.parameterization = "S1"
        return float(standard.ppf(q))
    inverse = _inverse(index, skew)
    shift = 2 / math.pi * skew * _LOG_E if index == 1 else 0.0
    stretch = np.exp((1 / index - 1) * _LOG_E)

    def surplus(height: float) -> float:
        with np.errstate(over="ignore"):
            heights = np.arcsinh(math.sinh(height) * stretch + shift)
        share = special.expit(inverse(np.clip(heights, *inverse.x[[0, -1]])))
        return math.log(share @ _WEIGHTS) - math.log(q)

    if q <= 0 or surplus(-_FARTHEST) >= 0:
        return -math.inf
    return math.sinh(optimize.brentq(surplus, -_FARTHEST, _FARTHEST, xtol=1e-13, maxiter=200))


def quantile(q: Any, index: float, skew: float) -> Array:
    """The quantiles of the standard distribution in scipy's form S1, for `q` from 1e-40."""
    found = []
    for p in progress(np.ravel(q), "Stable quantiles"):
        if p <= 0.5:
            found.append(_lower_quantile(p, index, skew))
        else:
            found.append(-_lower_quantile(1 - p, index, -skew))
    return np.reshape(found, np.shape(q))
