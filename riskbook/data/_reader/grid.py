"""The grid of cells that every kind of file becomes. Places count from 0."""

import csv
import io
import unicodedata
from collections.abc import Collection, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

Cell = str | float  # only workbooks and Parquet have floats
Row = Sequence[Cell]


def text_of(cell: Cell) -> str:
    """A cell as text, with no ".0" on a workbook's whole numbers."""
    return cell.strip() if isinstance(cell, str) else repr(cell).removesuffix(".0")


def name_of(cell: Cell) -> str:
    """A cell as a name, which is the same whatever its spaces and however its accents are coded."""
    return unicodedata.normalize("NFC", " ".join(text_of(cell).split()))


def cut(line: str, separator: str, most: int = -1) -> list[str]:
    """The cells of a line. Past its last quotation mark, no more than `most` cuts are made."""
    if not (end := line.rfind('"') + 1):
        return line.split(separator, most)
    *quoted, last = next(csv.reader([line[:end]], delimiter=separator, skipinitialspace=True))
    first, *rest = line[end:].split(separator, most)
    return [*quoted, last + first, *rest]


class Grid:
    """Rows of cells, of any lengths. `separator` is empty unless they come from text."""

    def __init__(self, records: Sequence[Any], separator: str = "") -> None:
        self.records, self.separator = records, separator

    def __len__(self) -> int:
        return len(self.records)

    def _cells(self, record: Any, most: int = -1) -> Any:
        return record

    @cached_property
    def rows(self) -> list[Row]:
        return list(map(self._cells, self.records))

    def row(self, place: int) -> list[str]:
        return list(map(str.strip if self.separator else text_of, self._cells(self.records[place])))

    def take(self, places: Any) -> "Grid":
        return type(self)([self.records[place] for place in places], self.separator)

    def without(self, places: Collection[int]) -> "Grid":
        """The same with some rows emptied, so that the others keep their numbers."""
        kept = ["" if place in places else row for place, row in enumerate(self.records)]
        return type(self)(kept, self.separator)

    def column(self, place: int) -> list[Cell]:
        rows = self.rows if place > 20 else (self._cells(one, place + 1) for one in self.records)
        return [row[place] if place < len(row) else "" for row in rows]

    def columns(self, width: int, decimal: str) -> list[Any]:
        """At least `width` columns, as arrays: of floats if that is cheap, or else of the cells."""
        return [np.array(self.column(n), object) for n in range(max(width, *map(len, self.rows)))]

    def sample(self, top: int = 0) -> list[list[str]]:
        """Filled rows from the top, the middle and the end, all of one width, to judge a layout."""
        size = len(self)
        edge = min(150, 5 + 1500 // max(1, len(self.row(size // 2))))
        places = {*range(min(max(top, edge), size)), *range(max(size - edge, 0), size)}
        rows = [self.row(place) for place in sorted(places.union(range(0, size, size // edge + 1)))]
        width = max(map(len, rows))
        return [row + [""] * (width - len(row)) for row in rows if any(row)]


class Lines(Grid):
    """A grid whose records are lines of text, cut on demand: a string for each cell is slow."""

    def _cells(self, record: str, most: int = -1) -> Row:
        return cut(record, self.separator, most)

    def columns(self, width: int, decimal: str) -> list[Any]:
        text = "\n".join(self.records).encode()
        style = {"sep": self.separator, "decimal": decimal, "skipinitialspace": b" " in text}
        style |= {"na_values": ["", ".", "NA", "N/A", "NaN", "null"], "keep_default_na": False}
        try:
            frame = pd.read_csv(io.BytesIO(text), names=range(width), low_memory=False, **style)
        except pd.errors.ParserError:  # some row is wider
            return super().columns(width, decimal)
        # Words are cut again if pandas took any of them for a gap or a truth value.
        plain, words = frame.select_dtypes("number"), frame.select_dtypes(exclude=["number", bool])
        found = {n: words[n].to_numpy(object) for n in words if not words[n].hasnans}
        found |= dict(zip(plain, plain.to_numpy(float).T, strict=True))
        return [found[n] if n in found else np.array(self.column(n), object) for n in range(width)]
