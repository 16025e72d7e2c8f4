"""The executed chapters that a build uses, each kept until something that it depends on changes."""

import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any

import nbformat

from riskbook._progress import progress, report
from riskbook._tools import UserError
from riskbook._tools.notebook.chapters import Chapter
from riskbook._tools.notebook.execute import CellError, execute, read
from riskbook._tools.notebook.fingerprint import fingerprint
from riskbook._tools.notebook.kernels import share_cores
from riskbook._tools.notebook.painter import Painter


class Cache:
    """A folder of executed notebooks."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def path(self, chapter: Chapter) -> Path:
        return self.folder / f"{chapter.name}.ipynb"

    def is_fresh(self, chapter: Chapter) -> bool:
        try:
            stored = read(self.path(chapter)).metadata["riskbook"]["fingerprint"]
        except (OSError, ValueError, KeyError):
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
        workers, threads = share_cores(len(stale))
        # Long notebooks tend to be slow, and a slow one started last would leave cores idle.
        stale.sort(key=lambda chapter: -chapter.path.stat().st_size)
        pool = ThreadPoolExecutor(workers)  # each thread only waits for its own kernel
        with Painter() as painter:
            try:
                jobs = {pool.submit(self._execute, each, threads, painter): each for each in stale}
                for job in progress(as_completed(jobs), "Executing", len(jobs), "chapter"):
                    try:
                        outcome = f"{job.result():.0f} s"
                    except CellError as error:
                        outcome, partial = "failed", self._partial(jobs[job])
                        failures.append(f"{error}\nThe partial notebook is {partial}")
                    report(f"  {jobs[job].name}: {outcome}")
            finally:
                pool.shutdown(cancel_futures=True)
        if failures:
            raise UserError("\n".join(failures))
        return stale

    def _partial(self, chapter: Chapter) -> Path:
        return self.folder / f"{chapter.name}.partial.ipynb"

    def _execute(self, chapter: Chapter, threads: int, painter: Painter) -> float:
        started, key = time.perf_counter(), fingerprint(chapter)
        partial = self._partial(chapter)
        notebook = execute(chapter, partial, threads=threads, painter=painter)
        notebook.metadata["riskbook"] = {"fingerprint": key}
        nbformat.write(notebook, partial)
        partial.replace(self.path(chapter))
        return time.perf_counter() - started
