"""A block's place as one value."""

from typing import NamedTuple

import numpy as np

from pdgrade._solver.floorplan.core.problem import Layout, Problem, pin_offset
from pdgrade._solver.jit import inlined

Point = tuple[float, float]


class Rectangle(NamedTuple):
    block: int
    x: int
    y: int
    width: int
    height: int


@inlined
def rectangle_of(layout: Layout, block: int) -> Rectangle:
    corner, size = layout
    at = np.uint64(block)
    return Rectangle(int(np.int64(block)), corner[at, 0], corner[at, 1], size[at, 0], size[at, 1])


@inlined
def put(layout: Layout, new: Rectangle) -> None:
    at = np.uint64(new.block)
    layout.corner[at, 0], layout.corner[at, 1] = new.x, new.y
    layout.size[at, 0], layout.size[at, 1] = new.width, new.height


@inlined
def centre(problem: Problem, a: Rectangle) -> Point:
    return a.x + pin_offset(problem, a.width), a.y + pin_offset(problem, a.height)


@inlined
def mismatch(a: Rectangle, b: Rectangle) -> int:
    """How much two shapes differ, if one may be rotated."""
    return min(
        abs(a.width - b.width) + abs(a.height - b.height), abs(a.width - b.height) + abs(a.height - b.width)
    )
