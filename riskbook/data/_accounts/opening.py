"""Opening a user's table that holds no prices: holdings, exchange rates or a desk's record."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from riskbook.data._load import Item, keywords
from riskbook.data._reader import cells, existing, numbers, roles, series
from riskbook.data._reader.columns import Column, Table
from riskbook.data._reader.grid import Grid
from riskbook.data._reader.options import KEYWORDS, Options, from_keywords
from riskbook.data._reader.report import Log


class Opened(NamedTuple):
    path: Path
    grid: Grid
    options: Options
    log: Log

    def dated_columns(self, found: Table, wanted: dict[str, Column]) -> pd.DataFrame:
        """The `wanted` columns under their new names, dates ascending, with NaN in the gaps."""
        assets = [roles.Asset(name, column) for name, column in wanted.items()]
        frame = series.frame(series.extract(found, assets, self.options, self.log))
        return frame.reindex(columns=list(wanted))


@contextmanager
def opened(parameter: str, item: Item, notes: Log) -> Iterator[Opened]:
    """The cells of "PATH" or "PATH::KEYWORD=VALUE". Errors and `notes` get the file's name."""
    text, *extras = os.fspath(item).split("::")
    path, log = existing(text), Log()
    try:
        options = from_keywords(**keywords(extras))
        yield Opened(path, cells.load(path, options, log), options, log)
    except ValueError as error:
        how = f' In {parameter}, a keyword follows the path: "{path.name}::KEYWORD=VALUE".'
        wants_keyword = any(f"{keyword}=" in str(error) for keyword in KEYWORDS)
        raise ValueError(f"{path.name}: {error}{how * wants_keyword}") from None
    for keyword, decision in log.decisions.items():
        notes.decide(f"{parameter} {keyword}", decision.value, f"{path.name}: {decision.text}")
    for flag in log.flags:
        notes.flag(f"{path.name}: {flag}")


def amounts(column: Column, file: Opened) -> numbers.Numbers:
    """A column of money or of quantities, in which -999 is a number and not the code for a gap.

    Such numbers are not near their neighbours as prices are. So if no cell proves the decimal mark,
    it is a comma in a file of semicolons, and otherwise a point.
    """
    read, options, separator = column.numbers, file.options, file.grid.separator
    if read.doubt:
        read = numbers.parse(column._written, "," if separator == ";" else ".", options.missing)
        written = "[.]" if separator == "," else "[.,]"  # there, a quoted comma groups thousands
        for place in [n for n, text in enumerate(column.texts) if re.search(written, text)][:1]:
            file.log.flag(
                f"{column.texts[place]!r} under {column.title!r} was read as "
                f"{read.values[place]:.10g}. If that is wrong, put "
                f"::decimal={'.,'.strip(read.mark)} after the file's name."
            )
    values = read.values.copy()
    for place in np.flatnonzero(np.isnan(values) & ~read.strays).tolist():
        if column.texts[place] not in options.missing:
            values[place], _ = numbers._value(column._written[place], read.mark, set())
    return read._replace(values=values)
