"""The names that `riskbook` exports."""

from typing import TYPE_CHECKING, Any

from riskbook.measures._bootstrap import bootstrap
from riskbook.measures._methods import PortfolioRisk, portfolio_risk
from riskbook.measures._metrics import (
    RiskBounds,
    kantorovich_distance,
    risk_bounds,
    tail_distance,
    uniform_distance,
    weighted_kantorovich_distance,
)
from riskbook.measures._shortfall import (
    ShortfallMinimum,
    expected_shortfall,
    hybrid_weights,
    shortfall_by_minimization,
    value_at_risk,
)
from riskbook.measures._spectra import (
    ExponentialSpectrum,
    PowerSpectrum,
    ShortfallSpectrum,
    SpectrumCheck,
    check_spectrum,
)
from riskbook.measures._spectral import spectral_risk
from riskbook.measures._stable import Stable
from riskbook.measures._uncertainty import (
    Estimate,
    estimate_shortfall,
    estimate_value_at_risk,
)

if TYPE_CHECKING:
    from riskbook.data._reader import read_returns

__all__ = [
    "Estimate",
    "ExponentialSpectrum",
    "PortfolioRisk",
    "PowerSpectrum",
    "RiskBounds",
    "ShortfallMinimum",
    "ShortfallSpectrum",
    "SpectrumCheck",
    "Stable",
    "bootstrap",
    "check_spectrum",
    "estimate_shortfall",
    "estimate_value_at_risk",
    "expected_shortfall",
    "hybrid_weights",
    "kantorovich_distance",
    "portfolio_risk",
    "read_returns",
    "risk_bounds",
    "shortfall_by_minimization",
    "spectral_risk",
    "tail_distance",
    "uniform_distance",
    "value_at_risk",
    "weighted_kantorovich_distance",
]


def __getattr__(name: str) -> Any:
    """The file reader is loaded on first use, since the measures do without it."""
    if name != "read_returns":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from riskbook.data._reader import read_returns

    return read_returns
