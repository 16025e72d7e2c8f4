"""Dates: first what one cell can say, then the one rule that reads a whole column."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from functools import cache, lru_cache
from itertools import product
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from riskbook.data._reader import numbers, words
from riskbook.data._reader.grid import Cell, text_of
from riskbook.data._reader.options import ORDERS, Options
from riskbook.data._reader.report import Log

_CLOCK = re.compile(
    r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)? ?"
    r"(?:z|[a-z]{3,4})? ?(?:([-+])(\d\d?):?(\d\d)?)?(?: [a-z_/]+|\[.*\])?",
    re.IGNORECASE,
)
_CLOCK_START = re.compile(r"[T ,]+(?=\d\d?:\d\d)")
_NUMERIC = re.compile(r"(\d{1,4})([-/. ]) ?(\d\d?)\2 ?(\d{1,4})\.?")
_COMPACT = re.compile(r"((?:18|19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:\.0)?")
_MONTHLY = re.compile(r"((?:18|19|20)\d\d)[-/M](0[1-9]|1[0-2])|(0?[1-9]|1[0-2])/(\d{4})")
_LANGUAGES = "de fr es it pt nl pl cs sv da nb fi tr ru uk el hu ro id"
_FORMS = (("format", "stand-alone"), ("wide", "abbreviated"))
_FILLERS = set(words.fold("st nd rd th of de er r г 年 月 日 년 월 일").split())
Spelling = tuple[tuple[str, ...], tuple[str, ...]]  # three numbers, and their possible orders
# How a count of days or seconds is told: its range, its unit in seconds, and its value in 1970.
_COUNTS = {
    "spreadsheet day numbers": (1e4, 8e4, 86400, 25569),
    "Unix seconds": (1e8, 5e9, 1, 0),
    "Unix milliseconds": (1e11, 5e12, 1e-3, 0),
    "Unix microseconds": (1e14, 5e15, 1e-6, 0),
    "Unix nanoseconds": (1e17, 5e18, 1e-9, 0),
}
# Bare numbers that spell a date: the pattern, and the same date with dashes.
_YEAR = r"((?:18|19|20)\d\d)"
_FIGURES = {
    "months, as YYYYMM": (_YEAR + "(0[1-9]|1[0-2])", r"\1-\2"),
    "six figures": (r"(\d\d)([0-3]\d)(\d\d)", r"\1-\2-\3"),
    "months, as YYYY.MM, where .1 is October": (_YEAR + r"[.,](0[1-9]|1[0-2]?)", r"\1-\2"),
    "years": (_YEAR, r"\1-01"),
}
_YEAR_FIRST = {order: itemgetter(*map(order.index, "ymd")) for order in ORDERS}
_EPOCH = date(1970, 1, 1).toordinal()


@cache
def _calendar(languages: str) -> dict[str, int]:
    """Month numbers by name, with 0 for a weekday. A name for two different months is left out."""
    from babel import Locale

    found: dict[str, set[int]] = {"sept": {9}, "mrz": {3}}
    weekdays = set()
    for locale, context, width in product(map(Locale.parse, languages.split()), *_FORMS):
        weekdays |= {words.fold(name) for name in locale.days[context][width].values()}
        for month, name in locale.months[context][width].items():
            name = words.fold(name).removeprefix("de ")
            for form in (name, name[:3]):
                found.setdefault(form, set()).add(month)
    months = {name: min(months) for name, months in found.items() if len(months) == 1}
    return dict.fromkeys(weekdays, 0) | months


@lru_cache(maxsize=4096)
def _spell(text: str) -> Spelling | None:
    text = re.sub("[–‑‐]", "-", unicodedata.normalize("NFKC", text)).strip("'\"= ")
    if found := _COMPACT.fullmatch(text):
        return found.groups(), ("ymd",)
    if found := _MONTHLY.fullmatch(text):
        return (found[1] or found[4], found[2] or found[3], "1"), ("ymd",)
    if found := _NUMERIC.fullmatch(text):
        return _arranged(found.group(1, 3, 4))
    if not 6 <= len(text) <= 40 or re.search(r"[;|\t]|\d[.,]\d+ ?\D*$", text):
        return None
    tokens = [t for t in re.findall(r"\d+|[^\W\d]+", words.fold(text)) if t not in _FILLERS]
    digits = tuple(token for token in tokens if token.isdecimal())
    names = [token for token in tokens if not token.isdecimal()]
    if len(digits) == 3 and not names and re.search("[年년]", text):
        return _arranged(digits)
    if not 1 <= len(names) <= 2 or not (2 <= len(digits) <= 3 or list(map(len, digits)) == [4]):
        return None
    calendar = _calendar("en")
    if not all(name in calendar for name in names):
        calendar = _calendar(_LANGUAGES) | calendar
    months = [str(calendar[name]) for name in names if calendar.get(name)]
    if not all(name in calendar for name in names) or bool(months) == (len(digits) == 3):
        return None
    if not months:  # a weekday beside a date in figures
        return _arranged(digits)
    return _arranged((digits[0], months[-1], (*digits, "1")[1]), named=True)


def _arranged(parts: tuple[str, ...], named: bool = False) -> Spelling | None:
    first, middle, last = map(len, parts)
    if first == 4 and middle <= 2 and last <= 2:
        return parts, ("ymd",)
    if first > 2 or middle > 2 or last not in (2, 4):
        return None
    return parts, ("dmy",) + ("mdy",) * (not named) + ("ymd",) * (last == 2)


def _halves(text: str) -> tuple[str, str]:
    """The date and the time of day."""
    if text[13:14] == ":" and text[10] in " T" and text[9:13:2].isdecimal():  # as most are
        return text[:10], text[11:]
    found = _CLOCK_START.search(text) if ":" in text else None
    return (text[: found.start()], text[found.end() :]) if found else (text, "")


def is_date(cell: Cell) -> bool:
    """Whether `cell` has the shape of a date. It may still be 30 February."""
    day, time = _halves(text_of(cell))
    return _spell(day) is not None and (not time or is_clock(time))


def is_clock(cell: Cell) -> bool:
    return _CLOCK.fullmatch(text_of(cell)) is not None


def _clock(text: str) -> tuple[float, float]:
    """Seconds since midnight, and the offset from UTC in seconds or NaN."""
    if not (found := _CLOCK.fullmatch(text)):
        return np.nan if text else 0, np.nan
    hour = int(found[1]) % 12 + 12 * (found[4] in "pP") if found[4] else int(found[1])
    seconds = 3600 * hour + 60 * int(found[2]) + float((found[3] or "0").replace(",", "."))
    offset = 0 if re.search(r"(\dZ| Z|UTC|GMT)$", text) else np.nan
    if found[5]:
        offset = int(found[5] + "1") * (3600 * int(found[6]) + 60 * int(found[7] or 0))
    return seconds if seconds < 86400 else np.nan, offset


class Dates(NamedTuple):
    stamps: Any  # NaT where a cell is not a date
    shaped: Any  # where a cell looks like a date, valid or not
    zoned: bool  # whether the stamps are instants, and not just a calendar's days
    mixed: bool  # whether some dates have a plain order and others needed a decision


def numbering(cells: Sequence[str], headed: bool) -> str | None:
    """How bare numbers stand for dates, if they do. With no heading they must step like dates."""
    if not (texts := [cell.removesuffix(".0") for cell in cells if numbers.is_number(cell)]):
        return None
    shares, values = {}, _floats(texts)
    if sum(len(text) == 6 for text in texts) > len(texts) / 4:
        texts = [text.zfill(6) for text in texts]  # a spreadsheet drops the first zero of 010323
    for style, (pattern, _) in _FIGURES.items():
        found = [_spell(_dashed(t, style)) for t in texts if re.fullmatch(pattern, t)]
        shares[style] = max(np.isfinite(_days(found, order)).sum() for order in ORDERS) / len(texts)
    best = max(shares, key=shares.__getitem__)
    if shares[best] > 0.6 and (headed or best != "years" or set(abs(np.diff(values))) == {1}):
        return best
    for name, (low, high, seconds, _) in _COUNTS.items():
        inside = values[(values > low) & (values < high)]
        steps = np.abs(np.diff(inside)) * seconds / 86400
        regular = len(steps) >= 3 and np.mean(steps == 1) >= 0.5
        if len(inside) > 0.8 * len(values) and (headed or regular):
            return name
    return None


def _dashed(text: str, style: str | None) -> str:
    if style not in _FIGURES or not text:
        return text
    found = re.fullmatch(_FIGURES[style][0], text.zfill(6 * (style == "six figures")))
    return re.sub("-1$", "-10", found.expand(_FIGURES[style][1])) if found else text


def _floats(texts: Sequence[str]) -> Any:
    return pd.to_numeric([text.replace(",", ".") for text in texts], errors="coerce").astype(float)


def parse(texts: Sequence[str], style: str | None, options: Options, log: Log) -> Dates:
    """Read a whole column of the grid. `style` is what `numbering` found."""
    order, mixed = None, False
    if style in _COUNTS:
        (low, high, unit, origin), values = _COUNTS[style], _floats(texts)
        shaped = (values > low) & (values < high)
        seconds = np.round(np.where(shaped, values - origin, np.nan) * unit, 3)
        offsets = np.full(len(texts), np.nan if origin else 0)
    else:
        halves = np.array(list(map(_halves, texts)), dtype=object)
        (codes, days), (clock_codes, clocks) = map(pd.factorize, halves.T)
        spellings = [_spell(_dashed(text, style)) for text in days]
        rows = np.unique(codes, return_index=True)[1] + 1
        order, mixed = _order(spellings, days, rows, options, log)
        seconds, offsets = np.array(list(map(_clock, clocks)))[clock_codes].T
        seconds = seconds + 86400 * _days(spellings, order)[codes]
        shaped = np.array(list(map(bool, spellings)))[codes]
    if style and style != "six figures":
        log.decide("date_order", order, f"Dates are {style}.")
    stamps, zoned = np.round(seconds * 1e6).astype("M8[us]"), np.isfinite(offsets)
    if zoned.any():
        how = "in UTC" if style else "as written, whatever their offset from UTC"
        if zone := options.timezone:
            instants = pd.DatetimeIndex(stamps[zoned] - offsets[zoned].astype("m8[s]"), tz="UTC")
            stamps[zoned], how = instants.tz_convert(zone).tz_localize(None), f"in {zone}"
        log.decide("timezone", zone, f"Times are taken {how}.")
    elif options.timezone:
        log.flag("timezone has no effect, because the file's times have no offset from UTC.")
    return Dates(stamps, shaped, bool(zoned.any()), mixed)


def _days(spellings: Sequence[Spelling | None], order: str) -> Any:
    """Days since 1970, or NaN. `order` applies to the spellings that allow it."""
    days, latest = np.full(len(spellings), np.nan), date.today().year + 1
    for place, (parts, orders) in ((n, each) for n, each in enumerate(spellings) if each):
        year, month, day = _YEAR_FIRST[order if order in orders else orders[0]](parts)
        century = 0 if len(year) > 2 else 2000 if 2000 + int(year) <= latest else 1900
        with suppress(ValueError):
            days[place] = date(century + int(year), int(month), int(day)).toordinal() - _EPOCH
    return days


def _order(spellings: Any, texts: Any, rows: Any, options: Options, log: Log) -> tuple[str, bool]:
    """The order of day, month and year, and whether only some of the dates needed it."""
    open_ = [place for place, each in enumerate(spellings) if each and len(each[1]) > 1]
    settled = next((each[1][0] for each in spellings if each and len(each[1]) == 1), "")
    if not open_:
        how = "name their month" if settled == "dmy" else "are year first"
        log.decide("date_order", settled or "ymd", f"Dates {how}.")
        return settled or "ymd", False
    days = {order: _days([spellings[n] for n in open_], order) for order in spellings[open_[0]][1]}
    failures = {order: int(np.isnan(found).sum()) for order, found in days.items()}
    best = [order for order in days if failures[order] == min(failures.values())]
    if "ymd" in best and (others := [order for order in best if order != "ymd"]):
        # With two-digit years, the wrong order puts neighbouring rows years apart.
        own, *rest = (np.nansum(np.abs(np.diff(days[order]))) for order in ["ymd", *others])
        best = ["ymd"] if 3 * own < min(rest) else others if 3 * min(rest) < own else best
    if best == ["dmy", "mdy"] and all("." in texts[place] for place in open_):
        best = ["dmy"]  # nobody puts the month first between points
    order, *rivals = [options.date_order] if options.date_order else best
    for rival in rivals:
        for at in np.flatnonzero(np.abs(days[order] - days[rival]) > 0)[:1]:
            one, other = (date.fromordinal(int(days[o][at]) + _EPOCH) for o in (order, rival))
            raise ValueError(
                f"row {rows[open_[at]]}: the date {texts[open_[at]]!r} is ambiguous, and no other "
                f"row settles it. Pass date_order={order!r} if it is {one}, or "
                f"date_order={rival!r} if it is {other}."
            )
    log.decide("date_order", order, f"Dates are {ORDERS[order]}, as in {texts[open_[0]]!r}.")
    return order, bool(settled)
