"""A page for each student, and one with all the written answers for the teacher."""

import re
from html import escape
from typing import Any

from nbformat import v4

from riskbook._tools.classroom import FORMAT, course
from riskbook._tools.classroom.assignment import Assignment, Question
from riskbook._tools.classroom.record import Record
from riskbook._tools.classroom.release import Released
from riskbook._tools.notebook import page

_STYLE = """<style>
.rb-plain { white-space: pre-wrap; overflow-wrap: anywhere; font: inherit; background: #f6f6f6; }
.rb-passed { color: #00694d; } .rb-failed { color: #b03e00; }
.rb-table :is(th, td):first-child { text-align: left; } li { overflow-wrap: anywhere; }
.highlight pre { white-space: pre-wrap; overflow-wrap: anywhere; }
</style>"""


def _html(text: str) -> Any:
    """Our markup, with every user's text in it escaped. MathJax leaves it alone too."""
    wrapped = f'<div class="mathjax_ignore tex2jax_ignore">{text}</div>'
    return _outputs([v4.new_output("display_data", {"text/html": wrapped})])


def _outputs(outputs: list[Any]) -> Any:
    return v4.new_code_cell(metadata={"tags": ["remove-input"]}, outputs=outputs)


def _plain(text: str) -> str:
    return f'<pre class="rb-plain">{escape(text)}</pre>'


def _score(points: float | None, most: float) -> str:
    return f"not yet marked, out of {most:g}" if points is None else f"{points:g} of {most:g}"


def _shown(record: Record, images: bool = True) -> list[Any]:
    outputs = []
    for shown in record.result.get("shown", []):
        if shown["text"]:
            outputs.append(v4.new_output("stream", text=shown["text"]))
        for image in shown["images"] if images else []:
            details = {"image/png": {"alt": "The figure drawn from this submission's results"}}
            outputs.append(v4.new_output("display_data", {"image/png": image}, metadata=details))
    return [_outputs(outputs)] if outputs else []


def _question(record: Record, question: Question) -> list[Any]:
    cells, answer = [v4.new_markdown_cell(question.statement)], record.answer(question.name)
    if answer:
        cells.append(_html(_plain(answer)) if question.written else v4.new_code_cell(answer))
    found, mark = record.result["questions"].get(question.name, {}), record.mark(question.name)
    text = f"<p><b>Points: {_score(record.points(question), question.points)}.</b>"
    if mark.points is not None and not question.written:
        text += " Your teacher set this mark."
    elif found.get("helped"):
        text += " An earlier mistake was corrected for this check, so that it costs you only once."
    elif not answer and not found.get("points"):
        text += " No answer was found."
    text += "</p><ul>"
    for check in found.get("checks", []):
        verdict = "passed" if check["passed"] else "failed"
        text += (
            f'<li><span class="rb-{verdict}">{"Hidden" if check["hidden"] else "Visible"} checks '
            f"{verdict}</span> ({_score(check['points'], check['out_of'])})"
            f"{': ' + escape(check['message']) if check['message'] else ''}</li>"
        )
    comment = f"<p>Your teacher's comment:</p>{_plain(mark.comment)}" if mark.comment else ""
    return [*cells, _html(f"{text}</ul>{comment}")]


def _student(record: Record, assignment: Assignment) -> list[Any]:
    rows = "".join(
        f"<tr><td>{escape(each.title)}</td><td>{_score(record.points(each), each.points)}</td></tr>"
        for each in assignment.questions
    )
    events = "".join(
        f"<li><b>{escape(status.capitalize())}</b>: {escape(details)}</li>"
        for status, details in record.events(assignment, teacher=False)
        if status not in ("to mark", "changed since marked")
    )
    waiting = any(record.points(question) is None for question in assignment.questions)
    total = _score(record.total(assignment), assignment.points)
    cells = [
        _html(
            f"<h1>{escape(assignment.title)}</h1><p>Feedback for {escape(record.student.name)} "
            f"({escape(record.student.id)}): <b>{total}"
            f"</b> points{' so far' if waiting else ''}.</p>"
            f'<div class="rb-table"><table>{rows}</table></div><ul>{events}</ul>'
        )
    ]
    if not record.result:
        comments = [record.mark(question.name).comment for question in assignment.questions]
        return cells + [_html(_plain(comment)) for comment in comments if comment]
    last = max((n for n, each in enumerate(assignment.questions) if not each.written), default=-1)
    for number, question in enumerate(assignment.questions):
        cells += _question(record, question) + (_shown(record) if number == last else [])
    return cells


def _teacher(records: list[Record], assignment: Assignment) -> list[Any]:
    cells = [
        _html(
            f"<h1>{escape(assignment.title)}: written answers</h1><p>For the teacher only. Each "
            "answer follows the results of that student's code. Enter marks in marks.csv.</p>"
        )
    ]
    for question in assignment.questions:
        if question.written:
            model = re.sub(r"(?m)^.*(BEGIN|END) SOLUTION.*$", "", question.model.source)
            cells.append(
                v4.new_markdown_cell(f"{question.statement}\n\n### Model answer\n\n{model}")
            )
            for record in records:
                if answer := record.answer(question.name):
                    heading = escape(f"{record.student.name} ({record.student.id})")
                    score = _score(record.points(question), question.points)
                    cells.append(_html(f"<h3>{heading}: {score}</h3>"))
                    if assignment.shown and not record.result["shown"]:
                        cells.append(_html("<p>This student's code gave no results.</p>"))
                    cells += [*_shown(record, images=False), _html(_plain(answer))]
    return cells


def _render(cells: list[Any], title: str) -> str:
    text = page.render(v4.new_notebook(cells=cells), title)
    head, end, body = text.rpartition("</head>")
    return f'{head}<meta name="riskbook_format" content="{FORMAT}">{_STYLE}{end}{body}'


def write_pages(released: Released, records: list[Record]) -> None:
    assignment = released.assignment
    for record in records:
        text = _render(_student(record, assignment), f"{assignment.title}: {record.student.name}")
        course.write(released.folder / "feedback" / f"{record.student.stem}.html", text)
    course.write(
        released.folder / "answers.html", _render(_teacher(records, assignment), assignment.title)
    )
