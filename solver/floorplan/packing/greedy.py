"""Two greedy packers. Each fills one free space after another with the block that suits it best.

Both return the area of the blocks that found no place, so 0 means a legal placement. The skyline packer is
the best-fit heuristic of Burke, Kendall and Whitwell, "A New Placement Heuristic for the Orthogonal
Stock-Cutting Problem", Operations Research, 2004.
"""

from typing import NamedTuple

import numpy as np

from pdgrade._solver.floorplan.core.netlist import Floats
from pdgrade._solver.floorplan.core.problem import NONE, Placement
from pdgrade._solver.jit import inlined, kernel
from pdgrade._solver.model import Ints


class Preferences(NamedTuple):
    """A block scores its priority, plus a bonus for each side that fits, less attraction * distance in x."""

    priority: Floats  # [block, rotated]
    x: Floats  # [block]
    attraction: float


class FreeSpace(NamedTuple):
    x: int
    y: int
    width: int
    height: int
    # How far the walls rise on each side. A block that ends level with one leaves a wider gap above.
    left_wall: int
    right_wall: int


@kernel
def fill(size: Ints, preferences: Preferences, gap: FreeSpace, waiting: Ints, placement: Placement) -> int:
    """Put the best waiting block in the gap's corner, move it to the end of the list, and return it."""
    best_score, best_at, best_turn = -np.inf, NONE, 0
    for at in range(len(waiting)):
        block = waiting[at]
        for turn in range(2):
            width, height = size[block, turn], size[block, 1 - turn]
            spans = width == gap.width
            level = (height == gap.left_wall) + (spans & (height == gap.right_wall)) + (height == gap.height)
            distance = abs(gap.x + width / 2 - preferences.x[block])
            score = preferences.priority[block, turn] + 2 * spans + level - preferences.attraction * distance
            if (width <= gap.width) & (height <= gap.height) & (score > best_score):
                best_score, best_at, best_turn = score, at, turn
    if best_at == NONE:
        return NONE
    block = waiting[best_at]
    waiting[best_at], waiting[-1] = waiting[-1], block
    placement.corner[block, 0], placement.corner[block, 1] = gap.x, gap.y
    placement.size[block, 0], placement.size[block, 1] = size[block, best_turn], size[block, 1 - best_turn]
    return int(block)


@inlined
def area_of(size: Ints, blocks: Ints) -> float:
    area = 0.0
    for block in blocks:
        area += float(size[block, 0]) * size[block, 1]
    return area


@kernel
def pack_skyline(
    size: Ints, outline: Ints, floor: Ints, preferences: Preferences, placement: Placement
) -> float:
    """Pack by always filling the lowest segment of the skyline, against its higher wall.

    The skyline starts as the floor, whose rows are steps: an x, and the level from there to the next step.
    """
    waiting = np.arange(len(size))
    ceiling = outline[1]
    # Steps are (x, level). The first and the last are the outline's walls.
    steps = [(0, ceiling), (outline[0], ceiling)]
    for at in range(len(floor)):
        steps.insert(at + 1, (floor[at, 0], floor[at, 1]))
    while len(waiting):
        at = 1
        for other in range(2, len(steps) - 1):
            if steps[other][1] < steps[at][1]:
                at = other
        (x, y), left, (end, right) = steps[at], steps[at - 1][1], steps[at + 1]
        if y == ceiling:
            break
        gap = FreeSpace(x, y, end - x, ceiling - y, max(left, right) - y, min(left, right) - y)
        block = fill(size, preferences, gap, waiting, placement)
        if block == NONE:
            steps[at] = (x, min(left, right))
        else:
            waiting = waiting[:-1]
            width, top = placement.size[block, 0], y + placement.size[block, 1]
            if width == gap.width:
                steps[at] = (x, top)
            elif left >= right:
                steps[at] = (x + width, y)
                steps.insert(at, (x, top))
            else:
                placement.corner[block, 0] = end - width
                steps.insert(at + 1, (end - width, top))
        for other in range(min(at + 2, len(steps) - 2), max(at - 1, 1), -1):
            if steps[other][1] == steps[other - 1][1]:
                steps.pop(other)
    return area_of(size, waiting)


@kernel
def pack_guillotine(size: Ints, outline: Ints, preferences: Preferences, placement: Placement) -> float:
    """Pack into a slicing floorplan, by cutting in two what each block leaves of its free space."""
    waiting = np.arange(len(size))
    gaps = [FreeSpace(0, 0, outline[0], outline[1], outline[1], 0)]
    while len(gaps) and len(waiting):
        gap = gaps.pop()
        block = fill(size, preferences, gap, waiting, placement)
        if block == NONE:
            continue
        waiting = waiting[:-1]
        width, height = placement.size[block, 0], placement.size[block, 1]
        beside, above = gap.width - width, gap.height - height
        # The larger leftover keeps the gap's whole side and is filled last. Full-width gaps become rows.
        if above >= beside or gap.width == outline[0]:
            gaps.append(FreeSpace(gap.x, gap.y + height, gap.width, above, above, 0))
            gaps.append(FreeSpace(gap.x + width, gap.y, beside, height, height, 0))
        else:
            gaps.append(FreeSpace(gap.x + width, gap.y, beside, gap.height, gap.height, 0))
            gaps.append(FreeSpace(gap.x, gap.y + height, width, above, above, 0))
    return area_of(size, waiting)
