"""Value-at-Risk and expected shortfall (ES, also called AVaR, CVaR or ETL)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from riskbook import _checks, _memory
from riskbook._checks import Array
from riskbook._lazy import optimize, sparse
from riskbook.measures._columns import by_column
from riskbook.measures._sample import Sample, as_sample


def value_at_risk(
    x: Any, tail: float = 0.01, weights: Any = None, *, nan_policy: str = "raise"
) -> Any:
    """The loss at the edge of the worst `tail` of outcomes: minus the `tail` quantile.

    For n equally likely observations it is minus the ceil(n * tail)-th lowest, with no
    interpolation. A `tail` that is off by rounding alone, such as ``1 - 0.99``, has the same rank.

    Parameters
    ----------
    x : array_like of shape (n,) or (n, columns), Series, DataFrame or distribution
        Returns or profit, gains positive. A distribution is one of scipy's, or any object with a
        ``ppf`` method that takes arrays.
    tail : float in (0, 1)
        The tail probability: 0.01 gives the 99% VaR.
    weights : array_like of shape (n,), optional
        The probability of each observation. They sum to 1.
    nan_policy : {"raise", "omit"}
        With "omit", missing values are dropped column by column and the weights rescaled.

    Returns
    -------
    float, or one for each column (a Series for a DataFrame)
        A loss, positive, in the unit of `x`.

    Examples
    --------
    >>> value_at_risk([-4, -2, 0, 1, 3], tail=0.4)
    2.0
    """
    tail = _checks.tail_probability(tail)
    return by_column(lambda law: law.value_at_risk(tail), x, weights, nan_policy, tail)


def expected_shortfall(
    x: Any, tail: float = 0.01, weights: Any = None, *, nan_policy: str = "raise"
) -> Any:
    """The mean loss over the worst `tail` of outcomes: the average of the VaRs in that tail.

    The observation at the VaR counts with just the share of its probability that fills the tail
    (equations 6 and 10 of Rachev, 2008). The normal and Student t distributions use closed forms.
    Other distributions are integrated, unless they have an ``expected_shortfall(tail)`` method, and
    the result is ``inf`` if their losses have no mean. Arguments and result are as in
    `value_at_risk`.

    Examples
    --------
    >>> expected_shortfall([-4, -2, 0, 1, 3], tail=0.4)
    3.0
    >>> from scipy import stats
    >>> expected_shortfall(stats.cauchy())
    inf
    """
    tail = _checks.tail_probability(tail)
    return by_column(lambda law: law.expected_shortfall(tail), x, weights, nan_policy, tail)


def hybrid_weights(size: int, decay: float = 0.98) -> Array:
    """Age weights: probabilities for `size` days, oldest first, each `decay` times the next.

    Examples
    --------
    >>> hybrid_weights(3, decay=0.5) * 7
    array([1., 2., 4.])
    """
    size = _memory.size("size", size, 24)
    decay = _checks.number("decay", decay, above=0, at_most=1)
    weights = decay ** np.arange(size - 1, -1, -1.0)
    return weights / weights.sum()


@dataclass(frozen=True)
class ShortfallMinimum:
    """The lowest value of the minimisation formula, and a threshold that attains it.

    The threshold is the VaR, unless the tail ends exactly between two observations: then every
    loss between those two is a minimiser.
    """

    expected_shortfall: float
    threshold: float


def shortfall_by_minimization(
    x: Any,
    tail: float = 0.01,
    weights: Any = None,
    *,
    method: str = "search",
    nan_policy: str = "raise",
) -> ShortfallMinimum:
    """One sample's ES as the minimum over t of ``t + mean(max(-x - t, 0)) / tail``.

    `method` is "search", which evaluates the formula at each of its kinks (equation 7 of Rachev,
    2008), or "linear-program", which hands it to HiGHS (equation 8). The other arguments are as
    in `value_at_risk`.

    Examples
    --------
    >>> best = shortfall_by_minimization([-4, -2, 0, 1, 3], tail=0.25)
    >>> round(best.expected_shortfall, 10), best.threshold
    (3.6, 2.0)
    """
    tail = _checks.tail_probability(tail)
    solvers = {"search": _search, "linear-program": _linear_program}
    solve = solvers[_checks.choice("method", method, solvers)]
    return solve(as_sample(x, weights, nan_policy, tail=tail), tail)


def _search(sample: Sample, tail: float) -> ShortfallMinimum:
    values, cumulative = sample.steps
    # Lowering the threshold to the next loss adds the gap to the excess of every worse outcome.
    mean_excess = np.r_[0, np.cumsum(np.diff(values) * cumulative[:-1])]
    objective = mean_excess / tail - values
    best = objective.argmin()
    return ShortfallMinimum(float(objective[best]), 0.0 - float(values[best]))


def _linear_program(sample: Sample, tail: float) -> ShortfallMinimum:
    values, cumulative = sample.steps
    size = len(values)
    # The solver's tolerances are absolute, so it works on losses between 0 and 1.
    least, spread = -values[-1], (values[-1] - values[0]) or 1.0
    # A cost above 1 only keeps that excess at 0, so capping it changes nothing but conditioning.
    costs = np.minimum(np.diff(cumulative, prepend=0) / tail, 2)
    result = optimize.linprog(
        np.r_[1, costs],
        A_ub=-sparse.hstack([np.ones((size, 1)), sparse.eye_array(size)]),
        b_ub=(values + least) / spread,
        bounds=[(None, None)] + [(0, None)] * size,
        options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
    )
    if not result.success:
        raise RuntimeError(f'HiGHS found no minimum ({result.message}). Use method="search".')
    return ShortfallMinimum(float(least + spread * result.fun), float(least + spread * result.x[0]))
