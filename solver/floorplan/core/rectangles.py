"""A block's position and shape as one value, which kernels keep in registers."""

from typing import NamedTuple

import numpy as np

from pdgrade._solver.floorplan.core.problem import Placement, Problem, pin_offset
from pdgrade._solver.jit import inlined

Point = tuple[float, float]


class Rectangle(NamedTuple):
    block: int
    x: int
    y: int
    width: int
    height: int


@inlined
def int64(number: int) -> int:
    """Widen an integer to 64 bits.

    In a kernel, int() keeps its argument's width, and rectangles of different widths cannot be unified.
    """
    return int(np.int64(number))


@inlined
def rectangle_of(placement: Placement, block: int) -> Rectangle:
    corner, size = placement
    at = np.uint64(block)
    return Rectangle(int64(block), corner[at, 0], corner[at, 1], size[at, 0], size[at, 1])


@inlined
def put(placement: Placement, new: Rectangle) -> None:
    at = np.uint64(new.block)
    placement.corner[at, 0], placement.corner[at, 1] = new.x, new.y
    placement.size[at, 0], placement.size[at, 1] = new.width, new.height


@inlined
def centre(problem: Problem, a: Rectangle) -> Point:
    return a.x + pin_offset(problem, a.width), a.y + pin_offset(problem, a.height)


@inlined
def mismatch(a: Rectangle, b: Rectangle) -> int:
    """Return how much two shapes differ, if one may be rotated."""
    return min(
        abs(a.width - b.width) + abs(a.height - b.height), abs(a.width - b.height) + abs(a.height - b.width)
    )
