"""No question pays in full for an answer that leaves out its method."""

import contextlib
import io

import pytest

from riskbook._tools.classroom.cells import variables
from riskbook._tools.classroom.referee import Referee

# For each question, the model answer with the easiest way round what it asks for.
SHORTCUTS = {
    "shortfall": [
        ("q1", "-np.sort(returns)[rank - 1]", "-np.quantile(returns, tail)"),
        ("q2", "return -(", "return -returns[returns <= ordered[whole]].mean()  # "),
        ("q3", "return -np.diff", "return sample_shortfall(returns, tail)  # "),
        (
            "q4",
            "return losses",
            "return sample_var(returns, tail), sample_shortfall(returns, tail) #",
        ),
        (
            "q4",
            "return losses",
            "return -np.sort(returns)[int(len(losses) * tail)], bounds.min() #",
        ),
        ("q5", "stats.t.ppf(tail, degrees)", "stats.norm.ppf(tail)"),
        ("q6", "hybrid_shortfall(history, tail, decay)", "sample_shortfall(history, tail)"),
    ],
    "backtesting": [
        ("q1", "np.sort(past, axis=1)[:, rank - 1]", "past.min(axis=1)"),
        ("q2", "decay * variances[-1] + (1 - decay) * today**2", "variances[-1]"),
        ("q3", "2 * special.rel_entr(", "(hits.mean() - tail) ** 2 * len(hits) / tail  # "),
        ("q4", "np.outer(pairs.sum(axis=1), pairs.sum(axis=0))", "np.outer(*[pairs.sum(0)] * 2)"),
        ("q5", "stats.binom.ppf(0.95, days, tail)", "5"),
        ("q6", "count_power(250, tail, each)", "count_power(250, tail, tail)"),
    ],
    "rebalancing": [
        ("q1", " - volatility**2 / 2", ""),
        ("q2", "np.exp(move)", "(1 + move)"),
        ("q3", "(1 + lower * (1 + fee))", "(1 + lower)"),
        ("q4", "risky, cash = trade(risky, cash, lower, upper, fee)", "pass"),
        ("q5", "np.std(each, ddof=1) / np.sqrt(batches)", "profit.std() / len(profit) ** 0.5"),
        ("q6", "rate, 1)", "rate, 999)"),
    ],
    "capital": [
        ("q1", "np.maximum(var, multiplier * means)", "multiplier * means"),
        ("q2", " / ratio", ""),
        ("q3", "choices[costs.argmin(axis=1)]", "np.ones(len(later))"),
        ("q4", "bellman_step(value,", "bellman_step(year_end,"),
        ("q5", "cost += distribution @ reports", "cost += reports[0]"),
        ("q6", "for report in choices", "for report in [1.0]"),
    ],
    "limits": [
        ("q1", "return np.maximum(var, 0), np.maximum(tce, 0)", "return var, tce"),
        ("q2", "rate - np.log(np.maximum(1 - share, 0))", "rate + share"),
        ("q3", "if aversion == 1:", "if True:"),
        ("q4", "tried[np.arange(len(grid)), worth.argmax(axis=1)]", "caps.clip(0, 1 / aversion)"),
        ("q5", "np.interp(x, grid, row)", "np.interp(0, grid, row)"),
        ("q6", "    final = ", "    policy[:] = caps.clip(0, 1 / aversion)\n    final = "),
    ],
}


@pytest.mark.parametrize("name", SHORTCUTS)
def test_a_shortcut_fails_a_check(desk, name):
    own = desk(name)
    coded = {each.name: each for each in own.assignment.questions if not each.written}
    assert {question for question, *_ in SHORTCUTS[name]} == set(coded)
    models = [each.model.source for each in coded.values()]
    given, parameters = own.assignment.given(own.values), variables(own.assignment.parameters)
    referee, paid = Referee({}, given, models, list(parameters)), []
    for question, old, new in SHORTCUTS[name]:
        assert old in coded[question].model.source
        referee.student.update(vars(referee.model))
        exec(coded[question].model.source.replace(old, new), referee.student)
        with contextlib.redirect_stdout(io.StringIO()), contextlib.suppress(AssertionError):
            for check in coded[question].checks:
                referee.check(check.source, False, check is coded[question].checks[0])
            paid.append(question)
    assert not paid
