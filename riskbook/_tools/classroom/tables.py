"""Small tables that a teacher exported or typed: the roster and the marks."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from riskbook._tools import UserError
from riskbook._tools.classroom import grid

_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\ufeff]")
_TITLE_ROWS = 30  # the headings are no further down than this


@dataclass(frozen=True)
class Table:
    """Headings, and the rows beneath by their numbers in the file. No row is the shorter."""

    headings: list[str]
    rows: dict[int, list[str]]
    notes: list[str]

    def column(self, heading: str) -> int | None:
        keys = [squash(each) for each in self.headings]
        return keys.index(squash(heading)) if squash(heading) in keys else None

    def columns(self, headings: list[str]) -> list[int]:
        """The columns of those of the `headings` that the table has, in that order."""
        return [column for heading in headings if (column := self.column(heading)) is not None]


def squash(text: str) -> str:
    """Only the letters and digits, with no case and no accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text.casefold())))


def whole(text: str) -> str:
    """A whole number without the ".0" that some programs add."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", text)


def read(
    path: Path, known: Callable[[str], bool], wanted: str, encoding: str | None = None
) -> Table:
    """The table under the row with the most `known` headings. `wanted` tells the user of them."""
    if not path.is_file():
        raise UserError(f"There is no file {path}.")
    try:
        readings, notes = grid.readings(path, encoding)
    except ValueError as error:
        raise UserError(f"{path} cannot be read: {error}") from None
    best, most = None, 0
    for reading in readings:
        rows = [list(map(_text, row)) for row in reading]
        for place, row in enumerate(rows[:_TITLE_ROWS]):
            # A title has no mark to split it at, but a row split at the wrong mark has.
            score = sum(known(squash(cell)) for cell in row if not re.search(r"[;|\t]", cell))
            if score > most:
                best, most = _table(rows, place, notes), score
    if best is None:
        raise UserError(f"{path} has no row of headings. {wanted}")
    return best


def _table(rows: list[list[str]], place: int, notes: list[str]) -> Table:
    headings = rows[place]
    while not headings[-1]:
        headings = headings[:-1]
    body = {
        number: row + [""] * (len(headings) - len(row))
        for number, row in enumerate(rows[place + 1 :], place + 2)
        if squash("".join(row)) and row != rows[place]
    }
    notes = notes + [
        f"Row {number} has a damaged character, shown as \ufffd. Correct it in the file."
        for number, row in body.items()
        if "\ufffd" in "".join(row)
    ]
    return Table(headings, body, notes)


def _text(cell: str) -> str:
    text = _INVISIBLE.sub("", unicodedata.normalize("NFC", cell)).strip()
    if formula := re.fullmatch(r'="(.*)"', text):  # how exports keep an id's leading zeros
        return formula[1]
    return re.sub(r"^'(?=\s*[=+@-])", "", text)  # the guard that `csv_bytes` adds
