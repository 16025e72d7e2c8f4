"""How a chapter departs from the conventions in the guide to contributing, a line each."""

import ast
import re

from riskbook._tools.notebook import numbering, parameters

SCREEN, WIDTH = 50, 100
HIDDEN = {"hide-input", "remove-input"}
SHOWN = {"figure", "moving_figure", "table", "compare"}


def tags(cell):
    return set(cell["metadata"].get("tags", []))


def is_report(chapter):
    return chapter.path.parent.name == "report"


def in_view(chapter):
    """The parameters, the listings and the solutions."""
    code = chapter.cells("code")
    return [cell for cell in code if "parameters" in tags(cell) or not tags(cell) & HIDDEN]


def calls(cell, names):
    nodes = ast.walk(ast.parse(cell["source"]))
    return [n for n in nodes if isinstance(n, ast.Call) and getattr(n.func, "id", "") in names]


def cell_faults(chapter):
    cells = chapter.cells()
    for before, cell in zip([None, *cells], cells, strict=False):
        lines = cell["source"].splitlines() or [""]
        place = f"the cell that starts {lines[0][:50]!r}"
        if len(lines) > SCREEN:
            yield f"{place} has {len(lines)} lines"
        if "answer" in tags(cell) and "hide-cell" not in tags(before):
            yield f"{place} is an answer that follows no solution"
        if re.search(r"\.ipynb#", cell["source"]):
            yield f"{place} links to a heading; name its number"
        if cell["cell_type"] == "markdown":
            if re.search(r"\{[a-z:-]+\}`|(```|:::)\{", cell["source"]):
                yield f"{place} has MyST, which is raw in JupyterLab"
            for line in lines:
                if len(line) > WIDTH and not re.search(r"^\||\$\$|\]\(", line):
                    yield f"{place} has a line of {len(line)} characters: {line[:30]!r}"
                if re.match(r"## (?!\w+\.\d+ )", line):
                    yield f"the section {line!r} has no number"
            continue
        if cell["outputs"]:
            yield f"{place} has outputs"
        if "remove-input" in tags(cell) and not cell["metadata"].get("jupyter"):
            yield f"{place} needs jupyter.source_hidden"
        if not tags(cell) & HIDDEN and calls(cell, {"say", *SHOWN}):
            yield f"{place} is in view, and holds prose or a display"
        for call in [] if "answer" in tags(cell) else calls(cell, SHOWN):
            if not any(each.arg == "number" for each in call.keywords):
                yield f"{place} calls {call.func.id} with no number"


def chapter_faults(chapter):
    code = chapter.cells("code")
    if sum("parameters" in tags(cell) for cell in code) != 1:
        yield "it needs one cell of parameters"
    if not all(each.meaning for each in parameters.declared(chapter).values()):
        yield "a parameter has no comment"
    if is_report(chapter):
        return
    exercises = [kind for kind, _ in numbering.defined(chapter)].count("exercise")
    answers = sum("answer" in tags(cell) for cell in chapter.cells())
    if exercises < 3 or answers != exercises:
        yield f"it has {exercises} exercises and {answers} answers, and needs three or more of each"
    if not any(calls(cell, {"moving_figure"}) for cell in code):
        yield "it has no figure that moves"


def numbering_faults(chapter):
    """Each kind counts from 1, after the chapter's own number."""
    items = numbering.defined(chapter)
    if not items or (items[0][0] != "chapter" and not is_report(chapter)):
        yield "its title has no number"
        return
    prefix = items[0][1].partition(".")[0]
    for kind in {kind for kind, _ in items} - {"chapter"}:
        numbers = [number for each, number in items if each == kind]
        if numbers != [f"{prefix}.{count}" for count in range(1, len(numbers) + 1)]:
            yield f"its {kind}s are numbered {', '.join(numbers)}"


def dangling(text, items):
    """The references in `text` to a number that is not among `items`."""
    text = re.sub(r'"Sections? [^"]{1,14}"', "", text)  # the ledger's name for a place in a source
    joined = re.sub(r'"\s*\n\s*[rf]*"|(?<=\n)> ', "", text)  # strings and quotes that wrap
    return [" ".join(item) for item, _, _ in numbering.references(joined) if item not in items]
