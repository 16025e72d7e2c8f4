"""The log return's distribution under continuous control, from its characteristic function.

With y the log mix, and L and U the regulators that keep it in the band, log wealth is
``rate * T + log(cash) - c_l * L + c_u * U + log(1 + exp(y))``. By the Feynman-Kac formula, the
expectation of ``exp(ik ...)`` solves a diffusion equation in y with Robin boundary conditions: its
slope at each edge is ``ik c`` times its value. Galerkin's method in Legendre polynomials solves
that, and the COS method of Fang and Oosterlee inverts the transform.
"""

import math
from dataclasses import dataclass
from functools import cache
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from riskbook import _checks
from riskbook._checks import Array
from riskbook._lazy import fft, special
from riskbook.rebalancing._curves import Tabulated, normal_density
from riskbook.rebalancing._market import Band, _Position, _share

Complex = NDArray[np.complexfloating[Any, Any]]

_REACH = 7.5  # standard deviations; a path goes further with a probability below 1e-13
_MOST_TERMS, _MOST_MODES = 9000, 160
_CHUNK = 1000  # frequencies in memory at once
_AIM, _FINE, _USABLE = 1e-6, 1e-4, 1e-2  # errors, for a caller who sets no tolerance
_CHECKED = np.linspace(-1, 1, 149) * NormalDist().inv_cdf(1e-4)  # where quantiles must settle


@dataclass(frozen=True)
class _Strip:
    """The log mixes within reach of the start, and the coefficient c at each end."""

    position: _Position
    low: float
    high: float
    at_low: float
    at_high: float
    spread: float  # standard deviation and mean of the free log mix's change
    drift: float

    @classmethod
    def around(cls, position: _Position, band: Band) -> "_Strip":
        market, start = position.market, math.log(position.mix)
        spread = market.volatility * math.sqrt(position.years)
        drift = market.mix_drift * position.years
        # Over a day, most of the band is out of reach, and polynomials spread over all of it
        # would miss the narrow peak. An edge out of reach is moved in.
        low = max(math.log(band.lower), start + min(drift, 0) - _REACH * spread)
        high = min(math.log(band.upper), start + max(drift, 0) + _REACH * spread)
        at_low = _share((1 + market.buy_cost) * math.exp(low))
        at_high = _share((1 - market.sell_cost) * math.exp(high))
        return cls(position, low, high, at_low, at_high, spread, drift)

    def characteristic(self, frequencies: Array, modes: int, steps: int) -> Complex:
        """The mean of exp(ik * log return) at each frequency k."""
        half, middle = (self.high - self.low) / 2, (self.high + self.low) / 2
        derivative, ends = _derivative(modes), _basis(np.array([-1.0, 1.0]), modes)
        diffusion = self.spread**2 / (2 * half)
        inside = (self.drift * derivative - diffusion * derivative.T @ derivative) / half
        slopes = 1j * diffusion * np.outer(frequencies, [-self.at_low, self.at_high])
        start = _basis(np.array([(math.log(self.position.mix) - middle) / half]), modes)[0]

        # The payoff oscillates faster than the modes. Its projection on them must still be exact.
        phase = frequencies.max() * half * special.expit(self.high)
        nodes, weights = _gauss(32 * math.ceil((modes + 0.6 * phase + 4 * half + 16) / 32))
        gain = np.logaddexp(0, middle + half * nodes) - math.log1p(self.position.mix)
        waves = np.exp(1j * np.outer(frequencies, gain + self.position.log_start))
        payoff = np.einsum("kn,nm->km", waves, weights[:, None] * _basis(nodes, modes))
        return (_propagate(start, inside, ends, slopes, steps) * payoff).sum(axis=1)

    def support(self, mean: float) -> tuple[float, float]:
        """An interval that holds the log return, but for a negligible probability."""
        least, most = special.expit([self.low, self.high])
        reach = _REACH * self.spread * max(most, self.at_low)
        reach += (most - least) * (abs(self.drift) + self.spread**2)
        return mean - reach, mean + reach


def _propagate(start: Array, inside: Array, ends: Array, slopes: Complex, steps: int) -> Complex:
    """``start @ expm(inside + ends.T @ diag(s) @ ends)`` for each row s of `slopes`.

    A step is a rational function of the matrix, so a sum of inverses. The frequency changes the
    matrix by rank two, so by Woodbury's identity all frequencies share those inverses. The
    products are einsums because BLAS would start threads, which cost more than they save here.
    """
    poles, residues = _pade()
    inverses = np.linalg.inv(inside / steps - poles[:, None, None] * np.eye(len(start)))
    shared = np.einsum("p,pmn->mn", residues, inverses)
    left, right = inverses @ ends.T, ends @ inverses
    change = (slopes / steps)[:, None, :, None] * np.eye(2)
    middle = residues[:, None, None] * np.linalg.solve(np.eye(2) + change @ (ends @ left), change)
    rows = np.tile(start + 0j, (len(slopes), 1))
    for _ in range(steps):
        at_ends = np.einsum("kpa,kpab->kpb", np.einsum("km,pma->kpa", rows, left), middle)
        rows = np.einsum("km,mn->kn", rows, shared) - np.einsum("kpb,pbn->kn", at_ends, right)
    return rows


@cache
def _pade() -> tuple[Complex, Complex]:
    """Poles and residues of the (5, 6) Padé approximant to exp, which damps the stiff modes."""
    top = np.polynomial.Polynomial([math.comb(5, j) / math.perm(11, j) for j in range(6)])
    bottom = np.polynomial.Polynomial(
        [math.comb(6, j) / math.perm(11, j) * (-1) ** j for j in range(7)]
    )
    poles = bottom.roots().astype(complex)
    residues = top(poles) / bottom.deriv()(poles)
    return poles, residues / (-residues / poles).sum()  # exactly 1 at 0, so no probability leaks


@cache
def _gauss(size: int) -> tuple[Array, Array]:
    return special.roots_legendre(size)


def _basis(x: Array, modes: int) -> Array:
    """The orthonormal Legendre polynomials at `x`, a column each."""
    return legendre.legvander(x, modes - 1) * np.sqrt(np.arange(modes) + 0.5)


def _derivative(modes: int) -> Array:
    """The matrix that differentiates a series in `_basis`."""
    row, column = np.indices((modes, modes))
    return np.sqrt((2 * row + 1) * (2 * column + 1)) * ((column > row) & ((column - row) % 2 == 1))


def _invert(terms: Array, low: float, high: float) -> Tabulated | None:
    """The distribution with these cosine coefficients, or None if the series is too rough."""
    size = max(4096, 4 * len(terms))
    orders, place = np.arange(1, len(terms)), np.arange(1, size) / size
    cdf = place + fft.dst(terms[1:] / (np.pi * orders), type=1, n=size - 1)
    pdf = fft.dct(np.r_[1, terms[1:]], type=1, n=size + 1)[1:-1] / (high - low)
    # Far out, the series is only ripple. Its size shows at the two ends, where there is no mass.
    end = size // 50
    ripple = max(np.abs(cdf[:end]).max(), np.abs(1 - cdf[-end:]).max(), 1e-12)
    sound = (np.minimum(cdf, 1 - cdf) > 100 * ripple) & (pdf > 0) & (np.diff(cdf, prepend=0) > 0)
    median, faults = np.argmax(cdf > 0.5), np.r_[-1, np.flatnonzero(~sound), len(cdf)]
    kept = slice(faults[faults <= median].max() + 1, faults[faults >= median].min())
    scores = special.ndtri(cdf[kept])
    if len(scores) < 2 or scores[0] > _CHECKED.min() or scores[-1] < _CHECKED.max():
        return None
    return Tabulated(scores, low + (high - low) * place[kept], normal_density(scores) / pdf[kept])


def _gap(first: Tabulated | None, second: Tabulated | None) -> float:
    if first is None or second is None:
        return math.inf
    return float(np.abs(first.log_return(_CHECKED) - second.log_return(_CHECKED)).max())


def solve(position: _Position, band: Band, required: float | None) -> tuple[Tabulated, float]:
    """The distribution, and how far its quantiles moved in the last refinements."""
    strip, tolerance = _Strip.around(position, band), required or _AIM
    modes = min(8 + math.ceil(2.4 * (strip.high - strip.low) / strip.spread), _MOST_MODES)
    mean = float(np.angle(strip.characteristic(np.array([1e-3]), modes, 8))[0]) / 1e-3
    low, high = strip.support(mean)
    # A mean that is large beside the spread makes the solution turn fast, which takes more steps.
    steps = 8 + min(int(40 * abs(mean - position.log_start) / (high - low)), 500)

    def coefficients(first: int, last: int, modes: int, steps: int) -> Array:
        k = np.arange(first, last) * np.pi / (high - low)
        chunks = np.array_split(k, math.ceil(len(k) / _CHUNK))
        shifted = np.concatenate([strip.characteristic(each, modes, steps) for each in chunks])
        shifted *= np.exp(-1j * k * low)
        return shifted.real.astype(float)

    error, terms = math.inf, coefficients(0, 32, modes, steps)
    law = _invert(terms, low, high)
    while len(terms) < _MOST_TERMS and modes <= _MOST_MODES:
        shorter, count = law, len(terms) * 3 // 2
        terms = np.r_[terms, coefficients(len(terms), count, modes, steps)]
        law = _invert(terms, low, high)
        error = _gap(shorter, law)
        if error > tolerance / 2 and np.abs(terms[-8:]).max() > 1e-13 and count < _MOST_TERMS:
            continue
        modes, steps = modes + max(4, modes // 5), steps + steps // 4
        terms = coefficients(0, count, modes, steps)
        finer = _invert(terms, low, high)
        error = _gap(_invert(terms[: count * 2 // 3], low, high), finer) + _gap(law, finer)
        if finer is not None and error <= tolerance:
            return finer, error
        law = finer
    if required is None and law is not None and error <= _USABLE:
        if error > _FINE:
            _checks.warn(
                f"The distribution's quantiles are accurate only to about {error:.1g} of wealth. "
                "Compare them with those of rebalancing.simulate."
            )
        return law, error
    reached = f"its quantiles still move by {error:.1g}" if error < math.inf else "it is too rough"
    raise RuntimeError(
        f"The distribution has not converged to tolerance={tolerance:g}: {reached}. Raise the "
        "tolerance, or use rebalancing.simulate."
    )
