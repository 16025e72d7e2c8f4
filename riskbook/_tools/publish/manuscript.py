"""The site's pages as one HTML document for print, with a title page and contents."""

import posixpath
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import yaml
from bs4 import BeautifulSoup
from jinja2 import Environment, FileSystemLoader

from riskbook import __version__

_LEDGER, _BIBLIOGRAPHY = "book/ledger", "book/bibliography"


@dataclass(frozen=True)
class Entry:
    """A line of the contents: a part (depth 0), a page (1) or a section (2)."""

    depth: int
    title: str
    anchor: str


def _anchor(page: str, fragment: str = "") -> str:
    """An id that is unique in the whole document."""
    return re.sub(r"[^A-Za-z0-9.]", "-", f"{page}--{fragment}" if fragment else page)


class Manuscript:
    """The `contents`, and the `pages` as anchor, title and HTML."""

    def __init__(self, root: Path, site: Path) -> None:
        toc, self.config = (
            yaml.safe_load((root / name).read_text(encoding="utf-8"))
            for name in ("_toc.yml", "_config.yml")
        )
        parts: Any = [{"chapters": [{"file": toc["root"]}]}, *toc.get("parts", [toc])]
        self.site, self.names = site, [p["file"] for part in parts for p in part["chapters"]]
        self.contents: list[Entry] = []
        self.pages: list[tuple[str, str, str]] = []
        for part in parts:
            if caption := part.get("caption", ""):
                self.contents.append(Entry(0, caption, _anchor(part["chapters"][0]["file"])))
            for page in part["chapters"]:
                self._add(page["file"], depth=1 if caption else 0)

    def html(self) -> str:
        """The document. It belongs in the site's top folder, where its images are found."""
        templates = Environment(loader=FileSystemLoader(Path(__file__).parent), autoescape=True)
        return templates.get_template("manuscript.html.j2").render(
            config=self.config,
            version=__version__,
            contents=self.contents,
            pages=self.pages,
        )

    def _add(self, name: str, depth: int) -> None:
        text = (self.site / f"{name}.html").read_text(encoding="utf-8")
        article: Any = BeautifulSoup(text, "html.parser").find("article")
        for each in article.select(".headerlink, script, style, source, .rb-download"):
            each.decompose()
        if name == _LEDGER and (rows := article.find(id="every-row")):
            rows.decompose()
        _unfold(article)
        self._relink(article, name)
        title = article.h1.get_text()
        self.contents.append(Entry(depth, title, _anchor(name)))
        self.contents += [
            Entry(depth + 1, heading.get_text(), heading.parent["id"])
            for heading in article.select("section > h2")
            if not name.startswith("book/")  # the chapters; a guide is short enough without
        ]
        self.pages.append((_anchor(name), title, article.decode_contents()))

    def _relink(self, article: Any, name: str) -> None:
        """Point links and images into the one document.

        A link to another page gets that page's number, unless it is a citation or has a number.
        """
        folder = posixpath.dirname(name)
        for each in article.select("[id]"):
            each["id"] = _anchor(name, each["id"])
        for image in article.select("img:not([src^='data:'])"):
            image["src"] = posixpath.normpath(posixpath.join(folder, image["src"]))
        for link in article.select("a[href]"):
            url = urlsplit(link["href"])
            if url.scheme:
                continue
            path = posixpath.normpath(posixpath.join(folder, url.path)) if url.path else name
            if (page := path.removesuffix(".html")) not in self.names:  # a file on the site
                link.unwrap()
                continue
            link["href"] = f"#{(anchor := _anchor(page, url.fragment))}"
            if page not in (name, _BIBLIOGRAPHY) and "rb-reference" not in link.get("class", []):
                number = (
                    f'<span class="rb-see">(p.&nbsp;<span data-page-of="{anchor}"></span>)</span>'
                )
                link.insert_after(" ", BeautifulSoup(number, "html.parser"))


def _unfold(article: Any) -> None:
    """Print solutions and folded tables, but not the code that draws.

    Of a long comparison with a source, print the notes and the pooled tests, but not the rows.
    """
    for cell in article.select(".tag_hide-input:not(.tag_parameters) details.hide"):
        cell.decompose()
    for fold in article.select("details"):
        summary = fold.summary.extract()
        fold.name = "div"
        if "rb-fold" in fold.get("class", []):
            summary.name, summary["class"] = "p", "rb-title"
            if rows := fold.select_one(".rb-ledger"):
                rows.parent.decompose()
                summary["class"] = "rb-note"
                summary.string = "The rows of this table are on the site, and in its ledger.csv."
            fold.insert(0, summary)
