"""A desk's own record: a row a day, with its profit and loss (P&L) and the VaR reported for it."""

import re
from typing import Any

import pandas as pd

from riskbook.data._accounts.opening import amounts, opened
from riskbook.data._load import Item
from riskbook.data._reader import table, words
from riskbook.data._reader.columns import Column, Table
from riskbook.data._reader.report import Log, count, day, listed

_TITLES = {"pnl": "P&L", "var": "VaR", "es": "ES"}
_PATTERNS = {
    "pnl": r"\b(p ?n? ?l|p and l|profit|gain|loss|result|returns?|ergebnis|guv|resultat)\b",
    "var": r"\bva ?r\b|\bvalue at risk\b",
    "es": r"\b(es|etl|cvar|avar|shortfall)\b",
}
# Columns that are named like those, but are not the day's figure.
_OTHER = r"\b(limit|stress\w*|cum\w*|[ymq]td|10 ?d\w*|ten day|breach\w*|exce\w+|usage|util\w+)\b"
_HELD_STILL = r"\b(hypo\w*|clean|static)\b"  # the P&L of yesterday's positions, which VaR forecasts


def read_desk(
    item: Item, tail: float, chosen: dict[str, Any], lag: int, notes: Log
) -> pd.DataFrame:
    """The columns ``pnl``, ``var`` and perhaps ``es``, with risks as positive losses.

    `chosen` gives a heading or a place for any of those that should not be sought. Each risk is
    moved down `lag` rows, to the day that it is for.
    """
    with opened("data", item, notes) as file:
        found, log = table.dated(file.grid, file.options, file.log), file.log
        sought = {role: _column(found, role, chosen.get(role), tail, log) for role in _TITLES}
        wanted = {role: column for role, column in sought.items() if column}
        if len(set(wanted.values())) < len(wanted):
            raise ValueError("one column is taken for two things. Pass pnl_column and var_column.")
        for column in wanted.values():
            column.numbers = amounts(column, file)
        days = file.dated_columns(found, wanted)
        text = ", ".join(f"the {_TITLES[role]} from {c.title!r}" for role, c in wanted.items())
        log.decide("columns", list(wanted), f"Read {text}.")
        heading = _heading(wanted["pnl"])
        if re.search(r"\bloss\b", heading) and not re.search("profit|gain|win", heading):
            days["pnl"] *= -1
            log.flag(f"{wanted['pnl'].title!r} was read as losses, so a positive number is a loss.")
        for role in days.columns[1:]:
            days[role] = _as_losses(days[role], wanted[role].title, log).shift(lag)
        return _complete(days.iloc[lag:], log)


def _heading(column: Column) -> str:
    """Its words, with "VaR99" as "var 99" and "dailyPnL" as "daily pnl"."""
    spaced = re.sub(r"(?i)(pnl|[acs]?var(?!i)|\d+(?:[.,]\d+)?)", r" \1 ", column.label)
    return words.fold(spaced.lower())


def _stated_tail(column: Column) -> float | None:
    """The tail probability in a heading such as "VaR 99%", "ES 0.975" or "VaR (1%)"."""
    level = re.search(
        r"(?<![\d.])(?:0[.,](\d+)|(9\d(?:[.,]\d+)?)(?!\d)|([\d.,]+) ?%)", column.label
    )
    if not level:
        return None
    percent = (level[2] or level[3] or "").replace(",", ".")
    share = float(percent) / 100 if percent else float(f"0.{level[1]}")
    return round(min(share, 1 - share), 6)


def _column(found: Table, role: str, chosen: Any, tail: float, log: Log) -> Column | None:
    title, keyword = _TITLES[role], f"{role}_column"
    if chosen:
        fits = [found.find(keyword, int(chosen) if str(chosen).isdecimal() else chosen)]
    else:
        named = [(c, _heading(c)) for c in found.columns if c.numeric]
        fits = [c for c, text in named if re.search(_PATTERNS[role], text)]
        fits = [c for c in fits if not re.search(_OTHER, _heading(c))]
    if role == "pnl":
        fits.sort(key=lambda column: not re.search(_HELD_STILL, _heading(column)))
    else:
        right = [column for column in fits if _stated_tail(column) in (None, round(tail, 6))]
        if fits and not right:
            fault = f"{fits[0].title!r} is at another level than tail={tail:g}"
            if role == "var" or chosen:
                raise ValueError(f"{fault}. Pass tail={_stated_tail(fits[0]):g}.")
            log.flag(f"{fault}, so it is not tested.")
        fits = right
    if len(fits) > 1:
        fault = f"any of {listed(column.title for column in fits)} could be the {title}"
        if [bool(re.search(_HELD_STILL, _heading(c))) for c in fits[:2]] != [True, False]:
            raise ValueError(f"{fault}. Pass {keyword}, with the heading of one.")
        log.flag(f"{fits[0].title!r} is tested. For {fits[1].title!r}, pass {keyword}.")
    if not fits and role != "es":
        headed = listed(filter(None, found.labels)) or "missing"
        raise ValueError(
            f"no column of numbers is headed like a daily {title}; the headings are {headed}. Pass "
            f"{keyword}, with a heading or with a place counted from 1."
        )
    return fits[0] if fits else None


def _as_losses(risks: pd.Series, title: str, log: Log) -> pd.Series:
    if (risks < 0).sum() > (risks > 0).sum():
        risks = -risks
        log.add("columns", f"{title!r} is written as a negative number.")
    if len(wrong := risks.index[risks < 0]):
        raise ValueError(f"{title!r} changes its sign on {day(wrong[0])}. Give it one sign.")
    return risks.where(risks > 0)  # systems write 0 for a day on which they did not run


def _complete(days: pd.DataFrame, log: Log) -> pd.DataFrame:
    """The days that have both a P&L and a VaR. A gap in the record is flagged."""
    whole = days[["pnl", "var"]].notna().all(axis=1)
    if whole.sum() < 2:
        raise ValueError("fewer than two days have both a P&L and a VaR. Export a longer record.")
    inside = days["var"].notna().cummax() & days["pnl"].notna()[::-1].cummax()[::-1]
    if len(gaps := days.index[inside & ~whole]):
        log.flag(
            f"Left out: {count(len(gaps), 'day')} with no P&L or no VaR, from {day(gaps[0])}. A "
            "supervisor may count each as an exceedance."
        )
    if outside := int((~inside).sum()):
        log.add(
            "columns",
            f"{count(outside, 'day')} before the first VaR or after the last P&L left out.",
        )
    days = days[whole]
    if "es" in days and not (days["es"] >= days["var"]).all():
        log.flag("The ES is missing or below the VaR on some days, so it is not tested.")
        return days.drop(columns="es")
    return days
