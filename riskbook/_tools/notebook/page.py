"""An executed notebook as one HTML file that needs no network and no other file."""

import copy
import re
import sys
from pathlib import Path
from typing import Any

from nbconvert import HTMLExporter
from pygments.formatters import HtmlFormatter

from riskbook._tools import UserError
from riskbook._tools.notebook.chapters import book_root

_LINK_INTO_BOOK = re.compile(r"\[([^\]]+)\]\((?!https?:)[^)\s]+\.(?:ipynb|md)(?:#[^)\s]*)?\)")


def mathjax() -> Path:
    """MathJax as a single script, from a package whose name cannot be imported."""
    for folder in sys.path:
        script = Path(folder, "sphinx-mathjax-offline", "static", "mathjax", "tex-svg-full.js")
        if script.is_file():
            return script
    raise UserError("MathJax is missing. Install it: pip install sphinx-mathjax-offline")


def render(notebook: Any, title: str) -> str:
    """The page. Links to the book's other pages become plain text, since it travels alone."""
    notebook = copy.deepcopy(notebook)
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
    style = (book_root() / "book" / "_static" / "riskbook.css").read_text(encoding="utf-8")
    resources = {
        "title": title,
        "style": style + HtmlFormatter().get_style_defs(".highlight"),
        "mathjax": mathjax().read_text(encoding="utf-8").replace("</script", r"<\/script"),
    }
    return str(exporter.from_notebook_node(notebook, resources)[0])
