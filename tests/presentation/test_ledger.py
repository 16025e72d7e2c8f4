import numpy as np
import pytest

from riskbook.presentation import _ledger as ledger
from riskbook.presentation._ledger import Recomputed

RECORD = """table,cell,value,verdict
T,a,1.250,matches
T,b,<0.015,matches
T,c,,illegible
U,d,7,differs
U,again,7,not counted
V,*,,illegible
"""


@pytest.fixture
def record(tmp_path, monkeypatch):
    (tmp_path / "paper-2000.csv").write_text(RECORD)
    monkeypatch.setattr(ledger, "PRINTED", tmp_path)


@pytest.mark.usefixtures("record")
@pytest.mark.parametrize(
    ("cell", "ours", "verdict"),
    [
        ("a", 1.2504, "matches"),
        ("a", 1.2506, "differs"),  # the printed zero is a digit
        ("a", Recomputed(1.27, error=0.006, source_error=0.008), "within sampling error"),
        ("a", Recomputed(1.28, error=0.006, source_error=0.008), "differs"),
        ("a", Recomputed(9, corrected=1.25, correction="x"), "matches after a correction"),
        ("a", Recomputed(1.25, corrected=1.25, correction="x"), "matches"),
        ("a", Recomputed(9, corrected=8, correction="x"), "differs"),
        ("a", Recomputed(9, corrected=1.25, correction="x", fitted=True), ledger.FITTED),
        ("a", Recomputed(1.3, error=0.05), "too wide to tell"),
        ("a", Recomputed(1.5, error=0.05), "differs"),  # wide, and still missed
        ("b", Recomputed(0.001, error=0.001), "within sampling error"),
        ("b", Recomputed(0.014, error=0.001), "too wide to tell"),
        ("b", 0.001, "matches"),
        ("b", 0.0151, "differs"),
        ("c", 3, "illegible"),
    ],
)
def test_verdicts(cell, ours, verdict):
    assert ledger.judge("paper-2000", "T", {cell: ours})[0].verdict == verdict


def test_the_allowance_grows_with_the_table():
    assert ledger.allowance(1) == pytest.approx(2.576, abs=1e-3)
    assert ledger.allowance(100) == pytest.approx(3.891, abs=1e-3)


@pytest.mark.usefixtures("record")
def test_the_audit_finds_each_kind_of_departure():
    good = ledger.judge("paper-2000", "T", {"a": 1.25, "b": 0})
    explained = ledger.judge("paper-2000", "U", {"d": Recomputed(9, evidence="two methods")})
    changed = ledger.judge("paper-2000", "T", {"a": 2, "b": 0})
    assert ledger.audit(good + explained) == []
    assert "recorded as 'matches', now 'differs'" in ledger.audit(changed + explained)[0]
    assert "compared 0 times" in ledger.audit(good)[0]
    assert "compared 2 times" in ledger.audit(good + explained * 2)[0]
    assert "no evidence" in ledger.audit(good + ledger.judge("paper-2000", "U", {"d": 9}))[0]


@pytest.mark.usefixtures("record")
def test_a_users_copy_of_a_chapter_may_name_rows_that_are_not_counted():
    assert [e.cell for e in ledger.judge("paper-2000", "U", {"d": 7, "again": 7})] == ["d"]
    (table,) = ledger.judge("paper-2000", "V", {"x": 1, "y": 2})
    assert (table.cell, table.verdict) == ("*", "illegible")


@pytest.fixture
def judged(monkeypatch):
    """The entries of a table of twenty cells in two groups, each off by these standard errors."""
    rows = [ledger.Printed("s", "T", str(n), "100.000", "") for n in range(20)]
    monkeypatch.setattr(ledger, "printed", lambda source: rows)

    def judge(scores, samples=range(20)):
        results = {
            str(n): Recomputed(100 - z, error=1, sample=str(sample), group="ab"[n // 10])
            for n, (z, sample) in enumerate(zip(scores, samples, strict=True))
        }
        return ledger.judge("s", "T", results)

    return judge


def test_a_group_that_is_a_little_off_everywhere_is_no_support(judged):
    entries = judged([1.5] * 10 + [0] * 10)
    assert [e.verdict for e in entries] == [ledger.GROUP_DIFFERS] * 10 + [ledger.WITHIN_ERROR] * 10
    assert ledger.pool(entries)[0].shift == pytest.approx(1.5 * 10**0.5)


def test_gaps_that_cancel_are_caught_by_their_scatter(judged):
    assert {e.verdict for e in judged([2.5, -2.5] * 10)} == {ledger.GROUP_DIFFERS}


def test_a_table_can_fail_where_no_group_does(judged):
    assert {e.verdict for e in judged([0.9] * 20)} == {ledger.GROUP_DIFFERS}


def test_one_simulation_counts_once_and_a_misprint_condemns_no_neighbour(judged):
    assert {e.verdict for e in judged([1.5] * 20, samples=[0] * 20)} == {ledger.WITHIN_ERROR}
    assert [e.verdict for e in judged([50] + [0] * 19)].count(ledger.WITHIN_ERROR) == 19


@pytest.mark.parametrize("shared", [1, 5])
def test_a_correct_table_seldom_fails_a_pooled_test(judged, shared):
    rng, samples = np.random.default_rng(0), np.arange(20) // shared
    tables = (judged(rng.standard_normal(20)[samples], samples) for _ in range(1500))
    alarms = sum(any(e.verdict == ledger.GROUP_DIFFERS for e in table) for table in tables)
    assert 0 < alarms <= 24  # at 1%, 15 are expected, and 24 is the 99% quantile


def test_the_books_own_record_is_well_formed():
    rows = ledger.printed()
    assert len({(row.source, row.table, row.cell) for row in rows}) == len(rows)
    for row in rows:
        assert row.verdict in (*ledger.VERDICTS, ledger.NOT_COUNTED)
        assert (row.verdict == ledger.ILLEGIBLE) == (row.value == "")
