"""For objectives with an area term: several methods race, since the best depends on how much wires count."""

import math
from functools import partial

import numpy as np

from pdgrade._solver.budget import Budget
from pdgrade._solver.floorplan.bstar import annealer as bstar
from pdgrade._solver.floorplan.compaction.constraint_graph import compact
from pdgrade._solver.floorplan.core.problem import (
    Placement,
    Problem,
    block_area,
    draw_seed,
    extent,
    fits,
    objective,
)
from pdgrade._solver.floorplan.driver import Method, Worker, best
from pdgrade._solver.floorplan.packing.search import find_packing
from pdgrade._solver.floorplan.parameters import AutoParameters
from pdgrade._solver.floorplan.penalty import annealer as penalty

# How many methods run in each round, and the fraction of the remaining budget that the round takes.
ROUNDS = ((4, 0.1), (2, 0.2), (1, 1.0))
PACKINGS_PER_BLOCK = 10


def race(parameters: AutoParameters, problem: Problem, worker: Worker, budget: Budget) -> Placement | None:
    unconfined = parameters.penalty.model_copy(update={"dead_space": 1e9})
    methods: list[Method] = [
        partial(restart_trees, parameters),
        partial(penalty.anneal, parameters.penalty),
        partial(penalty.anneal, unconfined),
        shrink_packings,
    ]
    costs = dict.fromkeys(methods, math.inf)
    winner = None
    for count, fraction in ROUNDS:
        round_budget = budget.part(fraction)
        for done, method in enumerate(sorted(methods, key=costs.__getitem__)[:count]):
            if budget.running and (
                placement := method(problem, worker.silent, round_budget.part(1 / (count - done)))
            ):
                costs[method] = min(costs[method], objective(problem, placement))
                winner = best(problem, (winner, placement))
                worker.trace(objective=min(costs.values()))
    return winner


def restart_trees(
    parameters: AutoParameters, problem: Problem, worker: Worker, budget: Budget
) -> Placement | None:
    """B*-trees pack towards the origin, so each run sees the pads from where the best result so far lies."""
    winner = None
    failures, patience = 0, min(parameters.patience, len(problem.size) ** 2)
    while budget.running and failures < patience:
        origin = winner.corner.min(axis=0) if winner else 0
        placement = bstar.anneal(
            parameters.area_tree, problem._replace(pads=problem.pads - origin), worker, budget.part(0.98)
        )
        better = best(problem, (winner, placement and compact(problem, placement, budget)))
        winner, failures = better, failures + 1 if better is winner else 0
    return winner


def shrink_packings(problem: Problem, worker: Worker, budget: Budget) -> Placement | None:
    """Pack into boxes of random shape, each with a tenth less dead space than the best so far."""
    random = np.random.default_rng(draw_seed(worker.rng))
    width, height = problem.outline.tolist()
    least, box_area = block_area(problem), float(width * height)
    tries = budget.part(0.98)
    winner = None
    for _ in range(PACKINGS_PER_BLOCK * len(problem.size)):
        if not tries.running or box_area <= least:
            break
        wanted = box_area - (box_area - least) / 10
        box_width = min(math.ceil(random.uniform(wanted / height, width)), width)
        box = problem._replace(outline=np.array([box_width, int(wanted / box_width)], np.int64))
        if fits(box) and (
            placement := find_packing(box, worker.rng, tries.part(0.03, 1e4 * len(problem.size) ** 2))
        ):
            box_area = float(extent(placement).prod(dtype=np.float64))
            winner = best(problem, (winner, placement))
    return winner and compact(problem, winner, budget)
