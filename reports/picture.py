"""A floorplan as SVG: the outline, the pads and the blocks, with those at fault marked."""

from html import escape

import numpy as np

from grader.checking import Inspection
from grader.findings import shown
from grader.rules.floorplan import block_boxes
from grader.rules.geometry import Boxes
from solver.instances import Floorplan, FloorplanInstance

SIZE = 720
MARGIN = 12
SMALLEST_LABEL = 5

_STYLE = """<style>
.floorplan .block{fill:#cfe0f5;stroke:#3b628f;stroke-width:.6}
.floorplan .fault{fill:#e5484d;fill-opacity:.55;stroke:#a10d12;stroke-width:2;stroke-dasharray:5 2}
.floorplan .outline{fill:none;stroke:#111;stroke-width:1.5}
.floorplan .pad{fill:#b36b00}
.floorplan text{fill:#14233a;font-family:sans-serif;text-anchor:middle;dominant-baseline:central}
</style>"""


class _View:
    """Maps a plan to pixels, y upwards. What lies very far out is drawn at the edge."""

    def __init__(self, instance: FloorplanInstance, boxes: Boxes) -> None:
        width, height = instance.outline
        xs = np.concatenate([[0, width], instance.pad_x, boxes.left, boxes.right]).clip(-width, 3 * width)
        ys = np.concatenate([[0, height], instance.pad_y, boxes.bottom, boxes.top]).clip(-height, 3 * height)
        self.left, self.right, self.bottom, self.top = xs.min(), xs.max(), ys.min(), ys.max()
        self.scale = (SIZE - 2 * MARGIN) / max(self.right - self.left, self.top - self.bottom, 1)

    def point(self, x: float, y: float) -> tuple[float, float]:
        x, y = min(max(x, self.left), self.right), min(max(y, self.bottom), self.top)
        return MARGIN + (x - self.left) * self.scale, MARGIN + (self.top - y) * self.scale

    def box(self, left: int, bottom: int, right: int, top: int) -> tuple[float, float, float, float]:
        (x, y), (x2, y2) = self.point(left, top), self.point(right, bottom)
        return x, y, max(x2 - x, 1), max(y2 - y, 1)


def floorplan_svg(instance: FloorplanInstance, inspection: Inspection) -> str:
    placed = np.zeros(0, np.int64)
    boxes = Boxes(placed, placed, placed, placed)
    if (answer := inspection.answer) and isinstance(answer.solution, Floorplan):
        placed = np.flatnonzero(answer.present)
        boxes = block_boxes(instance, answer.solution).take(placed)
    view, offenders = _View(instance, boxes), set(inspection.offenders)
    width, height = (round(edge + MARGIN) for edge in view.point(view.right, view.bottom))
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" class="floorplan" viewBox="0 0 {width} {height}"'
        f' role="img"><title>Floorplan of {len(placed)} blocks, {len(offenders)} at fault</title>',
        _STYLE,
        f'<rect width="{width}" height="{height}" fill="#fff"/>',
    ]
    corners = zip(*(edge.tolist() for edge in boxes), strict=True)
    # Offenders come last, so that they are on top.
    for block, box in sorted(zip(placed.tolist(), corners, strict=True), key=lambda b: b[0] in offenders):
        parts.append(_block(view, shown(instance.block_names[block]), box, block in offenders))
    parts.append(
        _rect("outline", view.box(0, 0, *instance.outline), "outline {} x {}".format(*instance.outline))
    )
    pads = (view.point(x, y) for x, y in zip(instance.pad_x.tolist(), instance.pad_y.tolist(), strict=True))
    parts += [f'<circle class="pad" cx="{x:.1f}" cy="{y:.1f}" r="2"/>' for x, y in pads]
    return "\n".join([*parts, "</svg>\n"])


def _block(view: _View, name: str, box: tuple[int, ...], at_fault: bool) -> str:
    x, y, width, height = pixels = view.box(*box)
    rect = _rect("fault" if at_fault else "block", pixels, "{} ({},{})-({},{})".format(name, *box))
    size = min(1.5 * width / len(name), 0.7 * height, 13)
    if size < SMALLEST_LABEL:
        return rect
    centre = f'x="{x + width / 2:.1f}" y="{y + height / 2:.1f}"'
    return f'{rect}<text {centre} font-size="{size:.0f}">{escape(name)}</text>'


def _rect(kind: str, pixels: tuple[float, ...], title: str) -> str:
    place = 'x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}"'.format(*pixels)
    return f'<rect class="{kind}" {place}><title>{escape(title)}</title></rect>'
