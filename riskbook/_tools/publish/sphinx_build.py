"""Jupyter Book's own build step, as a process whose arguments are the folders ROOT and OUT.

Its command line would insist on a folder named `_build` inside OUT.
"""

import sys
from pathlib import Path

from riskbook._imports import hurry

if __name__ == "__main__":
    hurry()

    from jupyter_book.sphinx import build_sphinx

    from riskbook._threads import cores
    from riskbook._tools.publish.forking import CAN_FORK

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
        jobs=min(cores(), 8) + 1 if CAN_FORK else 1,  # one of them mostly waits
    )
    sys.exit(1 if result else 0)
