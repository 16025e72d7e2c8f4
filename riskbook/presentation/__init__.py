"""What chapters draw and write with: one plot style, prose, tables, figures and the ledger."""

from riskbook.presentation._compare import compare, pooled_tests, verdicts
from riskbook.presentation._exceedances import plot_exceedances
from riskbook.presentation._grid import with_value
from riskbook.presentation._ledger import Recomputed, allowance
from riskbook.presentation._market import market_data
from riskbook.presentation._moving import moving_figure
from riskbook.presentation._output import download, figure, headline, plain, say, table
from riskbook.presentation._style import COLORS, label, percent_axis, plain_label, use_style

__all__ = [
    "COLORS",
    "Recomputed",
    "allowance",
    "compare",
    "download",
    "figure",
    "headline",
    "label",
    "market_data",
    "moving_figure",
    "percent_axis",
    "plain",
    "plain_label",
    "plot_exceedances",
    "pooled_tests",
    "say",
    "table",
    "use_style",
    "verdicts",
    "with_value",
]
