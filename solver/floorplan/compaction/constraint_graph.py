"""Moves blocks along one axis at a time without letting them pass each other: to legalise, or to polish."""

import numpy as np

from pdgrade._solver.budget import Budget
from pdgrade._solver.floorplan.compaction.min_cost_flow import Hinges, hinges, joined, minimise
from pdgrade._solver.floorplan.compaction.slicing_cuts import cut_constraints
from pdgrade._solver.floorplan.core.netlist import Floats
from pdgrade._solver.floorplan.core.problem import Layout, Problem, copy_rows, extent, objective, pins_of
from pdgrade._solver.jit import hot, inlined, kernel
from pdgrade._solver.model import Ints

ARC_WORK = 8
# A pass gains little unless it ends, so it may overrun its budget by this much work.
OVERDRAFT = 3e7


@inlined
def shared_length(layout: Layout, a: int, b: int, axis: int) -> int:
    corner, size = layout
    end = min(corner[a, axis] + size[a, axis], corner[b, axis] + size[b, axis])
    return int(end - max(corner[a, axis], corner[b, axis]))


@kernel
def facing_pairs(layout: Layout, order: Ints, axis: int, part_all: bool) -> Ints:
    """The pairs (a, b) where b is next in a's way along the axis, in the given order of a.

    Blocks that overlap count only if this axis is the shorter way apart, or with part_all.
    """
    pairs = np.empty((3 * len(order), 2), np.int64)
    count = 0
    for at in range(len(order)):
        a, first = order[at], count
        for b in order[at + 1 :]:
            across = shared_length(layout, a, b, 1 - axis)
            wanted = across > 0 and (part_all or shared_length(layout, a, b, axis) <= across)
            for earlier in range(first, count if wanted else first):
                between = pairs[earlier, 1]
                if shared_length(layout, between, b, 1 - axis) > 0 >= shared_length(layout, between, b, axis):
                    wanted = False
            if wanted:
                if count == len(pairs):
                    pairs = doubled(pairs)
                pairs[count, 0], pairs[count, 1] = a, b
                count += 1
    return pairs[:count]


@kernel
def doubled(rows: Ints) -> Ints:
    longer = np.empty((2 * len(rows), 2), np.int64)
    copy_rows(rows, longer)
    return longer


def neighbours(layout: Layout, axis: int, part_all: bool = True) -> Ints:
    order = np.argsort(2 * layout.corner[:, axis] + layout.size[:, axis], kind="stable")
    return facing_pairs(layout, order, axis, part_all)


@hot
def push_apart(layout: Layout, pairs: Ints, axis: int, limit: int) -> None:
    """Push blocks forwards until the pairs are apart, then backwards until all end within the limit."""
    corner, size = layout
    for at in range(len(pairs)):
        a, b = pairs[at, 0], pairs[at, 1]
        corner[b, axis] = max(corner[b, axis], corner[a, axis] + size[a, axis])
    for block in range(len(corner)):
        corner[block, axis] = min(corner[block, axis], limit - size[block, axis])
    for at in range(len(pairs) - 1, -1, -1):
        a, b = pairs[at, 0], pairs[at, 1]
        corner[a, axis] = min(corner[a, axis], corner[b, axis] - size[a, axis])


def legalise(problem: Problem, overlapping: Layout) -> Layout | None:
    """A copy with the blocks pushed apart, if the outline has room for that."""
    layout = Layout(overlapping.corner.copy(), overlapping.size.copy())
    for axis in range(2):
        push_apart(layout, neighbours(layout, axis, part_all=axis == 1), axis, problem.outline[axis])
        if layout.corner.min() < 0:
            return None
    return layout


def neighbour_constraints(layout: Layout, axis: int) -> tuple[Hinges, Floats]:
    """What keeps the blocks apart along an axis, and the corners that it ties."""
    a, b = neighbours(layout, axis).T
    return hinges(a, b, layout.size[a, axis]), layout.corner[:, axis].astype(float)


def polish(problem: Problem, layout: Layout, budget: Budget) -> Layout:
    """Give a legal layout the best coordinates along x and y in turn, until neither gains."""
    cost = objective(problem, layout)
    passes = failures = 0
    while failures < 2 and not budget.search.stopped and (passes < 2 or budget.running):
        moved = settle(problem, layout, passes % 2, budget)
        if (new_cost := objective(problem, moved)) < cost:
            layout, cost, failures = moved, new_cost, 0
        failures += 1
        passes += 1
    return layout


def settle(problem: Problem, layout: Layout, axis: int, budget: Budget) -> Layout:
    """The best coordinates along one axis that keep the blocks in their order."""
    constraints, positions = (cut_constraints if problem.slicing else neighbour_constraints)(layout, axis)
    blocks, origin = np.arange(len(layout.corner)), len(positions)
    corner, size = layout.corner[:, axis], layout.size[:, axis]
    # A pin is a fixed distance from a variable: its block's corner, or the origin for a pad.
    pins = pins_of(problem, layout)[:, axis]
    anchor = np.concatenate((blocks, np.full(len(problem.pads), origin)))
    offset = pins - np.append(positions, 0)[anchor]
    a, b = problem.wiring.ends.T
    terms = [
        constraints,
        hinges(origin, blocks, 0),
        hinges(blocks, origin, size - problem.outline[axis]),
        hinges(anchor[a], anchor[b], offset[a] - offset[b], 2 * problem.wiring.weights),
        hinges(anchor[b], anchor[a], offset[b] - offset[a], 2 * problem.wiring.weights),
    ]
    # Each wide net has a variable for either end, and so has the blocks' bounding box.
    start, members = problem.wiring.wide_nets
    low = origin + 1 + 2 * np.arange(len(start))
    net_low, box_low = np.repeat(low[:-1], np.diff(start)), int(low[-1])
    terms += [
        hinges(net_low, anchor[members], -offset[members]),
        hinges(anchor[members], net_low + 1, offset[members]),
        hinges(low[:-1] + 1, low[:-1], 0, 2),
        hinges(box_low, blocks, 0),
        hinges(blocks, box_low + 1, size),
        hinges(box_low + 1, box_low, 0, box_weight(problem, layout, axis)),
    ]
    lows = np.append(np.minimum.reduceat(pins[members], start[:-1]), corner.min())
    highs = np.append(np.maximum.reduceat(pins[members], start[:-1]), (corner + size).max())
    positions = np.concatenate((positions, [0], np.column_stack((lows, highs)).ravel()))
    scanned = minimise(
        joined(terms),
        positions,
        budget.search.stop,
        (max(budget.work - budget.spent, 0) + OVERDRAFT) / ARC_WORK,
    )
    budget.spend(3e5 + len(blocks) ** 2 + ARC_WORK * scanned)
    moved = Layout(layout.corner.copy(), layout.size)
    moved.corner[:, axis] = np.floor(positions[blocks] - positions[origin])
    return moved


def box_weight(problem: Problem, layout: Layout, axis: int) -> float:
    """What a unit of the bounding box's side costs, where a unit of wire costs 2."""
    other_side = (extent(layout) - layout.corner.min(axis=0))[1 - axis]
    return float(round(min(2 * problem.alpha * other_side / max(1 - problem.alpha, 1e-9), 2**40)))
