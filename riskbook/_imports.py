"""Loading libraries without waiting for work that nothing here needs.

Python's garbage collector searches all new objects after every 700, which is a quarter of the time
that the libraries take to load, or numba to compile. riskbook's own processes let it wait longer,
and spare it a last search of everything as they exit.

Where Jupyter's server is installed, jsonschema spends over a second on building a parser for its
optional format "iri". It does without if that parser seems to be missing. Altair and nbformat both
import jsonschema, and neither checks that format.
"""

import atexit
import gc
import sys
from importlib import import_module
from typing import Any

_IRI_PARSER = "rfc3987_syntax"
_COLLECT_AFTER = 100_000  # new objects


def hurry() -> None:
    """Make both savings for the rest of a process that is riskbook's own."""
    gc.set_threshold(_COLLECT_AFTER)
    atexit.register(gc.freeze)
    _skip_iri_parser()


def hurry_kernel(variables: dict[str, Any]) -> None:
    """The first saving, for a kernel. It may run a user's notebook, which has these `variables`."""

    def leave() -> None:
        variables.clear()
        gc.collect()  # so that any file that the notebook left open is written out
        gc.freeze()

    gc.set_threshold(_COLLECT_AFTER)
    atexit.register(leave)


def _skip_iri_parser() -> None:
    sys.modules.setdefault(_IRI_PARSER, None)  # type: ignore[arg-type]


def import_quickly(name: str) -> Any:
    """Import a library that uses jsonschema, in a process that is the user's."""
    if _IRI_PARSER in sys.modules:
        return import_module(name)
    _skip_iri_parser()
    try:
        return import_module(name)
    finally:
        del sys.modules[_IRI_PARSER]
