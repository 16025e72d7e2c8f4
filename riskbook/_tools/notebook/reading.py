"""An executed notebook, arranged for a web page. The site and a rerun's page share this."""

import copy
import json
from typing import Any

from nbformat import v4

from riskbook._stills import VEGA_LITE

_FOLD = {"code_prompt_show": "Show the solution", "code_prompt_hide": "Hide the solution"}


def for_reading(notebook: Any) -> Any:
    """A copy with each answer inside its solution's fold, and each moving figure as HTML."""
    notebook = copy.deepcopy(notebook)
    cells: list[Any] = []
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [each for out in _joined(cell.outputs) for each in _without_vega(out)]
        tags = cell.metadata.get("tags", [])
        if "hide-cell" in tags:
            cell.metadata["mystnb"] = _FOLD
        if "answer" in tags:
            cells[-1].outputs += cell.get("outputs", [_display("text/markdown", cell.source)])
        else:
            cells.append(cell)
    notebook.cells = cells
    return notebook


def _display(mime: str, content: str) -> Any:
    return v4.new_output("display_data", {mime: content})


def _joined(outputs: list[Any]) -> list[Any]:
    """A cell that prints slowly sends its lines in several outputs. Make them one."""
    joined: list[Any] = []
    for output in outputs:
        if output.output_type == "stream" and joined and joined[-1].get("name") == output.name:
            joined[-1].text += output.text
        else:
            joined.append(output)
    return joined


def _without_vega(output: Any) -> list[Any]:
    """The still picture, followed by the chart that moving.js puts in its place."""
    if (chart := output.get("data", {}).pop(VEGA_LITE, None)) is None:
        return [output]
    text = json.dumps(chart, separators=(",", ":")).replace("<", r"\u003c")
    script = f'<script type="application/json" class="rb-chart">{text}</script>'
    return [output, _display("text/html", script)]
