"""`riskbook build` and `riskbook verify`."""

import subprocess
import sys
from pathlib import Path

from riskbook._tools import UserError
from riskbook._tools.notebook.chapters import PACKAGE, chapters
from riskbook._tools.publish.cache import Cache


def default_folder(root: Path) -> Path:
    """`_build` in the checkout, or in the user's folder when the book is inside the package."""
    return (Path.cwd() if PACKAGE in root.parents else root) / "_build"


def build(root: Path, out: Path) -> Path:
    """Build the book at `root` into ``out/html``, with every warning an error."""
    Cache(out / "executed").refresh(chapters(root))  # here, so that a failure reads well
    print("Writing the site", flush=True)
    result = subprocess.run(
        [sys.executable, "-m", "riskbook._tools.publish.sphinx_build", root, out],
        capture_output=True,
        text=True,
        errors="replace",
    )
    if result.returncode:
        # Sphinx warns only when it reads a page, so it must read them all again next time.
        (out / ".doctrees" / "environment.pickle").unlink(missing_ok=True)
        report = "\n".join(result.stderr.strip().splitlines()[-30:])
        raise UserError(f"The book has errors or warnings:\n{report}")
    return out / "html" / "index.html"


def verify(root: Path, out: Path) -> str:
    """Recompute what is stale, and raise unless every verdict is the recorded one."""
    from riskbook._tools.publish import ledger_page
    from riskbook.presentation import _ledger as ledger
    from riskbook.presentation import _markup as markup

    cache, found = Cache(out / "executed"), chapters(root)
    cache.refresh(found)
    entries = ledger_page.flatten(ledger_page.gather(cache, found))
    if problems := ledger.audit(entries):
        raise UserError(
            "\n  ".join([f"{len(problems)} number(s) depart from the record:", *problems])
            + f"\nCorrect the computation or, if the new verdict is right, the record in "
            f"{ledger.PRINTED}"
        )
    return f"All {len(entries)} verdicts are as recorded ({markup.tally(entries)})."
