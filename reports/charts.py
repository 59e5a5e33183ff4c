"""Charts as the JSON that plotly.js draws."""

import html
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .layout import Chart, Trace

_COLOURS = (
    *("#1f5fa8", "#d9822b", "#2a8f6d", "#b03a48", "#7059b3", "#1b9aaa", "#8a6d3b", "#c2599b"),
    *("#6b7f1f", "#5b6b7c", "#e0b100", "#003f5c", "#ff7c43", "#78b7e8", "#9bcf8f", "#a05195"),
)
_GAIN, _LOSS = "#2a8f6d", "#b03a48"
_HEAT = [[0, "#f4f7fb"], [0.25, "#bcd4ec"], [0.6, "#4d8ac7"], [1, "#0d2f57"]]


def chart_spec(chart: Chart, colours: dict[str, str]) -> dict[str, Any]:
    """`colours` holds the page's colour for each series so far, and gains the new ones."""
    choices = chart.traces if isinstance(chart.traces, Mapping) else {"": chart.traces}
    every = [trace for traces in choices.values() for trace in traces]
    names = list(dict.fromkeys(trace.name for trace in every))
    own: dict[str, str] = {}
    for name in sorted(names, key=lambda name: name not in colours):
        free = [colour for colour in _COLOURS if colour not in own.values()] or _COLOURS
        own[name] = colours[name] if colours.get(name) in free else free[0]
        colours.setdefault(name, own[name])
    is_heat = any(trace.style == "heat" for trace in every)
    layout: dict[str, Any] = {
        "xaxis": _axis(chart.x_title, chart.log_x, [trace.x for trace in every]),
        "yaxis": _axis(chart.y_title, chart.log_y, [trace.y for trace in every]),
        "showlegend": len(names) > 1 and not is_heat,
    }
    is_level = any(trace.style == "gains" for trace in every)
    if is_level:
        layout["xaxis"], layout["yaxis"] = layout["yaxis"], {**layout["xaxis"], "dtick": 1}
    if is_heat or is_level:
        layout["yaxis"]["autorange"] = "reversed"
    return {
        "layout": layout,
        "choices": [
            [_trace(trace, own[trace.name], chart) for trace in traces]
            for traces in choices.values()
        ],
    }


def _axis(title: str, is_log: bool, series: list[Any]) -> dict[str, Any]:
    axis: dict[str, Any] = {"title": {"text": _plain(title), "standoff": 12}}
    if is_log:
        return {**axis, "type": "log", "exponentformat": "none", **_log_ticks(series)}
    # Plotly would take a ticker such as 0005 for a number.
    if any(pd.api.types.is_string_dtype(pd.Series(values)) for values in series[:3] if len(values)):
        axis["type"] = "category"
    return axis


def _log_ticks(series: list[Any]) -> dict[str, Any]:
    """Whole numbers at 1, 2 and 5, or only at powers of ten where there are many of those."""
    values = np.concatenate([np.asarray(each, dtype=float) for each in series] or [np.ones(1)])
    values = values[values > 0]
    if len(values) and values.max() / values.min() > 1e4:
        return {"exponentformat": "power"}
    return {"dtick": "D2", "minorloglabels": "complete"}


def _trace(trace: Trace, colour: str, chart: Chart) -> dict[str, Any]:
    spec: dict[str, Any] = {"name": _plain(trace.name), "x": _list(trace.x), "y": _list(trace.y)}
    if trace.labels is not None:
        spec["hovertext"] = _list(trace.labels)
    if trace.style == "heat":
        bar = {"title": {"text": _plain(chart.z_title), "side": "right"}, "thickness": 12}
        z = [_list(row) for row in np.asarray(trace.z, dtype=float)]
        return {**spec, "type": "heatmap", "z": z, "colorscale": _HEAT, "colorbar": bar}
    if trace.style == "bars":
        return {**spec, "type": "bar", "marker": {"color": colour}}
    if trace.style == "gains":
        return _gains(spec, np.asarray(trace.y))
    if trace.style == "alerts":
        return {**spec, "type": "scatter", "mode": "markers", "marker": {"color": _LOSS, "size": 9}}
    line = {
        "color": colour,
        "width": 2,
        "dash": "dash" if trace.style == "dashed" else "solid",
        "shape": "vh" if trace.style == "steps" else "linear",
    }
    return {
        **spec,
        "type": "scatter",
        "mode": trace.style if "markers" in trace.style else "lines",
        "line": line,
        "marker": {"color": colour, "size": 7, "opacity": 0.85},
        **({"fill": "tozeroy"} if trace.style == "area" else {}),
    }


def _gains(spec: dict[str, Any], amounts: Any) -> dict[str, Any]:
    """Plotly leaves no room for a label beyond its bar, so an unseen error bar makes some."""
    values = np.nan_to_num(amounts.astype(float)).round()
    room = 0.25 * np.ptp(np.append(values, 0))
    margins = {
        "array": (room * (values >= 0)).tolist(),
        "arrayminus": (room * (values < 0)).tolist(),
    }
    return {
        **spec,
        "type": "bar",
        "orientation": "h",
        "x": spec["y"],
        "y": spec["x"],
        "marker": {"color": np.where(values < 0, _LOSS, _GAIN).tolist()},
        "text": [f"{each:+,.0f}".replace("-", "−") if each else "0" for each in values],
        "hovertemplate": "%{y}: %{text}"
        + "<br>%{hovertext}" * ("hovertext" in spec)
        + "<extra></extra>",
        "textposition": "outside",
        "cliponaxis": False,
        "error_x": {**margins, "symmetric": False, "color": "rgba(0,0,0,0)"},
    }


def _list(values: Any) -> list[Any]:
    series = values if isinstance(values, pd.Series) else pd.Series(values)
    if pd.api.types.is_datetime64_any_dtype(series):
        series = series.dt.strftime("%Y-%m-%d")
    elif pd.api.types.is_numeric_dtype(series):
        numbers = series.to_numpy(dtype=float, na_value=np.nan)
        return [float(f"{each:.7g}") if np.isfinite(each) else None for each in numbers]
    return [None if pd.isna(each) else _plain(str(each)) for each in series]


def _plain(text: str) -> str:
    """Plotly reads tags in labels, links among them."""
    return html.escape(text, quote=False)
