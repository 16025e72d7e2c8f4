"""Markdown as a small page that runs no script and fetches nothing. HTML in it stays text."""

import functools
import re
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from docutils.utils.math.latex2mathml import tex2mathml
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from riskbook._tools.classroom import FORMAT

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { max-width: 50rem; margin: 2rem auto; padding: 0 1rem; color: #222; background: #fff;
  font: 1rem/1.55 system-ui, sans-serif; overflow-wrap: break-word; }
h1, h2, h3 { line-height: 1.25; } h2 { margin-top: 2.2em; } h3 { margin-top: 1.8em; }
img { max-width: 100%; } li { margin: 0.3rem 0; }
pre { padding: 0.7rem; background: #f6f6f6; font-size: 0.8rem; white-space: pre-wrap; }
table { display: block; overflow-x: auto; border-collapse: collapse; margin: 1rem 0;
  font-size: 0.92rem; font-variant-numeric: tabular-nums; }
th, td { padding: 0.25rem 0.7rem; border-bottom: 1px solid #ddd; text-align: left;
  vertical-align: top; }
math { font-family: "STIX Two Math", "Cambria Math", "Latin Modern Math", "DejaVu Math TeX Gyre",
  math; }
div.math { overflow: auto hidden; padding: 0.4rem 0; }
blockquote { margin: 1rem 0; padding: 0.1rem 1rem; border-left: 4px solid #0072b2;
  background: #f4f9fc; }
blockquote :is(h1, h2, h3) { margin: 0.8rem 0; font-size: 1rem; }
"""
_RESPELT = {  # TeX that students use and docutils lacks
    r"\\[bB]igg?[lr]?(?![a-zA-Z])|\\nonumber|\\limits": "",
    r"\\dots(?![a-zA-Z])": r"\\ldots",
    r"\\text(bf|it|rm)\b": r"\\text",
    r"\\(begin|end)\{align\*?\}": r"\\\1{aligned}",
    r"\{\\rm\b": r"\\mathrm{",
    r"\\tag\{([^{}]*)\}": r"\\qquad(\1)",
}


class Quoted(str):
    """Markdown that a student wrote, to be set apart from ours."""


def plain(text: str) -> str:
    """A user's text, as one line of Markdown that shows just that."""
    return re.sub(r"[\\`*_\[\]<>&$|#~]", r"\\\g<0>", " ".join(text.split()))


def fenced(text: str, language: str = "") -> str:
    fence = "`" * (3 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence}{language}\n{text.rstrip()}\n{fence}"


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], numbers: Sequence[int]) -> str:
    """A table of users' text. The columns listed in `numbers` are aligned on the right."""
    rule = ["--:" if column in numbers else "---" for column in range(len(headings))]
    lines = [map(plain, headings), rule, *(map(plain, row) for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


@functools.lru_cache(1000)  # every page repeats the questions
def _formula(tex: str, displayed: bool) -> str:
    """TeX as MathML, which browsers draw by themselves. TeX that is not understood is shown."""
    known = tex.strip()
    for pattern, replacement in _RESPELT.items():
        known = re.sub(pattern, replacement, known)
    try:
        return re.sub(r"\n\s*", "", tex2mathml(known, displayed))
    except Exception:  # a slip in a formula raises errors of many kinds
        return f"<code>{escape(tex)}</code>"


def _code(source: str, language: str, _: str) -> str:
    if language != "python":
        return ""
    return str(highlight(source, PythonLexer(), HtmlFormatter(nowrap=True)))


def _image(renderer: Any, tokens: Any, place: int, options: Any, environment: Any) -> str:
    address = tokens[place].attrGet("src")
    if address.startswith("data:"):
        return str(renderer.image(tokens, place, options, environment))
    return f"<em>(The picture {escape(address)} is not in the notebook.)</em>"


@functools.cache
def _parser() -> MarkdownIt:
    parser = MarkdownIt("js-default", {"html": False, "highlight": _code})
    parser.add_render_rule("image", _image)
    return parser.use(
        dollarmath_plugin,
        allow_digits=False,  # "$5 and $10" is money
        allow_labels=False,
        double_inline=True,
        renderer=lambda tex, options: _formula(tex, options["display_mode"]),
    )


def page(blocks: Iterable[str], title: str) -> str:
    """Each block is rendered alone, so that one with an unclosed fence cannot swallow the rest."""
    body = []
    for block in blocks:
        html = _parser().render(block)
        body.append(f"<blockquote>{html}</blockquote>" if isinstance(block, Quoted) else html)
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="riskbook_format" content="{FORMAT}">
<title>{escape(title)}</title>
<style>{_STYLE}{"".join(HtmlFormatter().get_token_style_defs("pre"))}</style>
</head>
<body>
{"".join(body)}</body>
</html>
"""
