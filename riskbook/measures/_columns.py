"""A measure of one sample or distribution, or of each column of a table."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from riskbook import _checks, _doubts
from riskbook._labels import as_pandas
from riskbook.measures._laws import as_law, is_distribution
from riskbook.measures._sample import checked_sample
from riskbook.measures._screen import screen


def by_column(
    measure: Callable[[Any], float],
    x: Any,
    weights: Any,
    nan_policy: str,
    tail: float,
    *,
    whole: bool = False,
) -> Any:
    """Apply `measure` to `x`, or to each of its columns, keeping their labels.

    Unless it needs the `whole`, it may be given only the lowest `tail` of a large sample.
    """
    _checks.choice("nan_policy", nan_policy, ["raise", "omit"])

    def one(x: Any, name: str) -> float:
        plain = not whole and weights is None and isinstance(x, np.ndarray | pd.Series)
        lowest = screen(_checks.floats(name, x), tail) if plain else None
        if lowest is None:
            return measure(checked_sample(x, weights, nan_policy, name, tail))
        _doubts.if_short_sample(name, lowest.size, None, tail)
        return measure(lowest)

    if is_distribution(x):
        return measure(as_law(x, weights))
    x = as_pandas(x)
    if isinstance(x, pd.DataFrame):
        risks = [one(column, f"Column {label!r}") for label, column in x.items()]
        _doubts.if_not_returns("x", _checks.floats("x", x), x.columns)
        return pd.Series(risks, index=x.columns, dtype=float)
    values = _checks.floats("x", x)
    _doubts.if_not_returns("x", values)
    if values.ndim == 2:
        return np.array([one(column, f"Column {j}") for j, column in enumerate(values.T)])
    return one(values if values.ndim and not isinstance(x, pd.Series) else x, "x")
