"""A floorplan as SVG: the outline, the pads and the blocks, with those at fault marked."""

from html import escape

import numpy as np

from pdgrade._grader.checking.plot_data import PlotData
from pdgrade._grader.common.findings import shown
from pdgrade._solver.model import FloorplanInstance, Ints

SIZE = 1000
MARGIN = 16
SMALLEST_LABEL = 7
MAX_NAMED = 3000

_SVG = "http://www.w3.org/2000/svg"
_STYLE = """<style>
.floorplan .block{fill:#cfe0f5;stroke:#3b628f;stroke-width:1}
.floorplan .fault{fill:#e5484d;fill-opacity:.55;stroke:#a10d12;stroke-width:3;stroke-dasharray:8 3}
.floorplan .outline{fill:none;stroke:#111;stroke-width:2}
.floorplan .pads{stroke:#b36b00;stroke-width:9;stroke-linecap:round}
.floorplan text{fill:#14233a;font-family:sans-serif;text-anchor:middle;dominant-baseline:central}
</style>"""


class _View:
    """Maps a plan to whole pixels, y upwards. What lies very far out is drawn at the edge."""

    def __init__(self, instance: FloorplanInstance, xs: Ints, ys: Ints) -> None:
        width, height = instance.outline
        xs = np.concatenate([[0, width], instance.pad_x, xs]).clip(-width, 3 * width)
        ys = np.concatenate([[0, height], instance.pad_y, ys]).clip(-height, 3 * height)
        self.left, self.right, self.bottom, self.top = xs.min(), xs.max(), ys.min(), ys.max()
        self.scale = (SIZE - 2 * MARGIN) / max(self.right - self.left, self.top - self.bottom, 1)

    def points(self, xs: Ints, ys: Ints) -> Ints:
        offsets = xs.clip(self.left, self.right) - self.left, self.top - ys.clip(self.bottom, self.top)
        pixels: Ints = np.rint(MARGIN + np.column_stack(offsets) * self.scale).astype(np.int64)
        return pixels

    def rectangles(self, boxes: Ints) -> Ints:
        """From rows of left, bottom, right and top to rows of x, y, width and height."""
        corners, opposite = self.points(boxes[:, 0], boxes[:, 3]), self.points(boxes[:, 2], boxes[:, 1])
        return np.hstack([corners, np.maximum(opposite - corners, 1)])


def floorplan_svg(instance: FloorplanInstance, plot_data: PlotData, *, name_all: bool = True) -> str:
    """Without `name_all`, only blocks at fault get a name, and the rest are one small path."""
    table = np.array(plot_data.boxes, np.int64).reshape(5, -1).T
    blocks, boxes = table[:, 0], table[:, 1:]
    view = _View(instance, boxes[:, ::2].ravel(), boxes[:, 1::2].ravel())
    rectangles, at_fault = view.rectangles(boxes), np.isin(blocks, plot_data.offenders)
    named = at_fault | (name_all and len(blocks) <= MAX_NAMED)
    width, height = view.points(np.array([view.right]), np.array([view.bottom]))[0] + MARGIN
    plain = np.column_stack([rectangles[~named], rectangles[~named, 2]])
    parts = [
        f'<svg xmlns="{_SVG}" class="floorplan" viewBox="0 0 {width} {height}" role="img">',
        f"<title>Floorplan of {len(blocks)} blocks, {len(plot_data.offenders)} at fault</title>{_STYLE}",
        f'<rect width="{width}" height="{height}" fill="#fff"/>',
        _path("block", "M%d %dh%dv%dh-%dz", plain),
    ]
    # Those at fault come last, so that they are on top.
    for row in sorted(np.flatnonzero(named), key=at_fault.__getitem__):
        name = shown(instance.block_names[blocks[row]])
        title = "{} ({},{})-({},{})".format(name, *boxes[row])
        parts.append(
            _rect("fault" if at_fault[row] else "block", rectangles[row], title)
            + _label(rectangles[row], name)
        )
    outline = view.rectangles(np.array([[0, 0, *instance.outline]]))[0]
    parts.append(_rect("outline", outline, "outline {} x {}".format(*instance.outline)))
    parts.append(_path("pads", "M%d %dh0", view.points(instance.pad_x, instance.pad_y)))
    return "\n".join([*parts, "</svg>\n"])


def _path(kind: str, step: str, rows: Ints) -> str:
    return (
        f'<path class="{kind}" d="{step * len(rows) % tuple(rows.ravel().tolist())}"/>' if len(rows) else ""
    )


def _rect(kind: str, rectangle: Ints, title: str) -> str:
    place = 'x="{}" y="{}" width="{}" height="{}"'.format(*rectangle)
    return f'<rect class="{kind}" {place}><title>{escape(title)}</title></rect>'


def _label(rectangle: Ints, name: str) -> str:
    x, y, width, height = rectangle.tolist()
    size = min(1.5 * width / len(name), 0.7 * height, 18)
    text = f'<text x="{x + width / 2}" y="{y + height / 2}" font-size="{size:.0f}">{escape(name)}</text>'
    return text if size >= SMALLEST_LABEL else ""
