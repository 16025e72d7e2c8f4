"""A portfolio in one currency: what each position is worth, and what it would have returned."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from riskbook._sources import NAMES
from riskbook.data import _align, _bundled, _load
from riskbook.data._accounts import matching, valuing
from riskbook.data._accounts.rates import currency_code, exchange_rates
from riskbook.data._accounts.valuing import cash_name, major
from riskbook.data._reader import flags
from riskbook.data._reader.report import Log, day, listed


@dataclass(frozen=True, eq=False)
class Positions:
    """The positions at risk, which are all but the cash in `currency`. Text may be a user's."""

    amounts: pd.Series  # in `currency` on the last day; zero for what is only a possible hedge
    columns: pd.Series  # of the data, which hold their prices; empty for cash
    currencies: pd.Series  # of each position's price
    local: pd.DataFrame  # returns in that currency
    exchange: pd.DataFrame  # returns of the foreign currencies
    cash: float
    value: float  # of which limits and percentages are shares
    currency: str  # empty if it is not known
    credit: str
    log: Log

    def converted(self, local: pd.DataFrame, exchange: pd.DataFrame) -> pd.DataFrame:
        """The positions' returns in `currency`, from their own and those of their currencies."""
        moves = exchange.reindex(columns=self.currencies, fill_value=0.0).to_numpy()
        return local + (1 + local) * moves

    @property
    def returns(self) -> pd.DataFrame:
        return self.converted(self.local, self.exchange)


def positions(
    data: Any,
    *,
    holdings: Any = "",
    weights: Any = (),
    value: float = 1e6,
    currency: str = "",
    rates: Any = "",
    start: Any = "",
    end: Any = "",
) -> Positions:
    """From the report's parameters of these names. Only what is held decides the days used."""
    data, log = data if _load._is_list(data) else [data], Log()
    if (asked := currency_code(currency)) is None or asked == "GBX":
        raise ValueError(f"currency must be a code such as EUR or USD; got {currency!r}.")
    if holdings and len(weights):
        raise ValueError("holdings and weights both say what is held. Pass only one of them.")
    about = _load.describe(data)
    table, priced = _load._joined(_load._sources(data))
    bundled = [item for item in data if _load.file_path(item) is None and (holdings or asked)]
    quoted = {name: "USD" if name in NAMES else name[3:].upper() for name in bundled}
    if holdings:
        rows = matching.matched(holdings, about.names, quoted, log)
    else:
        rows = valuing.weighted(weights, value, about.names, quoted)
    base = valuing.base_currency(rows, asked, quoted, log)
    columns = list(dict.fromkeys(row.column for row in rows if row.column))
    _pass_on(about, columns, log)

    table = table[columns or list(table)].dropna(how="all")
    codes = [(row.currency, row.holding.currency, row.holding.value_currency) for row in rows]
    foreign = sorted({major(code) for each in codes for code in each} - {"", "base", base})
    prices = exchange_rates(foreign, base, table.index, rates, log)
    if rates and not foreign:
        log.flag("The file of rates is not used, since nothing is held in a foreign currency.")
    _check_period(table.rename(columns=about.names), prices, start or None, end or None, log)
    keys = {code: f"\0{code}" for code in foreign}  # no heading can clash with these
    joined = pd.concat([table, prices.rename(columns=keys)], axis=1)
    every = _align.aligned_returns(joined, [*set(priced) & set(table), *keys.values()])
    every = _load._between(every, start or None, end or None)
    for flag in flags.spacing(every.index, every) if foreign or holdings else []:
        log.flag("" if any(flag in old for old in log.flags) else flag)

    last = joined.loc[every.index[-1]]
    last_rates = {code: last[key] for code, key in keys.items()}
    held = valuing.valued(rows, last[last.index.isin(priced)], last_rates, base, about.names, log)
    cash = float(held["amount"].get(cash_name(base), 0.0))
    held = held.drop(index=cash_name(base), errors="ignore")
    if not held["amount"].any():
        raise ValueError("The holdings are all zero or cash, so there is no risk to report.")
    at_risk = sorted(set(held["currency"]) - {base})
    for code in at_risk:  # a currency can be sold forward, whether or not any is held
        if cash_name(code) not in held.index:
            held.loc[cash_name(code)] = ["", code, 0.0]
    sources = [_bundled.credit("eurusd"), *["your file of rates"] * bool(rates)] if foreign else []
    return Positions(
        amounts=held["amount"],
        columns=held["column"],
        currencies=held["currency"],
        local=every.reindex(columns=held["column"], fill_value=0.0).set_axis(held.index, axis=1),
        exchange=every[[keys[code] for code in at_risk]].set_axis(at_risk, axis=1),
        cash=cash,
        value=valuing.total_value(held["amount"], cash, log) if holdings else float(value),
        currency=base,
        credit="; ".join(dict.fromkeys([*about.credit.split("; "), *sources])),
        log=log,
    )


def _pass_on(about: _load.Description, held: list[str], log: Log) -> None:
    """The reader's notes on the prices, less the flags that name only assets that are not held."""
    for number, note in enumerate(about.notes):
        named = {name for name in about.names if repr(name) in note}
        if note in about.flags and (named & set(held) or not named):
            log.flag(note)
        else:
            log.decide(f"data {number}", None, note)


def _check_period(table: pd.DataFrame, rates: pd.DataFrame, start: Any, end: Any, log: Log) -> None:
    """Say first of all if an asset's prices or a currency's rates end before the other prices."""
    days = _load._between(table.loc[_align.common_days(table)], start, end).index
    latest = _load._between(table, start, end).index[-1]
    if latest - days[-1] > pd.Timedelta(days=7):
        missing = table.columns[table.loc[latest].isna()]
        log.flags.insert(
            0,
            f"The report is as of {day(days[-1])}, though prices run to {day(latest)}: there are "
            f"no later ones for {listed(missing, 5)}.",
        )
    known = rates.loc[days].notna()
    covered = days[known.all(axis=1)]
    remedy = "Pass rates, a file of dates and exchange rates"
    if len(covered) < min(2, len(days)):
        lacking = listed(known.columns[~known.all()])
        raise ValueError(
            f"There are no exchange rates for {lacking} from {day(days[0])} to {day(days[-1])}, "
            f"where the prices are. {remedy}."
        )
    if covered[-1] < days[-1]:
        log.flags.insert(
            0,
            f"The prices run to {day(days[-1])}, past the exchange rates for "
            f"{listed(known.columns[~known.iloc[-1]])}. So the report is as of {day(covered[-1])}. "
            f"{remedy}, to bring it up to date.",
        )
    if covered[0] > days[0]:
        text = f"The history starts on {day(covered[0])}, when the exchange rates do."
        log.decide("first rate", None, text)
