"""Whether the numbers are prices or returns, and in which unit."""

import re

import numpy as np

from riskbook._checks import Array
from riskbook.data._reader import words
from riskbook.data._reader.options import KINDS, Options
from riskbook.data._reader.report import Log, count, listed, skipping
from riskbook.data._reader.series import Series

# The typical size of a daily return. Between the first two it could be in either unit.
_LARGEST_FRACTION, _SMALLEST_PERCENT, _LARGEST_PERCENT = 0.06, 0.15, 15.0
_DOUBTFUL_FRACTION = 0.03
_HIGHEST_RATE = 30.0  # percent
_SMALL = 0.2  # below this, a level could as well be a return
_LONG = 20  # values enough to judge by their statistics
# Capitals count only before "return": LN is London in a ticker, and LOG is one itself.
_LOG = re.compile(r"(?<![^\W_])((?i:(log|ln)[ _.-]?ret)|([Ll]og|ln)(?![^\W_]))")


def decide(found: list[Series], options: Options, log: Log) -> tuple[list[Series], str]:
    """The series that are assets, and their one kind, as a key of `KINDS`."""
    if not (kind := options.kind):
        looks = {series.name: _looks(series) for series in found}
        found = _assets(found, looks, options, log)
        kind = _judge(found, looks, log)
    if kind in ("returns", "log") and all(series.unit == "%" for series in found):
        kind = {"returns": "percent", "log": "log-percent"}[kind]
    log.decide("kind", kind, f"The numbers are {KINDS[kind]}.")
    return found, kind


def _assets(found: list[Series], looks: dict[str, str], options: Options, log: Log) -> list[Series]:
    """Leave out or flag the series whose heading or code says that they are not prices."""
    suspects: dict[tuple[str, bool], list[str]] = {}
    for series in found:
        look, (what, sure) = looks[series.name], words.suspect(series.heading)
        if not what and "yield" in (by_name := words.suspect(series.name)[0]):
            what = by_name  # its ticker, or the file's name
        # A bond's price is far above its yield, and beside returns a small rate is cash's return.
        cash = look in ("small", "penny") and "returns" in looks.values()
        fine = "yield" in what and (cash or _median(series.values) > _HIGHEST_RATE)
        fine = fine or (words.among(series.heading, "traded") and _trades(series))
        if what and not fine and (look != "returns" or series.values.max() <= 0):
            suspects.setdefault((what, sure and not options.columns), []).append(series.name)
    doubted = {name for names in suspects.values() for name in names}
    sound = any(look != "neither" and name not in doubted for name, look in looks.items())
    for (what, sure), names in suspects.items():
        fault = f"{listed(names)} {'each seem' if names[1:] else 'seems'} to be {what}"
        remedy = "That has no return. Use prices or returns, or pass kind='prices' to insist."
        remedy += " To backtest a VaR: riskbook run desk-backtest -p data=FILE" * ("risk" in what)
        if sure and not sound:
            raise ValueError(f"{fault}. {remedy}")
        fate = "left out" if sure else "read all the same"
        log.flag(f"{fault}, and {'are' if names[1:] else 'is'} {fate}. {remedy}")
        found = [series for series in found if not sure or series.name not in names]
    return found


def _trades(series: Series) -> bool:
    """Whether it changes more often than a published figure, which stands for a month or more."""
    changes = series.stamps[1:][series.values[1:] != series.values[:-1]]
    return len(changes) > 1 and _median(np.diff(changes) / np.timedelta64(1, "D")) < 20


def _median(values: Array) -> float:
    """Of a long history, every eleventh value tells enough."""
    ordered = np.sort(values[:: 11 if len(values) > 1000 else 1])
    return float(ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) / 2


def _looks(series: Series) -> str:
    """What a series could be, by its numbers and its heading.

    "prices", "returns" or "neither"; "penny" for prices unless the other columns are returns; and
    "small" for returns only if the other columns are, as with the rate on a deposit.
    """
    values, field = series.values, words.meaning(series.heading).field
    size, negatives = _median(np.abs(values)), np.count_nonzero(values < 0)
    small, long, steps = size < _SMALL, len(values) >= _LONG, np.abs(values[1:] - values[:-1])
    # Returns differ from each other by as much as their size; a price is near the one before.
    rough = len(steps) > 0 and _median(steps) >= 0.3 * size
    rough = rough and _median(np.abs(values - _median(values))) >= 0.3 * size
    # About the correlation of each value with the next: 1 for prices and 0 for returns.
    spread = 2 * len(steps) * (values @ values / len(values) - (values.sum() / len(values)) ** 2)
    persistence = 1 - steps @ steps / spread if spread > 0 else 1.0
    if field == "change" and negatives and series.unit != "%":
        return "neither"  # a profit
    if long and persistence > 0.7 and negatives > max(3, 0.1 * len(values)):
        return "neither"  # a spread, a negative yield or a cumulative return
    if negatives and (rough or (small and not long and field not in words.PRICES)):
        return "returns"
    if abs(size - 1) < 0.02 and (persistence < 0.4 if long else field == "return"):
        return "prices" if field in words.PRICES else "neither"  # gross returns, or a peg
    if field == "return" and (rough or series.unit == "%" or size < (0.05 if long else 10)):
        return "neither" if long and size >= 0.05 and persistence > 0.8 else "returns"
    if series.unit == "%" or np.count_nonzero(values <= 0) > max(3, 0.1 * len(values)):
        return "small" if small or series.unit == "%" else "neither"
    if field in words.PRICES:
        return "prices"
    if small:
        return "small" if rough else "penny"
    return "neither" if long and rough else "prices"


def _judge(found: list[Series], each: dict[str, str], log: Log) -> str:
    looks: dict[str, list[Series]] = {}
    top = _LARGEST_PERCENT if "returns" in each.values() else 2  # RF is a ticker too
    for series in found:
        riskless = words.among(series.heading, "riskless") and series.values.max() < top
        looks.setdefault("small" if riskless else each[series.name], []).append(series)
    returns = looks.get("returns", [])
    for series in looks.get("neither", []) or ([] if returns else looks.get("small", [])):
        raise ValueError(
            f"{series.name!r} does not look like prices or like returns: it runs from "
            f"{series.values.min():g} to {series.values.max():g}, with {series.values[0]:g} in "
            f"{series.at(0)}. Pass kind ({listed(KINDS)}), or choose other columns. A yield, a "
            "spread or a profit has no return."
        )
    if not returns:
        if few := [series for series in looks.get("penny", []) if len(series.values) < _LONG]:
            fault = f"{few[0].name!r} is read as prices, but its few small numbers could be returns"
            log.flag(f"{fault}. Pass kind='prices' or kind='returns' to settle it.")
        return "prices"
    logs = [bool(_LOG.search(series.heading)) for series in returns]
    names, prices = listed(s.name for s in returns), listed(s.name for s in looks.get("prices", []))
    if prices or (any(logs) and not all(logs)):
        sorts = f"prices ({prices}) with returns" if prices else "log returns with others"
        raise ValueError(f"it mixes {sorts} ({names}). Pass columns to choose one sort, or kind.")
    bare = [series for series in returns if series.unit != "%"]
    percent = not bare or (all(series.unit != "1" for series in bare) and _in_percent(bare, log))
    return [["returns", "percent"], ["log", "log-percent"]][all(logs)][percent]


def _typical(series: Series) -> float:
    """The mean size of a move, with the largest tenth capped."""
    sizes = np.sort(np.abs(series.values[series.values != 0]))
    cap = np.interp(0.9 * (len(sizes) - 1), np.arange(len(sizes)), sizes) if len(sizes) else 0
    return float(np.minimum(sizes, cap).sum() / max(len(sizes), 1))


def _in_percent(found: list[Series], log: Log) -> bool:
    sizes = np.array(list(map(_typical, found)))
    series, calm, size = found[sizes.argmax()], found[sizes.argmin()], sizes.max()
    place, said = int(np.argmax(np.abs(series.values))), words.fold(series.heading).split()
    example = f"{series.name!r} has {series.values[place]:g} in {series.at(place)}"
    days = _median(np.diff(series.stamps) / np.timedelta64(1, "D")) if len(series.stamps) > 1 else 1
    largest = _LARGEST_FRACTION * (2 if days > 4 else 1)
    headed = "%" in said or "percent" in said or ("pct" in said and size > largest)
    if size > _LARGEST_PERCENT * (4 if days > 300 else 1):
        remedy = "Divide profits by the portfolio's value or basis points by 100, or pass kind."
        raise ValueError(f"{example}, and its numbers are too large for returns. {remedy}")
    if size >= _SMALLEST_PERCENT or (size > largest and (headed or series.values.min() < -1)):
        if sizes.min() < size / 30:
            fault = f"{calm.name!r} is read in percent like {series.name!r}, but is far smaller"
            log.flag(f"{fault}. If it holds fractions, read it apart with columns.")
        return True
    remedy = "Pass kind='returns' if 0.01 means 1%, or kind='percent' if it means 0.01%."
    if size > largest or headed:
        raise ValueError(f"{example}, and its returns could be fractions or percent. {remedy}")
    if size > _DOUBTFUL_FRACTION and days <= 4:
        log.flag(f"Read as fractions, {series.name!r} moves by a large {size:.1%} a day. {remedy}")
    return False


def convert(series: Series, kind: str, options: Options, log: Log) -> Series:
    """Positive prices, or simple returns as fractions."""
    if kind == "prices":
        return _positive(series, options, log)
    values = series.values / 100 if series.unit == "%" or "percent" in kind else series.values
    with np.errstate(over="ignore"):
        values = np.expm1(values) if "log" in kind else values - 1 if kind == "gross" else values
    for place in np.flatnonzero((values < -1) | np.isinf(values))[:1]:
        raise ValueError(
            f"{series.at(place)}: {series.values[place]:g} in {series.name!r} is a return of "
            f"{values[place]:.0%}, which no asset can have. Correct it, pass another kind, or pass "
            f"missing={series.values[place]:g} if it marks a gap."
        )
    return series if values is series.values else series._replace(values=values)


def _positive(series: Series, options: Options, log: Log) -> Series:
    if not options.kind and words.among(series.heading, "midpoint"):
        fault = f"{series.heading!r} is CRSP's price, which is not adjusted for splits or dividends"
        log.flag(f"{fault}. Use its returns, or pass kind='prices' to accept that.")
    if not len(bad := np.flatnonzero(series.values <= 0)):
        return series
    fault = f"{series.name!r} has the price {series.values[bad[0]]:g} in {series.at(bad[0])}"
    fault += f". No return can be taken from its {count(len(bad), 'price')} at or below zero"
    remedy = f"correct it or pass {skipping(series.lines[bad])}"
    if options.nonpositive == "refuse" or len(bad) > len(series.values) / 2:
        raise ValueError(f"{fault}. Pass kind if these are not prices, or else {remedy}.")
    log.decide("nonpositive", "skip", "Days with a price at or below zero are left out.")
    log.flag(
        f"{fault}, so the day is left out and the next return spans it. If the price is real, the "
        f"returns understate that loss: measure changes in price instead. If not, {remedy}."
    )
    return series.take(series.values > 0)
