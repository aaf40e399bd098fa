"""Laying out a floorplan's picture as shapes in pixels, which are then written as SVG or PNG."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pkgutil import resolve_name

import numpy as np

from pdgrade._grader.common.findings import counted, shown
from pdgrade._grader.problems.base import PlotData
from pdgrade._grader.problems.soft_floorplan.rules import fixed_boxes
from pdgrade._grader.problems.table import problem_of
from pdgrade._solver.model import FloorplanInstance, Instance, Ints, SoftFloorplanInstance

Drawable = FloorplanInstance | SoftFloorplanInstance

WIDTH = 1000
MAX_NAMED = 3000
_PLAN_SIZE = 860  # the longer side of the outline and the blocks together
_PAD_BAND = 22  # how far outside that a pad is still drawn in its true place
_PAD_SIZE = 10
_MIN_FAULT_SIZE = 8  # so that a box without sides, or one far outside, can be seen
_TEXT_SIZE = 27
_MIN_NAME_SIZE = 7
_MAX_NAME_SIZE = 22
_LINE_HEIGHT = 40

# For each kind of shape: its fill, its edge, and the edge's width.
STYLES: dict[str, tuple[str | None, str, int]] = {
    "block": ("block", "edge", 1),
    "fixed": ("fixed", "caption", 1),
    "fault": ("fault", "fault-edge", 3),
    "outline": (None, "name", 3),
    "pad": ("pad", "pad", 1),
    "far-pad": ("paper", "pad", 2),
}
# Each colour in the light and in the dark.
COLOURS = {
    "paper": ("#ffffff", "#1a202a"),
    "name": ("#14233a", "#e4e8ef"),
    "caption": ("#5d6878", "#9aa6b6"),
    "block": ("#cfe0f5", "#28405f"),
    "edge": ("#3b628f", "#7fa3d1"),
    "fixed": ("#d5d8dd", "#454c57"),
    "fault": ("#e5484d8c", "#e5484d8c"),
    "fault-edge": ("#a10d12", "#ff8d92"),
    "pad": ("#b36b00", "#f0b35a"),
}
_LEGEND = {
    "outline": "outline",
    "block": "block",
    "fixed": "fixed module",
    "fault": "breaks a rule",
    "pad": "pad",
    "far-pad": "pad that lies farther out",
}


@dataclass(frozen=True)
class Rectangles:
    kind: str  # a key of STYLES
    rows: Ints  # x, y, width and height
    titles: Sequence[str] = ()  # one for each row, or none


@dataclass(frozen=True)
class Label:
    colour: str
    text: str
    x: float
    y: float  # of its middle
    size: int = _TEXT_SIZE
    centred: bool = True  # on x; otherwise it starts there
    upright: bool = False  # read from the bottom upwards


@dataclass
class Picture:
    title: str
    height: int
    shapes: list[Rectangles] = field(default_factory=list)  # the last is on top
    labels: list[Label] = field(default_factory=list)


class _Frame:
    """Maps a floorplan to pixels, y upwards. It fits the outline and the blocks, and ignores the pads."""

    def __init__(self, outline: tuple[int, int], boxes: Ints) -> None:
        width, height = outline
        xs = np.append(boxes[:, ::2], [0, width]).clip(-width, 3 * width)
        ys = np.append(boxes[:, 1::2], [0, height]).clip(-height, 3 * height)
        self._origin = (xs.min(), ys.max())
        extent = np.array([np.ptp(xs), np.ptp(ys)])
        self._scale = _PLAN_SIZE / max(*extent, 1)
        size = np.rint(extent * self._scale).astype(np.int64)
        self._corner = np.array([(WIDTH - size[0] + _LINE_HEIGHT) // 2, _PAD_BAND + _PAD_SIZE])
        self.low = self._corner - _PAD_BAND
        self.high = self._corner + size + _PAD_BAND

    def points(self, xs: Ints, ys: Ints) -> tuple[Ints, Ints]:
        """Return the points' pixels, and which of them were too far out and were moved to the edge."""
        offsets = np.column_stack([xs - self._origin[0], self._origin[1] - ys])
        pixels = np.rint(self._corner + offsets * self._scale)
        kept = pixels.clip(self.low, self.high)
        return kept.astype(np.int64), (kept != pixels).any(axis=1)

    def rectangles(self, boxes: Ints) -> Ints:
        """Turn rows of left, bottom, right and top into rows of x, y, width and height."""
        corners = self.points(boxes[:, 0], boxes[:, 3])[0]
        opposite = self.points(boxes[:, 2], boxes[:, 1])[0]
        return np.hstack([corners, np.maximum(opposite - corners, 1)])


def picture_of(instance: Instance, plot_data: PlotData, *, name_all: bool = True) -> Picture:
    picture: Picture = resolve_name(problem_of(instance).picture)(instance, plot_data, name_all=name_all)
    return picture


def floorplan_picture(instance: Drawable, plot_data: PlotData, *, name_all: bool = True) -> Picture:
    """Lay out a floorplan with its dimensions and a legend. Without `name_all`, only faults are named."""
    table = np.array(plot_data.boxes, np.int64).reshape(5, -1).T
    blocks = table[:, 0]
    boxes = table[:, 1:]
    refused = np.array([box[1:] for box in plot_data.refused], np.int64).reshape(-1, 4)
    frame = _Frame(instance.outline, np.vstack([boxes, refused]))
    at_fault = np.isin(blocks, plot_data.offenders)

    def names(chosen: Ints) -> list[str]:
        return [shown(instance.block_names[block]) for block in chosen]

    refused_names = [box[0] for box in plot_data.refused]
    faulty_names = names(blocks[at_fault]) + refused_names
    unread = np.setdiff1d(np.arange(len(instance.block_names)), blocks)
    undrawn = len(set(names(unread)) - set(refused_names))
    title = f"Floorplan of {counted(len(blocks) + len(refused), 'block')}, {len(faulty_names)} at fault"
    if undrawn:
        title += f", {undrawn} missing"
    picture = Picture(title, int(frame.high[1]) + _LINE_HEIGHT + _PAD_SIZE)
    is_named = name_all and len(blocks) <= MAX_NAMED
    _add_boxes(picture, frame, "block", boxes[~at_fault], names(blocks[~at_fault]) if is_named else [])
    if isinstance(instance, SoftFloorplanInstance):
        fixed_names = list(map(shown, instance.fixed_names))
        _add_boxes(picture, frame, "fixed", np.column_stack(fixed_boxes(instance)), fixed_names)
    _add_boxes(picture, frame, "fault", np.vstack([boxes[at_fault], refused]), faulty_names)
    _add_outline(picture, frame, *instance.outline)
    if isinstance(instance, FloorplanInstance):
        centres, is_far = frame.points(instance.pad_x, instance.pad_y)
        squares = np.hstack([centres - _PAD_SIZE // 2, np.full_like(centres, _PAD_SIZE)])
        picture.shapes += [Rectangles("pad", squares[~is_far]), Rectangles("far-pad", squares[is_far])]
    picture.shapes = [shape for shape in picture.shapes if len(shape.rows)]
    if undrawn:
        warning = f"missing from this picture: {counted(undrawn, 'block')}"
        picture.labels.append(Label("fault-edge", warning, WIDTH / 2, picture.height + _LINE_HEIGHT / 2))
        picture.height += _LINE_HEIGHT
    _add_legend(picture)
    return picture


def _add_boxes(picture: Picture, frame: _Frame, kind: str, boxes: Ints, names: Sequence[str]) -> None:
    rows = frame.rectangles(boxes)
    if kind == "fault":
        rows[:, 2:] = rows[:, 2:].clip(_MIN_FAULT_SIZE)
    titles = []
    for name, box, (x, y, width, height) in zip(names, boxes, rows, strict=False):
        titles.append("{} ({},{})-({},{})".format(name, *box))
        size = int(min(1.5 * width / len(name), 0.7 * height, _MAX_NAME_SIZE))
        if size >= _MIN_NAME_SIZE:
            picture.labels.append(Label("name", name, x + width / 2, y + height / 2, size))
    picture.shapes.append(Rectangles(kind, rows, titles))


def _add_outline(picture: Picture, frame: _Frame, width: int, height: int) -> None:
    rows = frame.rectangles(np.array([[0, 0, width, height]]))
    picture.shapes.append(Rectangles("outline", rows, [f"outline {width} x {height}"]))
    middle = rows[0, :2] + rows[0, 2:] / 2
    gap = _TEXT_SIZE
    picture.labels += [
        Label("caption", f"outline width {width:,}", middle[0], frame.high[1] + gap),
        Label("caption", f"height {height:,}", frame.low[0] - gap, max(middle[1], 4 * gap), upright=True),
    ]
    picture.height = max(picture.height, 8 * gap)


def _add_legend(picture: Picture) -> None:
    """Add a row or two that name the kinds of shapes in the picture."""
    kinds = {shape.kind for shape in picture.shapes}
    x = WIDTH
    for kind, text in _LEGEND.items():
        if kind in kinds:
            side = _PAD_SIZE if kind.endswith("pad") else 24
            length = round(0.56 * _TEXT_SIZE * len(text))
            if x + side + length > WIDTH - _LINE_HEIGHT:
                x = 2 * _LINE_HEIGHT
                picture.height += _LINE_HEIGHT
            y = picture.height - _LINE_HEIGHT // 2
            picture.shapes.append(Rectangles(kind, np.array([[x, y - side // 2, side, side]])))
            picture.labels.append(Label("caption", text, x + side + 10, y, centred=False))
            x += side + length + 36
    picture.height += _PAD_SIZE
