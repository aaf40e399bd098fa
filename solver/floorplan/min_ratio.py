"""The smallest square that the blocks can be found to fit, whatever the instance's outline."""

import math

import numpy as np

from pdgrade._solver.budget import Budget
from pdgrade._solver.floorplan import auto
from pdgrade._solver.floorplan.analytical.placer import place_globally
from pdgrade._solver.floorplan.compaction.constraint_graph import compact
from pdgrade._solver.floorplan.core.cooling import enough_work
from pdgrade._solver.floorplan.core.problem import (
    Placement,
    Problem,
    block_area,
    dead_space_fraction,
    extent,
    objective,
    prepare,
    to_floorplan,
)
from pdgrade._solver.floorplan.driver import Worker, best
from pdgrade._solver.floorplan.packing.guided import CAUTIONS, pack_near, packings_near
from pdgrade._solver.floorplan.packing.search import find_packing, largest_first, packing_work
from pdgrade._solver.floorplan.parameters import AutoParameters
from pdgrade._solver.floorplan.penalty import annealer as penalty
from pdgrade._solver.model import Floorplan, FloorplanInstance
from pdgrade._solver.search import Search

SHRINKING_FRACTION = 0.6
# After this many failures, a step of more than one unit is given up for shorter ones.
TRIES_PER_STEP = 6
# Annealing finds a legal floorplan only if about this fraction of the square is dead space.
ANNEALING_ROOM = 0.025


def solve(instance: FloorplanInstance, parameters: AutoParameters, search: Search) -> Floorplan:
    """First find the square by packing, then shorten the wires inside it."""
    unbounded = prepare(instance)
    workers = [Worker.of(search, thread) for thread in range(search.threads)]
    budgets = [Budget.of(search) for _ in workers]
    packings = search.on_threads(
        lambda thread: shrink(unbounded, workers[thread], budgets[thread].part(SHRINKING_FRACTION))
    )
    packing = min(packings, key=lambda packing: (side_of(packing), objective(unbounded, packing)))
    problem = in_square(unbounded, side_of(packing))

    def rewire(thread: int) -> Placement | None:
        worker, budget = workers[thread], budgets[thread]
        placement = packing
        if problem.slicing or dead_space_fraction(problem) > ANNEALING_ROOM:
            annealed = auto.method(instance, parameters)(problem, worker.silent, budget.part(0.7))
            placement = best(problem, (annealed, placement)) or placement
        if not problem.slicing:
            model = place_globally(problem, worker.rng, budget.part(0.08)).placement
            packings = packings_near(problem, model, worker.rng, budget.part(0.8))
            placement = best(problem, (placement, *packings)) or placement
            placement = penalty.anneal_legal(parameters.penalty, problem, placement, worker, budget.part(0.8))
        return compact(problem, placement, budget)

    unsearched = search.stopped
    placement = best(problem, [packing, *([] if unsearched else search.on_threads(rewire))]) or packing
    if unsearched:
        search.warnings["fallback-packing"] = "the search was stopped early, so this is only a packing"
    workers[0].trace(objective=objective(problem, placement), side=side_of(placement))
    return to_floorplan(problem, placement)


compile_steps = auto.compile_steps


def in_square(problem: Problem, side: int) -> Problem:
    return problem._replace(outline=np.array([side, side], np.int64))


def side_of(placement: Placement) -> int:
    return int(extent(placement).max())


def shrink(problem: Problem, worker: Worker, budget: Budget) -> Placement:
    """Return a packing in the smallest square found, by small steps from above.

    Each step tries a packing near a placement with short wires, and then, more briefly, any packing.
    """
    least = max(math.ceil(math.sqrt(block_area(problem))), int(problem.size.max()))
    preferences, side, blocks = largest_first(problem), least, len(problem.size)
    while not (placement := find_packing(in_square(problem, side), worker.rng, budget.part(0), preferences)):
        side += side // 16 + 1
    worker.search.mark_initial()
    budget = budget.part(1, enough_work(problem, packing_work(blocks)))
    model = (
        None if problem.slicing else place_globally(in_square(problem, least), worker.rng, budget.part(0.1))
    )
    failures = 0
    while (side := side_of(placement)) > least and budget.running:
        step = (side - least) // 4 + 1
        square = in_square(problem, side - step)
        attempt = budget.part(1 / TRIES_PER_STEP)
        caution = CAUTIONS[failures % len(CAUTIONS)]
        smaller = model and pack_near(square, model.placement, caution, worker.rng, attempt)
        plain = budget.part(1, attempt.spent / 4 if model else 1000 * packing_work(blocks))
        if smaller := smaller or find_packing(square, worker.rng, plain, preferences):
            placement, failures = smaller, 0
            worker.trace(objective=objective(problem, placement), side=side_of(placement))
        elif (failures := failures + 1) >= TRIES_PER_STEP and step > 1:
            least, failures = side - step + 1, 0
    return placement
