"""The two tail models that Rachev (2008) proposes for backtests: stable and extreme-value."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np

from riskbook import _checks
from riskbook._checks import Array
from riskbook._lazy import special
from riskbook._progress import slow
from riskbook.forecast import _kernels
from riskbook.forecast._ahead import fitted_process
from riskbook.forecast._result import Forecast, assemble
from riskbook.forecast._schedule import Fit, FitError, Schedule, refit, spell_risk
from riskbook.forecast._series import history
from riskbook.forecast._windows import ewma_residuals
from riskbook.measures._laws import as_law
from riskbook.measures._sample import Sample
from riskbook.measures._stable import Stable

FEWEST_EXCESSES = 10


@slow("Forecasting")
def stable(
    returns: Any,
    tail: float = 0.01,
    *,
    window: int = 1000,
    decay: float | None = None,
    refit_every: int = 20,
    on_failure: str = "raise",
    progress: bool = True,
    start: Any = None,
) -> Forecast:
    """A stable distribution, fitted to the window by `Stable.fit`.

    With a `decay`, it is fitted to returns divided by their EWMA volatility, and scaled by
    each day's, as in `volatility_adjusted`. Other arguments are as in `garch`.
    """
    schedule = Schedule(refit_every, on_failure, progress)
    window = _checks.integer("window", window, at_least=30)
    return _fitted("Stable", _fit_stable, returns, tail, window, decay, start, schedule)


@slow("Forecasting")
def extreme_value(
    returns: Any,
    tail: float = 0.01,
    *,
    window: int = 1000,
    method: str = "pareto",
    share: float | None = None,
    decay: float | None = None,
    refit_every: int = 20,
    on_failure: str = "raise",
    progress: bool = True,
    start: Any = None,
) -> Forecast:
    """Peaks over threshold: the window's own losses, with a fitted tail beyond a threshold.

    Parameters
    ----------
    method : {"pareto", "hill"}
        A generalised Pareto distribution by maximum likelihood, or a pure power by Hill's
        estimator. A fit fails if its shape is 1 or more, since the ES is then infinite.
    share : float in (0, 0.5], optional
        The share of the window beyond the threshold: 0.1 for "pareto" and 0.05 for "hill", whose
        assumption holds only further out. It must come to ten days or more.
    decay : float in (0, 1), optional
        As in `stable`. Other arguments are as in `garch`.
    """
    hill = _checks.choice("method", method, ["pareto", "hill"]) == "hill"
    if share is None:
        share = 0.05 if hill else 0.1
    count = excess_count(window, _checks.number("share", share, above=0, at_most=0.5))
    schedule = Schedule(refit_every, on_failure, progress)
    fit = partial(fit_tail, count=count, hill=hill)
    return _fitted("Hill" if hill else "Pareto", fit, returns, tail, window, decay, start, schedule)


def _fitted(
    name: str,
    fit: Callable[[Array], Fit],
    returns: Any,
    tail: float,
    window: int,
    decay: float | None,
    start: Any,
    schedule: Schedule,
) -> Forecast:
    tail = _checks.tail_probability(tail)
    series, window, first = history(returns, window, start)
    values, volatility = series.to_numpy(), None
    if decay is not None:
        name, (values, volatility) = f"EWMA {name}", ewma_residuals(series, window, decay, first)
    spells, fits = refit(
        name, lambda t: fit(values[t - window : t]), series, window, first, schedule
    )
    risk = partial(spell_risk, spells, 1.0 if volatility is None else volatility)
    process = partial(fitted_process, spells, volatility, decay)
    return assemble(name, tail, series.iloc[first:], risk, process, volatility, fits)


def _fit_stable(values: Array) -> Fit:
    try:
        law = Stable._fit(values)
    except ValueError:
        raise FitError("no stable distribution with a mean fits the window") from None
    return Fit(asdict(law), as_law(law))


@dataclass(frozen=True, eq=False)
class ParetoTail:
    """A sample whose worst `share` gives way to a generalised Pareto tail beyond `threshold`."""

    body: Sample
    share: float
    threshold: float
    shape: float
    scale: float

    def value_at_risk(self, tail: float) -> float:
        if tail > self.share:
            return self.body.value_at_risk(tail)
        return self.threshold + self.scale * float(special.boxcox(self.share / tail, self.shape))

    def expected_shortfall(self, tail: float) -> float:
        if tail > self.share:
            gap = self.expected_shortfall(self.share) - self.body.expected_shortfall(self.share)
            return self.body.expected_shortfall(tail) + gap * self.share / tail
        var = self.value_at_risk(tail)
        return var + (self.scale + self.shape * (var - self.threshold)) / (1 - self.shape)

    def rvs(self, size: int, random_state: np.random.Generator) -> Array:
        draws = random_state.choice(self.body.values, size)
        beyond = draws < -self.threshold  # each of these gives way to a draw from the tail
        rarity = 1 / (1 - random_state.random(beyond.sum()))
        draws[beyond] = -self.threshold - self.scale * special.boxcox(rarity, self.shape)
        return draws


def excess_count(window: int, share: float) -> int:
    """How many of the window's losses lie beyond the threshold."""
    count = round(_checks.integer("window", window, at_least=2) * share)
    if count < FEWEST_EXCESSES:
        raise ValueError(
            f"A share of {share:g} of window={window} leaves {count} losses in the tail, and a fit "
            f"takes {FEWEST_EXCESSES}. Use {math.ceil(FEWEST_EXCESSES / share)} days or more."
        )
    return count


def fit_tail(values: Array, count: int, hill: bool = False) -> Fit:
    """Fit the losses that are strictly beyond the (count + 1)-th largest."""
    threshold = -float(np.partition(values, count)[count])
    losses = -values[values < -threshold]
    if len(losses) < FEWEST_EXCESSES:
        raise FitError(f"ties leave only {len(losses)} losses beyond the threshold")
    if not hill:
        shape, scale = _kernels.fit_pareto(losses - threshold)
    elif threshold > 0:
        shape = float(np.log(losses / threshold).mean())
        scale = shape * threshold
    else:
        raise FitError("Hill's estimator needs a threshold that is a loss")
    if shape >= 1:
        raise FitError(
            f"the tail's shape is {shape:.2f}, and from 1 up the expected shortfall is infinite"
        )
    law = ParetoTail(Sample(values), len(losses) / len(values), threshold, shape, scale)
    return Fit({"threshold": threshold, "shape": shape, "scale": scale}, law)
