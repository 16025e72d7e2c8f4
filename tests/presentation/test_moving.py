import numpy as np
import pandas as pd
import pytest

from riskbook._stills import VEGA_LITE
from riskbook.presentation import _output as output
from riskbook.presentation import moving_figure, with_value
from riskbook.presentation._grid import Grid

RESULTS = pd.DataFrame(
    [(a, b, x, a * x + b, a + b) for a in (1, 2, 3) for b in (0, 10) for x in (0, 1)],
    columns=["a", "b", "x", "y", "sum"],
)
WORDS = {"x": "x", "y": ["y"], "y_title": "y", "caption": "A line.", "alt": "A line."}


def test_settings_are_packed_in_the_order_that_the_sliders_count():
    grid = Grid(RESULTS.sample(frac=1, random_state=0), "x", {"a": 2, "b": 10})
    assert [control.start for control in grid.controls] == [1, 1]
    assert grid.curves("x") == [[0, 1]]
    assert grid.curves("y") == [[0, 1], [10, 11], [0, 2], [10, 12], [0, 3], [10, 13]]
    assert grid.constants("sum") == [1, 11, 2, 12, 3, 13]


def test_what_is_not_finite_leaves_a_gap_and_dates_count_in_days():
    days = pd.date_range("1970-01-02", periods=3, tz="Asia/Tokyo")
    grid = Grid(pd.DataFrame({"x": days, "y": [np.inf, np.nan, 1.234567]}), "x", {})
    assert (grid.curves("x"), grid.curves("y")) == ([[1, 2, 3]], [[None, None, 1.2346]])


def test_a_parameter_that_is_a_rounding_error_from_the_grid_takes_that_place():
    assert with_value([1, 7, 9], 100 * 0.07) == [1, 100 * 0.07, 9]


@pytest.mark.parametrize(
    ("results", "options", "message"),
    [
        (RESULTS[2:], {}, "5 of the 6 combinations"),
        (RESULTS, {"controls": {"a": 1.5, "b": 0}}, "with_value"),
        (RESULTS, {"y": ["z"]}, "no column 'z'"),
        (RESULTS, {"marks": ["y"]}, "one value for each setting"),
        (RESULTS, {"dashed": ["sum"]}, "choose among y"),
    ],
)
def test_mistakes_are_named(results, options, message):
    with pytest.raises(ValueError, match=message):
        moving_figure(results, **WORDS | {"controls": {"a": 1, "b": 0}} | options)


def test_jupyterlab_can_draw_it_with_its_older_vega_lite(monkeypatch):
    import vl_convert

    shown = []
    monkeypatch.setattr(output, "display", lambda data, **_: shown.append(data))
    moving_figure(RESULTS, **WORDS, controls={"a": 3, "b": 10}, marks=["sum"], zoom=True)
    drawn = vl_convert.vegalite_to_svg(shown[0][VEGA_LITE], vl_version="5.16")
    assert "a: 3 · b: 10" in drawn
    assert "sum: 13" in drawn
