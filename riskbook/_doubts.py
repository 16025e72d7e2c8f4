"""Warnings about input that is probably a mistake, but may be meant. Sound input gets none."""

import math
from typing import Any

import numpy as np
import pandas as pd

from riskbook import _checks, _dates
from riskbook._checks import Array, day

_FEWEST = 12  # observations that can show a pattern
_STALE_DAYS = 20


def if_not_returns(name: str, values: Array, columns: Any = None) -> None:
    """Warn of a series, or a column of a table, that looks like prices or like 1 + return.

    Interest on cash is also positive and slow to change, so such a series is taken for prices only
    if it is larger than the moves of the table's other columns or, alone, than a day's interest.
    """
    if values.ndim not in (1, 2) or len(values) < _FEWEST:
        return
    table = values.reshape(len(values), -1)
    head = table[:1000]
    signed = (head <= 0).sum(axis=0) > 0.01 * len(head)  # oil's price has been below zero
    if signed.all():
        return
    moves = np.abs(np.nan_to_num(head[:, signed], posinf=0, neginf=0)).mean(axis=0).max(initial=0)
    for j in np.flatnonzero(~signed):
        if fault := _not_returns(table[np.isfinite(table[:, j]), j][:100_000], moves):
            label = int(j) if columns is None else columns[j]
            where = name if values.ndim == 1 else f"Column {_checks.shown(label)} of {name}"
            _checks.warn(f"{where} {fault}")
            return


def _not_returns(series: Array, others: float) -> str:
    if len(series) < _FEWEST or (series <= 0).mean() > 0.01:
        return ""
    level, steps = float(np.median(series)), np.diff(series)
    series, steps = series / level, steps / level
    # Independent draws have a mean square step of twice their variance; a random walk, far less.
    if (steps**2).mean() < 0.6 * series.var():
        wanders = min((steps > 0).sum(), (steps < 0).sum()) > 0.1 * np.count_nonzero(steps)
        if (level > others and wanders and level > 0.002) or level > 100 * others > 0:
            return (
                f"looks like prices, not returns: it is positive (typically {level:.4g}) and each "
                "value is near the one before. For returns, take prices.pct_change().dropna()."
            )
    elif abs(level - 1) < 0.05 and 0 < series.std() < 0.1:
        return "looks like gross returns: every value is near 1. Subtract 1, so a loss is negative."
    return ""


def if_short(size: int, tail: float, subject: str) -> None:
    """Warn if `size` observations cannot reach `tail`. `subject` names them, as in "window=50"."""
    if size * tail < 1 - 1e-9:
        _checks.warn(
            f"{subject} holds less than one observation of a tail of {tail:g}, so the VaR and the "
            "expected shortfall are just the worst loss, and understate the risk. Use "
            f"{math.ceil(1 / tail - 1e-9):,} or more observations, a larger tail or a fitted model."
        )


def if_short_sample(name: str, size: int, weights: Array | None, tail: float) -> None:
    """As `if_short`. A few outcomes with their probabilities are a whole distribution."""
    if weights is None or (size >= 20 and weights.min() > tail):
        if_short(size, tail, f"{name}, of length {size:,},")


def if_age_weights_misplaced(name: str, values: Any, weights: Any) -> None:
    """Warn if unlabelled weights rise, as `hybrid_weights` do, along dates that do not."""
    if not isinstance(weights, np.ndarray | list | tuple) or len(weights) < 3:
        return
    if (np.diff(_checks.floats("weights", weights), axis=0) > 0).all() and (
        fault := _dates.out_of_order(name, values)
    ):
        _checks.warn(f"The weights rise as age weights do, and are paired by position, so {fault}")


def if_units_differ(gains: Array, var: Array, shortfall: Array | None = None) -> None:
    """Warn if one series seems to be in percent or in money, and another not."""
    level, moved = np.median(var), np.abs(gains[gains != 0])
    if len(gains) < 20 or level <= 0:
        return
    # Where most days see no move, as with defaults, the few that do say nothing of the unit.
    if 2 * len(moved) >= len(gains) and not 0.1 < level / (move := np.median(moved)) < 100:
        _checks.warn(
            f"The typical var is {level:.3g} and the typical return is {move:.3g} in size. "
            "Are they in the same unit?"
        )
    elif shortfall is not None and np.median(shortfall) > 50 * level:
        _checks.warn(
            f"The typical var is {level:.3g} and the typical shortfall is "
            f"{np.median(shortfall):.3g}. Are they in the same unit?"
        )


def if_percent(name: str, values: Any, largest: float) -> None:
    """Warn of a yearly rate beyond `largest`, which is more likely to be in percent."""
    if (most := np.abs(values).max()) > largest:
        _checks.warn(f"{name} reaches {most:.0%} a year. It is a fraction: write 1% as 0.01.")


def if_stale(name: str, series: pd.Series) -> None:
    """Warn of a long run of zero returns, as a trading halt or a dead price feed leaves."""
    moved = np.r_[-1, np.flatnonzero(series.to_numpy()), len(series)]
    runs = np.diff(moved) - 1
    if runs.max() >= _STALE_DAYS:
        _checks.warn(
            f"{name} is zero for {runs.max():,} days in a row from "
            f"{day(series.index[moved[runs.argmax()] + 1])}. A model counts those days as calm, so "
            "it misstates the risk while they are in its window. If trading was halted or the "
            "prices are stale, drop them."
        )
