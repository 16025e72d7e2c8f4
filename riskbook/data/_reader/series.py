"""Each asset's numbers by date: stray words, duplicates, the order of rows and times of day."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from riskbook._checks import Array
from riskbook.data._reader import numbers, words
from riskbook.data._reader.columns import Table
from riskbook.data._reader.options import Options
from riskbook.data._reader.report import Log, count, day, listed, skipping
from riskbook.data._reader.roles import Asset

_CRSP_GAPS = (-44, -55, -66, -77, -88, -99)
_MOST_CELLS = 50_000_000  # dates times assets, which a file with a row a ticker can make huge


class Series(NamedTuple):
    """One asset's numbers, dates ascending, without gaps."""

    name: str
    heading: str
    stamps: Any
    values: Array
    lines: Any  # the row of the file that each value came from
    unit: str  # "%" if the cells carry that sign, "1" if their vendor writes fractions, or else ""

    def at(self, place: int) -> str:
        return f"row {self.lines[place]} ({day(self.stamps[place])})"

    def take(self, places: Any) -> "Series":
        stamps, values, lines = self.stamps[places], self.values[places], self.lines[places]
        return self._replace(stamps=stamps, values=values, lines=lines)


def extract(table: Table, assets: list[Asset], options: Options, log: Log) -> list[Series]:
    """The series of `assets`, in which each date comes once."""
    found, gaps = [], 0
    for asset in assets:
        series = _checked(table, asset, options)
        if np.count_nonzero(empty := np.isnan(series.values)):
            gaps += int((empty & ~np.isnat(series.stamps)).sum())
            series = series.take(~empty)
        if len(series.values):
            found.append(series)
        elif options.columns or len(assets) == 1:
            raise ValueError(f"{asset.name!r} has no numbers, only gaps. Pass other columns.")
        else:
            log.flag(f"{asset.name!r} was left out, because it has no numbers.")
    if not found:
        raise ValueError("it has no numbers, only gaps. Download or export it again.")
    marks = sorted({asset.column.numbers.mark for asset in assets})
    doubt = max(asset.column.numbers.doubt for asset in assets)
    if table.separator or doubt or "," in marks:
        names = " or ".join({".": "a point", ",": "a comma"}[mark] for mark in marks)
        text = f"The decimal mark is {names}.{doubt}"
        log.decide("decimal", None if marks[1:] else marks[0], text)
    if gaps:
        log.decide("missing", options.missing, f"Gaps: {count(gaps, 'cell')} with no number.")
    found = _by_day(_ascending(found, table, log), table, options, log)
    single = [_once(series, options) for series in found]
    if repeats := sum(len(a.values) - len(b.values) for a, b in zip(found, single, strict=True)):
        kept = {"refuse": "identical"}.get(options.duplicates, f"the {options.duplicates} is kept")
        text = f"Repeated dates: {count(repeats, 'row')} dropped ({kept})."
        log.decide("duplicates", options.duplicates, text)
    return single


def frame(found: list[Series]) -> pd.DataFrame:
    """The series side by side, on all their dates."""
    ticks = [series.stamps.view(np.int64) for series in found]
    others = [own for own in ticks if not np.array_equal(own, ticks[0])]
    every = np.sort(pd.unique(np.concatenate([ticks[0], *others])))
    if len(every) * len(found) > _MOST_CELLS:
        fault = f"{len(found):,} assets on {len(every):,} dates are over {_MOST_CELLS:,} cells"
        raise ValueError(f"{fault}, which is the limit. Pass columns to choose some.")
    values = np.full((len(found), len(every)), np.nan)
    for row, own, series in zip(values, ticks, found, strict=True):
        row[np.searchsorted(every, own) if len(own) < len(every) else ...] = series.values
    index = pd.DatetimeIndex(every.view("M8[us]"), name="date")
    return pd.DataFrame(values.T, index, [series.name for series in found], copy=False)


def _checked(table: Table, asset: Asset, options: Options) -> Series:
    """The asset's numbers, if each has a date, all are in one unit and no word is among them."""
    column, rows, read = asset.column, asset.rows, asset.column.numbers
    stamps, lines = table.stamps(column)[rows], table.lines[rows]
    values, strays, undated = read.values[rows], read.strays[rows], np.isnat(stamps)
    unit, word = "", words.meaning(column.title).word
    if words.among(word, "coded"):
        if 2 * (abs(values) < 0.2).sum() >= np.isfinite(values).sum():
            values = numbers.blanked(values, *_CRSP_GAPS)
        if strays.any():
            strays = strays & [not re.fullmatch(r"\.?[A-Z]", text) for text in column.texts[rows]]
        crsp = word != "ret" or any(words.among(label, "permanent") for label in table.labels)
        unit = "1" if crsp and not (values < -1).any() else ""
    values = np.abs(values) if words.among(word, "midpoint") else values
    units = {}
    if read.units is not None:
        used = np.flatnonzero(np.abs(values) > 0)[::-1]
        units = dict(zip(read.units[rows][used], used, strict=True))  # the first place of each
    series = Series(asset.name, column.title, stamps, values, lines, "%" if "%" in units else unit)
    if np.count_nonzero(undated) and len(lost := lines[undated & ~np.isnan(values)]):
        fault = f"row {lost[0]} has a number for {asset.name!r}, but no date beside it"
        raise ValueError(f"{fault}. Correct it, or pass {skipping(lost)}.")
    if np.count_nonzero(strays) and len(places := np.flatnonzero(strays & ~undated)):
        cell, *others = dict.fromkeys(column.texts[rows][places])
        marked = f" if the decimal mark is {read.mark!r}" * numbers.is_number(cell)
        marks = [*options.missing, cell, *others[:7]]
        gaps = f"[{listed(marks, len(marks))}]" if marks[1:] else listed(marks)
        raise ValueError(
            f"{series.at(places[0])}: {listed([cell])} in {column.title!r} is not a number"
            f"{marked}. Correct {count(len(places), 'such cell')}, or pass missing={gaps}."
        )
    if len(firsts := sorted(at for sign, at in units.items() if sign or "%" in units)) > 1:
        one, other = (listed([text]) for text in column.texts[rows][firsts[:2]])
        fault = f"{other} in {column.title!r} is not in the unit of {one} in row {lines[firsts[0]]}"
        raise ValueError(f"{series.at(firsts[1])}: {fault}. Write the column in one unit.")
    return series


def _ascending(found: list[Series], table: Table, log: Log) -> list[Series]:
    """Sort by date. A row out of order often has a mistyped date, so it is flagged."""
    ordered, descending, fault = [], False, ""
    for series in found:
        ticks = series.stamps.view(np.int64)
        if np.count_nonzero(ticks[1:] < ticks[:-1]):
            steps = np.sign(np.diff(ticks))
            descending |= steps.sum() < 0
            against = steps == (1 if steps.sum() < 0 else -1)
            fresh = against.any() and ~pd.Index(ticks).duplicated()[1:]
            for at in np.flatnonzero(against & fresh)[:1]:
                fault = fault or f"{series.at(at + 1)} is out of order after {series.at(at)}"
            series = series.take(np.argsort(ticks, kind="stable"))
        ordered.append(series)
    if fault and any(read.mixed for read in table.dates.values()):
        cause = "Dates are spelt in two ways, so a spreadsheet may have swapped day and month"
        raise ValueError(f"{fault}. {cause}. Export it again, or write all dates as 2024-01-31.")
    if fault:
        log.flag(f"The rows were sorted, because {fault}. Check those dates for a slip.")
    if descending:
        log.add("date_order", "The file has the newest first.")
    return ordered


def _by_day(found: list[Series], table: Table, options: Options, log: Log) -> list[Series]:
    """Drop the times of day, unless most days have several."""
    if not any((read.stamps > read.stamps.astype("M8[D]")).any() for read in table.dates.values()):
        return found
    daily = [one._replace(stamps=one.stamps.astype("M8[D]").astype("M8[us]")) for one in found]
    times, days = (sum(len(pd.unique(one.stamps)) for one in each) for each in (found, daily))
    if times >= 1.5 * days:
        what = "each day's close is taken" if options.intraday == "close" else "all are kept"
        log.decide("intraday", options.intraday, f"Days have several times, and {what}.")
        return found
    zoned = not options.timezone and any(read.zoned for read in table.dates.values())
    for timed in map(pd.DatetimeIndex, (one.stamps for one in found if zoned)):
        late = timed[(timed.day_of_week == 6) & (timed.hour >= 10)]
        if len(late) and 5 not in timed.day_of_week:
            fault = f"The dates may be a day early: {day(late[0])} is late on a Sunday"
            log.flag(f"{fault}. Pass the market's timezone, such as timezone='Asia/Tokyo'.")
            break
    return daily


def _once(series: Series, options: Options) -> Series:
    if not np.count_nonzero(again := series.stamps[1:] == series.stamps[:-1]):
        return series
    clashes = np.flatnonzero(again & (series.values[1:] != series.values[:-1]))
    if len(clashes) and options.duplicates == "refuse":
        at, many = clashes[0], " If the rows belong to other assets, pass ticker_column."
        raise ValueError(
            f"{series.at(at + 1)} gives {series.name!r} the value {series.values[at + 1]:.10g}, "
            f"but row {series.lines[at]} gives {series.values[at]:.10g} for the same date. Delete "
            f"one, or pass duplicates='first' or duplicates='last'.{many * (len(clashes) > 3)}"
        )
    last = options.duplicates == "last"
    return series.take(~np.append(again, False) if last else ~np.insert(again, 0, False))
