"""Which days of a series a forecast is for."""

from datetime import datetime
from numbers import Integral
from typing import Any

import pandas as pd

from riskbook import _checks, _dates, _doubts
from riskbook._checks import day
from riskbook._labels import daily_returns


def span(index: pd.Index, start: Any, end: Any) -> tuple[int, int]:
    """The positions of the days from `start` to `end`, both included, as the ends of a slice."""
    dates = _dates.dates_in(index)
    try:
        # Numbers that are written as the labels are need not be dates: 20151300 ends a year.
        if dates is None or (index.dtype.kind in "iu" and _like_labels(start, end)):
            first, stop = index.slice_locs(start, end)
        else:
            first, stop = dates.slice_locs(*(_bound(each, index, dates) for each in (start, end)))
    except (TypeError, ValueError, KeyError):
        first = stop = 0
    if first >= stop:
        asked = f"start={_checks.shown(start)}"
        asked += "" if end is None else f" to end={_checks.shown(end)}"
        held = f"They run from {day(index[0])} to {day(index[-1])}." if len(index) else ""
        raise ValueError(f"There are no days from {asked}. {held}".rstrip())
    return int(first), int(stop)


def _like_labels(*bounds: Any) -> bool:
    return all(b is None or (isinstance(b, Integral) and int(b) > 9999) for b in bounds)


def _bound(given: Any, index: pd.Index, dates: Any) -> Any:
    """A date or a year as `dates` understands it. One with no time zone is in the index's."""
    if given is None:
        return None
    if isinstance(given, datetime):
        moment, zone = pd.Timestamp(given), getattr(dates, "tz", None)
        if moment.tz is not None and zone is not None:
            return moment.tz_convert(zone)
        return moment.tz_localize(zone, ambiguous=True, nonexistent="shift_forward")
    if index.inferred_type == "string" and given in index:
        return dates[index.get_loc(given)]
    if index.inferred_type == "string" and not str(given)[:4].isdecimal():
        together = _dates.dates_in(index.append(pd.Index([given])))  # written as the labels are
        if together is not None and together[:-1].equals(dates):
            return together[-1]
    if len(text := str(given)) == 6 and text.isdecimal():
        return f"{text[:4]}-{text[4:]}"
    return text  # as text, 2008 is a whole year


def history(returns: Any, window: Any, start: Any, shortest: int = 2) -> tuple[pd.Series, int, int]:
    """The checked returns and window, and the position of the first day to forecast."""
    series = daily_returns(returns)
    window = _checks.integer("window", window, at_least=shortest)
    if len(series) < window:
        raise ValueError(
            f"window={window} needs at least that many days, and returns has {len(series)}. "
            "Pass a longer history or a shorter window."
        )
    index = series.index
    first = window if start is None else span(index, start, None)[0]
    if first < window:
        earliest = f"Start on {day(index[window])} or later" if window < len(index) else "Omit it"
        raise ValueError(
            f"start={_checks.shown(start)} has {first} days before it, and window={window} needs "
            f"that many. {earliest}, or pass a longer history or a shorter window."
        )
    _doubts.if_stale("returns", series.iloc[first - window :])
    return series, window, first
