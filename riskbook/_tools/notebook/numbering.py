"""The numbers of chapters, sections, figures and the rest, and the references to them.

Numbers are typed into the notebooks, so they are the same wherever a chapter is read. This module
finds them, and turns the references on a finished page into links.
"""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from bs4 import BeautifulSoup

from riskbook._tools.notebook.chapters import Chapter

Item = tuple[str, str]  # a kind and a number, such as ("figure", "5.1")

_PREFIX = r"(?:\d{1,2}|[A-Z])"
_NUMBER = rf"{_PREFIX}\.\d+"
_SET_OFF = rf"(Definition|Result|Exercise|Table|Figure) ({_NUMBER})(?:\.(?!\d)| \()"
_TAG = re.compile(rf"\\tag\{{+({_NUMBER})\}}")
_LISTING = re.compile(r"<pre>.*?</pre>", re.DOTALL)
_NO_LISTING = "<pre></pre>"
_DEFINITION = re.compile(
    rf"^# (?P<chapter>{_PREFIX})\. "
    rf"|^## (?P<section>{_NUMBER}) "
    rf"|\\tag\{{+(?P<equation>{_NUMBER})\}}"
    rf"|^(?:> )?\*\*(?P<kind>Definition|Result|Exercise|Table) (?P<number>{_NUMBER})(?:\.\*| \()"
    rf"|\b(?P<call>figure|moving_figure|table|compare)\("
    rf"|\bnumber=\"(?P<argument>{_NUMBER})\"",
    re.MULTILINE,
)


def _list_of(number: str) -> str:
    return rf"{number}(?:(?:,\s+|,?\s+(?:and|or|to)\s+){number})*"


_END = r"(?![\w%]|[.,]\d)"
_REFERENCE = re.compile(
    rf"\b(?:(Section|Figure|Table|Definition|Result|Exercise)(?:s\s+{_list_of(_NUMBER + _END)}"
    rf"|\s+{_NUMBER}{_END})"
    rf"|([Ee]quation)s?\s+{_list_of(rf'[(]{_NUMBER}[)]')}"
    rf"|(Chapter|Appendix)(?:s\s+{_list_of(_PREFIX + _END)}|\s+{_PREFIX}{_END}))"
)
_MEMBER = re.compile(rf"(?:^[A-Za-z]+\s+)?\(?\b({_PREFIX}(?:\.\d+)?)\b\)?")


def defined(chapter: Chapter) -> list[Item]:
    """Everything that `chapter` numbers, in order."""
    items, called = [], ""
    for cell in chapter.cells():
        for found in _DEFINITION.finditer(cell["source"]):
            if found["call"]:
                called = "figure" if found["call"].endswith("figure") else "table"
            elif found["argument"]:
                items.append((called, found["argument"]))
            elif found["kind"]:
                items.append((found["kind"].lower(), found["number"]))
            elif found.lastgroup == "equation" or cell["cell_type"] == "markdown":
                items.append((str(found.lastgroup), found[str(found.lastgroup)]))
            elif found["section"]:  # in computed prose, where a report has a choice of sections
                items.append(("section", found["section"]))
    return items


def references(text: str) -> Iterator[tuple[Item, int, int]]:
    """Each item that `text` refers to, with the start and end of the words that name it."""
    for found in _REFERENCE.finditer(text):
        kind = (found[1] or found[2] or "chapter").lower()
        for member in _MEMBER.finditer(found[0]):
            yield (kind, member[1]), found.start() + member.start(), found.start() + member.end()


def anchor(item: Item) -> str:
    return "-".join([item[0], *item[1].split(".")])


def linked(html: str, elsewhere: Mapping[Item, str]) -> str:
    """`html` with an anchor on all that it numbers, and with its references as links.

    `elsewhere` gives the address of the page that holds each of the book's other items.
    """
    listings = iter(_LISTING.findall(html))  # they hold most of the tags, and take no links
    page: Any = BeautifulSoup(_LISTING.sub(_NO_LISTING, html), "html.parser")
    addresses = dict(elsewhere) | dict.fromkeys(_add_anchors(page), "")
    for text in list(page.find_all(string=_REFERENCE)):
        if any(map(_takes_no_link, text.parents)):
            continue
        pieces, done = [], 0
        for item, start, end in references(text):
            if item in addresses:
                place = "" if item[0] == "chapter" else f"#{anchor(item)}"
                link = page.new_tag(
                    "a", href=addresses[item] + place or "#", string=text[start:end]
                )
                link["class"] = ["rb-reference"]
                pieces += [text[done:start], link]
                done = end
        text.replace_with(*pieces, text[done:])
    return re.sub(_NO_LISTING, lambda _: next(listings), str(page))


def _add_anchors(page: Any) -> list[Item]:
    places = []
    for heading in page.find_all("h2"):
        if found := re.match(rf"({_NUMBER}) ", heading.get_text()):
            places.append((("section", found[1]), heading))
    for label in page.find_all("strong"):
        if found := re.match(_SET_OFF, label.get_text()):
            label["class"] = ["rb-label"]
            places.append(((found[1].lower(), found[2]), label))
    for formula in page.find_all(string=_TAG):
        if not formula.find_parent(["pre", "script"]):
            places += [(("equation", number), formula.parent) for number in _TAG.findall(formula)]
    for item, element in places:
        element.insert(0, page.new_tag("span", id=anchor(item), attrs={"class": "rb-anchor"}))
    return [item for item, _ in places]


def _takes_no_link(element: Any) -> bool:
    """Links, code, headings, formulas, labels, and text that a user supplied."""
    classes = set(element.get("class", []))
    return element.name in ("a", "pre", "code", "h1", "h2", "h3", "script", "summary") or bool(
        classes & {"math", "rb-label", "mathjax_ignore"} and element.name != "section"
    )
