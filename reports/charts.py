"""Plotly figures as plain data. Colours are the names of the page's own, which charts.js looks up."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from itertools import pairwise
from typing import Any

import numpy as np

from pdgrade._grader.common.findings import printable
from pdgrade._reports.formatting import grouped

Figure = dict[str, Any]
_BARS = 20


@dataclass(frozen=True)
class Point:
    label: str
    x: float | str
    y: float


def chart_text(text: str) -> str:
    """Escape a text for a label, in which Plotly would render some tags and decode entities."""
    return escape(printable(text), quote=False)


def scatter(name: str, points: Sequence[Point], colour: str, symbol: str = "circle", size: int = 9) -> Figure:
    """Return a trace of markers, each of which shows its label under the pointer."""
    return {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "x": [chart_text(point.x) if isinstance(point.x, str) else point.x for point in points],
        "y": [point.y for point in points],
        "text": [chart_text(point.label) for point in points],
        "hovertemplate": "%{text}<br>%{x}, %{y}<extra></extra>",
        "marker": {"color": colour, "symbol": symbol, "size": size},
    }


def line(
    name: str, points: Sequence[Point], colour: str, mode: str = "lines", shape: str = "linear"
) -> Figure:
    return scatter(chart_text(name), points, colour, size=7) | {
        "mode": mode,
        "line": {"color": colour, "shape": shape},
    }


def best_so_far(points: Sequence[Point], sign: int = 1) -> list[Point]:
    """Return the points that none to their left matches. With a sign of -1, a higher y is better."""
    front: list[Point] = []
    for point in sorted(points, key=lambda point: (point.x, sign * point.y)):
        is_twin = bool(front) and (point.x, point.y) == (front[-1].x, front[-1].y)
        if not front or is_twin or sign * point.y < sign * front[-1].y:
            front.append(point)
    return front


def steps(name: str, points: Sequence[Point], sign: int = 1) -> Figure:
    """Return the trace of the best y so far, from left to right."""
    line = {"color": "good", "shape": "hv", "width": 2}
    front = best_so_far(points, sign)
    return scatter(name, front, "good", "circle-open", 15) | {"mode": "lines+markers", "line": line}


def histogram(values: Sequence[float], marks: Sequence[float], x: str, y: str) -> Figure:
    """Return a figure that counts the values, with a dashed line at each mark."""
    line = {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "line": {"color": "warn", "dash": "dash"}}
    lines = [line | {"x0": mark, "x1": mark} for mark in marks]
    if not values:
        return chart([], x, y, shapes=lines)
    low = min(values)
    high = max(values)
    ends = sorted({low, high, *marks})
    span = ends[-1] - ends[0] or 1
    # The bars reach from the least value to the greatest, so a mark that beats them all lies within none.
    if low < high:
        counts, edges = np.histogram(values, _BARS)
        ranges = [f"{grouped(start)} to {grouped(end)}" for start, end in pairwise(edges.tolist())]
    else:
        counts, edges = np.histogram(values, 1, (low - span / _BARS / 2, low + span / _BARS / 2))
        ranges = [grouped(low)]
    bars = {
        "type": "bar",
        "x": ((edges[:-1] + edges[1:]) / 2).tolist(),
        "y": counts.tolist(),
        "width": 0.95 * float(edges[1] - edges[0]),
        "hovertext": ranges,
        "hovertemplate": "%{hovertext}: %{y}<extra></extra>",
        "marker": {"color": "accent"},
    }
    figure = chart([bars], x, y, shapes=lines, showlegend=False)
    figure["layout"]["yaxis"]["dtick"] = 1 + int(counts.max()) // 10
    figure["layout"]["xaxis"]["range"] = [ends[0] - span / 10, ends[-1] + span / 10]
    if low == high:
        figure["layout"]["xaxis"]["tickvals"] = ends
    return figure


def chart(traces: Sequence[Figure], x: str, y: str, x_type: str = "linear", **layout: Any) -> Figure:
    """Return a figure of the traces that are not empty. `x` and `y` are the titles of its axes."""
    axes = {
        "xaxis": {"title": {"text": chart_text(x)}, "type": x_type},
        "yaxis": {"title": {"text": chart_text(y)}},
    }
    return {"data": [trace for trace in traces if trace["x"]], "layout": axes | layout}
