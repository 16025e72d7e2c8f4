"""Executing one notebook through papermill, and reading what it recorded."""

import re
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from riskbook._progress import waiting
from riskbook._tools import UserError
from riskbook._tools.notebook.chapters import Chapter
from riskbook._tools.notebook.kernels import starting_kernel
from riskbook._tools.notebook.painter import Painter


class CellError(UserError):
    """A notebook stopped before its end."""


@contextmanager
def executing(
    chapter: Chapter,
    target: Path,
    values: dict[str, Any] | None = None,
    *,
    progress: bool = False,
    folder: Path | None = None,
    threads: int | None = None,
    painter: Painter | None = None,
    provisioner: Any = None,
    meanwhile: Callable[[], object] = lambda: None,
) -> Iterator[Any]:
    """Execute `chapter` into `target`, and give the notebook while its kernel shuts down.

    `target` keeps the cells that ran even if one fails. The kernel works in `folder`, or else the
    user's, and computes on at most `threads` threads. Several notebooks can share a `painter`, and
    a Jupyter `provisioner` to launch their kernels. `meanwhile` runs in a thread beside the cells.
    """
    code = [cell["source"] for cell in chapter.cells("code")]
    with (
        waiting("Executing" if progress else "", len(code), "cell") as steps,
        starting_kernel(folder, threads, provisioner) as kernel,
        nullcontext(painter) if painter else Painter() as painter,
    ):
        from riskbook._tools.notebook import engine  # papermill loads while the kernel starts

        aside = ThreadPoolExecutor(1)

        def started() -> None:  # one job after the other, to leave the kernel a core of its own
            if any("moving_figure(" in source for source in code):
                aside.submit(painter.warm_up)
            aside.submit(meanwhile)

        helpers = {"kernel": kernel, "painter": painter, "on_start": started, "steps": steps}
        try:
            with aside:
                notebook = engine.run(chapter.path, target, values or {}, **helpers)
        except engine.Stopped as why:
            raise CellError(f"{chapter.name} stopped{_section(read(target))}:\n  {why}") from None
        yield notebook


def execute(*arguments: Any, **options: Any) -> Any:
    """The notebook from `executing`, once its kernel is gone."""
    with executing(*arguments, **options) as notebook:
        return notebook


def _section(notebook: Any) -> str:
    """Under which heading the failed cell is, if a cell failed."""
    place = ""
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            for heading in re.findall(r"^#+ (.+)", cell.source, re.MULTILINE):
                place = f' under "{heading}"'
        elif any(output.output_type == "error" for output in cell.get("outputs", [])):
            return place
    return ""


def read(path: Path) -> Any:
    """The notebook at `path`."""
    import nbformat

    return nbformat.read(path, as_version=4)


def outputs(notebook: Any) -> list[Any]:
    """Every output of every cell, in order."""
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def recorded(notebook: Any, kind: str) -> list[Any]:
    """What the calls of `compare` (kind "ledger") or `headline` (kind "headline") left behind."""
    records = [output.get("metadata", {}).get("riskbook", {}) for output in outputs(notebook)]
    return [record[kind] for record in records if kind in record]
