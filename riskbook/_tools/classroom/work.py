"""What a student did to a handout: their answers, their other cells and what they changed."""

import ast
import re
from dataclasses import dataclass, field, replace

from riskbook._tools.classroom import class_notebook, skipping
from riskbook._tools.classroom.assignment import Assignment, Question, filled
from riskbook._tools.classroom.cells import Cell, functions, statements, variables
from riskbook._tools.classroom.steps import Place, Step, in_order

_STUB = "YOUR ANSWER HERE"
_PARAMETERS = ("# Made for student", class_notebook.MARKER)  # how that cell starts


@dataclass
class Work:
    steps: list[Step] = field(default_factory=list)
    answers: dict[str, str] = field(default_factory=dict)
    essays: dict[str, list[Cell]] = field(default_factory=dict)  # written answers, with pictures
    events: list[tuple[str, str]] = field(default_factory=list)  # a status, and the details


def _same(first: str, second: str) -> bool:
    """Whether two cells differ in no more than comments and layout."""
    if first.split() == second.split():
        return True
    trees = [list(map(ast.dump, statements(source))) for source in (first, second)]
    return bool(trees[0]) and trees[0] == trees[1]


def read(
    cells: list[Cell], assignment: Assignment, blanks: list[Cell], values: dict[str, str]
) -> Work:
    """Sort a submission's cells by their nbgrader ids or, where those are lost, their content."""
    blanks = [replace(b, source=filled(b.source, values), name=b.name or b.id) for b in blanks]
    ours = {blank.name: blank for blank in blanks}
    questions = {question.name: question for question in assignment.questions}
    names = [_name(cell, blanks) for cell in cells]
    work, parts = Work(), {name: list[Cell]() for name in questions}
    places: list[Place] = []
    section = ""  # the written question whose statement came last
    for cell, name in zip(cells, names, strict=True):
        untouched = any(_same(cell.source, blank.source) for blank in blanks if blank.name == name)
        question, step = questions.get(name), None
        if question and question.written:
            section = name
        elif name in ours:
            asked = [
                q for q in questions.values() if q.statement.endswith(ours[name].source.strip())
            ]
            section = asked[0].name if asked and asked[0].written else ""
            if section and not untouched:  # an answer typed into the question's own cell
                given = {line for b in blanks if b.name == name for line in b.source.splitlines()}
                added = [line for line in cell.source.splitlines() if line not in given]
                parts[section].append(replace(cell, source="\n".join(added)))
        if untouched or not cell.source.strip() or class_notebook.is_blank_entry(cell):
            pass
        elif (question and question.written) or (section and not name and cell.kind != "code"):
            parts[section].append(replace(cell, source=cell.source.replace(_STUB, "").strip()))
        elif question or cell.kind == "code":
            step = _step(work, cell, ours.get(name), question or _answered(cell, questions, names))
            if step.question:
                parts[step.question].append(cell)
            elif section:  # a figure drawn for a written answer
                parts[section].append(replace(cell, source=""))
        places.append((name, step))
    for name, own in parts.items():
        work.answers[name] = "\n\n".join(dict.fromkeys(cell.source for cell in own if cell.source))
    work.essays = {name: parts[name] for name in questions if questions[name].written}
    work.steps = _runnable(work, in_order(places, assignment, values))

    own_code = [step.source for step in work.steps if step.role in ("answer", "extra")]
    if reassigned := set(values) & {name for source in own_code for name in variables(source)}:
        listed = ", ".join(sorted(reassigned))
        work.events.append(("parameters edited", f"a cell gives {listed} another value"))
    needed = [cell.name for cell in assignment.cells if cell.name in ours]
    needed = [name for name in needed if ours[name].kind == "code" or ours[name].answer]
    for status, found in [
        ("cells deleted", [name for name in needed if name not in names]),
        ("cells copied", [name for name in needed if names.count(name) > 1]),
    ]:
        if found:
            work.events.append((status, ", ".join(found)))
    return work


def _name(cell: Cell, blanks: list[Cell]) -> str:
    """Which of our cells this is, if any."""
    for matches in [
        lambda blank: cell.name and cell.name == blank.name,
        lambda blank: cell.id and cell.id == blank.id,
        lambda blank: cell.kind == blank.kind and cell.source.split() == blank.source.split(),
        lambda blank: cell.kind == blank.kind == "code" and _label(cell) == _label(blank) != "",
        lambda blank: "parameters" in blank.tags and cell.source.startswith(_PARAMETERS),
    ]:
        if found := next(filter(matches, blanks), None):
            return found.name
    return ""


def _label(cell: Cell) -> str:
    """The comment that opens a cell, such as "# Answer 2"."""
    return found[0] if (found := re.match(r"# (Answer|Check) \w+", cell.source)) else ""


def _answered(cell: Cell, questions: dict[str, Question], names: list[str]) -> Question | None:
    """The question that a new cell answers: it defines the function, or the missing results."""
    for question in questions.values():
        if question.written:
            continue
        wanted = functions(question.model.source)
        aliases = set() if question.name in names else variables(cell.source)
        if wanted & (functions(cell.source) | aliases):
            return question
        results = variables(question.model.source) & {
            word for check in question.checks for word in re.findall(r"\w+", check.source)
        }
        if not wanted and results and results <= variables(cell.source):
            return question
    return None


def _step(work: Work, cell: Cell, blank: Cell | None, question: Question | None) -> Step:
    """An edited cell of ours still runs, for any import or helper that the student put in it."""
    edited = blank is not None and not blank.answer and blank.kind == "code"
    if blank and edited and "show" not in blank.tags:
        if "parameters" in blank.tags:
            work.events.append(("parameters edited", "the values handed out were used"))
        else:
            status = "checks edited" if blank.graded else "given code edited"
            work.events.append((status, f"the original of {blank.name} was used"))
    if question:
        return Step("answer", cell.source, question.name)
    return Step("edited" if edited else "extra", cell.source)


def _runnable(work: Work, steps: list[Step]) -> list[Step]:
    """The steps, less the lines that belong to the student's own computer."""
    notebook, skipped = "\n".join(step.source for step in steps), []
    for number, step in enumerate(steps):
        if step.students:
            source, lines = skipping.runnable(step.source, notebook)
            steps[number] = replace(step, source=source)
            skipped += lines
    if skipped:
        work.events.append(("lines skipped", "; ".join(dict.fromkeys(skipped))[:1000]))
    return steps
