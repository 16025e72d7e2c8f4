"""A grid of results as a Vega-Lite chart. The browser only looks values up: it holds no model.

Each column travels as one parameter, a list of curves (or of one that all settings share).
The chart's rows are just the numbers 0, 1, 2, ..., and each takes its values from the curve that
the sliders select.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from riskbook._imports import import_quickly
from riskbook.presentation._grid import DAY, Grid, worded
from riskbook.presentation._style import COLORS

alt = import_quickly("altair")

WIDTH = 720  # in the still picture and in JupyterLab; a web page fits the chart to its column

_ZOOMS = [1, 2, 4, 8, 16, 32]
_POSITIONS = 100
_HUES = [COLORS[name] for name in ("blue", "red", "green", "orange", "purple", "sky", "black")]
_FAINT = "#a8a8a8"


@dataclass(frozen=True)
class Look:
    """How to draw: the arguments of `moving_figure` that have these names."""

    y: Sequence[str]
    y_title: str
    dashed: Sequence[str]
    dots: Sequence[str]
    faint: Sequence[str]
    marks: Sequence[str]
    readout: Sequence[str]
    steps: bool
    log_x: bool
    log_y: bool
    y_range: Sequence[float] | None
    zoom: bool


@alt.utils.schemapi.debug_mode(False)  # Altair would validate every part as it is made
def specification(grid: Grid, look: Look) -> dict[str, Any]:
    """The chart, in the part of Vega-Lite that versions 5 and 6 share: JupyterLab has version 5."""
    sliders, labels = _sliders(grid, look)
    x = _x_axis(grid, look)
    rows, columns = _rows(grid, look)
    layers = [*_curves(rows, x, grid, look), *_marks(x, grid, look), _hover(rows, x, grid, look)]
    chart = alt.layer(*layers).properties(
        width=WIDTH, height=300, autosize={"type": "fit-x", "contains": "padding"}
    )
    spec: dict[str, Any] = chart.to_dict(validate=False)
    values = {
        **columns,
        **{f"mark{i}": grid.places(name) for i, name in enumerate(look.marks)},
        "mark_words": _lines(grid, look.marks),
        "setting_words": _lines(grid, [control.name for control in grid.controls]),
        "readout_words": _lines(grid, look.readout),
    }
    stored = [{"name": name, "value": value} for name, value in values.items()]
    spec["params"] = [*sliders, *stored, *spec.get("params", [])]
    if grid.controls or look.readout:
        spec["title"] = {"text": _wrapped("setting_words"), "anchor": "start", "fontSize": 13}
        if look.readout:
            spec["title"] |= {"subtitle": _wrapped("readout_words"), "subtitleFontSize": 13}
    spec["config"] = {
        "font": "sans-serif",
        "view": {"stroke": None},
        "axis": {"gridColor": "#ececec", "labelFontSize": 12, "titleFontSize": 13}
        | {"titleFontWeight": "normal", "labelOverlap": True, "labelSeparation": 6},
        "legend": {"labelFontSize": 13, "labelLimit": 300, "symbolOpacity": 1},
    }
    spec["usermeta"] = {"labels": labels, "embedOptions": {"actions": False}}
    return spec


def _lines(grid: Grid, names: Sequence[str]) -> list[list[str]]:
    """For each setting, "name: value" for each of these columns."""
    columns = [[f"{name}: {worded(value)}" for value in grid.constants(name)] for name in names]
    return [[column[place] for column in columns] for place in range(len(grid.settings))]


def _wrapped(words: str) -> dict[str, str]:
    """The setting's words on one line, or on a line each where there is no room."""
    line = f"join({words}[setting], ' · ')"
    return {"expr": f"7 * length({line}) < room ? {line} : {words}[setting]"}


def _sliders(grid: Grid, look: Look) -> tuple[list[dict[str, Any]], dict[str, list[str]]]:
    """The parameters that the reader moves, and the words for each of their places."""
    offered = [
        (f"control{i}", control.name, [worded(value) for value in control.values], control.start)
        for i, control in enumerate(grid.controls)
    ]
    setting = "0"
    for name, _, words, _ in offered:
        setting = f"({setting}) * {len(words)} + {name}"
    if look.zoom:
        offered += [
            ("zoom", "Zoom", [f"{factor}×" for factor in _ZOOMS], 0),
            ("position", "Zoom in on (% of the way along)", [*map(str, range(_POSITIONS + 1))], 50),
        ]
    parameters = [
        {
            "name": name,
            "value": start,
            "bind": {"input": "range", "name": label, "min": 0, "max": len(words) - 1, "step": 1},
        }
        for name, label, words, start in offered
    ]
    parameters += [
        {"name": "setting", "expr": setting},
        # The room for words. The plot's own width would not do: it is known only after the layout.
        {"name": "room", "expr": f"max(width, containerSize()[0] || {WIDTH}) - 70"},
    ]
    if look.zoom:
        low, high = (_unit(grid) * end for end in grid.extent([grid.x], look.log_x))
        parameters += [
            {"name": "span", "expr": f"{high - low} / {_ZOOMS}[zoom]"},
            {"name": "from", "expr": f"{low} + ({high - low} - span) * position / {_POSITIONS}"},
        ]
    return parameters, {name: words for name, _, words, _ in offered}


def _unit(grid: Grid) -> int:
    return DAY if grid.dated else 1


def _rows(grid: Grid, look: Look) -> tuple[Any, dict[str, Any]]:
    """A chart whose rows have the fields x, y0, y1, ..., and the stored columns behind them."""
    fields = {"x": grid.x} | {f"y{i}": name for i, name in enumerate(look.y)}
    columns = {f"all_{field}": grid.curves(name) for field, name in fields.items()}
    lookups = {field: f"all_{field}[setting % length(all_{field})][datum.i]" for field in fields}
    lookups["x"] = f"isValid({lookups['x']}) ? {_unit(grid)} * {lookups['x']} : null"
    longest = max(map(len, grid.settings))
    rows = alt.Chart(alt.sequence(0, longest, as_="i")).transform_calculate(**lookups)
    in_view = " && datum.x >= from && datum.x <= from + span" if look.zoom else ""
    return rows.transform_filter("isValid(datum.x)" + in_view), columns


def _x_axis(grid: Grid, look: Look) -> dict[str, Any]:
    ends = grid.extent([grid.x], look.log_x)
    ends += [place for name in look.marks for place in grid.places(name) if place is not None]
    scale: dict[str, Any] = {
        "type": "utc" if grid.dated else "log" if look.log_x else "linear",
        "domain": [_unit(grid) * min(ends), _unit(grid) * max(ends)],
        "nice": False,
    }
    if look.zoom:
        scale["domainRaw"] = {"expr": "[from, from + span]"}
    axis: dict[str, Any] = {"tickCount": {"expr": "max(4, width / 80)"}}
    if grid.dated:  # every label has its year
        pattern = "utcdate(datum.value) > 1 ? '%-d %b %Y' : utcmonth(datum.value) ? '%b %Y' : '%Y'"
        axis["labelExpr"] = f"utcFormat(datum.value, {pattern})"
    else:
        scale["zero"], axis["format"] = False, ",~r"
        if grid.results[grid.x].mod(1).eq(0).all():
            axis["tickMinStep"] = 1
    kind = "temporal" if grid.dated else "quantitative"
    return {"field": "x", "type": kind, "title": grid.x, "scale": scale, "axis": axis}


def _curves(rows: Any, x: dict[str, Any], grid: Grid, look: Look) -> list[Any]:
    """A layer for each column of y. The scale covers every setting, so the axis stays still."""
    scale = {
        "type": "log" if look.log_y else "linear",
        "domain": [float(end) for end in look.y_range or grid.extent(look.y, look.log_y)],
        "nice": not (look.y_range or look.log_y),
        "zero": False,
    }
    hues = iter(_HUES * len(look.y))
    colors = [_FAINT if name in look.faint else next(hues) for name in look.y]
    palette = {"domain": list(look.y), "range": colors}
    legend: dict[str, Any] = {
        "orient": "bottom",
        "title": None,
        "symbolType": "stroke",
        "symbolStrokeWidth": 3,
    }
    room = f"max(1, floor(room / {7 * max(map(len, look.y)) + 30}))"
    legend["columns"] = {"expr": room}
    long = max(map(len, grid.settings)) > 1000
    layers: list[Any] = []
    for i, name in enumerate(look.y):
        if name in look.dots:
            drawn = rows.mark_circle(size=16 if long else 36, opacity=1, clip=True)
        else:
            drawn = rows.mark_line(
                strokeWidth=0.8 if name in look.faint else 1.2 if long else 2.2,
                strokeDash=[6, 4] if name in look.dashed else [1, 0],
                strokeJoin="round",
                interpolate="step-after" if look.steps else "linear",
                clip=True,
            )
        value = f"datum.y{i} > 0 ? datum.y{i} : null" if look.log_y else f"datum.y{i}"
        axis = {"format": ",~r", "tickCount": 6}
        y = alt.Y("value:Q", title=look.y_title, scale=scale, axis=axis)
        color = alt.ColorDatum(name, scale=palette, legend=legend if len(look.y) > 1 else None)
        layer = drawn.transform_calculate(value=value).encode(x=x, y=y, color=color)
        layers.insert(0 if name in look.faint else len(layers), layer)
    return layers


def _marks(x: dict[str, Any], grid: Grid, look: Look) -> list[Any]:
    """A dotted vertical line for each mark, labelled away from the others if there is room."""
    layers, count = [], len(look.marks)
    for i in range(count):
        at = (
            alt.Chart(alt.sequence(0, 1))
            .transform_filter(f"isValid(mark{i}[setting])")
            .transform_calculate(
                x=f"{_unit(grid)} * mark{i}[setting]", words=f"mark_words[setting][{i}]"
            )
        )
        place, length = "scale('x', datum.x)", "7 * length(datum.words)"
        lowest = " && ".join(f"mark{i}[setting] <= mark{j}[setting]" for j in range(count))
        on_left = f"({place} > {length} && ({lowest} || {place} + {length} > width))"
        words = at.mark_text(
            align={"expr": f"{on_left} ? 'right' : 'left'"},
            dx={"expr": f"{on_left} ? -4 : 4"},
            y=10 + 17 * i,
            fontSize=13,
            color=COLORS["black"],
            clip=True,
        )
        rule = at.mark_rule(color=COLORS["grey"], strokeDash=[2, 3], strokeWidth=1.5, clip=True)
        layers += [rule.encode(x=x), words.encode(x=x, text="words:N")]
    return layers


def _hover(rows: Any, x: dict[str, Any], grid: Grid, look: Look) -> Any:
    """A strip around each computed point, which shows its values under the pointer.

    Vega-Lite's own choice of the nearest point shows "undefined" in version 6.4.
    """

    def halfway(step: int) -> str:
        neighbour = f"all_x[setting % length(all_x)][datum.i + {step}]"
        return f"isValid({neighbour}) ? (datum.x + {_unit(grid)} * {neighbour}) / 2 : datum.x"

    shown = {f"text{i}": f"isValid(datum.y{i}) ? datum.y{i} : ''" for i in range(len(look.y))}
    shown["when"] = "utcFormat(datum.x, '%Y-%m-%d')" if grid.dated else "datum.x"
    tips = [alt.Tooltip("when:N", title=grid.x)]
    tips += [alt.Tooltip(f"text{i}:N", title=name) for i, name in enumerate(look.y)]
    under = alt.selection_point(name="under", on="pointerover", clear="pointerout", fields=["i"])
    opacity = {"condition": {"param": "under", "empty": False, "value": 0.15}, "value": 0}
    return (
        rows.transform_calculate(left=halfway(-1), right=halfway(1), **shown)
        .mark_rect(color=COLORS["grey"], aria=False, clip=True)
        .encode(x=x | {"field": "left"}, x2="right", opacity=opacity, tooltip=tips)
        .add_params(under)
    )
