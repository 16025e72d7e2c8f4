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
    collect_seldom()
    _skip_iri_parser()


def collect_seldom() -> None:
    """Make the first saving alone, as a kernel does: it may run a user's notebook."""
    gc.set_threshold(_COLLECT_AFTER)
    atexit.register(gc.freeze)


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
