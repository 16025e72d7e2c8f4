"""What an item of `data` names, as far as can be told without loading pandas."""

from pathlib import Path

NAMES = {"sp500": "S&P 500", "nasdaq": "NASDAQ Composite", "wti": "WTI crude oil"}


def path_in(item: str) -> Path:
    """The file in an item such as "prices.csv::AAPL"."""
    return Path(item.partition("::")[0]).expanduser()
