"""The files in a folder or a zip of submissions, and the notebooks in them."""

import io
import json
import re
import time
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from riskbook._tools import UserError
from riskbook._tools.classroom import class_notebook
from riskbook._tools.classroom.cells import Cell, cells_of

_LARGEST = 50_000_000  # bytes of one file
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError)


@dataclass(frozen=True)
class File:
    name: str  # its path inside the folder or zip
    content: bytes
    saved: float = 0
    problem: str = ""


@dataclass(frozen=True)
class Notebook:
    cells: list[Cell]
    owner: str  # the student and the assignment that it says it was made for
    assignment: str
    posted: bool  # it is the one for the whole class, and `owner` is the id typed into it

    @property
    def ours(self) -> bool:
        return bool(self.owner) or self.posted


def parse(file: File) -> Notebook:
    """The notebook in a file. Raises ValueError with a reason that the student can read."""
    if file.problem or not file.content.strip():
        raise ValueError(file.problem or "the file is empty")
    try:
        content = json.loads(file.content)
        cells = cells_of(content)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        notebook = file.name.lower().endswith(".ipynb")
        raise ValueError("the notebook is damaged" if notebook else "it is no notebook") from None
    code = "\n".join(cell.source for cell in cells)
    try:
        stamp = content["metadata"]["riskbook"]
        owner, assignment = str(stamp["student"]), str(stamp["assignment"])
    except (KeyError, TypeError):  # some editors drop a notebook's metadata
        found = re.search(r"^# Made for student '([^'\\]*)'$", code, re.MULTILINE)
        owner, assignment = found[1] if found else "", ""
    posted = not owner and (bool(assignment) or class_notebook.MARKER in code)
    owner = class_notebook.typed_id(cells) if posted else owner
    return Notebook(cells, owner.encode(errors="replace").decode(), assignment, posted)


def gather(source: Path) -> list[File]:
    """Every file. Archives are read in memory, so no name in one can reach the disk."""
    if not source.exists():
        raise UserError(f"There is no folder or file {source}.")
    if source.is_file() and source.suffix.lower() == ".zip":
        try:
            with zipfile.ZipFile(source) as archive:
                found = list(_members(archive, ""))
        except _ZIP_ERRORS as error:
            raise UserError(f"{source} is damaged ({error}). Download it again.") from None
    else:
        base = source if source.is_dir() else source.parent
        paths = sorted(source.rglob("*")) if source.is_dir() else [source]
        named = {path.relative_to(base).as_posix(): path for path in paths if path.is_file()}
        found = [_from_disk(name, path) for name, path in named.items() if _wanted(name)]
    if not found:
        raise UserError(f"{source} holds no files.")
    return [inner for file in found for inner in _unpacked(file)]


def _wanted(name: str) -> bool:
    return not any(
        (part.startswith(".") and part != "..") or part in ("__MACOSX", "__pycache__", "Thumbs.db")
        for part in PurePosixPath(name).parts
    )


def _from_disk(name: str, path: Path) -> File:
    name = name.encode(errors="replace").decode()
    try:
        if path.stat().st_size > _LARGEST:
            return File(name, b"", problem="the file is larger than 50 MB")
        return File(name, path.read_bytes(), path.stat().st_mtime)
    except OSError as error:
        return File(name, b"", problem=f"the file cannot be opened ({error.strerror})")


def _members(archive: zipfile.ZipFile, prefix: str, ending: str = "") -> Iterator[File]:
    for member in archive.infolist():
        name = prefix + member.filename.replace("\\", "/")
        if member.is_dir() or not _wanted(name) or not name.lower().endswith(ending):
            continue
        if member.file_size > _LARGEST:
            yield File(name, b"", problem="the file is larger than 50 MB")
            continue
        try:
            yield File(name, archive.read(member), time.mktime((*member.date_time, 0, 0, -1)))
        except _ZIP_ERRORS:
            yield File(name, b"", problem="the file is damaged or locked inside its zip")


def _unpacked(file: File) -> list[File]:
    """The notebooks in a zip that a student handed in, or else the file itself."""
    if file.name.lower().endswith(".zip"):
        try:
            with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
                if sum(member.file_size for member in archive.infolist()) <= 4 * _LARGEST:
                    return list(_members(archive, f"{file.name}/", ".ipynb")) or [file]
        except _ZIP_ERRORS:
            pass
    return [file]
