"""Market data: daily series that need no download, and your own files."""

from riskbook._sources import NAMES
from riskbook.data._bundled import CREDITS
from riskbook.data._load import Description, describe, euro_rates, file_path, prices, returns
from riskbook.data._reader import read
from riskbook.data._reader.report import Decision, Reading

__all__ = [
    "CREDITS",
    "NAMES",
    "Decision",
    "Description",
    "Reading",
    "describe",
    "euro_rates",
    "file_path",
    "prices",
    "read",
    "returns",
]
