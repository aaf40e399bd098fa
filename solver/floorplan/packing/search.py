"""A search for any legal placement, however tight, by varying the priorities of a greedy packer."""

import numpy as np

from pdgrade._solver.budget import Budget
from pdgrade._solver.floorplan.core.problem import Placement, Problem, mean_side, new_placement
from pdgrade._solver.floorplan.packing.greedy import Preferences, pack_guillotine, pack_skyline
from pdgrade._solver.jit import Rng, kernel, random_below
from pdgrade._solver.model import Ints

BATCH_WORK = 1e6
FLAT = np.zeros((1, 2), np.int64)
# How much a block's place in a model placement counts against a snug fit, from the first try to the last.
ATTRACTIONS = (8, 4, 2, 1, 0.5, 0.25, 0.1)


def largest_first(problem: Problem) -> Preferences:
    """Return priorities from 0 to 1, which only break ties between blocks that fit equally well."""
    score = (
        problem.size.sum(axis=1, keepdims=True) + problem.size.max(axis=1, keepdims=True) + problem.size / 8
    )
    return Preferences(score / score.max(), np.zeros(len(score)), 0.0)


def packing_work(blocks: int) -> int:
    return 300 + 50 * blocks + 4 * blocks**2


def find_packing(
    problem: Problem, rng: Rng, budget: Budget, preferences: Preferences | None = None
) -> Placement | None:
    """Search for a legal packing, and return it or None.

    One batch is tried even with no budget left. The preferences are left as the search has improved them.
    """
    preferences = preferences or largest_first(problem)
    placement = new_placement(problem)
    blocks = len(problem.size)
    try_work = packing_work(blocks)
    batch = int(BATCH_WORK / try_work) + 1
    budget = budget.part(1, 1000 * blocks**3 * try_work)
    while True:
        left_out, tries = vary_priorities(problem, FLAT, preferences, placement, batch, rng)
        budget.spend(tries * try_work)
        if not left_out:
            return placement
        if not budget.running:
            return None


def pack_like(problem: Problem, model: Placement, rng: Rng, budget: Budget) -> Placement | None:
    """Return a greedy packing that resembles a model, or None. It obeys the slicing rule."""
    x, y = (model.corner + model.size / 2).T.copy()
    for tried, attraction in enumerate(ATTRACTIONS):
        if budget.search.stopped:
            break
        weight = attraction / mean_side(problem)
        preferences = Preferences(largest_first(problem).priority - weight * y[:, None], x, weight)
        if placement := find_packing(problem, rng, budget.part(1 / (len(ATTRACTIONS) - tried)), preferences):
            return placement
    return None


@kernel
def pack(problem: Problem, floor: Ints, preferences: Preferences, placement: Placement) -> float:
    if problem.slicing:
        return pack_guillotine(problem.size, problem.outline, preferences, placement)
    return pack_skyline(problem.size, problem.outline, floor, preferences, placement)


@kernel
def vary_priorities(
    problem: Problem, floor: Ints, preferences: Preferences, placement: Placement, tries: int, rng: Rng
) -> tuple[float, int]:
    """Swap priorities unless that leaves more area out. Return that area, and the packings made."""
    priority = preferences.priority.reshape(-1)
    left_out = pack(problem, floor, preferences, placement)
    made = 1
    while left_out and made <= tries:
        made += 1
        a, b = random_below(rng, len(priority)), random_below(rng, len(priority))
        priority[a], priority[b] = priority[b], priority[a]
        now_left_out = pack(problem, floor, preferences, placement)
        if now_left_out <= left_out:
            left_out = now_left_out
        else:
            priority[a], priority[b] = priority[b], priority[a]
    return left_out, made
