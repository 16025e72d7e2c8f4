"""Executing one notebook through papermill, and reading what it recorded."""

import logging
import os
import re
import tempfile
import textwrap
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from papermill.engines import NBClientEngine, papermill_engines

from riskbook._imports import COLLECT_AFTER
from riskbook._threads import cores
from riskbook._tools import UserError
from riskbook._tools.notebook.chapters import Chapter

THREAD_LIMITS = ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")

_LONGEST_FOLDER = 70  # bytes; a socket's whole path may have 103 on macOS


class OwnKernelManager(AsyncKernelManager):
    """Starts the interpreter that is running now, whatever `python3` kernels are installed."""

    def __init__(self, **options: Any) -> None:
        super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **options)
        if os.name == "posix":  # a private folder's sockets: no port for two kernels to race for
            roomy = len(os.fsencode(tempfile.gettempdir())) <= _LONGEST_FOLDER
            folder = None if roomy else "/tmp"
            self._sockets = tempfile.TemporaryDirectory(prefix="riskbook-", dir=folder)
            self.transport, self.ip = "ipc", os.path.join(self._sockets.name, "kernel")


class _SaveAtTheEnd(NBClientEngine):
    """papermill's own engine writes the whole file before and after each cell."""

    @classmethod
    def execute_managed_notebook(cls, nb_man: Any, *arguments: Any, **options: Any) -> Any:
        path, nb_man.output_path = nb_man.output_path, None
        try:
            return super().execute_managed_notebook(nb_man, *arguments, **options)
        finally:
            nb_man.output_path = path


papermill_engines.register("riskbook", _SaveAtTheEnd)


class CellError(UserError):
    """A notebook stopped before its end."""


def share_cores(jobs: int, workers: int | None = None) -> tuple[int, int]:
    """How many kernels to run at once, and how many threads each of them may use."""
    workers = max(1, min(workers or cores(), jobs))
    return workers, max(1, cores() // workers)


def execute(
    chapter: Chapter,
    target: Path,
    values: dict[str, Any] | None = None,
    *,
    progress: bool = False,
    folder: Path | None = None,
    threads: int | None = None,
) -> Any:
    """Execute `chapter` into `target`, which keeps the cells that ran even if one fails.

    The kernel works in `folder`, or else the user's, and computes on at most `threads` threads.
    """

    class Manager(OwnKernelManager):
        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            limits = dict.fromkeys(THREAD_LIMITS, str(threads)) if threads else {}
            await super().start_kernel(**options, env=os.environ | limits, cwd=folder)

    logging.getLogger("papermill").setLevel(logging.CRITICAL)  # we check names and report failures
    try:
        return papermill.execute_notebook(
            _literal(chapter.path),
            _literal(target),
            parameters=values or {},
            kernel_name="python3",
            language="python",
            progress_bar=progress,
            engine_name="riskbook",
            start_timeout=180,
            extra_arguments=[
                "--IPKernelApp.log_level=CRITICAL",  # it logs its own shutdown
                f"--IPKernelApp.exec_lines=__import__('gc').set_threshold({COLLECT_AFTER})",
            ],
            kernel_manager_class=Manager,
        )
    except papermill.PapermillExecutionError as error:
        message = textwrap.shorten(f"{error.ename}: {error.evalue}", 600)
        place = _section(read(target))
    except DeadKernelError:
        message, place = "The kernel died. If memory ran out, choose smaller sizes.", ""
    raise CellError(f"{chapter.name} stopped{place}:\n  {message}")


def _literal(path: Path) -> str:
    """papermill takes a path for a template, in which a brace must be doubled."""
    return str(path).replace("{", "{{").replace("}", "}}")


def _section(notebook: Any) -> str:
    """Under which heading the failed cell is."""
    place = ""
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            for heading in re.findall(r"^#+ (.+)", cell.source, re.MULTILINE):
                place = f' under "{heading}"'
        elif any(output.output_type == "error" for output in cell.get("outputs", [])):
            break
    return place


def read(path: Path) -> Any:
    """The notebook at `path`."""
    return nbformat.read(path, as_version=4)


def outputs(notebook: Any) -> list[Any]:
    """Every output of every cell, in order."""
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def recorded(notebook: Any, kind: str) -> list[Any]:
    """What the calls of `compare` (kind "ledger") or `headline` (kind "headline") left behind."""
    records = [output.get("metadata", {}).get("riskbook", {}) for output in outputs(notebook)]
    return [record[kind] for record in records if kind in record]
