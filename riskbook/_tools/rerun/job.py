"""One run of a chapter, as a value that can travel to another machine and return as files."""

import base64
import hashlib
import platform
import tempfile
import time
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cache, partial
from pathlib import Path
from typing import Any

import riskbook
from riskbook import __version__
from riskbook._sources import NAMES, path_in
from riskbook._tools import UserError, files
from riskbook._tools.notebook import parameters
from riskbook._tools.notebook.chapters import Chapter
from riskbook._tools.notebook.execute import CellError, executing, recorded
from riskbook._tools.notebook.fingerprint import library_versions

FORMAT = 1  # of a run's record

_FILES = ("data", "holdings", "rates")  # the parameters that may name a user's file


def file_names(name: str) -> tuple[str, str, str]:
    """The notebook, page and record of a run of the chapter called `name`."""
    return f"{name}.ipynb", f"{name}.html", f"{name}.run.json"


def _named_file(parameter: str, item: Any) -> Path | None:
    """The file that an item of a parameter names, or None for bundled data and for no item."""
    if not (item and isinstance(item, str)) or item in NAMES:
        return None
    if (path := path_in(item)).is_file():
        return path
    if riskbook.data.file_path(item) is None:  # a pair of currencies; last, as it loads pandas
        return None
    kinds = "not a file"
    if parameter == "data":
        kinds = f"neither a file nor {', '.join(NAMES)} or a pair like eurchf"
    raise UserError(
        f"{parameter} names {str(path)!r}, which is {kinds}. Paths start from {Path.cwd()}."
    )


def _page_writer(chapter: Chapter) -> Any:
    """It takes a second or two to load and to get ready, which it can do while the kernel works."""
    from riskbook._tools.notebook.page import Writer

    return Writer(cell["source"] for cell in chapter.cells("code"))


@dataclass(frozen=True)
class Job:
    """A notebook, its new parameter values, and the content of each data file that they name."""

    name: str
    notebook: bytes
    values: dict[str, Any]
    data: dict[str, bytes] = field(repr=False)
    version: str = __version__

    @classmethod
    def of(cls, chapter: Chapter, values: dict[str, Any], read: Any = Path.read_bytes) -> "Job":
        """Read what the run needs now, so that a missing file is refused before anything runs."""
        declared, data = parameters.declared(chapter), {}
        for name in (name for name in _FILES if name in declared):
            named = values.get(name, declared[name].default)
            for item in named if isinstance(named, list) else [named]:
                if path := _named_file(name, item):
                    data[item] = read(path)
        return cls(chapter.name, chapter.path.read_bytes(), values, data)

    @property
    def hashes(self) -> dict[str, str]:
        return {item: hashlib.sha256(content).hexdigest() for item, content in self.data.items()}

    def compute(self, *, away: bool = False, **options: Any) -> dict[str, bytes]:
        """Run it, and return its files by name. A run that fails has no page.

        `away` means on a machine that lacks the user's files: it then works on copies of them.
        """
        if self.version != __version__:
            raise UserError(
                f"A worker has riskbook {__version__}, not {self.version}. Install the same one."
            )
        notebook_name, page_name, record_name = file_names(self.name)
        started, clock = datetime.now(UTC), time.perf_counter()
        with tempfile.TemporaryDirectory(prefix="riskbook-") as scratch:
            chapter, target = Chapter(Path(scratch, notebook_name)), Path(scratch, ".run.ipynb")
            chapter.path.write_bytes(self.notebook)
            used = {name: each.default for name, each in parameters.declared(chapter).items()}
            used |= self.values
            values = self.values
            if away:
                options["folder"] = Path(scratch)
                values = values | self._unpack(Path(scratch), used)
            headline: dict[str, str] = {}
            results, error = {}, ""
            writer = cache(partial(_page_writer, chapter))
            try:
                with executing(chapter, target, values, meanwhile=writer, **options) as executed:
                    results[page_name] = writer().write(executed, chapter.title).encode()
            except CellError as failure:
                error = str(failure)
            else:
                for numbers in recorded(executed, "headline"):
                    headline |= numbers
                for name, content in recorded(executed, "file"):
                    results[Path(name).name] = base64.b64decode(content)
            results[notebook_name] = target.read_bytes()
        record = {
            "riskbook_format": FORMAT,
            "chapter": self.name,
            "status": "failed" if error else "done",
            "error": error,
            "parameters": used,
            "seed": used.get("seed"),
            "headline": headline,
            "data_sha256": self.hashes,
            "notebook_sha256": hashlib.sha256(self.notebook).hexdigest(),
            "versions": {
                "riskbook": __version__,
                "python": platform.python_version(),
                **library_versions(),
            },
            "started": started.isoformat(timespec="seconds"),
            "seconds": round(time.perf_counter() - clock, 1),
        }
        return results | {record_name: files.json_text(record).encode()}

    def _unpack(self, folder: Path, used: dict[str, Any]) -> dict[str, Any]:
        """Write the data files under `folder`, and return the parameters that name them."""
        moved = {}
        for number, (item, content) in enumerate(self.data.items()):
            path, separator, column = item.partition("::")
            copy = Path(f"data-{number}", path.replace("\\", "/").rpartition("/")[2])
            (folder / copy).parent.mkdir()
            (folder / copy).write_bytes(content)
            moved[item] = copy.as_posix() + separator + column

        def renamed(value: Any) -> Any:
            return [*map(renamed, value)] if isinstance(value, list) else moved.get(value, value)

        return {name: renamed(used[name]) for name in _FILES if name in used}
