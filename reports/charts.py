"""Charts as the JSON that plotly.js draws."""

import html
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .directory import Directory
from .layout import Chart, Trace

COLOURS = (
    *("#1f5fa8", "#d9822b", "#2a8f6d", "#b03a48", "#7059b3", "#1b9aaa", "#8a6d3b", "#c2599b"),
    *("#6b7f1f", "#5b6b7c", "#e0b100", "#003f5c", "#ff7c43", "#78b7e8", "#9bcf8f", "#a05195"),
)
_GAIN, _LOSS = "#2a8f6d", "#b03a48"
_NAMED, _MOST_LINKED = ("bars", "gains", "markers"), 200
_HEAT = [[0, "#f4f7fb"], [0.25, "#bcd4ec"], [0.6, "#4d8ac7"], [1, "#0d2f57"]]


def chart_spec(chart: Chart, colours: dict[str, str], directory: Directory) -> dict[str, Any]:
    """`colours` holds the page's colour for each series so far, and gains the new ones."""
    choices = chart.traces if isinstance(chart.traces, Mapping) else {"": chart.traces}
    every = [trace for traces in choices.values() for trace in traces]
    names = list(dict.fromkeys(trace.name for trace in every))
    own: dict[str, str] = {}
    for name in sorted(names, key=lambda name: name not in colours):
        free = [colour for colour in COLOURS if colour not in own.values()] or COLOURS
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
    menu = list(chart.traces) if isinstance(chart.traces, Mapping) else []
    return {
        "layout": layout,
        "menu": menu,
        "links": list(_links(menu, every, directory)),
        "choices": [
            [_trace(trace, own[trace.name], chart) for trace in traces]
            for traces in choices.values()
        ],
    }


def _links(
    menu: list[str], traces: Sequence[Trace], directory: Directory
) -> Iterator[tuple[str, str]]:
    """Each entry of the menu, bar or point that starts with a name, and the address of its view."""
    labels = {label: label for label in menu}
    for trace in traces if len(traces) <= _MOST_LINKED else ():
        for values in (trace.x, trace.y, trace.labels) if trace.style in _NAMED else ():
            if values is not None and _kind(values) == "O":
                labels |= {_plain(each): each for each in _objects(values) if isinstance(each, str)}
    for shown, label in labels.items():
        starts = (
            label,
            label.partition(" · ")[0],
            label.partition(", ")[0],
            label.partition(" ")[0],
        )
        if address := next(filter(None, map(directory.address, starts)), ""):
            yield shown, address


def _axis(title: str, is_log: bool, series: list[Any]) -> dict[str, Any]:
    axis: dict[str, Any] = {"title": {"text": _plain(title), "standoff": 12}}
    if is_log:
        return {**axis, "type": "log", "exponentformat": "none", **_log_ticks(series)}
    # Plotly would take a ticker such as 0005 for a number.
    kinds = {_kind(values) for values in series[:4] if len(values)}
    if kinds & {"O", "M"}:
        axis["type"] = "category" if "O" in kinds else "date"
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
        z = _rounded(np.asarray(trace.z, dtype=float))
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
    room = 0.45 * np.ptp(np.append(values, 0))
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


def _kind(values: Any) -> str:
    """NumPy's letter for the values: M for dates, O for text, and another for numbers."""
    kind: str = values.dtype.kind if hasattr(values, "dtype") else pd.Series(values).dtype.kind
    return "O" if kind == "U" else kind


def _objects(values: Any) -> list[Any]:
    return list(values.tolist() if hasattr(values, "tolist") else values)


def _list(values: Any) -> list[Any]:
    kind = _kind(values)
    if kind == "M":
        return list(np.asarray(values, "datetime64[D]").astype(str).tolist())
    if kind == "O":
        return [
            _plain(each) if isinstance(each, str) else None if pd.isna(each) else each
            for each in _objects(values)
        ]
    return _rounded(np.asarray(values, dtype=float))


def _rounded(numbers: Any) -> list[Any]:
    """Seven digits are more than a chart shows. `as_json` writes what is not finite as null."""
    with np.errstate(all="ignore"):
        scale = 10.0 ** np.minimum(np.maximum(6 - np.floor(np.log10(np.abs(numbers))), 0), 22)
        return list((np.rint(numbers * scale) / scale).tolist())


def _plain(text: str) -> str:
    """Plotly reads tags in labels, links among them."""
    return html.escape(text, quote=False)
