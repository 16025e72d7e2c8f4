"""An executed notebook as one HTML file that needs no network and no other file."""

import re
from pathlib import Path
from typing import Any

from nbconvert import HTMLExporter
from pygments.formatters import HtmlFormatter

from riskbook._tools.notebook import numbering
from riskbook._tools.notebook.chapters import book_root
from riskbook._tools.notebook.reading import for_reading
from riskbook._tools.notebook.scripts import mathjax, vega

_LINK_INTO_BOOK = re.compile(r"\[([^\]]+)\]\((?!https?:)[^)\s]+\.(?:ipynb|md)(?:#[^)\s]*)?\)")


def render(notebook: Any, title: str) -> str:
    """The page. Links to the book's other pages become plain text, since it travels alone."""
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
    exporter = HTMLExporter(
        template_name="classic",
        template_file=str(Path(__file__).with_name("page.html.j2")),
        exclude_anchor_links=True,
    )
    static = book_root() / "book" / "_static"
    style = (static / "riskbook.css").read_text(encoding="utf-8")
    resources = {"title": title, "style": style + HtmlFormatter().get_style_defs(".highlight")}
    html = numbering.linked(exporter.from_notebook_node(notebook, resources)[0], {})
    scripts = [mathjax().read_text(encoding="utf-8")]
    if 'class="rb-chart"' in html:
        scripts += [vega(), (static / "moving.js").read_text(encoding="utf-8")]
    inline = "".join(f"<script>{_inert(script)}</script>\n" for script in scripts)
    return html.replace("</head>", inline + "</head>", 1)


def _inert(script: str) -> str:
    return script.replace("</script", r"<\/script")
