"""The Sphinx extension named in `_config.yml`.

It executes stale chapters before a build, hands Sphinx their outputs, fills in the ledger page,
links the references to numbers, and serves the scripts from the site. So `jupyter-book build .` and
`riskbook build` make the same book.
"""

import hashlib
import json
import re
import shutil
from pathlib import Path
from typing import Any

from docutils import nodes

from riskbook._tools.notebook import numbering
from riskbook._tools.notebook.chapters import chapters
from riskbook._tools.notebook.execute import outputs
from riskbook._tools.notebook.reading import for_reading
from riskbook._tools.notebook.scripts import mathjax, vega
from riskbook._tools.publish import borrowed, ledger_page
from riskbook._tools.publish.cache import Cache

_LEDGER = "book/ledger"

# Sphinx wraps a formula of several lines in "split", where MathJax allows no number.
_TAG_IN_SPLIT = re.compile(r"(\\tag\{[^}]*\})\s*(\\end\{split\})")


class _Book:
    """The state that one build's event handlers share."""

    def start(self, app: Any) -> None:
        self.root = Path(app.srcdir)
        self.cache = Cache(Path(app.outdir).parent / "executed")
        found = chapters(self.root)
        static = Path(app.outdir) / "_static"
        static.mkdir(parents=True, exist_ok=True)  # now: a page names each script's checksum
        shutil.copyfile(mathjax(), static / mathjax().name)
        (static / "vega.js").write_text(vega(), encoding="utf-8")
        self.cache.refresh(found)
        executed = {chapter: self.cache.notebook(chapter) for chapter in found}
        names = {c: c.path.relative_to(self.root).with_suffix("").as_posix() for c in found}
        self.gathered = ledger_page.gather(executed)
        self.notebooks = {names[c]: for_reading(notebook) for c, notebook in executed.items()}
        self.homes = {item: names[c] for c in found for item in numbering.defined(c)}

    def outdated(self, app: Any, env: Any, *_: Any) -> list[str]:
        """The chapters whose outputs are not the ones that Sphinx last read, and their users."""
        before = getattr(env, "riskbook_hashes", {})
        env.riskbook_hashes = now = {
            name: hashlib.sha256(repr(outputs(notebook)).encode()).hexdigest()
            for name, notebook in self.notebooks.items()
        }
        moved = getattr(env, "riskbook_homes", None) != self.homes  # any page may link to them
        env.riskbook_homes = self.homes
        pages = env.found_docs if moved else [_LEDGER, app.config.root_doc]
        return [*pages, *(name for name in now if now[name] != before.get(name))]

    def read(self, app: Any, name: str, source: list[str]) -> None:
        if name in self.notebooks:
            source[0] = json.dumps(self.notebooks[name])
        elif name == _LEDGER:
            source[0] = ledger_page.fill(source[0], self.gathered, self.root)
        elif name == app.config.root_doc:
            source[0] = borrowed.fill(source[0], self.notebooks.values())

    def complete_page(self, app: Any, name: str, _: str, context: Any, doctree: Any) -> None:
        """Link the references, and load the charts' scripts where there is a chart."""
        if doctree is None:
            return
        pages = {home: app.builder.get_relative_uri(name, home) for home in self.notebooks}
        addresses = {item: pages[home] for item, home in self.homes.items()}
        body = _TAG_IN_SPLIT.sub(r"\2\1", context["body"])
        context["body"] = numbering.linked(body, addresses)
        if 'class="rb-chart"' in context["body"]:
            for script in ("vega.js", "moving.js"):
                app.add_js_file(script, loading_method="defer")

    def add_alt_text(self, app: Any, doctree: Any) -> None:
        """myst-nb does not read the alt text in an output's metadata."""
        if app.env.docname in self.notebooks:
            texts = [
                output.metadata.get("image/png", {}).get("alt", "")
                for output in outputs(self.notebooks[app.env.docname])
                if "image/png" in output.get("data", {})
            ]
            images = [i for i in doctree.findall(nodes.image) if "jupyter_execute" in i["uri"]]
            for image, text in zip(images, texts, strict=True):
                image["alt"] = text

    def finish(self, app: Any, error: Exception | None) -> None:
        if error is None and app.builder.format == "html":
            ledger_page.write_csv(self.gathered, Path(app.outdir) / "book" / "ledger.csv")


def _hide_private_fields(*event: Any) -> tuple[str, None] | None:
    """A result that holds private fields is not for users to construct, so it gets no signature."""
    _, kind, _, _, _, signature, _ = event
    return ("", None) if kind == "class" and ", _" in (signature or "") else None


def setup(app: Any) -> dict[str, Any]:
    """Register the handlers with Sphinx."""
    app.setup_extension("sphinx.ext.autodoc")
    book = _Book()
    app.connect("builder-inited", book.start)
    app.connect("env-get-outdated", book.outdated)
    app.connect("source-read", book.read)
    app.connect("doctree-read", book.add_alt_text)
    app.connect("html-page-context", book.complete_page)
    app.connect("autodoc-process-signature", _hide_private_fields)
    app.connect("build-finished", book.finish)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
