"""The tables of Fusai and Luciano (2000) as pictures, and their cells' names in the ledger."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from riskbook.presentation import _ledger as ledger
from riskbook.presentation._style import COLORS
from riskbook.rebalancing import Market

__all__ = [
    "SOURCE",
    "as_in_paper",
    "by_cell",
    "cell_grid",
    "cell_map",
    "cell_maps",
    "day_count",
    "printed_cells",
    "simulated_cells",
]

SOURCE = "fusai-luciano-2000"

_MARKET = Market(rate=0.04, premium=0.085, volatility=0.2, buy_cost=0.01, sell_cost=0.01)
_DESIGN: dict[str, Any] = {
    "risk_aversions": [2.5, 3, 5],
    "exit_days": [1, 10, 250],
    "horizons": [1, 10, 250],
    "wealth": 1000,
    "tail": 0.01,
    "check_every": 1,
    "groups": 100,
}


def as_in_paper(market: Market, **parameters: Any) -> bool:
    """Whether `market`, and each of a chapter's `parameters` given by name, are the paper's."""
    if unknown := [name for name in parameters if name not in _DESIGN]:
        raise ValueError(f"The paper sets no {unknown[0]!r}. Choose among {list(_DESIGN)}.")
    same = (np.array_equal(value, _DESIGN[name]) for name, value in parameters.items())
    return market == _MARKET and all(same)


def day_count(days: float) -> str:
    """A horizon in words: "1 day", "10 days"."""
    return f"{days:g} day{'' if days == 1 else 's'}"


def by_cell(values: pd.Series, quantity: str) -> dict[str, Any]:
    """`values`, indexed as `rebalancing.study_cells` is, under their names in the ledger."""
    return {
        f"{setting}, {start}, {day_count(days)}: {quantity}": value
        for (setting, days, start), value in values.items()
    }


def simulated_cells(
    values: pd.Series,
    quantity: str,
    *,
    error: pd.Series | float = 0.0,
    source_error: pd.Series | float,
    evidence: str,
) -> dict[str, ledger.Recomputed]:
    """As `by_cell`, for a quantity that the paper simulates, with the two standard errors.

    Each cell counts as a simulation of its own. A group, for the pooled tests, is a column of the
    paper's table: one quantity, start and horizon.
    """
    rows = pd.DataFrame({"value": values, "error": error, "source_error": source_error})
    results = {}
    for (setting, days, start), value, ours, theirs in rows.itertuples(name=None):
        column = f"{start} start, {day_count(days)}"
        results[setting, days, start] = ledger.Recomputed(
            value,
            ours,
            theirs,
            evidence=evidence,
            sample=f"{setting}, {column}",
            group=f"{quantity}, {column}",
        )
    return by_cell(pd.Series(results), quantity)


def printed_cells(table: str, quantity: str, index: pd.MultiIndex) -> pd.Series:
    """The paper's own values of one quantity, to show beside ours."""
    rows = {row.cell: row.value for row in ledger.printed(SOURCE) if row.table == table}
    names = by_cell(pd.Series(index=index, dtype=float), quantity)
    return pd.Series([float(rows[name]) for name in names], index)


def cell_grid(values: pd.Series) -> pd.DataFrame:
    """`values` in the paper's layout: a row a setting, and a column a horizon and start."""
    settings = values.index.unique("setting")
    columns = values.index.droplevel("setting").unique()
    return pd.DataFrame(values.to_numpy().reshape(len(settings), -1), settings, columns)


def cell_map(ax: Axes, values: pd.Series, limit: float, title: str, digits: int = 0) -> None:
    """Draw `cell_grid` with each number on a colour: blue at -`limit`, red at `limit`."""
    grid = cell_grid(values)
    ax.imshow(grid, cmap="RdBu_r", vmin=-limit, vmax=limit, aspect="auto")
    for (row, column), value in np.ndenumerate(grid.to_numpy()):
        color = "white" if abs(value) > 0.6 * limit else COLORS["black"]
        text = f"{round(value, digits) + 0:.{digits}f}".replace("-", "−")
        ax.text(column, row, text, ha="center", va="center", color=color, fontsize=7.5)
    ax.set_xticks(range(grid.shape[1]), grid.columns.get_level_values("start"), rotation=90)
    ax.set_yticks(range(len(grid)), grid.index)
    horizons = grid.columns.unique("horizon")
    width = grid.shape[1] / len(horizons)
    top = ax.secondary_xaxis("top")
    top.set_xticks(width * (np.arange(len(horizons)) + 0.5) - 0.5, [*map(day_count, horizons)])
    for group in range(1, len(horizons)):
        ax.axvline(group * width - 0.5, color=COLORS["grey"], lw=1)
    for axes in (ax, top):
        axes.tick_params(length=0, labelsize=8.5)
        axes.spines[:].set_visible(False)
    ax.grid(False)
    ax.set_title(title)


def cell_maps(panels: Mapping[str, pd.Series], limit: float, digits: int = 0) -> Figure:
    """A figure with a `cell_map` for each of `panels`, side by side under their names."""
    rows = max(len(cell_grid(values)) for values in panels.values())
    fig, axes = plt.subplots(1, len(panels), figsize=(7.2, 1.5 + 0.27 * rows), squeeze=False)
    for ax, (title, values) in zip(axes[0], panels.items(), strict=True):
        cell_map(ax, values, limit, title, digits)
    return fig
