"""`riskbook class release`: a notebook for each student, and one for the whole class."""

import copy
import hmac
import json
import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat

from riskbook._progress import progress
from riskbook._tools import UserError, files
from riskbook._tools.classroom import FORMAT, class_notebook, course
from riskbook._tools.classroom.assignment import Assignment, filled, find
from riskbook._tools.classroom.cells import Cell, cells_of
from riskbook._tools.classroom.course import Course
from riskbook._tools.classroom.roster import Student


@dataclass(frozen=True)
class Released:
    """An assignment as a course has it."""

    folder: Path
    assignment: Assignment
    blanks: list[Cell]  # every version of every cell that was handed out
    values: dict[str, dict[str, str]]  # each student's parameters, as first handed out

    @property
    def name(self) -> str:
        return self.folder.name

    def key(self, of: Course) -> str:
        """The secret of this assignment alone, which the class's notebook holds."""
        return hmac.new(of.secret.encode(), self.name.encode(), "sha256").hexdigest()[:32]

    def drawn(self, of: Course, identifier: str) -> dict[str, str]:
        """The parameters that the class's notebook gives to whoever types `identifier`."""
        return self.assignment.draw(self.key(of), self.name, identifier.casefold())

    def parameters(self, of: Course, student: Student) -> dict[str, str]:
        """Those of a student's own handout."""
        return self.drawn(of, student.id) | self.values.get(student.id, {})


def load(of: Course, name: str) -> Released:
    folder = of.folder / Path(name).name.removesuffix(".ipynb")
    if not (folder / "release.json").is_file():
        known = ", ".join(every(of))
        raise UserError(
            f"{name!r} has not been released in {of.folder}. "
            + (f"These have: {known}." if known else "Run `riskbook class release` first.")
        )
    content = course.stored(folder / "release.json", "cells", "parameters")
    return Released(
        folder, Assignment(folder / "source.ipynb"), cells_of(content), content["parameters"]
    )


def every(of: Course) -> list[str]:
    """The names of the assignments that a course has released."""
    return sorted(path.parent.name for path in of.folder.glob("*/release.json"))


def blank(assignment: Assignment) -> Any:
    """The notebook with no solution, hidden check, mark scheme or output in it."""
    try:
        from nbgrader import preprocessors as steps
    except ImportError:
        raise UserError(
            'This needs the extra "classroom". In a checkout: pip install ".[classroom]"'
        ) from None

    quiet = logging.Logger("nbgrader", logging.CRITICAL)  # it logs the errors that it raises
    try:
        notebook = nbformat.reads(assignment.text, as_version=4)
        for step in [
            steps.CheckCellMetadata(log=quiet),
            steps.ClearSolutions(log=quiet),
            steps.ClearHiddenTests(log=quiet, enforce_metadata=False),
            steps.ClearMarkScheme(log=quiet, enforce_metadata=False),
            steps.ClearOutput(log=quiet),
            steps.LockCells(log=quiet),
        ]:
            notebook, _ = step.preprocess(notebook, {})
    except (RuntimeError, ValueError, nbformat.ValidationError) as error:
        raise UserError(f"nbgrader refuses {assignment.path}: {error}") from None
    notebook.cells = [cell for cell in notebook.cells if cell.source.strip()]
    return notebook


def personal(notebook: Any, name: str, student: Student, values: dict[str, str]) -> Any:
    notebook = copy.deepcopy(notebook)
    notebook.metadata["riskbook"] = {
        "riskbook_format": FORMAT,
        "assignment": name,
        "student": student.id,
    }
    for cell in notebook.cells:
        if "parameters" in cell.metadata.get("tags", []):
            cell.source = f"# Made for student {student.id!r}\n{filled(cell.source, values)}"
    return notebook


def release(folder: Path, name: str) -> list[str]:
    """Write the handouts. The course keeps its own copy of the source, which upgrades leave be."""
    with course.opened(folder) as of:
        home = folder / Path(name).name.removesuffix(".ipynb")
        again = (home / "release.json").is_file()
        if again:
            before = load(of, name)
            if name.endswith(".ipynb") and Assignment(find(name)).cells != before.assignment.cells:
                raise UserError(
                    f"{home.name} was released from another version of this notebook. Edit "
                    f"{before.assignment.path} and release {home.name}, or rename your notebook."
                )
            cells = course.stored(home / "release.json")["cells"]
        else:
            before, cells = Released(home, Assignment(find(name)), [], {}), []
        notebook = blank(before.assignment)
        values = {student.id: before.parameters(of, student) for student in of.students}
        if not again:
            source = json.loads(before.assignment.text)
            source["metadata"]["riskbook"] = {"riskbook_format": FORMAT}
            course.write(home / "source.ipynb", files.json_text(source))
        posted = class_notebook.made_from(notebook, home.name, before.key(of))
        drawing = [cell for cell in posted.cells if class_notebook.MARKER in cell.source]
        cells += [cell for cell in notebook.cells + drawing if cell not in cells]
        course.store(home / "release.json", {"parameters": before.values | values, "cells": cells})

        varied = list(before.drawn(of, ""))
        rows: list[list[Any]] = [["id", "name", "email", "file", *varied, "riskbook_format"]]
        for student in progress(of.students, "Writing handouts", unit="student"):
            own, file = values[student.id], f"{home.name}-{student.stem}.ipynb"
            _hand_out(home / "handouts" / file, personal(notebook, home.name, student, own), home)
            numbers = [json.loads(own[each]) for each in varied]
            rows.append([student.id, student.name, student.email, file, *numbers, FORMAT])
        course.write(home / "handouts.csv", files.csv_bytes(rows))
        common = home / "class-notebook" / f"{home.name}.ipynb"
        _hand_out(common, posted, home)
    return [
        f"Post {common} for the whole class: each student enters their id in it.",
        f"Or give each student their own of the {len(of.students)} in {home / 'handouts'}.",
        f"Keep the rest of {folder} to yourself: it holds the solutions and the course's secret.",
        f"Next: riskbook class grade {folder} {home.name} SUBMISSIONS",
    ]


def _hand_out(path: Path, notebook: Any, home: Path) -> None:
    text = nbformat.writes(notebook) + "\n"
    if path.exists() and path.read_bytes() != text.encode():
        course.set_aside(path, home)
    course.write(path, text)
