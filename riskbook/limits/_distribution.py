"""The distribution of terminal wealth, from the Fokker-Planck equation's solution on a grid."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from riskbook import _checks
from riskbook._checks import Array, within
from riskbook._labels import like


def log_wealth(x: Any, shift: float) -> Array:
    """The log of the wealth that the outcome `x` stands for: minus infinity if there is none."""
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(within("x", x) - shift, 0))


@dataclass(frozen=True, eq=False)
class WealthDistribution:
    """A distribution that the measures accept: of terminal wealth, or of profit if it is shifted.

    Its methods take numbers or arrays, as scipy's do. Get one from `Solution.terminal_wealth` or
    `Solution.profit`.

    Attributes
    ----------
    edges : ndarray of shape (n + 1,)
        The ends of n cells in log wealth.
    masses : ndarray of shape (n,)
        The probability of each cell, spread evenly over it. They are never rescaled: that they
        sum to 1 is a property of the scheme.
    shift : float
        What is added to wealth: 0, or minus the initial wealth.
    """

    edges: Array = field(repr=False)
    masses: Array = field(repr=False)
    shift: float = 0.0

    @cached_property
    def _below(self) -> Array:
        return np.minimum(np.r_[0, np.cumsum(self.masses)], 1)

    @cached_property
    def _above(self) -> Array:
        """Summed from the top, and in that order, so that a thin right tail keeps its digits."""
        return np.minimum(np.r_[0, np.cumsum(self.masses[::-1])], 1)

    def cdf(self, x: Any) -> Any:
        """The probability of `x` or less."""
        return like(x, np.interp(log_wealth(x, self.shift), self.edges, self._below, right=1))

    def sf(self, x: Any) -> Any:
        """The probability of more than `x`."""
        return like(x, np.interp(log_wealth(x, self.shift), self.edges, self._above[::-1], left=1))

    def pdf(self, x: Any) -> Any:
        """The density at `x`. Times wealth, it is the density of log wealth."""
        y = log_wealth(x, self.shift)
        centres = (self.edges[1:] + self.edges[:-1]) / 2
        density = np.interp(y, centres, self.masses / np.diff(self.edges), left=0, right=0)
        return like(x, density * np.exp(-np.maximum(y, self.edges[0])))

    def ppf(self, p: Any) -> Any:
        """The quantile at probability `p`."""
        return like(
            p, np.exp(np.interp(within("p", p, 0, 1), self._below, self.edges)) + self.shift
        )

    def isf(self, p: Any) -> Any:
        """The outcome that is exceeded with probability `p`."""
        y = np.interp(within("p", p, 0, 1), self._above, self.edges[::-1])
        return like(p, np.exp(y) + self.shift)

    def _moment(self, power: int, up_to: float = math.inf) -> float:
        """The mean of wealth to `power`, counting only log wealth up to `up_to`."""
        parts = np.diff(np.exp(power * np.minimum(self.edges, up_to))) / power
        return float(self.masses @ (parts / np.diff(self.edges)))

    def mean(self) -> float:
        """The expected outcome."""
        return self._moment(1) + self.shift

    def std(self) -> float:
        """The standard deviation."""
        return math.sqrt(max(self._moment(2) - self._moment(1) ** 2, 0))

    def expected_shortfall(self, tail: float = 0.01) -> float:
        """Minus the mean of the lowest `tail` of outcomes, summed cell by cell."""
        tail = _checks.number("tail", tail, above=0, below=1)
        return -self._moment(1, float(np.interp(tail, self._below, self.edges))) / tail - self.shift
