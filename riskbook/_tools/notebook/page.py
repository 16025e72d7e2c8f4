"""An executed notebook as one HTML file that needs no network and no other file."""

import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from nbconvert import HTMLExporter
from nbconvert.filters import Highlight2HTML
from nbformat import v4
from pygments.formatters import HtmlFormatter

from riskbook._tools.notebook import numbering
from riskbook._tools.notebook.chapters import book_root
from riskbook._tools.notebook.reading import for_reading
from riskbook._tools.notebook.scripts import mathjax, vega

_LINK_INTO_BOOK = re.compile(r"\[([^\]]+)\]\((?!https?:)[^)\s]+\.(?:ipynb|md)(?:#[^)\s]*)?\)")
_LISTING = re.compile(r"<!--rb-listing (\d+)-->")


class Writer:
    """Writes pages. Making one does all the work that needs no outputs, which is most of it.

    `code` is the source of the cells to come, if it is known.
    """

    def __init__(self, code: Iterable[str] = ()) -> None:
        self._highlighted = cache(Highlight2HTML(pygments_lexer="ipython3").__call__)
        for source in code:
            self._highlighted(source)
        self._listings: list[str] = []
        self._exporter = HTMLExporter(
            template_name="classic",
            template_file=str(Path(__file__).with_name("page.html.j2")),
            filters={"listing": self._set_aside},
            exclude_anchor_links=True,
            optimistic_validation=True,  # once, and not after each preprocessor
        )
        self._exporter.from_notebook_node(v4.new_notebook(), {"title": ""})  # compiles the template

    def _set_aside(self, source: str) -> str:
        """A listing has most of a page's tags, so it stays out while the page is being parsed."""
        self._listings.append(self._highlighted(source))
        return f"<!--rb-listing {len(self._listings) - 1}-->"

    def write(self, notebook: Any, title: str) -> str:
        static = book_root() / "book" / "_static"
        style = (static / "riskbook.css").read_text(encoding="utf-8")
        resources = {"title": title, "style": style + HtmlFormatter().get_style_defs(".highlight")}
        html, _ = self._exporter.from_notebook_node(_standing_alone(notebook), resources)
        html = numbering.linked(html, {})
        html = _LISTING.sub(lambda mark: self._listings[int(mark[1])], html)
        scripts = [mathjax().read_text(encoding="utf-8")]
        if 'class="rb-chart"' in html:
            scripts += [vega(), (static / "moving.js").read_text(encoding="utf-8")]
        inline = "".join(f"<script>{_inert(script)}</script>\n" for script in scripts)
        return html.replace("</head>", inline + "</head>", 1)


def _standing_alone(notebook: Any) -> Any:
    """A copy in which links to the book's other pages are plain text, since it travels alone."""
    notebook = for_reading(notebook)
    tags = [set(cell.metadata.get("tags", [])) for cell in notebook.cells]
    if any(each >= {"parameters", "remove-input"} for each in tags):  # a report words its settings
        cells = zip(notebook.cells, tags, strict=True)
        notebook.cells = [cell for cell, each in cells if "injected-parameters" not in each]
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _LINK_INTO_BOOK.sub(r"\1", cell.source)
        for output in cell.get("outputs", []):
            if text := output.get("data", {}).get("text/markdown"):
                output.data["text/markdown"] = _LINK_INTO_BOOK.sub(r"\1", text)
    return notebook


def _inert(script: str) -> str:
    return script.replace("</script", r"<\/script")
