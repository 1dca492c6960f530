"""Plotly figures as plain data, in one style."""

from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np

from lotcycle.reports.wording import printable

INK, MUTED, GRID = "#1c2733", "#8593a3", "#e6ebf0"
# On a plan's page each colour means one thing: finished goods and their runs, setups, raw stock,
# raw orders, safety stock, this plan, and the best there is. Everything else is ink or grey.
FINISHED, SETUP, RAW_STOCK, RAW_ORDERS = "#2563a8", "#e08a1e", "#2a9d8f", "#6b5fb5"
SAFETY, ALERT, GOOD = "#8fbce6", "#c0266d", "#15803d"
PALETTE = ("#475569", "#7f9a2b", "#a8582a", "#4aa3d8", "#b08bc4", "#c9b037")  # for solvers

Spec = dict[str, Any]


@dataclass(frozen=True)
class Chart:
    name: str  # its element's id
    data: list[Spec]
    layout: Spec


def label(name: str, most: int = 60) -> str:
    """A user's text inside a chart, where Plotly would read tags and mathematics in it."""
    text = printable(name)
    if len(text) > most:  # codes differ at their start or at their end
        text = text[: most // 2] + "…" + text[-(most - most // 2 - 1) :]
    return escape(text, quote=False).replace("$", "&#36;")


def colour(index: int) -> str:
    return PALETTE[index % len(PALETTE)]


def numbers(values: Any) -> Any:
    """As JSON holds them, to the precision of a picture."""
    array = np.asarray(values, dtype=float)
    if array.ndim > 1:
        return [numbers(row) for row in array]
    return [float(f"{value:.9g}") if abs(value) < np.inf else None for value in array.tolist()]


def axis(title: str = "", **settings: Any) -> Spec:
    base = {"gridcolor": GRID, "zeroline": False, "automargin": True, "separatethousands": True}
    return {**base, "exponentformat": "none", "title": {"text": title, "standoff": 8}, **settings}


def name_axis(names: list[str]) -> Spec:
    """Rows by position, top down: a category axis would read the name 007 as a number."""
    ticks = [label(name, 22) + " " for name in names]
    extent = [len(names) - 0.5, -0.5]
    return axis(tickvals=list(range(len(names))), ticktext=ticks, range=extent, showgrid=False)


def layout(x: Spec, y: Spec, height: int = 320, **settings: Any) -> Spec:
    return {
        "xaxis": x,
        "yaxis": y,
        "height": height,
        "margin": {"l": 10, "r": 14, "t": 30, "b": 10},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
        "hovermode": "closest",
        **settings,
    }


def panel(name: str, x: Spec, y: Spec) -> Spec:
    """The layout of one product's small chart among others."""
    title = {"text": label(name, 36), "x": 0.02, "y": 0.97, "yanchor": "top", "font": {"size": 13}}
    return layout(x, y, 250, title=title, showlegend=False)


def line(name: str, x: Any, y: Any, color: str, **style: Any) -> Spec:
    trace = {"type": "scatter", "mode": "lines", "name": name, "x": numbers(x), "y": numbers(y)}
    return trace | {"line": {"color": color, "width": 2, **style}}


def points(name: str, x: Any, y: Any, color: str, symbol: str = "circle", size: int = 11) -> Spec:
    marker = {"color": color, "symbol": symbol, "size": size, "line": {"color": "#fff", "width": 1}}
    return line(name, x, y, color) | {"mode": "markers", "marker": marker, "cliponaxis": False}


def bars(name: str, lengths: Any, rows: Any, color: Any, **settings: Any) -> Spec:
    trace = {"type": "bar", "orientation": "h", "name": name, "marker": {"color": color}}
    return trace | {"x": numbers(lengths), "y": numbers(rows), **settings}


def band(name: str, low: float, high: float, color: str) -> Spec:
    """A shaded range of x, with an entry in the legend."""
    place = {"type": "rect", "x0": low, "x1": high, "yref": "paper", "y0": 0, "y1": 1}
    style = {"fillcolor": color, "opacity": 0.14, "line": {"width": 0}, "layer": "below"}
    return place | style | {"name": name, "showlegend": True}


def rule(name: str, x: float, color: str, dash: str = "dash") -> Spec:
    place = {"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1}
    style = {"line": {"color": color, "width": 1.5, "dash": dash}}
    return place | style | {"name": name, "showlegend": bool(name)}
