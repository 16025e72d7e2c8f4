"""Which of an asset's columns to read: by their headings, and failing that by their numbers."""

from itertools import permutations
from typing import Any

import numpy as np

from riskbook.data._reader import words
from riskbook.data._reader.columns import Column, Table
from riskbook.data._reader.report import Log, listed

Found = list[tuple[str, Column]]  # each asset's name, or "" if the headings give none
_RANGE = {"open", "high", "low"}


def _field(column: Column) -> str:
    return words.meaning(column.title).field


def _rank(column: Column) -> float:
    """Lowest is best. A return, even without dividends, beats a price known to be unadjusted."""
    _, field, word = words.meaning(column.title)
    if words.among(word, "unadjusted"):
        return words.RANK["return"] + 0.5 + 0.01 * words.RANK[field]
    return words.RANK[field] + 0.25 * words.among(word, "lesser")


def _by_asset(usable: list[Column]) -> dict[str, list[Column]]:
    groups: dict[str, list[Column]] = {}
    for column in usable:
        name = " ".join(filter(None, [column.owner, words.meaning(column.title).asset]))
        groups.setdefault(name, []).append(column)
    return groups


def named(table: Table, usable: list[Column], field: Any) -> Found:
    """Each asset's column of the `field` that the user asked for."""
    wanted, found = words.meaning(str(field)), []
    for asset, group in _by_asset(usable).items():
        exact = [column for column in group if words.fold(column.label) == words.fold(str(field))]
        alike = [column for column in group if not wanted.asset and _field(column) == wanted.field]
        found += [(asset if asset != column.title else "", column) for column in exact or alike]
    return found or [("", table.find("field", field))]


def best(table: Table, usable: list[Column], tickers: list[Any], log: Log) -> Found:
    """Each asset's best column. `tickers` holds the rows of each ticker."""
    if price := _shillers_price(table, usable, log):
        return [(price.title, price)]
    groups = _by_asset(usable)
    priced = {name for name in groups if any(_field(c) in words.PRICES for c in groups[name])}
    unnamed = groups.get("", [])
    others = [column for name in groups if name for column in groups[name]]
    if "" in priced:
        groups = {"": unnamed}  # one asset's table, whatever else it has
        # A high and a low, a return or a volume show that. Otherwise the rest may be assets too.
        own = set(map(_field, unnamed))
        if others and not (own >= {"high", "low"} or own & {"return", "volume"}):
            read = listed(column.title for _, column in _pick("", unnamed, alone=True))
            remedy = f"If {listed(c.title for c in others)} should be read too, pass columns."
            log.flag(f"Only {read} was read, as the price of one asset. {remedy}")
    elif any(column.owner for column in usable):
        # Under a ticker that has a price, the columns with unknown headings are not assets.
        groups = {n: g for n, g in groups.items() if n in priced or g[0].owner not in priced}
    elif not priced and (close := _close_by_shape(table, usable, log)):
        return [("", close)]
    elif len(others) == 1 and not (others[0].numbers.values < 0.2).any():
        groups[""] = [c for c in unnamed if _field(c) != "return"]  # that is the one price's own
        groups = {name: group for name, group in groups.items() if group}
    found = []
    for asset, group in groups.items():
        for name, column in _pick(asset, group, alone=len(groups) == 1):
            beside = unnamed if others == [column] else group
            found.append((name, _adjusted(table, column, beside, tickers, log)))
    return sorted(found, key=lambda entry: entry[1].place)


def _shillers_price(table: Table, usable: list[Column], log: Log) -> Column | None:
    """Of Shiller's price, dividend and earnings, by month or year. P, D and E are tickers too."""
    for at, column in enumerate(usable):
        if [each.label for each in usable[at : at + 3]] == ["P", "D", "E"]:
            if (np.diff(np.unique(table.stamps(column))) < np.timedelta64(28, "D")).any():
                return None
            log.flag(
                "Only 'P' was read, since 'D' and 'E' after it seem to be dividends and earnings, "
                "as in Shiller's file. Pass columns='P' to confirm that, or name the assets."
            )
            return column
    return None


def _pick(asset: str, group: list[Column], alone: bool) -> Found:
    """The columns to read among those whose headings name `asset`."""
    top = min(map(_rank, group))
    if top >= words.RANK["open"]:
        if len(set(map(_field, group)) & _RANGE) > (1 if alone else 2) or group[0].owner:
            return []
        # LOW, OPEN and BID are tickers too, and "High Yield" is a fund.
        lone = len(group) == 1 and (asset or _field(group[0]) == "quote")
        return [(column.title, column) for column in group if lone or _field(column) in _RANGE]
    first, *rest = columns = [column for column in group if _rank(column) == top]
    if rest:
        return [(column.title, column) for column in columns]
    if alone and not (asset and first.label):
        return [("", first)]
    return [(asset if asset and (len(group) > 1 or first.owner) else first.title, first)]


def _adjusted(table: Table, price: Column, beside: list[Column], tickers: Any, log: Log) -> Column:
    """`price`, unless a return beside it agrees on most days, but not at a split or dividend."""
    own = [column for column in beside if _field(column) == "return"]
    own = [c for c in own if not words.among(words.meaning(c.title).word, "derived")]
    if not own or price in own or _field(price) == "adjusted":
        return price
    stamps, places, returns = table.stamps(price), np.arange(len(table.lines)), min(own, key=_rank)
    ordered = [places[rows][np.argsort(stamps[rows], kind="stable")] for rows in tickers]
    before, after = (np.concatenate([r[part] for r in ordered]) for part in np.s_[:-1, 1:])
    levels = np.where(price.numbers.values > 0, price.numbers.values, np.nan)
    moves, stated = levels[after] / levels[before] - 1, returns.numbers.values[after]
    both = np.isfinite(moves + stated)
    moves, stated, after = moves[both], stated[both], after[both]
    for unit in (1, 100) if len(moves) >= 5 else ():
        misses = np.abs(moves - stated / unit)
        # The allowance covers rounding, and a log return that is not headed as one.
        apart = misses > 0.002 + 10 * np.median(misses) + np.minimum(moves**2, (stated / unit) ** 2)
        if np.median(misses) < 0.1 * np.median(np.abs(moves)) and 0 < apart.mean() < 0.4:
            at = int(np.argmax(misses * apart))
            log.flag(
                f"{price.title!r} moves by {moves[at]:+.1%} in row {table.lines[after[at]]}, but "
                f"{returns.title!r} says {stated[at] / unit:+.1%}, as at a split or a dividend. So "
                f"the returns were read. Pass field={returns.title!r} or field={price.title!r}."
            )
            return returns
    return price


def _close_by_shape(table: Table, usable: list[Column], log: Log) -> Column | None:
    """The close of an open-high-low-close table whose headings are unknown or absent.

    The high and the low enclose the other two, and the open is the one that lies nearer to the
    other's value of the day before.
    """
    if not 4 <= len(usable) <= 12 or len(table.dates) > 1:
        return None
    order = np.argsort(table.stamps(usable[0])[:500], kind="stable")
    values = np.array([column.numbers.values[order] for column in usable])
    for start in range(len(usable) - 3):
        four = values[start : start + 4]
        four = four[:, (four > 0).all(axis=0)]
        if four.shape[1] < 3 or np.median(four.max(axis=0) / four.min(axis=0)) > 1.15:
            continue
        for first, high, low, last in permutations(range(4)):
            inside = (four[high] >= four.max(axis=0)) & (four[low] <= four.min(axis=0))
            night = np.abs(four[first, 1:] - four[last, :-1]).mean()
            swapped = np.abs(four[last, 1:] - four[first, :-1]).mean()
            usual = (first, high, low, last) == (0, 1, 2, 3) and swapped >= 0.7 * night
            if inside.mean() >= 0.97 and (usual or night < 0.7 * swapped):
                adjusted = usable[start + 4 :] and _same_moves(*values[[start + last, start + 4]])
                close = usable[start + (4 if adjusted else last)]
                log.flag(
                    "No heading says which column is the close. The numbers look like one asset's "
                    f"open, high, low and close, so {close.title!r} was read. Pass "
                    f"columns={close.place + 1} to confirm that, or another."
                )
                return close
    return None


def _same_moves(one: Any, other: Any) -> bool:
    both = (one > 0) & (other > 0)
    return both.sum() > 2 and np.median(np.abs(np.diff(np.log(one[both] / other[both])))) < 2e-4
