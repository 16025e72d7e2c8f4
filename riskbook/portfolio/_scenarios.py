"""A table of scenarios, and the matching of arguments to its rows and columns."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from riskbook import _checks, _doubts
from riskbook._checks import Array
from riskbook._labels import asset_table, held_returns, matched


@dataclass(frozen=True, eq=False)
class Assets:
    """The columns of a table of returns, whose numbers have not been read yet."""

    table: Any
    labelled: bool  # whether results carry the columns' names

    @classmethod
    def of(cls, returns: Any) -> "Assets":
        return cls(asset_table(returns), isinstance(returns, pd.Series | pd.DataFrame))

    @property
    def count(self) -> int:
        return int(self.table.shape[1])

    @property
    def names(self) -> pd.Index | None:
        return getattr(self.table, "columns", None)

    def each(self, name: str, values: Any, default: float) -> Array:
        """`values` in the order of the columns, with `default` for an asset that they leave out."""
        return matched(name, values, self.names, self.count, "asset", default)

    def label(self, values: Array) -> Any:
        """A number an asset, or rows of them, as the caller gets them."""
        if not self.labelled:
            return values
        if values.ndim == 2:
            return pd.DataFrame(values, columns=self.names)
        return pd.Series(values, self.names)

    def name(self, column: int) -> str:
        return f"asset {column}" if self.names is None else _checks.shown(self.names[column])


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Finite returns, a row a scenario, with positive probabilities that sum to one."""

    returns: Array
    probabilities: Array
    assets: Assets


def as_scenarios(assets: Assets, held: Any, probabilities: Any, tail: float) -> Scenarios:
    """The returns of the assets that are `held`, or may be. Any other's are taken as zero."""
    table = held_returns(assets.table, held)
    size, rows = len(table), getattr(assets.table, "index", None)
    if probabilities is None:
        _doubts.if_short_sample("returns", size, None, tail)
        return Scenarios(table, np.full(size, 1 / size), assets)
    chances = matched("probabilities", probabilities, rows, size, "scenario", 0.0)
    if chances.min() < 0 or abs(chances.sum() - 1) > 1e-6:
        raise ValueError(
            f"probabilities must be at least 0 and sum to 1; the least is {chances.min():g} and "
            f"the sum is {chances.sum():.8g}."
        )
    _doubts.if_age_weights_misplaced("returns", assets.table, probabilities)
    possible = slice(None) if chances.all() else chances > 0
    chances = chances[possible] / chances.sum()
    _doubts.if_short_sample("returns", len(chances), chances, tail)
    return Scenarios(table[possible], chances, assets)
