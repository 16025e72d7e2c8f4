"""The HTML of tables, shared by the chapters and the ledger page. All text is escaped."""

from collections import Counter
from collections.abc import Iterable, Sequence
from html import escape

from riskbook.presentation._ledger import VERDICTS, Entry, pool


def scrolling(table: str) -> str:
    """Let a wide table scroll, and keep MathJax from reading its dollar signs as formulas."""
    return f'<div class="rb-table tex2jax_ignore mathjax_ignore">{table}</div>'


def folded(summary: str, content: str) -> str:
    """`content` behind a line that opens it."""
    return f'<details class="rb-fold"><summary>{escape(summary)}</summary>{content}</details>'


def grid(header: Sequence[str], rows: Iterable[Sequence[object]], kind: str = "") -> str:
    """A table of text."""
    head = "".join(f"<th>{escape(name)}</th>" for name in header)
    body = "".join(
        "<tr>" + "".join(f"<td>{escape(str(cell))}</td>" for cell in row) + "</tr>" for row in rows
    )
    return scrolling(
        f'<table class="{kind}"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
    )


def tally(entries: Sequence[Entry]) -> str:
    """How many of `entries` have each verdict."""
    counts = Counter(entry.verdict for entry in entries)
    return "; ".join(f"{verdict}: {counts[verdict]}" for verdict in VERDICTS if counts[verdict])


def comparison(entries: Sequence[Entry]) -> str:
    """Printed and recomputed values side by side, with each distinct note once beneath."""
    notes = list(dict.fromkeys(entry.note for entry in entries if entry.note))
    header = ["Number", "Printed", "Ours", "Uncorrected", "Std. error of the gap", "Verdict"]
    rows = [
        [
            entry.cell,
            entry.printed,
            entry.ours_text,
            "" if entry.uncorrected is None else f"{entry.uncorrected:.5g}",
            f"{entry.error:.2g}" if entry.error else "",
            entry.verdict + (f" [{notes.index(entry.note) + 1}]" if entry.note else ""),
        ]
        for entry in entries
    ]
    for column in (4, 3):
        if not any(row[column] for row in rows):
            for row in [header, *rows]:
                del row[column]
    footer = "".join(
        f'<p class="rb-note tex2jax_ignore mathjax_ignore">[{place}] {escape(note)}</p>'
        for place, note in enumerate(notes, 1)
    )
    return grid(header, rows, "rb-ledger") + footer + _pooled(entries)


def _pooled(entries: Sequence[Entry]) -> str:
    rows = [
        [
            test.group,
            test.cells,
            test.samples,
            f"{test.shift:+.1f}".replace("-", "−"),
            f"{test.scatter_p:.2g}",
            "passes" if test.passes else "fails",
        ]
        for test in pool(entries)
    ]
    header = ["Pooled test", "Cells", "Simulations", "Shift (z)", "Scatter (p)", "Result"]
    return grid(header, rows, "rb-pooled") if rows else ""


def source_name(source: str) -> str:
    """The citation for a file's name, such as Fusai and Luciano (2000)."""
    *others, last, year = source.title().split("-")
    return f"{', '.join(others)} and {last} ({year})" if others else f"{last} ({year})"


def table_name(table: str) -> str:
    """A place in a source, written so that it cannot be taken for a section of the book."""
    return table.replace("Sections ", "§§").replace("Section ", "§")
