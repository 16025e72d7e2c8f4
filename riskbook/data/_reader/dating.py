"""Which columns of a grid hold the dates."""

import re
from itertools import filterfalse
from typing import Any, NamedTuple

from riskbook import _checks
from riskbook.data._reader import dates, words
from riskbook.data._reader.dates import is_clock, is_date
from riskbook.data._reader.grid import Grid, text_of
from riskbook.data._reader.numbers import is_gap, is_number
from riskbook.data._reader.options import Options
from riskbook.data._reader.report import listed

_PARTS = ("year", "month", "day")
_DECIMAL = re.compile(r"-?\d{1,7}([.,]\d*)?(e-\d+)?").fullmatch  # neither a written date nor a word


class Source(NamedTuple):
    """Where one column of dates is written."""

    places: tuple[int, ...]  # one column, or the year's, the month's and perhaps the day's
    style: str | None = None  # how bare numbers stand for dates
    clock: int | None = None  # the column of the times of day

    def texts(self, grid: Grid) -> list[str]:
        parts = [[text_of(c).removesuffix(".0") for c in grid.column(n)] for n in self.places]
        rows = zip(*parts, strict=True)
        texts = ["-".join([*row, "1"][:3]) for row in rows] if parts[1:] else parts[0]
        for place, cell in enumerate(grid.column(self.clock) if self.clock else ()):
            if ":" in (clock := text_of(cell)):
                texts[place] = f"{texts[place].removesuffix('T00:00:00')} {clock}"
        return texts


def locate(keyword: str, wanted: Any, labels: list[str]) -> int:
    """The column with the heading `wanted`, or at that place counting from 1."""
    text = str(wanted)
    for key in (str.strip, words.fold):
        found = [place for place, label in enumerate(labels) if label and key(label) == key(text)]
        if len(found) > 1:
            remedy = f"Give {keyword} the place of one, such as {found[0] + 1}."
            raise ValueError(f"{len(found)} columns are headed {text!r}. {remedy}")
        if found:
            return found[0]
    if (place := text.removeprefix("column ")).isdecimal() and 1 <= int(place) <= len(labels):
        return int(place) - 1
    named = [label for label in labels if label]
    known, hint = listed(named, 20) or f"1 to {len(labels)}", _checks.suggestion(wanted, named)
    raise ValueError(f"{keyword} names {wanted!r}, but the columns are {known}.{hint}")


def is_numeric(cells: Any) -> bool:
    """Whether at least half of `cells`, gaps apart, are numbers."""
    filled = [cell for cell in cells if cell != "" and not is_gap(cell)]
    return bool(filled) and 2 * sum(map(is_number, filled)) >= len(filled)


def find(grid: Grid, options: Options) -> list[Source]:
    """The dates of the table: several sources if each asset has its own."""
    if not len(grid) or not (sample := grid.sample(top=20)):
        raise ValueError("it is empty. Download or export it again.")
    columns, headed, written = list(zip(*sample, strict=True)), [], {}
    for place, cells in enumerate(columns):
        texts = list(filterfalse(_DECIMAL, cells))
        headed.append(any(words.names_dates(text) for text in texts if text in cells[:60]))
        figures = [text for text in texts if re.search(r"\d", text)]
        if any(map(is_date, figures[:: len(figures) // 20 + 1])):
            hits, bare = list(filter(is_date, figures)), len(cells) - len(texts)
            if 2 * len(hits) >= len(figures) + bare or (headed[place] and len(hits) > 1):
                written[place] = len(set(hits))
    if options.date_column:
        places = tuple(_named(wanted, sample) for wanted in options.date_column)
        bare = len(places) == 1 and places[0] not in written
        found = [Source(places, dates.numbering(columns[places[0]], True) if bare else None)]
    else:
        most = max(written.values(), default=0)
        # A column of few distinct dates holds maturities, dividend days or the day of the download.
        found = [Source((c,)) for c, n in written.items() if n > most / 10 and (n > 1 or most == 1)]
        found = (most < 2 and _unwritten(sample, headed)) or found
    if not found and not any(is_number(cell) for row in sample for cell in row):
        raise ValueError("it has no rows with a date and a number. Check it, or pass separator.")
    if not found:
        raise ValueError(
            f"no column holds dates; a typical row is {listed(sample[len(sample) // 2])}. Write "
            "dates such as 2024-01-31 in one column, or pass separator, or date_column, which may "
            "list the columns of year, month and day."
        )
    chosen = [next((source for source in found if headed[source.places[0]]), found[0])]
    taken = {source.places[0] for source in found}
    for source in found:
        last, place = chosen[-1].places[0], source.places[0]
        between = (columns[c] for c in range(last + 1, place) if c not in taken)
        if headed[place] == headed[last] and any(map(is_numeric, between)):
            chosen.append(source)
    for at, source in enumerate(chosen):
        place = max(source.places) + 1
        if place < len(columns) and 2 * sum(map(is_clock, columns[place])) > len(sample):
            chosen[at] = source._replace(clock=place)
    return chosen


def _named(wanted: Any, sample: list[list[str]]) -> int:
    key = words.fold(str(wanted))
    row = next((row for row in sample if key in map(words.fold, row)), sample[0])
    return locate("date_column", wanted, [""] * len(row) if key.isdecimal() else row)


def _unwritten(sample: list[list[str]], headed: list[bool]) -> list[Source]:
    """Dates that are bare numbers, or that are split over columns."""
    if any(sum(map(is_date, row)) >= 4 for row in sample[:20]):
        raise ValueError("its dates run across a row. Transpose it, so that they run down.")
    columns = list(zip(*sample, strict=True))
    filled = [place for place, cells in enumerate(columns) if any(cells)]
    tried = [place for place in filled if headed[place]] or sorted({filled[0], filled[-1]})
    styles = {place: dates.numbering(columns[place], headed[place]) for place in tried}
    found = [Source((place,), style) for place, style in styles.items() if style]
    for row in sample[:60] if not found or found[0].style == "years" else []:
        year, month, day = ([n for n, c in enumerate(row) if words.among(c, p)] for p in _PARTS)
        if year and month:
            return [Source((year[0], month[0], *day[:1]))]
        if year and dates.numbering(columns[year[0]], True) == "years":
            return [Source((year[0],), "years")]
    return found if any(headed) else found[:1]
