"""B*-tree annealing as the courses teach it: every move repacks all blocks and measures all nets.

The Fast-SA schedule is from Chen and Chang, "Modern Floorplanning Based on Fast Simulated Annealing",
ISPD 2005.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from pdgrade._solver.budget import Budget
from pdgrade._solver.floorplan.bstar.tree import (
    Contour,
    move_node,
    new_contour,
    pack,
    rows_by_height,
    swap_blocks,
)
from pdgrade._solver.floorplan.core.cooling import batches, cooling_schedule, enough_work
from pdgrade._solver.floorplan.core.incumbent import Incumbent, keep_if_better, new_incumbent
from pdgrade._solver.floorplan.core.netlist import Floats, wirelength
from pdgrade._solver.floorplan.core.problem import (
    Placement,
    Problem,
    copy_rows,
    length_cost,
    locate_pins,
    mean_side,
    new_placement,
    overshoot,
    pins_of,
    rotate,
    turned_to_fit,
)
from pdgrade._solver.floorplan.driver import Worker, best_of_threads, on_two_blocks, require_free_topology
from pdgrade._solver.floorplan.parameters import BStarParameters
from pdgrade._solver.jit import Rng, hot, inlined, random_below, random_unit
from pdgrade._solver.model import Floorplan, FloorplanInstance, Ints
from pdgrade._solver.search import CompileStep, Search

BATCH_WORK = 5e5


class State(NamedTuple):
    tree: Ints
    saved_tree: Ints
    contour: Contour
    placement: Placement
    pins: Floats
    incumbent: Incumbent


class Settings(NamedTuple):
    overshoot_weight: float
    area_weight: float
    rotate_below: float
    swap_below: float
    keep_side: bool


def solve(instance: FloorplanInstance, parameters: BStarParameters, search: Search) -> Floorplan:
    require_free_topology(instance, "bstar")
    return best_of_threads(instance, search, partial(anneal, parameters))


def compile_steps(instance: FloorplanInstance | None = None) -> list[CompileStep]:
    return on_two_blocks(partial(anneal, BStarParameters()))


def anneal(parameters: BStarParameters, problem: Problem, worker: Worker, budget: Budget) -> Placement | None:
    """Anneal a B*-tree, and return the best legal placement met, or None."""
    state = start(problem, parameters.upright)
    settings = derive_settings(problem, parameters)
    blocks = len(problem.size)
    move_work = (
        60 + 13 * blocks + len(problem.netlist.weights) + 2 * len(problem.netlist.multi_pin_nets.items)
    )
    moves = math.ceil(BATCH_WORK / move_work)
    unit = mean_side(problem) * length_cost(problem)
    changes: list[float] = []
    for step in cooling_schedule(parameters, unit, budget.part(1, enough_work(problem, move_work))):
        temperature = step.temperature
        if parameters.schedule == "fast-sa" and changes:
            temperature = unit * fast_sa(parameters, step.number + 1, changes[-1] / changes[0])
        for _ in batches(step):
            cost, change = run_moves(problem, state, settings, temperature, moves, worker.rng)
            step.budget.spend(moves * move_work)
        # A step that accepted nothing would otherwise leave Fast-SA at zero for good.
        changes.append(change or (changes[-1] if changes else 1.0))
        worker.trace(temperature=temperature, objective=cost)
    return state.incumbent.result


def fast_sa(parameters: BStarParameters, step: int, relative_change: float) -> float:
    """Return Fast-SA's temperature after its first step: nearly greedy, then reheated, then as 1 / step."""
    divisor = parameters.greedy_divisor if step <= parameters.greedy_steps else 1
    return parameters.start_temperature * relative_change / (step * divisor)


def start(problem: Problem, upright: bool) -> State:
    placement = new_placement(problem)
    if upright:
        placement.size[:] = turned_to_fit(np.sort(problem.size), problem.outline)
    tree = rows_by_height(placement.size, problem.outline[0])
    contour = new_contour(len(problem.size))
    return State(tree, tree.copy(), contour, placement, pins_of(problem, placement), new_incumbent(problem))


def derive_settings(problem: Problem, parameters: BStarParameters) -> Settings:
    frequencies = parameters.rotate_frequency + parameters.swap_frequency + parameters.move_frequency
    return Settings(
        parameters.overshoot_weight * length_cost(problem),
        parameters.area_weight,
        parameters.rotate_frequency / frequencies,
        (parameters.rotate_frequency + parameters.swap_frequency) / frequencies,
        parameters.keep_side,
    )


@inlined
def evaluate(problem: Problem, state: State, settings: Settings, limit: float) -> float:
    """Pack the tree and return its cost, or infinity as soon as that is sure to exceed the limit."""
    width, height = pack(state.tree, state.contour, state.placement)
    area = float(width) * height
    excess = overshoot(problem, width, height)
    penalty = settings.overshoot_weight * excess + settings.area_weight * area
    if penalty + problem.alpha * area > limit:
        return np.inf
    locate_pins(problem, state.placement, state.pins)
    objective = problem.alpha * area + (1 - problem.alpha) * wirelength(problem.netlist, state.pins)
    if excess == 0:
        keep_if_better(state.incumbent, state.placement, objective)
    return objective + penalty


@hot
def run_moves(
    problem: Problem, state: State, settings: Settings, temperature: float, moves: int, rng: Rng
) -> tuple[float, float]:
    """Make that many moves, and return the cost and the mean size of an accepted change."""
    blocks = len(problem.size)
    cost = evaluate(problem, state, settings, np.inf)
    change, accepted = 0.0, 0
    for _ in range(moves):
        kind, chosen = random_unit(rng), random_below(rng, blocks)
        rotating = kind <= settings.rotate_below or blocks == 1
        if rotating:
            rotate(state.placement.size, chosen)
        elif kind <= settings.swap_below:
            swap_blocks(state.tree, chosen, random_below(rng, blocks))
        else:
            move_node(state.tree, chosen, settings.keep_side, rng)
        limit = cost - temperature * math.log(random_unit(rng))
        new_cost = evaluate(problem, state, settings, limit)
        if new_cost <= limit:
            change += abs(new_cost - cost)
            accepted += 1
            cost = new_cost
            copy_rows(state.tree, state.saved_tree)
        elif rotating:
            rotate(state.placement.size, chosen)
        else:
            copy_rows(state.saved_tree, state.tree)
    return cost, change / max(accepted, 1)
