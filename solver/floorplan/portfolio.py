"""For objectives with an area term: several methods race, since the best depends on how much wires count."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from pdgrade._solver.budget import Budget
from pdgrade._solver.floorplan.analytical.placer import place_globally
from pdgrade._solver.floorplan.bstar import annealer as bstar
from pdgrade._solver.floorplan.compaction.constraint_graph import compact
from pdgrade._solver.floorplan.core.cooling import work_left
from pdgrade._solver.floorplan.core.problem import (
    Placement,
    Problem,
    block_area,
    draw_seed,
    extent,
    fits,
    mean_degree,
    mean_side,
    objective,
)
from pdgrade._solver.floorplan.driver import Worker, best
from pdgrade._solver.floorplan.packing.search import find_packing
from pdgrade._solver.floorplan.parameters import AutoParameters
from pdgrade._solver.floorplan.penalty import annealer as penalty
from pdgrade._solver.model import Ints

# A method that is also given the best placement so far.
Restarts = Callable[[Problem, Worker, Budget, Placement | None], Placement | None]

# How many of the best methods run in each round, and the fraction of the remaining budget that it takes.
ROUNDS = ((3, 0.12), (2, 0.2))
# With less work than this for each pair of blocks, the annealer does not race. The packers and a global
# placement then get this fraction of the budget each, and the better of the two decides who gets the rest.
MIN_RACE_WORK, TRIAL_FRACTION = 2e5, 0.06
FAILED_PACKINGS_PER_BLOCK = 30
# The work of annealing in one box, for each pair of blocks. A small case gains more from many such runs.
BOX_WORK = 1.3e5
# A box's dead space is varied by a power of 2 in this range.
ROOM = (-0.4, 0.5)
# A run may resume from the best placement instead: with this probability at first, at a stage in this range,
# and in a box whose sides are scaled by factors in this range.
FIRST_RESUME_PROBABILITY, RESUME_STAGES, SQUEEZE = 0.2, (0.35, 0.7), (0.985, 1.012)
# Area is negligible if a strip of it along a block costs less than this fraction of that block's wires.
NEGLIGIBLE = 0.1


def solve(parameters: AutoParameters, problem: Problem, worker: Worker, budget: Budget) -> Placement | None:
    """Race the methods. If the annealer's turn would be too short to show its worth, estimate that."""
    packers: list[Restarts] = [partial(restart_trees, parameters), shrink_packings]
    if problem.alpha == 1 or not len(problem.netlist.weights) + len(problem.netlist.multi_pin_nets.items):
        return race(packers, problem, worker, budget)
    if work_left(budget) >= MIN_RACE_WORK * len(problem.size) ** 2:
        return race([*packers, partial(anneal_in_boxes, parameters)], problem, worker, budget)

    packed = race(packers, problem, worker, budget.part(TRIAL_FRACTION))
    annealed = problem if area_counts(problem) else problem._replace(alpha=0.0)
    box, origin = penalty.window(annealed, parameters.penalty.dead_space)
    rough = place_globally(box, worker.rng, budget.part(TRIAL_FRACTION)).placement
    estimate = objective(problem, Placement(rough.corner + origin, rough.size))
    if packed and objective(problem, packed) < estimate:
        return best(problem, (packed, race(packers, problem, worker, budget)))
    found = penalty.method(parameters.penalty)(annealed, worker, budget)
    winner = best(problem, (found, packed))
    return worker.fall_back_on(winner) if winner and (not found or worker.is_fallback(found)) else winner


def area_counts(problem: Problem) -> bool:
    return problem.alpha * mean_side(problem) > NEGLIGIBLE * (1 - problem.alpha) * mean_degree(problem)


def race(methods: list[Restarts], problem: Problem, worker: Worker, budget: Budget) -> Placement | None:
    """Try each method briefly, and give the rest of the budget to the best, or as it ends to the next."""
    costs = dict.fromkeys(methods, math.inf)
    winner = None

    def run(method: Restarts, part: Budget) -> None:
        nonlocal winner
        if budget.running and (placement := method(problem, worker.silent, part, winner)):
            costs[method] = min(costs[method], objective(problem, placement))
            winner = best(problem, (winner, placement))
            worker.trace(objective=min(costs.values()))

    for count, fraction in ROUNDS:
        round_budget, leaders = budget.part(fraction), sorted(methods, key=costs.__getitem__)[:count]
        for done, method in enumerate(leaders):
            run(method, round_budget.part(1 / (len(leaders) - done)))
    for method in sorted(methods, key=costs.__getitem__):
        run(method, budget)
    return winner


def anneal_in_boxes(
    parameters: AutoParameters, problem: Problem, worker: Worker, budget: Budget, model: Placement | None
) -> Placement | None:
    """Anneal the wires in boxes of about the place and shape of the best placement so far.

    Early runs mostly start afresh, and late ones from that placement. Where area is negligible beside the
    wires, the box is the whole outline.
    """
    random, blocks = np.random.default_rng(draw_seed(worker.rng)), len(problem.size)
    winner, failures, boxed = None, 0, area_counts(problem)
    while budget.running and failures < min(parameters.patience, blocks**2):
        box, origin = problem._replace(alpha=0.0), np.zeros(2, np.int64)
        if model and boxed:
            box, origin = box_around(problem, model, parameters.penalty.dead_space, random)
        run = budget.part(1.0 if budget.progress > 0.5 else 0.5, BOX_WORK * blocks**2)
        resume = winner and boxed and random.random() < budget.progress + FIRST_RESUME_PROBABILITY
        if resume and model and (squeezed := squeeze(problem, model, random)):
            box, origin, start = squeezed
            annealer = penalty.Annealer(parameters.penalty, box, worker)
            annealer.run(start, random.uniform(*RESUME_STAGES), run.part(0.3))
            placement = annealer.incumbent.result
        else:
            placement = penalty.anneal(parameters.penalty, box, worker, run)
        moved = placement and compact(problem, Placement(placement.corner + origin, placement.size), budget)
        better = best(problem, (winner, moved))
        winner, failures = better, failures + 1 if better is winner else 0
        model = best(problem, (model, winner))
    return winner


def squeeze(
    problem: Problem, model: Placement, random: np.random.Generator
) -> tuple[Problem, Ints, Placement] | None:
    """Return a box a little unlike the model's, its corner, and the model inside it, if the blocks fit."""
    low, high = model.corner.min(axis=0), extent(model)
    size = np.minimum((high - low) * random.uniform(*SQUEEZE, 2), problem.outline).astype(np.int64)
    if (model.size > size).any() or size.max() > penalty.MAX_COORDINATE:
        return None
    origin = np.minimum(low, problem.outline - size)
    corner = ((model.corner - low) * (size / (high - low))).astype(np.int64).clip(0, size - model.size)
    box = problem._replace(outline=size, pads=problem.pads - origin, alpha=0.0)
    return box, origin, Placement(corner, model.size.copy())


def box_around(
    problem: Problem, model: Placement, dead_space: float, random: np.random.Generator
) -> tuple[Problem, Ints]:
    """Return the problem of the wires alone in a random box like the model's, and the box's corner."""
    low, high = model.corner.min(axis=0), extent(model)
    dead_area = math.sqrt(
        dead_space * max((high - low).prod(dtype=np.float64) / block_area(problem) - 1, dead_space)
    )
    area = block_area(problem) * (1 + dead_area * 2 ** random.uniform(*ROOM))
    width = math.sqrt(area * (high[0] - low[0]) / (high[1] - low[1])) * random.lognormal(0, 0.1)
    width = min(max(width, area / problem.outline[1]), problem.outline[0])
    size = np.minimum(np.ceil([width, area / width]), problem.outline).astype(np.int64)
    size = size if fits(problem._replace(outline=size)) else high - low
    origin = ((low + high - size) // 2).clip(0, problem.outline - size)
    return problem._replace(outline=size, pads=problem.pads - origin, alpha=0.0), origin


def restart_trees(
    parameters: AutoParameters, problem: Problem, worker: Worker, budget: Budget, model: Placement | None
) -> Placement | None:
    """Anneal B*-trees again and again.

    They pack towards the origin, so each run sees the pads from where the best placement so far lies.
    """
    winner = None
    failures, patience = 0, min(parameters.patience, len(problem.size) ** 2)
    while budget.running and failures < patience:
        model = best(problem, (model, winner))
        origin = model.corner.min(axis=0) if model else 0
        placement = bstar.anneal(
            parameters.area_tree, problem._replace(pads=problem.pads - origin), worker, budget.part(0.98)
        )
        better = best(problem, (winner, placement and compact(problem, placement, budget)))
        winner, failures = better, failures + 1 if better is winner else 0
    return winner


def shrink_packings(
    problem: Problem, worker: Worker, budget: Budget, _model: Placement | None
) -> Placement | None:
    """Pack into boxes of random shape, each with a tenth less dead space than the best so far."""
    random = np.random.default_rng(draw_seed(worker.rng))
    width, height = problem.outline.tolist()
    least, box_area = block_area(problem), float(width * height)
    tries = budget.part(0.98)
    winner, failures = None, 0
    while tries.running and box_area > least and failures < FAILED_PACKINGS_PER_BLOCK * len(problem.size):
        failures += 1
        wanted = box_area - (box_area - least) / 10
        box_width = min(math.ceil(random.uniform(wanted / height, width)), width)
        box = problem._replace(outline=np.array([box_width, int(wanted / box_width)], np.int64))
        if fits(box) and (
            placement := find_packing(box, worker.rng, tries.part(0.03, 1e4 * len(problem.size) ** 2))
        ):
            box_area = float(extent(placement).prod(dtype=np.float64))
            winner, failures = best(problem, (winner, placement)), 0
    return winner and compact(problem, winner, budget)
