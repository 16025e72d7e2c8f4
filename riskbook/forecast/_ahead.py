"""A one-day model, run forward: each simulated return feeds the next day's volatility.

Every model gives its `Forecast` a function from a day's position among the forecast days to the
`Process` of the evening before. The last three functions here are those, once their other
arguments are bound.
"""

from bisect import bisect_right
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from riskbook import _checks
from riskbook._checks import Array
from riskbook._progress import progress
from riskbook.forecast._innovations import SkewedStudent
from riskbook.forecast._schedule import Fit
from riskbook.measures._laws import Distribution
from riskbook.measures._sample import Sample
from riskbook.measures._stable import Stable

_NO_FRACTION = 0.1  # a typical day that moves this much is probably in percent or in money


@dataclass(frozen=True, eq=False)
class Resampled:
    """Draws with replacement from `values`, with the probabilities `weights` (None: all equal)."""

    values: Array
    weights: Array | None = None

    def rvs(self, size: int, random_state: np.random.Generator) -> Array:
        return random_state.choice(self.values, size, p=self.weights)


@dataclass(frozen=True)
class Process:
    """A model as it stands one evening. A return is ``mean + volatility * innovation``.

    `innovations` has scipy's ``rvs(size, random_state)``, and `volatility` is the first day's.
    The last four fields are those of the GJR recursion, and by default leave it constant.
    """

    innovations: Any
    volatility: float = 1.0
    mean: float = 0.0
    constant: float = 0.0
    reaction: float = 0.0
    leverage: float = 0.0
    decay: float = 1.0

    def following(self, volatility: Array | None, decay: float | None, day: int) -> "Process":
        """With that day's `volatility` if there is one, and the EWMA's recursion for a `decay`."""
        moved = self if volatility is None else replace(self, volatility=float(volatility[day]))
        return moved if decay is None else replace(moved, reaction=1 - decay, decay=decay)

    def simulate(self, days: int, paths: int, seed: int, compound: bool) -> Array:
        """Each path's return over `days`. A longer horizon continues a shorter one's paths."""
        generator = np.random.default_rng(seed)
        variance, total = np.full(paths, self.volatility**2), np.zeros(paths)
        with np.errstate(over="ignore", invalid="ignore"):  # judged below
            for day in progress(range(days), "Simulating"):
                surprise = np.sqrt(variance) * self.innovations.rvs(paths, generator)
                if compound and day == 0:
                    _warn_unless_fractions(surprise)
                if compound:  # a holding that has lost everything stays lost
                    total = np.maximum(total + (1 + total) * (self.mean + surprise), -1)
                else:
                    total += self.mean + surprise
                reaction = self.reaction + self.leverage * (surprise < 0)
                variance = self.constant + reaction * surprise**2 + self.decay * variance
        if not np.isfinite(total).all():
            raise ValueError(
                f"Over days={days} some simulated returns grow without bound. Use a shorter "
                "horizon, or compound=False if the returns are not fractions."
            )
        return total


def _warn_unless_fractions(surprises: Array) -> None:
    typical = np.median(np.abs(surprises[:1000]))
    if typical > _NO_FRACTION:
        _checks.warn(
            f"A typical day's return is {typical:.3g} in size, which compounds as {typical:.0%}. "
            "For percentages or profit in money, pass compound=False to add the days up."
        )


def normal_process(mean: Array | None, volatility: Array, decay: float | None, day: int) -> Process:
    """Normal innovations, about each day's `mean` or else about zero."""
    process = Process(SkewedStudent(np.inf, 0.0), mean=0.0 if mean is None else float(mean[day]))
    return process.following(volatility, decay, day)


def window_process(
    values: Array,
    window: int,
    weights: Array | None,
    volatility: Array | None,
    decay: float | None,
    day: int,
) -> Process:
    """Innovations drawn from the window. `values` begins with the first forecast day's window."""
    innovations = Resampled(values[day : day + window], weights)
    return Process(innovations).following(volatility, decay, day)


def fitted_process(
    spells: list[tuple[Fit, int, int]], volatility: Array | None, decay: float | None, day: int
) -> Process:
    """The fit in force on the day, with its own recursion if it has one."""
    _, first, _ = spells[0]
    fit, _, _ = spells[bisect_right(spells, first + day, key=lambda spell: spell[1]) - 1]
    innovations = fit.law
    if isinstance(innovations, Sample):
        innovations = Resampled(innovations.values)
    elif isinstance(innovations, Distribution):  # only the stable fit is wrapped as one
        innovations = Stable(**fit.parameters)
    keys = ("constant", "reaction", "leverage", "decay")
    recursion = {key: fit.parameters[key] for key in keys if key in fit.parameters}
    return Process(innovations, mean=fit.mean, **recursion).following(volatility, decay, day)
