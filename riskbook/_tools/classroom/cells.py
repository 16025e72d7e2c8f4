"""A notebook's cells, and the names that their code defines."""

import ast
import re
import warnings
from dataclasses import dataclass, field
from typing import Any

from riskbook._tools.notebook.chapters import syntax_tree

# Parsing a student's "\sigma" would warn the teacher of an odd escape.
warnings.filterwarnings("ignore", category=SyntaxWarning, module="<unknown>")


@dataclass(frozen=True)
class Cell:
    """A cell with its nbgrader id, if it has one."""

    kind: str
    source: str
    name: str = ""
    id: str = ""
    points: float = 0
    answer: bool = False
    graded: bool = False
    tags: tuple[str, ...] = ()
    # Pictures in base 64: those pasted into a Markdown cell by their names, and a code cell's.
    attachments: dict[str, str] = field(default_factory=dict, compare=False)
    figures: list[str] = field(default_factory=list, compare=False)

    @property
    def hidden(self) -> bool:
        return "BEGIN HIDDEN TESTS" in self.source


def cells_of(notebook: Any) -> list[Cell]:
    """The cells of a notebook's JSON. Metadata that an editor has spoilt counts as absent."""

    def part(holder: dict[str, Any], key: str, kind: Any) -> Any:
        return holder[key] if isinstance(holder.get(key), kind) else kind()

    def picture(bundle: Any) -> str:
        kinds = [kind for kind in bundle if "image/" in kind] if isinstance(bundle, dict) else []
        data = bundle[kinds[0]] if kinds else ""
        return "".join(map(str, data)) if isinstance(data, list) else str(data)

    found = []
    for cell in notebook["cells"]:
        metadata = part(cell, "metadata", dict)
        role = part(metadata, "nbgrader", dict)
        source = "".join(cell.get("source") or "").replace("\r\n", "\n")
        attachments = part(cell, "attachments", dict)
        outputs = [each.get("data") for each in part(cell, "outputs", list) if type(each) is dict]
        found.append(
            Cell(
                kind=str(cell["cell_type"]),
                source=source.encode(errors="replace").decode(),
                name=part(role, "grade_id", str),
                id=part(cell, "id", str),
                points=part(role, "points", float) or part(role, "points", int),
                answer=part(role, "solution", bool),
                graded=part(role, "grade", bool),
                tags=tuple(map(str, part(metadata, "tags", list))),
                attachments={name: picture(bundle) for name, bundle in attachments.items()},
                figures=list(filter(None, map(picture, outputs))),
            )
        )
    return found


def statements(source: str) -> list[ast.stmt]:
    """A cell's top-level statements, less IPython's magics. Empty if it is not Python."""
    for text in (source, re.sub(r"(?m)^[%!].*", "", source)):
        try:
            return syntax_tree(text).body
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            continue
    return []


def functions(source: str) -> set[str]:
    return {node.name for node in statements(source) if isinstance(node, ast.FunctionDef)}


def variables(source: str) -> set[str]:
    """The names that a cell assigns at its top level."""
    return {
        node.id
        for statement in statements(source)
        if isinstance(statement, ast.Assign | ast.AugAssign | ast.AnnAssign)
        for target in (
            statement.targets if isinstance(statement, ast.Assign) else [statement.target]
        )
        for node in ast.walk(target)
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
    }
