"""`riskbook run`: one chapter, with other parameters."""

import itertools
import json
import sys
from pathlib import Path
from typing import Any

from riskbook._tools import UserError, files
from riskbook._tools.notebook.chapters import Chapter
from riskbook._tools.rerun.job import Job, file_names


def new_folder(chapter: Chapter) -> Path:
    """Create ``runs/CHAPTER-N`` for the first N that is free."""
    Path("runs").mkdir(exist_ok=True)
    for number in itertools.count(1):
        folder = Path("runs", f"{chapter.name}-{number}")
        try:
            folder.mkdir()
            break
        except FileExistsError:
            continue
    return folder


def run(chapter: Chapter, values: dict[str, Any], out: Path | None, overwrite: bool) -> list[str]:
    """Write the executed notebook, its page and its record, and return the lines to report."""
    job = Job.of(chapter, values)
    folder = out or new_folder(chapter)
    notebook, page, record_path = paths = [folder / name for name in file_names(chapter.name)]
    if notebook.resolve() == chapter.path.resolve():
        raise UserError(f"The run would replace {chapter.path} itself. Choose another --out.")
    if not overwrite and any(path.exists() for path in paths):
        raise UserError(
            f"{folder} already holds a run of {chapter.name}. "
            "Choose another --out, or add --overwrite."
        )
    folder.mkdir(parents=True, exist_ok=True)

    results = job.compute(progress=True)

    record = json.loads(results[record_path.name])
    taken = record_path.exists() and (record["error"] or not overwrite)
    if taken:  # by a run that a failure must not replace, or by one that finished just now
        print(f"Keeping the other run in {folder}", file=sys.stderr)
        folder = new_folder(chapter)
    for name, content in results.items():
        files.write_whole(folder / name, content)
    if record["error"]:
        raise UserError(f"{record['error']}\nThe partial notebook is {folder / notebook.name}")
    return [
        *(f"{name} = {float(value):.6g}" for name, value in record["headline"].items()),
        f"Notebook: {folder / notebook.name}",
        f"Page: {folder / page.name}",
        *(f"Table: {folder / name}" for name in results if name.endswith(".csv")),
    ]
