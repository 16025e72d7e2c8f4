"""The distribution of a GARCH model's innovations, when it is given by a formula."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from riskbook._checks import Array
from riskbook._lazy import special
from riskbook.measures._laws import student_shortfall


@dataclass(frozen=True)
class SkewedStudent:
    """Hansen's skewed t: a t stretched by 1 - skew on the left and 1 + skew on the right, then
    brought to mean 0 and variance 1. Infinite degrees with no skew give the normal distribution."""

    degrees: float
    skew: float

    @cached_property
    def _moments(self) -> tuple[float, float]:
        """The mean and standard deviation of the stretched t."""
        mean = 2 * self.skew * student_shortfall(0.5, self.degrees) if self.skew else 0.0
        return mean, math.sqrt((1 + 3 * self.skew**2) / (1 - 2 / self.degrees) - mean**2)

    def _standardised(self, loss: float) -> float:
        """From a loss of the stretched t to one of this distribution."""
        mean, deviation = self._moments
        return (loss + mean) / deviation

    def _quantile(self, p: float) -> float:
        return special.ndtri(p) if math.isinf(self.degrees) else special.stdtrit(self.degrees, p)

    def value_at_risk(self, tail: float) -> float:
        left, right = 1 - self.skew, 1 + self.skew
        if tail <= left / 2:
            return self._standardised(-left * self._quantile(tail / left))
        return self._standardised(right * self._quantile((1 - tail) / right))

    def expected_shortfall(self, tail: float) -> float:
        left, right = 1 - self.skew, 1 + self.skew
        if tail <= left / 2:
            return self._standardised(left * student_shortfall(tail / left, self.degrees))
        # With a mean of zero, the losses in the tail balance the gains outside it.
        mirror = SkewedStudent(self.degrees, -self.skew)
        return mirror.expected_shortfall(min(1 - tail, right / 2)) * (1 - tail) / tail

    def rvs(self, size: int, random_state: np.random.Generator) -> Array:
        if math.isinf(self.degrees):
            draws = random_state.standard_normal(size)
        else:
            draws = random_state.standard_t(self.degrees, size)
        if self.skew:  # a side's probability is in proportion to its width
            left = random_state.random(size) < (1 - self.skew) / 2
            draws = np.abs(draws) * np.where(left, self.skew - 1, self.skew + 1)
        mean, deviation = self._moments
        return (draws - mean) / deviation
