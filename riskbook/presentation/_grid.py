"""A table of precomputed results, checked and packed by the setting of its controls."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

DIGITS = 5  # significant digits that travel to the page
DAY = 86_400_000  # in milliseconds, the browser's unit of time


def with_value(grid: Iterable[float], value: float) -> list[float]:
    """The sorted `grid` with `value` in it, so that a slider can start at a chapter's parameter.

    >>> with_value([1, 2, 5], 2.5)
    [1, 2, 2.5, 5]
    """
    return sorted([*(each for each in grid if not math.isclose(each, value)), value])


@dataclass(frozen=True)
class Control:
    """A slider: its label, the values that were computed, and the place where it starts."""

    name: str
    values: list[Any]
    start: int


class Grid:
    """The `controls`, and for any column a list of its values under each of their settings.

    Settings are in the order of `itertools.product`: the last control changes fastest.
    """

    def __init__(self, results: pd.DataFrame, x: str, controls: Mapping[str, Any]) -> None:
        if len(controls) > 2:
            raise ValueError(f"controls takes at most two columns; got {list(controls)}.")
        self.results, self.x = results.reset_index(drop=True), x
        self.dated = pd.api.types.is_datetime64_any_dtype(self._column(x))
        if results.empty or not (self.dated or pd.api.types.is_numeric_dtype(results[x])):
            raise ValueError(f"x must name a column of numbers or dates; {x!r} holds none.")
        self.controls = [self._control(name, start) for name, start in controls.items()]
        ordered = self.results.sort_values(x, kind="stable")
        groups = ordered.groupby(list(controls)) if controls else [((), ordered)]
        self.settings = [rows for _, rows in groups]
        if len(self.settings) != (needed := math.prod(len(c.values) for c in self.controls)):
            raise ValueError(
                f"results has {len(self.settings)} of the {needed} combinations of "
                f"{list(controls)}. Compute them all: a figure never interpolates."
            )

    def _column(self, name: str) -> pd.Series:
        if name not in self.results:
            raise ValueError(f"results has no column {name!r}; it has {list(self.results)}.")
        return self.results[name]

    def _control(self, name: str, start: Any) -> Control:
        values = sorted(self._column(name).unique().tolist())
        for place, value in enumerate(values):
            if value == start or (not isinstance(start, str) and math.isclose(value, start)):
                return Control(name, values, place)
        raise ValueError(
            f"The control {name!r} starts at {start!r}, which results does not hold. "
            "Add it to the grid with with_value."
        )

    def _numbers(self, rows: pd.DataFrame, name: str) -> np.ndarray:
        """Dates count in days. What is not finite becomes NaN, and leaves a gap."""
        if name == self.x and self.dated:
            since = rows[name].dt.tz_localize(None) - pd.Timestamp(0)
            return np.asarray(since / pd.Timedelta(days=1))
        values = rows[name].to_numpy(dtype=float, na_value=np.nan)
        return np.where(np.isfinite(values), values, np.nan)

    def curves(self, name: str) -> list[list[float | None]]:
        """The column's values in each setting, or just once if they are the same in all."""
        self._column(name)
        digits = 12 if name == self.x and self.dated else DIGITS
        curves = [
            [_rounded(value, digits) for value in self._numbers(rows, name).tolist()]
            for rows in self.settings
        ]
        return curves[:1] if all(curve == curves[0] for curve in curves) else curves

    def constants(self, name: str) -> list[Any]:
        """The column's one value in each setting."""
        self._column(name)
        if any(rows[name].nunique(dropna=False) > 1 for rows in self.settings):
            raise ValueError(f"{name!r} must have one value for each setting of the controls.")
        return [rows[name].iloc[0] for rows in self.settings]

    def places(self, name: str) -> list[float | None]:
        """Those values as places on the x axis."""
        values = pd.DataFrame({self.x: self.constants(name)})
        return [_rounded(value, 12) for value in self._numbers(values, self.x).tolist()]

    def extent(self, names: Iterable[str], positive: bool) -> list[float]:
        """The least and greatest value of these columns over all settings."""
        values = np.concatenate([self._numbers(self.results, name) for name in names])
        values = values[values > (0 if positive else -np.inf)]
        if not len(values):
            raise ValueError(f"results has nothing to draw in {list(names)}.")
        return [float(values.min()), float(values.max())]


def _rounded(value: float, digits: int) -> float | None:
    if math.isnan(value):
        return None
    short = float(f"{value:.{digits}g}")
    return int(short) if short.is_integer() and abs(short) < 1e15 else short


def worded(value: Any) -> str:
    """A value as the reader sees it beside a slider or above the plot."""
    if isinstance(value, str):
        return value
    if pd.isna(value):
        return "none"
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d}"
    text = f"{value:,.0f}" if abs(value) >= 10_000 else f"{value:.4g}"
    return text.replace("inf", "∞").replace("-", "−")
