from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import riskbook as rb
from riskbook.measures import _sample

LECTURE = [-1.37, -0.98, -0.38, -0.26, 0.19, 0.31, 1.91]
outcomes = st.integers(-20, 20)  # few values, so that ties are common
samples = st.lists(outcomes, min_size=1, max_size=40)
pairs = st.lists(st.tuples(outcomes, outcomes), min_size=1, max_size=40)
tails = st.integers(1, 500).map(lambda k: Fraction(k, 1000))


def exact(values, tail, counts=None):
    """VaR and shortfall from the definitions, in rational arithmetic."""
    counts = counts or [1] * len(values)
    left, total = tail, 0
    for value, count in sorted(zip(values, counts, strict=True)):
        share = min(left, Fraction(count, sum(counts)))
        left, total = left - share, total + share * value
        if left == 0:
            return -value, float(-total / tail)


def test_rachevs_worked_example():
    assert rb.value_at_risk(LECTURE, 0.3) == 0.38
    assert rb.expected_shortfall(LECTURE, 0.3) == pytest.approx(1.137, abs=5e-4)
    for method in ["search", "linear-program"]:
        best = rb.shortfall_by_minimization(LECTURE, 0.3, method=method)
        assert best.threshold == pytest.approx(0.38)


@given(samples, tails)
@pytest.mark.filterwarnings("ignore:.*holds less than one observation")
def test_equations_6_7_and_8_equal_the_definition(values, tail):
    var, shortfall = exact(values, tail)
    assert rb.value_at_risk(values, float(tail)) == var
    assert rb.expected_shortfall(values, float(tail)) == pytest.approx(shortfall)
    for method in ["search", "linear-program"]:
        best = rb.shortfall_by_minimization(values, float(tail), method=method)
        assert best.expected_shortfall == pytest.approx(shortfall, abs=1e-9)


@given(st.lists(st.tuples(outcomes, st.integers(0, 5)), max_size=20), tails)
def test_equation_10_equals_the_definition(rows, tail):
    values, counts = map(list, zip(*rows, (0, 1), strict=True))
    weights = np.array(counts) / sum(counts)
    var, shortfall = exact(values, tail, counts)
    assert rb.value_at_risk(values, float(tail), weights) == var
    assert rb.expected_shortfall(values, float(tail), weights) == pytest.approx(shortfall)
    best = rb.shortfall_by_minimization(values, float(tail), weights, method="linear-program")
    assert best.expected_shortfall == pytest.approx(shortfall, abs=1e-9)


@given(pairs, tails, st.sampled_from(["shortfall", "exponential", "power"]))
@pytest.mark.filterwarnings("ignore:.*holds less than one observation")
def test_coherence(rows, tail, kind):
    def risk(z):
        if kind == "shortfall":
            return rb.expected_shortfall(z, float(tail))
        family = rb.PowerSpectrum if kind == "power" else rb.ExponentialSpectrum
        return rb.spectral_risk(z, family(float(tail if kind == "power" else 1 / tail)))

    x, y = np.array(rows, dtype=float).T
    assert risk(x + y) <= risk(x) + risk(y) + 1e-9
    assert risk(np.maximum(x, y)) <= risk(x) + 1e-9
    assert risk(2.5 * x + 3) == pytest.approx(2.5 * risk(x) - 3, abs=1e-9)


def test_var_is_not_subadditive():
    first, second = np.zeros((2, 100))
    first[:4] = second[4:8] = -1
    assert rb.value_at_risk(first, 0.05) == rb.value_at_risk(second, 0.05) == 0
    assert rb.value_at_risk(first + second, 0.05) == 1


@pytest.mark.parametrize("size", [100, 1000, 300_000])
@pytest.mark.parametrize("percent", [1, 5, 7, 29])
def test_rounding_in_the_level_does_not_move_the_rank(size, percent):
    values = np.arange(1, size + 1)
    for tail in [percent / 100, 1 - (100 - percent) / 100]:
        for weights in [None, np.full(size, 1 / size)]:
            assert rb.value_at_risk(values, tail, weights) == -size * percent // 100
    assert rb.value_at_risk(values, percent / 100 + 1e-12) == -size * percent // 100 - 1


@pytest.mark.parametrize("tail", [0.01, 1e-30])
@pytest.mark.filterwarnings("ignore:.*holds less than one observation")
def test_a_tail_under_one_observation_is_the_worst_loss(tail):
    assert rb.expected_shortfall(np.arange(-7, 43), tail) == 7
    assert rb.expected_shortfall([-99, -7, 1], tail, [0, 0.5, 0.5]) == 7


@pytest.mark.parametrize("shape", ["random", "sorted", "tied", "misleading", "hidden"])
def test_the_large_sample_path_equals_a_sort(shape):
    values = np.random.default_rng(0).normal(size=400_000)
    if shape == "sorted":
        values.sort()
    if shape == "tied":
        values = np.sign(values)
    if shape in ("misleading", "hidden"):  # the pilot reads every twentieth value
        values[::20] += 50 if shape == "hidden" else -50
    worst = np.sort(values)[:4000]
    assert rb.value_at_risk(values) == -worst[-1]
    assert rb.expected_shortfall(values) == pytest.approx(-worst.mean(), rel=1e-12)


@pytest.mark.parametrize("size", [204_800, 204_801, 204_807, 500_003])
@pytest.mark.parametrize("stride", [1, 2])
def test_the_last_values_of_a_large_sample_count_once(size, stride):
    values = np.random.default_rng(size).normal(size=size * stride)[::stride]
    values[-9:] -= 100
    expected = -np.sort(values)[:2000].mean()
    assert rb.expected_shortfall(values, 2000 / size) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("place", [0, 1_000_001, 2_499_999])
def test_one_bad_value_among_millions_is_found(bad, place):
    values = np.random.default_rng(0).normal(size=2_500_000)
    values[place] = 9
    expected = -np.partition(values, 25_000)[:25_000].mean()
    assert rb.expected_shortfall(values) == pytest.approx(expected, rel=1e-12)
    values[place] = bad
    with pytest.raises(ValueError, match=f"position {place}"):
        rb.expected_shortfall(values)


def test_running_sum_equals_an_exact_one():
    sums = _sample._running_sum(np.full(100_000, 1e-5))
    assert np.abs(sums - np.arange(1, 100_001) / 100_000).max() < 3e-16


def test_columns_keep_their_labels_and_their_own_gaps():
    frame = pd.DataFrame({"a": [-4, -2, 0, 2], "b": [None, -6, None, 0]}, dtype="Float64")
    result = rb.expected_shortfall(frame, 0.5, nan_policy="omit")
    assert result.to_dict() == {"a": 3, "b": 6}
    assert list(rb.value_at_risk([[-1, -5], [0, 0]], 0.5)) == [1, 5]


def test_labelled_weights_follow_their_labels():
    returns = pd.Series({"crash": -10, "calm": 0})
    assert rb.expected_shortfall(returns, 0.2, pd.Series({"calm": 0.9, "crash": 0.1})) == 5


def test_the_input_is_left_alone():
    values = np.array([3.0, 1, 2])
    rb.expected_shortfall(values, 0.5)
    assert list(values) == [3, 1, 2]


def test_a_confidence_level_warns_at_the_callers_line():
    with pytest.warns(UserWarning, match="tail=0.01") as caught:
        rb.value_at_risk(LECTURE, 0.99)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([], 0.1), "no usable observations"),
        ((3.0, 0.1), "one series"),
        (([1, np.nan], 0.1), "position 1.*omit"),
        ((np.ma.array([1, 2], mask=[0, 1]), 0.1), "position 1"),
        ((pd.Series([1, np.inf], pd.date_range("2020", periods=2)), 0.1), "2020-01-02"),
        ((pd.DataFrame({"day": pd.date_range("2020", periods=2)}), 0.1), "'day'.*dates"),
        ((["a"], 0.1), "real numbers"),
        (([1], 0), "above 0 and below 1; got 0"),
        (([1], 99), "tail=0.01"),
        (([1], "1%"), "got '1%'"),
        (([1, 2], 0.1, [1]), "each of the 2"),
        (([1, 2], 0.1, [2, -1]), "at least 0"),
        (([1, 2], 0.1, [1, 1]), "sum to 2"),
        ((pd.Series([1, 2]), 0.1, pd.Series([0.5, 0.5], [5, 6])), "different labels"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        rb.expected_shortfall(*arguments)
