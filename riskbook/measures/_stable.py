"""Stable distributions with a mean, and quantiles that are fast and accurate far into the tails.

For index a > 1, Zolotarev's integral (in the form given by Nolan, 1997) writes the upper tail of
the standard distribution, for x > 0, as
``P(X > x) = integral of exp(-x**(a / (a - 1)) * V(angle)) / pi``. V does not depend on x, so it is
tabulated once for each distribution. The nodes crowd exponentially toward both ends of the angle's
range, where the far tail and the centre are decided.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from riskbook import _checks
from riskbook._checks import Array
from riskbook._jit import kernel
from riskbook._labels import sample
from riskbook._lazy import special, stats
from riskbook.measures import _integrate

LOWEST_INDEX = 1.001  # the table grows like 1 / (index - 1)


@lru_cache(maxsize=16)
def _table(index: float, skew: float) -> tuple[Array, Array, Array]:
    """log V in rising order, each node's weight, and the weight of all the nodes before it."""
    offset = math.atan(skew * math.tan(math.pi * index / 2)) / index
    length = math.pi / 2 + offset
    gap = 0.0 if skew == -1 or index == 2 else max(math.pi - index * length, 0.0)
    step = 0.2 * (index - 1) / index
    grid = np.arange(-200, 40, step)
    to_end, from_start = length * special.expit(grid), length * special.expit(-grid)
    # Each sine is taken from the nearer end of the range, where it would otherwise lose digits.
    sine = np.where(grid < 0, np.sin(gap + index * to_end), np.sin(index * from_start))
    log_v = (math.log(math.cos(index * offset)) + np.log(np.sin(to_end)) - index * np.log(sine)) / (
        index - 1
    ) + np.log(np.sin(gap + (index - 1) * to_end))
    weights = step * to_end * from_start / (length * math.pi)
    return np.maximum.accumulate(log_v), weights, np.r_[0, np.cumsum(weights)]


@kernel
def _tail_at(u: float, log_v: Array, weights: Array, before: Array) -> tuple[float, float]:
    """The upper tail probability and minus its slope, at u = log(x) * index / (index - 1)."""
    first, last = np.searchsorted(log_v, -38 - u), np.searchsorted(log_v, 6.6 - u)
    tail, slope = before[first], 0.0  # the integrand is 1 before `first` and 0 after `last`
    for j in range(first, last):
        g = math.exp(u + log_v[j])
        term = weights[j] * math.exp(-g)
        tail += term
        slope += term * g
    return tail, slope


@kernel
def _tails(u: Array, log_v: Array, weights: Array, before: Array) -> Array:
    out = np.empty((2, len(u)))
    for i in range(len(u)):
        out[0, i], out[1, i] = _tail_at(u[i], log_v, weights, before)
    return out


@kernel
def _invert(tails: Array, power: float, log_v: Array, weights: Array, before: Array) -> Array:
    """The x > 0 with each upper tail probability: Newton's method, kept inside a bracket."""
    out = np.empty(len(tails))
    for i in range(len(tails)):
        low, high, u = -40 * power, 200 * power, 0.0
        for _ in range(200):
            tail, slope = _tail_at(u, log_v, weights, before)
            if tail > tails[i]:
                low = u
            else:
                high = u
            move = math.log(tail / tails[i]) * tail / slope if slope > 0 else math.inf
            rounding = 1e-14 * (power + abs(u))  # near an index of 1, u runs out of digits first
            if abs(tail - tails[i]) <= 1e-13 * tails[i] or min(high - low, abs(move)) < rounding:
                break
            # A step of under half the bracket cannot cycle: overshooting would halve the bracket.
            u = u + move if abs(move) < (high - low) / 2 else (low + high) / 2
        else:
            raise RuntimeError("A stable quantile did not converge. Round its parameters.")
        out[i] = math.exp(u / power)
    return out


@dataclass(frozen=True)
class Stable:
    """A stable distribution, with the parameters of scipy's ``levy_stable`` in its form S1.

    Parameters
    ----------
    index : float from 1.001 to 2
        The tails fall like ``x**-index``. At 2 it is normal, with variance ``2 * scale**2``.
    skew : float from -1 to 1
        Below 0, the tail of losses is the heavier.
    scale : float above 0
    location : float
        The mean.

    Examples
    --------
    >>> round(float(Stable(2, scale=0.5**0.5).ppf(0.01)), 6)
    -2.326348
    """

    index: float
    skew: float = 0.0
    scale: float = 1.0
    location: float = 0.0

    def __post_init__(self) -> None:
        _checks.number("index", self.index, at_least=LOWEST_INDEX, at_most=2)
        _checks.number("skew", self.skew, at_least=-1, at_most=1)
        _checks.number("scale", self.scale, above=0)
        _checks.number("location", self.location)

    @property
    def _power(self) -> float:
        return self.index / (self.index - 1)

    def _outward(self, x: Any) -> tuple[Array, Array, Array]:
        """The standardised `x`, the probability beyond it away from the mean, and the density."""
        z = (_checks.within("x", x) - self.location) / self.scale
        tail, density = np.empty(z.shape), np.empty(z.shape)
        for side, skew in [(z >= 0, self.skew), (z < 0, -self.skew)]:
            size = np.maximum(np.abs(z[side]), 1e-12)
            tail[side], slope = _tails(self._power * np.log(size), *_table(self.index, skew))
            density[side] = slope * self._power / (size * self.scale)
        return z, tail, density

    def pdf(self, x: Any) -> Array:
        """The density."""
        return self._outward(x)[2][()]

    def cdf(self, x: Any) -> Array:
        """The probability of `x` or less."""
        z, tail, _ = self._outward(x)
        return np.where(z < 0, tail, 1 - tail)[()]

    def sf(self, x: Any) -> Array:
        """The probability of more than `x`."""
        z, tail, _ = self._outward(x)
        return np.where(z < 0, 1 - tail, tail)[()]

    def _standard_isf(self, q: Any, skew: float) -> Array:
        q = _checks.within("q", q, 0, 1)
        upper = _table(self.index, skew)
        positive = q < upper[2][-1]
        z = np.empty(q.shape)
        z[positive] = _invert(q[positive], self._power, *upper)
        if not positive.all():  # a forecast asks for one tail of hundreds of distributions
            z[~positive] = -_invert(1 - q[~positive], self._power, *_table(self.index, -skew))
        return np.select([q == 0, q == 1], [np.inf, -np.inf], z)

    def ppf(self, q: Any) -> Array:
        """The quantile function, accurate for `q` down to 1e-70."""
        return self.location - self.scale * self._standard_isf(q, -self.skew)

    def isf(self, q: Any) -> Array:
        """The value that is exceeded with probability `q`."""
        return self.location + self.scale * self._standard_isf(q, self.skew)

    def expected_shortfall(self, tail: float = 0.01) -> float:
        """The mean loss over the worst `tail` of outcomes."""
        tail = _checks.tail_probability(tail)
        var = -float(self.ppf(tail))
        x = (var + self.location) / self.scale
        if x <= 0 or self.index < 1.2:  # near an index of 1, the table ends before the sum does
            return _integrate.shortfall(self.ppf, var, tail)
        # The tail is a weighted sum of exp(-x**power * V), and the area under each term is an
        # incomplete gamma function. Together they make the mean excess over the VaR.
        log_v, weights, _ = _table(self.index, -self.skew)
        root = 1 / self._power
        beyond = special.gammaincc(root, np.exp(np.minimum(math.log(x) / root + log_v, 700)))
        excess = math.gamma(1 + root) * float(weights @ (np.exp(-root * log_v) * beyond))
        return var + self.scale * excess / tail

    def mean(self) -> float:
        """The mean, which is the location."""
        return self.location

    def rvs(self, size: Any = None, random_state: Any = None) -> Array:
        """Random draws; `random_state` is a seed or a NumPy generator."""
        law = stats.levy_stable(self.index, self.skew, self.location, self.scale)
        law.parameterization = "S1"
        return law.rvs(size, random_state=np.random.default_rng(random_state))

    @classmethod
    def fit(cls, x: Any) -> "Stable":
        """Fit a sample of 30 or more returns by two regressions on its characteristic function.

        After centring and scaling, its modulus at ten frequencies gives the index and the scale,
        and its angle gives the skew and the location.
        """
        return cls._fit(sample("x", x))

    @classmethod
    def _fit(cls, values: Array) -> "Stable":
        if len(values) < 30:
            raise ValueError(f"x must be one series of 30 or more; got shape {values.shape}.")
        first, centre, third = np.quantile(values, [0.25, 0.5, 0.75])
        if third == first:
            raise ValueError("Half or more of x is one value, which no stable distribution fits.")
        unit, t = (third - first) / 2, np.arange(1, 11) / 10
        transform = np.array([np.exp(1j * k * (values - centre) / unit).mean() for k in t])
        modulus = np.log(-np.log(np.abs(transform)))
        index = min(float(np.polyfit(np.log(t), modulus, 1)[0]), 2.0)
        if not index >= LOWEST_INDEX:
            raise ValueError(
                f"x has a stable index of about {index:.2f}, so its tails have no mean. "
                "Check it for prices or errors among the returns."
            )
        scale = math.exp(np.mean(modulus - index * np.log(t)) / index)
        angle, bend = np.unwrap(np.angle(transform)), (scale * t) ** index
        tangent = math.tan(math.pi * index / 2)
        skew = np.linalg.lstsq(np.c_[t, bend], angle)[0][1] / tangent if index < 2 else 0.0
        skew = float(np.clip(skew, -1, 1))
        location = (angle - skew * tangent * bend) @ t / (t @ t)
        return cls(index, skew, float(scale * unit), float(centre + location * unit))
