"""A chapter's parameters: reading their declarations, and checking a user's values against them.

papermill alone would run a misspelt name with its default, and pass a list or `false` as text.
"""

import ast
import io
import math
import re
import tokenize
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from riskbook._tools import UserError
from riskbook._tools.notebook import parameter_file
from riskbook._tools.notebook.chapters import Chapter, nearest, syntax_tree

_KINDS = {bool: "true or false", int: "whole number", float: "number", str: "text"}


@dataclass(frozen=True)
class Parameter:
    """One line of the `parameters` cell. Its type is that of its default."""

    name: str
    default: Any
    meaning: str

    @property
    def kind(self) -> str:
        if isinstance(self.default, list):
            return "list"
        return _KINDS.get(type(self.default), "any value")

    def parse(self, text: Any) -> Any:
        """The value that `text` stands for, as typed on a command line or read from a file."""
        try:
            return _parse(text, self.default)
        except ValueError as error:
            raise UserError(
                f"{self.name} must be {error}; got {text!r}. "
                f"Its default is {typed(self.default) or 'empty'}."
            ) from None


def typed(value: Any) -> str:
    """`value` as a user would type it."""
    if isinstance(value, list):
        return ",".join(map(typed, value)) or "[]"
    return str(value).lower() if isinstance(value, bool) or value is None else str(value)


def _has_thousands(items: list[Any], like: Any) -> bool:
    """Whether splitting at commas has cut a number such as 10,000 in two."""
    return not isinstance(like, str) and any(re.fullmatch(r"0\d\d", str(item)) for item in items)


def _parse_list(given: Any, like: list[Any]) -> list[Any]:
    example = next((x for x in like if isinstance(x, float)), like[0] if like else None)
    if isinstance(given, str):
        text = given.strip()
        inner = text[1:-1] if text[:1] + text[-1:] in ("[]", "()") else text
        given = inner.split(",") if inner.strip() else []
    try:
        if not isinstance(given, list):
            raise ValueError("with no name")
        if _has_thousands(given, example):
            raise ValueError("a number with no thousands separator")
        return [_parse(item, example) for item in given]
    except ValueError as error:
        raise ValueError(f"a list with commas between its items, each {error}") from None


def _parse(given: Any, like: Any) -> Any:
    """Read text, or a list of texts, as the type of `like`; or raise with what was wanted."""
    if isinstance(like, list) or (like is None and isinstance(given, list)):
        return _parse_list(given, like or [])
    if isinstance(given, list | dict):
        raise ValueError("a single value")
    text = "" if given is None and isinstance(like, str) else typed(given).strip()
    if isinstance(like, str):
        return text[1:-1] if re.fullmatch(r"""(['"]).*\1""", text) else text
    if isinstance(like, bool):
        if text.lower() not in ("true", "false"):
            raise ValueError("true or false")
        return text.lower() == "true"
    if isinstance(like, int | float):
        try:
            number = Decimal(text.replace("−", "-"))
        except InvalidOperation:
            number = Decimal("nan")
        usable = number.is_finite() and math.isfinite(number)
        if isinstance(like, int) and not (usable and number == number.to_integral_value()):
            raise ValueError("a whole number")
        if not usable:
            raise ValueError("a finite number, with a decimal point and no % sign")
        return type(like)(number)
    if text.lower() in ("none", "null"):
        return None
    for guess in (
        (True, 0, 0.0, [0.0]) if text else ()
    ):  # the default is None, so any plain value will do
        try:
            return _parse(text, guess)
        except ValueError:
            continue
    return _parse(text, "")


def declared(chapter: Chapter) -> dict[str, Parameter]:
    """The parameters of `chapter`, by name."""
    found = {}
    for cell in chapter.cells("code"):
        if "parameters" not in cell["metadata"].get("tags", []):
            continue
        try:
            statements = syntax_tree(cell["source"]).body
            tokens = tokenize.generate_tokens(io.StringIO(cell["source"]).readline)
            comments = {t.start[0]: t.string for t in tokens if t.type == tokenize.COMMENT}
            for statement in statements:
                match statement:
                    case ast.Assign(targets=[ast.Name(id=name)], value=value):
                        meaning = comments.get(statement.end_lineno or 0, "").lstrip("# ")
                        found[name] = Parameter(name, ast.literal_eval(value), meaning)
                    case _:
                        raise ValueError(ast.unparse(statement))
        except (SyntaxError, ValueError):
            raise UserError(
                f"The parameters cell of {chapter.path} may hold only lines of the form "
                "`name = literal  # meaning`. Move anything computed to the next cell."
            ) from None
    return found


def _lookup(chapter: Chapter, name: str) -> Parameter:
    known = declared(chapter)
    if not known:
        raise UserError(f"{chapter.name} has no parameters. Run it without any.")
    if name not in known:
        raise UserError(
            f"{chapter.name} has no parameter {name!r}. The nearest is "
            f"{nearest(name, list(known))!r}; `riskbook list {chapter.name}` shows them all."
        )
    return known[name]


def _split(assignments: list[str], flag: str) -> dict[str, str]:
    texts: dict[str, str] = {}
    for assignment in assignments:
        name, equals, text = assignment.partition("=")
        name = name.strip()
        if not equals:
            raise UserError(f"{flag} takes NAME=VALUE with no spaces; got {assignment!r}.")
        if name in texts:
            raise UserError(f"{name} is given twice. Keep one of the two.")
        texts[name] = text
    return texts


def resolve(chapter: Chapter, assignments: list[str], file: Path | None = None) -> dict[str, Any]:
    """The values in `file` and then those of each ``NAME=VALUE``, checked against their types."""
    values = {}
    for name, value in parameter_file.read(file).items() if file else ():
        try:
            values[name] = _lookup(chapter, name).parse(value)
        except UserError as error:
            raise UserError(f"{file}: {error}") from None
    for name, text in _split(assignments, "-p").items():
        values[name] = _lookup(chapter, name).parse(text)
    return values


def resolve_grid(chapter: Chapter, axes: list[str], fixed: list[str]) -> dict[str, list[Any]]:
    """The values of each ``NAME=A,B,C``. A value that is itself a list stands in brackets."""
    grid = {}
    for name, text in _split(axes, "--grid").items():
        parameter = _lookup(chapter, name)
        if name in _split(fixed, "-p"):
            raise UserError(f"{name} is given to both --grid and -p. Keep one of the two.")
        items = re.split(r",(?![^\[]*\])", text)
        if not all(map(str.strip, items)) or _has_thousands(items, parameter.default):
            raise UserError(
                f"--grid {name} takes values with one comma between them, and no thousands "
                f"separator; got {text!r}."
            )
        grid[name] = values = [parameter.parse(item) for item in items]
        if repeated := [value for value in values if values.count(value) > 1]:
            raise UserError(f"--grid {name} has {typed(repeated[0])} twice. Keep one of the two.")
    return grid
