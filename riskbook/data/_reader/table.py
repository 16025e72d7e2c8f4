"""The second stage: from a grid to typed columns, without the titles and notes around them."""

import re
from collections.abc import Callable
from itertools import takewhile
from typing import Any

import numpy as np

from riskbook.data._reader import dates, dating, headings, words
from riskbook.data._reader.columns import Table, typed
from riskbook.data._reader.dates import is_date
from riskbook.data._reader.grid import Grid, name_of
from riskbook.data._reader.numbers import is_gap, is_number
from riskbook.data._reader.options import Options
from riskbook.data._reader.report import Log, count, listed, runs, skipping, some

_NEARLY_A_DATE = re.compile(r"\d[-/.]\w+[-/.]\w|^\d{7,9}$|^\d+\W+\w+\W+\d+$")


def dated(grid: Grid, options: Options, log: Log) -> Table:
    """The table whose rows have dates."""
    grid, skipped = _skipped(grid, options)
    sources = dating.find(grid, options)
    texts = [source.texts(grid) for source in sources]
    if hidden := headings.other_tables(grid, texts[0], sources[0].places[0], options, log):
        grid = grid.without(hidden)
        sources = dating.find(grid.take(n for n in range(len(grid)) if n not in hidden), options)
        texts = [source.texts(grid) for source in sources]
    trimmed = [(s, _trimmed(grid, s, own)) for s, own in zip(sources, texts, strict=True)]
    found = {s.places[0]: dates.parse(own, s.style, options, log) for s, own in trimmed}
    places = np.flatnonzero(np.any([read.shaped for read in found.values()], axis=0))
    if not len(places):
        raise ValueError("no row has both a date and a number. Download or export it again.")
    for read, own in zip(found.values(), texts, strict=True):
        if len(bad := np.flatnonzero(read.shaped & np.isnat(read.stamps))):
            raise _bad_dates(bad + 1, own, "pass another date_order, " * bool(options.date_order))

    body, taken = grid.take(places), {place for source in sources for place in source.places}
    columns = typed(body, taken, options)
    others = [column for column in columns if column.place not in taken]
    numeric = [column.place for column in others if column.numeric]
    above = [grid.row(place) for place in range(places[0])]
    short = grid.separator == " " and above and len(above[-1]) == len(columns) - 1 > 1
    if short and not any(map(words.names_dates, above[-1])):  # spaces hide an empty first cell
        above = [[] for _ in above[1:]] + [["", *above[-1]]]
    head = headings.find(above, min(found), numeric, len(columns), options)
    for column in columns:
        column.label, column.owner = head.labels[column.place], head.owners[column.place]
    found = {n: dates.Dates(d.stamps[places], d.shaped[places], *d[2:]) for n, d in found.items()}
    table = Table(others, head.labels, places + 1, found, grid.separator)
    _check_widths(body, table, above[head.row - 1] if head.row else [])
    skipped += _other_rows(grid, table, texts[0], head.used, log)

    _say(head.row, skipped, log)
    named = some([f"{n + 1} ({head.labels[n]!r})".removesuffix(" ('')") for n in sorted(taken)], 8)
    chosen: Any = [n + 1 for n in sources[0].places] if len(taken) > 1 else min(taken) + 1
    whose = "Each asset has its own dates," if sources[1:] else "Dates are"
    text = f"{whose} in column{'s' * (len(taken) > 1)} {named}."
    log.decide("date_column", None if sources[1:] else chosen, text)
    return table


def undated(grid: Grid, known: Callable[[str], bool], options: Options, log: Log) -> Table:
    """The filled rows under the one with the most `known` headings, or all if no row has any."""
    grid, skipped = _skipped(grid, options)
    scores = [sum(map(known, map(name_of, grid.row(n)))) for n in range(min(len(grid), 60))]
    header = int(np.argmax([0, *scores])) if options.header is None else options.header
    filled = [place for place in range(len(grid)) if any(grid.row(place))]
    if not (places := [place for place in filled if place >= header]):
        raise ValueError("it has no rows of data. Fill it in, or export it again.")
    columns = typed(body := grid.take(places), set(), options)
    head = list(map(name_of, grid.row(header - 1))) if header else []
    labels = head + [""] * (len(columns) - len(head))
    for column in columns:
        column.label = labels[column.place]
    table = Table(columns, labels, np.array(places) + 1, {}, grid.separator)
    _check_widths(body, table, head)
    _say(header, skipped + [place + 1 for place in filled if place + 1 < header], log)
    return table


def _skipped(grid: Grid, options: Options) -> tuple[Grid, list[int]]:
    lines = [n for first, last in options.skip_rows for n in range(first, min(last, len(grid)) + 1)]
    return grid.without({line - 1 for line in lines}) if lines else grid, lines


def _say(header: int, skipped: list[int], log: Log) -> None:
    text = f"The headings are in row {header}." if header else "There are no headings."
    log.decide("header", header, text)
    text = f"Rows skipped: {some(runs(skipped), 8)}." if skipped else "No rows are skipped."
    log.decide("skip_rows", runs(skipped), text)


def _trimmed(grid: Grid, source: dating.Source, texts: list[str]) -> list[str]:
    """`texts` from the first to the last run of dated rows that holds a number, unlike a title."""

    def end(places: range) -> int:
        run = None
        for place in places:
            row, text = grid.row(place), texts[place]
            if is_number(text.partition(" ")[0]) if source.style else is_date(text):
                run = place if run is None else run
                if any(is_number(cell) for n, cell in enumerate(row) if n not in source.places):
                    return run
            elif any(row):
                run = None
        return places.stop

    first, stop = end(range(len(grid))), end(range(len(grid) - 1, -1, -1)) + 1
    return [text if first <= place < stop else "" for place, text in enumerate(texts)]


def _bad_dates(lines: Any, texts: list[str], remedy: str = "") -> ValueError:
    return ValueError(
        f"row {lines[0]} has {listed([texts[lines[0] - 1]])} where a date should be, and it "
        f"is not one by the rule that fits the other rows. Correct {count(len(lines), 'such row')}"
        f", {remedy}or pass {skipping(lines)}."
    )


def _check_widths(body: Grid, table: Table, head: list[str]) -> None:
    """A separator inside a number, or an empty cell between spaces, shifts the cells after it."""
    width = max([*(n for n, label in enumerate(table.labels) if label), *table.dates, 0]) + 1
    width = width if table.separator in ", " else max(width, len(head))
    spaced = table.separator == " "
    if not table.separator or (head and not spaced and len(table.labels) == width):
        return
    widths = np.array(list(map(len, body.rows)))
    width = width if head else int(np.bincount(widths).argmax())
    for place in np.flatnonzero(widths != width if spaced else widths > width).tolist():
        row = body.row(place)
        if spaced or any(map(is_number, row[width:])):
            raise ValueError(
                f"row {table.lines[place]} ({row[min(table.dates, default=0)]}) has {len(row)} "
                f"cells, but the table has {width} columns. Put quotes around any number or "
                f"heading that holds {table.separator!r}, and give every column a heading."
            )


def _other_rows(grid: Grid, table: Table, texts: list[str], used: set[int], log: Log) -> list[int]:
    """The numbers of the rows that are skipped. Those that may be data are refused or flagged."""
    first, last = table.lines[[0, -1]]
    rows = {n + 1: grid.row(n) for n in np.delete(np.arange(len(grid)), table.lines - 1).tolist()}
    repeats = [row for line, row in rows.items() if line < first]
    rows = {line: row for line, row in rows.items() if line not in used and any(row)}
    numeric, numbered = [column.place for column in table.columns if column.numeric], set()
    for line, row in rows.items():
        values = [row[place] for place in numeric if place < len(row) and not is_gap(row[place])]
        if not values or (row[0].startswith("#") and not is_gap(row[0])):
            continue
        if all(map(is_number, values)):
            numbered.add(line)
        elif first < line < last and row not in repeats:
            remedy = f"skip_rows={line} for a note, or skip_rows='{line}-' for another table"
            raise ValueError(f"row {line} ({listed(row, 4)}) interrupts the data. Pass {remedy}.")
    touching = {*takewhile(numbered.__contains__, range(first - 1, 0, -1))}
    touching |= {*takewhile(numbered.__contains__, range(last + 1, len(grid) + 1))}
    near = {line for line in numbered if _NEARLY_A_DATE.search(texts[line - 1])}
    if bad := sorted({line for line in numbered if first < line < last} | (near & touching)):
        raise _bad_dates(bad, texts)
    parts = {line: words.fold(" ".join(rows[line])).split() for line in touching | near}
    doubtful = sorted(n for n in parts if not any(words.among(w, "summary") for w in parts[n]))
    if any(line in (first - 1, last + 1) or (line in near and line > last) for line in doubtful):
        fault = ("Rows {} were" if doubtful[1:] else "Row {} was").format(some(runs(doubtful), 8))
        fault += f" skipped, because {listed([texts[doubtful[0] - 1]])} is not a date"
        log.flag(f"{fault}. If that is data, give it a date, or else pass {skipping(doubtful)}.")
    return list(rows)
