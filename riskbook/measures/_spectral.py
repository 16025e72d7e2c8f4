"""Spectral risk measures: weighted averages of the VaRs at every tail probability."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from riskbook._checks import Array
from riskbook._progress import slow
from riskbook.measures import _integrate, _spectra
from riskbook.measures._columns import by_column
from riskbook.measures._laws import Law
from riskbook.measures._sample import Sample
from riskbook.measures._spectra import ExponentialSpectrum, ShortfallSpectrum, Spectrum


@slow("Integrating")
def spectral_risk(
    x: Any,
    spectrum: Spectrum,
    weights: Any = None,
    *,
    check: bool = True,
    nan_policy: str = "raise",
) -> Any:
    """The integral over p in (0, 1) of ``spectrum(p)`` times the VaR at tail probability p.

    Parameters
    ----------
    x, weights, nan_policy
        As in `value_at_risk`.
    spectrum : callable
        A function of p, for numbers or arrays.
    check : bool
        Refuse a spectrum that `check_spectrum` finds not coherent.

    Returns
    -------
    float, or one for each column
        ``inf`` if a distribution's weighted losses diverge, whatever its gains do, and ``-inf`` if
        only its gains diverge. A sample's measure is always finite, even when its distribution's is
        not.

    Examples
    --------
    >>> from scipy import stats
    >>> from riskbook import PowerSpectrum
    >>> round(spectral_risk([-1, 1], lambda p: 2 * (1 - p)), 10)
    0.5
    >>> spectral_risk(stats.t(3), PowerSpectrum(0.25))
    inf
    """
    if check:
        _spectra.require_coherent(spectrum, "Correct it, or pass check=False to use it as it is.")
    measure = partial(_measure, spectrum=spectrum)
    return by_column(measure, x, weights, nan_policy, reach(spectrum), whole=True)


def reach(spectrum: Spectrum) -> float:
    """The tail that a sample must reach: 99% or more of the weight lies within it."""
    if isinstance(spectrum, ExponentialSpectrum):
        return min(5 / spectrum.aversion, 1.0)
    return spectrum.tail if isinstance(spectrum, ShortfallSpectrum) else 1.0


def _measure(law: Law, spectrum: Spectrum) -> float:
    if isinstance(spectrum, ShortfallSpectrum):
        return law.expected_shortfall(spectrum.tail)
    if isinstance(law, Sample):
        values, cumulative = law.steps
        return 0.0 - float((_spectra.cell_weights(spectrum, cumulative) * values).sum())
    if law.loss_has_no_mean and _spectra.on_arrays(spectrum)(np.array([1e-14]))[0] > 0:
        return math.inf
    return weighted_integral(lambda p: -law.ppf(p), lambda q: -law.isf(q), spectrum, law.jumps)


def weighted_integral(
    at: _integrate.Integrand, from_top: _integrate.Integrand, spectrum: Spectrum, jumps: Array
) -> float:
    """The integral of ``at(p) * spectrum(p)`` over (0, 1), given ``from_top(q) = at(1 - q)``."""
    weight = _spectra.on_arrays(spectrum)
    if isinstance(spectrum, ShortfallSpectrum):
        jumps = np.union1d(jumps, [spectrum.tail])
    lower = _integrate.from_zero(_times(at, weight), 0.5, jumps)
    if math.isinf(lower):
        return lower
    upper = _times(from_top, _integrate.toward_one(weight))
    return lower + _integrate.from_zero(upper, 0.5, 1 - jumps[::-1], scale=abs(lower))


def _times(f: _integrate.Integrand, weight: _integrate.Integrand) -> Callable[[Array], Array]:
    def product(p: Array) -> Array:
        result = np.array(weight(p))
        counted = result != 0  # a quantile with no weight is not worth computing
        if counted.any():
            result[counted] *= f(p[counted])
        return result

    return product
