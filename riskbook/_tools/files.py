"""Writing results so that a kill loses nothing and a spreadsheet runs nothing."""

import json
import os
from pathlib import Path
from typing import Any

from riskbook._csv import csv_bytes as csv_bytes
from riskbook._tools import UserError


def write_whole(path: Path, content: str | bytes) -> None:
    """Replace `path` in one step: a reader finds the old file or the new, never a part."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    with draft.open("wb") as file:
        file.write(content.encode() if isinstance(content, str) else content)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


def json_text(content: dict[str, Any]) -> str:
    return json.dumps(content, indent=2, ensure_ascii=False) + "\n"


def check_format(path: Path, version: Any, newest: int) -> None:
    """Refuse a file that a later riskbook wrote."""
    if str(version) not in map(str, range(1, newest + 1)):
        raise UserError(
            f"{path} has format {version!r}, and this riskbook reads up to format {newest}. "
            "Upgrade riskbook."
        )


def read_stored(path: Path, newest: int) -> dict[str, Any]:
    """A JSON file that riskbook wrote, whose ``riskbook_format`` is at most `newest`."""
    try:
        content = json.loads(path.read_bytes())
        version = content["riskbook_format"]
    except (ValueError, KeyError, TypeError):
        raise UserError(f"{path} is damaged or is not riskbook's. Restore or move it.") from None
    check_format(path, version, newest)
    return dict(content)
