"""A log return as an increasing function of a standard normal score."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from riskbook._checks import Array
from riskbook._lazy import interpolate, special


def normal_density(z: Array) -> Array:
    return np.exp(-0.5 * np.clip(z, -40, 40) ** 2) / math.sqrt(2 * math.pi)


@dataclass(frozen=True)
class Untraded:
    """``floor + log(1 + exp(centre + spread * z))``: cash beside a lognormal holding."""

    floor: float
    centre: float
    spread: float

    def log_return(self, z: Array) -> Array:
        return self.floor + np.logaddexp(0, self.centre + self.spread * z)

    def score(self, log_return: Array) -> Array:
        excess = np.maximum(log_return - self.floor, 0)
        with np.errstate(divide="ignore"):
            return (excess + np.log(-np.expm1(-excess)) - self.centre) / self.spread

    def slope(self, z: Array) -> Array:
        return self.spread * special.expit(self.centre + self.spread * z)


class Tabulated:
    """A curve through given points with given slopes. It is straight, so normal, beyond them."""

    def __init__(self, scores: Array, log_returns: Array, slopes: Array) -> None:
        self._forward = interpolate.CubicHermiteSpline(scores, log_returns, slopes)
        self._backward = interpolate.CubicHermiteSpline(log_returns, scores, 1 / slopes)

    @classmethod
    def normal(cls, mean: float, spread: float) -> "Tabulated":
        scores = np.array([-1.0, 1.0])
        return cls(scores, mean + spread * scores, np.full(2, spread))

    def log_return(self, z: Array) -> Array:
        return _extended(self._forward, z)

    def score(self, log_return: Array) -> Array:
        return _extended(self._backward, log_return)

    def slope(self, z: Array) -> Array:
        return self._forward(np.clip(z, *self._forward.x[[0, -1]]), 1)


def _extended(spline: Any, x: Array) -> Array:
    inside = np.clip(x, *spline.x[[0, -1]])
    return spline(inside) + (x - inside) * spline(inside, 1)
