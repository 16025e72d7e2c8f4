"""A typed or a broker's table of holdings: for each row a name, an amount and a currency."""

import math
import re
from typing import NamedTuple

from riskbook.data._accounts.opening import Opened, amounts, opened
from riskbook.data._accounts.rates import currency_code, is_code
from riskbook.data._load import Item
from riskbook.data._reader import numbers, table, words
from riskbook.data._reader.columns import Column, Table
from riskbook.data._reader.report import Log, listed

# Within a role, the best heading comes first.
_HEADINGS = {
    "quantity": "quantity,qty,shares,units,no of shares,number of shares,shares held,units held,"
    "position,holding,balance,stück,stücke,stückzahl,anzahl,bestand,menge,quantité,cantidad,aantal",
    "value": "market value,mkt value,mkt val,position value,current value,value,valuation,exposure,"
    "marktwert,kurswert,wert,valeur,valorisation,valor,waarde,amount,betrag,montant",
    "currency": "currency,ccy,curr,cur,currency primary,price currency,währung,devise,"
    "moneda,valuta",
    "side": "side,long short,direction",
    "name": "ticker,symbol,ticker symbol,asset,instrument,financial instrument,security,stock,fund,"
    "name,holding,position,product,description,security name,asset name,investment,isin,code,"
    "wertpapier,bezeichnung,titre,libellé",
}
_KNOWN = {role: [words.fold(word) for word in text.split(",")] for role, text in _HEADINGS.items()}
_QUALIFIERS = {"in", "base", "local", "net", "held"}
_TOTAL = {"total", "totals", "subtotal", "sum", "summe", "gesamt", "gesamtwert", "totaal", "totale"}
_TOTALLED = {"grand", "sub", "net", "in", "of", "account", "portfolio", "positions", "holdings"}
_TOTALLED |= {"market", "value", "long", "short", "stocks", "equities", "bonds", "funds", "cash"}
_SIDES = {"long": 1, "l": 1, "buy": 1, "": 1, "short": -1, "s": -1, "sell": -1}
_EXAMPLE = "Head the columns asset, quantity (or value) and currency."


class Holding(NamedTuple):
    """One row. A number that it does not give is NaN, and a currency is empty."""

    line: int
    names: list[str]  # the likeliest to match a price first
    quantity: float
    value: float
    currency: str  # of the asset's price; "GBX" is pence
    value_currency: str  # if the cell or its heading names one; "base" is the report's
    total: bool = False  # whether it is named like a sum of other rows


def read_holdings(item: Item, notes: Log) -> list[Holding]:
    """Every row under the headings, including totals and footnotes."""
    with opened("holdings", item, notes) as file:
        found = table.undated(file.grid, _is_heading, file.options, file.log)
        names, quantity, value, currency, side = _roles(found, file.log)
        quantities, values = (_amounts(column, found, file) for column in (quantity, value))
        rows = []
        for place, line in enumerate(found.lines.tolist()):
            if names[0].texts[place] == names[0].label != "":  # the headings, repeated
                continue
            texts = [c.texts[place] for c in names if c.texts[place].strip("-–— ")]
            total = any(map(_is_total, [*texts[:1], found.columns[0].texts[place]]))
            written, direction = (
                c.texts[place] if c and not total else "" for c in (currency, side)
            )
            if (code := currency_code(written)) is None:
                remedy = "Write its three-letter code, such as USD, or GBX for pence."
                raise ValueError(f"row {line} has the currency {written!r}. {remedy}")
            if (sign := _SIDES.get(words.fold(direction))) is None:
                raise ValueError(f"row {line} has the side {direction!r}. Write long or short.")
            held, worth = (x if sign > 0 else -abs(x) for x in (quantities[place], values[place]))
            rows.append(Holding(line, texts, held, worth, code, _unit(value, place, code), total))
    return rows


def _bare(label: str) -> str:
    """A heading without its currency: "Market Value (EUR)" becomes "market value"."""
    parts = words.fold(label).split()
    return " ".join(part for part in parts if part not in _QUALIFIERS and not is_code(part.upper()))


def _is_heading(label: str) -> bool:
    return any(words.fold(label) in known or _bare(label) in known for known in _KNOWN.values())


def _is_total(text: str) -> bool:
    """Whether `text` is such as "Total" or "Account total", and not "Total Bond Market Fund"."""
    parts = {part for part in words.fold(text).split() if not is_code(part.upper())}
    return bool(parts & _TOTAL) and parts <= _TOTAL | _TOTALLED


def _roles(
    found: Table, log: Log
) -> tuple[list[Column], Column | None, Column | None, Column | None, Column | None]:
    def having(role: str, numeric: bool | None) -> list[Column]:
        return [
            column
            for heading in _KNOWN[role]
            for column in found.columns
            if heading in (words.fold(column.label), _bare(column.label))
            and numeric in (None, column.numeric)
        ]

    quantity, value = (next(iter(having(role, True)), None) for role in ("quantity", "value"))
    currency, side = (next(iter(having(role, False)), None) for role in ("currency", "side"))
    names = [column for column in having("name", None) if column is not quantity]
    names = names or [c for c in found.columns[:1] if c not in (quantity, value, currency, side)]
    if not names or not (quantity or value):
        headed = [label for label in found.labels if label]
        fault = f"its headings are {listed(headed)}" if headed else "it has no known headings"
        raise ValueError(f"{fault}, so the holdings cannot be found. {_EXAMPLE}")
    if value and not quantity and _bare(value.label) == "amount" and value.numbers.units is None:
        log.flag("'Amount' was read as money. If it counts shares, head it quantity.")
    used = {"names": names[0], "quantities": quantity, "values": value, "currencies": currency}
    text = ", ".join(f"{role} from {column.title!r}" for role, column in used.items() if column)
    log.decide("columns", None, f"Read {text}.")
    return names, quantity, value, currency, side


def _amounts(column: Column | None, found: Table, file: Opened) -> list[float]:
    if column is None:
        return [math.nan] * len(found.lines)
    read = amounts(column, file)
    for place, text in enumerate(column.texts):
        if "%" in text or (read.strays[place] and text != column.label):
            raise ValueError(
                f"row {found.lines[place]} has {text!r} under {column.title!r}, where a quantity "
                f"or an amount of money should be. Correct it, or pass "
                f"skip_rows={found.lines[place]}."
            )
    return [float(value) for value in read.values]


def _unit(column: Column | None, place: int, own: str) -> str:
    """The currency that a value's cell or heading names. A bare $ may be the row's own dollar."""
    if column is None:
        return ""
    units, parts = column.numbers.units, re.findall(r"\w+|[$€£]", column.label)
    written = [units[place]] if units is not None and numbers.is_number(column.texts[place]) else []
    for text in filter(None, [*written, *parts]):
        if text == "$" and own.endswith("D"):
            return own
        if code := "base" if text.lower() == "base" else currency_code(text):
            return code
    return ""
