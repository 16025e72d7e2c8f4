"""Feedback for each student, and a page with all the written answers for the teacher.

Each is put together as blocks of Markdown, which become a page or the cells of a notebook.
"""

import re
from typing import Any

import nbformat
from nbformat import v4

from riskbook._progress import progress
from riskbook._tools.classroom import course, markup, pictures, submissions, work
from riskbook._tools.classroom.assignment import Question
from riskbook._tools.classroom.markup import Quoted, fenced, plain
from riskbook._tools.classroom.record import Record
from riskbook._tools.classroom.release import Released

Essays = dict[str, list[str]]  # the blocks of each written answer


def _score(points: float | None, most: float) -> str:
    return f"not yet marked, out of {most:g}" if points is None else f"{points:g} of {most:g}"


def _essays(released: Released, record: Record) -> Essays:
    if not record.result:
        return {}
    cells = submissions.parse(record.file).cells
    written = work.read(cells, released.assignment, released.blanks, {}).essays
    return {
        name: [Quoted(text) for text in dict.fromkeys(map(pictures.illustrated, own)) if text]
        for name, own in written.items()
    }


def _shown(record: Record, figures: bool = True) -> list[str]:
    blocks = []
    for shown in record.result.get("shown", []):
        blocks += [fenced(shown["text"])] if shown["text"] else []
        for image in shown["images"] if figures else []:
            blocks.append(pictures.markdown(image, "The figure of this notebook's results"))
    if blocks and {"unknown id", "another's notebook"} & dict(record.result["events"]).keys():
        blocks.append(
            "**The numbers in the written answer may differ from these, even if they are right.** "
            "The notebook did not hold its sender's id, so it was graded with other parameters."
        )
    if blocks and (stopped := record.result.get("stood_in")):
        listed = plain(", ".join(stopped))
        blocks.append(f"The model answer stands in here for {listed}, which had to be stopped.")
    return blocks


def _check(check: dict[str, Any]) -> str:
    verdict = "passed" if check["passed"] else "partly passed" if check["points"] else "failed"
    return (
        f"- **{'Hidden' if check['hidden'] else 'Visible'} check {verdict}** "
        f"({_score(check['points'], check['out_of'])}). {plain(check['message'])}"
    )


def _question(record: Record, question: Question, essays: Essays) -> list[str]:
    blocks, answer = [question.statement], record.answer(question.name)
    if answer:
        blocks += essays.get(question.name, []) if question.written else [fenced(answer, "python")]
    found, mark = record.result["questions"].get(question.name, {}), record.mark(question.name)
    text = f"**Points: {_score(record.points(question), question.points)}.**"
    if mark.points is not None and not question.written:
        text += " Your teacher set this mark."
    elif found.get("helped"):
        text += (
            " This was checked again, with the given values put back and any earlier mistake"
            " corrected, so that a mistake costs you only once."
        )
    elif not answer and not found.get("points"):
        text += " No answer was found."
    blocks.append("\n".join([text, "", *map(_check, found.get("checks", []))]))
    return blocks + ([f"Your teacher's comment:\n\n{fenced(mark.comment)}"] if mark.comment else [])


def _student(released: Released, record: Record, essays: Essays) -> list[str]:
    assignment, questions = released.assignment, released.assignment.questions
    waiting = not record.complete(assignment)
    total = _score(record.total(assignment), assignment.points)
    scores = [[each.title, _score(record.points(each), each.points)] for each in questions]
    blocks = [
        f"# {assignment.title}\n\nFeedback for {plain(record.student.name)} "
        f"({plain(record.student.id)}): **{total}** points{' so far' if waiting else ''}.",
        markup.table(["Question", "Points"], scores, numbers=[1]),
        "\n".join(
            f"- **{status.capitalize()}**: {plain(details)}"
            for status, details in record.events(assignment, teacher=False)
            if status not in ("to mark", "changed since marked")
        ),
    ]
    if not record.result:
        comments = [record.mark(question.name).comment for question in questions]
        return blocks + [fenced(comment) for comment in comments if comment]
    last = max((n for n, each in enumerate(questions) if not each.written), default=-1)
    for number, question in enumerate(questions):
        blocks += _question(record, question, essays) + (_shown(record) if number == last else [])
    return blocks


def _teacher(released: Released, records: list[Record], essays: list[Essays]) -> list[str]:
    assignment = released.assignment
    blocks = [
        f"# {assignment.title}: written answers\n\nFor the teacher only. Each answer follows the "
        "results of that student's code. Enter marks in marks.csv."
    ]
    for question in filter(lambda each: each.written, assignment.questions):
        model = re.sub(r"(?m)^.*(BEGIN|END) SOLUTION.*$", "", question.model.source)
        blocks.append(f"{question.statement}\n\n### Model answer\n\n{model}")
        for record, own in zip(records, essays, strict=True):
            if record.answer(question.name):
                heading = plain(f"{record.student.name} ({record.student.id})")
                blocks.append(f"### {heading}: {_score(record.points(question), question.points)}")
                if assignment.shows_results and not record.result["shown"]:
                    blocks.append("This student's code gave no results.")
                blocks += _shown(record, figures=False) + own.get(question.name, [])
    return blocks


def as_page(released: Released, record: Record, essays: Essays | None = None) -> str:
    blocks = _student(released, record, _essays(released, record) if essays is None else essays)
    return markup.page(blocks, f"{released.assignment.title}: {record.student.name}")


def as_notebook(released: Released, record: Record) -> str:
    """The same feedback as a notebook of Markdown cells, with no code to run."""
    blocks = filter(None, _student(released, record, _essays(released, record)))
    return str(nbformat.writes(v4.new_notebook(cells=list(map(v4.new_markdown_cell, blocks)))))


def write_pages(released: Released, records: list[Record]) -> None:
    essays = []
    for record in progress(records, "Writing feedback", unit="page"):
        essays.append(_essays(released, record))
        path = released.folder / "feedback" / f"{record.student.stem}.html"
        course.write(path, as_page(released, record, essays[-1]))
    answers = markup.page(_teacher(released, records, essays), released.assignment.title)
    course.write(released.folder / "answers.html", answers)
