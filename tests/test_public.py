"""Programs written against a release keep working, and the manual's examples run."""

import argparse
import importlib
import inspect
import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import riskbook
from riskbook._tools import cli
from riskbook._tools.notebook import chapters, parameters

ROOT = chapters.book_root()
RECORD = Path(__file__).with_name("public.txt")
MODULES = ["", *(f".{name}" for name in riskbook._SUBPACKAGES), ".presentation"]
MODULES += [".presentation.rebalancing", ".presentation.report"]


def callable_lines(name, function):
    """The name, and each argument with its place if it has one."""
    yield name
    listed = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, each in enumerate(listed, 1):
        if not each.name.startswith("_"):
            yield f"{name} {each.name}{'' if each.kind is each.KEYWORD_ONLY else f' {place}'}"


def command_lines(name, parser):
    yield name
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for word, child in action.choices.items():
                yield from command_lines(f"{name} {word}", child)
        elif action.dest != "help":
            yield from (f"{name} {flag}" for flag in action.option_strings)


def public():
    for suffix in MODULES:
        module = importlib.import_module("riskbook" + suffix)
        for name in module.__all__:
            path, value = f"{module.__name__}.{name}", getattr(module, name)
            yield from callable_lines(path, value) if callable(value) else [path]
            for member in dir(value) if inspect.isclass(value) else []:
                found = getattr(value, member, None)
                if member.startswith("_") or member in getattr(value, "__dataclass_fields__", ()):
                    continue
                label = f"{path}.{member}"
                yield from callable_lines(label, found) if callable(found) else [label]
    yield from command_lines("$ riskbook", cli._parser())
    for chapter in chapters.chapters():
        yield from (f"chapter {chapter.name} {name}" for name in parameters.declared(chapter))


def test_nothing_public_goes_and_nothing_comes_unlisted():
    now, recorded = set(public()), set(RECORD.read_text().splitlines())
    assert not recorded - now, "Users may rely on these: keep them working."
    assert not now - recorded, f"Add these to {RECORD.name}, or start them with an underscore."


def test_every_other_module_is_private():
    package = Path(riskbook.__file__).parent
    names = [path.relative_to(package).with_suffix("").parts for path in package.rglob("*.py")]
    exposed = ["." + ".".join(parts) for parts in names if not any(p[0] == "_" for p in parts)]
    assert set(exposed) <= set(MODULES)


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("book/reference/*.md"))], ids=lambda p: p.stem
)
def test_a_pages_examples_run(page):
    blocks = re.findall(r"(?ms)^```python\n(.*?)^```", page.read_text("utf-8"))
    assert blocks
    exec(compile("\n".join(blocks), page.name, "exec"), {})
    plt.close("all")
