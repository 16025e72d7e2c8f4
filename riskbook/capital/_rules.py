"""The supervisor's rules: the table of multipliers, and the calendar."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from riskbook import _checks, _memory
from riskbook._checks import Array


@dataclass(frozen=True)
class Rules:
    """How reported VaRs and their exceedances turn into capital. The defaults are Basel II's.

    Parameters
    ----------
    multipliers : sequence of floats, each at least 1
        The multiplier after 0, 1, 2, ... exceedances. Any higher count gets the last one too,
        but `optimal_policy` takes it to cost the bank its model's approval.
    days : int
        Trading days in a year, which is the period that a review looks back on.
    window : int
        Reports in the moving average, today's included.
    horizon : float
        Days to which the one-day VaR is scaled, by the square root.
    tail : float
        The VaR's tail probability.
    """

    multipliers: tuple[float, ...] = (3.0, 3.0, 3.0, 3.0, 3.0, 3.4, 3.5, 3.65, 3.75, 3.85, 4.0)
    days: int = 250
    window: int = 60
    horizon: float = 10.0
    tail: float = 0.01

    def __post_init__(self) -> None:
        table = _checks.finite("multipliers", self.multipliers)
        if table.ndim != 1 or len(table) < 2 or table.min() < 1:
            raise ValueError(
                "multipliers must list two or more numbers of at least 1, for 0, 1, 2, ... "
                f"exceedances; got {_checks.shown(self.multipliers)}."
            )
        days = _memory.size("days", self.days, 32 * len(np.unique(table)) * (len(table) + 1))
        checked = {
            "multipliers": tuple(table.tolist()),
            "days": days,
            "window": _checks.integer("window", self.window, at_least=1, at_most=days),
            "horizon": _checks.number("horizon", self.horizon, at_least=1),
            "tail": _checks.tail_probability(self.tail),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def limit(self) -> int:
        """The highest count of exceedances that the table lists."""
        return len(self.multipliers) - 1

    @property
    def levels(self) -> Array:
        """The distinct multipliers, ascending."""
        return np.unique(self.multipliers)

    @property
    def _level_after(self) -> NDArray[np.intp]:
        """The place in `levels` that each count earns, from 0 to one past the limit."""
        return np.searchsorted(self.levels, [*self.multipliers, self.multipliers[-1]])

    def _review_days(self, reviews: Any) -> NDArray[np.intp]:
        """The days of the year, counted from 1, at whose close the multiplier is reviewed."""
        reviews = _checks.integer("reviews", reviews, at_least=1, at_most=self.days)
        return np.arange(1, reviews + 1) * self.days // reviews


BASEL = Rules()
FRTB = Rules((1.5, 1.5, 1.5, 1.5, 1.5, 1.7, 1.76, 1.83, 1.88, 1.92, 2.0))


def check_rules(rules: Any) -> Rules:
    return _checks.instance("rules", rules, Rules, "capital.BASEL, capital.FRTB or a capital.Rules")
