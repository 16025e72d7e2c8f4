"""The libraries that draw formulas and charts, each as one script that needs no network."""

import contextlib
import sys
from importlib import metadata
from pathlib import Path

import platformdirs

from riskbook._tools import UserError, files


def mathjax() -> Path:
    """MathJax, from a package whose name cannot be imported."""
    for folder in sys.path:
        script = Path(folder, "sphinx-mathjax-offline", "static", "mathjax", "tex-svg-full.js")
        if script.is_file():
            return script
    raise UserError("MathJax is missing. Install it: pip install sphinx-mathjax-offline")


def vega() -> str:
    """Vega, Vega-Lite and Vega-Embed, inside a function: their short names clash with a page's."""
    return f"(() => {{\n{_bundle()}\n}})();"


def _bundle() -> str:
    """Bundling takes seconds, so the user's cache keeps a copy."""
    name = f"vega-{metadata.version('vl-convert-python')}.js"
    kept = platformdirs.user_cache_path("riskbook") / name
    with contextlib.suppress(OSError):
        return kept.read_text(encoding="utf-8")
    import vl_convert

    script = vl_convert.javascript_bundle()  # type: ignore[call-arg]
    with contextlib.suppress(OSError):  # a read-only home folder only costs time
        kept.parent.mkdir(parents=True, exist_ok=True)
        files.write_whole(kept, script)
    return script
