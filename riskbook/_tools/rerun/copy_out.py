"""`riskbook notebooks`: the chapters as files of the user's own, for JupyterLab."""

from pathlib import Path

from riskbook._tools import files
from riskbook._tools.notebook.chapters import chapters


def copy_out(root: Path, out: Path) -> list[str]:
    """Copy the chapters, and the pages that they link to. No file is ever replaced."""
    sources = [chapter.path for chapter in chapters(root)] + sorted(root.glob("book/**/*.md"))
    lines = []
    for source in sources:
        target, content = out / source.relative_to(root), source.read_bytes()
        if not target.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            files.write_whole(target, content)
        elif target.read_bytes() != content:
            lines.append(f"Kept your version of {target}")
    return [*lines, f"The chapters are in {out / 'notebooks'}. To open them: jupyter lab {out}"]
