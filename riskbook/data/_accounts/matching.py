"""Which column of prices a holding's name stands for."""

import difflib
import math
import os
import re
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from riskbook.data import _bundled
from riskbook.data._accounts.holdings import Holding, read_holdings
from riskbook.data._accounts.rates import currency_code
from riskbook.data._load import Item
from riskbook.data._reader import words
from riskbook.data._reader.report import Log, listed, some

_CASH = {"cash", "liquidity", "liquidites", "especes", "kasse", "bargeld", "liquiditat", "guthaben"}
_CASH |= {"konto", "deposit", "deposits", "loan", "overdraft", "margin"}
_WITH_CASH = {"and", "account", "balance", "bank", "current", "in", "equivalents", "investments"}
_COMPANY = r"\b(inc|corp|corporation|co|ltd|plc|ag|se|sa|nv)$"
# A vendor's marks: "AAPL US Equity", "NASDAQ:AAPL", "VOD.L", "AAPL (prices)" and "AAPL.Close".
_VENDOR = re.compile(r"(?i:( \w\w)? (equity|index|comdty|curncy))$|^\w+: ?|\.[A-Z]{1,2}$| \(.*\)$")


class Row(NamedTuple):
    """A holding, with its column of prices and their currency. Cash has no column."""

    column: str
    currency: str
    holding: Holding


def matched(item: Item, shown: Mapping[str, str], quoted: Mapping[str, str], log: Log) -> list[Row]:
    """The positions in a file of holdings. One that has no prices is refused.

    `shown` gives each column's display name, and `quoted` its currency if that is known.
    """
    file, names = Path(os.fspath(item).partition("::")[0]).name, Names(shown)
    rows: list[Row] = []
    unknown, loose, skipped = [], [], []
    for holding in read_holdings(item, log):
        found, where = names.find(holding.names), f"{file}: row {holding.line}"
        currency = holding.currency or holding.value_currency.replace("base", "")
        if math.isnan(holding.quantity) and math.isnan(holding.value):
            if found or (holding.names and holding.currency):
                raise ValueError(f"{where} gives no amount of {holding.names[0]!r}. Fill it in.")
            skipped.append(holding.line)
        elif len(found) > 1:
            fault = f"{where}: {holding.names[0]!r} could be any of {listed(found)}"
            raise ValueError(f"{fault}. Write it as the prices do.")
        elif found:
            rows.append(Row(found[0], quoted.get(found[0], currency), holding))
            if not {found[0], shown[found[0]]} & set(holding.names):
                loose.append(f"{holding.names[0]!r} to {shown[found[0]]!r}")
        elif holding.total or (not holding.names and _adds_up(holding, rows)):
            skipped.append(holding.line)
        elif not holding.names:
            raise ValueError(f"{where} has an amount but no name. Name it, or call it Total.")
        elif (named := _cash_currency(holding.names, holding.currency)) is not None:
            rows.append(Row("", named or currency, holding))
        else:
            unknown.append(holding)
    if unknown:
        places = [f"{listed(each.names[:1])} (row {each.line})" for each in unknown]
        spelt = {name.lower(): name for name in shown}
        near = difflib.get_close_matches(unknown[0].names[0].lower(), spelt, n=1)
        hint = f" Did you mean {spelt[near[0]]!r}?" if near else ""
        raise ValueError(
            f"{file}: there are no prices for {some(places, 8)}.{hint} The prices are of "
            f"{listed(shown)}. Add the missing ones to data, or correct or remove the row."
        )
    if loose:
        log.decide("matches", None, f"{file}: Matched {some(loose, 50)}.")
    if skipped:
        log.decide("totals", None, f"{file}: Rows skipped as totals or notes: {listed(skipped)}.")
    return rows


def _adds_up(total: Holding, rows: list[Row]) -> bool:
    return math.isclose(total.value, np.nansum([row.holding.value for row in rows]), rel_tol=1e-4)


def _key(name: str) -> str:
    """`name` without case, accents, spaces, punctuation or a company's legal form."""
    folded = words.fold(name)
    return (re.sub(_COMPANY, "", folded) or folded).replace(" ", "")


class Names:
    """The columns of a table of prices, each with the name under which it is shown."""

    def __init__(self, shown: Mapping[str, str]) -> None:
        self._exact: dict[str, set[str]] = defaultdict(set)
        self._whole: dict[str, set[str]] = defaultdict(set)
        self._stems: dict[str, set[str]] = defaultdict(set)
        for column, title in shown.items():
            for name in (column, title):
                self._exact[name].add(column)
                self._whole[_key(name)].add(column)
                self._stems[_key(_VENDOR.sub("", name))].add(column)

    def find(self, names: list[str]) -> list[str]:
        """The columns that fit one of `names` most closely. There should be just one.

        A vendor's mark may be dropped from either side but not from both, so that BRK.A is not
        taken for BRK.B. A name that is merely similar never fits.
        """
        tries = [self._exact.get(name) for name in names]
        tries += [self._whole.get(_key(name)) for name in names]
        tries += [self._stems.get(_key(name)) for name in names]
        tries += [self._whole.get(_key(_VENDOR.sub("", name))) for name in names]
        return sorted(next(filter(None, tries), set()))


def _cash_currency(names: list[str], currency: str) -> str | None:
    """For a row of cash, the currency in its name, or "" if there is none. Otherwise None."""
    for name in names:
        parts = words.fold(name).split() + re.findall("[$€£]", name)
        # Tickers such as AMD and ALL are codes too, of currencies that the ECB does not quote.
        known = {*_bundled.per_euro(), currency} - {""}
        codes = {part: code for part in parts if (code := currency_code(part)) in known}
        rest = set(parts) - set(codes)
        if parts and rest <= _CASH | _WITH_CASH and (rest & _CASH or not rest):
            return next(iter(codes.values()), "")
    return None
