"""`riskbook sweep`: a chapter at every point of a grid, resumable after any interruption.

A run's folder appears under its final name only when it is whole, so the folders that exist are
the state of the sweep. The CSV and the index page are derived from them.
"""

import functools
import hashlib
import itertools
import json
import math
import re
import shutil
from contextlib import closing
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from riskbook._progress import progress, report
from riskbook._tools import UserError, files
from riskbook._tools.notebook.chapters import Chapter
from riskbook._tools.notebook.fingerprint import fingerprint
from riskbook._tools.rerun import job as jobs_module
from riskbook._tools.rerun import sweep_summary, workers
from riskbook._tools.rerun.job import Job, file_names

FORMAT = 1  # of a sweep's folder
MAX_RUNS = 10_000

_OURS = re.compile(r"(\.partial-)?run-\d+|sweep\.json|results\.csv|index\.html")


def sweep(
    chapter: Chapter,
    grid: dict[str, list[Any]],
    fixed: dict[str, Any],
    *,
    out: Path | None = None,
    overwrite: bool = False,
    scheduler: str | None = None,
    parallel: int | None = None,
) -> list[str]:
    """Run what is not yet done, and return the lines to report. Raises if any run has failed."""
    if (size := math.prod(map(len, grid.values()))) > MAX_RUNS:
        raise UserError(f"The grid has {size:,} points; the most is {MAX_RUNS:,}. Split it.")
    read = functools.cache(Path.read_bytes)
    jobs = {
        f"run-{number:04}": Job.of(chapter, fixed | dict(zip(grid, point, strict=True)), read)
        for number, point in enumerate(itertools.product(*grid.values()), 1)
    }
    plan = {
        "riskbook_format": FORMAT,
        "chapter": chapter.name,
        "grid": [[name, values] for name, values in grid.items()],
        "fixed": dict(sorted(fixed.items())),
        "data_sha256": {item: h for job in jobs.values() for item, h in job.hashes.items()},
    }
    digest = hashlib.sha256(json.dumps(plan).encode()).hexdigest()[:8]
    folder = out or Path("runs", f"{chapter.name}-sweep-{digest}")
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with FileLock(folder / ".lock", timeout=0):
            _prepare(folder, plan, fingerprint(chapter), overwrite)
            records = _complete(folder, jobs, list(grid), scheduler, parallel)
    except Timeout:
        raise UserError(f"Another sweep is running in {folder}. Wait for it to end.") from None
    lines = [f"Results: {folder / 'results.csv'}", f"Index: {folder / 'index.html'}"]
    if failed := sum(record["status"] != "done" for record in records.values()):
        raise UserError(
            "\n".join([f"{failed} of {size} runs failed. The same command retries them.", *lines])
        )
    return lines


def _prepare(folder: Path, plan: dict[str, Any], code: str, overwrite: bool) -> None:
    """Make `folder` this plan's, without touching another's results unasked."""
    stored = folder / "sweep.json"
    ours = [path for path in folder.iterdir() if _OURS.fullmatch(path.name)]
    if ours and not stored.exists():
        raise UserError(f"{folder} has a {ours[0].name} that no sweep made. Choose another --out.")
    if ours and not overwrite:
        before = files.read_stored(stored, FORMAT)
        if changed := [
            key for key in plan if key != "riskbook_format" and before[key] != plan[key]
        ]:
            raise UserError(
                f"{folder} holds a sweep that differs in: {', '.join(changed)}. "
                "Choose another --out, or add --overwrite."
            )
        if before["code_sha256"] != code:
            print(
                "Note: the chapter, riskbook or a library has changed since this sweep began. "
                "Finished runs are kept; --overwrite starts again."
            )
        ours = [path for path in ours if path.name.startswith(".partial-")]
    for path in ours:
        if path.is_dir():
            _discard(path)
    if overwrite or not stored.exists():
        files.write_whole(stored, files.json_text(plan | {"code_sha256": code}))


def _discard(run: Path) -> None:
    """Rename before deleting, so that a kill midway leaves no half of a run under its name."""
    if not run.name.startswith(".partial-"):
        draft = run.with_name(f".partial-{run.name}")
        shutil.rmtree(draft, ignore_errors=True)
        run = run.rename(draft)
    shutil.rmtree(run, ignore_errors=True)


def _complete(
    folder: Path, jobs: dict[str, Job], axes: list[str], scheduler: str | None, parallel: int | None
) -> dict[str, dict[str, Any]]:
    """Compute the runs that are missing or have failed, and return every run's record."""

    def record(key: str) -> dict[str, Any]:
        path = folder / key / file_names(jobs[key].name)[2]
        if path.exists():
            return files.read_stored(path, jobs_module.FORMAT)
        return {"status": "waiting", "error": "", "headline": {}}

    records = {key: record(key) for key in jobs}
    waiting = {key: job for key, job in jobs.items() if records[key]["status"] != "done"}
    print(f"Runs: {len(waiting)} to do, {len(jobs) - len(waiting)} done", flush=True)
    sweep_summary.write(folder, jobs, axes, records)
    if not waiting:
        return records
    outcomes: Any = (
        workers.cluster(waiting, scheduler) if scheduler else workers.local(waiting, parallel)
    )
    with closing(outcomes):
        for key, outcome in progress(outcomes, "Runs", len(waiting), "run"):
            if isinstance(outcome, BaseException):
                error = f"{type(outcome).__name__}: {outcome}"
                records[key] = {"status": "failed", "error": error, "headline": {}}
            else:
                _store(folder / key, outcome)
                records[key] = record(key)
            status = " ".join(records[key]["error"].split()) or "done"
            report(f"  {key}: {status}")
            sweep_summary.write(folder, jobs, axes, records)
    return records


def _store(run: Path, results: dict[str, bytes]) -> None:
    if run.exists():  # an earlier failure
        _discard(run)
    draft = run.with_name(f".partial-{run.name}")
    draft.mkdir()
    for name, content in results.items():
        files.write_whole(draft / name, content)
    draft.rename(run)
