"""Whether a floorplan fits, and its wirelength, area and cost."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from pdgrade._grader.common.findings import Capped, shown
from pdgrade._grader.problems.base import Answer, Case, Judgement, PlotData
from pdgrade._grader.problems.floorplan.geometry import Boxes, overlap_cover, overlapping, uncuttable
from pdgrade._solver.model import Floorplan, FloorplanInstance, Ints

# Past this many overlapping blocks, each of the rest counts as one overlap and not as all its pairs.
_MAX_PAIRED_BLOCKS = 200


@dataclass(frozen=True)
class PlacedBlocks:
    """The blocks that a solution places. Box i belongs to block blocks[i]."""

    blocks: Ints
    boxes: Boxes
    names: list[str]  # by block
    lines: Ints  # by block: its line in the solution file, or 0

    def name(self, box: int) -> str:
        return shown(self.names[self.blocks[box]])

    def named(self, box: int) -> str:
        return f"{self.name(box)} {self.boxes.corners(box)}"

    def line(self, box: int) -> int | None:
        return int(self.lines[self.blocks[box]]) or None


def judge(instance: FloorplanInstance, answer: Answer, _part_names: Sequence[str]) -> Judgement:
    assert isinstance(answer.solution, Floorplan)
    faults = Capped()
    placed = placed_blocks(block_boxes(instance, answer.solution), instance.names, answer)
    offenders = check_geometry(placed, instance.outline, faults, slicing=instance.slicing)
    figures = measure(instance, answer.solution) if answer.present.all() else {}
    return Judgement(faults.listed(), figures, offenders)


def plot_data(case: Case, answer: Answer, offenders: list[int]) -> PlotData:
    assert isinstance(case.instance, FloorplanInstance) and isinstance(answer.solution, Floorplan)
    return box_plot(block_boxes(case.instance, answer.solution), answer, offenders)


def placed_blocks(boxes: Boxes, names: list[str], answer: Answer) -> PlacedBlocks:
    blocks = np.flatnonzero(answer.present)
    return PlacedBlocks(blocks, boxes.take(blocks), names, answer.lines)


def box_plot(boxes: Boxes, answer: Answer, offenders: list[int]) -> PlotData:
    blocks = np.flatnonzero(answer.present)
    return PlotData([column.tolist() for column in (blocks, *boxes.take(blocks))], offenders, answer.refused)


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
        pins = np.append(twice_centres, 2 * pads)[instance.nets.pins]
        starts = instance.nets.start[:-1]
        twice_length += int((np.maximum.reduceat(pins, starts) - np.minimum.reduceat(pins, starts)).sum())
    figures = {"wirelength": Fraction(twice_length, 2), **extent_figures(boxes)}
    cost = exact_cost(instance.alpha, figures)
    if instance.whole_cost:
        # Doubles on purpose: for area 42083011, wirelength 13001 and alpha 0.3, NYCU's verifier takes
        # 12634003 and not the exact 12634004.
        alpha = float(instance.alpha)
        cost = Fraction(int(alpha * float(figures["area"]) + (1 - alpha) * float(figures["wirelength"])))
    return {"cost": cost, **figures}


def exact_cost(alpha: Fraction, figures: dict[str, Fraction]) -> Fraction:
    return alpha * figures["area"] + (1 - alpha) * figures["wirelength"]


def extent_figures(boxes: Boxes) -> dict[str, Fraction]:
    """Return the area, width and height of the boxes' bounding box."""
    width = Fraction(int(boxes.right.max() - boxes.left.min()))
    height = Fraction(int(boxes.top.max() - boxes.bottom.min()))
    return {"area": width * height, "width": width, "height": height}


def check_geometry(
    placed: PlacedBlocks, outline: tuple[int, int], faults: Capped, *, slicing: bool = False
) -> list[int]:
    """Add a fault for blocks that leave the outline, overlap or cannot be sliced, and return those blocks."""
    boxes = placed.boxes
    width, height = outline
    beyond = np.max([-boxes.left, -boxes.bottom, boxes.right - width, boxes.top - height], axis=0)
    outside = np.flatnonzero(beyond > 0)

    def describe_outside(index: int) -> tuple[str, int | None]:
        box = outside[index]
        message = f"{placed.named(box)} leaves the outline (0,0)-({width},{height}) by {beyond[box]}"
        return message, placed.line(box)

    faults.add_each("outside", outside, describe_outside)
    pairs = _overlapping_pairs(boxes)

    def describe_overlap(index: int) -> tuple[str, int | None]:
        first, second = pairs[index]
        left, bottom, right, top = boxes.take(pairs[index])
        size = f"{right.min() - left.max()} x {top.min() - bottom.max()}"
        return f"{placed.named(first)} overlaps {placed.named(second)} by {size}", placed.line(first)

    faults.add_each("overlap", pairs, describe_overlap)
    stuck = uncuttable(boxes) if slicing and not len(pairs) else []
    if stuck:
        names = ", ".join(map(placed.name, sorted(stuck)[:8]))
        blocks = f"{len(stuck)} blocks {names}" + (", ..." if len(stuck) > 8 else "")
        message = f"not a slicing floorplan: no full horizontal or vertical cut divides the {blocks}"
        faults.add("not-slicing", message, placed.line(min(stuck)))
    at_fault = np.concatenate([outside, pairs.ravel(), np.array(stuck, np.int64)])
    return sorted(set(placed.blocks[at_fault].tolist()))


def _overlapping_pairs(boxes: Boxes) -> Ints:
    """Return rows of two boxes that overlap. Past the first few, a box is only paired with itself."""
    found = overlap_cover(boxes)
    paired = found[:_MAX_PAIRED_BLOCKS]
    rows = [np.empty((0, 2), np.int64)]
    for done, box in enumerate(paired):
        others = np.setdiff1d(overlapping(boxes, box), paired[:done], assume_unique=True)
        rows.append(np.column_stack([np.full(len(others), box), others]))
    rest = np.array(found[_MAX_PAIRED_BLOCKS:], np.int64)
    return np.concatenate([*rows, np.column_stack([rest, rest])])
