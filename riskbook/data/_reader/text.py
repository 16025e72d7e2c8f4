"""From bytes of text to a grid: the encoding, the separator and quotation marks."""

import csv
import re
from collections.abc import Iterable
from itertools import islice

from riskbook.data._reader import words
from riskbook.data._reader.dates import is_date
from riskbook.data._reader.grid import Grid, Lines, Row, cut
from riskbook.data._reader.numbers import is_number
from riskbook.data._reader.options import Options
from riskbook.data._reader.report import Log

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
# UTF-32 comes first, because one of its byte-order marks starts with UTF-16's.
_MARKS = {"utf-32": (b"\xff\xfe\0\0", b"\0\0\xfe\xff"), "utf-16": (b"\xff\xfe", b"\xfe\xff")}
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1254", "cp932", "gb18030", "cp949", "big5")
_OTHER_FORMATS = {
    r"%PDF": "a PDF",
    r"(?i)\s*<(!doctype|html|\?xml|table|head|meta)": "a web page or XML",
    r'\s*(\{\s*"|\[\s*[\[{])': "JSON",
}


def decode(raw: bytes, options: Options, log: Log) -> str:
    encoding = options.encoding or _evident_encoding(raw)
    guessed = "" if encoding else ", which is a guess: check the names"
    encoding = encoding or _code_page(raw)
    try:
        text = raw.decode(encoding, "strict" if options.encoding else "replace").lstrip("\ufeff")
    except UnicodeError as error:
        remedy = "Pass its encoding, or save it as CSV in UTF-8."
        raise ValueError(f"it is not {encoding} text ({error}). {remedy}") from None
    found = [name for pattern, name in _OTHER_FORMATS.items() if re.match(pattern, text[:200])]
    if found or "\0" in text[:4096].rstrip("\x1a\0"):
        fault = f"it is {found[0] if found else 'a binary file'}, not a table of text or a workbook"
        raise ValueError(f"{fault}. Save or download the data as CSV or .xlsx.")
    log.decide("encoding", encoding, f"The text is {encoding}{guessed}.")
    return text.rstrip("\x1a\0").replace("\0", "") if "\0" in text else text.rstrip("\x1a")


def _evident_encoding(raw: bytes) -> str | None:
    if marked := [encoding for encoding, mark in _MARKS.items() if raw.startswith(mark)]:
        return marked[0]
    head = raw[:2000]
    for offset, encoding in enumerate(["utf-16-be", "utf-16-le"]):
        if head[offset::2].count(0) > 0.3 * len(head) and not head[1 - offset :: 2].count(0) > 9:
            return encoding
    # A stray byte does not change the encoding of a file that is otherwise UTF-8.
    text = "" if raw.isascii() else raw.decode(errors="replace")
    broken = text.count("\ufffd")
    sound = len(text) - len(text.encode("ascii", "ignore")) - broken
    return "utf-8" if raw.startswith(b"\xef\xbb\xbf") or sound >= 3 * broken else None


def _code_page(raw: bytes) -> str:
    """The code page that spells known headings, or else the likeliest one for the text."""
    from charset_normalizer import from_bytes

    sample = b"\n".join([line for line in raw.splitlines() if not line.isascii()][:200])

    def known(encoding: str) -> int:
        try:
            cells = re.split(r"[,;|\t\n]", sample.decode(encoding))
        except UnicodeError:
            return -1
        return sum(c.strip('"\r ').lower() in words.KNOWN for c in cells if not c.isascii())

    if known(best := max(_CODE_PAGES, key=known)) > 0:
        return best
    # Statistics need more than the odd accent or currency sign, which Western text has.
    if known("cp1252") == 0 and not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"
    match = from_bytes(sample, cp_isolation=[*_CODE_PAGES, "cp1253", "mac_roman"]).best()
    return match.encoding if match else "latin-1"


def split(text: str, options: Options, log: Log) -> Grid:
    """Cut `text` into cells. The separator " " stands for any run of spaces and tabs."""
    text = text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
    lines = text.split("\n")[: -1 if text.endswith("\n") else None]
    separator = options.separator or _separator(lines)
    name = _SEPARATORS.get(separator, repr(separator))
    log.decide("separator", separator, f"Cells are separated by {name}.")
    if separator == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    unpaired = '"' in text and any(line.count('"') % 2 for line in lines)
    simple = not unpaired and separator != " " and separator.isascii()
    grid = Lines(lines, separator) if simple else Grid(_records(lines, separator), separator)
    if '"' in text and not any(grid.row(n)[1:] for n in range(len(grid))):  # whole lines in quotes
        inner = "\n".join(map(str, grid.column(0)))
        return split(inner, options, log) if inner.count('"') < text.count('"') else grid
    return grid


def likeness(rows: Iterable[Row]) -> tuple[int, int, int]:
    """How many rows of several cells have a date and a number, two numbers, and any number."""
    starts = [row[:30] for row in rows if len(row) > 1]
    counts = [(row, len(list(islice(filter(is_number, row), 2)))) for row in starts]
    dated = sum(any(map(is_date, row)) for row, numbers in counts if numbers)
    return dated, sum(n > 1 for _, n in counts), sum(n > 0 for _, n in counts)


def _separator(lines: list[str]) -> str:
    """The mark that cuts the lines into dates and numbers. Titles and notes have no vote."""
    if declared := re.match(r'"?sep=(.)"?(\s|$)', lines[0], re.IGNORECASE):
        return declared[1]
    totals, sample = {}, [line[:2000] for line in lines[:60] + lines[60 :: len(lines) // 40 + 1]]
    for mark in _SEPARATORS:
        spaced = (line.replace("\t", " ").strip() if mark == " " else line for line in sample)
        dated, paired, numbered = likeness(cut(line, mark, 30) for line in spaced if mark in line)
        totals[mark] = 16 * dated + 8 * paired + numbered
    best = max(total for mark, total in totals.items() if mark != " ")
    mark = next(mark for mark in totals if totals[mark] >= best / 2) if best else ","
    mixed = mark == "\t" and any(_is_spaced(line) for line in lines if " " in line)
    return " " if mixed or totals[" "] > 4 * best else mark


def _is_spaced(line: str) -> bool:
    """Whether a line of nothing but dates and numbers has spaces where a tab should be."""
    joined = any(not (is_number(c) or is_date(c)) for c in line.split("\t") if " " in c.strip())
    values = joined and all(is_number(part) or is_date(part) for part in line.split())
    return values and ("\t" in line or is_date(line.split()[0]))


def _records(lines: list[str], separator: str) -> list[Row]:
    """The rows, where a quoted cell may span lines, but not lines that are rows of data."""
    rows: list[Row] = []
    try:
        ended = (line + "\n" for line in lines)
        for row in csv.reader(ended, delimiter=separator, skipinitialspace=True):
            inside = [line for cell in row if "\n" in cell for line in cell.split("\n")[1:20]]
            if inside and likeness(line.split(separator) for line in inside)[0]:
                raise csv.Error
            rows.append(row)
    except csv.Error:
        fault = f"row {len(rows) + 1} opens a quotation mark that swallows the rows after it"
        raise ValueError(f"{fault}. Close or remove it.") from None
    return rows
