"""A chapter's results beside the numbers that its source prints."""

from collections.abc import Mapping
from dataclasses import asdict, fields

import pandas as pd

from riskbook.presentation import _ledger as ledger
from riskbook.presentation import _markup as markup
from riskbook.presentation._output import say, show, show_caption
from riskbook.presentation._pooled import PooledTest

_FOLD_AFTER = 12  # rows of a comparison

Results = Mapping[str, ledger.Recomputed | float]


def compare(
    source: str, table: str, results: Results, *, applies: bool = True, number: str = ""
) -> None:
    """Display `results` beside the printed numbers, and enter their verdicts in the ledger.

    `applies` says whether the chapter's parameters are still those of the source. If they are
    not, the comparison would mean nothing, and a line says so in its place. `number` is the
    table's number in the book; `table` is its name in the source.
    """
    name = f"{markup.source_name(source)}, {markup.table_name(table)}"
    if not applies:
        ours = f"**Table {number}.** " if number else ""
        say(f"{ours}*{name}: not compared, because this run's parameters are not the source's.*")
        return
    if not (entries := ledger.judge(source, table, results)):  # none of its rows is counted
        return
    html = markup.comparison(entries)
    if len(entries) > _FOLD_AFTER:
        html = markup.folded(f"Show the {len(entries)} comparisons", html)
    show("text/html", html, {"riskbook": {"ledger": [asdict(entry) for entry in entries]}})
    show_caption(f"{name}, recomputed ({markup.tally(entries)}).", "Table", number)


def verdicts(source: str, table: str, results: Results) -> pd.Series:
    """The verdict that `compare` gives each cell, for prose that counts them."""
    entries = ledger.judge(source, table, results)
    return pd.Series({entry.cell: entry.verdict for entry in entries}, name="verdict")


def pooled_tests(source: str, table: str, results: Results) -> pd.DataFrame:
    """The pooled tests that `compare` shows: a row for each group, and one for the whole table.

    `shift` is the z-score of a common gap, printed minus ours. `scatter_p` is the p-value of the
    gaps' sizes. Only simulated cells that pass on their own are pooled.
    """
    tests = [asdict(test) for test in ledger.pool(ledger.judge(source, table, results))]
    return pd.DataFrame(tests, columns=[f.name for f in fields(PooledTest)]).set_index("group")
