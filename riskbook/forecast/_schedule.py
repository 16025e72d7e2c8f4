"""Refitting a model every so many days, and what happens when a fit fails."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from riskbook import _checks
from riskbook._checks import Array, day
from riskbook._progress import progress


class FitError(Exception):
    """One window could not be fitted. The message completes "The fit failed: ..."."""


@dataclass(frozen=True, eq=False)
class Fit:
    """A return is ``mean + volatility * innovation``, and `law` is the innovation's."""

    parameters: dict[str, float]
    law: Any  # has value_at_risk(tail) and expected_shortfall(tail)
    mean: float = 0.0


@dataclass(frozen=True)
class Schedule:
    """The arguments that every fitted model takes."""

    refit_every: int
    on_failure: str
    progress: bool

    def days(self, series: pd.Series, first: int) -> range:
        """The positions of the days for which a new fit is made. The last may follow `series`."""
        _checks.choice("on_failure", self.on_failure, ["raise", "previous"])
        step = _checks.integer("refit_every", self.refit_every, at_least=1)
        return range(first, len(series) + 1, step)

    def label(self, name: str) -> str:
        return f"Fitting {name}" if self.progress else ""


def refit(
    name: str,
    fit: Callable[[int], Fit],
    series: pd.Series,
    window: int,
    first: int,
    schedule: Schedule,
) -> tuple[list[tuple[Fit, int, int]], pd.DataFrame]:
    """Each good fit with the slice of days that it forecasts, and a table of all the fits.

    ``fit(t)`` fits the `window` days before position t.
    """
    days = schedule.days(series, first)
    good: dict[int, Fit] = {}
    rows: list[dict[str, Any]] = []
    for t in progress(days, schedule.label(name)):
        try:
            good[t] = fit(t)
            rows.append({**good[t].parameters, "failure": ""})
        except FitError as error:
            if schedule.on_failure == "raise" or not good:
                remedy = 'pass on_failure="previous" to keep the last good fit'
                raise RuntimeError(
                    f"The {name} fit to the {window} days up to {day(series.index[t - 1])} "
                    f"failed: {error}. Check those returns, use a longer window, or "
                    f"{remedy if good else 'choose another start'}."
                ) from None
            rows.append({"failure": str(error)})
    table = pd.DataFrame(rows, series.index[first - 1 :: days.step])
    failed = table.index[table["failure"] != ""]
    if len(failed):
        _checks.warn(
            f"{len(failed)} of {len(table)} {name} fits failed, the first on the window up to "
            f"{day(failed[0])}. The last good fit stood in for each; see the result's `fits`."
        )
    return list(zip(good.values(), good, [*list(good)[1:], days.stop], strict=True)), table


def spell_risk(
    spells: list[tuple[Fit, int, int]], volatility: Array | float, tail: float
) -> tuple[Array, Array]:
    """Each day's VaR and ES, from the fit in force on that day."""
    rows = [(f.mean, f.law.value_at_risk(tail), f.law.expected_shortfall(tail)) for f, *_ in spells]
    mean, var, shortfall = np.repeat(rows, [stop - start for _, start, stop in spells], axis=0).T
    return volatility * var - mean, volatility * shortfall - mean
