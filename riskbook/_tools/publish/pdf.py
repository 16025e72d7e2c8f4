"""`riskbook build --pdf`: the built site's pages, joined into one document that Chromium prints."""

import io
import logging
import os
import shutil
from pathlib import Path
from typing import Any

from riskbook._progress import slow
from riskbook._tools import UserError, files

_BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")

# Shrink each table or formula that is wider than the text, and list whatever still sticks out.
_FIT = """() => {
  for (const each of document.querySelectorAll("table, mjx-container[display] > svg")) {
    const room = each.parentElement.clientWidth, width = each.getBoundingClientRect().width;
    if (width > room) each.style.zoom = 0.98 * room / width;
  }
  const edge = document.body.getBoundingClientRect().right + 1;
  return [...document.querySelectorAll("table, pre span, code, img, mjx-container > svg, p, dt")]
    .filter(each => each.getBoundingClientRect().right > edge)
    .map(each => each.closest("section")?.id ?? each.tagName);
}"""

_NUMBER = """pages => document.querySelectorAll("[data-page-of]").forEach(
  each => each.textContent = pages[each.dataset.pageOf] + 1)"""


def chromium() -> str | None:
    """The browser that `RISKBOOK_CHROMIUM` names, or else the first one on PATH."""
    named = os.environ.get("RISKBOOK_CHROMIUM")
    return next(filter(None, map(shutil.which, [named] if named else _BROWSERS)), None)


def check_tools() -> None:
    """Say what is missing before the build, which takes minutes."""
    try:
        import playwright  # noqa: F401
        import pypdf  # noqa: F401
    except ImportError:
        raise UserError(
            '--pdf needs the extra "pdf". In a checkout: pip install ".[pdf]"'
        ) from None
    if not chromium():
        raise UserError(
            "--pdf needs Chromium or Chrome, and found neither. Put one on PATH, or set "
            "RISKBOOK_CHROMIUM to the path of its program."
        )


@slow("Printing the PDF")
def write_pdf(root: Path, out: Path) -> Path:
    """Print the site in ``out/html``, whose contents `root` lists, to ``out/riskbook.pdf``."""
    from playwright.sync_api import Error
    from pypdf import PdfWriter

    from riskbook._tools.publish.manuscript import Manuscript

    manuscript, source = Manuscript(root, out / "html"), out / "html" / "manuscript.html"
    source.write_text(manuscript.html(), encoding="utf-8")
    try:
        reader = _print(source)
    except Error as error:
        raise UserError(
            f"{chromium()} could not print the book: {error.message.splitlines()[0]}. Set "
            "RISKBOOK_CHROMIUM to a working Chromium or Chrome."
        ) from None
    finally:
        source.unlink()
    logging.getLogger("pypdf").setLevel(logging.ERROR)  # it warns of objects that its own copy adds
    writer: Any = PdfWriter(clone_from=reader)
    parents: dict[int, Any] = {}
    pages = _pages(reader)
    for entry in manuscript.contents:
        parents[entry.depth] = writer.add_outline_item(
            title=entry.title,
            page_number=pages[entry.anchor],
            parent=parents.get(entry.depth - 1),
            is_open=entry.depth == 0,
        )
    content, target = io.BytesIO(), out / "riskbook.pdf"
    writer.write(content)
    files.write_whole(target, content.getvalue())
    return target


def _pages(reader: Any) -> dict[str, int]:
    """The page, counted from 0, of each anchor that a link leads to."""
    return {
        name.lstrip("/"): reader.get_destination_page_number(place)
        for name, place in reader.named_destinations.items()
    }


def _print(source: Path) -> Any:
    """Print until the page numbers in the text are those of the print that holds them."""
    from playwright.sync_api import sync_playwright
    from pypdf import PdfReader

    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=chromium()).new_page(offline=True)
        tab.emulate_media(media="print")
        tab.goto(source.as_uri(), timeout=600_000)
        tab.evaluate("async () => { await window.MathJax.startup.promise }")
        if clipped := tab.evaluate(_FIT):
            places = ", ".join(dict.fromkeys(clipped))
            raise UserError(f"The PDF would clip something in {places}. Make it narrower.")
        shown: dict[str, int] = {}
        for _ in range(4):
            reader = PdfReader(
                io.BytesIO(tab.pdf(prefer_css_page_size=True, print_background=True))
            )
            if (pages := _pages(reader)) == shown:
                return reader
            tab.evaluate(_NUMBER, shown := pages)
    raise UserError("The PDF's page numbers do not settle. Change some text, and build again.")
