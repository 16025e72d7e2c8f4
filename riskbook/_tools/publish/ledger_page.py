"""Gathering the verdicts that executed chapters recorded, and writing them up as one page."""

from collections import Counter
from dataclasses import asdict, fields
from decimal import Decimal
from html import escape
from pathlib import Path
from typing import Any

from riskbook._tools import files
from riskbook._tools.notebook.chapters import Chapter
from riskbook._tools.notebook.execute import recorded
from riskbook.presentation import _ledger as ledger
from riskbook.presentation import _markup as markup
from riskbook.presentation._ledger import Entry

Gathered = dict[Chapter, list[Entry]]

# Blue is support, grey and yellow are neither, and red is a difference.
_COLORS = {
    ledger.MATCHES: "#005a8d",
    ledger.WITHIN_ERROR: "#3f97cf",
    ledger.CORRECTED: "#a3d3f0",
    ledger.FITTED: "#e9d66b",
    ledger.TOO_WIDE: "#b5b5b5",
    ledger.GROUP_DIFFERS: "#f0a060",
    ledger.DIFFERS: "#c24400",
}


def gather(notebooks: dict[Chapter, Any]) -> Gathered:
    """Each executed chapter's entries."""
    return {
        chapter: [Entry(**row) for rows in recorded(notebook, "ledger") for row in rows]
        for chapter, notebook in notebooks.items()
    }


def flatten(gathered: Gathered) -> list[Entry]:
    """The whole ledger, what is illegible included."""
    return ledger.complete(entry for entries in gathered.values() for entry in entries)


def fill(page: str, gathered: Gathered, root: Path) -> str:
    """The page's Markdown, with the computed parts in the places of its comments."""
    entries = flatten(gathered)
    parts = {
        "picture": _picture(entries),
        "counts": _counts(entries),
        "differences": _differences(entries),
        "details": _details(gathered, root),
    }
    for name, part in parts.items():
        page = page.replace(f"<!-- {name} -->", part)
    return page


def _by_source(entries: list[Entry]) -> dict[str, list[Entry]]:
    sources: dict[str, list[Entry]] = {}
    for entry in entries:
        sources.setdefault(markup.source_name(entry.source), []).append(entry)
    return sources


def _picture(entries: list[Entry]) -> str:
    """A square for each number that was compared, coloured by its verdict."""

    def square(verdict: str) -> str:
        return f'<i style="background:{_COLORS[verdict]}"></i>'

    blocks = []
    for source, own in _by_source([e for e in entries if e.verdict in _COLORS]).items():
        number = Counter(entry.verdict for entry in own)
        squares = "".join(square(verdict) * number[verdict] for verdict in _COLORS)
        blocks.append(
            f'<p class="rb-title">{escape(source)}: {len(own):,} numbers</p>'
            f'<div class="rb-squares" role="img" aria-label="{markup.tally(own)}">{squares}</div>'
        )
    key = "".join(f"<span>{square(verdict)}{verdict}</span>" for verdict in _COLORS)
    return f'<div class="rb-verdicts">{"".join(blocks)}<p class="rb-key">{key}</p></div>'


def _counts(entries: list[Entry]) -> str:
    """How many of each source's numbers have each verdict."""
    columns = [*_by_source(entries).values(), entries]

    def row(title: str, verdicts: tuple[str, ...], whole: bool = False) -> list[Any]:
        def counts(entry: Entry) -> bool:
            return entry.verdict in verdicts and (entry.cell == ledger.EVERY_CELL) == whole

        return [title, *(sum(map(counts, column)) for column in columns)]

    rows = [row(verdict.capitalize(), (verdict,)) for verdict in _COLORS]
    rows.append(row("Illegible numbers", (ledger.ILLEGIBLE,)))
    rows.append(row("Illegible tables", (ledger.ILLEGIBLE,), whole=True))
    rows = [each for each in rows if each[-1]]
    rows.append(row("Support: the three blue verdicts", ledger.SUPPORT))
    return markup.grid(["Verdict", *_by_source(entries), "All"], rows)


def _differences(entries: list[Entry]) -> str:
    """For each table with a difference: how many, the first of them, and the evidence."""
    blocks = []
    for source, own in _by_source(entries).items():
        lines = []
        for table, size in Counter(entry.table for entry in own).items():
            against = (ledger.DIFFERS, ledger.GROUP_DIFFERS)
            if found := [e for e in own if e.table == table and e.verdict in against]:
                worst = max(found, key=lambda entry: entry.verdict == ledger.DIFFERS)
                notes = " ".join(dict.fromkeys(entry.note for entry in found))
                words = (
                    f"Of {size} numbers, {markup.tally(found)}. For “{worst.cell}” the source has "
                    f"{worst.printed} and we have {worst.ours_text}. {notes}"
                )
                lines.append(f"<li><b>{escape(markup.table_name(table))}.</b> {escape(words)}</li>")
        if lines:
            listed = f'<ul class="rb-note tex2jax_ignore mathjax_ignore">{"".join(lines)}</ul>'
            blocks.append(f'<p class="rb-title">{escape(source)}</p>{listed}')
    return "\n\n".join(blocks)


def _details(gathered: Gathered, root: Path) -> str:
    """Markdown with a heading for each source, and under it each chapter's tables, folded."""
    homes = {id(entry): chapter for chapter, entries in gathered.items() for entry in entries}
    blocks = []
    for source, own in _by_source(flatten(gathered)).items():
        blocks.append(f"### {source}")
        by_chapter: dict[Chapter | None, dict[str, list[Entry]]] = {}
        for entry in own:
            tables = by_chapter.setdefault(homes.get(id(entry)), {})
            tables.setdefault(markup.table_name(entry.table), []).append(entry)
        for chapter, tables in by_chapter.items():
            if chapter is None:
                blocks.append(f"Not legible in our copy: {', '.join(tables)}.")
                continue
            blocks.append(f"Recomputed in [](/{chapter.path.relative_to(root).as_posix()}):")
            blocks += [
                markup.folded(f"{name} ({markup.tally(entries)})", markup.comparison(entries))
                for name, entries in tables.items()
            ]
    return "\n\n".join(blocks)


def write_csv(gathered: Gathered, path: Path) -> None:
    """Write the whole ledger, a row a number."""
    rows = [
        [
            Decimal(cell) if field == "printed" and cell.startswith("-") else cell
            for field, cell in asdict(entry).items()
        ]
        for entry in flatten(gathered)
    ]
    files.write_whole(path, files.csv_bytes([[field.name for field in fields(Entry)], *rows]))
