"""`--params FILE`: names and values in YAML or JSON, or the record of an earlier run.

Every value is read as text and then as its parameter's type. YAML's own guesses would make text
of `1e-3`, a boolean of `NO` and 8 of `010`.
"""

import json
from pathlib import Path
from typing import Any

import yaml

from riskbook._tools import UserError, files

FORMAT = 1


def _decode(path: Path) -> str:
    raw = path.read_bytes()
    try:
        text = raw.decode(json.detect_encoding(raw))  # UTF-8, 16 or 32, with or without a mark
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        raise UserError(f"{path}, line {line}: the text is not UTF-8. Save it as UTF-8.") from None
    return text


def _unique(pairs: list[tuple[Any, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        name = str(key).strip()
        if name in mapping:
            raise UserError(f"{name} is given twice. Keep one of the two.")
        mapping[name] = value
    return mapping


def _plain(node: Any, depth: int = 0) -> Any:
    if depth > 4:
        raise UserError("its values are nested too deeply. Give each a single value or a list.")
    if isinstance(node, yaml.MappingNode):
        return _unique([(key.value, _plain(value, depth + 1)) for key, value in node.value])
    if isinstance(node, yaml.SequenceNode):
        return [_plain(item, depth + 1) for item in node.value]
    return node.value if node else None


def _load(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_unique, parse_float=str, parse_int=str)
    except ValueError:  # YAML would read most JSON too, but not one indented with tabs
        return _plain(yaml.compose(text.replace("\t", " ").replace("\xa0", " "), yaml.BaseLoader))


def read(path: Path) -> dict[str, Any]:
    """The file's values by name, each still text or a list of texts."""
    if not path.is_file():
        raise UserError(f"There is no parameter file {path}. Paths start from {Path.cwd()}.")
    text = _decode(path)
    try:
        content = _load(text)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f", line {mark.line + 1}" if mark else ""
        raise UserError(
            f"{path}{where}: {getattr(error, 'problem', error)}. Write one `name: value` a line, "
            "and put a Windows path in single quotes."
        ) from None
    except UserError as error:
        raise UserError(f"{path}: {error}") from None
    if not isinstance(content, dict):
        raise UserError(f"{path} must hold one `name: value` a line, such as `tail: 0.05`.")
    if "riskbook_format" in content:
        files.check_format(path, content.pop("riskbook_format"), FORMAT)
        if isinstance(content.get("parameters"), dict):  # the record of a run
            return dict(content["parameters"])
    return content
