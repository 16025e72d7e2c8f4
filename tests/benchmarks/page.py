"""Writing measured tables into the speed page."""

import re

from riskbook._tools.notebook.chapters import book_root

PAGE = book_root() / "book" / "guides" / "speed.md"


def filled(text, parts):
    """`text` with each of `parts` between the comment that names it and the next end."""
    for name, content in parts.items():
        place = re.search(rf"(?s)<!-- {name} -->\n\n(.*?)\n\n<!-- end -->", text)
        if not place:
            raise LookupError(f"The page has no place for {name!r}.")
        text = text[: place.start(1)] + content + text[place.end(1) :]
    return text


def record(parts):
    PAGE.write_text(filled(PAGE.read_text("utf-8"), parts), "utf-8")
