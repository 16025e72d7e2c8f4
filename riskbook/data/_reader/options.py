"""The keywords that override the reader's decisions."""

import codecs
import re
import sys
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any
from zoneinfo import ZoneInfo

from riskbook import _checks

KINDS = {
    "prices": "prices",
    "returns": "simple returns, as fractions",
    "percent": "simple returns, in percent",
    "log": "log returns, as fractions",
    "log-percent": "log returns, in percent",
    "gross": "gross returns, such as 1.01 for a gain of 1%",
}
ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

_CHOICES = {
    "kind": KINDS,
    "date_order": ORDERS,
    "decimal": (".", ","),
    "duplicates": ("refuse", "first", "last"),
    "nonpositive": ("skip", "refuse"),
    "intraday": ("keep", "close"),
}


@dataclass(frozen=True)
class Options:
    """What the user has settled. `riskbook.read_returns` documents each field."""

    columns: Any = None
    field: str | int | None = None
    kind: str | None = None
    date_column: Any = None
    date_order: str | None = None
    timezone: str | None = None
    ticker_column: str | int | None = None
    header: int | None = None
    skip_rows: Any = None
    sheet: str | int | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    missing: Any = None
    duplicates: str = "refuse"
    nonpositive: str = "skip"
    intraday: str = "keep"
    max_megabytes: float = 200
    table: str | int | None = None

    def __post_init__(self) -> None:
        for name, allowed in _CHOICES.items():
            if getattr(self, name) is not None:
                _checks.choice(name, getattr(self, name), allowed)
        if self.header is not None:
            _checks.integer("header", self.header)
        _checks.number("max_megabytes", self.max_megabytes, above=0)
        if self.separator is not None and not re.fullmatch(r'[^\w"\r\n]', str(self.separator)):
            raise ValueError(f'separator must be one mark, such as ";"; got {self.separator!r}.')
        _check_name("encoding", self.encoding, codecs.lookup, "cp1252")
        _check_name("timezone", self.timezone, ZoneInfo, "Asia/Tokyo")
        if not (columns := _several(self.columns)) and self.columns is not None:
            raise ValueError("columns must name at least one column, or be None for all assets.")
        object.__setattr__(self, "columns", columns)
        object.__setattr__(self, "date_column", _several(self.date_column))
        object.__setattr__(self, "missing", tuple(map(str, _several(self.missing))))
        object.__setattr__(self, "skip_rows", _spans(self.skip_rows))


KEYWORDS = tuple(field.name for field in fields(Options))


def from_keywords(**keywords: Any) -> Options:
    """`Options`, with a suggestion for a misspelt keyword. None means "decide"."""
    for name in keywords.keys() - set(KEYWORDS):
        hint = f"{_checks.suggestion(name, KEYWORDS)} The keywords are {', '.join(KEYWORDS)}."
        raise TypeError(f"There is no keyword {name!r}.{hint}")
    return Options(**{name: value for name, value in keywords.items() if value is not None})


def _check_name(keyword: str, value: Any, find: Any, example: str) -> None:
    try:
        if value is not None:
            find(value)
    except (LookupError, OSError, TypeError, ValueError):
        raise ValueError(f"{keyword} must be a name such as {example!r}; got {value!r}.") from None


def _several(value: Any) -> tuple[Any, ...]:
    many = isinstance(value, Iterable) and not isinstance(value, str)
    return tuple(value) if many else () if value is None else (value,)


def _spans(rows: Any) -> tuple[tuple[int, int], ...]:
    """The first and last row of each run in 7, [7, 9] or "1-3,700-"."""
    spans = []
    for part in (part for item in _several(rows) for part in str(item).split(",")):
        found = re.fullmatch(r"\s*([1-9]\d*)\s*(-\s*(\d*))?\s*", part)
        if found:
            spans.append((int(found[1]), int(found[3] or sys.maxsize if found[2] else found[1])))
        if not found or spans[-1][1] < spans[-1][0]:
            wanted = 'row numbers from 1, such as 7, [7, 9] or "1-3,700-"'
            raise ValueError(f"skip_rows must be {wanted}; got {_checks.shown(rows)}.")
    return tuple(spans)
