"""One interface over samples and every kind of distribution that the measures accept."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from riskbook._checks import Array
from riskbook._lazy import special, stats
from riskbook.measures import _integrate, _no_mean
from riskbook.measures._sample import Sample, as_sample, checked_sample
from riskbook.measures._stable import LOWEST_INDEX, Stable

_MAX_ATOMS = 2**20
_CONTINUOUS = ("ContinuousDistribution", "Mixture")  # the first has no public name to import


@dataclass(frozen=True, eq=False)
class Distribution:
    """A quantile function from each end, and a formula for the ES if there is one."""

    ppf: Callable[[Any], Array]
    isf: Callable[[Any], Array]
    formula: Callable[[float], float] | None = None
    loss_has_no_mean: bool = False  # True where that is known without integrating
    jumps: Array = field(default_factory=lambda: np.empty(0))

    def value_at_risk(self, tail: float) -> float:
        quantile = float(np.asarray(self.ppf(np.array([tail]))).item())
        if math.isnan(quantile):
            raise ValueError(f"The distribution's ppf is NaN at {tail:g}. Check its parameters.")
        return 0.0 - quantile

    def expected_shortfall(self, tail: float) -> float:
        if self.loss_has_no_mean:
            return math.inf
        if self.formula is not None:
            return float(self.formula(tail))
        return _integrate.shortfall(self.ppf, self.value_at_risk(tail), tail)


Law = Sample | Distribution


def normal_shortfall(tail: float) -> float:
    """Expected shortfall of the standard normal distribution."""
    return math.exp(-(special.ndtri(tail) ** 2) / 2) / (math.sqrt(2 * math.pi) * tail)


def student_shortfall(tail: float, degrees: float) -> float:
    """Expected shortfall of Student's t with more than one degree of freedom and unit scale."""
    if math.isinf(degrees):
        return normal_shortfall(tail)
    q = float(special.stdtrit(degrees, tail))
    peak = special.poch(degrees / 2, 0.5) / math.sqrt(degrees * math.pi)  # the density at 0
    fall = math.exp(-(degrees - 1) / 2 * math.log1p(q * q / degrees))
    return float(peak * fall * degrees / ((degrees - 1) * tail))


def is_distribution(x: Any) -> bool:
    return not isinstance(x, pd.Series | pd.DataFrame) and (hasattr(x, "ppf") or hasattr(x, "icdf"))


def as_law(
    x: Any, weights: Any = None, nan_policy: str = "raise", name: str = "x", tail: float = 1.0
) -> Law:
    """Validate `x` as one distribution, or as one sample that should reach `tail`."""
    if not is_distribution(x):
        return as_sample(x, weights, nan_policy, name, tail)
    if weights is not None:
        raise ValueError(f"weights apply to a sample, and {name} is a distribution. Drop them.")
    if isinstance(x, stats.rv_continuous | stats.rv_discrete):
        if x.shapes:
            raise ValueError(f"{name} lacks its parameters: call {x.name}({x.shapes}) first.")
        x = x()
    ppf = x.ppf if hasattr(x, "ppf") else x.icdf
    isf = getattr(x, "isf", None) or getattr(x, "iccdf", None) or _integrate.toward_one(ppf)
    if hasattr(x, "support"):
        start = np.asarray(x.support()[0])
        if start.ndim:
            raise ValueError(f"{name} has arrays for parameters. Pass one distribution at a time.")
        if np.isnan(start):
            raise ValueError(f"{name} has invalid parameters. Is its scale above 0?")
    family = getattr(x, "dist", None)
    if isinstance(family, stats.rv_continuous):
        return _scipy_law(x)
    # scipy gives its new continuous distributions a pmf, which for some recurses without end.
    continuous = any(kind.__name__ in _CONTINUOUS for kind in type(x).__mro__)
    if hasattr(x, "pmf") and not continuous and (family is not None or x.pmf(ppf(0.5)) > 0):
        return _atoms(x, name) or Distribution(ppf, _unlisted)
    return Distribution(ppf, isf, getattr(x, "expected_shortfall", None))


def _parameters(x: Any) -> dict[str, float]:
    """A frozen scipy distribution's parameters by name, however they were passed."""
    shapes = (x.dist.shapes or "").replace(",", " ").split()
    given = dict(zip([*shapes, "loc", "scale"], x.args, strict=False))
    return {"loc": 0.0, "scale": 1.0, **given, **x.kwds}


def _scipy_law(x: Any) -> Distribution:
    given = _parameters(x)
    location, scale = given["loc"], given["scale"]
    if type(x.dist) is type(stats.norm):
        return Distribution(x.ppf, x.isf, lambda tail: scale * normal_shortfall(tail) - location)
    if type(x.dist) is type(stats.t):
        return Distribution(
            x.ppf,
            x.isf,
            lambda tail: scale * student_shortfall(tail, given["df"]) - location,
            loss_has_no_mean=given["df"] <= 1,
        )
    if type(x.dist) is type(stats.levy_stable):
        return _stable_law(x, given["alpha"], given["beta"], scale, location)
    if type(x.dist)._ppf is stats.rv_continuous._ppf:  # scipy would search for every quantile
        return Distribution(x.ppf, x.isf, lambda tail: _shortfall_from_density(x, tail))
    return Distribution(x.ppf, x.isf)


def _stable_law(x: Any, index: float, skew: float, scale: float, location: float) -> Distribution:
    if getattr(x, "parameterization", x.dist.parameterization) == "S0":
        location -= 0 if index == 1 else skew * scale * math.tan(math.pi * index / 2)
    elif index == 1:
        location += 2 / math.pi * skew * scale * math.log(scale)
    if index >= LOWEST_INDEX:
        fast = Stable(index, skew, scale, location)
        return Distribution(fast.ppf, fast.isf, fast.expected_shortfall)
    return Distribution(
        lambda q: location + scale * _no_mean.quantile(q, index, skew),
        lambda q: location - scale * _no_mean.quantile(q, index, -skew),
        loss_has_no_mean=index <= 1 and skew < 1,
    )


def _shortfall_from_density(x: Any, tail: float) -> float:
    """VaR plus the mean excess, with the outcomes below the VaR mapped onto (0, 1]."""
    deeper, quantile = x.ppf([tail / 10, tail])
    width, room = quantile - deeper, quantile - x.support()[0]

    def excess(u: Array) -> Array:
        if np.isfinite(room):
            return room**2 * (1 - u) * x.pdf(quantile - room * (1 - u))
        distance = width * (1 / u - 1)
        return distance * np.nan_to_num(x.pdf(quantile - distance)) * width / u**2

    return _integrate.from_zero(excess, 1.0) / tail - quantile


def _atoms(x: Any, name: str) -> Sample | None:
    """A discrete distribution as a weighted sample, or None if it has too many values to list."""
    family = getattr(x, "dist", None)
    if family is not None and hasattr(family, "xk"):
        return checked_sample(family.xk + _parameters(x)["loc"], family.pk, name=name)
    shift = _parameters(x)["loc"] if family is not None else 0.0
    centre = round(float(x.median()) - shift)
    unshifted = x if family is None else family(**_without(_parameters(x), "loc", "scale"))
    reach = 64
    while reach <= _MAX_ATOMS:
        points = np.arange(centre - reach, centre + reach + 1.0)
        masses = unshifted.pmf(points)
        if max(masses[0], masses[-1]) * reach**2 < 1e-18 and masses.sum() > 1 - 1e-9:
            return checked_sample(points + shift, masses, name=name)
        reach *= 4
    # A power tail, or a very wide range. No scipy family has such a tail on the side of losses.
    return None


def _unlisted(_: Any) -> Array:
    raise ValueError(
        "The distribution is discrete with too many likely gains to sum. VaR and expected "
        "shortfall do not need them; for other measures, pass a sample of it."
    )


def _without(mapping: dict[str, float], *keys: str) -> dict[str, float]:
    return {key: value for key, value in mapping.items() if key not in keys}
