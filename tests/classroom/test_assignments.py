"""The five assignments: their solutions, their blanks and the mistakes that students make."""

import ast
import json
import re

import nbformat
import pytest

from riskbook._tools.classroom.assignment import Assignment, bundled
from riskbook._tools.notebook import chapters
from riskbook._tools.rerun import copy_out

NAMES = ["backtesting", "capital", "limits", "rebalancing", "shortfall"]
every_assignment = pytest.mark.parametrize("name", NAMES)


def test_list_shows_the_five(school):
    assert re.findall(r"(?m)^(\w+): ", school.command("list")) == NAMES


@every_assignment
def test_the_solution_earns_full_marks_for_several_students(desk, name):
    printed = set()
    for student in ["s1", "0042"]:
        own = desk(name, student)
        own.paper.solve()
        assert (own.mark(show=True).lost, own.statuses) == (set(), set())
        printed.add(own.result["shown"][0]["text"].partition("\n")[2])
    assert len(printed) == 2, "two students have the same results"


@every_assignment
def test_the_blank_earns_nothing(desk, name):
    own = desk(name).mark()
    assert (set(own.points.values()), own.statuses) == ({0}, {"unanswered"})
    own.paper.add("setup", "x = 1")  # now the checks run
    assert (set(own.mark().points.values()), own.statuses) == ({0}, {"unanswered"})


@every_assignment
def test_points_are_as_stated(desk, name):
    assignment = desk(name).assignment
    assert assignment.points == 100
    for question in assignment.questions:
        assert question.title.endswith(f"({question.points} points)")
        if question.written:
            assert sum(map(int, re.findall(r"(?m)^\| (\d+) \|", question.statement))) == 20
        else:
            assert sum(c.points for c in question.checks if c.hidden) > question.points / 2


@every_assignment
def test_a_handout_holds_no_solution_and_no_hidden_check(desk, name):
    own = desk(name)
    nbformat.validate(own.paper.notebook)
    text = "\n".join(cell.source for cell in own.paper.notebook.cells)
    assert not re.search(
        r"SOLUTION|HIDDEN|\bmodel\.\w|; from \S+ to", json.dumps(own.paper.notebook)
    )
    for question in own.assignment.questions:
        secret = question.model.source.rpartition("BEGIN SOLUTION")[2].splitlines()
        assert not [line for line in secret if len(line.strip()) > 30 and line.strip() in text]
        if not question.written:
            assert ast.unparse(ast.parse(own.paper.cell(question.name).source)).endswith(
                "raise NotImplementedError()"
            )


@every_assignment
def test_lines_are_short_and_words_are_the_fields(name):
    lines = [line for cell in Assignment(bundled()[name]).cells for line in cell.source.split("\n")]
    assert not [line for line in lines if len(line) > 100 and not line.startswith("|")]
    assert not re.findall(r"\blaws?\b|bunch|normal method|\$G\$", "\n".join(lines))


def test_neither_the_site_nor_the_copy_of_the_notebooks_has_an_assignment(tmp_path):
    assert not set(bundled().values()) & {chapter.path for chapter in chapters.chapters()}
    copy_out.copy_out(chapters.book_root(), tmp_path)
    copied = [path.read_text(encoding="utf-8") for path in tmp_path.rglob("*.ipynb")]
    assert copied and not any("BEGIN SOLUTION" in text for text in copied)


MISTAKES = [
    ("shortfall", "sign", "q1", "return -np.sort", "return np.sort", 0),
    ("shortfall", "level", "q1", "* tail - 1e-9", "* (1 - tail) - 1e-9", 0),
    ("shortfall", "rank", "q1", "[rank - 1]", "[rank]", 0),
    ("shortfall", "rounding", "q1", " - 1e-9", "", 7),
    (
        "shortfall",
        "in-place",
        "q1",
        "return -np.sort(returns)",
        "returns.sort(); return -returns",
        0,
    ),
    ("shortfall", "plain-mean", "q2", "return -(", "return -ordered[: whole + 1].mean()  # ", 4),
    ("shortfall", "oldest-first", "q3", "[::-1]", "", 5),
    ("shortfall", "unscaled", "q5", " * np.sqrt((degrees - 2) / degrees)", "", 0),
    ("shortfall", "calm-truth", "q6", "storm * volatility", "volatility", 11),
    ("shortfall", "ddof", "q6", "ddof=1", "ddof=0", 14),
    ("rebalancing", "level", "q2", "ppf(tail)", "ppf(1 - tail)", 0),
    ("rebalancing", "sale-fee", "q3", "(1 - fee) * sold", "(1 + fee) * sold", 9),
    ("rebalancing", "last-day", "q4", " and day < days", "", 4),
    ("rebalancing", "rank", "q5", ")) - 1]", "))]", 0),
    ("capital", "look-ahead", "q1", ": t + 1]", ": t + 2]", 0),
    ("capital", "sign", "q2", "cdf(report", "cdf(-report", 0),
    ("capital", "level", "q2", "ppf(tail)", "ppf(0.01)", 3),
    ("capital", "backward", "q4", "reversed(range(days))", "range(days)", 3),
    ("limits", "level", "q1", "ppf(tail)", "ppf(1 - tail)", 0),
    ("limits", "root", "q2", "slope + np.sqrt", "slope - np.sqrt", 0),
    ("limits", "myopic", "q4", "g = np.log(worth.max(axis=1))", "pass", 2),
    ("limits", "look-ahead", "q5", "np.interp(x,", "np.interp(x + shock,", 0),
    ("backtesting", "look-ahead", "q1", "returns[:-1]", "returns[1:]", 0),
    ("backtesting", "rank", "q1", "rank - 1]", "rank]", 0),
    ("backtesting", "look-ahead-ewma", "q2", "[window:-1]", "[window + 1 :]", 0),
    ("backtesting", "level", "q3", "[tail, 1 - tail]", "[1 - tail, tail]", 0),
    ("backtesting", "count", "q5", "sf(most_allowed,", "sf(most_allowed - 1,", 0),
    ("backtesting", "sign", "q6", "-returns[window:] > var", "returns[window:] > var", 2),
]


@pytest.mark.parametrize("mistake", MISTAKES, ids=lambda m: f"{m[0]}-{m[1]}")
def test_a_typical_mistake_costs_its_own_question_and_no_other(desk, mistake):
    name, _, question, old, new, left = mistake
    own = desk(name)
    own.paper.solve().change(question, old, new)
    lost, statuses = {question}, set()
    if name in ("capital", "limits") and mistake[1] != "level":  # slow experiments: once is enough
        own.paper.delete("q6")
        lost, statuses = {question, "q6"}, {"cells deleted", "unanswered"}
    assert (own.mark().lost, own.points[question], own.statuses) == (lost, left, statuses)
    assert all(c["passed"] or c["message"] for c in own.result["questions"][question]["checks"])


def test_a_message_shows_the_input_and_blames_nothing(desk):
    own = desk("shortfall")
    own.paper.solve().change("q5", "(degrees - 1)", "degrees").change("q6", "ddof=1", "ddof=0")
    own.paper.change(
        "q2", "    ordered, n =", "    assert len(returns) != 50, 1 / 0\n    ordered, n ="
    )
    said = {
        q: [c["message"] for c in r["checks"]] for q, r in own.mark().result["questions"].items()
    }
    assert "A hint that may help" in said["q5"][1] and "were (0.013, 3.3, 0.025)" in said["q5"][1]
    assert re.match(r"ZeroDivisionError: .* were \(array\(\[.*\]\), 0.01\)", said["q2"][2])
    assert said["q6"][1].startswith(
        "4 of 6 parts of bias are right. (calm, variance-covariance) is"
    )
    assert not re.search("hint|historical|age-weighted", said["q6"][1])
