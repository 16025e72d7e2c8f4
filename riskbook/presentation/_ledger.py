"""The numbers that the sources print, and the rule that gives each recomputation its verdict.

Each source has a file in ``printed/`` with a row a number: ``table``, ``cell``, ``value`` (as
printed, so its digits are kept; ``<0.015`` for a bound; empty if illegible) and the recorded
``verdict``. A table that is illegible as a whole is one row, whose cell is ``*``. No computation
reads these files: chapters hand their finished results to `judge`.
"""

import csv
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path
from statistics import NormalDist

from riskbook.presentation._pooled import PooledTest, pooled_test

MATCHES = "matches"
WITHIN_ERROR = "within sampling error"
CORRECTED = "matches after a correction"
FITTED = "matches after a fitted correction"
TOO_WIDE = "too wide to tell"
GROUP_DIFFERS = "differs as a group"
DIFFERS = "differs"
ILLEGIBLE = "illegible"
SUPPORT = (MATCHES, WITHIN_ERROR, CORRECTED)
VERDICTS = (*SUPPORT, FITTED, TOO_WIDE, GROUP_DIFFERS, DIFFERS, ILLEGIBLE)

# A repeat or a trivial row. It stays on file, because a user's copy of a chapter may name it.
NOT_COUNTED = "not counted"
EVERY_CELL = "*"
WHOLE_TABLE = "whole table"

FALSE_ALARM = 0.01  # the chance that sampling error alone fails any cell of a correct table
WIDEST = 0.1  # a comparison tells nothing if sampling error may exceed this share of the value

PRINTED = Path(__file__).parent / "printed"


@dataclass(frozen=True)
class Printed:
    """One number as its source prints it, and the verdict on record for it."""

    source: str
    table: str
    cell: str
    value: str
    verdict: str


@dataclass(frozen=True)
class Recomputed:
    """Our value for one printed number, in the source's unit.

    Parameters
    ----------
    value : float
        The result of following the source's text.
    error, source_error : float
        The standard errors of our value and of the printed one, where they come from simulation.
    corrected : float, optional
        The result after the change to the text that `correction` names. It is looked at only if
        `value` disagrees.
    evidence : str
        Why our value stands, should it differ.
    fitted : bool
        Whether the correction was found by trial, and is not read in the source's code or text.
    sample : str
        Names the simulation behind the cell. Cells that share paths, the source's or ours, share
        a name, and the pooled tests take different names to be independent.
    group : str
        The group of cells, as the source distinguishes them, that gets pooled tests of its own.
    """

    value: float
    error: float = 0.0
    source_error: float = 0.0
    corrected: float | None = None
    correction: str = ""
    evidence: str = ""
    fitted: bool = False
    sample: str = ""
    group: str = ""

    def __post_init__(self) -> None:
        if math.isnan(self.value) or math.isnan(self.corrected or 0):
            raise ValueError("A recomputed value must be a number; got NaN.")
        if not (0 <= self.error < math.inf and 0 <= self.source_error < math.inf):
            raise ValueError(
                f"Standard errors must be finite and at least 0; got {self.error} and "
                f"{self.source_error}."
            )
        if (self.corrected is None) == bool(self.correction):
            raise ValueError("corrected and correction go together: give the value and its name.")


@dataclass(frozen=True)
class Entry:
    """One row of the ledger. `error` is the standard error of the difference."""

    source: str
    table: str
    cell: str
    printed: str
    ours: float | None
    error: float
    verdict: str
    note: str
    uncorrected: float | None = None
    sample: str = ""
    group: str = ""

    @property
    def score(self) -> float | None:
        """The z-score, printed minus ours, of a simulated cell that passes on its own."""
        if self.ours is None or not self.error or self.verdict == DIFFERS:
            return None
        if not self.printed or self.printed[0] in "<>":
            return None
        rounding = _half_digit(self.printed) / math.sqrt(3)  # of an error spread evenly
        return (float(self.printed) - self.ours) / math.hypot(self.error, rounding)

    @property
    def ours_text(self) -> str:
        """Our value, to one digit more than the source prints."""
        if self.ours is None:
            return ""
        if not self.printed or self.printed[0] in "<>" or "e" in self.printed.lower():
            return f"{self.ours:.5g}"
        return f"{self.ours:.{len(self.printed.partition('.')[2]) + 1}f}"


def printed(source: str | None = None) -> list[Printed]:
    """The printed numbers of one source, or of all."""
    files = {path.stem: path for path in sorted(PRINTED.glob("*.csv"))}
    if source is not None and source not in files:
        raise ValueError(f"source must be one of {list(files)}; got {source!r}.")
    rows: list[Printed] = []
    for name in files if source is None else [source]:
        with files[name].open(encoding="utf-8-sig", newline="") as file:
            rows += [Printed(name, **row) for row in csv.DictReader(file)]
    return rows


def allowance(cells: int) -> float:
    """How many standard errors a cell may be off, in a table of `cells` (Bonferroni's rule)."""
    return NormalDist().inv_cdf(1 - FALSE_ALARM / (2 * cells))


def agrees(text: str, value: float, margin: float = 0.0) -> bool:
    """Whether `value` rounds to the printed `text`, or meets its bound, give or take `margin`."""
    if text[0] == "<":
        return value - margin < float(text[1:])
    if text[0] == ">":
        return value + margin > float(text[1:])
    return abs(value - float(text)) <= _half_digit(text) * (1 + 1e-9) + margin


def _half_digit(text: str) -> float:
    return float(0.5 * 10.0 ** int(Decimal(text).as_tuple().exponent))


def _too_wide(text: str, value: float, margin: float) -> bool:
    """Whether the allowance is too wide to tell, unless a bound is met with all of it to spare."""
    if text[0] in "<>" and agrees(text, value, -margin):
        return False
    return margin > WIDEST * max(abs(float(text.lstrip("<>"))), abs(value))


def judge(source: str, table: str, results: Mapping[str, Recomputed | float]) -> list[Entry]:
    """The verdict on each of `results`, which are keyed by cell."""
    rows = {row.cell: row for row in printed(source) if row.table == table}
    if EVERY_CELL in rows:
        return [_illegible(rows[EVERY_CELL])]
    if unknown := [cell for cell in results if cell not in rows]:
        raise ValueError(
            f"{source} has no cell {unknown[0]!r} in table {table!r}. Add it to {source}.csv."
        )
    counted = {cell: row for cell, row in rows.items() if row.verdict != NOT_COUNTED}
    limit = allowance(max(1, sum(bool(row.value) for row in counted.values())))
    given = {
        cell: ours if isinstance(ours, Recomputed) else Recomputed(ours)
        for cell, ours in results.items()
        if cell in counted
    }
    entries = [_entry(counted[cell], ours, limit) for cell, ours in given.items()]
    failed = {test.group for test in pool(entries) if not test.passes}
    if failed == {WHOLE_TABLE}:  # no group can be singled out
        failed = {entry.group for entry in entries}
    return [
        replace(entry, verdict=GROUP_DIFFERS, note=given[entry.cell].evidence)
        if entry.group in failed and entry.score is not None
        else entry
        for entry in entries
    ]


def pool(entries: Iterable[Entry]) -> list[PooledTest]:
    """The pooled tests of one table's `entries`: of each group, and then of the whole."""
    groups: dict[str, list[tuple[str, float]]] = {}
    whole = []
    for entry in entries:
        if (score := entry.score) is not None:
            whole.append((entry.sample, score))
            if entry.group:
                groups.setdefault(entry.group, []).append((entry.sample, score))
    groups = {name: each for name, each in (groups | {WHOLE_TABLE: whole}).items() if len(each) > 1}
    return [
        pooled_test(name, each, FALSE_ALARM / (2 * len(groups))) for name, each in groups.items()
    ]


def _entry(row: Printed, ours: Recomputed, limit: float) -> Entry:
    """The verdict on a cell taken alone."""
    value, error, note = float(ours.value), math.hypot(ours.error, ours.source_error), ""
    margin, uncorrected = limit * error, None
    if not row.value:
        verdict = ILLEGIBLE
    elif agrees(row.value, value, margin):
        verdict = WITHIN_ERROR if error else MATCHES
    elif ours.corrected is not None and agrees(row.value, ours.corrected, margin):
        verdict, note = FITTED if ours.fitted else CORRECTED, ours.correction
        value, uncorrected = float(ours.corrected), value
    else:
        verdict, note = DIFFERS, ours.evidence
    if verdict in SUPPORT and _too_wide(row.value, value, margin):
        verdict = TOO_WIDE
    return Entry(
        *_key(row), row.value, value, error, verdict, note, uncorrected, ours.sample, ours.group
    )


def _illegible(row: Printed) -> Entry:
    return Entry(*_key(row), "", None, 0.0, ILLEGIBLE, "")


def complete(entries: Iterable[Entry]) -> list[Entry]:
    """`entries`, followed by the illegible numbers that no chapter has given a value for."""
    entries = list(entries)
    seen = {_key(entry) for entry in entries}
    return entries + [
        _illegible(row) for row in printed() if row.verdict == ILLEGIBLE and _key(row) not in seen
    ]


def audit(entries: Iterable[Entry]) -> list[str]:
    """Every way in which the whole book's `entries` depart from the record, a line each."""
    found: dict[tuple[str, str, str], list[Entry]] = {}
    for entry in complete(entries):
        found.setdefault(_key(entry), []).append(entry)
    problems = []
    for row in printed():
        name, matches = ", ".join(_key(row)), found.get(_key(row), [])
        if row.verdict == NOT_COUNTED:
            continue
        if len(matches) != 1:
            problems.append(f"{name}: compared {len(matches)} times in the book, not once")
        elif (entry := matches[0]).verdict != row.verdict:
            problems.append(
                f"{name}: recorded as {row.verdict!r}, now {entry.verdict!r} "
                f"(printed {row.value}, ours {entry.ours_text})"
            )
        elif entry.verdict in (DIFFERS, GROUP_DIFFERS) and not entry.note:
            problems.append(f"{name}: differs, and its chapter gives no evidence")
    return problems


def _key(row: Printed | Entry) -> tuple[str, str, str]:
    return row.source, row.table, row.cell
