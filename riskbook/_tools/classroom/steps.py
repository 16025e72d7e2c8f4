"""The order in which a submission runs: top to bottom, with the locked cells in their places."""

import re
from dataclasses import dataclass
from typing import Literal

from riskbook._tools.classroom.assignment import Assignment, filled
from riskbook._tools.classroom.cells import Cell

_HIDDEN = re.compile(r"(?ms)^[^\n]*BEGIN HIDDEN TESTS.*?END HIDDEN TESTS[^\n]*")


@dataclass(frozen=True)
class Step:
    """One thing for the grader to do.

    The student wrote an "answer", an "extra" cell, or an "edited" version of a locked cell. The
    locked cells are "given" code, a visible "check", or one that will "show" results. To "mark" is
    to run all of a question's checks for points, which leaves no trace in the notebook's names.
    """

    role: Literal["answer", "extra", "edited", "given", "check", "show", "mark"]
    source: str = ""
    question: str = ""

    @property
    def students(self) -> bool:
        return self.role in ("answer", "extra", "edited")


# A cell of a submission: the name of the cell of ours that it is, and the student's code in it.
Place = tuple[str, Step | None]


def in_order(places: list[Place], assignment: Assignment, values: dict[str, str]) -> list[Step]:
    """Every step. A question is marked where its checks stand, and after any later answer."""
    ours = {cell.name or cell.id or f"#{n}": cell for n, cell in enumerate(assignment.cells)}
    locked = {
        name: step for name, cell in ours.items() if (step := _original(cell, assignment, values))
    }
    places = _with_deleted_cells(places, list(ours), locked)
    steps, marked = list[Step](), set[str]()  # marked since the student's last cell
    for number, (name, own) in enumerate(places):
        if own:
            steps.append(own)
            marked.clear()
            later = [locked[each].question for each, _ in places[number:] if each in locked]
            if own.question and own.question not in later:
                steps.append(Step("mark", question=own.question))
        if original := locked.get(name):
            if original.question and original.question not in marked:
                steps.append(Step("mark", question=original.question))
                marked.add(original.question)
            steps.append(original)
    answered = {step.question for step in steps if step.role == "answer"}
    for question in assignment.questions:  # its answer may be anywhere, in a cell not known for it
        if not question.written and question.name not in answered:
            steps.append(Step("mark", question=question.name))
    return steps


def _original(cell: Cell, assignment: Assignment, values: dict[str, str]) -> Step | None:
    """A locked code cell as a student should have it."""
    if cell.kind != "code" or cell.answer or (cell.hidden and not cell.graded):
        return None
    if cell.graded:
        question = next(each for each in assignment.questions if cell in each.checks)
        visible = _HIDDEN.sub("", cell.source)
        return Step("check", visible, question.name) if visible.strip() else None
    if "show" in cell.tags:
        return Step("show", cell.source)
    return Step("given", filled(cell.source, values) if "parameters" in cell.tags else cell.source)


def _with_deleted_cells(
    places: list[Place], order: list[str], locked: dict[str, Step]
) -> list[Place]:
    """Among the student's own cells, given code goes back early and a check goes back late."""
    places = list(places)
    for name in sorted(locked, key=lambda name: locked[name].role != "given"):
        names, rank = [each for each, _ in places], order.index(name)
        if name in names:
            continue
        if locked[name].role == "given":
            spots = [names.index(each) + 1 for each in reversed(order[:rank]) if each in names]
            spots.append(0)
        else:
            spots = [names.index(each) for each in order[rank:] if each in names] + [len(names)]
        places.insert(spots[0], (name, None))
    return places
