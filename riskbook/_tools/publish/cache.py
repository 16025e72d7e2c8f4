"""The executed chapters that a build uses, each kept until something that it depends on changes."""

import json
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, contextmanager
from itertools import zip_longest
from pathlib import Path
from typing import Any

from riskbook._progress import progress, report
from riskbook._tools import UserError
from riskbook._tools.notebook.chapters import Chapter
from riskbook._tools.notebook.execute import CellError, execute, read
from riskbook._tools.notebook.fingerprint import fingerprint
from riskbook._tools.notebook.kernels import share_cores
from riskbook._tools.notebook.painter import Painter
from riskbook._tools.publish.forking import CAN_FORK, forking


def in_running_order(chapters: list[Chapter]) -> list[Chapter]:
    """One chapter from each part in turn, the longest first.

    Two chapters of one part that start together would both compile the same kernels. And long
    notebooks tend to be slow: a slow one that starts last leaves the other cores idle.
    """
    parts: dict[Path, list[Chapter]] = {}
    for chapter in sorted(chapters, key=lambda chapter: -chapter.path.stat().st_size):
        parts.setdefault(chapter.path.parent, []).append(chapter)
    return [chapter for turn in zip_longest(*parts.values()) for chapter in turn if chapter]


@contextmanager
def _shared(chapters: int) -> Iterator[tuple[ThreadPoolExecutor, dict[str, Any]]]:
    """The threads that wait for the kernels, and the options that all chapters execute with."""
    workers, threads = share_cores(chapters)
    with ExitStack() as stack:
        options = {"threads": threads, "painter": stack.enter_context(Painter())}
        pool = ThreadPoolExecutor(workers)
        stack.callback(pool.shutdown, cancel_futures=True)  # after the template ends its kernels
        if CAN_FORK and chapters > workers:  # or else a template would spare nobody a wait
            options["provisioner"] = stack.enter_context(forking(threads))
        yield pool, options


class Cache:
    """A folder of executed notebooks."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def path(self, chapter: Chapter) -> Path:
        return self.folder / f"{chapter.name}.ipynb"

    def is_fresh(self, chapter: Chapter) -> bool:
        try:
            notebook = json.loads(self.path(chapter).read_bytes())
            stored = notebook["metadata"]["riskbook"]["fingerprint"]
        except (OSError, ValueError, KeyError, TypeError):
            return False
        return bool(stored == fingerprint(chapter))

    def notebook(self, chapter: Chapter) -> Any:
        """The chapter as it is written now, with its stored outputs."""
        current = read(chapter.path)
        done = (cell for cell in read(self.path(chapter)).cells if cell.cell_type == "code")
        for cell in current.cells:
            if cell.cell_type == "code":
                twin = next(done)
                cell.outputs, cell.execution_count = twin.outputs, twin.execution_count
        return current

    def refresh(self, chapters: list[Chapter]) -> list[Chapter]:
        """Execute the stale chapters, one on each core, and return them."""
        stale = [chapter for chapter in chapters if not self.is_fresh(chapter)]
        print(f"Chapters: {len(stale)} to execute, {len(chapters) - len(stale)} up to date")
        self.folder.mkdir(parents=True, exist_ok=True)
        failures = []
        with _shared(len(stale)) as (pool, options):
            jobs = {pool.submit(self._execute, c, options): c for c in in_running_order(stale)}
            for job in progress(as_completed(jobs), "Executing", len(jobs), "chapter"):
                try:
                    outcome = f"{job.result():.0f} s"
                except CellError as error:
                    outcome, partial = "failed", self._partial(jobs[job])
                    failures.append(f"{error}\nThe partial notebook is {partial}")
                report(f"  {jobs[job].name}: {outcome}")
        if failures:
            raise UserError("\n".join(failures))
        return stale

    def _partial(self, chapter: Chapter) -> Path:
        return self.folder / f"{chapter.name}.partial.ipynb"

    def _execute(self, chapter: Chapter, options: dict[str, Any]) -> float:
        started, key = time.perf_counter(), fingerprint(chapter)
        partial = self._partial(chapter)
        notebook = execute(chapter, partial, **options)
        notebook.metadata["riskbook"] = {"fingerprint": key}
        partial.write_text(json.dumps(notebook), encoding="utf-8")
        partial.replace(self.path(chapter))
        return time.perf_counter() - started
