"""The supervisor's side: exposing a policy from its counts, and a table that removes the motive."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from riskbook import _checks, _memory
from riskbook._lazy import optimize, stats
from riskbook._progress import progress, slow
from riskbook.capital._policy import NORMAL, Policy, check_policy
from riskbook.capital._recursion import distribution
from riskbook.capital._rules import BASEL, Rules, check_rules
from riskbook.capital._solver import optimal_policy


def detection(
    policy: Policy,
    years: int = 10,
    significance: float = 0.05,
    *,
    volatility_ratio: float = 1.0,
    law: Any = None,
) -> pd.DataFrame:
    """The exact power of a one-sided test on the total of exceedances, against `policy`.

    The hypothesis is a correct VaR truthfully reported. The test is made once, after a number of
    years fixed beforehand. A year past the rules' limit counts as one more than the limit.

    Returns
    -------
    DataFrame
        A row for each number of years: the lowest total that rejects (``threshold``), and the
        chance of reaching it for a truthful bank (``false_alarm``) and for the policy (``power``).

    Examples
    --------
    >>> from riskbook.capital import constant_policy
    >>> detection(constant_policy(0.9), years=3)["threshold"].tolist()
    [6, 10, 13]
    """
    rules = check_policy(policy).rules
    years = _memory.size("years", years, 16 * len(rules.levels) * (rules.limit + 2))
    significance = _checks.number("significance", significance, above=0, below=1)
    ends = distribution(policy, 1, volatility_ratio, law=law).transitions.to_numpy()
    binomial = stats.binom(rules.days, rules.tail)
    honest_year = np.r_[binomial.pmf(np.arange(rules.limit + 1)), binomial.sf(rules.limit)]

    honest = np.ones(1)  # the distribution of the total so far
    joint = np.eye(len(ends))[:, rules._level_after[:1]]  # that of the multiplier and the total
    rows = []
    for _ in progress(range(years), "Years"):
        honest = np.convolve(honest, honest_year)
        earlier, joint = joint, np.zeros((len(ends), len(honest)))
        for n, level in enumerate(rules._level_after):
            joint[level, n : n + earlier.shape[1]] += ends[:, n] @ earlier
        threshold = int((honest[::-1].cumsum() > significance).sum())
        rows.append((threshold, honest[threshold:].sum(), min(joint[:, threshold:].sum(), 1.0)))
    index = pd.RangeIndex(1, years + 1, name="years")
    return pd.DataFrame(rows, index, ["threshold", "false_alarm", "power"])


@slow("Searching for a table")
def truthful_schedule(
    discount: float = 0.9,
    penalty: float = 5e9,
    *,
    rules: Rules = BASEL,
    law: Any = NORMAL,
    shape: str = "free",
    min_step: float = 0.01,
) -> Rules:
    """The rising table of multipliers under which the optimal report is closest to the truth.

    Closeness is the long-run ``report_error`` of `distribution`. Each table tried is scaled so that
    a truthful bank has the same mean multiplier as under `rules`. The search is local, and the
    free one starts from the best straight line.

    Parameters
    ----------
    discount, penalty, rules, law
        As in `optimal_policy`. The result is `rules` with other multipliers.
    shape : {"free", "linear"}
        Whether each exceedance has its own step, or all have the same.
    min_step : float
        The least step, as a fraction of the multiplier for no exceedances. The greatest is 1.
    """
    rules = check_rules(rules)
    _checks.choice("shape", shape, ["free", "linear"])
    min_step = _checks.number("min_step", min_step, above=0, below=1)
    binomial = stats.binom(rules.days, rules.tail)
    honest = np.r_[binomial.pmf(np.arange(rules.limit)), binomial.sf(rules.limit - 1)]

    def schedule(steps: Any) -> Rules:
        table = 1 + np.r_[0, np.cumsum(np.broadcast_to(steps, rules.limit))]
        table *= max((honest @ rules.multipliers) / (honest @ table), 1)  # none may be below 1
        return replace(rules, multipliers=tuple(table))

    def error(steps: Any) -> float:
        policy = optimal_policy(discount, penalty, rules=schedule(steps), law=law)
        return distribution(policy, years=None).report_error

    line = optimize.minimize_scalar(error, bounds=(min_step, 1), options={"xatol": 1e-4})
    if shape == "linear":
        return schedule(line.x)
    # The grid of actions makes the error slightly rough, so the search uses no derivatives.
    found = optimize.minimize(
        error,
        np.full(rules.limit, line.x),
        method="COBYQA",
        bounds=[(min_step, 1)] * rules.limit,
        options={"initial_tr_radius": 0.02, "final_tr_radius": 5e-4},
    )
    if not found.success:
        raise RuntimeError(f'The search did not settle ({found.message}). Use shape="linear".')
    return schedule(found.x)
