"""Plotly figures as plain data. Colours are the names of the page's own, which charts.js looks up."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

from pdgrade._grader.common.findings import printable

Figure = dict[str, Any]


@dataclass(frozen=True)
class Point:
    label: str
    x: float | str
    y: float


def chart_text(text: str) -> str:
    """Plotly renders some tags in labels, and decodes entities."""
    return escape(printable(text), quote=False)


def scatter(name: str, points: Sequence[Point], colour: str, symbol: str = "circle", size: int = 9) -> Figure:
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


def steps(name: str, points: Sequence[Point]) -> Figure:
    """The running best, from left to right. With time as x, that is the Pareto front."""
    front: list[Point] = []
    for point in sorted(points, key=lambda point: (point.x, point.y)):
        if not front or point.y < front[-1].y:
            front.append(point)
    line = {"color": "good", "shape": "hv", "width": 2}
    return scatter(name, front, "good", "circle-open", 15) | {"mode": "lines+markers", "line": line}


def chart(traces: Sequence[Figure], x: str, y: str, x_type: str = "linear", **layout: Any) -> Figure:
    axes = {
        "xaxis": {"title": {"text": chart_text(x)}, "type": x_type},
        "yaxis": {"title": {"text": chart_text(y)}},
    }
    return {"data": [trace for trace in traces if trace["x"]], "layout": axes | layout}
