"""The teacher's page: how the class did on each question, what failed most, and the totals."""

import statistics
import textwrap
from collections import defaultdict

from riskbook._tools import UserError
from riskbook._tools.classroom import course, markup, release
from riskbook._tools.classroom.assignment import Assignment, Question
from riskbook._tools.classroom.course import Course
from riskbook._tools.classroom.markup import plain
from riskbook._tools.classroom.record import Record

_MOST_CHECKS = 6
Graded = dict[str, tuple[Assignment, list[Record]]]  # by the assignment's name


def write_page(of: Course) -> None:
    graded: Graded = {}
    blocks = [f"# {plain(of.folder.resolve().name)}: how the class did\n\nFor the teacher only."]
    for name in release.every(of):
        try:
            released = release.load(of, name)
            records = [Record.load(released.folder, student) for student in of.students]
        except (UserError, OSError) as error:  # it must not stop another assignment's grading
            blocks.append(f"**{plain(name)} is left out.** {plain(str(error))}")
            continue
        if any(record.current or record.marks for record in records):
            graded[name] = released.assignment, records
    for name, (assignment, records) in graded.items():
        blocks += _assignment(name, assignment, records)
    blocks += _totals(of, graded)
    course.write(of.folder / "overview.html", markup.page(blocks, "How the class did"))


def _assignment(name: str, assignment: Assignment, records: list[Record]) -> list[str]:
    run = [record for record in records if record.result]
    headings = ["Question", "Marked", "Mean", "Median", "Full points", "No points", "Mean share"]
    rows = [_question(question, run) for question in assignment.questions]
    blocks = [
        f"## {plain(name)}: {assignment.title}",
        f"{len(run)} of {len(records)} students have a graded notebook. Only they count here.",
        markup.table(headings, rows, numbers=range(1, 7)),
    ]
    if failures := _failures(assignment, run):
        headings = ["Check", "Students", "The commonest message, or one of them"]
        blocks += ["### The checks that failed most", markup.table(headings, failures, numbers=[1])]
    return blocks


def _question(question: Question, records: list[Record]) -> list[str]:
    points = [each for record in records if (each := record.points(question)) is not None]
    if not points:
        return [question.title, "0", "", "", "", "", ""]
    mean = statistics.fmean(points)
    return [
        question.title,
        str(len(points)),
        f"{mean:.1f}",
        f"{statistics.median(points):.1f}",
        str(sum(each >= question.points for each in points)),
        str(points.count(0)),
        f"{mean / question.points:.0%}" if question.points else "",
    ]


def _failures(assignment: Assignment, records: list[Record]) -> list[list[str]]:
    messages = defaultdict[str, list[str]](list)
    for question in assignment.questions:
        for record in records:
            results = record.result["questions"].get(question.name, {}).get("checks", [])
            for check, result in zip(question.checks, results, strict=False):
                if not result["passed"]:
                    messages[check.name].append(result["message"])
    worst = sorted(messages.items(), key=lambda item: -len(item[1]))[:_MOST_CHECKS]
    return [
        [name, str(len(texts)), textwrap.shorten(statistics.mode(texts), 260, placeholder=" …")]
        for name, texts in worst
    ]


def _totals(of: Course, graded: Graded) -> list[str]:
    most = sum(assignment.points for assignment, _ in graded.values())
    headings = [f"{name} ({assignment.points:g})" for name, (assignment, _) in graded.items()]
    rows = []
    for number, student in enumerate(of.students):
        own = [(assignment, records[number]) for assignment, records in graded.values()]
        cells = [
            f"{record.total(assignment):g}{'' if record.complete(assignment) else '*'}"
            if record.current or record.total(assignment)
            else "–"
            for assignment, record in own
        ]
        total = sum(record.total(assignment) for assignment, record in own)
        star = "" if all(record.complete(assignment) for assignment, record in own) else "*"
        rows.append([student.name, student.id, *cells, f"{total:g}{star}"])
    headings = ["Student", "Id", *headings, f"Total ({most:g})"]
    return [
        "## Totals across assignments",
        "A star means that a mark is still to come. A dash means no usable notebook, and counts 0.",
        markup.table(headings, rows, numbers=range(2, len(headings))),
    ]
