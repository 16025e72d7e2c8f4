"""marks.csv, where the teacher enters marks for written answers and overrides any others."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from riskbook._tools import UserError, files
from riskbook._tools.classroom import FORMAT, course, tables
from riskbook._tools.classroom.assignment import Assignment
from riskbook._tools.classroom.roster import Student
from riskbook._tools.classroom.tables import Table, squash

_HEADINGS = ["id", "name", "question", "out_of", "mark", "comment", "riskbook_format"]
Key = tuple[str, str]  # a student's id and a question


@dataclass(frozen=True)
class Mark:
    points: float | None = None
    comment: str = ""


@dataclass(frozen=True)
class Sheet:
    marks: dict[Key, Mark]
    extras: dict[Key, dict[str, str]]  # the teacher's own columns
    notes: list[str]


def read(path: Path, students: list[Student], assignment: Assignment) -> Sheet:
    """The marks in a file, whatever a spreadsheet did to it. Any doubt is an error."""
    table = tables.read(
        path, set(map(squash, _HEADINGS)).__contains__, "It needs id, question and mark."
    )
    for heading in ("id", "question", "mark"):
        if table.column(heading) is None:
            raise UserError(f"{path} has no column {heading!r}. Put that heading back.")
    questions = {squash(question.name): question for question in assignment.questions}
    own = [h for h in table.headings if h and squash(h) not in map(squash, _HEADINGS)]
    sheet = Sheet({}, {}, [f"{path}: {note}" for note in table.notes])
    for number, row in table.rows.items():
        where = f"{path}, row {number}"
        cell = {heading: _cell(table, row, heading) for heading in _HEADINGS + own}
        if not (cell["question"] or cell["mark"] or cell["comment"]):
            continue
        question = questions.get(squash(cell["question"]))
        if question is None:
            names = ", ".join(each.name for each in questions.values())
            raise UserError(f"{where}: the question {cell['question']!r} is not one of {names}.")
        version = tables.whole(cell["riskbook_format"])
        if any(row[len(table.headings) :]) or not re.fullmatch(r"\d*", version):
            raise UserError(
                f"{where} has more cells than it should. Put quotation marks around a comment "
                "or a mark that holds a comma."
            )
        files.check_format(path, version or FORMAT, FORMAT)
        swallowed = rf"\n.*[,;\t]\"?({'|'.join(questions)})\"?[,;\t]\"?\d"
        if any(re.search(swallowed, text) for text in row):
            raise UserError(f"{where} opens a quotation mark that swallows later rows. Close it.")
        key = _student(cell["id"], cell["name"], students, where).id, question.name
        mark = Mark(_points(cell["mark"], question.points, where), cell["comment"])
        if Mark() != sheet.marks.get(key, Mark()) != mark != Mark():
            raise UserError(f"{where} marks {key[1]} of {key[0]} a second time. Keep one row.")
        if mark != Mark() or key not in sheet.marks:
            sheet.marks[key] = mark
            sheet.extras[key] = {heading: cell[heading] for heading in own}
    return sheet


def _cell(table: Table, row: list[str], heading: str) -> str:
    return "" if (column := table.column(heading)) is None else row[column]


def _student(given: str, name: str, students: list[Student], where: str) -> Student:
    """A spreadsheet drops an id's leading zeros and rounds a long one. Then the name decides."""
    found = [s for s in students if s.id.casefold() == given.casefold()]
    bare = tables.whole(given)
    alike = [s for s in students if bare.isdigit() and s.id.lstrip("0") == bare.lstrip("0")]
    if re.fullmatch(r"\d([.,]\d+)?E\+\d+", given, re.IGNORECASE) and not found:
        alike = [s for s in students if s.name == name]
    if len(alike) > 1:
        found = [s for s in alike if s.name == name] or found
    if len(found := found or alike) != 1:
        raise UserError(f"{where}: {given!r} is no student's id. grades.csv lists the ids.")
    return found[0]


def _points(text: str, most: float, where: str) -> float | None:
    if not text:
        return None
    plain = unicodedata.normalize("NFKC", text).replace(",", ".")
    if re.fullmatch(r"(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", plain) and float(plain) <= most:
        return float(plain)
    raise UserError(f"{where}: the mark {text!r} is not a number from 0 to {most:g}.")


def settle(
    home: Path,
    students: list[Student],
    assignment: Assignment,
    remembered: dict[Key, Mark],
    other: Path | None,
) -> Sheet:
    """The marks now: those remembered, then marks.csv, then the filled rows of an `other` file.

    marks.csv is rewritten only if it lacks some of them, and then a copy of it is kept.
    """
    path = home / "marks.csv"
    found = read(path, students, assignment) if path.exists() else Sheet({}, {}, [])
    written = [question.name for question in assignment.questions if question.written]
    marks = {(student.id, name): Mark() for student in students for name in written}
    marks |= remembered | found.marks
    notes = found.notes + [
        f"The mark of {old.points:g} for {key[1]} of {key[0]} is taken back: its cell is empty."
        for key, old in remembered.items()
        if old.points is not None and marks[key].points is None
    ]
    if other:
        brought = read(other, students, assignment)
        notes = notes + brought.notes
        for key, new in brought.marks.items():
            old = marks.get(key, Mark())
            marks[key] = Mark(
                old.points if new.points is None else new.points, new.comment or old.comment
            )
    if marks != found.marks:
        own = list(next(iter(found.extras.values()), {}))
        names = {student.id: student.name for student in students}
        most = {question.name: question.points for question in assignment.questions}
        rows: list[list[Any]] = [_HEADINGS + own]
        for (who, question), mark in marks.items():
            points = "" if mark.points is None else f"{mark.points:g}"
            extras = [found.extras.get((who, question), {}).get(heading, "") for heading in own]
            row = [who, names[who], question, f"{most[question]:g}", points, mark.comment, FORMAT]
            rows.append(row + extras)
        if path.exists():
            course.set_aside(path, home)
        course.write(path, files.csv_bytes(rows))
    return Sheet(marks, found.extras, notes)
