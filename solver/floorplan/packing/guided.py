"""Finds a legal packing that resembles a model placement, with next to no dead space if need be.

Beam search places most blocks, from one wall of the outline. It cannot see far enough ahead to end level with
the opposite wall, so the last blocks are packed greedily, many times over.
"""

import math
from collections.abc import Iterator
from itertools import cycle

import numpy as np

from pdgrade._solver.budget import Budget
from pdgrade._solver.floorplan.core.cooling import enough_work, work_left
from pdgrade._solver.floorplan.core.netlist import Floats
from pdgrade._solver.floorplan.core.problem import Placement, Problem, block_area, draw_seed, typical_side
from pdgrade._solver.floorplan.packing.beam import Costs, beam_work, search_beam
from pdgrade._solver.floorplan.packing.greedy import Preferences
from pdgrade._solver.floorplan.packing.search import largest_first, packing_work, vary_priorities
from pdgrade._solver.jit import Rng
from pdgrade._solver.model import Ints

MAX_BEAM_WIDTH = 150
# Costs, in typical sides of distance: of wasting all the dead space, of a step in the skyline where there is
# one block's worth of it, and for each side by which a block belongs higher up or is smaller.
WASTE_COST, STEP_COST, HEIGHT_COST, SMALLNESS_COST = 150.0, 8.0, 1.5, 8.0
# In rows of blocks: the most that are held back for the end, and how many are packed again on each try.
MAX_HELD_ROWS, ENDING_ROWS = 4.0, (1.8, 2.6, 3.5, 4.5)
# A greedy search of the ending makes this many tries for each block, up to this work.
TRIES_PER_BLOCK, MAX_SEARCH_WORK = 30, 5e6
MIN_ENDING = 8
# The cautions of successive attempts, to be repeated.
CAUTIONS = (0.0, 0.3, 0.6, 1.0, 0.15, 0.45, 0.8)


def packings_near(problem: Problem, model: Placement, rng: Rng, budget: Budget) -> Iterator[Placement]:
    """Yield packings near the model until the budget ends."""
    budget = budget.part(1, enough_work(problem, packing_work(len(problem.size))))
    cautions = cycle(CAUTIONS)
    while budget.running:
        if packing := pack_near(problem, model, next(cautions), rng, budget.part(0.4)):
            yield packing


def pack_near(
    problem: Problem, model: Placement, caution: float, rng: Rng, budget: Budget
) -> Placement | None:
    """Make one attempt, from a random wall, and return a legal placement or None.

    With more caution, from 0 to 1, it keeps less to the model and fails less. The beam is as wide as the
    budget allows, up to a limit.
    """
    random = np.random.default_rng(draw_seed(rng))
    axes, mirrored = random.permutation(2), random.random(2) < 0.5
    turned = problem._replace(outline=problem.outline[axes])
    targets = (model.corner + model.size / 2)[:, axes]
    targets = np.where(mirrored, turned.outline - targets, targets)
    blocks = len(problem.size)
    affordable = 0.5 * work_left(budget) / beam_work(blocks)
    width = int(min(max(affordable, 2), MAX_BEAM_WIDTH, blocks**2))
    placement, placed = search_beam(turned, beam_costs(turned, targets, caution), width, budget)
    complete = len(placed) == blocks
    for tried, rows in enumerate(ENDING_ROWS):
        if complete or budget.search.stopped or (tried and not budget.running):
            break
        ending = math.ceil(rows * math.sqrt(blocks))
        kept = placed[: max(min(blocks - ending, len(placed) - ending // 2), 0)]
        complete = pack_rest(turned, placement, kept, targets, rng, budget)
    if not complete:
        return None
    corner = np.where(mirrored, turned.outline - placement.corner - placement.size, placement.corner)
    return Placement(np.ascontiguousarray(corner[:, axes]), np.ascontiguousarray(placement.size[:, axes]))


def beam_costs(problem: Problem, targets: Floats, caution: float) -> Costs:
    """Return the beam's costs, which with caution count waste for more and the targets for less."""
    side, strictness = typical_side(problem), 2 ** (1.4 * caution - 0.5)
    slack = max(problem.outline.prod(dtype=np.float64) - block_area(problem), side**2)
    sides, heights = np.minimum(problem.size.mean(axis=1), 2 * side), targets[:, 1].copy()
    # An ending is easier with small blocks, so some, mostly from the upper part, are held back for it.
    rows, ceiling = MAX_HELD_ROWS * caution, problem.outline[1]
    held = np.argsort(sides * (3.5 - heights / ceiling), kind="stable")[: int(rows * math.sqrt(len(sides)))]
    heights[held] = ceiling + rows * side
    bias = (HEIGHT_COST * heights - SMALLNESS_COST * (1 + caution) * sides) / side
    step = STEP_COST * math.sqrt(strictness) * (side**2 / slack) ** 0.3
    return Costs(targets[:, 0].copy(), 1 / side, bias, strictness * WASTE_COST / slack, step)


def pack_rest(
    problem: Problem, placement: Placement, kept: Ints, targets: Floats, rng: Rng, budget: Budget
) -> bool:
    """Pack all but the kept blocks on top of these, and return whether they fit.

    Each time a search fails, the lowest third of its blocks is kept too, so the next search is quicker.
    """
    rest = np.setdiff1d(np.arange(len(problem.size)), kept)
    while True:
        kept = np.setdiff1d(np.arange(len(problem.size)), rest)
        floor = skyline_of(Placement(placement.corner[kept], placement.size[kept]), problem.outline[0])
        part = problem._replace(size=problem.size[rest])
        preferences = Preferences(
            largest_first(part).priority, targets[rest, 0].copy(), 1 / problem.outline[0]
        )
        packed = Placement(np.zeros_like(part.size), part.size.copy())
        tries = int(min(TRIES_PER_BLOCK * len(rest), MAX_SEARCH_WORK / packing_work(len(rest))))
        left_out, made = vary_priorities(part, floor, preferences, packed, tries, rng)
        budget.spend(1e5 + made * packing_work(len(rest)))
        if left_out:
            packed.corner[:] = problem.outline
            left_out, _ = vary_priorities(part, floor, preferences, packed, 0, rng)
        placement.corner[rest], placement.size[rest] = packed
        if not left_out or len(rest) <= MIN_ENDING:
            return not left_out
        rest = rest[np.argsort(packed.corner[:, 1], kind="stable")[len(rest) // 3 + 1 :]]


def skyline_of(placement: Placement, width: int) -> Ints:
    """Return the upper edge of some blocks, as rows of an x and the level from there on."""
    (left, _), (right, top) = placement.corner.T, (placement.corner + placement.size).T
    edges = np.unique(np.concatenate(([0], left, right[right < width])))
    levels = np.zeros_like(edges)
    spans = np.column_stack((edges.searchsorted(left), edges.searchsorted(right), top))
    for first, stop, level in spans[top.argsort()].tolist():
        levels[first:stop] = level
    return np.asarray(np.column_stack((edges, levels))[np.diff(levels, prepend=-1) != 0])
