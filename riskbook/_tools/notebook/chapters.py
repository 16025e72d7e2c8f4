"""Finding the book's chapters."""

import ast
import json
import re
import threading
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import yaml

from riskbook._tools import UserError

PACKAGE = Path(__file__).resolve().parents[2]


_PARSING = threading.Lock()


def syntax_tree(code: str) -> ast.Module:
    """`ast.parse`, one thread at a time: in Python 3.11 two at once can raise SystemError."""
    with _PARSING:
        return ast.parse(code)


def book_root() -> Path:
    """The folder with `_toc.yml`: the copy inside an installed wheel, or else the checkout."""
    bundled = PACKAGE / "_book"
    return bundled if bundled.is_dir() else PACKAGE.parent


@dataclass(frozen=True)
class Chapter:
    """A notebook, named after its file."""

    path: Path

    @property
    def name(self) -> str:
        return self.path.stem

    def cells(self, kind: str = "") -> list[dict[str, Any]]:
        """The cells, or only the "code" or "markdown" ones, each with its source as one string."""
        try:
            cells = json.loads(self.path.read_text(encoding="utf-8"))["cells"]
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise UserError(f"{self.path} cannot be read as a notebook: {error}") from None
        chosen = [cell for cell in cells if kind in ("", cell["cell_type"])]
        return [{**cell, "source": "".join(cell["source"])} for cell in chosen]

    @property
    def title(self) -> str:
        for cell in self.cells("markdown"):
            if heading := re.search(r"^# (.+)", cell["source"], re.MULTILINE):
                return heading[1]
        return self.name


def chapters(root: Path | None = None) -> list[Chapter]:
    """The notebooks in the table of contents, in reading order."""
    root = root or book_root()

    def files(node: Any) -> list[str]:
        if isinstance(node, dict):
            own = [node[key] for key in ("root", "file") if key in node]
            return own + files(list(node.values()))
        return [name for child in node for name in files(child)] if isinstance(node, list) else []

    contents = yaml.safe_load((root / "_toc.yml").read_text(encoding="utf-8"))
    paths = [root / f"{name.removesuffix('.ipynb')}.ipynb" for name in files(contents)]
    return [Chapter(path) for path in paths if path.is_file()]


def find(name: str) -> Chapter:
    """The chapter called `name`, or the notebook at that path."""
    if name.endswith(".ipynb") and Path(name).is_file():
        return Chapter(Path(name).resolve())
    known = {chapter.name: chapter for chapter in chapters()}
    if name not in known:
        raise UserError(
            f"There is no chapter {name!r}. The nearest is {nearest(name, list(known))!r}; "
            "`riskbook list` shows them all."
        )
    return known[name]


def nearest(name: str, options: list[str]) -> str:
    """The option that `name` was most likely meant to be."""
    containing = [option for option in options if name.lower() in option]
    return get_close_matches(name.lower(), containing or options, n=1, cutoff=0)[0]
