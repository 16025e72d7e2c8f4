"""Timing the command line, on a copy of the book that has no outputs and no compiled kernels."""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from riskbook._tools.notebook.chapters import book_root

IMPORTS = "import numpy, pandas, scipy.stats, matplotlib.pyplot"
COLD = "`riskbook build`, with nothing compiled or executed"
UNCHANGED = "`riskbook build`, with nothing changed"
RUN = "`riskbook run var-and-shortfall`"
# The most seconds for each, given those of the imports.
GOALS = {COLD: lambda _: 300, UNCHANGED: lambda _: 3, RUN: lambda imports: 3 * imports}


def time_commands():
    """The seconds that the usual imports take, and each command's description and seconds."""
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        for name in ("riskbook", "notebooks", "book"):
            shutil.copytree(book_root() / name, root / name, ignore=lambda *_: ["__pycache__"])
        for name in ("_config.yml", "_toc.yml"):
            shutil.copy(book_root() / name, root)

        def seconds(*arguments):
            command, began = [sys.executable, *arguments], time.perf_counter()
            environment = os.environ | {"PYTHONPATH": folder}
            environment.pop("PYTHONDONTWRITEBYTECODE", None)
            subprocess.run(command, cwd=root, env=environment, check=True, stdout=subprocess.PIPE)
            return time.perf_counter() - began

        def median(*arguments):
            return statistics.median(seconds(*arguments) for _ in range(5))

        build, run = ("-m", "riskbook", "build"), ("-m", "riskbook", "run", "var-and-shortfall")
        rows = [(COLD, seconds(*build))]
        rows.append((UNCHANGED, median(*build)))
        with (root / "book" / "notation.md").open("a") as page:
            page.write("\nOne more sentence.\n")
        rows.append(("`riskbook build`, after an edit to a page's prose", seconds(*build)))
        # In turn, so that a machine whose speed drifts slows both alike.
        pairs = [(seconds("-c", IMPORTS), seconds(*run)) for _ in range(9)]
        imports, runs = zip(*pairs, strict=True)
        rows.append((RUN, statistics.median(runs)))
        rows.append(("`riskbook --help`", median("-m", "riskbook", "--help")))
        return statistics.median(imports), rows
