"""What Canvas imports: a sheet for its gradebook, and files for "Re-Upload Submissions"."""

import io
import zipfile

from riskbook._tools.classroom import feedback
from riskbook._tools.classroom.record import Record
from riskbook._tools.classroom.release import Released
from riskbook._tools.classroom.senders import Label, Senders


def label_of(record: Record, senders: Senders) -> Label | None:
    """Canvas's name for the file that counts, unless it belongs to another of its users."""
    label = senders.label(record.files.get(record.current, ""))
    if not label or label.site != "Canvas":
        return None
    return label if senders.canvas_ids.get(record.student.id) in (None, label.number) else None


def sheet(
    released: Released, records: list[Record], senders: Senders, column: str | None
) -> tuple[list[list[str]], list[str]]:
    """The rows, and notes for the teacher. Canvas wants these leading columns in this order.

    It finds a student by `ID`. If that is empty it tries the next two columns, and then the name.
    """
    assignment = released.assignment
    rows = [
        ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", column or released.name],
        ["Points Possible", "", "", "", "", f"{assignment.points:g}"],
    ]
    unknown = []
    for record in records:
        student, label = record.student, label_of(record, senders)
        user = senders.canvas_ids.get(student.id) or (label.number if label else "")
        ids = [user, "", ""] if user else ["", student.id, student.email]
        rows.append([student.name, *ids, "", f"{record.total(assignment):g}"])
        unknown += [] if user else [student.id]
    unnamed = f"The column is headed {released.name!r}. To name Canvas's assignment, pass --column."
    notes = [] if column else [unnamed]
    if unknown:
        notes.append(
            f"Canvas's id is not known for {', '.join(unknown)}. It will go by their id, "
            "address or name, so check its preview, or give its gradebook to `class new --update`."
        )
    return rows, notes


def feedback_file(released: Released, record: Record, label: Label) -> tuple[str, bytes]:
    """Canvas gives a student the file back under the name that they gave their own.

    A page called work.ipynb would not open, so the feedback is a notebook too.
    """
    content = feedback.as_notebook(released, record).encode()
    if label.text.lower().endswith(".zip"):
        with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(f"{released.name}-feedback.ipynb", content)
        content = file.getvalue()
    return label.text, content
