"""All that a course knows of one student's work on one assignment."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from riskbook._tools.classroom import course
from riskbook._tools.classroom.assignment import Assignment, Question
from riskbook._tools.classroom.marks import Mark
from riskbook._tools.classroom.roster import Student
from riskbook._tools.classroom.submissions import File

_FOR_STUDENTS = {  # in place of details that may name a classmate
    "another's notebook": "the file was made for another student; it was run with your parameters",
    "check sender": "if this is not your work, tell your teacher",
    "unknown id": "the id in the notebook is not one of yours; it was run with your parameters",
}


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


@dataclass
class Record:
    student: Student
    folder: Path  # holds record.json, and each file handed in under its digest
    files: dict[str, str]  # the name of each of those
    current: str  # the digest of the one that counts
    intake: list[list[str]]  # statuses from collecting the files, with their details
    result: dict[str, Any]  # from `marking.mark`
    marks: dict[str, dict[str, Any]]  # the teacher's, each with the answer that it was given for
    failure: str = ""  # why the grader could not run this time

    @classmethod
    def load(cls, home: Path, student: Student) -> "Record":
        folder = home / "records" / student.stem
        if not (folder / "record.json").exists():
            return cls(student, folder, {}, "", [], {}, {})
        keys = ("files", "current", "intake", "result", "marks")
        content = course.stored(folder / "record.json", *keys)
        return cls(student, folder, *(content[key] for key in keys))

    def save(self) -> None:
        keys = ("files", "current", "intake", "result", "marks")
        course.store(self.folder / "record.json", {key: getattr(self, key) for key in keys})

    def keep(self, file: File) -> str:
        key = digest(file.content)
        course.write(self.folder / f"{key}.ipynb", file.content)
        self.files[key] = file.name
        return key

    @property
    def file(self) -> File:
        return File(self.files[self.current], (self.folder / f"{self.current}.ipynb").read_bytes())

    def answer(self, question: str) -> str:
        return str(self.result.get("answers", {}).get(question, ""))

    def mark(self, question: str) -> Mark:
        entry = self.marks.get(question, {})
        return Mark(entry.get("points"), entry.get("comment", ""))

    def enter(self, question: str, mark: Mark) -> None:
        if mark != self.mark(question):
            answer = self.answer(question) if self.result else None
            self.marks[question] = {"points": mark.points, "comment": mark.comment, "for": answer}

    def points(self, question: Question) -> float | None:
        """None while a written answer waits for its mark, or the work for the grader."""
        if (entered := self.mark(question.name).points) is not None:
            return entered
        if (self.current and not self.result) or (question.written and self.answer(question.name)):
            return None
        return float(self.result.get("questions", {}).get(question.name, {}).get("points", 0))

    def total(self, assignment: Assignment) -> float:
        return round(sum(self.points(question) or 0 for question in assignment.questions), 6)

    def complete(self, assignment: Assignment) -> bool:
        """Whether no mark is still to come."""
        return all(self.points(question) is not None for question in assignment.questions)

    def events(self, assignment: Assignment, teacher: bool = True) -> list[list[str]]:
        """Each status with its details."""
        events = [["not graded", self.failure]] if self.failure else []
        events += self.intake + self.result.get("events", [])
        if not self.current and not self.intake:
            events.append(["missing", "nothing was handed in"])
        for question in assignment.questions:
            entry, name = self.marks.get(question.name, {}), question.name
            if self.points(question) is None and self.result:
                events.append(["to mark", name])
            elif entry.get("points") is not None and entry["for"] not in (None, self.answer(name)):
                events.append(["changed since marked", name])
        return events if teacher else [[s, _FOR_STUDENTS.get(s, text)] for s, text in events]

    def status(self, assignment: Assignment) -> str:
        return "; ".join(dict.fromkeys(status for status, _ in self.events(assignment))) or "ok"
