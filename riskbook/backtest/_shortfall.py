"""Tests of expected shortfall, which also see how far each exceedance went."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from riskbook import _checks, _memory
from riskbook._checks import Array, day
from riskbook._lazy import stats
from riskbook._progress import progress, slow
from riskbook.backtest._coverage import TIE, likelihood_ratio
from riskbook.backtest._inputs import Result, aligned, record, shortfall_record

FEWEST_RESIDUALS = 3
_BATCH = 1_000_000  # random numbers held at once


def acerbi_szekely(
    returns: Any,
    var: Any,
    shortfall: Any,
    tail: float = 0.01,
    *,
    conditional: bool = False,
    shape: float = 0.2,
    simulations: int = 10_000,
    seed: int = 0,
) -> Result:
    """Acerbi and Székely's one-sided test that the ES is not too low.

    Each exceedance's loss is divided by that day's ES. The statistic, their Z2, is 1 less
    the sum of these ratios over ``days * tail``. It has mean 0 if the forecasts are right, and is
    negative if exceedances are too many or too large.

    Parameters
    ----------
    shortfall : array_like or Series of shape (days,), or a number
        Each day's expected shortfall at `tail`. Other arguments are as in `kupiec`.
    conditional : bool
        Divide by the number of exceedances seen. This is their Z1, which tests size alone.
    shape : float from -1 to below 1
        The p-value is simulated from a distribution that has each day's VaR and ES, and a
        generalised Pareto tail of this shape: 0 is exponential, and 1/k falls like a Student t
        with k degrees of freedom. It matters little to Z2, and more to Z1.
    """
    tail, days = _checks.tail_probability(tail), shortfall_record(returns, var, shortfall)
    shape = _checks.number("shape", shape, at_least=-1, below=1)
    simulations, generator = draws(simulations, seed)
    size, floor = len(days.loss), days.var / days.shortfall

    def statistic(total: Any, count: Any) -> Any:
        if conditional:
            return (count - total) / np.maximum(count, 1)
        return 1 - total / (size * tail)

    null = []
    for batch in progress(_batches(simulations, size * tail), "Simulating"):
        # Lay the histories end to end, and draw only the days that are exceedances.
        count = generator.binomial(batch * size, tail)
        path, when = np.divmod(generator.choice(batch * size, count, replace=False), size)
        excess = stats.genpareto.rvs(shape, scale=1 - shape, size=count, random_state=generator)
        ratios = floor[when] + (1 - floor[when]) * excess  # the excess has mean 1
        null.append(statistic(np.bincount(path, ratios, batch), np.bincount(path, None, batch)))
    observed = statistic((days.loss / days.shortfall)[days.hits].sum(), days.hits.sum())
    name = f"Acerbi-Székely Z{1 if conditional else 2}"
    return days.simulated(name, observed, np.concatenate(null) <= observed + TIE)


@slow("Simulating")
def mcneil_frey(
    returns: Any,
    var: Any,
    shortfall: Any,
    tail: float = 0.01,
    *,
    volatility: Any = None,
    alternative: str = "greater",
    simulations: int = 10_000,
    seed: int = 0,
) -> Result:
    """McNeil and Frey's test that, on exceedance days, the loss averages the ES.

    A residual is the loss less the ES, over that day's `volatility`, or over the ES
    if none is given. The statistic is the t ratio of their mean. `alternative` is "greater" (the
    expected shortfall is too low), "less" or "two-sided", which doubles the smaller p-value.

    For "greater" the p-value is bootstrapped, as McNeil and Frey's is. A few exceedances from a
    heavy tail usually average less than their mean, and resampling them cannot show that. So for
    "less" it is simulated, from a generalised Pareto tail with each day's VaR and ES and the shape
    ``1 - var / shortfall`` that they imply, up to 0.5.

    With fewer than three exceedances it warns and gives a p-value of 1. `tail` plays no part. Other
    arguments are as in `acerbi_szekely`.
    """
    _checks.tail_probability(tail)
    days = shortfall_record(returns, var, shortfall)
    _checks.choice("alternative", alternative, ["two-sided", "greater", "less"])
    simulations, generator = draws(simulations, seed)
    scale = days.shortfall
    if volatility is not None:
        scale = aligned(returns, var=var, volatility=volatility)[1][-1]
        if scale.min() <= 0:
            where = day(days.index[scale.argmin()])
            raise ValueError(f"volatility must be above 0; on {where} it is {scale.min():g}.")
    residuals = ((days.loss - days.shortfall) / scale)[days.hits]
    count = len(residuals)
    if count < FEWEST_RESIDUALS or np.ptp(residuals) == 0:
        _checks.warn(
            f"The McNeil-Frey test needs {FEWEST_RESIDUALS} or more exceedances, not all alike, "
            f"and there are {count}. It reports no evidence: a p-value of 1."
        )
        return days.result("McNeil-Frey", 0.0, 1.0)
    observed, centred = _t_ratio(residuals), residuals - residuals.mean()
    mean_excess = ((days.shortfall - days.var) / scale)[days.hits]
    shape = float(np.clip(np.median(1 - days.var / days.shortfall), 0, 0.5))

    def above(size: int) -> Any:
        return _t_ratio(generator.choice(centred, (size, count))) >= observed

    def below(size: int) -> Any:
        excess = stats.genpareto.rvs(shape, 0, 1 - shape, (size, count), random_state=generator)
        return _t_ratio(mean_excess * (excess - 1)) <= observed

    sides = {"greater": [above], "less": [below], "two-sided": [above, below]}[alternative]
    tallies = [np.concatenate([side(n) for n in _batches(simulations, count)]) for side in sides]
    found = days.simulated("McNeil-Frey", observed, min(tallies, key=np.sum))
    pvalue, error = len(sides) * found.pvalue, len(sides) * found.standard_error
    return days.result(found.test, observed, pvalue, error)


def multilevel(returns: Any, var: Any, *, simulations: int = 10_000, seed: int = 0) -> Result:
    """A test of the VaR at several tails at once: Rachev's (2008) direct test of ES.

    The levels cut each day's outcomes into cells of known probability. The statistic is the
    likelihood ratio of the counts in the cells, and its p-value is simulated from their
    multinomial distribution. It rejects a tail that is too heavy or too light.

    Parameters
    ----------
    var : DataFrame or dict
        The VaR under each tail probability, such as `Forecast.levels` gives.
    """
    if not isinstance(var, Mapping | pd.DataFrame) or not len(var.keys()):
        raise ValueError(
            "var must be a DataFrame or dict with a VaR for each tail probability, such as a "
            f"forecast's .levels(); got {type(var).__name__}."
        )
    simulations, generator = draws(simulations, seed)
    levels = sorted(
        ((_checks.tail_probability(tail), record(returns, each)) for tail, each in var.items()),
        key=lambda level: -level[0],
    )
    for (wide, near), (deep, far) in pairwise(levels):
        if wide == deep:
            raise ValueError(f"var has the tail {wide:g} twice. Keep one.")
        crossed = far.var < near.var - TIE * np.abs(near.var)
        if crossed.any():
            raise ValueError(
                f"The VaR at {deep:g} is below that at {wide:g} on "
                f"{day(far.index[crossed.argmax()])}. A smaller tail must have a VaR at least as "
                "large: check the labels."
            )
    days = levels[0][1]
    size, cells = len(days.loss), -np.diff([1, *(tail for tail, _ in levels), 0])
    counts = np.bincount(np.sum([each.hits for _, each in levels], axis=0), minlength=len(cells))
    observed = likelihood_ratio(counts, size * cells, -1)
    null = likelihood_ratio(generator.multinomial(size, cells, simulations), size * cells, -1)
    return days.simulated("Multilevel", observed, null >= observed - TIE)


def draws(simulations: int, seed: int) -> tuple[int, np.random.Generator]:
    generator = np.random.default_rng(_checks.integer("seed", seed))
    return _memory.size("simulations", simulations, 160, at_least=19), generator


def _batches(total: int, cost: float) -> list[int]:
    """Split `total` draws, each of about `cost` random numbers, so that memory stays small."""
    step = max(int(_BATCH / max(cost, 1)), 1)
    return [min(step, total - done) for done in range(0, total, step)]


def _t_ratio(samples: Array) -> Any:
    """Along the last axis. A resample that repeats one value has a huge ratio, of its sign."""
    error = samples.std(axis=-1, ddof=1) / np.sqrt(samples.shape[-1])
    return samples.mean(axis=-1) / np.maximum(error, 1e-150)
