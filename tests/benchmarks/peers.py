"""The same problems, put to other libraries. Each function sets up, and returns what is timed."""

import warnings

import numpy as np
import pandas as pd
from scipy import sparse, stats

from riskbook import capital


def quantecon_policy(actions, discount=0.9, penalty=5e9):
    """Policy iteration by `DiscreteDP`, until the reports outside the penalty states settle.

    Its own loop waits for ties in those states too, and rounding can flip them for ever.
    """
    from quantecon.markov import DiscreteDP

    rules = capital.BASEL
    grid, var = 3 * np.arange(1, actions + 1) / actions, stats.norm.isf(rules.tail)
    shape = len(rules.levels) + 1, rules.limit + 2, rules.days  # the last row is a penalty year
    row, count, day, action = np.indices((*shape, actions), np.int32).reshape(4, -1)
    cover = np.r_[rules.levels * rules.horizon**0.5, np.inf][row] * var * grid[action]
    active = count <= rules.limit
    exceed, ruin = active * stats.norm.sf(var * grid)[action], active * stats.norm.sf(cover)
    earned = np.r_[np.searchsorted(rules.levels, rules.multipliers), shape[0] - 1]

    def tomorrow(count):
        within = np.ravel_multi_index((row, count, day + 1), shape, mode="clip")
        new_year = earned.take(count, mode="clip") * shape[1] * shape[2]
        return np.where(day + 1 < rules.days, within, new_year)

    bankrupt = np.full(len(row), np.prod(shape) - rules.days)
    targets = np.c_[tomorrow(count), tomorrow(count + 1), bankrupt].ravel()
    chances = np.c_[1 - exceed, exceed - ruin, ruin].ravel()
    moves = sparse.csr_matrix(
        (chances, targets, np.arange(0, len(targets) + 1, 3)), (len(row), np.prod(shape))
    )
    moves.eliminate_zeros()
    rewards = -np.where(np.isinf(cover), penalty, cover)
    states = np.arange(len(row)) // actions
    problem = DiscreteDP(rewards, moves, discount ** (1 / rules.days), states, action)

    def solve():
        choice, before = problem.compute_greedy(np.zeros(problem.num_states)), None
        for _ in range(200):
            choice = problem.compute_greedy(problem.evaluate_policy(choice))
            reports = grid[choice].reshape(shape)[:-1, :-1]
            if np.array_equal(reports, before):
                return reports
            before = reports
        raise RuntimeError("The policy did not settle.")

    return solve


def skfolio_shortfall(returns, tail):
    from skfolio.measures import cvar

    return lambda: cvar(returns, beta=1 - tail)


def empyrical_shortfall(returns, tail):
    from empyrical import conditional_value_at_risk

    return lambda: -conditional_value_at_risk(returns, cutoff=tail)


def pandas_var(returns, window, tail):
    windows = pd.Series(returns).rolling(window)
    return lambda: -windows.quantile(tail, interpolation="lower").to_numpy()[window - 1 : -1]


def pandas_shortfall(returns, window, tail):
    windows, count = pd.Series(returns).rolling(window), round(window * tail)

    def worst(values):
        return np.partition(values, count - 1)[:count].mean()

    return lambda: -windows.apply(worst, raw=True).to_numpy()[window - 1 : -1]


def skfolio_weights(returns, tail):
    from skfolio import RiskMeasure
    from skfolio.optimization import MeanRisk

    return lambda: MeanRisk(risk_measure=RiskMeasure.CVAR, cvar_beta=1 - tail).fit(returns).weights_


def for_arch(fits, leverage):
    """The columns of a forecast's `fits` that are arch's parameters, in its order."""
    names = ["mean", "constant", "reaction", *["leverage"] * leverage, "decay"]
    return fits[[*names, *(name for name in ["degrees_of_freedom", "skew"] if name in fits)]]


def arch_daily_var(returns, window, likelihood, leverage):
    """The 1% VaR and the log likelihood of each window, fitted from the day before's estimate."""
    from arch import arch_model

    def run():
        found, guess = [], None
        for day in range(window, len(returns) + 1):
            model = arch_model(returns[day - window : day], o=int(leverage), dist=likelihood)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # a guess on a bound is replaced by arch's own
                fit = model.fit(disp="off", show_warning=False, starting_values=guess)
            guess = fit.params.to_numpy()
            mean, constant, *arch, beta = guess[: 4 + leverage]
            error = fit.resid[-1]
            variance = constant + beta * fit.conditional_volatility[-1] ** 2
            variance += (sum(arch) if error < 0 else arch[0]) * error**2
            quantile = model.distribution.ppf(0.01, guess[4 + leverage :])
            found.append([-mean - np.sqrt(variance) * quantile, fit.loglikelihood])
        return np.array(found).T

    return run
