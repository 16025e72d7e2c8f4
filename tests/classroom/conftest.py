"""A course to experiment on, and a stand-in for the kernel that makes most tests quick."""

import contextlib
import copy
import csv
import functools
import io
import json
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import pytest
from nbformat import v4

from riskbook._tools import cli
from riskbook._tools.classroom import marking, release, running, work
from riskbook._tools.classroom.assignment import Assignment, bundled
from riskbook._tools.classroom.cells import cells_of
from riskbook._tools.classroom.kernel import Ran
from riskbook._tools.classroom.roster import Student


class InProcess:
    """Runs cells with `exec`. It cannot stop a loop, so a TimeoutError stands for one."""

    alive = True

    def __init__(self, stop=None):
        plt.switch_backend("agg")
        self.names = {"__name__": "student"}

    def run(self, source, timeout):
        with contextlib.redirect_stdout(io.StringIO()) as text, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                exec(source, self.names)
            except TimeoutError:
                return Ran("timeout", "it was stopped")
            except Exception as error:
                return Ran(type(error).__name__, str(error), text.getvalue())
        return Ran(text=text.getvalue())

    def close(self):
        plt.close("all")


class Paper:
    """A handout that a test fills in as a student would."""

    def __init__(self, notebook, assignment):
        self.notebook, self.assignment = copy.deepcopy(notebook), assignment

    def cell(self, name):
        return next(cell for cell in self.notebook.cells if cell.get("id") == name)

    def solve(self, *names):
        for question in self.assignment.questions:
            if question.name in names or not names:
                self.cell(question.name).source = question.model.source
        return self

    def change(self, name, old, new):
        assert old in self.cell(name).source
        self.cell(name).source = self.cell(name).source.replace(old, new)
        return self

    def write(self, name, source):
        self.cell(name).source = source
        return self

    def add(self, after, cell):
        cell = v4.new_code_cell(cell) if isinstance(cell, str) else cell
        self.notebook.cells.insert(self.notebook.cells.index(self.cell(after)) + 1, cell)
        return self

    def delete(self, name):
        self.notebook.cells.remove(self.cell(name))
        return self

    def __bytes__(self):
        return json.dumps(self.notebook).encode()


class Desk:
    """One student's copy of an assignment, marked with no course folder."""

    def __init__(self, name, student="s1"):
        self.assignment, self.blank = _prepared(name)
        self.values = self.assignment.draw("a secret", name, student)
        handout = release.personal(self.blank, name, Student(student, student), self.values)
        self.paper = Paper(handout, self.assignment)

    def mark(self, start=InProcess, timeout=30, show=False):
        cells, blanks = cells_of(self.paper.notebook), cells_of(self.blank)
        done = work.read(cells, self.assignment, blanks, self.values)
        if not show:  # drawing the figure is the slowest step
            done.steps = [step for step in done.steps if step.role != "show"]
        self.result = marking.mark(done, self.assignment, self.values, start, timeout)
        self.statuses = {status for status, _ in self.result["events"]}
        self.points = {name: each["points"] for name, each in self.result["questions"].items()}
        most = {question.name: question.points for question in self.assignment.questions}
        self.lost = {name for name, points in self.points.items() if points < most[name]}
        return self


@functools.cache
def _prepared(name):
    assignment = Assignment(bundled()[name])
    return assignment, release.blank(assignment)


@pytest.fixture(scope="session")
def desk():
    return Desk


@pytest.fixture
def quiz(tmp_path):
    """The smallest assignment that a teacher could write."""

    def role(name, **options):
        usual = dict(grade=False, locked=True, solution=False, schema_version=3, grade_id=name)
        return {"id": name, "metadata": {"nbgrader": usual | options}}

    given = v4.new_code_cell("size = 3  # of a thing; from 1 to 900000 by 1", **role("parameters"))
    given.metadata.tags = ["parameters"]
    cells = [
        v4.new_markdown_cell("# Quiz\n\nFind $2 x$.", id="text"),
        given,
        v4.new_code_cell("twice = 2 * size", **role("q1", solution=True, locked=False)),
        v4.new_code_cell("assert twice == 2 * size", **role("q1-check", grade=True, points=4)),
        v4.new_markdown_cell("## Why?", id="why"),
        v4.new_markdown_cell(
            "The model's reason.", **role("q2", solution=True, grade=True, locked=False, points=6)
        ),
    ]
    nbformat.write(v4.new_notebook(cells=cells), tmp_path / "quiz.ipynb")
    return tmp_path / "quiz.ipynb"


class School:
    """A teacher at the command line."""

    def __init__(self, folder, capsys):
        self.folder, self.capsys = folder, capsys
        self.course, self.inbox = folder / "course", folder / "inbox"
        self.inbox.mkdir()

    def command(self, *words, status=0):
        assert cli.main(["class", *map(str, words)]) == status, self.capsys.readouterr()
        return "".join(self.capsys.readouterr())

    def open(self, roster, assignment):
        (self.folder / "roster.csv").write_text(roster, encoding="utf-8")
        self.command("new", self.course, "--roster", self.folder / "roster.csv")
        self.command("release", self.course, assignment)
        self.name = Path(assignment).stem
        self.home = self.course / self.name
        return self

    def paper(self, student):
        path = self.home / "handouts" / f"{self.name}-{Student(student, '').stem}.ipynb"
        return Paper(nbformat.read(path, 4), Assignment(self.home / "source.ipynb"))

    def posted(self, typed):
        """The class's notebook, with something typed for the id."""
        path = self.home / "class-notebook" / f"{self.name}.ipynb"
        paper = Paper(nbformat.read(path, 4), Assignment(self.home / "source.ipynb"))
        return paper.change("student-id", '""', typed)

    def hand_in(self, name, content):
        (self.inbox / name).parent.mkdir(parents=True, exist_ok=True)
        (self.inbox / name).write_bytes(bytes(content))

    def grade(self, *words, workers=1, status=0):
        self.said = self.command(
            "grade", self.course, self.name, *words, "--workers", workers, status=status
        )
        return self.table("grades.csv") if (self.home / "grades.csv").exists() else None

    def table(self, name):
        with (self.home / name).open(encoding="utf-8-sig", newline="") as file:
            return {row["id"]: row for row in csv.DictReader(file)}


@pytest.fixture
def school(tmp_path, capsys):
    return School(tmp_path, capsys)


@pytest.fixture
def quick(monkeypatch):
    """Grade in this process."""
    monkeypatch.setattr(running, "Kernel", InProcess)
