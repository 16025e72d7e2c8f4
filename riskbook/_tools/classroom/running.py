"""Deciding which submissions need to be run, and running them side by side."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any

from riskbook import __version__
from riskbook._progress import progress
from riskbook._tools.classroom import marking, submissions, work
from riskbook._tools.classroom.course import Course
from riskbook._tools.classroom.kernel import Kernel
from riskbook._tools.classroom.record import Record, digest
from riskbook._tools.classroom.release import Released
from riskbook._tools.notebook.kernels import share_cores

_MOST_WORKERS = 8  # unless the teacher asks for more: each kernel may take 4 GB


def _parameters(of: Course, released: Released, record: Record) -> dict[str, str]:
    """The parameters that the student worked with, if those were theirs to have."""
    notebook = submissions.parse(record.file)
    if notebook.posted and notebook.owner in record.student.identifiers:
        return released.drawn(of, notebook.owner)
    return released.parameters(of, record.student)


def _key(of: Course, released: Released, record: Record, timeout: float) -> str:
    """A digest of all that a result depends on."""
    stalled = any(status == "timeout" for status, _ in record.result.get("events", []))
    cells = [(cell.source, cell.points, cell.name) for cell in released.assignment.cells]
    inputs = [record.current, cells, _parameters(of, released, record), stalled and timeout]
    return digest(json.dumps(inputs).encode())


def stale(of: Course, released: Released, record: Record, timeout: float) -> bool:
    """Whether a student's notebook has yet to be run against the assignment as it stands."""
    return bool(record.current) and record.result.get("key") != _key(of, released, record, timeout)


def _whose(notebook: submissions.Notebook, of: Course, record: Record) -> list[tuple[str, str]]:
    """The status of a notebook that does not name its sender."""
    owner = notebook.owner.casefold()
    if owner in record.student.identifiers or not notebook.ours:
        return []
    if notebook.posted and not any(owner in student.identifiers for student in of.students):
        return [("unknown id", f"{owner!r} was entered" if owner else "none was entered")]
    return [("another's notebook", f"it was made for {notebook.owner}")]


def run_all(
    of: Course,
    released: Released,
    records: list[Record],
    timeout: float,
    workers: int | None,
    again: bool,
) -> None:
    """Run each submission whose result is missing or stale, and save it as soon as it ends."""
    stop = threading.Event()

    def one(record: Record) -> dict[str, Any]:
        notebook, values = submissions.parse(record.file), _parameters(of, released, record)
        done = work.read(notebook.cells, released.assignment, released.blanks, values)
        done.events[:0] = _whose(notebook, of, record)
        return marking.mark(done, released.assignment, values, lambda: Kernel(stop), timeout)

    waiting = [r for r in records if r.current and (again or stale(of, released, r, timeout))]
    if not waiting:
        return
    print(f"Running {len(waiting)} submission(s) as you, with no sandbox.", flush=True)
    pool = ThreadPoolExecutor(workers or min(share_cores(len(waiting))[0], _MOST_WORKERS))
    try:
        futures = {pool.submit(one, record): record for record in waiting}
        for future in progress(as_completed(futures), "Grading", len(futures), "notebook"):
            record = futures[future]
            if error := future.exception():  # whatever one submission does must not stop the rest
                record.failure = str(error) or type(error).__name__
            else:
                record.result = future.result()
                record.result |= {
                    "key": _key(of, released, record, timeout),
                    "riskbook": __version__,
                }
                record.save()
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
