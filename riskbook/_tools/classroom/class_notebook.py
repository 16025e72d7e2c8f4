"""One notebook for a whole class, which works out a student's parameters from the id they type.

It holds the assignment's own key and nothing about any student. The key tells nothing of the
course's secret, so it gives away no other assignment's parameters.
"""

import ast
import copy
import re
from typing import Any

from nbformat import v4

from riskbook._tools.classroom import FORMAT
from riskbook._tools.classroom.assignment import VARIED
from riskbook._tools.classroom.cells import Cell, statements

MARKER = "# Made for the student whose id is entered above"
_ID_CELL = """\
# Type your student id or your university email address between the quotes, and run this cell.
student_id = \"\""""
# `_draw` must agree with `Assignment.draw`, which the grader uses.
_PREAMBLE = '''\
{marker}
def _draw(parameter, low, high, step):
    """Your own value of a parameter: one of low, low + step, ..., high."""
    import hmac
    import json
    from decimal import Decimal

    who = str(student_id).strip().casefold()
    assert who, "Type your id in the cell above, and run that cell first."
    key = b"{key}"
    message = json.dumps([{name!r}, who, parameter]).encode()
    number = int(hmac.new(key, message, "sha256").hexdigest(), 16)
    low, high, step = Decimal(low), Decimal(high), Decimal(step)
    value = json.loads(str(low + step * (number % (int((high - low) / step) + 1))))
    print(parameter, "=", value)
    return value


'''


def made_from(blank: Any, name: str, key: str) -> Any:
    """The notebook to post, from the `blank` one in which parameters still have their ranges."""

    def drawn(match: re.Match[str]) -> str:
        parameter, comment, low, high, step = match.groups()
        return f'{comment.strip()}\n{parameter} = _draw("{parameter}", "{low}", "{high}", "{step}")'

    notebook = copy.deepcopy(blank)
    notebook.metadata["riskbook"] = {"riskbook_format": FORMAT, "assignment": name, "student": ""}
    cells = [cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", [])]
    for cell in cells:
        cell.source = _PREAMBLE.format(marker=MARKER, key=key, name=name) + VARIED.sub(
            drawn, cell.source
        )
    entry = v4.new_code_cell(_ID_CELL, id="student-id")
    if notebook.nbformat_minor < 5:  # cells had no ids
        del entry["id"]
    notebook.cells.insert(notebook.cells.index(cells[0]) if cells else 0, entry)
    return notebook


def is_blank_entry(cell: Cell) -> bool:
    return cell.source.strip() == _ID_CELL


def typed_id(cells: list[Cell]) -> str:
    """The id that a student entered, as the notebook itself reads it. Empty if there is none."""
    typed = [
        str(node.value.value).strip().casefold()
        for cell in cells
        if cell.kind == "code" and "student_id" in cell.source
        for node in statements(cell.source)
        if isinstance(node, ast.Assign)
        and isinstance(node.value, ast.Constant)
        and ast.unparse(node.targets[0]) == "student_id"
    ]
    return next(filter(None, typed), "")
