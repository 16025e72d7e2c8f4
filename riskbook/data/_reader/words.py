"""Looking a heading up in headings.toml, which holds what is known of vendors' words."""

import re
import tomllib
import unicodedata
from functools import lru_cache
from itertools import filterfalse, product
from pathlib import Path
from typing import NamedTuple

_TOKEN = re.compile(r"[^\W_]+|%")
_TABLE = tomllib.loads(Path(__file__).with_name("headings.toml").read_text(encoding="utf-8"))


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Lower-case words without accents or punctuation: "adjClose*" becomes "adj close"."""
    text = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text))
    text = "".join(filterfalse(unicodedata.combining, text)).casefold()
    return " ".join(_TOKEN.findall(text.replace("ı", "i").replace("ł", "l")))


_LISTS = _TABLE["fields"] | _TABLE["columns"] | _TABLE["traits"] | _TABLE["other"]
_SETS = {name: set(map(fold, text.split(","))) - {""} for name, text in _LISTS.items()}
_FIELD = {word: field for field in _TABLE["fields"] for word in _SETS[field]}
_UNITS = _SETS["currency"] | _SETS["unit"]
_IGNORED = ({""}, _UNITS, _UNITS | _SETS["filler"], _UNITS | _SETS["filler"] | {"%"})
_SUSPECTS = [
    (what, level == "sure", re.compile(patterns[level], re.IGNORECASE | re.VERBOSE))
    for level, (what, patterns) in product(("sure", "likely"), _TABLE["suspects"].items())
]
RANK = {field: rank for rank, field in enumerate(_TABLE["fields"])}
PRICES = ("adjusted", "close", "last", "price")
# As spelt, accents and all, which tells one code page from another.
KNOWN = {word.strip() for text in _LISTS.values() for word in text.split(",")}


@lru_cache(maxsize=16384)
def among(label: str, *lists: str) -> bool:
    """Whether `label` is in one of the table's `lists`. "DlyRet" is "dly ret" or "dlyret"."""
    return any(fold(label) in _SETS[n] or fold(label.lower()) in _SETS[n] for n in lists)


class Heading(NamedTuple):
    asset: str  # empty if the heading names only a field
    field: str
    word: str = ""  # the entry that gave the field


@lru_cache(maxsize=4096)
def meaning(label: str) -> Heading:
    """Split a heading such as "AAPL.Close" or "Close (USD)" into an asset and a field."""
    label = re.sub(r"^\d\w?\. ", "", label)  # "4. close"
    label = re.sub(r"(?<=Close) ?(Adjusted c|C)lose price adjusted .*", "", label)  # a tooltip
    for ignored, text in product(_IGNORED, (fold(label), fold(label.lower()))):
        if (word := " ".join(part for part in text.split() if part not in ignored)) in _FIELD:
            return Heading("", _FIELD[word], word)
    tokens = list(_TOKEN.finditer(label))
    for size in range(min(3, len(tokens) - 1), 0, -1):
        cut, end = tokens[-size].start(), tokens[size - 1].end()
        for part, asset in [(label[cut:], label[:cut]), (label[:end], label[end:])]:
            if not (inner := meaning(part)).asset and inner.field != "plain":
                return inner._replace(asset=asset.strip(" ._-:|/,()[]'\""))
    return Heading(label, "plain")


@lru_cache(maxsize=4096)
def suspect(label: str) -> tuple[str, bool]:
    """What `label` names if that is not a price, or else "", and whether this is sure."""
    if among(label, "identifier", "volume"):
        return "a size or an identifier", True
    found = (entry[:2] for entry in _SUSPECTS if entry[2].search(label.replace("_", " ")))
    return next(found, ("", False))


@lru_cache(maxsize=4096)
def names_dates(label: str) -> bool:
    """Whether `label` is a heading such as "Date" or "observation_date"."""
    parts = fold(label).split()
    return among(label, "date") or (len(parts) <= 4 and bool({"date", "datum"} & set(parts)))


def is_unit(label: str) -> bool:
    """Whether `label` is a unit such as "USD" or "(points)" and not a name."""
    return fold(label) in {*_UNITS, "%", ""} or bool(re.fullmatch(r"[(\[][^,]*[)\]]", label))
