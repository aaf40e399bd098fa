"""The figures that a program prints, on lines such as `pdgrade: read_seconds=0.12 cost=5120`."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field

from pdgrade._bench.rows import Curve

_LINE = re.compile(r"(?<!\w)pdgrade:([^\n\r]*)")
_FIGURE = re.compile(r"([^\W\d][\w.-]{0,39}) *= *([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(?![\d.])")
# On a line with other figures, the first of these is what they are drawn against.
_AXES = ("seconds", "time", "step", "iteration", "iter", "pass", "round", "generation")
_MAX_NAMES = 40
_MAX_POINTS = 400


@dataclass
class Printed:
    once: dict[str, float] = field(default_factory=dict)
    curves: dict[str, Curve] = field(default_factory=dict)
    axes: dict[str, str] = field(default_factory=dict)


def printed_figures(log: str) -> Printed:
    """A name that is printed once is a column, and one that is printed more often is a curve."""
    points: dict[str, list[tuple[str, float, float]]] = defaultdict(list)
    axis_values: dict[str, list[float]] = defaultdict(list)
    for line in _LINE.findall(log):
        figures = {name: float(value) for name, value in _FIGURE.findall(line) if math.isfinite(float(value))}
        axis = next((name for name in figures if name in _AXES), "") if len(figures) > 1 else ""
        for name, value in figures.items():
            if name == axis:
                axis_values[name].append(value)
            elif name in points or len(points) < _MAX_NAMES:
                points[name].append((axis, figures.get(axis, 0), value))
    printed = Printed({name: values[0] for name, values in axis_values.items() if len(values) == 1})
    for name, own in points.items():
        if len(own) == 1:
            printed.once[name] = own[0][2]
            continue
        places = [x for _, x, _ in own]
        # A count that starts again, as at a restart, cannot be an axis.
        has_axis = len({axis for axis, _, _ in own}) == 1 and own[0][0] and places == sorted(places)
        printed.axes[name] = own[0][0] if has_axis else "line"
        printed.curves[name] = _thinned([(x if has_axis else at, y) for at, (_, x, y) in enumerate(own, 1)])
    return printed


def _thinned(curve: Curve) -> Curve:
    step = math.ceil(len(curve) / _MAX_POINTS)
    return [*curve[:-1:step], curve[-1]]


def is_phase(name: str) -> bool:
    """Whether a figure is the time that a part of the program took."""
    return name.endswith(("_seconds", "_time")) and not name.startswith(
        ("total", "all_", "cpu", "wall", "run_")
    )
