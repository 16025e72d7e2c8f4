"""What the second stage gives: a table of typed columns, each of which is parsed at most once."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from riskbook.data._reader import dating, numbers
from riskbook.data._reader.dates import Dates
from riskbook.data._reader.grid import Grid, name_of
from riskbook.data._reader.numbers import Numbers
from riskbook.data._reader.options import Options


@dataclass(eq=False)
class Column:
    """One column of the table's body. `place` counts from 0 here, and from 1 in messages."""

    place: int
    _cells: Any  # floats if all the cells are plain numbers
    _body: Grid
    _mark: str | None  # the decimal mark that the table as a whole proves
    _options: Options
    label: str = ""  # the heading
    owner: str = ""  # the asset that another header row gives it

    @property
    def title(self) -> str:
        return self.label or f"column {self.place + 1}"

    @cached_property
    def numeric(self) -> bool:
        """Whether at least half of what it holds, gaps apart, is numbers."""
        if self._cells.dtype.kind == "f":
            return not (np.isnan(self._cells[0]) and np.isnan(self._cells).all())
        few = self._cells[:: len(self._cells) // 60 + 1]
        if all(map(numbers.is_gap, few)):
            few = [cell for cell in pd.unique(self._cells) if not numbers.is_gap(cell)][:200]
        return dating.is_numeric(few)

    @cached_property
    def _written(self) -> Any:
        plain = self._cells.dtype.kind == "f"
        return np.array(self._body.column(self.place), dtype=object) if plain else self._cells

    @cached_property
    def texts(self) -> Any:
        """The cells as names."""
        codes, cells = pd.factorize(self._written, use_na_sentinel=False)
        return np.array(list(map(name_of, cells)), dtype=object)[codes]

    @cached_property
    def numbers(self) -> Numbers:
        """The cells as numbers, by the decimal mark that they prove, or else their neighbours."""
        options, separator = self._options, self._body.separator
        if self._cells.dtype.kind == "f" and not options.missing:
            low, high = np.fmin.reduce(self._cells), np.fmax.reduce(self._cells)
            clear = self._mark or (separator == "," and high < 100 * low)
            if clear and -np.inf < low <= high < np.inf:
                values = self._cells if low > -99 else numbers.blanked(self._cells)
                return Numbers(values, np.zeros(len(values), bool), None, self._mark or ".")
        cells = self._written
        mark = options.decimal or numbers.evident_mark(cells) or self._mark
        unsure = (cell for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell))
        if mark or not (example := next(filter(numbers.is_number, unsure), None)):
            return numbers.parse(cells, mark or ".", options.missing)
        usual = "," if "," in example and separator == ";" else "."
        read = numbers.smoothest(cells, usual, options.missing)
        value = read.values[list(cells).index(example)]
        return read._replace(doubt=f" No cell proves it: {example!r} is taken as {value:g}.")


def typed(body: Grid, dated: set[int], options: Options) -> list[Column]:
    """The columns of `body`, which has no titles, headings or notes."""
    sample = body.sample()
    cells = (cell for row in sample for n, cell in enumerate(row[:30]) if n not in dated)
    mark = options.decimal or numbers.evident_mark(cells)
    found = body.columns(max([len(sample[0]), *(place + 1 for place in dated)]), mark or ".")
    return [Column(place, cells, body, mark, options) for place, cells in enumerate(found)]


@dataclass(frozen=True)
class Table:
    """The rows of data in a file, by column."""

    columns: list[Column]  # all but those of the dates
    labels: list[str]  # every heading, by place
    lines: Any  # the number of each row in the file
    dates: dict[int, Dates]  # by place; several if each asset has its own, and none if undated
    separator: str  # empty unless the file is text

    def stamps(self, column: Column) -> Any:
        """The nearest dates to the left of `column`, or else the first."""
        place = max((n for n in self.dates if n < column.place), default=min(self.dates))
        return self.dates[place].stamps

    def find(self, keyword: str, wanted: Any) -> Column:
        """The column with the heading `wanted`, or at that place counting from 1."""
        place = dating.locate(keyword, wanted, self.labels)
        if not (found := [column for column in self.columns if column.place == place]):
            raise ValueError(f"{keyword} names {wanted!r}, but no data is there. Pass another.")
        return found[0]
