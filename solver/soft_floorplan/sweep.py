"""The annealer's inner loop: Metropolis moves of each block in turn, then new penalty weights."""

from typing import NamedTuple

import numpy as np

from pdgrade._solver.jit import Rng, hot, inlined, random_below, random_unit
from pdgrade._solver.soft_floorplan.cost import Box, State, box_of, intersection, penalty, place, wirelength
from pdgrade._solver.soft_floorplan.moves import aligned, beside, in_place_of, random_step, shifted
from pdgrade._solver.soft_floorplan.problem import LEFT, RIGHT, Floats, Problem

# A block gets this many small moves in a row, since they all compare with the same present cost.
SMALL_MOVES = 6
# These keep about 3 in 10 small moves accepted.
STEP_GROWTH, STEP_SHRINKAGE = 1.07, 0.97
NEVER_ACCEPTED = 15.0  # an increase of this many times the temperature


class Conditions(NamedTuple):
    """What the cooling schedule sets."""

    temperature: float
    min_weight: float
    max_weight: float
    weight_growth: float  # the factor for a pair that overlaps after a sweep
    weight_decay: float  # the factor for any other pair
    depth_weight: float


class Incumbent(NamedTuple):
    """The best legal layout so far."""

    boxes: Floats
    wirelength: Floats  # one number, in an array so that kernels can set it


@hot
def sweep(problem: Problem, state: State, now: Conditions, best: Incumbent, rng: Rng, sweeps: int) -> None:
    """Make that many sweeps, and keep the best legal layout that one of them ends with."""
    for _ in range(sweeps):
        for block in range(len(problem.areas)):
            cost = _adjust(problem, state, now, block, rng)
            _relocate(problem, state, now, block, cost, rng)
        if not _update_weights(state, now):
            _offer(problem, state, best)


@hot
def block_cost(problem: Problem, state: State, now: Conditions, block: int, box: Box) -> float:
    """Return the part of the cost that depends on a block, if it were at `box`."""
    overlap: float = penalty(state.boxes, state.penalty_weight[block], box, now.depth_weight)
    return wirelength(problem, state, block, box) + overlap


@inlined
def _accepts(increase: float, now: Conditions, rng: Rng) -> bool:
    """Apply the Metropolis criterion. Most increases are so large that they need no random number."""
    scaled = increase / now.temperature
    return scaled <= 0 or (scaled < NEVER_ACCEPTED and scaled < -np.log(random_unit(rng)))


@inlined
def _adjust(problem: Problem, state: State, now: Conditions, block: int, rng: Rng) -> float:
    """Try small shifts and changes of shape, and return the block's cost afterwards."""
    box, longest = box_of(state, block), state.step[block]
    cost = block_cost(problem, state, now, block, box)
    for move in range(SMALL_MOVES):
        step = random_step(rng, longest)
        if move % 2:
            tried = aligned(problem, block, box[RIGHT] - box[LEFT] + step, box, rng)
        else:
            tried = shifted(problem, box, step, rng)
        if tried == box:
            continue
        tried_cost = block_cost(problem, state, now, block, tried)
        if _accepts(tried_cost - cost, now, rng):
            box, cost, longest = tried, tried_cost, min(longest * STEP_GROWTH, problem.mean_side)
        else:
            longest = max(longest * STEP_SHRINKAGE, 2.0)
    place(state, block, box)
    state.step[block] = longest
    return cost


@inlined
def _relocate(problem: Problem, state: State, now: Conditions, block: int, cost: float, rng: Rng) -> None:
    """Try to put a block beside a random other, or to swap it with a soft one."""
    swaps = random_below(rng, 3) > 0
    other = random_below(rng, len(problem.areas) if swaps else problem.block_count)
    box, other_box = box_of(state, block), box_of(state, other)
    if other == block or not swaps:
        tried = beside(problem, block, other_box, rng)
        if _accepts(block_cost(problem, state, now, block, tried) - cost, now, rng):
            place(state, block, tried)
        return
    tried, other_tried = in_place_of(problem, block, other_box, rng), in_place_of(problem, other, box, rng)
    increase = block_cost(problem, state, now, block, tried) - cost
    place(state, block, tried)
    increase += block_cost(problem, state, now, other, other_tried)
    increase -= block_cost(problem, state, now, other, other_box)
    if _accepts(increase, now, rng):
        place(state, other, other_tried)
    else:
        place(state, block, box)


@inlined
def _update_weights(state: State, now: Conditions) -> int:
    """Raise the weight of each pair that overlaps and lower the others. Return 0 if none overlaps."""
    overlaps = 0
    for block in range(len(state.penalty_weight)):
        box, weights = box_of(state, block), state.penalty_weight[block]
        for other in range(len(weights)):
            width, height = intersection(state.boxes, box, other)
            overlapping = width * height > 0
            weight = weights[other] * (now.weight_growth if overlapping else now.weight_decay)
            weights[other] = min(max(weight, now.min_weight), now.max_weight)
            overlaps += overlapping
        weights[block] = 0
        overlaps -= 1  # A block overlaps itself.
    return overlaps


@inlined
def _offer(problem: Problem, state: State, best: Incumbent) -> None:
    count, total = len(problem.areas), 0.0
    for block in range(count):
        for net in range(problem.first_net[block], problem.first_net[block + 1]):
            other = problem.neighbour[net]
            if other > block:
                distance = abs(state.pins[0, block] - state.pins[0, other])
                total += problem.net_weight[net] * (
                    distance + abs(state.pins[1, block] - state.pins[1, other])
                )
    if total < best.wirelength[0]:
        best.wirelength[0] = total
        for edge in range(4):
            for block in range(count):
                best.boxes[edge, block] = state.boxes[edge, block]
