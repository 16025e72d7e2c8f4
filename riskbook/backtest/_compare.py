"""Several forecasts side by side: scores, a ranking and one table of every test."""

import math
from typing import Any

import numpy as np
import pandas as pd

from riskbook import _checks
from riskbook._checks import Array
from riskbook._progress import slow
from riskbook.backtest import _coverage, _shortfall
from riskbook.backtest._dynamic_quantile import dynamic_quantile, fewest_days
from riskbook.backtest._inputs import Entry, Record, gather, record, shortfall_record


def quantile_score(returns: Any, var: Any, tail: float = 0.01) -> pd.Series:
    """Each day's penalty, ``(hit - tail) * (loss - var)``. The true VaR has the lowest mean.

    It is in the unit of the returns. The arguments are as in `kupiec`.
    """
    days = record(returns, var)
    return pd.Series(_quantile(days, _checks.tail_probability(tail)), days.index, name="score")


def fissler_ziegel_score(returns: Any, var: Any, shortfall: Any, tail: float = 0.01) -> pd.Series:
    """Each day's penalty for VaR and ES together. The true pair has the lowest mean.

    ES alone is not elicitable, but the pair is. The score is ``(var + max(loss - var, 0) / tail) /
    shortfall + log(shortfall) - 1``, the member of Fissler and Ziegel's family whose differences do
    not depend on the unit.
    """
    days = shortfall_record(returns, var, shortfall)
    return pd.Series(_joint(days, _checks.tail_probability(tail)), days.index, name="score")


@slow("Ranking")
def rank(
    forecasts: Any,
    returns: Any = None,
    tail: float | None = None,
    *,
    score: str = "quantile",
    significance: float = 0.1,
    block: int | None = None,
    simulations: int = 1000,
    seed: int = 0,
) -> pd.DataFrame:
    """Order forecasts by mean score, and find those that cannot be told from the best.

    Parameters
    ----------
    forecasts, returns, tail
        As in `summary`.
    score : {"quantile", "fissler-ziegel"}
    significance : float in (0, 1)
        The model confidence set, from the arch package, leaves out the best forecast with about
        this probability at most.
    block : int, optional
        The mean length of the runs of days that are resampled; by default, the root of the days.

    Returns
    -------
    DataFrame
        Best first: the mean ``score``, the set's ``pvalue`` with its ``standard_error`` from
        simulation, and whether the forecast is ``included`` in the set.
    """
    entries, tail = gather(forecasts, returns, tail)
    scorer = _SCORES[_checks.choice("score", score, _SCORES)]
    significance = _checks.number("significance", significance, above=0, below=1)
    simulations, generator = _shortfall.draws(simulations, seed)
    for name, entry in entries.items():
        if scorer is _joint and not len(entry.days.shortfall):
            raise ValueError(
                f"{name!r} has no shortfall forecast that is always above 0. Give one, or use "
                'score="quantile".'
            )
    scores = np.array([scorer(entry.days, tail) for entry in entries.values()])
    size = scores.shape[1]
    if size < 20:
        raise ValueError(f"A ranking needs at least 20 days; the forecasts have {size}.")
    block = _checks.integer(
        "block", math.isqrt(size) if block is None else block, at_least=1, at_most=size // 2
    )
    pvalues = _confidence_set(scores, block, simulations, generator)
    table = {
        "score": scores.mean(axis=1),
        "pvalue": pvalues,
        "standard_error": np.sqrt(pvalues * (1 - pvalues) / simulations),
        "included": pvalues >= significance,
    }
    return pd.DataFrame(table, list(entries)).sort_values("score", kind="stable")


def _confidence_set(scores: Array, block: int, simulations: int, generator: Any) -> Array:
    """The p-value of each row of daily scores.

    arch divides by the spread of each difference, so rows that differ only by a constant are
    settled here: copies share a p-value, and a row that is worse every day has 0.
    """
    from arch.bootstrap import MCS

    scores = scores / (np.abs(scores).mean() or 1.0)
    means = scores.mean(axis=1)
    order = np.argsort(means, kind="stable")
    leader = np.array([next(j for j in order if np.ptp(row - scores[j]) < 1e-9) for row in scores])
    distinct, pvalues = np.unique(leader), np.ones(len(scores))
    if len(distinct) > 1:
        found = MCS(scores[distinct].T, 0.1, simulations, block, seed=generator)
        found.compute()
        pvalues[distinct] = found.pvalues["Pvalue"].sort_index()
    return np.where(means - means[leader] < 1e-9, pvalues[leader], 0.0)


@slow("Backtesting")
def summary(
    forecasts: Any,
    returns: Any = None,
    tail: float | None = None,
    *,
    simulations: int = 10_000,
    seed: int = 0,
) -> pd.DataFrame:
    """Every test and score, a row for each forecast.

    Parameters
    ----------
    forecasts : Forecast, list of them, DataFrame of VaR, or dict
        A dict maps each name to a `Forecast`, a VaR, or a ``(var, shortfall)`` tuple. All must be
        for the same days.
    returns : array_like or Series, optional
        Needed only if no forecast is a `Forecast`.
    tail : float in (0, 1), optional
        By default that of the `Forecast` objects, or else 0.01. They are moved to it if need be.

    Returns
    -------
    DataFrame
        The counts, the traffic light's zone, a p-value under each test's name, and the mean
        scores. The binomial and likelihood-ratio tests of VaR are exact; the others have a
        standard error of at most ``0.5 / sqrt(simulations)``. A cell is NaN where its test cannot
        be run: for want of an ES, of other levels, of three exceedances or of eleven days.
    """
    entries, tail = gather(forecasts, returns, tail)
    _shortfall.draws(simulations, seed)
    rows = [
        _row(entry, tail, {"simulations": simulations, "seed": seed}) for entry in entries.values()
    ]
    return pd.DataFrame(rows, list(entries))


def _row(entry: Entry, tail: float, draws: dict[str, Any]) -> dict[str, Any]:
    days, model = entry.days, entry.model
    pair = -days.loss, days.var
    light = _coverage.traffic_light(*pair, tail)
    row: dict[str, Any] = {
        "days": light.days,
        "expected": light.days * tail,
        "exceedances": light.exceedances,
        "zone": light.zone,
        "binomial": _coverage.binomial(*pair, tail).pvalue,
        "kupiec": _coverage.kupiec(*pair, tail, exact=True).pvalue,
        "independence": _coverage.independence(*pair, exact=True).pvalue,
        "conditional_coverage": _coverage.conditional_coverage(*pair, tail, exact=True).pvalue,
        **dict.fromkeys(["acerbi_szekely", "mcneil_frey", "multilevel"], math.nan),
        "quantile_score": _quantile(days, tail).mean(),
        "fissler_ziegel_score": math.nan,
        "dynamic_quantile": math.nan,
    }
    if light.days >= fewest_days():
        row["dynamic_quantile"] = dynamic_quantile(*pair, tail, **draws).pvalue
    if len(days.shortfall):
        triple = *pair, days.shortfall
        row["acerbi_szekely"] = _shortfall.acerbi_szekely(*triple, tail, **draws).pvalue
        row["fissler_ziegel_score"] = _joint(days, tail).mean()
        if light.exceedances >= _shortfall.FEWEST_RESIDUALS:
            row["mcneil_frey"] = _shortfall.mcneil_frey(*triple, **draws).pvalue
    if model is not None:
        row["multilevel"] = _shortfall.multilevel(model.returns, model.levels(), **draws).pvalue
    return row


def _quantile(days: Record, tail: float) -> Array:
    return (days.hits - tail) * (days.loss - days.var)


def _joint(days: Record, tail: float) -> Array:
    realised = days.var + np.maximum(days.loss - days.var, 0) / tail
    return realised / days.shortfall + np.log(days.shortfall) - 1


_SCORES = {"quantile": _quantile, "fissler-ziegel": _joint}
