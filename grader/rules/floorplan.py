"""Does a floorplan fit, and what are its wirelength, area and cost."""

from fractions import Fraction

import numpy as np

from pdgrade._grader.common.findings import Capped, shown
from pdgrade._grader.rules.geometry import Boxes, intruders, overlapping, uncuttable
from pdgrade._solver.model import Floorplan, FloorplanInstance, Ints

# Past this many intruding blocks, each of the rest counts as one overlap and not as all its pairs.
_PAIRED_INTRUDERS = 200


def block_boxes(instance: FloorplanInstance, plan: Floorplan) -> Boxes:
    widths = np.where(plan.rotated, instance.heights, instance.widths)
    heights = np.where(plan.rotated, instance.widths, instance.heights)
    return Boxes(plan.x, plan.y, plan.x + widths, plan.y + heights)


def measure(instance: FloorplanInstance, plan: Floorplan) -> dict[str, Fraction]:
    boxes = block_boxes(instance, plan)
    twice_length = 0
    for low, high, pads in (
        (boxes.left, boxes.right, instance.pad_x),
        (boxes.bottom, boxes.top, instance.pad_y),
    ):
        twice_centres = low + high if instance.exact_centres else (low + high) // 2 * 2
        pins, starts = np.append(twice_centres, 2 * pads)[instance.nets.pins], instance.nets.start[:-1]
        twice_length += int((np.maximum.reduceat(pins, starts) - np.minimum.reduceat(pins, starts)).sum())
    width = Fraction(int(boxes.right.max() - boxes.left.min()))
    height = Fraction(int(boxes.top.max() - boxes.bottom.min()))
    wirelength, area = Fraction(twice_length, 2), width * height
    cost = instance.alpha * area + (1 - instance.alpha) * wirelength
    return {"cost": cost, "wirelength": wirelength, "area": area, "width": width, "height": height}


def check_geometry(
    instance: FloorplanInstance, plan: Floorplan, placed: Ints, lines: Ints, faults: Capped
) -> list[int]:
    """Judge the blocks that were placed, and return those at fault."""
    boxes = block_boxes(instance, plan).take(placed)

    def named(box: int) -> str:
        name = shown(instance.block_names[placed[box]])
        return "{} ({},{})-({},{})".format(name, *(edge[box] for edge in boxes))

    def line(box: int) -> int | None:
        return int(lines[placed[box]]) or None

    width, height = instance.outline
    beyond = np.max([-boxes.left, -boxes.bottom, boxes.right - width, boxes.top - height], axis=0)
    outside = np.flatnonzero(beyond > 0)

    def describe_outside(index: int) -> tuple[str, int | None]:
        box = outside[index]
        return f"{named(box)} leaves the outline (0,0)-({width},{height}) by {beyond[box]}", line(box)

    faults.add_each("outside", outside, describe_outside)
    pairs = _overlapping_pairs(boxes)

    def describe_overlap(index: int) -> tuple[str, int | None]:
        first, second = pairs[index]
        left, bottom, right, top = boxes.take(pairs[index])
        size = f"{right.min() - left.max()} x {top.min() - bottom.max()}"
        return f"{named(first)} overlaps {named(second)} by {size}", line(first)

    faults.add_each("overlap", pairs, describe_overlap)
    stuck = uncuttable(boxes) if instance.slicing and not len(pairs) else []
    if stuck:
        names = ", ".join(shown(instance.block_names[placed[box]]) for box in sorted(stuck)[:8])
        blocks = f"{len(stuck)} blocks {names}" + (", ..." if len(stuck) > 8 else "")
        message = f"not a slicing floorplan: no full horizontal or vertical cut divides the {blocks}"
        faults.add("not-slicing", message, line(min(stuck)))
    at_fault = np.concatenate([outside, pairs.ravel(), np.array(stuck, np.int64)])
    return sorted(set(placed[at_fault].tolist()))


def _overlapping_pairs(boxes: Boxes) -> Ints:
    """Rows of two boxes. An intruder past the first few is paired with itself: counted, never shown."""
    found = intruders(boxes)
    paired = found[:_PAIRED_INTRUDERS]
    rows = [np.empty((0, 2), np.int64)]
    for done, box in enumerate(paired):
        others = np.setdiff1d(overlapping(boxes, box), paired[:done], assume_unique=True)
        rows.append(np.column_stack([np.full(len(others), box), others]))
    rest = np.array(found[_PAIRED_INTRUDERS:], np.int64)
    return np.concatenate([*rows, np.column_stack([rest, rest])])
