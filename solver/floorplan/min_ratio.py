"""The smallest square that the blocks can be found to fit, whatever the instance's outline."""

import math

import numpy as np

from pdgrade._solver.budget import Budget
from pdgrade._solver.floorplan import auto
from pdgrade._solver.floorplan.compaction.constraint_graph import compact
from pdgrade._solver.floorplan.core.problem import (
    Placement,
    Problem,
    block_area,
    extent,
    objective,
    prepare,
    to_floorplan,
)
from pdgrade._solver.floorplan.driver import Worker, best
from pdgrade._solver.floorplan.packing.search import find_packing, largest_first
from pdgrade._solver.floorplan.parameters import AutoParameters
from pdgrade._solver.floorplan.penalty import annealer as penalty
from pdgrade._solver.model import Floorplan, FloorplanInstance
from pdgrade._solver.search import Search

SHRINKING_FRACTION = 0.6


def solve(instance: FloorplanInstance, parameters: AutoParameters, search: Search) -> Floorplan:
    """First find the square by packing alone, then shorten the wires inside it."""
    unbounded = prepare(instance)
    workers = [Worker.of(search, thread) for thread in range(search.threads)]
    budgets = [Budget.of(search) for _ in workers]
    packings = search.on_threads(
        lambda thread: shrink(unbounded, workers[thread], budgets[thread].part(SHRINKING_FRACTION))
    )
    packing = min(packings, key=side_of)
    problem = in_square(unbounded, side_of(packing))

    def rewire(thread: int) -> Placement | None:
        worker, budget = workers[thread], budgets[thread]
        placement = auto.method(instance, parameters)(problem, worker.silent, budget.part(0.7))
        placement = best(problem, (placement, packing)) or packing
        if not problem.slicing:
            placement = penalty.anneal_legal(parameters.penalty, problem, placement, worker, budget.part(0.9))
        return compact(problem, placement, budget)

    placement = best(problem, [packing, *search.on_threads(rewire)]) or packing
    workers[0].trace(objective=objective(problem, placement), side=side_of(placement))
    return to_floorplan(problem, placement)


def warm_up(instance: FloorplanInstance | None = None) -> None:
    auto.warm_up(instance)


def in_square(problem: Problem, side: int) -> Problem:
    return problem._replace(outline=np.array([side, side], np.int64))


def side_of(placement: Placement) -> int:
    return int(extent(placement).max())


def shrink(problem: Problem, worker: Worker, budget: Budget) -> Placement:
    """Small steps from above: the priorities that filled one square are a good start for the next."""
    least = max(math.ceil(math.sqrt(block_area(problem))), int(problem.size.max()))
    preferences, side = largest_first(problem), least
    while not (placement := find_packing(in_square(problem, side), worker.rng, budget.part(0), preferences)):
        side += side // 16 + 1
    worker.search.mark_initial()
    while (side := side_of(placement)) > least and budget.running:
        worker.trace(objective=objective(problem, placement), side=side)
        step = (side - least) // 4 + 1
        fraction = 1 if step == 1 else 0.25
        if smaller := find_packing(
            in_square(problem, side - step), worker.rng, budget.part(fraction), preferences
        ):
            placement = smaller
        else:
            least = side - step + 1
    return placement
