"""Signs that returns, though read correctly, are not the daily returns that the user expects."""

import numpy as np
import pandas as pd

from riskbook.data._reader.report import Log, count, day, skipping
from riskbook.data._reader.series import Series

_SPLITS = np.array([1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 100])
_SPLIT_TOLERANCE = 0.06  # room for the day's true move
_LONGEST_CLOSURE = 14  # days; longer than any exchange's holidays
_MOST_JUMPS = 5


def jumps(found: list[Series], kind: str, log: Log) -> None:
    """Flag moves in price that match a split or a slip, and any other halving or doubling."""
    messages, priced = [], kind == "prices"
    for one in found:
        ratios = one.values[1:] / one.values[:-1] if priced else 1 + one.values
        if ratios.min(initial=1) * 1.4 >= 1 and ratios.max(initial=1) <= 1.4:
            continue
        sizes = np.abs(np.log(np.maximum(ratios, 1e-12)))
        usual = np.median(sizes) if len(sizes) >= 10 else 0
        back = -1  # where a slip was undone
        for place in np.flatnonzero((sizes > np.log(1.4)) & (sizes > 8 * usual)).tolist():
            if place == back:
                continue
            misses = np.abs(np.log(_SPLITS) - sizes[place])
            split = _SPLITS[misses.argmin()]
            move = f"{one.name!r} moves by {ratios[place] - 1:+.0%} in {one.at(place + priced)}"
            if priced and abs(np.log(ratios[place : place + 2]).sum()) < _SPLIT_TOLERANCE:
                back = place + 1  # a split would last
                remedy = f"correct it or pass {skipping(one.lines[place + 1 : place + 2])}"
                messages.append(f"{move}, and then back. If that is a slip, {remedy}.")
            elif (
                priced and misses.min() < _SPLIT_TOLERANCE and (ratios[place] < 1 or split % 1 == 0)
            ):
                new, old = (split, 1) if split % 1 == 0 else (2 * split, 2)
                terms = f"{new:g}-for-{old:g}" if ratios[place] < 1 else f"{old:g}-for-{new:g}"
                fault = f"{move}, which looks like an unadjusted {terms} split"
                messages.append(f"{fault}. If it is one, use adjusted prices.")
            elif sizes[place] > np.log(1.8):
                causes = f"a slip{', a split' * priced} or a change of unit"
                messages.append(f"{move}. Check it for {causes}.")
    log.flags += messages[:_MOST_JUMPS]
    if len(messages) > _MOST_JUMPS:
        log.flag(f"The file has {count(len(messages) - _MOST_JUMPS, 'more such jump')}.")


def spacing(days: pd.DatetimeIndex, returns: pd.DataFrame) -> list[str]:
    """Flags for data that is not daily, that has a hole, or that is padded over weekends."""
    if len(days) < 2:
        return []
    steps = np.diff(days.to_numpy()) / np.timedelta64(1, "D")
    usual = float(np.quantile(steps, 0.5, method="lower"))
    horizon = "apart, and so is the horizon of any risk figure"
    if usual < 1:
        fault = f"The data is intraday, not daily: rows are typically {usual * 1440:.4g} minute(s)"
        return [f"{fault} {horizon}. Pass intraday='close' for daily returns."]
    if usual > 4 or (usual > 1 and len(steps) >= 10):
        names = {"weekly": (6, 8), "monthly": (28, 33), "quarterly": (88, 94), "yearly": (360, 370)}
        name = next((n for n, (low, high) in names.items() if low <= usual <= high), "sparse")
        fault = f"The data is {name}, not daily: rows are typically {usual:.0f} days"
        return [f"{fault} {horizon}. For daily risk, use daily data."]
    flags, at = [], int(steps.argmax())
    if holes := int((steps > _LONGEST_CLOSURE).sum()):
        fault = f"There is no data between {day(days[at])} and {day(days[at + 1])}, so one step"
        fault += f" spans {steps[at]:.0f} days" + f" (the longest of {holes:,} holes)" * (holes > 1)
        flags.append(f"{fault}. Check those dates, then fill the hole or keep to one side of it.")
    weekends = returns.to_numpy()[returns.index.day_of_week >= 5]
    if len(weekends) >= 4 and not weekends.any():
        fault = "Every weekend return is zero, so the file seems padded to calendar days"
        flags.append(f"{fault}, which understates daily risk. Remove the weekends.")
    return flags
