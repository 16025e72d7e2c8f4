"""What the reader found and decided, as objects and as text."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from riskbook import _checks


@dataclass(frozen=True)
class Decision:
    """One choice that the reader made: its sentence, and the keyword that overrides it."""

    keyword: str
    value: Any
    text: str

    def __str__(self) -> str:
        return f"{self.text} [{self.keyword}]"


@dataclass(frozen=True, eq=False, repr=False)
class Reading:
    """A file's contents and how they were read. Print it for an account in words.

    Attributes
    ----------
    path : Path
    returns : DataFrame
        Simple returns as fractions, dates ascending, a column an asset, with no gaps.
    values : DataFrame
        The numbers as the file has them, before alignment, with NaN in the gaps.
    kind : str
        What those numbers are: "prices", "returns", "percent", "log", "log-percent" or "gross".
    sources : dict
        For each asset, the heading of the column that it was read from.
    decisions : dict
        A `Decision` for each keyword that had something to decide.
    flags : tuple of str
        What the user should check before trusting the returns.
    """

    path: Path
    returns: pd.DataFrame
    values: pd.DataFrame
    kind: str
    sources: dict[str, str]
    decisions: dict[str, Decision]
    flags: tuple[str, ...]
    _unaligned: pd.DataFrame  # positive prices, or simple returns, on each asset's own days

    @property
    def notes(self) -> tuple[str, ...]:
        """The decisions and then the flags, as plain text."""
        return (*(decision.text for decision in self.decisions.values()), *self.flags)

    def __str__(self) -> str:
        first, last = map(day, self.returns.index[[0, -1]])
        size = f"{count(len(self.returns), 'return')} of {count(self.returns.shape[1], 'asset')}"
        head = f"{self.path.name}: {size}, {first} to {last}. Keywords in brackets override."
        checks = (f"Check: {flag}" for flag in self.flags)
        return "\n  ".join([head, *map(str, self.decisions.values()), *checks])

    __repr__ = __str__


@dataclass
class Log:
    """The decisions and flags of a reading in progress."""

    decisions: dict[str, Decision] = field(default_factory=dict)
    flags: list[str] = field(default_factory=list)

    def decide(self, keyword: str, value: Any, text: str) -> None:
        self.decisions[keyword] = Decision(keyword, value, text)

    def add(self, keyword: str, text: str) -> None:
        old = self.decisions[keyword]
        self.decide(keyword, old.value, f"{old.text} {text}".rstrip())

    def flag(self, text: str) -> None:
        if text and text not in self.flags:
            self.flags.append(text)


def day(stamp: Any) -> str:
    """A date, with its time unless that is midnight."""
    return _checks.day(pd.Timestamp(stamp))


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(names: Iterable[Any], most: int = 8) -> str:
    """The first few of `names`, quoted."""
    return some([_checks.shown(name) for name in names], most)


def some(texts: list[str], most: int) -> str:
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def runs(rows: Iterable[int]) -> list[str]:
    """Row numbers in the form that `skip_rows` takes, such as ["1-4", "606"]."""
    found = set(rows)
    firsts, lasts = (sorted(row for row in found if row + step not in found) for step in (-1, 1))
    return [f"{a}-{b}" if b > a else str(a) for a, b in zip(firsts, lasts, strict=True)]


def skipping(rows: Iterable[int]) -> str:
    """The keyword that skips `rows`, or the first twenty runs of them."""
    spans = ",".join(runs(rows)[:20])
    return f"skip_rows={spans if spans.isdecimal() else repr(spans)}"
