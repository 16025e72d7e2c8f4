"""An assignment's source notebook, taken apart into questions, and each student's parameters."""

import hashlib
import hmac
import json
import re
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from pathlib import Path

from riskbook._tools import UserError, files
from riskbook._tools.classroom import FORMAT
from riskbook._tools.classroom.cells import Cell, cells_of
from riskbook._tools.notebook.chapters import book_root, nearest

_NUMBER = r"(-?\d+(?:\.\d+)?)"
VARIED = re.compile(
    rf"^(\w+) = \S+( *#.*?); from {_NUMBER} to {_NUMBER} by {_NUMBER}$", re.MULTILINE
)


@dataclass(frozen=True)
class Question:
    name: str
    statement: str  # Markdown, from its heading on
    model: Cell
    checks: list[Cell]

    @property
    def written(self) -> bool:
        return self.model.kind == "markdown"

    @property
    def title(self) -> str:
        return self.statement.partition("\n")[0].lstrip("# ") or self.name

    @property
    def points(self) -> float:
        return self.model.points + sum(check.points for check in self.checks)


class Assignment:
    """A notebook in nbgrader's format. The checks of the answer `q1` are named `q1-...`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self.text = path.read_text(encoding="utf-8-sig")
            notebook = json.loads(self.text)
            self.cells = cells_of(notebook)
            version = notebook["metadata"].get("riskbook", {}).get("riskbook_format", 1)
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise UserError(f"{path} cannot be read as a notebook: {error}") from None
        files.check_format(path, version, FORMAT)
        self.questions = self._questions()

    def _questions(self) -> list[Question]:
        names = [cell.name for cell in self.cells if cell.name]
        questions, statement = [], ""
        for cell in self.cells:
            if cell.answer:
                checks = [
                    each
                    for each in self.cells
                    if each.graded and not each.answer and each.name.startswith(f"{cell.name}-")
                ]
                if (cell.kind == "code") != bool(checks) or cell.graded == bool(checks):
                    raise UserError(
                        f"{self.path}: the answer {cell.name!r} must be code with checks named "
                        f"{cell.name}-..., or Markdown with points."
                    )
                questions.append(Question(cell.name, statement.strip(), cell, checks))
                statement = ""
            elif cell.kind == "markdown":
                statement = (
                    "" if cell.source.startswith("#") else statement + "\n\n"
                ) + cell.source
        placed = [cell.name for question in questions for cell in question.checks]
        for cell in self.cells:
            if cell.graded and not cell.answer and placed.count(cell.name) != 1:
                raise UserError(
                    f"{self.path}: name the check {cell.name!r} after one answer, as in q1-check."
                )
        if not questions or len(set(names)) < len(names):
            raise UserError(
                f"{self.path} is not an assignment: it needs nbgrader answer cells, "
                "and no id may be used twice."
            )
        return questions

    @property
    def title(self) -> str:
        text = "\n".join(cell.source for cell in self.cells if cell.kind == "markdown")
        return heading[1] if (heading := re.search(r"^# (.+)", text, re.M)) else self.path.stem

    @property
    def points(self) -> float:
        return sum(question.points for question in self.questions)

    @cached_property
    def _provided(self) -> list[Cell]:
        return [c for c in self.cells if c.kind == "code" and not (c.answer or c.graded)]

    @property
    def shows_results(self) -> bool:
        return any("show" in cell.tags for cell in self._provided)

    @property
    def parameters(self) -> str:
        return "\n".join(cell.source for cell in self._provided if "parameters" in cell.tags)

    def given(self, values: dict[str, str]) -> list[str]:
        """The code that a student is given to start from."""
        return [
            filled(cell.source, values) if "parameters" in cell.tags else cell.source
            for cell in self._provided
            if "show" not in cell.tags and not cell.hidden
        ]

    def draw(self, secret: str, name: str, student: str) -> dict[str, str]:
        """A student's parameters. They depend on no library's random numbers, so never change."""
        if self.parameters.count("; from ") != len(VARIED.findall(self.parameters)):
            raise UserError(
                f"{self.path}: write each parameter that varies on one line, as in "
                "`tail = 0.01  # its meaning; from 0.01 to 0.05 by 0.005`."
            )
        values = {}
        for parameter, _, *ends in VARIED.findall(self.parameters):
            low, high, step = map(Decimal, ends)
            if step <= 0 or high < low:
                raise UserError(f"{self.path}: the range of {parameter} is empty.")
            message = json.dumps([name, student, parameter]).encode()
            number = int.from_bytes(hmac.digest(secret.encode(), message, hashlib.sha256))
            values[parameter] = str(low + step * (number % (int((high - low) / step) + 1)))
        return values


def filled(source: str, values: dict[str, str]) -> str:
    """The parameters cell with a student's values in place of the ranges."""
    return VARIED.sub(
        lambda m: f"{m[1]} = {values[m[1]]}{m[2]}" if m[1] in values else m[0], source
    )


def bundled() -> dict[str, Path]:
    folder = book_root() / "notebooks" / "assignments"
    return {path.stem: path for path in sorted(folder.glob("*.ipynb"))}


def find(name: str) -> Path:
    """The book's assignment called `name`, or the notebook at that path."""
    if name.endswith(".ipynb"):
        if not Path(name).is_file():
            raise UserError(f"There is no file {name}.")
        return Path(name)
    known = bundled()
    if name not in known:
        raise UserError(
            f"There is no assignment {name!r}. The nearest is {nearest(name, list(known))!r}; "
            "`riskbook class list` shows them all."
        )
    return known[name]
