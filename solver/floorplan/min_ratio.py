"""The smallest square that the blocks can be found to fit, whatever the instance's outline."""

import math

import numpy as np

from pdgrade._solver.budget import Budget
from pdgrade._solver.floorplan import auto
from pdgrade._solver.floorplan.compaction.constraint_graph import polish
from pdgrade._solver.floorplan.core.problem import (
    Layout,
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

SHRINKING_SHARE = 0.6


def solve(instance: FloorplanInstance, parameters: AutoParameters, search: Search) -> Floorplan:
    """First find the square by packing alone, then shorten the wires inside it."""
    unbounded = prepare(instance)
    workers = [Worker.of(search, thread) for thread in range(search.threads)]
    budgets = [Budget.of(search) for _ in workers]
    packings = search.on_threads(
        lambda thread: shrink(unbounded, workers[thread], budgets[thread].part(SHRINKING_SHARE))
    )
    packing = min(packings, key=side_of)
    problem = in_square(unbounded, side_of(packing))

    def rewire(thread: int) -> Layout | None:
        worker, budget = workers[thread], budgets[thread]
        layout = auto.method(instance, parameters)(problem, worker.silent, budget.part(0.7))
        layout = best(problem, (layout, packing)) or packing
        if not problem.slicing:
            layout = penalty.shuffle(parameters.penalty, problem, layout, worker, budget.part(0.9))
        return polish(problem, layout, budget)

    layout = best(problem, [packing, *search.on_threads(rewire)]) or packing
    workers[0].trace(objective=objective(problem, layout), side=side_of(layout))
    return to_floorplan(problem, layout)


def warm_up() -> None:
    auto.warm_up()


def in_square(problem: Problem, side: int) -> Problem:
    return problem._replace(outline=np.array([side, side], np.int64))


def side_of(layout: Layout) -> int:
    return int(extent(layout).max())


def shrink(problem: Problem, worker: Worker, budget: Budget) -> Layout:
    """Small steps from above: the priorities that filled one square are a good start for the next."""
    least = max(math.ceil(math.sqrt(block_area(problem))), int(problem.size.max()))
    wishes, side = largest_first(problem), least
    while not (layout := find_packing(in_square(problem, side), worker.rng, budget.part(0), wishes)):
        side += side // 16 + 1
    worker.search.mark_initial()
    while (side := side_of(layout)) > least and budget.running:
        worker.trace(objective=objective(problem, layout), side=side)
        step = (side - least) // 4 + 1
        share = 1 if step == 1 else 0.25
        if smaller := find_packing(in_square(problem, side - step), worker.rng, budget.part(share), wishes):
            layout = smaller
        else:
            least = side - step + 1
    return layout
