"""Legalisation and compaction: moving blocks along one axis at a time, without letting them pass each other.

Compaction follows Tang, Tian and Wong, "Minimizing Wire Length in Floorplanning", IEEE TCAD, 2006.
"""

import numpy as np

from pdgrade._solver.budget import Budget
from pdgrade._solver.floorplan.compaction.min_cost_flow import Constraints, differences, joined, minimise
from pdgrade._solver.floorplan.compaction.slicing_cuts import cut_constraints
from pdgrade._solver.floorplan.core.netlist import Floats
from pdgrade._solver.floorplan.core.problem import Placement, Problem, copy_of, extent, objective, pins_of
from pdgrade._solver.jit import hot, inlined
from pdgrade._solver.model import Ints

ARC_WORK = 8
# A pass gains little unless it ends, so it may overrun its budget by this much work.
MAX_OVERRUN = 3e7


@inlined
def shared_length(placement: Placement, a: int, b: int, axis: int) -> int:
    corner, size = placement
    end = min(corner[a, axis] + size[a, axis], corner[b, axis] + size[b, axis])
    return int(end - max(corner[a, axis], corner[b, axis]))


@hot
def facing_pairs(placement: Placement, order: Ints, axis: int, separate_all: bool, pairs: Ints) -> int:
    """List the constraint graph of an axis: the pairs (a, b) where b is next in a's way, in the order of a.

    Blocks that overlap count only if this axis is the shorter way apart, or with separate_all. Return the
    number of pairs, or as many as the list holds.
    """
    count = 0
    for at in range(len(order)):
        a, first = order[at], count
        for b in order[at + 1 :]:
            across = shared_length(placement, a, b, 1 - axis)
            wanted = across > 0 and (separate_all or shared_length(placement, a, b, axis) <= across)
            for earlier in range(first, count if wanted else first):
                between = pairs[earlier, 1]
                if (
                    shared_length(placement, between, b, 1 - axis)
                    > 0
                    >= shared_length(placement, between, b, axis)
                ):
                    wanted = False
            if wanted and count < len(pairs):
                pairs[count, 0], pairs[count, 1] = a, b
                count += 1
    return count


def neighbours(placement: Placement, axis: int, separate_all: bool = True) -> Ints:
    order = np.argsort(2 * placement.corner[:, axis] + placement.size[:, axis], kind="stable")
    pairs = np.empty((4 * len(order), 2), np.int64)
    while (count := facing_pairs(placement, order, axis, separate_all, pairs)) == len(pairs):
        pairs = np.empty((4 * count, 2), np.int64)
    return pairs[:count]


@hot
def push_apart(placement: Placement, pairs: Ints, axis: int, limit: int) -> None:
    """Push blocks forwards until the pairs are apart, then backwards until all end within the limit."""
    corner, size = placement
    for at in range(len(pairs)):
        a, b = pairs[at, 0], pairs[at, 1]
        corner[b, axis] = max(corner[b, axis], corner[a, axis] + size[a, axis])
    for block in range(len(corner)):
        corner[block, axis] = min(corner[block, axis], limit - size[block, axis])
    for at in range(len(pairs) - 1, -1, -1):
        a, b = pairs[at, 0], pairs[at, 1]
        corner[a, axis] = min(corner[a, axis], corner[b, axis] - size[a, axis])


def legalise(problem: Problem, overlapping: Placement) -> Placement | None:
    """Return a copy with the blocks pushed apart, or None if the outline has no room for that."""
    placement = copy_of(overlapping)
    for axis in range(2):
        push_apart(
            placement, neighbours(placement, axis, separate_all=axis == 1), axis, problem.outline[axis]
        )
        if placement.corner.min() < 0:
            return None
    return placement


def neighbour_constraints(placement: Placement, axis: int) -> tuple[Constraints, Floats]:
    """Return the constraints that keep the blocks apart along an axis, and the positions they refer to."""
    a, b = neighbours(placement, axis).T
    return differences(a, b, placement.size[a, axis]), placement.corner[:, axis].astype(float)


def compact(problem: Problem, placement: Placement, budget: Budget) -> Placement:
    """Give a legal placement the best coordinates along x and y in turn, until neither gains."""
    cost = objective(problem, placement)
    passes = failures = 0
    while failures < 2 and not budget.search.stopped and (passes < 2 or budget.running):
        moved = compact_axis(problem, placement, passes % 2, budget)
        if (new_cost := objective(problem, moved)) < cost:
            placement, cost, failures = moved, new_cost, 0
        failures += 1
        passes += 1
    return placement


def compact_axis(problem: Problem, placement: Placement, axis: int, budget: Budget) -> Placement:
    """Return the placement with the best coordinates along one axis that keep the blocks in their order."""
    constraints, positions = (cut_constraints if problem.slicing else neighbour_constraints)(placement, axis)
    blocks, origin = np.arange(len(placement.corner)), len(positions)
    corner, size = placement.corner[:, axis], placement.size[:, axis]
    # A pin is a fixed distance from a variable: its block's corner, or the origin for a pad.
    pins = pins_of(problem, placement)[:, axis]
    anchor = np.concatenate((blocks, np.full(len(problem.pads), origin)))
    offset = pins - np.append(positions, 0)[anchor]
    a, b = problem.netlist.ends.T
    terms = [
        constraints,
        differences(origin, blocks, 0),
        differences(blocks, origin, size - problem.outline[axis]),
        differences(anchor[a], anchor[b], offset[a] - offset[b], 2 * problem.netlist.weights),
        differences(anchor[b], anchor[a], offset[b] - offset[a], 2 * problem.netlist.weights),
    ]
    # Each multi-pin net has a variable for either end, and so has the blocks' bounding box.
    start, members = problem.netlist.multi_pin_nets
    low = origin + 1 + 2 * np.arange(len(start))
    net_low, box_low = np.repeat(low[:-1], np.diff(start)), int(low[-1])
    terms += [
        differences(net_low, anchor[members], -offset[members]),
        differences(anchor[members], net_low + 1, offset[members]),
        differences(low[:-1] + 1, low[:-1], 0, 2),
        differences(box_low, blocks, 0),
        differences(blocks, box_low + 1, size),
        differences(box_low + 1, box_low, 0, box_weight(problem, placement, axis)),
    ]
    lows = np.append(np.minimum.reduceat(pins[members], start[:-1]), corner.min())
    highs = np.append(np.maximum.reduceat(pins[members], start[:-1]), (corner + size).max())
    positions = np.concatenate((positions, [0], np.column_stack((lows, highs)).ravel()))
    scanned = minimise(
        joined(terms),
        positions,
        budget.search.stop,
        (max(budget.work - budget.spent, 0) + MAX_OVERRUN) / ARC_WORK,
    )
    budget.spend(3e5 + len(blocks) ** 2 + ARC_WORK * scanned)
    moved = Placement(placement.corner.copy(), placement.size)
    moved.corner[:, axis] = np.floor(positions[blocks] - positions[origin])
    return moved


def box_weight(problem: Problem, placement: Placement, axis: int) -> float:
    """Return what a unit of the bounding box's side costs, where a unit of wire costs 2."""
    other_side = (extent(placement) - placement.corner.min(axis=0))[1 - axis]
    return float(round(min(2 * problem.alpha * other_side / max(1 - problem.alpha, 1e-9), 2**40)))
