"""A search for any legal layout, however tight, by varying the priorities of a greedy packer."""

import numpy as np

from pdgrade._solver.budget import Budget
from pdgrade._solver.floorplan.core.problem import Layout, Problem, mean_side, new_layout
from pdgrade._solver.floorplan.packing.greedy import Wishes, pack_guillotine, pack_skyline
from pdgrade._solver.jit import Rng, kernel, random_below

BATCH_WORK = 1e6
# How much a block's place in a model layout counts against a snug fit, from the first try to the last.
LOYALTIES = (8, 4, 2, 1, 0.5, 0.25, 0.1)


def largest_first(problem: Problem) -> Wishes:
    """Priorities from 0 to 1, so that they only break ties between blocks that fit equally well."""
    claim = (
        problem.size.sum(axis=1, keepdims=True) + problem.size.max(axis=1, keepdims=True) + problem.size / 8
    )
    return Wishes(claim / claim.max(), np.zeros(len(claim)), 0.0)


def find_packing(problem: Problem, rng: Rng, budget: Budget, wishes: Wishes | None = None) -> Layout | None:
    """Tries one batch even with no budget left. The wishes are left as the search has improved them."""
    wishes = wishes or largest_first(problem)
    layout = new_layout(problem)
    blocks = len(problem.size)
    try_work = 300 + 50 * blocks + 4 * blocks**2
    batch = int(BATCH_WORK / try_work) + 1
    budget = budget.part(1, most_work=1000 * blocks**3 * try_work)
    while True:
        left_out, tries = vary_priorities(problem, wishes, layout, batch, rng)
        budget.spend(tries * try_work)
        if not left_out:
            return layout
        if not budget.running:
            return None


def pack_like(problem: Problem, model: Layout, rng: Rng, budget: Budget) -> Layout | None:
    """A packing that keeps what it can of a layout that is not legal."""
    x, y = (model.corner + model.size / 2).T.copy()
    for tried, loyalty in enumerate(LOYALTIES):
        if budget.search.stopped:
            break
        pull = loyalty / mean_side(problem)
        wishes = Wishes(largest_first(problem).priority - pull * y[:, None], x, pull)
        if layout := find_packing(problem, rng, budget.part(1 / (len(LOYALTIES) - tried)), wishes):
            return layout
    return None


@kernel
def pack(problem: Problem, wishes: Wishes, layout: Layout) -> float:
    if problem.slicing:
        return pack_guillotine(problem.size, problem.outline, wishes, layout)
    return pack_skyline(problem.size, problem.outline, wishes, layout)


@kernel
def vary_priorities(
    problem: Problem, wishes: Wishes, layout: Layout, tries: int, rng: Rng
) -> tuple[float, int]:
    """Swap priorities unless that leaves more area out. Return that area, and the packings made."""
    priority = wishes.priority.reshape(-1)
    left_out = pack(problem, wishes, layout)
    made = 1
    while left_out and made <= tries:
        made += 1
        a, b = random_below(rng, len(priority)), random_below(rng, len(priority))
        priority[a], priority[b] = priority[b], priority[a]
        now_left_out = pack(problem, wishes, layout)
        if now_left_out <= left_out:
            left_out = now_left_out
        else:
            priority[a], priority[b] = priority[b], priority[a]
    return left_out, made
