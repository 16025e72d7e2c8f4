"""scipy's modules, each imported when it is first used.

``from riskbook._lazy import stats`` stands for ``from scipy import stats``, which takes longer
than importing NumPy and pandas together, and which the VaR of a sample does not need.
"""

from importlib import import_module
from typing import Any


class _Module:
    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        if attribute.startswith("_"):  # a tool that inspects a module is not using scipy
            raise AttributeError(attribute)
        value = getattr(import_module(self._name), attribute)
        setattr(self, attribute, value)
        return value


fft = _Module("scipy.fft")
integrate = _Module("scipy.integrate")
interpolate = _Module("scipy.interpolate")
linalg = _Module("scipy.linalg")
optimize = _Module("scipy.optimize")
sparse = _Module("scipy.sparse")
special = _Module("scipy.special")
stats = _Module("scipy.stats")
