"""What today's positions would lose in the worst of the history, and under a shock."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from riskbook import forecast
from riskbook.data._accounts.matching import Names
from riskbook.data._accounts.positions import Positions
from riskbook.data._reader.report import listed

# The last close before each, and the close at its end.
EPISODES = {
    "Black Monday": ("1987-10-16", "1987-10-19"),
    "Russia's default": ("1998-08-14", "1998-08-31"),
    "The dot-com bust": ("2000-03-24", "2002-10-09"),
    "11 September 2001": ("2001-09-10", "2001-09-21"),
    "Lehman's failure": ("2008-09-12", "2008-11-20"),
    "The euro crisis of 2011": ("2011-07-22", "2011-10-03"),
    "The Swiss franc's jump": ("2015-01-14", "2015-01-15"),
    "The Brexit vote": ("2016-06-23", "2016-06-27"),
    "The volatility spike of 2018": ("2018-01-26", "2018-02-08"),
    "The Covid crash": ("2020-02-19", "2020-03-23"),
    "The rate rises of 2022": ("2022-01-03", "2022-10-12"),
}
_SHOCK = re.compile(r"(.+)[:=]\s*([-+]?(?:\d+\.?\d*|\.\d+))\s*(%?)")


def run_returns(returns: pd.DataFrame, rows: int) -> Any:
    """Each asset's compounded return over every run of `rows`."""
    return sliding_window_view(1 + returns.to_numpy(), rows, axis=0).prod(axis=2) - 1


def worst_runs(returns: pd.DataFrame, amounts: pd.Series, rows: int, most: int = 5) -> pd.DataFrame:
    """The largest losses over `rows` with no trading, in runs that do not overlap."""
    losses = -run_returns(returns, rows) * amounts.to_numpy()
    left = losses.sum(axis=1)
    found: list[list[Any]] = []
    while len(found) < most and left.max() > 0:
        first = int(left.argmax())
        dates = returns.index[[first, first + rows - 1]]
        found.append([*dates, left[first], amounts.index[losses[first].argmax()]])
        left[max(first - rows + 1, 0) : first + rows] = -np.inf
    return pd.DataFrame(found, columns=["first", "last", "loss", "largest_loser"])


def worst_years(profit: pd.Series, tail: float, rows: int) -> pd.DataFrame | None:
    """The highest historical "VaR" and "ES" of any `rows` in a row, if that many reach the tail.

    Many years share their worst days, and the dates are those of the middle one.
    """
    if rows * tail < 1 or len(profit) < rows:
        return None
    years, found = forecast.historical(profit, tail, window=rows), {}
    for name, risks in [
        ("VaR", np.append(years.value_at_risk, years.next_value_at_risk)),
        ("ES", np.append(years.expected_shortfall, years.next_expected_shortfall)),
    ]:
        tied = np.flatnonzero(np.isclose(risks, risks.max(), rtol=1e-10, atol=0))
        first = tied[len(tied) // 2]
        found[name] = [*profit.index[[first, first + rows - 1]], risks[first]]
    return pd.DataFrame(found.values(), list(found), ["first", "last", "stressed"])


def episodes(returns: pd.DataFrame, amounts: pd.Series) -> pd.DataFrame:
    """The loss with no trading over each episode that the rows cover, and are fine enough for."""
    dates, found = returns.index.normalize(), {}
    for name, ends in EPISODES.items():
        start, end = map(pd.Timestamp, ends)
        before, last = dates.searchsorted(start, "right") - 1, dates.searchsorted(end)
        if before < 0 or last == len(dates):
            continue
        last = dates.searchsorted(dates[last], "right") - 1
        if dates[last] - dates[before] <= 2 * (end - start) + pd.Timedelta(days=5):
            moves = (1 + returns.iloc[before + 1 : last + 1]).prod() - 1
            found[name] = [dates[before], dates[last], -float(moves @ amounts)]
    return pd.DataFrame(found.values(), list(found), ["from_close", "to_close", "loss"])


def factors(held: Positions) -> pd.DataFrame:
    """The returns of what can be shocked: prices in their own currencies, and the currencies."""
    currencies = held.exchange.rename(columns=lambda code: f"{code} in {held.currency}")
    return pd.concat([held.local.loc[:, held.columns != ""], currencies], axis=1)


def read_shocks(shocks: Sequence[Any], held: Positions) -> dict[str, float]:
    """The move of each of the `factors` named in texts such as "sp500:-10%" or "USD=-0.05"."""
    spellings = {name: column for name, column in held.columns.items() if column}
    spellings |= {f"{code} in {held.currency}": code for code in held.exchange}
    names, moves = Names(spellings), {}
    for shock in shocks:
        parts = _SHOCK.fullmatch(str(shock).strip().replace("−", "-"))
        move = float(parts[2]) / (100 if parts[3] else 1) if parts else np.nan
        if parts and not parts[3] and abs(move) >= 1 and move >= -100:
            raise ValueError(
                f"In shocks, {shock!r} would be a move of {move:+,.0%}. If you mean {parts[2]}%, "
                f"write {parts[1]}:{parts[2]}%."
            )
        if not parts or move < -1:
            raise ValueError(
                "Each of shocks is a name and a move, such as sp500:-10% or USD:0.05, and no "
                f"price falls by more than 100%; got {shock!r}."
            )
        if len(found := names.find([parts[1].strip()])) != 1 or found[0] in moves:
            raise ValueError(
                f"shocks must name each once, from {listed(spellings.values(), 20)}; got {shock!r}."
            )
        moves[found[0]] = move
    return moves


def shocked(held: Positions, shocks: dict[str, float], window: int) -> pd.DataFrame:
    """Each factor's move: as given, or its regression on those over the last `window` rows.

    The ``loss`` of a currency includes its effect on the moved prices, so the losses add up.
    """
    history = factors(held).iloc[-window:]
    history = history - history.mean()
    betas = np.linalg.lstsq(history[list(shocks)], history, rcond=None)[0]
    moves = pd.Series(np.array(list(shocks.values())) @ betas, history.columns).clip(lower=-1)
    moves.update(pd.Series(shocks))
    losses = {
        "loss": _losses(held, moves),
        "loss_if_nothing_else_moves": _losses(held, moves.where(moves.index.isin(shocks), 0.0)),
    }
    return pd.DataFrame({"move": moves, "given": moves.index.isin(shocks), **losses})


def _losses(held: Positions, moves: pd.Series) -> pd.Series:
    gains = held.amounts * moves.reindex(held.amounts.index, fill_value=0.0)
    exposures = (held.amounts + gains).groupby(held.currencies).sum()[held.exchange.columns]
    exposures.index = [f"{code} in {held.currency}" for code in exposures.index]
    return 0.0 - pd.concat([gains[held.columns != ""], exposures * moves[exposures.index]])
