"""Packs most of the blocks tightly and near given targets, by beam search over skyline packings.

Each step puts one more block into the lowest gap of every partial packing, in several ways, and keeps the
cheapest results. A packing pays for its blocks' distance from their targets, for the area that it has wasted,
and for the steps in its skyline, which foretell waste.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdgrade._solver.budget import Budget
from pdgrade._solver.floorplan.core.netlist import Floats
from pdgrade._solver.floorplan.core.problem import Placement, Problem, block_area, new_placement
from pdgrade._solver.floorplan.core.rectangles import int64
from pdgrade._solver.jit import hot, inlined
from pdgrade._solver.model import Ints

CHILDREN = 4
STEP_WORK, PACKING_WORK, BLOCK_WORK = 3e4, 300, 6
# A move's columns: the block, whether it is rotated, and its corner.
BLOCK, TURN, X, Y = range(4)


class Costs(NamedTuple):
    target: Floats  # [block], the x of its centre
    attraction: float  # for a unit of distance from that
    bias: Floats  # [block], for placing it now and not later
    waste: float  # for a unit of area
    step: float


class Beam(NamedTuple):
    """Partial packings. A skyline's segments are rows (x, level), of which the first and last are walls."""

    skyline: Ints  # [packing, segment, 2]
    segments: Ints  # [packing]
    waiting: NDArray[np.uint32]  # [packing, as many blocks as are left]
    cost: Floats  # [packing], without the cost of its steps
    waste: Floats  # [packing]


def beam_work(blocks: int) -> float:
    """Return the work of a beam search for each unit of its width."""
    return blocks * (PACKING_WORK + BLOCK_WORK * blocks / 2)


def search_beam(problem: Problem, costs: Costs, width: int, budget: Budget) -> tuple[Placement, Ints]:
    """Return the best packing that a beam of this width reaches, and the blocks in it, in the order placed.

    The search ends when every packing would waste more than the outline's dead space.
    """
    blocks, (right, ceiling) = len(problem.size), problem.outline.tolist()
    slack = float(right) * ceiling - block_area(problem)
    empty = np.array([[[0, ceiling], [0, 0], [right, ceiling]]])
    beam = Beam(empty, np.array([3]), np.arange(blocks, dtype=np.uint32)[None], np.zeros(1), np.zeros(1))
    history = []
    for left in range(blocks, 0, -1):
        scores = np.full((len(beam.cost), CHILDREN), np.inf)
        moves = np.zeros((*scores.shape, 4), np.int64)
        find_moves(problem.size, problem.outline, costs, slack, beam, scores, moves)
        budget.spend(STEP_WORK + len(beam.cost) * (PACKING_WORK + BLOCK_WORK * left))
        kept = np.argsort(scores, axis=None, kind="stable")[: min(width, int(np.isfinite(scores).sum()))]
        if not len(kept) or budget.search.stopped:
            break
        parents, moves = kept // CHILDREN, moves.reshape(-1, 4)[kept]
        skyline = np.zeros((len(kept), beam.segments.max() + 1, 2), np.int64)
        skyline[:, :-1] = beam.skyline[parents, : skyline.shape[1] - 1]
        beam = Beam(
            skyline, beam.segments[parents], beam.waiting[parents], beam.cost[parents], beam.waste[parents]
        )
        make_moves(problem.size, costs, beam, moves)
        beam = beam._replace(waiting=beam.waiting[:, :-1].copy())
        history.append((parents, moves))
    placement, packing, placed = new_placement(problem), 0, []
    for parents, moves in reversed(history):
        block, turn, x, y = moves[packing]
        placement.corner[block], placement.size[block] = (x, y), problem.size[block, [turn, 1 - turn]]
        placed.append(block)
        packing = parents[packing]
    return placement, np.array(placed[::-1], np.int64)


@inlined
def lowest_segment(beam: Beam, packing: int) -> int:
    lowest = 1
    for at in range(2, beam.segments[packing] - 1):
        if beam.skyline[packing, at, 1] < beam.skyline[packing, lowest, 1]:
            lowest = at
    return lowest


@inlined
def merge_segments(beam: Beam, packing: int) -> None:
    """Drop the segments that have no width, or the level of the one before."""
    skyline, count, last = beam.skyline[packing], 1, beam.segments[packing] - 1
    for at in range(1, last + 1):
        if at == last or (
            skyline[at, 0] < skyline[at + 1, 0] and (count == 1 or skyline[at, 1] != skyline[count - 1, 1])
        ):
            skyline[count, 0], skyline[count, 1] = skyline[at, 0], skyline[at, 1]
            count += 1
    beam.segments[packing] = count


@inlined
def placing_cost(costs: Costs, block: int, x: int, width: int) -> float:
    return float(costs.bias[block] + costs.attraction * abs(x + width / 2 - costs.target[block]))


@hot
def find_moves(
    size: Ints, outline: Ints, costs: Costs, slack: float, beam: Beam, scores: Floats, moves: Ints
) -> None:
    """Set each packing's cheapest moves and their scores. A gap that no block fits becomes waste."""
    for packing in range(len(beam.cost)):
        skyline, narrowest = beam.skyline[packing], outline[0]
        for block in beam.waiting[packing]:
            narrowest = min(narrowest, size[block, 0], size[block, 1])
        while beam.waste[packing] <= slack:
            at = lowest_segment(beam, packing)
            x, y, end = skyline[at, 0], skyline[at, 1], skyline[at + 1, 0]
            left, right, room = skyline[at - 1, 1] - y, skyline[at + 1, 1] - y, outline[1] - y
            base = (
                beam.cost[packing] + costs.waste * beam.waste[packing] + costs.step * beam.segments[packing]
            )
            for block in beam.waiting[packing]:
                for turn in range(2):
                    width, height = size[block, turn], size[block, 1 - turn]
                    beside, above = end - x - width, room - height
                    if min(beside, above) < 0:
                        continue
                    corner = x if left >= right else x + beside
                    steps = (
                        (beside > 0)
                        - (height == max(left, right))
                        - ((beside == 0) & (height == min(left, right)))
                    )
                    waste = (beside < narrowest) * float(beside) * min(height, left, right) + (
                        above < narrowest
                    ) * float(above) * width
                    score = (
                        base
                        + placing_cost(costs, block, corner, width)
                        + costs.step * steps
                        + costs.waste * waste
                    )
                    if score < scores[packing, -1] and beam.waste[packing] + waste <= slack:
                        insert_move(scores[packing], moves[packing], score, (int64(block), turn, corner, y))
            if scores[packing, 0] < np.inf or not room:
                break
            beam.waste[packing] += float(end - x) * min(left, right)
            skyline[at, 1] = y + min(left, right)
            merge_segments(beam, packing)


@inlined
def insert_move(scores: Floats, moves: Ints, score: float, move: tuple[int, int, int, int]) -> None:
    """Put a move into a list that is sorted by score, in place of the last."""
    at = len(scores) - 1
    while at and score < scores[at - 1]:
        scores[at] = scores[at - 1]
        for column in range(4):
            moves[at, column] = moves[at - 1, column]
        at -= 1
    scores[at] = score
    for column in range(4):
        moves[at, column] = move[column]


@hot
def make_moves(size: Ints, costs: Costs, beam: Beam, moves: Ints) -> None:
    """Make one move in each packing, which leaves the last entry of its waiting list unused."""
    for packing in range(len(moves)):
        skyline, waiting, at = beam.skyline[packing], beam.waiting[packing], lowest_segment(beam, packing)
        block, turn, x, y = moves[packing, BLOCK], moves[packing, TURN], moves[packing, X], moves[packing, Y]
        width, top = size[block, turn], y + size[block, 1 - turn]
        for later in range(beam.segments[packing], at, -1):
            skyline[later, 0], skyline[later, 1] = skyline[later - 1, 0], skyline[later - 1, 1]
        beam.segments[packing] += 1
        if x == skyline[at, 0]:
            skyline[at, 1], skyline[at + 1, 0] = top, x + width
        else:
            skyline[at + 1, 0], skyline[at + 1, 1] = x, top
        merge_segments(beam, packing)
        beam.cost[packing] += placing_cost(costs, block, x, width)
        for place in range(len(waiting)):
            if waiting[place] == block:
                waiting[place] = waiting[-1]
