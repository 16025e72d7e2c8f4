"""A figure with sliders, over results that were computed in advance."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from riskbook._stills import DRAWN_LATER, VEGA_LITE, still
from riskbook.presentation import _output as output
from riskbook.presentation._grid import Grid

# A slider counts places in a grid. JupyterLab would print that count; the title has the value.
_NO_COUNTS = "<style>.jp-OutputArea .vega-bind input + span { display: none; }</style>"


def moving_figure(
    results: pd.DataFrame,
    *,
    x: str,
    y: Sequence[str],
    y_title: str,
    controls: Mapping[str, Any],
    caption: str,
    alt: str,
    number: str = "",
    dashed: Sequence[str] = (),
    dots: Sequence[str] = (),
    faint: Sequence[str] = (),
    marks: Sequence[str] = (),
    readout: Sequence[str] = (),
    steps: bool = False,
    log_x: bool = False,
    log_y: bool = False,
    y_range: Sequence[float] | None = None,
    zoom: bool = False,
) -> None:
    """Display curves that follow one or two sliders. Without scripts it is a still picture.

    Parameters
    ----------
    results : DataFrame
        A row for each setting of the controls and each value of `x`. The columns' names are the
        figure's labels, so they carry the units. Values are shown as they are, to five digits.
    x, y, y_title
        The column along the horizontal axis (numbers or dates), a column for each curve, and the
        label of the vertical axis. NaN leaves a gap.
    controls : dict
        Up to two columns that become sliders, each with the value at which it starts.
    caption, alt, number : str
        As for `figure`.
    dashed, dots, faint : list of str
        The curves to draw dashed, as dots, or thin and grey behind the others.
    marks, readout : list of str
        Columns with one value a setting, shown as a vertical line at that x, or above the plot.
    steps, log_x, log_y : bool
        Join the points by steps; use a logarithmic axis.
    y_range : (float, float), optional
        The vertical axis. By default it holds every setting, so it does not move.
    zoom : bool
        Add two sliders that enlarge a stretch of the horizontal axis.
    """
    from riskbook.presentation._chart import WIDTH, Look, specification  # Altair is slow to load

    if unknown := [name for name in [*dashed, *dots, *faint] if name not in y]:
        raise ValueError(f"dashed, dots and faint choose among y; {unknown[0]!r} is not in it.")
    look = Look(y, y_title, dashed, dots, faint, marks, readout, steps, log_x, log_y, y_range, zoom)
    spec = specification(Grid(results, x, controls), look)
    picture = {} if os.environ.get(DRAWN_LATER) else {"image/png": still(spec)}
    output.display(
        {VEGA_LITE: spec, **picture},
        raw=True,
        metadata={"image/png": {"alt": " ".join(alt.split()), "width": WIDTH}},
    )
    output.show("text/html", _NO_COUNTS)
    output.show_caption(caption, "Figure", number)
