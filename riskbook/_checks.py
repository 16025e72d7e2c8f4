"""Argument checks whose messages name the argument, its value and the valid range."""

import difflib
import math
import numbers
import os
import sys
import warnings
from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Array = NDArray[np.float64]
T = TypeVar("T")

_PACKAGE = os.path.dirname(__file__) + os.sep


def warn(message: str) -> None:
    """Warn at the first line outside this package, which is the one the user wrote."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UserWarning, stacklevel=level)


def number(
    name: str,
    value: Any,
    *,
    above: float | None = None,
    below: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
) -> float:
    """Return `value` as a float if it is a finite number within the given limits."""
    limits = {"above": above, "at least": at_least, "below": below, "at most": at_most}
    if (
        isinstance(value, numbers.Real)
        and not isinstance(value, bool)
        and math.isfinite(x := float(value))
        and (above is None or x > above)
        and (below is None or x < below)
        and (at_least is None or x >= at_least)
        and (at_most is None or x <= at_most)
    ):
        return x
    wanted = " and ".join(
        f"{word} {limit:g}" for word, limit in limits.items() if limit is not None
    )
    raise ValueError(f"{name} must be a finite number {wanted}".rstrip() + f"; got {shown(value)}.")


def integer(name: str, value: Any, *, at_least: int = 0, at_most: int | None = None) -> int:
    """Return `value` as an int if it is a whole number within the given limits."""
    whole = isinstance(value, numbers.Integral) or (isinstance(value, float) and value.is_integer())
    if whole and not isinstance(value, bool):
        count = int(value)
        if count >= at_least and (at_most is None or count <= at_most):
            return count
    wanted = f"of at least {at_least}" if at_most is None else f"from {at_least} to {at_most}"
    raise ValueError(f"{name} must be a whole number {wanted}; got {shown(value)}.")


def choice(name: str, value: Any, options: Iterable[str]) -> str:
    """Return `value` if it is one of `options`."""
    options = list(options)
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(map(repr, options))
        raise ValueError(
            f"{name} must be one of {listed}; got {shown(value)}.{suggestion(value, options)}"
        )
    return value


def suggestion(value: Any, options: Iterable[str]) -> str:
    """A sentence that names the option nearest to `value`, or nothing if none is near."""
    near = difflib.get_close_matches(str(value).lower(), list(options), n=1, cutoff=0.5)
    return f" Did you mean {near[0]!r}?" if near else ""


def tail_probability(tail: Any) -> float:
    """Return `tail` as a float in (0, 1), and warn if it looks like a confidence level."""
    try:
        level = number("tail", tail, above=0, below=1)
    except ValueError as error:
        raise ValueError(f"{error} For the 99% VaR, pass tail=0.01.") from None
    if level > 0.5:
        warn(
            f"tail={level:g} covers most of the distribution. It is a tail probability, not a "
            f"confidence level: did you mean 1 - tail, that is tail={1 - level:g}?"
        )
    return level


def foreign_table(values: Any) -> pd.DataFrame | None:
    """A table of polars or Arrow as one of pandas, a column at a time so that dates stay dates."""
    if isinstance(values, pd.Series | pd.DataFrame) or not hasattr(values, "columns"):
        return None
    columns: dict[Any, Any] = {}
    for label in getattr(values, "column_names", values.columns):
        column = values[label]
        columns[label] = np.asarray(column)
        if columns[label].dtype.kind == "M":  # NumPy has no time zones
            columns[label] = column.to_pylist() if hasattr(column, "to_pylist") else list(column)
    return pd.DataFrame(columns)


def floats(name: str, values: Any) -> Array:
    """Return `values` as a float array, with every kind of missing value as NaN."""
    values = values if (table := foreign_table(values)) is None else table
    labelled = isinstance(values, pd.Series | pd.DataFrame)
    try:
        if labelled:
            dtypes = values.dtypes if values.ndim == 2 else [values.dtype]
        else:
            values = values if np.ma.isMaskedArray(values) else np.asarray(values)
            dtypes = [values.dtype]
        for dtype in dtypes:
            if dtype.kind in "Mmc":  # NumPy would turn these into floats without a word
                raise TypeError(f"it holds {dtype} values")
        if labelled:
            return values.to_numpy(dtype=float, na_value=np.nan)
        return np.ma.filled(values.astype(float, copy=False), np.nan)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{name} must hold real numbers only ({error}). "
            "Move dates to the index, and convert or drop any text."
        ) from None


def finite(name: str, values: Any, remedy: str = "Drop or fill them first.") -> Array:
    """Return `values` as a float array, or say where the first NaN or infinity is."""
    array = floats(name, values)
    if np.isfinite(array).all():
        return array
    bad = np.argwhere(~np.isfinite(np.atleast_1d(array)))
    where = f"position {bad[0][0]}"
    if isinstance(values, pd.Series | pd.DataFrame):
        where = day(values.index[bad[0][0]])
    if isinstance(values, pd.DataFrame):
        where += f" in column {values.columns[bad[0][1]]!r}"
    raise ValueError(
        f"{name} has {len(bad)} missing or infinite value(s), the first at {where}. {remedy}"
    )


def within(
    name: str, values: Any, low: float = -math.inf, high: float = math.inf, remedy: str = ""
) -> Array:
    """Return `values` as a float array if all lie from `low` to `high`, which NaN never does."""
    array = floats(name, values)
    outside = ~((array >= low) & (array <= high))
    if outside.any():
        wanted = f"from {low:.6g} to {high:.6g}" if high < math.inf else f"at least {low:g}"
        wanted = wanted if low > -math.inf else "a number"
        raise ValueError(f"{name} must be {wanted}; got {array[outside][0]:g}. {remedy}".rstrip())
    return array


def instance(name: str, value: Any, kind: type[T], wanted: str) -> T:
    """Return `value` if it is a `kind`. `wanted` completes "must be ..."."""
    if not isinstance(value, kind):
        raise ValueError(f"{name} must be {wanted}; got {shown(value)}.")
    return value


def day(label: Any) -> str:
    """An index label as a message quotes it."""
    return str(label).removesuffix(" 00:00:00")


def shown(value: Any) -> str:
    """`value` as a message quotes it: short, and without NumPy's type names."""
    text = repr(value.item() if isinstance(value, np.generic) else value)
    return text if len(text) <= 60 else text[:57] + "..."
