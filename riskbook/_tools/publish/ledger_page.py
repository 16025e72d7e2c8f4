"""Gathering the verdicts that executed chapters recorded, and writing them up as one page."""

from collections import Counter
from dataclasses import asdict, fields
from decimal import Decimal
from pathlib import Path

from riskbook._tools import files
from riskbook._tools.notebook.chapters import Chapter
from riskbook._tools.notebook.execute import recorded
from riskbook._tools.publish.cache import Cache
from riskbook.presentation import _ledger as ledger
from riskbook.presentation import _markup as markup
from riskbook.presentation._ledger import Entry


def gather(cache: Cache, chapters: list[Chapter]) -> dict[Chapter, list[Entry]]:
    """Each chapter's entries."""
    return {
        chapter: [
            Entry(**row) for rows in recorded(cache.notebook(chapter), "ledger") for row in rows
        ]
        for chapter in chapters
    }


def flatten(gathered: dict[Chapter, list[Entry]]) -> list[Entry]:
    """The whole ledger, illegible numbers included."""
    return ledger.complete(entry for entries in gathered.values() for entry in entries)


def source_name(source: str) -> str:
    """The citation for a file's name, such as Fusai and Luciano (2000)."""
    *others, last, year = source.title().split("-")
    return f"{', '.join(others)} and {last} ({year})" if others else f"{last} ({year})"


def counts(gathered: dict[Chapter, list[Entry]]) -> str:
    """A table of how many of each source's numbers have each verdict."""
    entries = flatten(gathered)
    number = Counter((entry.source, entry.verdict) for entry in entries)
    rows = [
        [source_name(source), *(number[source, verdict] for verdict in ledger.VERDICTS)]
        for source in dict.fromkeys(entry.source for entry in entries)
    ]
    return markup.grid(["Source", *(verdict.capitalize() for verdict in ledger.VERDICTS)], rows)


def details(gathered: dict[Chapter, list[Entry]], root: Path) -> str:
    """Markdown with a section a source, and in it each chapter's tables, folded."""
    homes = {id(entry): chapter for chapter, entries in gathered.items() for entry in entries}
    tree: dict[str, dict[Chapter | None, dict[str, list[Entry]]]] = {}
    for entry in flatten(gathered):
        tables = tree.setdefault(entry.source, {}).setdefault(homes.get(id(entry)), {})
        tables.setdefault(entry.table, []).append(entry)
    blocks = []
    for source, by_chapter in tree.items():
        blocks.append(f"## {source_name(source)}")
        for chapter, tables in by_chapter.items():
            blocks.append(
                f"Recomputed in [](/{chapter.path.relative_to(root).as_posix()}):"
                if chapter
                else "Not legible in our copy:"
            )
            blocks += [
                markup.folded(f"{name} ({markup.tally(entries)})", markup.comparison(entries))
                for name, entries in tables.items()
            ]
    return "\n\n".join(blocks)


def write_csv(gathered: dict[Chapter, list[Entry]], path: Path) -> None:
    """Write the whole ledger, a row a number."""
    rows = [
        [
            Decimal(cell) if field == "printed" and cell.startswith("-") else cell
            for field, cell in asdict(entry).items()
        ]
        for entry in flatten(gathered)
    ]
    files.write_whole(path, files.csv_bytes([[field.name for field in fields(Entry)], *rows]))
