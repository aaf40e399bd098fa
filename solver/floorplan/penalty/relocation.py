"""Moves a block to the best place in a window around it, which a random move would seldom hit.

Overlap is least where the block touches other blocks or the window's edges, so only those places are tried.
"""

from typing import NamedTuple

import numpy as np

from pdgrade._solver.floorplan.core.incremental_hpwl import move_pin, multi_pin_change, two_pin_change
from pdgrade._solver.floorplan.core.netlist import Floats
from pdgrade._solver.floorplan.core.problem import NONE, Problem
from pdgrade._solver.floorplan.core.rectangles import Rectangle, centre, rectangle_of
from pdgrade._solver.floorplan.core.spatial_grid import mark_cells
from pdgrade._solver.floorplan.penalty.overlap import Int32s, Obstacles, Strips, overlaps, pair_weight
from pdgrade._solver.floorplan.penalty.sweep import State, make
from pdgrade._solver.jit import hot, inlined
from pdgrade._solver.model import Ints
from pdgrade._solver.simd import WIDTH, load, total, zeros

# Along each axis, the first candidates are the window's two ends and the block's own place. Then each
# obstacle gives two: just before it, and just after it.
FIXED_CANDIDATES = 3
# Relocating a whole heap of blocks would take cubic time, so a call ends after this much work.
MAX_WORK = 3e7


class Workspace(NamedTuple):
    near: Obstacles  # the blocks that meet the window
    column: Obstacles  # those of them above and below one candidate x
    index_in_near: Int32s  # of each block in the column
    candidates: Ints  # [axis, candidate], the coordinates of the block's corner
    wire: Floats  # [axis, candidate], the wire that it adds, or infinity if it is outside the window


def new_workspace(strips: Strips) -> Workspace:
    slots = len(strips.block)

    def obstacles() -> Obstacles:
        left, right, bottom, top = np.zeros((4, slots), np.int32)
        return Obstacles(left, right, bottom, top, np.zeros(slots, np.float32), strips.overlap_offset)

    shape = (2, 2 * slots + FIXED_CANDIDATES)
    return Workspace(
        obstacles(), obstacles(), np.zeros(slots, np.int32), np.zeros(shape, np.int64), np.zeros(shape)
    )


@hot
def relocate(
    problem: Problem, state: State, blocks: Ints, windows: Ints, penalty: float, space: Workspace
) -> int:
    """Move each block that overlaps to where it costs least in its window, and return the work done.

    A window is a row of three: a jump in x and in y from the block's place, and the reach around that.
    """
    work = 0
    for at in range(len(blocks)):
        if work > MAX_WORK:
            break
        best = old = rectangle_of(state.placement, blocks[at])
        least = penalty * overlap_cost(space.near, gather_near(state.strips, old, space.near), old)
        work += 300 + len(problem.size)
        if not least:
            continue
        window = window_around(problem, old, windows[at, 0], windows[at, 1], windows[at, 2])
        count = gather_near(state.strips, window, space.near)
        work += 300 + 2 * len(problem.size)
        for turn in range(1 + (old.width != old.height)):
            shape = Rectangle(old.block, old.x, old.y, old.height, old.width) if turn else old
            list_candidates(problem, state, shape, window, count, space)
            cost, new, scanned = best_candidate(shape, count, penalty, least, space)
            if cost < least:
                least, best = cost, new
            work += 40 * count + scanned
        move_pin(problem.netlist, state.incident, old.block, centre(problem, best))
        make(state, best)
        mark_cells(state.grid, best)
    return work


@inlined
def window_around(problem: Problem, a: Rectangle, jump_x: int, jump_y: int, reach: int) -> Rectangle:
    x = min(max(a.x + jump_x, 0), problem.outline[0] - a.width)
    y = min(max(a.y + jump_y, 0), problem.outline[1] - a.height)
    left, right = max(x - reach, 0), min(x + a.width + reach, problem.outline[0])
    bottom, top = max(y - reach, 0), min(y + a.height + reach, problem.outline[1])
    return Rectangle(a.block, left, bottom, right - left, top - bottom)


@inlined
def gather_near(strips: Strips, window: Rectangle, near: Obstacles) -> int:
    """Copy the other blocks that meet a block's window, and return how many there are."""
    count = 0
    for slot in range(len(strips.slot_of)):
        across = (strips.left[slot] < window.x + window.width) & (strips.right[slot] > window.x)
        along = (strips.bottom[slot] < window.y + window.height) & (strips.top[slot] > window.y)
        if across & along & (strips.block[slot] != window.block):
            near.left[count], near.right[count] = strips.left[slot], strips.right[slot]
            near.bottom[count], near.top[count] = strips.bottom[slot], strips.top[slot]
            near.weight[count] = pair_weight(strips, window.block, strips.block[slot])
            count += 1
    return closed(near, count)


@inlined
def gather_column(space: Workspace, count: int, left: int, right: int) -> int:
    """Copy the near blocks that reach between two x coordinates, and return how many there are."""
    near, column, found = space.near, space.column, 0
    for at in range(count):
        space.index_in_near[found] = at
        found += (near.left[at] < right) & (near.right[at] > left)
    for at in range(found):
        source = np.uint32(space.index_in_near[at])
        column.left[at], column.right[at] = near.left[source], near.right[source]
        column.bottom[at], column.top[at] = near.bottom[source], near.top[source]
        column.weight[at] = near.weight[source]
    return closed(column, found)


@inlined
def closed(obstacles: Obstacles, count: int) -> int:
    """Give no weight to the slots that a last vector reads beyond the count, and return the count."""
    for at in range(WIDTH):
        obstacles.weight[count + at] = 0
    return count


@inlined
def overlap_cost(obstacles: Obstacles, count: int, a: Rectangle) -> float:
    cost = zeros()
    for at in range(0, count, WIDTH):
        cost = cost + load(obstacles.weight, at) * overlaps(obstacles, at, a)
    return total(cost)


@inlined
def list_candidates(
    problem: Problem, state: State, a: Rectangle, window: Rectangle, count: int, space: Workspace
) -> None:
    """Fill in the candidates and their wire. HPWL is a sum over the axes, so each axis is priced alone."""
    near, incident = space.near, state.incident
    old_x, old_y = centre(problem, rectangle_of(state.placement, a.block))
    for axis in range(2):
        low, high, side = (near.bottom, near.top, a.height) if axis else (near.left, near.right, a.width)
        first, length = (window.y, window.height) if axis else (window.x, window.width)
        last, corners = first + length - side, space.candidates[axis]
        corners[0], corners[1], corners[2] = first, last, a.y if axis else a.x
        for at in range(count):
            corners[FIXED_CANDIDATES + 2 * at] = low[at] - side
            corners[FIXED_CANDIDATES + 2 * at + 1] = high[at]
        for at in range(FIXED_CANDIDATES + 2 * count):
            space.wire[axis, at] = np.inf
            if first <= corners[at] <= last:
                x, y = centre(problem, Rectangle(a.block, corners[at], corners[at], a.width, a.height))
                pin = (old_x, y) if axis else (x, old_y)
                space.wire[axis, at] = total(two_pin_change(incident, a.block, pin, NONE, pin))
                space.wire[axis, at] += multi_pin_change(problem.netlist, incident, a.block, pin)


@inlined
def best_candidate(
    a: Rectangle, count: int, penalty: float, least: float, space: Workspace
) -> tuple[float, Rectangle, int]:
    """Return the least cost below a bound, its place, and the work done. Without one, return the bound."""
    candidates, wire, best, work = space.candidates, space.wire, a, 0
    least_wire_in_y = np.inf
    for row in range(FIXED_CANDIDATES + 2 * count):
        least_wire_in_y = min(least_wire_in_y, wire[1, row])
    for column in range(FIXED_CANDIDATES + 2 * count):
        if wire[0, column] + least_wire_in_y >= least:
            continue
        x = candidates[0, column]
        found = gather_column(space, count, x, x + a.width)
        work += count + 6 * found * (1 + found // WIDTH)
        for at in range(-FIXED_CANDIDATES, 2 * found):
            row = FIXED_CANDIDATES + (at if at < 0 else 2 * space.index_in_near[at >> 1] + (at & 1))
            cost = wire[0, column] + wire[1, row]
            if cost < least:
                new = Rectangle(a.block, x, candidates[1, row], a.width, a.height)
                cost += penalty * overlap_cost(space.column, found, new)
                if cost < least:
                    least, best = cost, new
    return least, best, work
