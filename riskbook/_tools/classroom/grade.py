"""`riskbook class grade`: from submissions and marks to a grade sheet and feedback."""

from pathlib import Path
from typing import Any

from riskbook._tools import UserError, files
from riskbook._tools.classroom import (
    FORMAT,
    course,
    feedback,
    intake,
    marks,
    overview,
    release,
    running,
    submissions,
)
from riskbook._tools.classroom.record import Record, digest
from riskbook._tools.classroom.release import Released


def grade(
    folder: Path,
    name: str,
    source: Path | None = None,
    *,
    marks_file: Path | None = None,
    timeout: float | None = None,
    workers: int | None = None,
    again: bool = False,
) -> list[str]:
    """Grade what is new in `source`, and write the sheet and pages for the whole class."""
    with course.opened(folder) as of:
        released = release.load(of, name)
        home, assignment = released.folder, released.assignment
        records = {student.id: Record.load(home, student) for student in of.students}
        if source is None and not any(r.current or r.intake for r in records.values()):
            raise UserError("Nothing is graded yet. Name the folder or zip of submissions.")
        if source and home.resolve().is_relative_to(source.resolve()):
            raise UserError(
                f"{source} holds the course's own notebooks. Give the submissions a folder of "
                "their own."
            )
        found = submissions.gather(source) if source else []
        state = course.stored(home / "grading.json") if (home / "grading.json").exists() else {}
        state["timeout"] = timeout or state.get("timeout", 30)

        # Marks come first, so that each is tied to the answer that the teacher has read.
        remembered = {
            (who, question.name): record.mark(question.name)
            for who, record in records.items()
            for question in assignment.questions
            if record.mark(question.name) != marks.Mark()
        }
        sheet = marks.settle(home, of.students, assignment, remembered, marks_file)
        for who, record in records.items():
            for question in assignment.questions:
                record.enter(question.name, sheet.marks.get((who, question.name), marks.Mark()))
        lines = sheet.notes + intake.collect(found, list(records.values()), released.name, again)
        for record in records.values():
            record.save()
        course.store(home / "grading.json", state)

        running.run_all(of, released, list(records.values()), state["timeout"], workers, again)
        lines += _write_sheet(released, list(records.values()), state)
        feedback.write_pages(released, list(records.values()))
        overview.write_page(of)
    if failed := [record for record in records.values() if record.failure]:
        raise UserError(
            f"{len(failed)} submission(s) could not be run, because {failed[0].failure}. "
            f"The others are in {home / 'grades.csv'}. Repeat the command to try again."
        )
    return lines + _summary(folder, released, list(records.values()))


def _write_sheet(released: Released, records: list[Record], state: dict[str, Any]) -> list[str]:
    assignment, path = released.assignment, released.folder / "grades.csv"
    names = [question.name for question in assignment.questions]
    after = ["total", "out_of", "status", "details", "file", "riskbook_format"]
    rows: list[list[Any]] = [["id", "name", "email", *names, *after]]
    for record in records:
        student, points = record.student, [record.points(each) for each in assignment.questions]
        total = None if record.current and not record.result else record.total(assignment)
        numbers = ["" if n is None else f"{n:g}" for n in [*points, total, assignment.points]]
        events = record.events(assignment)
        details = " | ".join(f"{status}: {' '.join(text.split())[:200]}" for status, text in events)
        ending = [record.status(assignment), details, record.files.get(record.current, ""), FORMAT]
        rows.append([student.id, student.name, student.email, *numbers, *ending])
    content, lines = files.csv_bytes(rows), []
    if path.exists() and digest(path.read_bytes()) not in (state.get("sheet"), digest(content)):
        kept = course.set_aside(path, released.folder)
        lines.append(f"Your edited grades.csv is kept as {kept}. Only marks in marks.csv count.")
    course.write(path, content)
    course.store(released.folder / "grading.json", state | {"sheet": digest(content)})
    return lines


def _summary(folder: Path, released: Released, records: list[Record]) -> list[str]:
    home, counts = released.folder, dict[str, int]()
    for record in records:
        for status in record.status(released.assignment).split("; "):
            counts[status] = counts.get(status, 0) + 1
    lines = [
        f"{len(records)} student(s): " + ", ".join(f"{n} {status}" for status, n in counts.items()),
        f"Grades: {home / 'grades.csv'}",
        f"Feedback: {home / 'feedback'}",
        f"How the class did: {folder / 'overview.html'}",
    ]
    if "to mark" in counts:
        lines.append(
            f"Next: read {home / 'answers.html'}, enter marks in {home / 'marks.csv'}, and run: "
            f"riskbook class grade {folder} {released.name}"
        )
    else:
        lines.append(f"Next: riskbook class export {folder} {released.name} --for canvas|moodle")
    return lines
