"""papermill, on a kernel that is already starting."""

import logging
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any

import papermill
from nbclient.exceptions import DeadKernelError
from papermill.clientwrap import PapermillNotebookClient
from papermill.engines import Engine, papermill_engines

from riskbook._progress import Steps
from riskbook._stills import VEGA_LITE
from riskbook._tools.notebook.kernels import dismiss
from riskbook._tools.notebook.painter import Painter, lacks_still


class Stopped(Exception):
    """Why the notebook did not reach its end."""


class _Engine(Engine):
    """Unlike papermill's own, it adds the still pictures, and does not save after every cell."""

    @classmethod
    def execute_managed_notebook(
        cls,
        nb_man: Any,
        kernel_name: str,
        *,
        kernel: Any,
        painter: Painter,
        on_start: Callable[[], object],
        steps: Steps,
        **_: Any,
    ) -> None:
        pictures = []

        def after_cell(cell: Any, **_: Any) -> None:
            steps.done += "injected-parameters" not in cell.metadata.get("tags", [])
            for output in filter(lacks_still, cell.outputs):
                pictures.append((output, painter.draw(output.data[VEGA_LITE])))

        client = PapermillNotebookClient(
            nb_man,
            km=kernel,
            kernel_name=kernel_name,
            timeout=None,
            startup_timeout=180,
            log=logging.getLogger("papermill"),
            on_notebook_start=lambda **_: on_start(),
            on_cell_executed=after_cell,
        )
        path, nb_man.output_path = nb_man.output_path, None
        try:
            client.execute()
            dismiss(kernel)
        finally:
            if client.kc:
                client.kc.stop_channels()
            nb_man.output_path = path
        for output, picture in pictures:
            if error := picture.exception():
                raise Stopped(textwrap.shorten(f"A figure could not be drawn: {error}", 600))
            output.data["image/png"] = picture.result()


papermill_engines.register("riskbook", _Engine)
logging.getLogger("papermill").setLevel(logging.CRITICAL)  # we check names and report failures


def run(source: Path, target: Path, values: dict[str, Any], **helpers: Any) -> Any:
    """The executed notebook, which is also saved as `target`. The helpers are the engine's."""
    try:
        return papermill.execute_notebook(
            _literal(source),
            _literal(target),
            parameters=values,
            kernel_name="python3",
            language="python",
            progress_bar=False,  # its bar stands still during a long cell
            engine_name="riskbook",
            **helpers,
        )
    except papermill.PapermillExecutionError as error:
        raise Stopped(textwrap.shorten(f"{error.ename}: {error.evalue}", 600)) from None
    except DeadKernelError:
        raise Stopped("The kernel died. If memory ran out, choose smaller sizes.") from None


def _literal(path: Path) -> str:
    """papermill takes a path for a template, in which a brace must be doubled."""
    return str(path).replace("{", "{{").replace("}", "}}")
