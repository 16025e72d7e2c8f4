"""The two reports, as objects whose methods display their sections in a notebook.

A file whose name ends in ``_page``, and ``_summary``, only words and draws what the others compute.
"""

from riskbook.presentation.report._desk import DeskReport
from riskbook.presentation.report._portfolio import PortfolioReport

__all__ = ["DeskReport", "PortfolioReport"]
