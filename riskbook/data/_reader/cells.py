"""The first stage: from a file's bytes to a grid of cells."""

import gzip
import io
import zipfile
import zlib
from datetime import date, time
from pathlib import Path
from typing import Any

import pandas as pd

from riskbook.data._reader import text
from riskbook.data._reader.grid import Cell, Grid, text_of
from riskbook.data._reader.options import Options
from riskbook.data._reader.report import Log, listed

_XML_PER_CSV_BYTE = 4  # a sheet's XML is about this much longer than the same table as text


def load(path: Path, options: Options, log: Log) -> Grid:
    """The cells of the file, whatever its extension claims."""
    limit, size = int(options.max_megabytes * 1e6), path.stat().st_size
    _within(size, options)
    with path.open("rb") as stream:
        raw = stream.read(size or limit + 1)  # a pipe has no size
    try:
        if raw.startswith(b"\x1f\x8b"):
            raw = gzip.GzipFile(fileobj=io.BytesIO(raw)).read(limit + 1)
        _within(len(raw), options)
        raw = _unzip(raw, options) if raw.startswith(b"PK\x03\x04") else raw
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise ValueError(f"it is damaged or locked ({error}). Download or save it again.") from None
    if raw.startswith(b"PAR1"):
        return _parquet(raw)
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _sheet(raw, options, log)
    return text.split(text.decode(raw, options, log), options, log)


def _within(size: int, options: Options) -> None:
    if size > options.max_megabytes * 1e6:
        fault = f"it holds more than the limit of {options.max_megabytes:g} MB"
        raise ValueError(f"{fault}. Keep only the data that you need, or raise max_megabytes.")


def _unzip(raw: bytes, options: Options) -> bytes:
    """The one file in an archive. A workbook is an archive too, and stays whole."""
    archive = zipfile.ZipFile(io.BytesIO(raw))
    files = [f for f in archive.infolist() if not f.is_dir() and "__MACOSX" not in f.filename]
    size = sum(file.file_size for file in files)
    if {"[Content_Types].xml", "content.xml"} & set(archive.namelist()):
        _within(size // _XML_PER_CSV_BYTE, options)
        return raw
    if len(files) != 1:
        names = listed(file.filename for file in files)
        raise ValueError(f"it is an archive of {len(files)} files ({names}). Unpack it first.")
    _within(size, options)
    inner = archive.read(files[0])
    return _unzip(inner, options) if files[0].filename.endswith(".xlsx") else inner


def _cell(value: Any) -> Cell:
    if isinstance(value, date | time):
        return value.isoformat()
    return float(value) if type(value) in (int, float) else str(value)


def _parquet(raw: bytes) -> Grid:
    try:
        frame = pd.read_parquet(io.BytesIO(raw))
    except ImportError:
        raise ValueError("it is Parquet, which needs pyarrow. Install that, or use CSV.") from None
    except (OSError, ValueError) as error:
        raise ValueError(f"it is damaged ({error}). Download or save it again.") from None
    if not isinstance(frame.index, pd.RangeIndex):
        frame = frame.reset_index(names=[n or "" for n in frame.index.names], allow_duplicates=True)
    rows = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    headings = [frame.columns.get_level_values(n) for n in range(frame.columns.nlevels)]
    return Grid([list(map(_cell, row)) for row in [*headings, *rows]])


def _sheet(raw: bytes, options: Options, log: Log) -> Grid:
    """The sheet that was asked for, or else the first with a table."""
    names = list(sheets := _sheets(raw))
    if options.sheet is not None:
        by_name = {str(n): name for n, name in enumerate(names, 1)} | {name: name for name in names}
        if str(options.sheet) not in by_name:
            raise ValueError(f"it has no sheet {options.sheet!r}, only {listed(names)}.")
        names = [by_name[str(options.sheet)]]
    scores = {n: text.likeness([*map(_cell, row)] for row in sheets[n][:200]) for n in names}
    dated, paired, _ = map(max, zip(*scores.values(), strict=True))
    test = 0 if dated >= 3 else 1 if paired else 2
    most = max(score[test] for score in scores.values())
    first, *others = (name for name in names if scores[name][test] >= most / 4)
    if most and others:
        fault = f"Only the sheet {first!r} was read, but there is data in {listed(others)} too"
        log.flag(f"{fault}. Pass sheet={first!r} to confirm that, or another name.")
    log.decide("sheet", first, f"The table is on the sheet {first!r}.")
    grid = Grid([list(map(_cell, row)) for row in sheets[first]])
    if not any(row[1:] for row in grid.rows):  # a CSV file that a spreadsheet did not split
        return text.split("\n".join(map(text_of, grid.column(0))), options, log)
    return grid


def _sheets(raw: bytes) -> dict[str, list[list[Any]]]:
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        found = map(book.get_sheet_by_name, book.sheet_names)
        return {each.name: each.to_python(skip_empty_area=False) for each in found}
    except CalamineError as error:
        locked = isinstance(error, PasswordError) or "EncryptedPackage".encode("utf-16-le") in raw
        try:
            return _old_sheets(raw)
        except Exception:  # xlrd raises errors of many kinds on a damaged file
            remedy = "Save it with no password" if locked else "Save it again, as .xlsx or CSV"
            raise ValueError(f"it cannot be opened as a workbook ({error}). {remedy}.") from None


def _old_sheets(raw: bytes) -> dict[str, list[list[Any]]]:
    """An .xls that breaks its format's rules, as some vendors' do. xlrd is the more forgiving."""
    import xlrd

    book = xlrd.open_workbook(file_contents=raw, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            stamp = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return stamp if cell.value >= 1 else stamp.time()
        return "" if cell.ctype in (xlrd.XL_CELL_ERROR, xlrd.XL_CELL_BOOLEAN) else cell.value

    return {each.name: [list(map(value, row)) for row in each] for each in book.sheets()}
