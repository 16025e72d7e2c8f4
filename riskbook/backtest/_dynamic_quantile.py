"""Engle and Manganelli's test, which asks whether exceedances could have been predicted."""

from typing import Any

import numpy as np

from riskbook import _checks
from riskbook._checks import Array
from riskbook._jit import kernel
from riskbook._lazy import stats
from riskbook._progress import progress
from riskbook.backtest._coverage import TIE
from riskbook.backtest._inputs import Result, record
from riskbook.backtest._shortfall import _batches, draws

MOST_LAGS = 50


def dynamic_quantile(
    returns: Any,
    var: Any,
    tail: float = 0.01,
    *,
    lags: int = 4,
    asymptotic: bool = False,
    simulations: int = 10_000,
    seed: int = 0,
) -> Result:
    """Engle and Manganelli's dynamic quantile (DQ) test, in its out-of-sample form.

    A day's hit is ``1 - tail`` on an exceedance and ``-tail`` otherwise. It is regressed on a
    constant, that day's VaR and the last `lags` hits. The statistic is the sum of the squared
    fitted values over ``tail * (1 - tail)``. It is large if the rate is wrong, if exceedances
    cluster, or if they depend on the level of the VaR.

    Parameters
    ----------
    lags : int from 0 to 50
        How many earlier hits are regressors. The first `lags` days serve only as those.
    asymptotic : bool
        Take the p-value from the chi-squared distribution, with a degree of freedom for each
        regressor that is not a combination of the others. That is the published test, and it
        rejects a correct model too often when exceedances are few. By default the p-value is
        simulated from independent exceedances, with the VaR held as it was.
    simulations, seed : int
        Of the simulated p-value. Other arguments are as in `kupiec`.

    Examples
    --------
    >>> every_other_day = [1] * 100 + [-3, 1] * 3 + [1] * 144
    >>> dynamic_quantile(every_other_day, var=2).pvalue < 0.01
    True
    """
    tail, days = _checks.tail_probability(tail), record(returns, var)
    lags = _checks.integer("lags", lags, at_most=MOST_LAGS)
    simulations, generator = draws(simulations, seed)
    size = len(days.loss)
    if size < fewest_days(lags):
        raise ValueError(
            f"The dynamic quantile test with lags={lags} needs {fewest_days(lags)} days, and there "
            f"are {size}. Pass a longer record or fewer lags."
        )
    level = _standardised(days.var, lags)
    (observed,), (rank,) = _statistics(np.flatnonzero(days.hits), 1, level, lags, tail)
    if asymptotic:
        return days.result("Dynamic quantile", observed, stats.chi2.sf(observed, rank))
    null = []
    for batch in progress(_batches(simulations, size * tail + (lags + 3) ** 2), "Simulating"):
        # Lay the records end to end, and draw only the days that are exceedances.
        count = generator.binomial(batch * size, tail)
        hits = np.sort(generator.choice(batch * size, count, replace=False, shuffle=False))
        null.append(_statistics(hits, batch, level, lags, tail)[0])
    return days.simulated("Dynamic quantile", observed, np.concatenate(null) >= observed - TIE)


def fewest_days(lags: int = 4) -> int:
    """The shortest record that leaves the regression more rows than regressors."""
    return 2 * lags + 3


def _standardised(var: Array, lags: int) -> Array:
    """The VaR with mean 0 and variance 1 on the regression's days, or zeros if it is constant.

    Beside a constant this changes no fitted value, and it frees the rank from the VaR's unit.
    """
    used = var[lags:]
    if np.ptp(used) <= TIE * np.abs(used).max():
        return np.zeros(len(var))
    return np.asarray((var - used.mean()) / used.std())


def _statistics(hits: Any, records: int, level: Array, lags: int, tail: float) -> tuple[Array, Any]:
    """Each record's statistic, and the rank of its regressors."""
    products = _products(hits, records, level, lags)
    regressors = np.delete(np.arange(lags + 3), 2)
    gram = products[:, regressors[:, None], regressors]
    cross = products[:, regressors, 2] - tail * products[:, regressors, 0]
    # Along the eigenvectors the regressors are orthogonal, and the redundant ones have no length.
    lengths, directions = np.linalg.eigh(gram)
    kept = lengths > 1e-12 * lengths[:, -1:]
    explained = np.einsum("ij,ijk->ik", cross, directions) ** 2 / np.where(kept, lengths, np.inf)
    return explained.sum(axis=1) / (tail * (1 - tail)), kept.sum(axis=1)


@kernel
def _products(hits: Any, records: int, level: Array, lags: int) -> Array:
    """For each record, the sums of products of 1, `level`, and the exceedances at lags 0 to `lags`.

    `hits` lists the exceedances in order, with the records laid end to end. Only they are visited.
    """
    size = len(level)
    out = np.zeros((records, lags + 3, lags + 3))
    out[:, 0, 0] = size - lags
    out[:, 1, 1] = (level[lags:] ** 2).sum()  # its own sum is zero
    for i in range(len(hits)):
        sums, day = out[hits[i] // size], hits[i] % size
        for j in range(max(lags - day, 0), min(lags + 1, size - day)):  # seen j days later
            sums[0, 2 + j] = sums[2 + j, 0] = sums[2 + j, 0] + 1
            sums[1, 2 + j] = sums[2 + j, 1] = sums[2 + j, 1] + level[day + j]
            earlier = i
            while earlier >= 0 and j + hits[i] - hits[earlier] <= lags:
                k = j + hits[i] - hits[earlier]
                sums[2 + j, 2 + k] = sums[2 + k, 2 + j] = sums[2 + k, 2 + j] + 1
                earlier -= 1
    return out
