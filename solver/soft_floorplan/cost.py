"""The annealer's cost: weighted wirelength, plus a penalty on each pair of blocks that overlap."""

from typing import NamedTuple

import numpy as np
from numba import njit

from pdgrade._solver.jit import inlined
from pdgrade._solver.soft_floorplan.problem import BOTTOM, LEFT, RIGHT, TOP, Floats, Problem

Box = tuple[float, float, float, float]


class State(NamedTuple):
    boxes: Floats  # the rows LEFT, BOTTOM, RIGHT and TOP, with a column for each block
    pins: Floats  # the rows x and y: each block's centre, rounded down
    penalty_weight: Floats  # for each soft block and each other block
    step: Floats  # for each soft block, the longest step that a small move takes


@inlined
def box_of(state: State, block: int) -> Box:
    boxes = state.boxes
    return boxes[LEFT, block], boxes[BOTTOM, block], boxes[RIGHT, block], boxes[TOP, block]


@inlined
def pin_of(box: Box) -> tuple[float, float]:
    return np.floor((box[LEFT] + box[RIGHT]) / 2), np.floor((box[BOTTOM] + box[TOP]) / 2)


@inlined
def place(state: State, block: int, box: Box) -> None:
    boxes = state.boxes
    boxes[LEFT, block], boxes[BOTTOM, block], boxes[RIGHT, block], boxes[TOP, block] = box
    state.pins[0, block], state.pins[1, block] = pin_of(box)


@inlined
def wirelength(problem: Problem, state: State, block: int, box: Box) -> float:
    """Return the weighted length that a block's nets would have if it were at `box`."""
    x, y = pin_of(box)
    total = 0.0
    for net in range(problem.first_net[block], problem.first_net[block + 1]):
        other = np.uint64(problem.neighbour[np.uint64(net)])
        distance = abs(x - state.pins[0, other]) + abs(y - state.pins[1, other])
        total += problem.net_weight[np.uint64(net)] * distance
    return total


@inlined
def intersection(boxes: Floats, box: Box, other: int) -> tuple[float, float]:
    """Return the width and height of the overlap with another block. One of them is 0 if there is none."""
    width = min(box[RIGHT], boxes[RIGHT, other]) - max(box[LEFT], boxes[LEFT, other])
    height = min(box[TOP], boxes[TOP, other]) - max(box[BOTTOM], boxes[BOTTOM, other])
    return max(width, 0.0), max(height, 0.0)


# The sum vectorises only if the compiler may reorder it.
@njit(fastmath={"reassoc", "nsz", "nnan"}, _nrt=False)  # type: ignore[untyped-decorator]
def penalty(boxes: Floats, weights: Floats, box: Box, depth_weight: float) -> float:
    """Return the penalty that a block with these weights would pay at `box`.

    An overlap counts by its area, and by its depth, without which overlapping corners would be nearly free.
    """
    total = 0.0
    for other in range(len(weights)):
        width, height = intersection(boxes, box, other)
        total += weights[other] * (width * height + depth_weight * min(width, height))
    return total
