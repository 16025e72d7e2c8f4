"""Writing tables that a spreadsheet opens as they were meant."""

import csv
import io
from collections.abc import Iterable, Sequence


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    """A CSV file that Excel opens as UTF-8. Text that it would take for a formula gets a quote."""

    def safe(cell: object) -> object:
        risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{cell}" if risky else cell

    text = io.StringIO()
    csv.writer(text).writerows([map(safe, row) for row in rows])
    return text.getvalue().encode("utf-8-sig")
