"""Every chapter keeps the book's conventions, and every number that is referred to is there."""

import re

import pytest

from riskbook._tools.notebook import chapters, numbering, parameters
from tests.chapters import conventions

ROOT = chapters.book_root()
ITEMS = {item for chapter in chapters.chapters() for item in numbering.defined(chapter)}
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("book/**/*.md"))]
NOTEBOOKS = sorted(ROOT.glob("notebooks/*/*.ipynb"))

every_chapter = pytest.mark.parametrize("chapter", chapters.chapters(), ids=lambda c: c.name)


def test_every_notebook_is_in_the_contents_under_its_own_name():
    listed = chapters.chapters()
    on_disk = {path for path in NOTEBOOKS if path.parent.name != "assignments"}
    assert {chapter.path for chapter in listed} == on_disk
    assert len({chapter.name for chapter in listed}) == len(listed)


@every_chapter
def test_it_follows_the_conventions(chapter):
    assert list(conventions.cell_faults(chapter)) == []
    assert list(conventions.chapter_faults(chapter)) == []
    assert list(conventions.numbering_faults(chapter)) == []


def test_chapters_are_numbered_in_the_order_of_the_contents():
    titles = [re.match(r"\d+", chapter.title) for chapter in chapters.chapters()]
    numbers = [int(title[0]) for title in titles if title]
    assert numbers == list(range(1, len(numbers) + 1))


@pytest.mark.parametrize("path", PAGES + NOTEBOOKS, ids=lambda path: path.name)
def test_every_reference_is_to_a_number_that_is_there(path):
    if path.suffix == ".md":
        text = path.read_text("utf-8")
    else:
        text = "\n\n".join(cell["source"] for cell in chapters.Chapter(path).cells())
    assert conventions.dangling(text, ITEMS) == []


def test_a_reference_to_a_missing_number_is_found():
    text = "Figures 1.1 and 1.99, equation\n(1.98), Chapter 77; the paper's Table 2 and its §5.3."
    assert conventions.dangling(text, ITEMS) == ["figure 1.99", "equation 1.98", "chapter 77"]


@every_chapter
def test_listed_defaults_can_be_typed_back(chapter):
    for each in parameters.declared(chapter).values():
        assert each.parse(parameters.typed(each.default)) == each.default
