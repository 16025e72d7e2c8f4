"""Value-at-Risk in motion: the package under the book.

Input is returns or profit, gains positive. Risk comes out as a positive loss in the same unit, and
the level is always `tail`, a tail probability.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from riskbook._api import *  # noqa: F403

__version__ = "0.2.0"

_SUBPACKAGES = ("backtest", "capital", "data", "forecast", "limits", "portfolio", "rebalancing")


def __getattr__(name: str) -> Any:
    """Load on first use, so that the command line starts without waiting for scipy and numba."""
    if name in _SUBPACKAGES:
        return import_module(f"riskbook.{name}")
    if name == "__all__" or not name.startswith("_"):
        api = import_module("riskbook._api")
        if name == "__all__" or name in api.__all__:
            return globals().setdefault(name, getattr(api, name))
    raise AttributeError(f"module 'riskbook' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__getattr__("__all__"), *_SUBPACKAGES, "__version__"])
