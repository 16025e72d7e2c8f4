"""Currencies' codes, and their prices in one currency: the ECB's, or those in a user's file."""

import re

import pandas as pd

from riskbook.data import _bundled
from riskbook.data._accounts.opening import opened
from riskbook.data._load import Item
from riskbook.data._reader import table, words
from riskbook.data._reader.report import Log, day, listed

_WRITTEN = {
    **dict.fromkeys(["$", "US$", "US DOLLAR"], "USD"),
    **dict.fromkeys(["€", "EURO", "EUROS"], "EUR"),
    **dict.fromkeys(["GBX", "P", "PENCE"], "GBX"),
    **{"£": "GBP", "C$": "CAD", "A$": "AUD", "HK$": "HKD", "RMB": "CNY", "": "", "-": ""},
}
_CARRIED = pd.Timedelta(days=5)  # the ECB closes for four days at Easter
_DISAGREEMENT = 0.03  # rates fixed at different hours of a day differ by much less
_JUMP = 0.1


def is_code(text: str) -> bool:
    from babel.numbers import is_currency

    return bool(is_currency(text))


def currency_code(text: str) -> str | None:
    """The code of a currency as people write it; "" for a blank, and None for anything else."""
    code = "GBX" if text.strip() == "GBp" else text.strip().upper()
    return _WRITTEN.get(code, code if is_code(code) else None)


def exchange_rates(
    currencies: list[str], base: str, days: pd.DatetimeIndex, item: Item, notes: Log
) -> pd.DataFrame:
    """The price in `base` of each of `currencies` on `days`, or NaN where none is known.

    A file, `item`, is used for the period that it covers, and the ECB's rates for the rest. A rate
    is carried over a holiday, but not past the last one.
    """
    own = _read(item, base, notes) if item else pd.DataFrame()
    per_euro, found = _bundled.per_euro(), {}
    for code in currencies:
        rate = pd.Series(index=per_euro.index[:0], dtype=float)
        if code in per_euro and base in per_euro:
            rate = (per_euro[base] / per_euro[code]).dropna()
        if code in own:
            rate = _spliced(own[code].dropna(), rate, f"{code} in {base}", notes)
        elif item:
            notes.flag(f"The file of rates gives no price of {code} in {base}: the ECB's is used.")
        if rate.empty:
            raise ValueError(
                f"The ECB gives no price of {code} in {base}. Pass rates, a file with a column of "
                f"dates and one headed {code}{base}."
            )
        last = rate.index[-1] + pd.offsets.BDay()  # a Friday's rate serves for its weekend
        dates = days.normalize()
        carried = rate.reindex(dates, method="ffill", tolerance=_CARRIED).where(dates < last)
        found[code] = carried.to_numpy()
    return pd.DataFrame(found, days)


def _spliced(own: pd.Series, ecb: pd.Series, what: str, notes: Log) -> pd.Series:
    """The user's rates, continued by the ECB's. Where the two meet they must roughly agree."""
    if own.empty or ecb.empty:
        return ecb if own.empty else own
    ratio = (own / ecb.reindex(own.index)).dropna()
    if len(ratio) and abs(ratio - 1).median() > _DISAGREEMENT:
        when = abs(ratio - 1).idxmax()
        raise ValueError(
            f"On {day(when)} the file of rates prices {what} at {own[when]:.5g}, and the ECB at "
            f"{ecb[when]:.5g}. Check which way round it is quoted: EURUSD is the price of one euro "
            "in dollars, and a bare USD means the same."
        )
    before, after = ecb[ecb.index < own.index[0]], ecb[ecb.index > own.index[-1]]
    if ratio.empty and len(before) and abs(own.iloc[0] / before.iloc[-1] - 1) > _JUMP:
        notes.flag(
            f"The price of {what} goes from the ECB's {before.iloc[-1]:.5g} to the file's "
            f"{own.iloc[0]:.5g} on {day(own.index[0])}. Check which way round it is quoted."
        )
    return pd.concat([before, own, after])


def _pair(label: str) -> tuple[str, str] | None:
    """The currencies in "EURUSD", "EUR/USD" or "EURUSD=X". A bare code is quoted as by the ECB."""
    letters = re.sub(r"=X$|CURNCY$|[\W_]", "", label.strip().upper())
    first, second = ("EUR", letters) if len(letters) == 3 else (letters[:3], letters[3:])
    return (first, second) if first != second and is_code(first) and is_code(second) else None


def _read(item: Item, base: str, notes: Log) -> pd.DataFrame:
    """The price in `base` of each currency that the file's pairs link to it."""
    with opened("rates", item, notes) as file:
        found = table.dated(file.grid, file.options, file.log)
        wanted, pairs = {}, {}
        for column in (column for column in found.columns if column.numeric):
            heading = words.meaning(column.label)
            price = heading.field in words.PRICES  # as in a download of one pair, named after it
            named = [heading.asset, column.owner, file.path.stem] if price else []
            pair = next(filter(None, map(_pair, [column.label, *named])), None)
            if pair and "".join(pair) not in pairs:
                wanted["".join(pair)], pairs["".join(pair)] = column, pair
        if not wanted:
            raise ValueError(
                f"none of its headings ({listed(found.labels)}) names a pair of currencies. Head "
                "each column as in EURUSD, which is the price of one euro in dollars."
            )
        quotes = file.dated_columns(found, wanted)
        if len(bad := quotes.index[(quotes <= 0).any(axis=1)]):
            raise ValueError(f"a rate on {day(bad[0])} is not above zero. Correct it.")
        file.log.decide("columns", list(pairs), f"Read the rates {listed(pairs)}.")
    prices = {base: pd.Series(1.0, quotes.index)}
    for _ in pairs:  # each pass links at least one more currency, if any can be
        for name, (first, second) in pairs.items():
            if second in prices:
                prices.setdefault(first, quotes[name] * prices[second])
            elif first in prices:
                prices[second] = prices[first] / quotes[name]
    return pd.DataFrame(prices)
