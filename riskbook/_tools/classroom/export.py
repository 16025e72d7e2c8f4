"""`riskbook class export`: the grades and the feedback, as a course website takes them back."""

import io
import zipfile
import zlib
from pathlib import Path

from riskbook._progress import progress
from riskbook._tools import UserError, files
from riskbook._tools.classroom import canvas, course, marks, moodle, release, running
from riskbook._tools.classroom.course import Course
from riskbook._tools.classroom.record import Record
from riskbook._tools.classroom.release import Released
from riskbook._tools.classroom.senders import Senders

LARGEST_UPLOAD = 20_000_000  # bytes
_WHERE = {
    "canvas": ("Import, in the gradebook", "Re-Upload Submissions, on the assignment's page"),
    "moodle": ("Upload grading worksheet", "Upload multiple feedback files in a zip"),
}


def export(
    folder: Path, name: str, site: str, *, column: str | None = None, worksheet: Path | None = None
) -> list[str]:
    """Write the sheet and the zip for every student whose total is final. No code runs."""
    if worksheet and site != "moodle":
        raise UserError("--worksheet goes with --for moodle.")
    if column and site == "moodle" and not worksheet:
        raise UserError("With --for moodle, --column names a column of the --worksheet.")
    with course.opened(folder) as of:
        released = release.load(of, name)
        everyone = [Record.load(released.folder, student) for student in of.students]
        _refuse_if_out_of_date(of, released, everyone)
        records, lines = _final(released, everyone)
        paths = [path for record in everyone for path in record.files.values()]
        senders = Senders(of.students, released.name, paths)
        maker = canvas if site == "canvas" else moodle
        labels = {record.student.id: maker.label_of(record, senders) for record in records}
        if site == "canvas":
            rows, notes = canvas.sheet(released, records, senders, column)
        elif worksheet:
            rows, notes, listed = moodle.filled_worksheet(
                released, records, senders, worksheet, column
            )
            labels = dict(listed)
        else:
            rows, notes = moodle.sheet(released, records, senders)
        pages = {}
        for record in progress(records, "Packing feedback", unit="student"):
            if label := labels.get(record.student.id):
                file, page = maker.feedback_file(released, record, label)
                pages[file] = page
        out = released.folder / "export"
        course.write(sheet := out / f"{site}-grades.csv", files.csv_bytes(rows))
        for earlier in out.glob(f"{site}-feedback*.zip"):
            earlier.unlink()
        uploads = [f"Upload {sheet} through {_WHERE[site][0]}."]
        for number, content in enumerate(_zips(pages), 1):
            path = out / f"{site}-feedback{f'-{number}' if number > 1 else ''}.zip"
            course.write(path, content)
            uploads.append(f"Then upload {path} through {_WHERE[site][1]}.")
    if without := [record for record in records if not labels.get(record.student.id)]:
        notes.append(
            f"No feedback is in a zip for {_ids(without)}: the site has no name for their file. "
            f"Send them their pages from {released.folder / 'feedback'}."
        )
    return lines + notes + uploads


def _ids(records: list[Record]) -> str:
    return ", ".join(record.student.id for record in records)


def _refuse_if_out_of_date(of: Course, released: Released, records: list[Record]) -> None:
    home, command = released.folder, f"riskbook class grade {of.folder} {released.name}"
    if not (home / "grading.json").exists():
        raise UserError(f"Nothing is graded yet. First run: {command} SUBMISSIONS")
    timeout = course.stored(home / "grading.json", "timeout")["timeout"]
    if any(record.result and running.stale(of, released, record, timeout) for record in records):
        raise UserError(f"The assignment has changed since it was graded. First run: {command}")
    if (home / "marks.csv").exists():
        entered = marks.read(home / "marks.csv", of.students, released.assignment).marks
        by_id = {record.student.id: record for record in records}
        if any(by_id[who].mark(question) != mark for (who, question), mark in entered.items()):
            raise UserError(f"marks.csv has changed since it was read. First run: {command}")


def _final(released: Released, records: list[Record]) -> tuple[list[Record], list[str]]:
    """Those whose total is final, and a line on the rest. An empty grade could erase the site's."""
    assignment = released.assignment
    absent = [
        record
        for record in records
        if not record.current and all(mark["points"] is None for mark in record.marks.values())
    ]
    waiting = [record for record in records if not record.complete(assignment)]
    final = [record for record in records if record not in absent + waiting]
    doubtful = [record for record in final if "check sender" in record.status(assignment)]
    lines = [
        text.format(_ids(listed))
        for text, listed in [
            ("Left out, with no usable notebook: {}. To send a 0, enter it as a mark.", absent),
            ("Left out, with a mark still to come: {}.", waiting),
            ("Before you upload, check that the right files were taken for: {}.", doubtful),
        ]
        if listed
    ]
    if not final:
        raise UserError(
            f"No total is final yet. Enter marks in {released.folder / 'marks.csv'}, and repeat "
            "`riskbook class grade`."
        )
    return final, [f"{len(final)} of {len(records)} student(s) have a final total.", *lines]


def _zips(pages: dict[str, bytes]) -> list[bytes]:
    """The files, in as few zips as will each fit an upload."""
    groups, room = list[list[str]](), 0
    for name, content in pages.items():
        size = len(zlib.compress(content)) + 2 * len(name.encode()) + 200  # with the zip's headers
        if size > room:
            groups.append([])
            room = LARGEST_UPLOAD
        groups[-1].append(name)
        room -= size
    zips = []
    for names in groups:
        with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            for name in names:
                archive.writestr(name, pages[name])
        zips.append(file.getvalue())
    return zips
