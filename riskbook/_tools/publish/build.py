"""`riskbook build` and `riskbook verify`. The slow imports wait until there is work to do."""

import hashlib
import subprocess
import sys
from pathlib import Path

from riskbook._progress import waiting
from riskbook._tools import UserError, files
from riskbook._tools.notebook.chapters import PACKAGE, chapters


def default_folder(root: Path) -> Path:
    """`_build` in the checkout, or in the user's folder when the book is inside the package."""
    return (Path.cwd() if PACKAGE in root.parents else root) / "_build"


def _inputs(root: Path) -> str:
    """A hash of the book's sources, the package, and the installed libraries' versions."""
    sources = [*root.glob("*.yml"), *root.glob("book/**/*"), *(c.path for c in chapters(root))]
    libraries = sorted(each.name for place in sys.path for each in Path(place).glob("*.dist-info"))
    digest = hashlib.sha256(repr([sys.version, libraries]).encode())
    for path in sorted({*sources, *PACKAGE.rglob("*")}):
        if path.is_file() and "__pycache__" not in path.parts:
            digest.update(str(path).encode(errors="replace") + path.read_bytes())
    return digest.hexdigest()


def _state(inputs: str, out: Path) -> str:
    """The inputs, and the size and time of each page, so that a page that is lost is noticed."""
    pages = sorted(out.glob("html/**/*.html"))
    stamps = [(str(page), page.stat().st_size, page.stat().st_mtime_ns) for page in pages]
    return hashlib.sha256(repr([inputs, stamps]).encode()).hexdigest()


def build(root: Path, out: Path) -> Path:
    """Build the book at `root` into ``out/html``, with every warning an error."""
    inputs, stamp = _inputs(root), out / "built.sha256"
    if stamp.exists() and stamp.read_text() == _state(inputs, out):
        print("Nothing has changed since the last build.")
    else:
        from riskbook._tools.publish.cache import Cache

        Cache(out / "executed").refresh(chapters(root))  # here, so that a failure reads well
        _write_site(root, out)
        files.write_whole(stamp, _state(inputs, out))
    return out / "html" / "index.html"


def _write_site(root: Path, out: Path) -> None:
    with waiting("Writing the site"):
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


def verify(root: Path, out: Path) -> str:
    """Recompute what is stale, and raise unless every verdict is the recorded one."""
    from riskbook._tools.publish import ledger_page
    from riskbook._tools.publish.cache import Cache
    from riskbook.presentation import _ledger as ledger
    from riskbook.presentation import _markup as markup

    cache, found = Cache(out / "executed"), chapters(root)
    cache.refresh(found)
    entries = ledger_page.flatten(ledger_page.gather({c: cache.notebook(c) for c in found}))
    if problems := ledger.audit(entries):
        raise UserError(
            "\n  ".join([f"{len(problems)} number(s) depart from the record:", *problems])
            + f"\nCorrect the computation or, if the new verdict is right, the record in "
            f"{ledger.PRINTED}"
        )
    return f"All {len(entries)} verdicts are as recorded ({markup.tally(entries)})."
