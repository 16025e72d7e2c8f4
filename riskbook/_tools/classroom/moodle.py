"""What Moodle imports: an assignment's grading worksheet, and a zip of feedback files."""

import re
from pathlib import Path

from riskbook._tools import UserError
from riskbook._tools.classroom import feedback, tables
from riskbook._tools.classroom.record import Record
from riskbook._tools.classroom.release import Released
from riskbook._tools.classroom.senders import Label, Senders
from riskbook._tools.classroom.tables import squash

_GRADE = ["Grade", "Bewertung", "Note", "Calificación"]
_MOST = ["Maximum grade", "Bestwertung", "Bestbewertung", "Note maximale", "Calificación máxima"]


def label_of(record: Record, senders: Senders) -> Label | None:
    """Moodle's name for the file that counts, which holds the student's participant number."""
    label = senders.label(record.files.get(record.current, ""))
    return label if label and label.site == "Moodle" else None


def sheet(
    released: Released, records: list[Record], senders: Senders
) -> tuple[list[list[str]], list[str]]:
    """The rows of a worksheet for a site in English, and notes for the teacher."""
    rows, unknown = [["Identifier", "Full name", "Grade", "Last modified (grade)"]], []
    for record in records:
        if label := label_of(record, senders):
            total = f"{record.total(released.assignment):g}"
            rows.append([f"Participant {label.number}", record.student.name, total, ""])
        else:
            unknown.append(record.student.id)
    advice = "Download the assignment's grading worksheet, and pass it as --worksheet."
    if len(rows) == 1:
        raise UserError(f"No file has a name from Moodle, with a participant's number. {advice}")
    notes = [f"The sheet suits a Moodle in English. For another language: {advice}"]
    if unknown:
        notes.append(f"Left out, with no participant's number: {', '.join(unknown)}. {advice}")
    return rows, notes


def filled_worksheet(
    released: Released, records: list[Record], senders: Senders, path: Path, column: str | None
) -> tuple[list[list[str]], list[str], dict[str, Label]]:
    """Moodle's own worksheet with the grades in it, notes, and each student's label there.

    Only the rows that get a grade are kept, so an upload can change no other.
    """
    headings = [column] if column else _GRADE
    wanted = "Pass the grading worksheet as Moodle made it, and name its grades with --column."
    table = tables.read(path, set(map(squash, headings)).__contains__, wanted)
    grade = table.columns(headings)[0]
    # After "Last modified (grade)" come the comments, which Moodle would take back too.
    dated = [n for n, heading in enumerate(table.headings) if re.search("[(（]", heading)]
    width = dated[-1] + 1 if dated and dated[-1] > grade else len(table.headings)
    numbered, points = {}, released.assignment.points
    for place, row in table.rows.items():
        if not (found := re.fullmatch(r"\D+(\d+)", row[0])):
            raise UserError(f"{path}, row {place}: {row[0]!r} is no participant. {wanted}")
        numbered[found[1]] = row[:width]
        for most in (row[each].replace(",", ".") for each in table.columns(_MOST)):
            if re.fullmatch(r"\d+(\.\d+)?", most) and float(most) != points:
                raise UserError(
                    f"{path} has a maximum grade of {most}. Set it to {points:g} in Moodle, and "
                    "download the worksheet again."
                )
    rows, unknown, labels = [table.headings[:width]], [], dict[str, Label]()
    for record in records:
        number = _participant(record, senders, numbered, path)
        if not number or number in [label.number for label in labels.values()]:
            unknown.append(record.student.id)
            continue
        total = f"{record.total(released.assignment):g}"
        rows.append([*numbered[number][:grade], total, *numbered[number][grade + 1 :]])
        labels[record.student.id] = Label("Moodle", "", record.student.name, number)
    if not labels:
        raise UserError(f"{path} lists none of the students who have a grade. {wanted}")
    notes = [f"Left out, with no row in {path}: {', '.join(unknown)}."] if unknown else []
    return rows, notes, labels


def _participant(record: Record, senders: Senders, rows: dict[str, list[str]], path: Path) -> str:
    """A student's number: from their file's name, or from the row with their id or address."""
    own = record.student.identifiers
    listed = [
        number
        for number, row in rows.items()  # only its first columns are about who the student is
        if own & {cell.casefold() for cell in row[1:5] if not re.fullmatch(r"\d{1,3}", cell)}
    ]
    if not (label := label_of(record, senders)):
        return listed[0] if len(listed) == 1 else ""
    if listed and label.number not in listed:
        raise UserError(
            f"{path} lists {record.student.id} as participant {listed[0]}, but their file is from "
            f"participant {label.number}. Check that it is this assignment's worksheet, and that "
            "the file is theirs."
        )
    return label.number if label.number in rows else ""


def feedback_file(released: Released, record: Record, label: Label) -> tuple[str, bytes]:
    """Moodle splits the folder's name at underscores. Versions before 4.1 need the last one."""
    name = re.sub(r"[_/\\]", " ", label.name).lstrip(". ~")
    folder = f"{name}_{label.number}_assignsubmission_file_"
    return f"{folder}/{released.name}-feedback.html", feedback.as_page(released, record).encode()
