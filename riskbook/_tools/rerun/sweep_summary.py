"""A sweep's `results.csv` and `index.html`."""

from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

from riskbook._tools import files
from riskbook._tools.notebook.parameters import typed
from riskbook._tools.rerun.job import Job, file_names

_STYLE = """body { margin: 2rem; font: 1rem/1.5 system-ui, sans-serif; color: #222; }
div { overflow-x: auto; } table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 0.3rem 0.8rem; border-bottom: 1px solid #ddd; text-align: left; }"""


def write(
    folder: Path, jobs: dict[str, Job], axes: list[str], records: dict[str, dict[str, Any]]
) -> None:
    """Write both, with a row for each run: its point of the grid, its status and its results."""
    results = list(dict.fromkeys(name for r in records.values() for name in r["headline"]))
    titles = [f"{name} (result)" if name in axes else name for name in results]
    header = ["run", *axes, "status", *titles, "error"]
    rows = [
        [
            key,
            *(_cell(job.values[name]) for name in axes),
            records[key]["status"],
            *(
                float(h[name]) if name in (h := records[key]["headline"]) else ""
                for name in results
            ),
            " ".join(records[key]["error"].split()),
        ]
        for key, job in jobs.items()
    ]
    files.write_whole(folder / "results.csv", files.csv_bytes([header, *rows]))
    files.write_whole(folder / "index.html", _page(folder, jobs, axes, header, rows))


def _cell(value: Any) -> Any:
    if isinstance(value, list):  # in brackets, or a spreadsheet reads 1,000 as one number
        return f"[{','.join(map(typed, value))}]"
    return value if type(value) in (int, float) else typed(value)


def _page(
    folder: Path, jobs: dict[str, Job], axes: list[str], header: list[str], rows: list[list[Any]]
) -> str:
    first = next(iter(jobs.values()))
    notebook, page, _ = file_names(first.name)

    def line(row: list[Any]) -> str:
        key, *cells = row
        target = next((name for name in (page, notebook) if (folder / key / name).exists()), None)
        link = f'<a href="{key}/{quote(target)}">{key}</a>' if target else key
        texts = [escape(f"{cell:.6g}" if isinstance(cell, float) else str(cell)) for cell in cells]
        return "<tr>" + "".join(f"<td>{text}</td>" for text in [link, *texts]) + "</tr>"

    fixed = "; ".join(f"{k} = {typed(v)}" for k, v in first.values.items() if k not in axes)
    title = escape(f"Sweep of {first.name}")
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>{title}</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>{_STYLE}</style></head><body><h1>{title}</h1>
<p>{escape(f"In every run: {fixed}. " if fixed else "")}
<a href="results.csv">These rows as CSV</a></p>
<div><table><tr>{"".join(f"<th>{escape(name)}</th>" for name in header)}</tr>
{"".join(map(line, rows))}</table></div></body></html>
"""
