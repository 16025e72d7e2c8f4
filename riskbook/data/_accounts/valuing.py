"""What each holding is worth in the report's currency."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from riskbook import _checks
from riskbook.data._accounts.holdings import Holding
from riskbook.data._accounts.matching import Row
from riskbook.data._reader.report import Log, listed, some

_LEVERAGE = 10  # past this, weights are in percent, and a net value is no base for a limit
_MISMATCH = 0.2  # between quantity times price and the value that the file gives


def major(code: str) -> str:
    """The currency of which `code` may be a hundredth."""
    return "GBP" if code == "GBX" else code


def cash_name(code: str) -> str:
    return f"{code} cash".strip()


def weighted(
    weights: Sequence[float], value: float, shown: Mapping[str, str], quoted: Mapping[str, str]
) -> list[Row]:
    """Shares of `value` as holdings. What they leave over is cash."""
    shares = np.array(weights if len(weights) else [1 / len(shown)] * len(shown), dtype=float)
    if len(shares) != len(shown) or not shares.any():
        raise ValueError(
            f"weights needs one number for each of {listed(shown.values())}, not all 0; got "
            f"{_checks.shown(weights)}."
        )
    if np.abs(shares).sum() > _LEVERAGE:
        raise ValueError(f"weights are shares of the value, so write 60% as 0.6; got {weights}.")
    value = _checks.number("value", value, above=0)
    held = dict(zip(shown, shares, strict=True)) | {"": round(1 - shares.sum(), 12)}
    return [
        Row(column, quoted.get(column, ""), Holding(0, [], math.nan, share * value, "", "base"))
        for column, share in held.items()
    ]


def base_currency(rows: list[Row], asked: str, quoted: Mapping[str, str], log: Log) -> str:
    """The currency that was `asked` for, or else the only one that the holdings name."""
    named = sorted({major(row.currency) for row in rows} - {""})
    if not asked and len(named) > 1:
        raise ValueError(
            f"The holdings are in {listed(named)}. Pass the currency of the report, such as "
            f"currency={named[0]}."
        )
    base = asked or "".join(named)
    unsure = [row.column for row in rows if not (row.holding.currency or row.currency)]
    if base and (unsure := [column for column in unsure if column and column not in quoted]):
        log.flag(
            f"No currency is given for {listed(dict.fromkeys(unsure), 5)}, so the prices are taken "
            f"to be in {base}. If they are not, give the holdings a column headed currency."
        )
    return base


def valued(
    rows: list[Row],
    prices: pd.Series,
    rates: Mapping[str, float],
    base: str,
    shown: Mapping[str, str],
    log: Log,
) -> pd.DataFrame:
    """The ``column``, ``currency`` and ``amount`` of each position, with its lots added up.

    `prices` and `rates` are the last day's. A quantity is preferred to a value, which may be stale.
    """
    worth = {"": 1.0, "base": 1.0, base: 1.0, **rates}
    worth["GBX"] = worth.get("GBP", math.nan) / 100
    held: dict[str, dict[str, Any]] = {}
    doubts = []
    for column, currency, holding in rows:
        code = major(currency) or base
        name = shown[column] if column else cash_name(code)
        unit = holding.value_currency or (holding.currency if column else currency)
        amount = (
            holding.quantity * (prices.get(column, math.nan) if column else 1) * worth[currency]
        )
        if math.isnan(amount):
            amount = holding.value * worth[unit]
        elif holding.value and not math.isnan(holding.value):
            readings = holding.value * np.array([worth[unit], worth[major(unit)], 1])
            if np.abs(amount / readings - 1).min() > _MISMATCH:
                doubts.append(f"{name!r} ({amount:,.0f} against {readings[0]:,.0f})")
        if math.isnan(amount):
            raise ValueError(
                f"data has returns for {name!r} and no prices, so its quantity cannot be valued. "
                "Give the holdings a column headed value, or pass prices."
            )
        position = held.setdefault(name, {"column": column, "currency": code, "amount": 0.0})
        if position["currency"] != code:
            raise ValueError(
                f"The holdings have {name!r} in both {position['currency']} and {code}. Give every "
                "row of an asset the currency of its prices."
            )
        position["amount"] += amount
    if doubts:
        log.flag(
            f"Quantity times price is far from the value in the holdings for {some(doubts, 3)}. "
            "The quantity is used. Check for pence, a split, a multiplier or an old statement."
        )
    return pd.DataFrame(held.values(), list(held), ["column", "currency", "amount"])


def total_value(amounts: pd.Series, cash: float, log: Log) -> float:
    """The net value; or, for a book whose longs and shorts nearly cancel, the gross."""
    net, gross = float(amounts.sum() + cash), float(amounts.abs().sum())
    if gross <= net * _LEVERAGE * (1 + 1e-9):
        return net
    log.flag(
        f"The holdings' net value is only {net:,.0f}, so percentages are of their gross value, "
        f"{gross:,.0f}. Add a row of cash for the capital behind them, or pass limit_amount."
    )
    return gross
