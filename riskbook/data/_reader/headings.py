"""Rows of headings: which one names the columns, and which start another table below."""

import re
from itertools import accumulate
from typing import Any, NamedTuple

from riskbook.data._reader import words
from riskbook.data._reader.dates import is_date
from riskbook.data._reader.grid import Grid, name_of
from riskbook.data._reader.numbers import is_gap, is_number
from riskbook.data._reader.options import Options
from riskbook.data._reader.report import Log, some

_REACH = 60  # how far above the data a heading is looked for
_BLOOMBERG = re.compile(r"[A-Z\d/. ]+ (Index|Equity|Curncy|Comdty|Govt|Corp)").fullmatch
_Rows = dict[int, list[str]]  # by their numbers in the file


class Headings(NamedTuple):
    row: int  # counting from 1; 0 for none
    labels: list[str]
    owners: list[str]  # the asset above or below each field, where a second row gives it
    used: set[int]


def find(above: Any, date_column: int, numeric: Any, width: int, options: Options) -> Headings:
    """Choose the row that best names the `numeric` columns, then any row that adds tickers."""
    first = max(len(above) - _REACH, 0) if options.header is None else 0
    rows = {line: row for line, row in enumerate(above[first:], first + 1) if any(row)}
    texts = {n: [*map(name_of, row), *[""] * (width - len(row))] for n, row in rows.items()}
    if options.header is None:
        scores = {line: _score(line, texts, date_column, numeric) for line in texts}
        line = max((n for n in scores if scores[n]), key=scores.__getitem__, default=0)
    elif (line := int(options.header)) and line not in texts:
        fault = f"header={line} must be a filled row above the data, in row {len(above) + 1}"
        raise ValueError(f"{fault}. Rows count from 1, and header=0 means no headings.")
    if not line:
        return Headings(0, [""] * width, [""] * width, set())
    labels = texts.pop(line)
    short = len(above[line - 1]) == width - 1 and labels[0] and width - 1 in numeric
    dated = [place + 1 for place, label in enumerate(labels) if words.names_dates(label)]
    if short and date_column == next(iter(dated), 0):
        labels = ["", *labels[:-1]]  # R writes no heading over its row names
    second, owners = _owners(line, labels, texts, date_column, numeric)
    return Headings(line, labels, owners, {line, second})


def _score(line: int, texts: _Rows, date_column: int, numeric: list[int]) -> tuple[int, ...]:
    """A key by which the likeliest header row is the greatest; empty if this cannot be one."""
    row, corner = texts[line], texts[line][date_column]
    setting = corner.endswith(":") or words.fold(corner) in ("type", "unit", "units", "field")
    dated = words.names_dates(corner)
    keyed = not corner or words.among(corner, "ticker")
    names = [row[column] for column in numeric if row[column] and not is_date(row[column])]
    numbered = dated or keyed  # tickers are numbers in Tokyo, and pandas numbers unnamed columns
    names = [n for n in names if n[0] > "9" or not is_number(n) or (numbered and n.isdecimal())]
    if not names and not (dated and not numeric):
        return ()
    return (
        dated or not all(map(words.is_unit, names)),
        len(names),
        any(not words.meaning(name).asset for name in names[:50]) and not setting,
        dated,
        keyed and len(set(names)) == len(names),
        all(below in texts for below in range(line, max(texts))),
        len(set(names)),
        -line if keyed else line,
    )


def _owners(line: int, labels: list[str], others: _Rows, date_column: int, numeric: Any) -> Any:
    """The row that says whose "Close" each column is, and the asset that it gives each column."""
    names = [labels[column] for column in numeric]
    repeated = len(set(names)) < len(names)
    for other in sorted(others, key=lambda other: (abs(other - line), other)):
        row, corner = others[other], others[other][date_column]
        ticker = words.among(corner, "ticker") and words.fold(corner) not in ("name", "id")
        own = "" if ticker or words.names_dates(corner) else corner
        cells = [*row[:date_column], own, *row[date_column + 1 :], *[""] * len(labels)]
        # A merged cell holds its text only in the first of its columns.
        owners: Any = list(accumulate(cells[: len(labels)], lambda left, text: f"{text or left}"))
        given = [owners[column] for column in numeric]
        if not all(given) or all(map(words.is_unit, given)):
            continue
        if repeated:
            fits = len(set(zip(given, names, strict=True))) == len(names)
        else:
            fielded = any(not words.meaning(name).asset for name in names[:50])
            fits = fielded and len(set(given)) == 1 and bool(ticker or _BLOOMBERG(given[0]))
        if fits:
            return other, owners
    return 0, [""] * len(labels)


def other_tables(grid: Grid, texts: list[str], place: int, options: Options, log: Log) -> set[int]:
    """The rows of the tables that are not to be read. `texts` is the column `place`, of dates."""
    titles = _titles(grid, texts, place, options)
    starts = [*titles, len(grid)]
    names = [f"{n} ({title!r})".removesuffix(" ('')") for n, title in enumerate(titles.values(), 1)]
    chosen = sum(start < (options.header or 0) for start in starts[1:-1])
    if options.table is not None:
        wanted = words.fold(str(options.table))
        found = [n for n, title in enumerate(titles.values()) if wanted in words.fold(title)]
        found = [int(wanted) - 1] if wanted.isdecimal() else found
        if not found or not 0 <= (chosen := found[0]) < len(names):
            raise ValueError(f"it has no table {options.table!r}, only {some(names, 12)}.")
    if len(names) == 1:
        return set()
    log.decide("table", chosen + 1, f"Of {len(names)} tables, table {names[chosen]} is read.")
    if options.table is None and not options.header:
        fault = f"Only table {names[0]} was read. The others are {some(names[1:], 12)}"
        log.flag(f"{fault}. Pass table=1 to confirm that, or another number, or words of a title.")
    return {*range(starts[chosen]), *range(starts[chosen + 1], len(grid))}


def _titles(grid: Grid, texts: list[str], place: int, options: Options) -> dict[int, str]:
    """The title of each table, by the row at which the table starts."""

    def is_data(at: int) -> bool:
        dated = is_date(texts[at]) or re.fullmatch(r"\d{4,}([.,]\d+)?", texts[at])
        return bool(dated) and any(is_number(c) for n, c in enumerate(grid.row(at)) if n != place)

    def key(at: int) -> list[str]:
        return [texts[at], *(c for c in grid.row(at) if not is_number(c) and not is_gap(c))]

    def title(heading: int) -> str:
        return " ".join(grid.row(heading - 1)).strip()[:80] if heading > 0 else ""

    first = next(filter(is_data, range(len(grid))), len(grid))
    titles, above = {0: title(first - 1)}, [grid.row(at) for at in range(first)]
    for at in range(first + 2, len(grid) - 1):
        if texts[at][:1].isdecimal() or is_data(at) or not is_data(at + 1):
            continue
        row, start = grid.row(at), next(filter(is_data, range(at, -1, -1))) + 1
        names = [cell for cell in row if not is_gap(cell) and not re.fullmatch(r"\d\d?", cell)]
        corner = not texts[at] or words.names_dates(texts[at]) or row in above
        if start == at or not names or any(map(is_number, names)) or not corner:
            continue  # it is not a row of headings that is set apart from the data above it
        # Under the same headings, it is the same table unless its rows cannot follow the others.
        before, after = texts[start - 1], texts[at + 1]
        again = (n for n in range(first, start) if texts[n] == after and key(n) == key(at + 1))
        clash = any(grid.row(n) != grid.row(at + 1) for n in again)
        annual = (before + after).isdecimal() and len(before) != len(after)
        if row not in above or annual or (clash and options.duplicates == "refuse"):
            titles[start], above, first = title(at), [row], at + 1
    return titles
