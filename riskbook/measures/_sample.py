"""A sample as a discrete distribution: its order statistics, with their probabilities."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from riskbook import _checks, _dates, _doubts
from riskbook._checks import Array
from riskbook._labels import one_column

# Two probabilities this close are one probability written two ways, as 0.01 and 1 - 0.99 are.
ROUNDING = 4 * float(np.finfo(float).eps)


def rank(size: int, tail: float) -> int:
    """The place, counted from the worst, of the VaR among `size` equally likely observations."""
    return max(1, math.ceil(size * (tail - ROUNDING)))


def _running_sum(terms: Array) -> Array:
    """Cumulative sums whose error does not grow with the number of terms.

    Knuth's two-sum gives what each addition lost to rounding, and the losses are added back.
    """
    sums = np.cumsum(terms)
    before = np.r_[0, sums[:-1]]
    added = sums - before
    return sums + np.cumsum((before - (sums - added)) + (terms - added))


@dataclass(frozen=True, eq=False)
class Lowest:
    """The lowest of `size` equally likely observations: enough of them to hold the tail."""

    values: Array
    size: int

    def _worst(self, tail: float) -> Array:
        """Those up to the VaR, which comes last."""
        count = rank(self.size, tail)
        return np.partition(self.values, count - 1)[:count]

    def value_at_risk(self, tail: float) -> float:
        return 0.0 - float(self._worst(tail)[-1])

    def expected_shortfall(self, tail: float) -> float:
        worst = self._worst(tail)
        return float((worst[-1] - worst).sum() / (self.size * tail) - worst[-1])


@dataclass(frozen=True, eq=False)
class Sample:
    """Finite observations, with positive probabilities that sum to one (None: all equal)."""

    values: Array
    weights: Array | None = None

    @cached_property
    def steps(self) -> tuple[Array, Array]:
        """The sorted values, and the probability accumulated up to each."""
        size = len(self.values)
        if self.weights is None:
            return np.sort(self.values), np.arange(1, size + 1) / size
        order = np.argsort(self.values, kind="stable")
        cumulative = np.maximum.accumulate(_running_sum(self.weights[order]))
        return self.values[order], cumulative / cumulative[-1]

    @property
    def jumps(self) -> Array:
        return self.steps[1][:-1]

    def ppf(self, p: Any) -> Array:
        return self.steps[0][np.searchsorted(self.jumps, p)]

    def isf(self, q: Any) -> Array:
        return self.ppf(1 - q)

    def value_at_risk(self, tail: float) -> float:
        if self.weights is None:
            return Lowest(self.values, len(self.values)).value_at_risk(tail)
        return 0.0 - float(self.ppf(tail - ROUNDING))

    def expected_shortfall(self, tail: float) -> float:
        """VaR plus the mean excess over it, divided by the tail: exact with ties."""
        if self.weights is None:
            return Lowest(self.values, len(self.values)).expected_shortfall(tail)
        var = self.value_at_risk(tail)
        return var + float((self.weights * np.maximum(-self.values - var, 0)).sum()) / tail


def as_sample(
    x: Any, weights: Any = None, nan_policy: str = "raise", name: str = "x", tail: float = 1.0
) -> Sample:
    """A user's sample, with a warning if it looks like prices or cannot reach `tail`."""
    sample = checked_sample(x, weights, nan_policy, name, tail)
    _doubts.if_not_returns(name, sample.values)
    return sample


def checked_sample(
    x: Any, weights: Any = None, nan_policy: str = "raise", name: str = "x", tail: float = 1.0
) -> Sample:
    """Validate one series of observations, and their probabilities if there are any."""
    _checks.choice("nan_policy", nan_policy, ["raise", "omit"])
    x, weights = one_column(x), one_column(weights)
    values = _checks.floats(name, x)
    if values.ndim != 1:
        got = _checks.shown(x) if values.ndim == 0 else f"an array of shape {values.shape}"
        raise ValueError(f"{name} must be one series of returns; got {got}.")
    probabilities = None if weights is None else _probabilities(weights, x, len(values))
    if nan_policy == "omit":
        if np.isinf(values).any():
            raise ValueError(f"{name} has an infinite value. Check for a price of zero.")
        present = ~np.isnan(values)
        values = values[present]
        probabilities = None if probabilities is None else probabilities[present]
    elif not np.isfinite(values).all():
        _checks.finite(name, x, 'Remove them, or pass nan_policy="omit" to skip missing ones.')
    if probabilities is not None:
        possible = probabilities > 0
        values, probabilities = values[possible], probabilities[possible]
    if len(values) == 0:
        raise ValueError(f"{name} has no usable observations; at least one is needed.")
    sample = Sample(values, None if probabilities is None else probabilities / probabilities.sum())
    _doubts.if_short_sample(name, len(values), sample.weights, tail)
    return sample


def _probabilities(weights: Any, x: Any, size: int) -> Array:
    probabilities = _checks.finite("weights", weights)
    if probabilities.shape != (size,):
        raise ValueError(
            f"weights must give one probability for each of the {size} observations; got shape "
            f"{probabilities.shape}. For a portfolio's weights, see portfolio_risk."
        )
    if isinstance(weights, pd.Series) and isinstance(x, pd.Series):
        labels, wanted = _dates.alike(weights.index, x.index)
        if not labels.equals(wanted):
            if not (labels.is_unique and wanted.is_unique and wanted.isin(labels).all()):
                raise ValueError(
                    "weights and the observations have different labels. Give them the same "
                    "index, or pass weights.to_numpy() to pair them by position."
                )
            probabilities = probabilities[labels.get_indexer(wanted)]
    _doubts.if_age_weights_misplaced("x", x, weights)
    if size and probabilities.min() < 0:
        raise ValueError(f"weights must be at least 0; got {probabilities.min():g}.")
    if abs(probabilities.sum() - 1) > 1e-6:
        raise ValueError(
            f"weights are probabilities and must sum to 1; they sum to {probabilities.sum():.8g}. "
            "Divide them by their sum."
        )
    return probabilities
