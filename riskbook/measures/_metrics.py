"""Distances between two distributions, and the bounds that they put on the gap between risks.

Every function takes `x` and `y`. Each is a sample with no missing values or a
distribution, as in `value_at_risk`. Two samples may differ in size; `x_weights` and `y_weights`
are their observations' probabilities. A distance is in the unit of the returns, and may be ``inf``.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from riskbook import _checks
from riskbook._checks import Array
from riskbook._progress import slow
from riskbook.measures import _spectra
from riskbook.measures._laws import Law, as_law
from riskbook.measures._sample import ROUNDING, Sample
from riskbook.measures._spectra import PowerSpectrum, ShortfallSpectrum, Spectrum
from riskbook.measures._spectral import reach, weighted_integral


@slow("Searching")
def uniform_distance(x: Any, y: Any, *, x_weights: Any = None, y_weights: Any = None) -> float:
    """The largest gap between the two quantile functions, which bounds the gap between VaRs.

    It is exact for samples. For distributions it is a search down to p = 1e-12 at both ends, and
    a gap that is still growing there counts as infinite.

    Examples
    --------
    >>> uniform_distance([-3, 0], [-1, 0, 0, 1])
    3.0
    """
    first, second = _pair(x, y, x_weights, y_weights)
    if isinstance(first, Sample) and isinstance(second, Sample):
        return float(_step_gaps(first, second)[0].max())
    jumps = np.union1d(first.jumps, second.jumps)
    return max(
        _largest_gap(first.ppf, second.ppf, jumps),
        _largest_gap(first.isf, second.isf, 1 - jumps),
    )


@slow("Integrating")
def kantorovich_distance(x: Any, y: Any, *, x_weights: Any = None, y_weights: Any = None) -> float:
    """The area between the two quantile functions, also called the Wasserstein-1 distance.

    Divided by `tail`, and not before, it bounds the gap between expected shortfalls.

    Examples
    --------
    >>> kantorovich_distance([-3, 0], [-1, 0, 0, 1])
    1.5
    """
    return _weighted(*_pair(x, y, x_weights, y_weights), PowerSpectrum(1))


@slow("Integrating")
def tail_distance(
    x: Any, y: Any, tail: float = 0.01, *, x_weights: Any = None, y_weights: Any = None
) -> float:
    """The mean gap between the quantile functions over the worst `tail`.

    It bounds the gap between expected shortfalls, and equals it if the two do not cross there.
    """
    spectrum = ShortfallSpectrum(tail)
    return _weighted(*_pair(x, y, x_weights, y_weights, tail), spectrum)


@slow("Integrating")
def weighted_kantorovich_distance(
    x: Any, y: Any, spectrum: Spectrum, *, x_weights: Any = None, y_weights: Any = None
) -> float:
    """The gap between the quantile functions, averaged with the weights of a coherent `spectrum`.

    It bounds the gap between the two spectral risks.
    """
    _spectra.require_coherent(spectrum, "Correct it: see check_spectrum.")
    return _weighted(*_pair(x, y, x_weights, y_weights, reach(spectrum)), spectrum)


@dataclass(frozen=True)
class RiskBounds:
    """How far apart two risks can be. Each field bounds the measure that it is named for."""

    value_at_risk: float  # the uniform distance
    expected_shortfall: float  # the tail distance
    expected_shortfall_kantorovich: float  # the Kantorovich distance / tail, which is looser
    spectral_risk: float | None  # the weighted Kantorovich distance, if a spectrum was given


def risk_bounds(
    x: Any,
    y: Any,
    tail: float = 0.01,
    spectrum: Spectrum | None = None,
    *,
    x_weights: Any = None,
    y_weights: Any = None,
) -> RiskBounds:
    """The bounds that the four distances put on the gaps between the risks of `x` and `y`."""
    tail = _checks.tail_probability(tail)
    weights = {"x_weights": x_weights, "y_weights": y_weights}
    return RiskBounds(
        uniform_distance(x, y, **weights),
        tail_distance(x, y, tail, **weights),
        kantorovich_distance(x, y, **weights) / tail,
        None if spectrum is None else weighted_kantorovich_distance(x, y, spectrum, **weights),
    )


def _pair(x: Any, y: Any, x_weights: Any, y_weights: Any, tail: float = 1.0) -> tuple[Law, Law]:
    return as_law(x, x_weights, name="x", tail=tail), as_law(y, y_weights, name="y", tail=tail)


def _step_gaps(first: Sample, second: Sample) -> tuple[Array, Array]:
    """The gap on each stretch of p where both quantile functions are flat, and where each ends."""
    ends = np.union1d(first.steps[1], second.steps[1])
    ends = ends[np.diff(ends, append=np.inf) > ROUNDING * ends]  # rounding makes no new stretch
    middles = (np.r_[0, ends[:-1]] + ends) / 2
    return np.abs(first.ppf(middles) - second.ppf(middles)), ends


def _weighted(first: Law, second: Law, spectrum: Spectrum) -> float:
    if isinstance(first, Sample) and isinstance(second, Sample):
        gaps, ends = _step_gaps(first, second)
        return float((gaps * _spectra.cell_weights(spectrum, ends)).sum())
    return weighted_integral(
        lambda p: _gap(first.ppf(p), second.ppf(p)),
        lambda q: _gap(first.isf(q), second.isf(q)),
        spectrum,
        np.union1d(first.jumps, second.jumps),
    )


def _gap(a: Array, b: Array) -> Array:
    """|a - b|, with a difference that is only the rounding error of two huge quantiles as 0."""
    gap = np.abs(a - b)
    return np.where(gap < 1e-12 * np.abs(a), 0.0, gap)


def _largest_gap(first: Any, second: Any, jumps: Array) -> float:
    """The supremum of |first - second| over (0, 1/2]."""

    def gap(p: Array) -> Array:
        gaps = np.abs(first(p) - second(p))
        if np.isnan(gaps).any():
            raise ValueError("A quantile function gave NaN. Check the distribution's parameters.")
        return gaps

    far = np.array([1e-6, 1e-9, 1e-12])
    earlier, later = np.diff(gap(far))
    noise = 1e-9 * max(np.abs(first(far)).max(), np.abs(second(far)).max())
    if later > noise and later > earlier / 2:
        return math.inf
    sides = np.r_[jumps - 1e-14, jumps + 1e-14]
    p = np.union1d(np.geomspace(1e-12, 0.5, 1000), sides[(sides > 0) & (sides < 0.5 + 1e-13)])
    largest = 0.0
    for _ in range(5):  # zoom in on the highest point
        gaps = gap(p)
        best = int(gaps.argmax())
        largest = max(largest, float(gaps[best]))
        p = np.linspace(p[max(best - 1, 0)], p[min(best + 1, len(p) - 1)], 41)
    return largest
