"""The glossary is the book's index, so each term must be taught where it says."""

import re

import pytest

from riskbook._tools.notebook import chapters, numbering

GLOSSARY = (chapters.book_root() / "book" / "glossary.md").read_text("utf-8")
ENTRIES = dict(re.findall(r"(?m)^(.+)\n: (.+(?:\n  .+)*)", GLOSSARY))


def words(text):
    return " ".join(re.findall(r"\w+", text.lower()))


def sections():
    found = {}
    for chapter in chapters.chapters():
        text = "\n".join(cell["source"] for cell in chapter.cells())
        for number, body in re.findall(r"(?ms)^## (\w+\.\d+) (.*?)(?=^## |\Z)", text):
            found[number] = words(body)
    return found


def test_each_term_or_a_synonym_is_in_the_sections_that_it_names():
    taught, missing = sections(), []
    for term, entry in ENTRIES.items():
        entry = " ".join(entry.split())
        others = re.search(r"(?:Also:|^See) (.*)[.,] Section", entry)
        names = [term, *(others[1].split("; ") if others else [])]
        places = [item[1] for item, _, _ in numbering.references(entry) if item[0] == "section"]
        assert places, term
        missing += [(term, at) for at in places if not any(words(n) in taught[at] for n in names)]
    assert missing == []


@pytest.mark.parametrize(
    "term",
    [
        "volatility clustering",
        "RiskMetrics",
        "filtered historical simulation",
        "peaks over threshold",
        "elicitability",
        "Euler allocation",
        "CRRA utility",
        "Feynman-Kac formula",
        "Skorokhod problem",
        "time inconsistency",
        "procyclicality",
    ],
)
def test_the_standard_terms_are_there(term):
    assert term in ENTRIES
