"""Returns over common days, for assets whose markets close on different ones."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from riskbook._checks import Array

_LOSS_WORTH_A_FLAG = 0.2  # share of the days; holidays alone cost less


def common_days(table: pd.DataFrame) -> pd.DatetimeIndex:
    """The dates on which every column has a number."""
    days = table.index[~np.isnan(table.to_numpy()).any(axis=1)]
    if days.empty:
        spans = [
            f"{name!r} runs from {column.first_valid_index():%Y-%m-%d} to "
            f"{column.last_valid_index():%Y-%m-%d}"
            for name, column in table[_extremes(table)].items()
        ]
        raise ValueError(
            f"There is no date on which every asset has a number: {'; '.join(spans)}. Pass "
            "columns to choose assets whose histories overlap."
        )
    return days


def _extremes(table: pd.DataFrame) -> list[str]:
    """The column that starts last, and the one that ends first."""
    filled = table.notna().to_numpy()
    places = {filled.argmax(axis=0).argmax(), filled[::-1].argmax(axis=0).argmax()}
    return list(table.columns[sorted(places)])


def aligned_returns(table: pd.DataFrame, prices: Collection[str]) -> pd.DataFrame:
    """Simple returns from each common day to the next.

    The columns named in `prices` hold prices and the others simple returns, with NaN for a day
    without a quote. Returns are compounded over the days left out, so that no move is lost.
    """
    days = common_days(table)
    every, priced = table.loc[days[0] : days[-1]], table.columns.isin(list(prices))
    values, places = every.to_numpy().T, every.index.get_indexer(days)
    moves = np.empty((len(values), len(days)))
    for row, own in enumerate(values):
        kept = own if len(days) == len(own) else own[places]
        if priced[row]:
            moves[row, 1:] = kept[1:] / kept[:-1] - 1
        else:
            moves[row] = kept if kept is own else _compounded(own, places)
    returns = pd.DataFrame(moves.T, days, list(table), copy=False).iloc[1 if prices else 0 :]
    if returns.empty:
        raise ValueError(
            f"There is only one date with every price, {days[0]:%Y-%m-%d}, and a return needs two. "
            "Use a longer history."
        )
    return returns


def _compounded(returns: Array, places: Any) -> Array:
    """The return up to each of `places` from the one before. A single day's stays exact."""
    starts = np.append(0, places[:-1] + 1)
    days = np.add.reduceat(~np.isnan(returns), starts, dtype=int)
    growth = np.multiply.reduceat(1 + np.nan_to_num(returns), starts)
    return np.where(days == 1, returns[places], growth - 1)


def cost(table: pd.DataFrame) -> tuple[str, str]:
    """A note on the dates that alignment leaves out, and a flag if they are many; else empty."""
    quoted = table.notna()
    total, kept = int(quoted.any(axis=1).sum()), int(quoted.all(axis=1).sum())
    if kept == total:
        return "", ""
    note = (
        f"The assets are aligned on prices: {kept:,} of {total:,} dates have all of them, and a "
        "move on another date joins the next return."
    )
    counts = quoted.sum()
    if kept >= (1 - _LOSS_WORTH_A_FLAG) * counts.max():
        return note, ""
    return note, (
        f"Only {kept:,} of {total:,} dates have every asset, and {counts.idxmin()!r} has the "
        f"fewest. Leave it out of the columns to keep more."
    )
