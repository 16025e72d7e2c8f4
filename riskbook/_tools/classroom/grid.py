"""From a teacher's file to rows of text: encodings, separators and workbooks."""

import codecs
import csv
import gzip
import io
import re
import zipfile
import zlib
from pathlib import Path

Rows = list[list[str]]

_LARGEST = 20_000_000  # bytes
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949"]
_OTHER_FORMATS = {"%PDF": "a PDF", r"\s*<": "a web page or XML", r"(?s).*\0": "a binary file"}


def readings(path: Path, encoding: str | None = None) -> tuple[list[Rows], list[str]]:
    """Each way to read a file as a table, and notes for the user. Raises ValueError.

    The readings are the text split at each usual mark, or the sheets of a workbook.
    """
    raw = _content(path)
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        found, notes = _sheets(raw), list[str]()
    else:
        text, notes = _decoded(raw, encoding)
        found = _splits(text)
    for rows in list(found):
        if rows and not any(any(row[1:]) for row in rows):  # a spreadsheet did not split the lines
            found += _splits("\n".join(row[0] if row else "" for row in rows))
    return found, notes


def _content(path: Path) -> bytes:
    """The file's bytes, or those of the one file that is compressed in it."""
    with path.open("rb") as file:
        raw = file.read(_LARGEST + 1)
    size = len(raw)
    try:
        if size <= _LARGEST and raw.startswith(b"\x1f\x8b"):
            size = len(raw := gzip.GzipFile(fileobj=io.BytesIO(raw)).read(_LARGEST + 1))
        elif size <= _LARGEST and raw.startswith(b"PK\x03\x04"):
            archive = zipfile.ZipFile(io.BytesIO(raw))
            members = [each for each in archive.infolist() if "__MACOSX" not in each.filename]
            size = sum(member.file_size for member in members)
            if len(members) == 1 and size <= _LARGEST:
                raw = archive.read(members[0])
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise ValueError(f"it is damaged or locked ({error}). Download it again.") from None
    if size > _LARGEST:
        raise ValueError("it holds more than 20 MB. Keep only the columns that you need.")
    return raw


def _sheets(raw: bytes) -> list[Rows]:
    from python_calamine import CalamineError, CalamineWorkbook

    def text(cell: object) -> str:
        return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        sheets = [book.get_sheet_by_name(name).to_python(False) for name in book.sheet_names]
    except CalamineError as error:
        raise ValueError(
            f"it cannot be opened as a workbook ({error}). Save it as CSV, with no password."
        ) from None
    return [[list(map(text, row)) for row in sheet] for sheet in sheets]


def _decoded(raw: bytes, encoding: str | None) -> tuple[str, list[str]]:
    name, notes = encoding or _evident_encoding(raw), []
    if not name:
        name = _likeliest_code_page(raw)
        notes.append(
            f"The text is read as {name}, which is a guess. "
            "If names come out wrong, save it as UTF-8."
        )
    try:
        text = raw.decode(name, "strict" if encoding else "replace")
    except (UnicodeError, LookupError) as error:
        raise ValueError(
            f"it is not {name} text ({error}). Pass its encoding, or save it as CSV in UTF-8."
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    for pattern, kind in _OTHER_FORMATS.items():
        if re.match(pattern, text[:1000]):
            raise ValueError(f"it is {kind}, not a table. Save or download it as CSV or .xlsx.")
    return text, notes


def _evident_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    for start, encoding in enumerate(["utf-16-be", "utf-16-le"]):
        if raw[start::2].count(0) > 0.3 * len(raw):  # the other half of each Latin letter
            return encoding
    # A stray byte does not change the encoding of a file that is otherwise UTF-8.
    text = raw.decode(errors="replace")
    broken = text.count("\ufffd")
    return "utf-8" if sum(not letter.isascii() for letter in text) >= 4 * broken else None


def _likeliest_code_page(raw: bytes) -> str:
    from charset_normalizer import from_bytes

    # Statistics need more than the odd accent, which is all that Western names have.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", raw):
        return "cp1252"
    match = from_bytes(raw, cp_isolation=[*_CODE_PAGES, "big5", "mac_roman"]).best()
    return match.encoding if match else "latin-1"


def _splits(text: str) -> list[Rows]:
    try:
        return [
            list(csv.reader(io.StringIO(text, newline=None), delimiter=mark, skipinitialspace=True))
            for mark in ",;\t|"
        ]
    except csv.Error:
        raise ValueError("a quotation mark is opened and never closed. Close it.") from None
