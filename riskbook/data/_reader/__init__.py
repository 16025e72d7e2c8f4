"""Reading a user's file of prices or returns.

It is a one-way line. Each stage hands a value to the next, and notes its decisions in a `Log`:

1. `cells.load`: bytes to a `Grid` of cells.
2. `table.dated` or `table.undated`: the grid to a `Table` of typed columns.
3. `roles.assets`: the columns to assets, by what headings.toml says of their headings.
4. `series`, `kinds` and `flags`: the assets to returns, and what to check.
"""

import operator
import os
import sys
from pathlib import Path
from typing import Any

import pandas as pd

from riskbook import _checks
from riskbook._progress import slow
from riskbook.data import _align
from riskbook.data._reader import cells, flags, kinds, roles, series, table
from riskbook.data._reader.columns import Table
from riskbook.data._reader.options import Options, from_keywords
from riskbook.data._reader.report import Log, Reading, count, listed, some


def read_returns(
    path: str | os.PathLike[str], columns: Any = None, *, quiet: bool = False, **options: Any
) -> pd.DataFrame:
    """Simple returns from a text file, a workbook or a Parquet file of prices or returns.

    It prints what it decided to standard error, warns of what should be checked, and raises
    `ValueError` where it would have to guess. Each keyword overrides one decision. Rows, columns
    and sheets count from 1. `riskbook.data.read` gives the decisions as an object.

    Parameters
    ----------
    path : str or Path
    columns : str, int or list, optional
        The assets or columns to read, by name or by place. By default, every asset.
    quiet : bool
        Print nothing. Warnings remain.
    field : str, optional
        Which of each asset's columns to read, such as "Open". By default the adjusted close.
    kind : {"prices", "returns", "percent", "log", "log-percent", "gross"}, optional
    date_column, ticker_column : str or int, optional
        The first may list the columns of year, month and day. `ticker_column=0` means none.
    date_order : {"dmy", "mdy", "ymd"}, optional
    timezone : str, optional
        The market's zone, such as "Asia/Tokyo", for times that have an offset from UTC.
    header : int, optional
        The row of headings, or 0 for none.
    skip_rows : int, list or str, optional
        Rows to ignore, such as 7, [7, 9] or "1-3,700-".
    sheet, table : str or int, optional
        `table` chooses among tables that lie one below another, by number or by words of a title.
    encoding, separator, decimal : str, optional
    missing : str, number or list, optional
        Further markers of a gap.
    duplicates : {"refuse", "first", "last"}
        What to do when two rows give one date different numbers.
    nonpositive : {"skip", "refuse"}
        What to do with a price at or below zero. Skipping it warns.
    intraday : {"keep", "close"}
        Whether to keep several times a day, or to go from one day's close to the next.
    max_megabytes : float
        The size past which a file is refused; 200 by default.

    Returns
    -------
    DataFrame
        Fractions, dates ascending, a column an asset, on the dates that all the assets share.
    """
    reading = read(path, columns, **options)
    if not quiet:
        print(reading, file=sys.stderr)
    for flag in reading.flags:
        _checks.warn(f"{reading.path.name}: {flag}")
    return reading.returns


@slow("Reading")
def read(path: str | os.PathLike[str], columns: Any = None, **options: Any) -> Reading:
    """Read a file as `riskbook.read_returns` does, and return the whole `Reading`.

    It neither prints nor warns: the decisions and flags are in the result.
    """
    settled, file = from_keywords(columns=columns, **options), existing(path)
    try:
        return _read(file, settled)
    except ValueError as error:
        raise ValueError(f"{file.name}: {error}") from None


def existing(path: Any) -> Path:
    """`path` as the path of a file that is there."""
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be the path of a file; got a {type(path).__name__}.")
    if "://" in str(path):
        raise ValueError(f"{path} is an address. Download the file, and pass its path.")
    file = Path(path).expanduser()
    if file.is_dir():
        raise ValueError(f"{file} is a folder. Pass the path of one file in it.")
    if not file.exists():
        hint = _checks.suggestion(file.name, [other.name for other in file.parent.glob("*.*")])
        raise FileNotFoundError(f"There is no file {file.absolute()}.{hint}")
    return file


def _read(path: Path, options: Options) -> Reading:
    log = Log()
    typed = table.dated(cells.load(path, options, log), options, log)
    stem = Path(path.name.removesuffix(".gz").removesuffix(".zip")).stem
    assets = roles.assets(typed, stem, options, log)
    found, kind = kinds.decide(series.extract(typed, assets, options, log), options, log)
    usable = [kinds.convert(one, kind, options, log) for one in found]
    flags.jumps(usable, kind, log)
    sources = {one.name: one.heading for one in found}
    _say(typed, [asset for asset in assets if asset.name in sources], log)

    values = series.frame(found)
    unaligned = values if all(map(operator.is_, found, usable)) else series.frame(usable)
    if options.intraday == "close" and "intraday" in log.decisions:
        days = (unaligned + (kind != "prices")).groupby(unaligned.index.normalize())
        unaligned = days.last() if kind == "prices" else days.prod(min_count=1) - 1
    returns = _align.aligned_returns(unaligned, set(unaligned) if kind == "prices" else ())
    note, flag = _align.cost(unaligned)
    log.add("columns", note)
    log.flags += [flag] * bool(flag) + flags.spacing(_align.common_days(unaligned), returns)
    first = ("columns", "kind", "date_order", "skip_rows")
    decisions = {keyword: log.decisions[keyword] for keyword in first} | log.decisions
    return Reading(path, returns, values, kind, sources, decisions, tuple(log.flags), unaligned)


def _say(typed: Table, assets: list[roles.Asset], log: Log) -> None:
    titles = [(asset.name, asset.column.title) for asset in assets]
    text = some([f"{a!r} from {title!r}" if a != title else repr(a) for a, title in titles], 8)
    ticker = log.decisions["ticker_column"].value if "ticker_column" in log.decisions else 0
    read = {ticker, *(asset.column.place + 1 for asset in assets)}
    left = [c.title for c in typed.columns if c.place + 1 not in read and (c.label or c.numeric)]
    rest = f" Not read: {listed(dict.fromkeys(left))}." if left else ""
    text = f"Read {count(len(assets), 'asset')}: {text}.{rest}"
    log.decide("columns", [asset.name for asset in assets], text)
