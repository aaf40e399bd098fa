"""Legalises a model placement by putting each block, largest first, in the nearest free place.

This suits blocks of very unequal size, where the small ones fill what the large ones leave. The free space is
kept as its maximal rectangles; see Jylanki, "A Thousand Ways to Pack the Bin", 2010.
"""

import numpy as np

from pdgrade._solver.budget import Budget
from pdgrade._solver.floorplan.core.cooling import work_left
from pdgrade._solver.floorplan.core.problem import Placement, Problem
from pdgrade._solver.jit import inlined, kernel
from pdgrade._solver.model import Ints

PAIR_WORK = 10  # of an attempt, for each pair of blocks
# The attempts may take this much work even if the budget has ended, since the alternative is far worse.
MIN_WORK = 1e8
FREE_PER_BLOCK = 16  # room for free rectangles; any beyond it are forgotten


def pack_nearest(problem: Problem, model: Placement, budget: Budget) -> Placement | None:
    """Return a legal placement near the model, or None.

    Large blocks that stay where they are can leave no room for the next. So each further attempt pushes more
    of the largest into corners of the free space.
    """
    blocks, cornered = len(problem.size), 0
    order = np.argsort(-problem.size.prod(axis=1), kind="stable")
    work = PAIR_WORK * blocks**2
    allowed = max(work_left(budget), MIN_WORK)
    while cornered < 4 * blocks and allowed >= work:
        placement = Placement(model.corner.astype(np.int64), model.size.astype(np.int64))
        placed = place_in_order(placement, order, cornered, problem.outline)
        budget.spend(spent := work * (placed / blocks) ** 2)
        if placed == blocks:
            return placement
        cornered, allowed = max(4 * cornered, 1), allowed - spent
    return None


@kernel
def place_in_order(placement: Placement, order: Ints, cornered: int, outline: Ints) -> int:
    """Move each block to the nearest free place, and return how many found one before the first did not."""
    free = np.empty((FREE_PER_BLOCK * len(order), 4), np.int64)  # left, bottom, right, top
    put(free, 0, 0, 0, outline[0], outline[1])
    count = 1
    for rank in range(len(order)):
        block = order[rank]
        x, y, width, height = nearest_place(free, count, placement, block, rank < cornered)
        if not width:
            return rank
        placement.corner[block, 0], placement.corner[block, 1] = x, y
        placement.size[block, 0], placement.size[block, 1] = width, height
        count = occupy(free, count, x, y, x + width, y + height)
    return len(order)


@inlined
def nearest_place(
    free: Ints, count: int, model: Placement, block: int, in_corner: bool
) -> tuple[int, int, int, int]:
    """Return the corner and size that move a block's centre least. The width is 0 if it fits nowhere."""
    least, best = np.inf, (0, 0, 0, 0)
    for turn in range(2):
        width, height = model.size[block, turn], model.size[block, 1 - turn]
        wanted_x = model.corner[block, 0] + (model.size[block, 0] - width) // 2
        wanted_y = model.corner[block, 1] + (model.size[block, 1] - height) // 2
        for at in range(count):
            if free[at, 2] - free[at, 0] >= width and free[at, 3] - free[at, 1] >= height:
                x = nearest_between(wanted_x, free[at, 0], free[at, 2] - width, in_corner)
                y = nearest_between(wanted_y, free[at, 1], free[at, 3] - height, in_corner)
                # Turning counts as a move, or blocks would turn for nothing and displace their neighbours.
                distance = abs(x - wanted_x) + abs(y - wanted_y) + turn * abs(width - height) / 2
                if distance < least:
                    least, best = distance, (x, y, width, height)
    return best


@inlined
def nearest_between(wanted: int, low: int, high: int, at_an_end: bool) -> int:
    if at_an_end:
        return low if wanted - low <= high - wanted else high
    return min(max(wanted, low), high)


@inlined
def occupy(free: Ints, count: int, left: int, bottom: int, right: int, top: int) -> int:
    """Replace each free rectangle that a block meets by its maximal parts, and return the new count."""
    met, kept, parts = np.empty((count, 4), np.int64), 0, 0
    for at in range(count):
        x0, y0, x1, y1 = free[at, 0], free[at, 1], free[at, 2], free[at, 3]
        meets = x0 < right and left < x1 and y0 < top and bottom < y1
        put(met if meets else free, parts if meets else kept, x0, y0, x1, y1)
        parts, kept = parts + meets, kept + (not meets)
    for at in range(parts):
        x0, y0, x1, y1 = met[at, 0], met[at, 1], met[at, 2], met[at, 3]
        for part in ((x0, y0, left, y1), (right, y0, x1, y1), (x0, y0, x1, bottom), (x0, top, x1, y1)):
            kept = add_if_maximal(free, kept, part[0], part[1], part[2], part[3])
    return kept


@inlined
def add_if_maximal(free: Ints, count: int, left: int, bottom: int, right: int, top: int) -> int:
    """Add a rectangle unless it is empty or lies inside a free one, and return the new count."""
    if left >= right or bottom >= top or count == len(free):
        return count
    for at in range(count):
        if free[at, 0] <= left and free[at, 1] <= bottom and right <= free[at, 2] and top <= free[at, 3]:
            return count
    put(free, count, left, bottom, right, top)
    return count + 1


@inlined
def put(rectangles: Ints, at: int, left: int, bottom: int, right: int, top: int) -> None:
    rectangles[at, 0], rectangles[at, 1], rectangles[at, 2], rectangles[at, 3] = left, bottom, right, top
