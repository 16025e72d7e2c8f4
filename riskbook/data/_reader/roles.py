"""The third stage: what each column is for, and so which assets the table holds."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from riskbook.data._reader import fields, words
from riskbook.data._reader.columns import Column, Table
from riskbook.data._reader.dates import is_clock
from riskbook.data._reader.options import Options
from riskbook.data._reader.report import Log, listed, skipping


class Asset(NamedTuple):
    name: str
    column: Column
    rows: Any = slice(None)  # its places among the table's rows


def assets(table: Table, stem: str, options: Options, log: Log) -> list[Asset]:
    """The assets to read. One that the file does not name is called `stem`."""
    ticker, aside = _ticker_column(table, options), _side_table(table)
    numeric = [column for column in table.columns if column.numeric]
    usable = [c for c in numeric if c not in (ticker, *aside) and not _is_record(table, c, numeric)]
    if not usable and not options.columns:
        remedy = "Check the download, or pass columns to see which cell is at fault."
        raise ValueError(f"no column beside the dates holds numbers. {remedy}")
    groups = _groups(table, ticker, options) if ticker else {}
    if ticker and len(groups) > 1:
        chosen = _long(table, groups, usable, options, log)
        text = f"Each row is one date of one asset, which {ticker.title!r} names."
        log.decide("ticker_column", ticker.place + 1, text)
    else:
        chosen = _wide(table, usable, next(iter(groups), stem), options, log)
    for name in [name for name, uses in Counter(a.name for a in chosen).items() if uses > 1][:1]:
        twins = sorted({asset.column.place + 1 for asset in chosen if asset.name == name})
        remedy = f"Head each with its asset, or choose each once, by place: columns={twins}."
        raise ValueError(f"{name!r} is the name of several of the columns to read. {remedy}")
    wide = not (ticker or options.columns) and all(a.name == a.column.title for a in chosen)
    for column in [c for c in table.columns if wide and c.label and not (c.numeric or c in aside)]:
        wordy = column.numbers.strays.any() and np.isnan(column.numbers.values).all()
        if not wordy and words.meaning(column.label).field == "plain":
            fault = f"The column {column.title!r} was left out, because it holds too few numbers"
            log.flag(f"{fault}. Pass columns to choose the assets.")
    return chosen


def _is_record(table: Table, column: Column, numeric: list[Column]) -> bool:
    """Row numbers, identifiers, parts of the date, and a workbook's unheaded workings."""
    label, counter = column.label, words.among(column.label, "counter")
    if words.among(label, "calendar", "date", "identifier"):
        return True
    constant = len(numeric) > 1 and words.among(label, "ticker") and len(set(column.texts)) == 1
    if constant or (not label and any(other.label for other in numeric)):
        return True
    leading = len(numeric) > 1 and column.place < min(table.dates) and (counter or not label)
    return leading and set(np.diff(column.numbers.values[:20])) in ({1}, {-1})


def _side_table(table: Table) -> list[Column]:
    """A short table beside the data: a column of its own names, and numbers that end with them."""
    aside, end = [], 0
    for column in table.columns:
        if column.place > min(table.dates) and (end or not column.numeric):
            filled = ~np.isnan(column.numbers.values) if column.numeric else column.texts != ""
            own = int(np.flatnonzero(filled).max(initial=-1)) + 1
            short = 0 < own < len(filled) * (0.9 if end else 0.8)
            end = own if short and (not column.numeric or abs(own - end) <= 2) else 0
            aside += [column] * bool(end)
    return aside


def _ticker_column(table: Table, options: Options) -> Column | None:
    """The column that tells apart the rows of one date, or that names a single asset."""
    if (wanted := options.ticker_column) is not None:
        return None if wanted in (0, "0") else table.find("ticker_column", wanted)
    stamps = pd.factorize(table.dates[min(table.dates)].stamps)[0]
    days, scores = stamps.max() + 1, {}
    symbols = any(words.among(label, "symbol") for label in table.labels)
    for column in table.columns if len(table.dates) == 1 else []:
        named = words.among(column.label, "ticker")
        if not named and (column.numeric or days > 0.8 * len(stamps)):
            continue
        keys, names = pd.factorize(column.texts)
        permanent, symbol = (words.among(column.label, role) for role in ("permanent", "symbol"))
        whole = not column.numeric or all(map(str.isdecimal, names))
        if not whole or not any(names) or any(map(is_clock, names[:200])):
            continue
        pairs = len(pd.unique(stamps * len(names) + keys))
        single = named and len(names) == 1 and (not column.numeric or (permanent and symbols))
        if single or (pairs > days and 2 * len(names) <= len(stamps) + 1):
            scores[column] = (pairs, permanent, symbol, named, -len(names), -column.place)
    return max(scores, key=scores.__getitem__, default=None)


def _groups(table: Table, ticker: Column, options: Options) -> dict[str, Any]:
    """The rows of each ticker. Those that a permanent number groups take their latest ticker."""
    codes, keys = pd.factorize(ticker.texts)
    if len(lines := table.lines[ticker.texts == ""]):
        fault = f"row {lines[0]} has no ticker in {ticker.title!r}"
        raise ValueError(f"{fault}. Fill it in, or pass {skipping(lines)}.")
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    symbols = [column for column in table.columns if words.among(column.label, "symbol")]
    if symbols and options.ticker_column is None and words.among(ticker.label, "permanent"):
        stamps = table.stamps(ticker)
        latest = (symbols[0].texts[rows[np.argsort(stamps[rows])[::-1]]] for rows in groups)
        names = [next(filter(None, own), key) for own, key in zip(latest, keys, strict=True)]
        keys = [f"{n} ({keys[at]})" if names.count(n) > 1 else n for at, n in enumerate(names)]
    return dict(zip(keys, groups, strict=True))


def _match(wanted: Any, names: Any) -> str | None:
    exact = [name for name in names if name == str(wanted)]
    near = exact or [name for name in names if name.casefold() == str(wanted).strip().casefold()]
    return near[0] if exact or len(near) == 1 else None


def _long(table: Table, groups: Any, usable: list[Column], options: Options, log: Log) -> Any:
    """A row for each date and ticker."""
    names, field = [], options.field
    for wanted in options.columns:
        if name := _match(wanted, groups):
            names.append(name)
        elif field is None and _match(wanted, table.labels):
            field = wanted
        else:
            raise ValueError(f"columns names {wanted!r}, but the assets are {listed(groups, 20)}.")
    if field is not None:
        found = [table.find("field", field)]
    else:
        found = [column for _, column in fields.best(table, usable, list(groups.values()), log)]
        found = [c for c in found if words.meaning(c.title)[:2] == ("", "return")] or found
    if len(found) != 1:
        fault = f"each row has several numbers: {listed(c.title for c in usable)}"
        raise ValueError(f"{fault}. Pass field to say which is the price or the return.")
    return [Asset(name, found[0], groups[name]) for name in names or groups]


def _wide(table: Table, usable: list[Column], stem: str, options: Options, log: Log) -> list[Asset]:
    """A column, or a group of columns, for each asset."""
    if options.field is not None:
        found = fields.named(table, usable, options.field)
    else:  # its doubts do not matter if the user names the columns
        found = fields.best(table, usable, [slice(None)], Log() if options.columns else log)
    offered = [Asset(name or stem, column) for name, column in found]
    if not offered and not options.columns:
        fault = f"none of {listed(c.title for c in usable)} is a closing price or a return"
        raise ValueError(f"{fault}. To read one, pass for instance columns={usable[0].title!r}.")
    by_name = {words.meaning(a.name).asset: a for a in offered} | {a.name: a for a in offered}
    chosen = []
    for wanted in options.columns:
        name = _match(wanted, by_name)
        if name and (name != stem or not _match(wanted, table.labels)):
            chosen.append(by_name[name])
            continue
        try:
            column = table.find("columns", wanted)
        except ValueError as error:
            known = f" The assets are {listed((asset.name for asset in offered), 20)}."
            raise ValueError(f"{error}{known * any(c.owner for c in usable)}") from None
        prefix = f"{column.owner or f'column {column.place + 1}'} "
        chosen.append(Asset(prefix * (table.labels.count(column.title) > 1) + column.title, column))
    return chosen or offered
