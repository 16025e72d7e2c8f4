"""The states and kernels of the programme with rolling reviews.

A `record` lists the exceedances so far that each of the coming year's reviews will count, the next
one first. A state is a record and the multiplier in force. Beside it goes `carried`: the mean of
this quarter's reports, each weighted by its `spill`, which is the share of it that the moving
average will charge at the next multiplier. That mean lies on a grid of evenly spaced `points`.
Costs are in units of the estimated VaR, scaled to the horizon.
"""

from typing import Any, NamedTuple

import numpy as np

from riskbook._checks import Array
from riskbook._jit import inline_kernel, kernel
from riskbook.capital._rules import Rules

State = tuple[float, tuple[int, ...]]


class Chain(NamedTuple):
    """For each state: its multiplier, the next review's count so far, and where it can go."""

    multiplier: Array
    counted: Any
    exceeded: Any
    reviewed: Any


class Calendar(NamedTuple):
    """For each day: its spill, its weight in the next `carried`, and what a review there settles.

    `settled` is the quarter's total spill on the day of a review, and -1 on other days.
    """

    spill: Array
    pull: Array
    settled: Array


def chain(rules: Rules, reviews: int) -> tuple[dict[State, int], Chain]:
    """Number every state that a clean record, state 0, can lead to."""
    states: list[State] = [(rules.multipliers[0], (0,) * reviews)]
    places, moves = {states[0]: 0}, []
    for multiplier, record in states:  # the list grows until nothing new turns up
        exceeded = multiplier, tuple(min(n + 1, rules.limit + 1) for n in record)
        reviewed = rules.multipliers[min(record[0], rules.limit)], (*record[1:], 0)
        for state in (exceeded, reviewed):
            if state not in places:
                places[state] = len(states)
                states.append(state)
        moves.append((record[0], places[exceeded], places[reviewed]))
    return places, Chain(np.array([k for k, _ in states]), *np.array(moves).T.copy())


def calendar(rules: Rules, reviews: int) -> Calendar:
    quarters = []
    for length in np.diff(rules._review_days(reviews), prepend=0):
        spill = np.maximum(1 - np.arange(length, 0, -1) / rules.window, 0)
        pull = spill / np.maximum(spill.cumsum(), 1e-300)
        quarters.append([spill, pull, np.r_[np.full(length - 1, -1), spill.sum()]])
    return Calendar(*np.concatenate(quarters, axis=1))


@inline_kernel
def _between(place: float, count: int) -> tuple[int, float]:
    """The point below a fractional place on the grid, and the weight of the point above."""
    below = max(min(int(place), count - 2), 0)
    return below, place - below


@kernel
def sweep(
    value: Array, best: Any, states: Chain, days: Calendar, choices: Any, costs: Any
) -> Array:
    """A year of backward induction from `value`, by state and point. It fills in `best`.

    The search walks downhill from tomorrow's action. The cost is convex in the report but for the
    value's slight curvature in `carried`, and the tests set the walk against a full search.
    """
    reports, chance, places, points = choices
    stressed, fines = costs
    count, later, now = len(points), value.copy(), np.empty_like(value)
    for day in range(len(days.spill) - 1, -1, -1):
        if days.settled[day] >= 0:  # the new multiplier is charged on what was carried
            for s, after in enumerate(states.reviewed):
                for j in range(count):
                    owed = states.multiplier[after] * days.settled[day] * points[j]
                    now[s, j] = later[after, j] + owed
            later, now = now, later
        pull, tomorrow = days.pull[day], (day + 1) % len(days.spill)
        for s, hit in enumerate(states.exceeded):
            price, fine = states.multiplier[s] * (1 - days.spill[day]), fines[s]
            for j in range(count):
                start = choice = np.int64(best[tomorrow, s, j])
                a, step, lowest = start, 1, np.inf
                while True:
                    cost = np.inf
                    if 0 <= a < len(reports):
                        i, up = _between(j + pull * (places[a] - j), count)
                        stay = later[s, i] + up * (later[s, i + 1] - later[s, i])
                        exceed = later[hit, i] + up * (later[hit, i + 1] - later[hit, i]) + fine
                        cost = price * reports[a] + stay + chance[a] * (exceed - stay)
                    if cost < lowest:
                        choice, lowest, a = a, cost, a + step
                    elif choice == start and step == 1:  # no better above, so try below
                        a, step = start - 1, -1
                    else:
                        break
                best[day, s, j] = choice
                now[s, j] = lowest + states.multiplier[s] * stressed
        later, now = now, later
    return later


@kernel
def carry(mass: Array, best: Any, states: Chain, days: Calendar, choices: Any) -> Any:
    """Carry the probabilities `mass` through a year. Also the year's daily means, and its counts.

    The means are of the multiplier, the charge on the reports, the report, the chance of an
    exceedance, and the chance of a report above 1. The counts are those that the reviews find.
    """
    reports, chance, places, points = choices
    count, now, later = len(points), mass.copy(), np.empty_like(mass)
    means, found = np.zeros((len(days.spill), 5)), np.zeros(states.counted.max() + 1)
    for day in range(len(days.spill)):
        later[:] = 0
        for s, hit in enumerate(states.exceeded):
            for j in range(count):
                share, a, k = now[s, j], best[day, s, j], states.multiplier[s]
                if share < 1e-40:
                    continue
                x, moved = reports[a], share * chance[a]
                means[day, 0] += share * k
                means[day, 1] += share * k * x * (1 - days.spill[day])
                means[day, 2] += share * x
                means[day, 3] += moved
                means[day, 4] += share * (x > 1 + 1e-9)
                i, up = _between(j + days.pull[day] * (places[a] - j), count)
                later[s, i] += (share - moved) * (1 - up)
                later[s, i + 1] += (share - moved) * up
                later[hit, i] += moved * (1 - up)
                later[hit, i + 1] += moved * up
        now, later = later, now
        if days.settled[day] >= 0:
            later[:] = 0
            for s, after in enumerate(states.reviewed):
                for j in range(count):
                    found[states.counted[s]] += now[s, j]
                    owed = states.multiplier[after] * days.settled[day] * points[j]
                    means[day, 1] += now[s, j] * owed
                    later[after, 0] += now[s, j]  # nothing is carried yet, so any point will do
            now, later = later, now
    return now, means, found


@kernel
def follow(gains: Array, var: Array, best: Any, states: Chain, days: Calendar, grids: Any) -> Array:
    """Each day's report on one history, from a clean record."""
    reports, points = grids
    chosen, s, carried = np.empty(len(gains)), 0, points[0]
    for t in range(len(gains)):
        day = t % len(days.spill)
        i, up = _between((carried - points[0]) / (points[1] - points[0]), len(points))
        below, above = reports[best[day, s, i]], reports[best[day, s, i + 1]]
        chosen[t] = below + up * (above - below)
        carried += days.pull[day] * (chosen[t] - carried)
        if -gains[t] > chosen[t] * var[t]:
            s = states.exceeded[s]
        if days.settled[day] >= 0:
            s = states.reviewed[s]
    return chosen
