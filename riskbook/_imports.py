"""Loading libraries without waiting for a part of them that nothing here uses.

Where Jupyter's server is installed, jsonschema spends over a second on building a parser for its
optional format "iri". It does without if that parser seems to be missing. Altair and nbformat both
import jsonschema, and neither checks that format.
"""

import sys
from importlib import import_module
from typing import Any

_IRI_PARSER = "rfc3987_syntax"


def skip_iri_parser() -> None:
    """For the rest of a process that is riskbook's own."""
    sys.modules.setdefault(_IRI_PARSER, None)  # type: ignore[arg-type]


def import_quickly(name: str) -> Any:
    """Import a library that uses jsonschema, in a process that is the user's."""
    if _IRI_PARSER in sys.modules:
        return import_module(name)
    skip_iri_parser()
    try:
        return import_module(name)
    finally:
        del sys.modules[_IRI_PARSER]
