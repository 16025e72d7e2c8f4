"""Input that may carry pandas labels: series in time, values matched by name, labelled results."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from riskbook import _checks, _dates, _doubts
from riskbook._checks import Array, day


def as_pandas(values: Any) -> Any:
    """A table of polars or Arrow as a DataFrame, and anything else as it is.

    Such a table has no index, so its first column of dates becomes one.
    """
    table = _checks.foreign_table(values)
    if table is None:
        return values
    for label, column in table.items():
        if column.dtype.kind not in "fiub" and _dates.dates_in(pd.Index(column)) is not None:
            return table.set_index(label)
    return table


def one_column(values: Any) -> Any:
    """A table of one column as that column, and anything else as it is."""
    values = as_pandas(values)
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        return values.iloc[:, 0]
    if isinstance(values, np.ndarray) and values.shape[1:] == (1,):
        return np.asarray(values)[:, 0] if isinstance(values, np.matrix) else values[:, 0]
    return values


def sample(name: str, values: Any) -> Array:
    """Returns or profit as a float array of one dimension, finite and not empty."""
    array = _checks.finite(name, one_column(values))
    if array.ndim != 1 or not array.size:
        raise ValueError(f"{name} must be one sample that is not empty; got shape {array.shape}.")
    _doubts.if_not_returns(name, array)
    return array


def daily(name: str, values: Any, *, gaps: bool = False, lenient: bool = False) -> pd.Series:
    """One series, oldest first, and finite unless `gaps`. Unlabelled input is numbered from 0.

    `lenient` is for a caller whose result does not depend on which way time runs.
    """
    values = one_column(values)
    if isinstance(values, pd.DataFrame):
        raise ValueError(
            f"{name} must be one series; got the columns {_checks.shown(list(values))}. "
            "Pick one, or combine them with a portfolio's weights."
        )
    array = _checks.floats(name, values) if gaps else _checks.finite(name, values)
    if array.ndim != 1 or len(array) == 0:
        remedy = " From a table, pick one column." if array.ndim > 1 else ""
        raise ValueError(
            f"{name} must be one series of one or more days; got shape {array.shape}.{remedy}"
        )
    if not isinstance(values, pd.Series):
        return pd.Series(array, copy=True)
    index = values.index
    if not index.is_unique:
        raise ValueError(
            f"{name} has {day(index[index.duplicated()][0])} twice. Keep one row a day."
        )
    _dates.oldest_first(name, values, lenient=lenient)
    return pd.Series(array, index, name=values.name, copy=True)


def daily_returns(values: Any, **options: bool) -> pd.Series:
    """As `daily`, for the argument `returns`, with a warning if it seems to hold something else."""
    series = daily("returns", values, **options)
    _doubts.if_not_returns("returns", series.to_numpy())
    return series


def asset_table(returns: Any) -> Any:
    """`returns` as a DataFrame, or a float array, with a column an asset and one row or more."""
    table = as_pandas(returns)
    if isinstance(table, pd.Series):
        table = table.to_frame()
    elif not isinstance(table, pd.DataFrame):
        table = _checks.floats("returns", table)
        table = table[:, None] if table.ndim == 1 else table
    if table.ndim != 2 or table.size == 0:
        raise ValueError(
            f"returns must have a row a scenario and a column an asset; got shape {table.shape}."
        )
    return table


def held_returns(table: Any, held: Any) -> Array:
    """The checked returns in an `asset_table`. A column that is not `held` is not read: it is 0."""
    names = np.flatnonzero(held)
    if isinstance(table, pd.DataFrame):
        part, names = table.loc[:, held], table.columns[held]
    else:
        part = table if held.all() else table[:, held]
    values = _checks.finite("returns", part)
    _doubts.if_not_returns("returns", values, names)
    if held.all():
        return values
    whole = np.zeros(table.shape)
    whole[:, held] = values
    return whole


def matched(
    name: str, values: Any, labels: pd.Index | None, size: int, kind: str, default: float
) -> Array:
    """One number for each of the `size` rows or columns of returns: by label if `values` has any.

    A label that `values` leaves out gets `default`.
    """
    values = pd.Series(dict(values), dtype=object) if isinstance(values, Mapping) else values
    values = one_column(values)
    if isinstance(values, pd.Series) and labels is not None and kind != "asset":
        own, labels = _dates.alike(values.index, labels)
        values = values.set_axis(own)
    if isinstance(values, pd.Series) and not values.index.equals(
        pd.RangeIndex(size) if labels is None else labels
    ):
        if labels is None or not (labels.is_unique and values.index.is_unique):
            raise ValueError(
                f"To match {name} by label, returns must be a DataFrame and no {kind} may be named "
                "twice. Pass a list to match by position."
            )
        if len(unknown := values.index[~values.index.isin(labels)]):
            raise ValueError(
                f"{name} names {_checks.shown(unknown[0])}, but the {kind}s of returns are "
                f"{_checks.shown(list(labels))}."
            )
        values = values.reindex(labels, fill_value=default)
    array = np.atleast_1d(_checks.floats(name, values))
    if array.shape != (size,):
        raise ValueError(
            f"{name} must have one number for each of the {size} {kind}s; got shape {array.shape}."
        )
    if np.isnan(array).any():
        raise ValueError(f"{name} has a missing value. Give a number for each {kind}.")
    return array


def like(given: Any, result: Any) -> Any:
    """`result` as a float if it is one number, and with the labels of `given` if they fit."""
    if np.ndim(result) == 0:
        return float(result)
    if isinstance(given, pd.Series) and given.shape == result.shape:
        return pd.Series(result, given.index, name=given.name)
    if isinstance(given, pd.DataFrame) and given.shape == result.shape:
        return pd.DataFrame(result, given.index, given.columns)
    return result
