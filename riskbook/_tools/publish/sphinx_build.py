"""Jupyter Book's own build step, as a process whose arguments are the folders ROOT and OUT.

Its command line would insist on a folder named `_build` inside OUT. It stays one process: in
several, Sphinx can lose a worker's error, and does not warn of a label that two of them define.
"""

import sys

if __name__ == "__main__" and not sys.flags.safe_path:
    sys.path.pop(0)  # the user's folder, whose files must not stand in for libraries

from pathlib import Path

from riskbook._imports import hurry

if __name__ == "__main__":
    hurry()

    from jupyter_book.sphinx import build_sphinx

    root, out = map(Path, sys.argv[1:])
    result = build_sphinx(
        root,
        out / "html",
        doctreedir=str(out / ".doctrees"),
        noconfig=True,
        path_config=str(root / "_config.yml"),
        confoverrides={
            "external_toc_path": (root / "_toc.yml").as_posix(),
            "latex_individualpages": False,
        },
        warningiserror=True,
        keep_going=True,
        quiet=True,
    )
    sys.exit(1 if result else 0)
