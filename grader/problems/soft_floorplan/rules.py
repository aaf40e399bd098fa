"""Whether soft blocks have legal shapes and avoid the fixed ones, and their weighted wirelength."""

from collections.abc import Sequence
from fractions import Fraction
from operator import mul

import numpy as np

from pdgrade._grader.common.findings import Capped, shown
from pdgrade._grader.problems.base import Answer, Case, Judgement, PlotData
from pdgrade._grader.problems.floorplan.geometry import Boxes, meeting
from pdgrade._grader.problems.floorplan.rules import (
    PlacedBlocks,
    box_plot,
    check_geometry,
    extent_figures,
    placed_blocks,
)
from pdgrade._solver.model import SoftFloorplan, SoftFloorplanInstance

MAX_ASPECT_RATIO = 2


def judge(instance: SoftFloorplanInstance, answer: Answer, _part_names: Sequence[str]) -> Judgement:
    assert isinstance(answer.solution, SoftFloorplan)
    faults = Capped()
    placed = placed_blocks(soft_boxes(answer.solution), instance.names, answer)
    offenders = check_soft_geometry(instance, placed, faults)
    figures = measure_soft(instance, answer.solution) if answer.present.all() else {}
    return Judgement(faults.listed(), figures, offenders)


def plot_data(_case: Case, answer: Answer, offenders: list[int]) -> PlotData:
    assert isinstance(answer.solution, SoftFloorplan)
    return box_plot(soft_boxes(answer.solution), answer, offenders)


def soft_boxes(plan: SoftFloorplan) -> Boxes:
    return Boxes(plan.x, plan.y, plan.x + plan.widths, plan.y + plan.heights)


def fixed_boxes(instance: SoftFloorplanInstance) -> Boxes:
    x = instance.fixed_x
    y = instance.fixed_y
    return Boxes(x, y, x + instance.fixed_widths, y + instance.fixed_heights)


def measure_soft(instance: SoftFloorplanInstance, plan: SoftFloorplan) -> dict[str, Fraction]:
    soft = soft_boxes(plan)
    left, bottom, right, top = map(np.append, soft, fixed_boxes(instance))
    first, second = instance.nets.pins.reshape(-1, 2).T
    x = (left + right) // 2
    y = (bottom + top) // 2
    lengths = abs(x[first] - x[second]) + abs(y[first] - y[second])
    # In Python's integers, since a weight times a length may not fit in 64 bits.
    wirelength = Fraction(sum(map(mul, instance.nets.weights.tolist(), lengths.tolist())))
    return {"cost": wirelength, "wirelength": wirelength, **extent_figures(soft)}


def check_soft_geometry(instance: SoftFloorplanInstance, placed: PlacedBlocks, faults: Capped) -> list[int]:
    """Add the faults of the blocks that were placed, and return the blocks at fault."""
    return sorted(
        {
            *_check_shapes(instance, placed, faults),
            *check_geometry(placed, instance.outline, faults),
            *_check_fixed(instance, placed, faults),
        }
    )


def _check_shapes(instance: SoftFloorplanInstance, placed: PlacedBlocks, faults: Capped) -> list[int]:
    left, bottom, right, top = placed.boxes
    columns = (placed.blocks, right - left, top - bottom, instance.areas[placed.blocks])
    at_fault = []
    for box, (block, width, height, area) in enumerate(zip(*(c.tolist() for c in columns), strict=True)):
        broken = {}
        if width * height < area:
            broken["too-small"] = f"that is an area of {width * height}, and it needs at least {area}"
        if max(width, height) > MAX_ASPECT_RATIO * min(width, height):
            broken["aspect-ratio"] = f"one side may be at most {MAX_ASPECT_RATIO} times the other"
        for code, rule in broken.items():
            message = f"{shown(instance.block_names[block])} is {width} x {height}; {rule}"
            faults.add(code, message, placed.line(box))
            at_fault.append(block)
    return at_fault


def _check_fixed(instance: SoftFloorplanInstance, placed: PlacedBlocks, faults: Capped) -> list[int]:
    """Add a fault for each block on a fixed one. Fixed blocks may overlap each other."""
    fixed = fixed_boxes(instance)
    covered = np.full(len(placed.blocks), -1)
    for index in np.flatnonzero((instance.fixed_widths > 0) & (instance.fixed_heights > 0)).tolist():
        covered[meeting(placed.boxes, fixed, index)] = index
    boxes = np.flatnonzero(covered >= 0)

    def describe(position: int) -> tuple[str, int | None]:
        box = boxes[position]
        index = covered[boxes[position]]
        other = f"the fixed module {shown(instance.fixed_names[index])} {fixed.corners(index)}"
        return f"{placed.named(box)} overlaps {other}", placed.line(box)

    faults.add_each("overlap", boxes, describe)
    return list(placed.blocks[boxes].tolist())
