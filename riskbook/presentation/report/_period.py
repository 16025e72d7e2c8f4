"""The words for one row of a history, which need not be a day."""

from dataclasses import dataclass

import pandas as pd

_SPELT = {1: "one", 2: "two", 3: "three", 10: "ten"}


@dataclass(frozen=True)
class Period:
    """How far apart the rows are."""

    noun: str
    per_year: int  # 0 if that is not known
    run: int  # the rows in the longer horizon, which is ten for days

    @classmethod
    def of(cls, dates: pd.Index) -> "Period":
        step = dates.to_series().diff().median() / pd.Timedelta(days=1)
        for low, high, period in [
            (1, 1.5, cls("day", 250, 10)),
            (6, 8, cls("week", 52, 2)),
            (28, 33, cls("month", 12, 3)),
            (88, 94, cls("quarter", 4, 2)),
            (360, 370, cls("year", 1, 2)),
        ]:
            if low <= step <= high:
                return period
        return cls("period", 0, 10)

    @property
    def daily(self) -> bool:
        return self.noun == "day"

    def count(self, rows: int) -> str:
        """Such as "1,000 days"."""
        return f"{rows:,} {self.noun}{'' if rows == 1 else 's'}"

    def span(self, rows: int = 1) -> str:
        """Such as "ten-day"."""
        return f"{_SPELT.get(rows, rows)}-{self.noun}"
