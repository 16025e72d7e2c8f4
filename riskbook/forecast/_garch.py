"""GARCH and GJR forecasts."""

import math
from functools import partial
from typing import Any

import numpy as np

from riskbook import _checks
from riskbook._progress import slow
from riskbook.forecast import _kernels
from riskbook.forecast._ahead import fitted_process
from riskbook.forecast._estimation import Estimate, Estimator
from riskbook.forecast._innovations import SkewedStudent
from riskbook.forecast._result import Forecast, assemble
from riskbook.forecast._schedule import Fit, Schedule, refit, spell_risk
from riskbook.forecast._series import history
from riskbook.forecast._tails import excess_count, fit_tail
from riskbook.measures._sample import Sample

# For each kind of innovation: its word in the forecast's name, and arch's for its likelihood.
_INNOVATIONS = {
    "normal": ("normal", "normal"),
    "t": ("t", "t"),
    "skewed-t": ("skewed t", "skewt"),
    "historical": ("historical", "normal"),
    "pareto": ("Pareto", "normal"),
}
_RECURSION = ("constant", "reaction", "leverage", "decay")
_PARETO_SHARE = 0.1


@slow("Forecasting")
def garch(
    returns: Any,
    tail: float = 0.01,
    *,
    window: int = 1000,
    innovations: str = "normal",
    leverage: bool = False,
    refit_every: int = 20,
    on_failure: str = "raise",
    progress: bool = True,
    start: Any = None,
) -> Forecast:
    """A GARCH(1, 1) volatility about a constant mean, fitted to the window.

    With e the last return less the mean, the next variance is ``constant + reaction * e**2 +
    decay * variance``: ``reaction`` is the ARCH coefficient and ``decay`` the GARCH coefficient.
    The variance moves every day; the parameters move only at a refit. Results and parameters are
    in the unit of `returns`, whatever that is.

    Parameters
    ----------
    innovations : {"normal", "t", "skewed-t", "historical", "pareto"}
        The distribution of e over its volatility. "skewed-t" is Hansen's. The last two fit by the
        normal quasi-likelihood and then use the window's standardised residuals: as they are
        (filtered historical simulation), or with a generalised Pareto distribution for the worst
        tenth (peaks over threshold).
    leverage : bool
        True gives the GJR model, which adds ``leverage * e**2`` when e is negative.
    refit_every : int
        Days between fits, counted from `start`. 1 refits every day.
    on_failure : {"raise", "previous"}
        A failed fit is never used. It raises RuntimeError, or leaves the last good fit in force,
        with a warning and the reason in the result's ``fits``.
    progress : bool
        Show the progress of the fits once they have taken two seconds.
    returns, tail, window, start
        As in `historical`. The window is at least 100 days.
    """
    tail = _checks.tail_probability(tail)
    series, window, first = history(returns, window, start, shortest=100)
    word, likelihood = _INNOVATIONS[_checks.choice("innovations", innovations, _INNOVATIONS)]
    if not isinstance(leverage, bool | np.bool_):
        raise ValueError(f"leverage must be True or False; got {_checks.shown(leverage)}.")
    name = f"{'GJR' if leverage else 'GARCH'} {word}"
    values, schedule = series.to_numpy(copy=True), Schedule(refit_every, on_failure, progress)
    estimator = Estimator(values, window, likelihood, bool(leverage))
    peaks = estimator.peaks(schedule.days(series, first), schedule.label(name))

    def fit(t: int) -> Fit:
        return _fit(estimator.estimate(t, peaks.get(t)), innovations)

    spells, fits = refit(name, fit, series, window, first, schedule)
    paths = [
        _kernels.variances(
            values[begin : stop - 1] - each.mean,
            each.parameters["volatility"] ** 2,
            *(each.parameters[key] for key in _RECURSION),
        )
        for each, begin, stop in spells
    ]
    volatility = np.sqrt(np.concatenate(paths))
    risk = partial(spell_risk, spells, volatility)
    process = partial(fitted_process, spells, volatility, None)
    sample = window if innovations == "historical" else None
    return assemble(name, tail, series.iloc[first:], risk, process, volatility, fits, window=sample)


def _fit(found: Estimate, innovations: str) -> Fit:
    """An estimate in the unit of the returns, with the distribution of its innovations."""
    mean, constant, after_gain, after_loss, share, inverse_degrees, skew = found.point.tolist()
    decay, last = share * (1 - (after_gain + after_loss) / 2), found.innovations[-1]
    growth = (after_loss if last < 0 else after_gain) * last**2 + decay
    parameters = {
        "mean": mean * found.unit,
        "constant": constant * found.unit**2,
        "reaction": after_gain,
        "leverage": after_loss - after_gain,
        "decay": decay,
        # on the first day after the window
        "volatility": math.sqrt(constant + growth * found.variances[-1]) * found.unit,
    }
    law: Any = SkewedStudent(1 / inverse_degrees if inverse_degrees else math.inf, skew + 0.0)
    if innovations == "t":
        parameters["degrees_of_freedom"] = law.degrees
    elif innovations == "skewed-t":
        parameters |= {"degrees_of_freedom": law.degrees, "skew": law.skew}
    elif innovations == "historical":
        law = Sample(found.innovations)
    elif innovations == "pareto":
        beyond = fit_tail(found.innovations, excess_count(len(found.innovations), _PARETO_SHARE))
        law = beyond.law
        parameters |= beyond.parameters
    return Fit(parameters, law, parameters["mean"])
