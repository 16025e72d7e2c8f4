"""A chapter's moving figure on a page that computes nothing, such as the front page."""

import re
from collections.abc import Iterable
from html import escape
from typing import Any

from riskbook._tools.notebook.execute import outputs

_PLACE = re.compile(r"<!-- (Figure \w+\.\d+) -->")


def fill(page: str, notebooks: Iterable[Any]) -> str:
    """The page's Markdown, with the figure that each comment like ``<!-- Figure 5.1 -->`` names."""
    shown = [output for notebook in notebooks for output in outputs(notebook)]
    return _PLACE.sub(lambda place: _figure(place[1], shown), page)


def _figure(name: str, shown: list[Any]) -> str:
    """The still picture and the chart, which are the last outputs before the caption."""
    still, chart = "", ""
    for output in shown:
        data = output.get("data", {})
        if "image/png" in data:
            alt = escape(output.metadata.get("image/png", {}).get("alt", ""))
            source = f"data:image/png;base64,{data['image/png'].strip()}"
            still, chart = f'<img class="rb-borrowed" alt="{alt}" src="{source}">', ""
        elif 'class="rb-chart"' in data.get("text/html", ""):
            chart = data["text/html"]
        elif f"**{name}.**" in data.get("text/markdown", ""):
            return f"<div>{still}{chart}</div>"
    raise ValueError(f"A page asks for {name}, which no chapter shows.")
