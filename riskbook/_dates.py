"""The dates in an index, however they are stored: as timestamps, objects, text or numbers."""

import re
from typing import Any

import numpy as np
import pandas as pd

from riskbook import _checks
from riskbook._checks import day

# The layouts of a date in text, once its time is cut off and its separators are spaces.
_LAYOUTS = (
    *("%Y %m %d", "%m %d %Y", "%d %m %Y", "%m %d %y", "%d %m %y", "%d %b %Y", "%d %b %y"),
    *("%b %d %Y", "%d %B %Y", "%B %d %Y", "%Y %b %d", "%m %Y", "%b %Y", "%B %Y", "%b %y"),
)
_DIGITS = {8: "%Y%m%d", 6: "%Y%m"}
_ISO = re.compile(r"\d{4}-\d\d(-\d\d([T ].*)?)?")
_TIME = r"[T ,]+\d{1,2}:\d\d.*"


def dates_in(index: pd.Index) -> Any:
    """`index` as a DatetimeIndex or PeriodIndex, or None if its labels are not all dates."""
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return index
    if isinstance(index, pd.RangeIndex | pd.MultiIndex) or index.empty:
        return None
    if index.dtype.kind in "iu":
        return (
            _from_text(index.astype(str)) if str(index[0]).startswith(("18", "19", "2")) else None
        )
    labels = index.astype(object)
    if labels.inferred_type == "string":
        return None if labels.hasnans else _from_text(labels.str.strip())
    if labels.inferred_type in ("date", "datetime", "datetime64"):
        try:
            return pd.DatetimeIndex(labels)
        except ValueError:  # offsets that change with summer time: keep the clock's reading
            return pd.DatetimeIndex([pd.Timestamp(each).tz_localize(None) for each in labels])
    return None


def or_labels(index: pd.Index) -> pd.Index:
    """The dates in `index`, or its labels as they are if it has none."""
    return index if (dates := dates_in(index)) is None else dates


def _from_text(labels: pd.Index) -> pd.DatetimeIndex | None:
    """Where day and month could be either way round, the reading that puts them in order."""
    if labels[0].isdecimal():
        layouts: Any = [_DIGITS[len(labels[0])]] if len(labels[0]) in _DIGITS else []
        layouts = layouts if (labels.str.len() == len(labels[0])).all() else []
    elif _ISO.fullmatch(labels[0]):
        labels = labels.str.replace(r"(:\d\d(?:\.\d+)?) ?(?:Z|[+-]\d\d:?\d\d)$", r"\1", regex=True)
        layouts = ["ISO8601"]
    else:
        labels = labels.str.replace(_TIME, "", regex=True).str.replace("[-/., ]+", " ", regex=True)
        layouts = _LAYOUTS
    readings = []
    for layout in layouts:
        try:
            readings.append(pd.to_datetime(labels, format=layout))
        except ValueError:
            continue
    readings = [each for each in readings if not each.hasnans]
    return min(readings, key=_disorder, default=None)


def _disorder(dates: pd.DatetimeIndex) -> int:
    return min((dates[1:] < dates[:-1]).sum(), (dates[1:] > dates[:-1]).sum())


def alike(first: pd.Index, second: pd.Index) -> tuple[pd.Index, pd.Index]:
    """Two indexes in one form, so that the same day has the same label in both."""
    if first.dtype == second.dtype and first.equals(second):
        return first, second
    pair = [dates_in(first), dates_in(second)]
    if any(each is None for each in pair):
        return first, second
    pair = [each.to_timestamp() if isinstance(each, pd.PeriodIndex) else each for each in pair]
    if all(each.tz is not None for each in pair):
        moments = [each.tz_convert("UTC") for each in pair]
        if moments[0].isin(moments[1]).any():  # one series, seen from two zones
            return moments[0], moments[1]
    return pair[0].tz_localize(None), pair[1].tz_localize(None)


def out_of_order(name: str, values: Any) -> str:
    """What is wrong with the order of the dates of `values`, if it has any that do not rise."""
    index = values.index if isinstance(values, pd.Series | pd.DataFrame) else pd.RangeIndex(0)
    dates = dates_in(index)
    if dates is None or dates.is_monotonic_increasing:
        return ""
    late = int(np.argmin(dates[1:] >= dates[:-1]))
    remedy = "Call" if dates is index else "Convert the index with pd.to_datetime, and call"
    return (
        f"{name} must run from oldest to newest, but {day(index[late + 1])} follows "
        f"{day(index[late])}. {remedy} sort_index() first."
    )


def oldest_first(name: str, values: Any, *, lenient: bool = False) -> None:
    """Raise if `values` has dates that do not rise. If `lenient`, text and numbers only warn."""
    if fault := out_of_order(name, values):
        if not (lenient and values.index.inferred_type in ("string", "integer", "categorical")):
            raise ValueError(fault)
        _checks.warn(fault)
