"""Numbers as people write them: either decimal mark, thousands, currencies, percent and gaps."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from riskbook._checks import Array
from riskbook.data._reader.grid import Cell

_GAP = re.compile(
    r"[-–—.?*:_]*|n[./]? ?[ad]\.?|nan|nat|null|none|nil|missing|<na>|\\n|k\. ?a\.|s/[do]|b/d|н/д"
    r"|#n/?[av].*|#(value|div/0|ref|num|null|wert)!|#name\?",
    re.IGNORECASE,
)
_SENTINELS = (-99.99, -999.0, -999.99, -9999.0, -99999.0)
_PARTS = re.compile(
    r"([^\d.,]*(?:(?<=[^\W\d])\. ?)?)([.,]?\d(?:[\d.,' ]*\d)?(?:[eE][-+]?\d+)?)(\D*)"
)
_DIGITS = {
    mark: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}})"
        rf"(?:{re.escape(mark)}\d+)?(?:[eE][-+]?\d+)?"
    )
    for mark, group in [(".", ","), (",", r"\.")]
}
_UNGROUP = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}
_LOOKALIKES = str.maketrans("−–’", "--'", "\u200b\u200e\u200f\ufeff")
_MONEY = {"zł", "kr", "kč", "ft", "fr", "sfr", "rs", "p", "gbx", "tl", "руб", "円", "元", "원"}


class Numbers(NamedTuple):
    values: Array  # NaN for a gap, and for what is not a number
    strays: Any  # whether each cell is neither a number nor a gap
    units: Any  # each cell's "%", currency or "", or None if no cell has a unit
    mark: str  # the decimal mark
    doubt: str = ""  # a sentence, if no cell proves the mark


def is_gap(cell: Cell) -> bool:
    return isinstance(cell, str) and _GAP.fullmatch(cell.strip()) is not None


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(_marks(cell))


def _take_apart(text: str) -> tuple[int, str, str] | None:
    """The sign, the unit and the digits."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_LOOKALIKES)
    found = _PARTS.fullmatch(text.strip())
    around = found and _surroundings(found[1], found[3])
    return (*around, found[2]) if found and around else None


def _is_unit(text: str) -> bool:
    if re.fullmatch("[A-Z]{3}", text) and text.casefold() not in _MONEY:
        from babel.numbers import is_currency

        return is_currency(text)
    sign = re.fullmatch(r"[A-Z]{0,3}\W", text) and unicodedata.category(text[-1]) == "Sc"
    return bool(sign) or text.casefold() in ("", "%", *_MONEY)


@cache
def _surroundings(before: str, after: str) -> tuple[int, str] | None:
    """The sign and the unit that the text on both sides of the digits gives, if it gives any."""
    brackets = "(" in before and ")" in after
    both = (before + after).replace("(", "", brackets).replace(")", "", brackets)
    signs = both.count("-") + brackets
    unit = re.sub(r"""[-+.\s'"=]""", "", both)
    return (-1 if signs else 1, unit) if signs < 2 and _is_unit(unit) else None


def _marks(text: str) -> str:
    """The decimal marks under which `text` is a number."""
    written = _take_apart(text)
    return "".join(m for m in ".," if _DIGITS[m].fullmatch(written[2])) if written else ""


def evident_mark(cells: Iterable[Cell]) -> str | None:
    """The decimal mark that most of the telling cells have: 1,5 tells, and 1,500 does not."""
    telling = (_marks(cell) for cell in cells if isinstance(cell, str))
    votes = list(islice((marks for marks in telling if len(marks) == 1), 99))
    return max(".,", key=votes.count) if votes else None


def blanked(values: Array, *codes: float) -> Array:
    """`values` with NaN for the usual codes of a gap, and for `codes`."""
    return np.where(np.isin(values, [*_SENTINELS, *codes]), np.nan, values)


def parse(cells: Any, mark: str, missing: Sequence[str] = ()) -> Numbers:
    """Read an array of cells whose decimal mark is `mark`. `missing` holds further gap markers."""
    gaps = {word.strip().casefold() for word in missing}
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    read = [_value(cell, mark, gaps) for cell in distinct]
    values, units = np.array([r[0] for r in read], float), np.array([r[1] for r in read], object)
    strays, coded = np.isinf(values), [_value(gap, ".", set())[0] for gap in gaps]
    values = blanked(values, np.inf, -np.inf, *coded)
    return Numbers(values[codes], strays[codes], units[codes] if any(units) else None, mark)


def _value(cell: Cell, mark: str, gaps: set[str]) -> tuple[float, str]:
    """The number and its unit. A gap is NaN, and anything else is infinite."""
    if not isinstance(cell, str):
        return cell, ""
    if gaps and cell.strip().casefold() in gaps:
        return np.nan, ""
    if cell.removeprefix("-").replace(mark, "", 1).isdecimal():
        return float(cell.replace(",", ".")), ""
    if (written := _take_apart(cell)) and _DIGITS[mark].fullmatch(written[2]):
        return written[0] * float(written[2].translate(_UNGROUP[mark])), written[1]
    return np.nan if is_gap(cell) else np.inf, ""


def smoothest(cells: Any, usual: str, missing: Sequence[str]) -> Numbers:
    """For cells that either mark can read, the reading in which 998 is not next to 1.002."""
    first, other = (parse(cells, mark, missing) for mark in (usual, ".,".replace(usual, "")))
    logs = (np.log10(abs(read.values[abs(read.values) > 0])) for read in (first, other))
    jumps = [abs(np.diff(each)).max(initial=0) for each in logs]
    return other if jumps[1] < jumps[0] - 1 else first
