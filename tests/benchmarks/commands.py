"""Timing the command line, on a copy of the book that has no outputs and no compiled kernels."""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import nbformat

from riskbook._tools.notebook.chapters import book_root, chapters


def time_commands():
    """Yield each command's description, seconds and goal."""
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        for name in ("riskbook", "notebooks", "book"):
            shutil.copytree(book_root() / name, root / name, ignore=lambda *_: ["__pycache__"])
        for name in ("_config.yml", "_toc.yml"):
            shutil.copy(book_root() / name, root)

        def seconds(*arguments):
            command, began = [sys.executable, "-m", "riskbook", *arguments], time.perf_counter()
            environment = os.environ | {"PYTHONPATH": folder}
            subprocess.run(command, cwd=root, env=environment, check=True, stdout=subprocess.PIPE)
            return time.perf_counter() - began

        def duration(chapter):
            executed = nbformat.read(root / "_build" / "executed" / chapter.path.name, 4)
            return executed.metadata.papermill.duration

        yield "`riskbook build`, with nothing compiled or executed", seconds("build"), 300
        slowest = max(chapters(root), key=duration)
        notebook = nbformat.read(slowest.path, 4)
        next(cell for cell in notebook.cells if cell.cell_type == "code").source += "\n# edited"
        nbformat.write(notebook, slowest.path)
        yield (
            f"again, after a code edit in the slowest chapter, `{slowest.name}`",
            seconds("build"),
            60,
        )
        yield "`riskbook --help`", statistics.median(seconds("--help") for _ in range(5)), 0.5
