"""What a chapter's cells display. It looks the same in the book, in a rerun and in JupyterLab."""

import base64
import inspect
import io
import re
from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from riskbook._csv import csv_bytes
from riskbook.presentation import _markup as markup


def show(mime: str, content: str, metadata: dict[str, Any] | None = None) -> None:
    display({mime: content}, raw=True, metadata=metadata or {})


def say(text: str) -> None:
    """Display Markdown. Prose with a computed number in it is an f-string passed to this."""
    show("text/markdown", inspect.cleandoc(text))


def plain(text: object) -> str:
    """A user's text for `say` or a caption: it can start no markup, link or formula."""
    escaped = re.sub(r"[^\w\s,]|_", lambda mark: f"&#{ord(mark[0])};", " ".join(str(text).split()))
    return f'<span class="tex2jax_ignore mathjax_ignore">{escaped}</span>'


def show_caption(text: str, kind: str, number: str) -> None:
    text = " ".join([f"**{kind} {number}.**" if number else "", *text.split()]).strip()
    if text:
        show("text/markdown", f'<div class="rb-caption">\n\n{text}\n\n</div>')


def figure(fig: Figure, caption: str, alt: str, *, number: str = "") -> None:
    """Display and close `fig`, with a Markdown `caption` and `alt` text that describes it.

    With a `number` such as "5.1", the caption starts "Figure 5.1."
    """
    image = io.BytesIO()
    fig.savefig(image, format="png", dpi=200, metadata={"Software": None})
    plt.close(fig)
    details = {"alt": " ".join(alt.split()), "width": round(100 * fig.get_figwidth())}
    show("image/png", base64.b64encode(image.getvalue()).decode(), {"image/png": details})
    show_caption(caption, "Figure", number)


def table(
    frame: pd.DataFrame,
    formats: str | Mapping[Any, str] = "{:.4g}",
    caption: str = "",
    fold: str = "",
    *,
    number: str = "",
) -> None:
    """Display `frame`, with all of its text escaped.

    `formats` is a format such as ``"{:.2%}"`` for the numbers, or one for each column. With `fold`,
    the table is closed behind that line. `caption` is Markdown, and `number` is as for `figure`.
    """

    def text(value: Any, column: Any) -> str:
        if isinstance(value, str):
            return value
        if pd.isna(value):
            return ""
        if not pd.api.types.is_number(value) or pd.api.types.is_bool(value):
            return str(value)
        pattern = formats if isinstance(formats, str) else formats.get(column, "{:.4g}")
        return re.sub(r"inf%?", "∞", pattern.format(value)).replace("-", "−")

    cells = [
        [text(value, column) for value, column in zip(row, frame.columns, strict=True)]
        for row in frame.itertuples(index=False, name=None)
    ]
    shown = pd.DataFrame(cells, frame.index, frame.columns)
    if shown.index.nlevels == 1 and shown.columns.nlevels == 1 and shown.index.name:
        shown = shown.rename_axis(index=None, columns=shown.index.name)  # one header row, not two
    words = all(isinstance(value, str) for value in frame.to_numpy().flat) and frame.shape[1] == 1
    html = markup.scrolling(shown.to_html(border=0, classes="rb-words" if words else None))
    show("text/html", markup.folded(fold, html) if fold else html)
    show_caption(caption, "Table", number)


def download(frame: pd.DataFrame, name: str) -> None:
    """Display a link to `frame` as the file ``NAME.csv``, which a run also writes to its folder."""
    if not re.fullmatch(r"[a-z0-9-]+", name):
        raise ValueError(f"name must be small letters, digits and hyphens; got {name!r}.")
    header = [*(each or "" for each in frame.index.names), *map(str, frame.columns)]
    labels = frame.index.to_frame().astype(str).to_numpy().tolist()
    values = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    rows = [label + row for label, row in zip(labels, values, strict=True)]
    content = base64.b64encode(csv_bytes([header, *rows])).decode()
    link = f'<a download="{name}.csv" href="data:text/csv;base64,{content}">{name}.csv</a>'
    html = f'<p class="rb-note rb-download">As a spreadsheet: {link}</p>'
    show("text/html", html, {"riskbook": {"file": [f"{name}.csv", content]}})


def headline(**numbers: float) -> None:
    """Record a chapter's main results, unseen, for `riskbook run` to print."""
    texts = {name: repr(float(value)) for name, value in numbers.items()}  # JSON has no infinity
    show("text/html", "<span hidden></span>", {"riskbook": {"headline": texts}})
