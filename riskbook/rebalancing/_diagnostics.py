"""The paper's checks on a VaR: its grouped backtest, and the mean loss beyond a threshold."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from riskbook import _checks
from riskbook._labels import sample
from riskbook._lazy import stats
from riskbook._progress import slow
from riskbook.measures._laws import as_law
from riskbook.measures._shortfall import value_at_risk


@dataclass(frozen=True)
class GroupedBacktest:
    """The number of `violations` in `trials`, and its binomial `pvalue`.

    The test is one-sided, toward the side on which the count fell. So a right VaR has a p-value
    below 5% up to one time in ten.
    """

    violations: int
    trials: int
    pvalue: float


@slow("Backtesting")
def grouped_backtest(
    profit: Any, var: float | None = None, tail: float = 0.01, groups: int = 100
) -> GroupedBacktest:
    """The backtest in section 3.1 of Fusai and Luciano (2000).

    `profit`, a sample of independent outcomes, is cut into `groups` equal groups. Each group's VaR
    is set against the first outcome of the next group, and the last group's against the first's.
    With `var`, that one number is every group's VaR.

    Examples
    --------
    >>> result = grouped_backtest(np.arange(10_000) - 150, var=0)
    >>> result.violations, round(result.pvalue, 3)
    (2, 0.264)
    """
    values, tail = sample("profit", profit), _checks.tail_probability(tail)
    groups = _checks.integer("groups", groups, at_least=2)
    if len(values) % groups:
        raise ValueError(
            f"profit has {len(values)} outcomes, which do not make {groups} equal groups. "
            "Drop some, or change groups."
        )
    grouped = values.reshape(groups, -1)
    limit = value_at_risk(grouped.T, tail) if var is None else _checks.number("var", var)
    count = int((-np.roll(grouped[:, 0], -1) > limit).sum())
    if count > groups * tail + 1e-9:
        return GroupedBacktest(count, groups, float(stats.binom.sf(count - 1, groups, tail)))
    return GroupedBacktest(count, groups, float(stats.binom.cdf(count, groups, tail)))


def mean_loss(x: Any, threshold: float) -> float:
    """The mean loss, given that it exceeds `threshold`: the paper's conditional VaR.

    `x` is a sample of profit, or a continuous distribution with ``cdf`` and ``ppf``. At a
    distribution's own VaR this is its expected shortfall.

    Examples
    --------
    >>> mean_loss([-4, -2, 0, 1, 3], threshold=1)
    3.0
    """
    threshold = _checks.number("threshold", threshold)
    if hasattr(x, "cdf"):
        if (tail := float(x.cdf(-threshold))) > 0:
            return as_law(x).expected_shortfall(min(tail, 1 - 1e-12))
    elif (losses := -sample("x", x)).max() > threshold:
        return float(losses[losses > threshold].mean())
    raise ValueError(f"No loss in x exceeds threshold={threshold:g}. Lower it, or add paths.")
