"""B*-tree annealing as the courses teach it: every move repacks all blocks and measures all nets."""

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
from pdgrade._solver.floorplan.core.cooling import batches, enough_work, rungs
from pdgrade._solver.floorplan.core.incumbent import Record, new_record, offer
from pdgrade._solver.floorplan.core.netlist import Floats, wirelength
from pdgrade._solver.floorplan.core.problem import (
    Layout,
    Problem,
    copy_rows,
    length_cost,
    locate_pins,
    mean_side,
    new_layout,
    overshoot,
    pins_of,
    rotate,
    turned_to_fit,
)
from pdgrade._solver.floorplan.driver import Worker, best_of_threads, exercise, require_free_topology
from pdgrade._solver.floorplan.parameters import BStarParameters
from pdgrade._solver.jit import Rng, hot, inlined, random_below, random_unit
from pdgrade._solver.model import Floorplan, FloorplanInstance, Ints
from pdgrade._solver.search import Search

BATCH_WORK = 5e5


class State(NamedTuple):
    tree: Ints
    saved_tree: Ints
    contour: Contour
    layout: Layout
    pins: Floats
    record: Record


class Settings(NamedTuple):
    overshoot_weight: float
    area_weight: float
    rotate_below: float
    swap_below: float
    keep_side: bool


def solve(instance: FloorplanInstance, parameters: BStarParameters, search: Search) -> Floorplan:
    require_free_topology(instance, "bstar")
    return best_of_threads(instance, search, partial(anneal, parameters))


def warm_up() -> None:
    exercise(solve, BStarParameters())


def anneal(parameters: BStarParameters, problem: Problem, worker: Worker, budget: Budget) -> Layout | None:
    state = start(problem, parameters.upright)
    settings = derive_settings(problem, parameters)
    blocks = len(problem.size)
    move_work = 60 + 13 * blocks + len(problem.wiring.weights) + 2 * len(problem.wiring.wide_nets.items)
    moves = math.ceil(BATCH_WORK / move_work)
    unit = mean_side(problem) * length_cost(problem)
    changes: list[float] = []
    for rung in rungs(parameters, unit, budget.part(1, enough_work(problem, move_work))):
        temperature = rung.temperature
        if parameters.schedule == "fast-sa" and changes:
            temperature = unit * fast_sa(parameters, rung.number + 1, changes[-1] / changes[0])
        for _ in batches(rung):
            cost, change = run_moves(problem, state, settings, temperature, moves, worker.rng)
            rung.budget.spend(moves * move_work)
        # A step that accepted nothing would otherwise leave Fast-SA at zero for good.
        changes.append(change or (changes[-1] if changes else 1.0))
        worker.trace(temperature=temperature, objective=cost)
    return state.record.result


def fast_sa(parameters: BStarParameters, step: int, relative_change: float) -> float:
    """Chen and Chang's schedule after its first step: nearly greedy, then reheated and cooled as 1 / step."""
    divisor = parameters.greedy_divisor if step <= parameters.greedy_steps else 1
    return parameters.start_temperature * relative_change / (step * divisor)


def start(problem: Problem, upright: bool) -> State:
    layout = new_layout(problem)
    if upright:
        layout.size[:] = turned_to_fit(np.sort(problem.size), problem.outline)
    tree = rows_by_height(layout.size, problem.outline[0])
    contour = new_contour(len(problem.size))
    return State(tree, tree.copy(), contour, layout, pins_of(problem, layout), new_record(problem))


def derive_settings(problem: Problem, parameters: BStarParameters) -> Settings:
    shares = parameters.rotate_share + parameters.swap_share + parameters.move_share
    return Settings(
        parameters.overshoot_weight * length_cost(problem),
        parameters.area_weight,
        parameters.rotate_share / shares,
        (parameters.rotate_share + parameters.swap_share) / shares,
        parameters.keep_side,
    )


@inlined
def evaluate(problem: Problem, state: State, settings: Settings, limit: float) -> float:
    """Pack the tree and return its cost, or infinity as soon as that is sure to exceed the limit."""
    width, height = pack(state.tree, state.contour, state.layout)
    area = float(width) * height
    excess = overshoot(problem, width, height)
    steering = settings.overshoot_weight * excess + settings.area_weight * area
    if steering + problem.alpha * area > limit:
        return np.inf
    locate_pins(problem, state.layout, state.pins)
    objective = problem.alpha * area + (1 - problem.alpha) * wirelength(problem.wiring, state.pins)
    if excess == 0:
        offer(state.record, state.layout, objective)
    return objective + steering


@hot
def run_moves(
    problem: Problem, state: State, settings: Settings, temperature: float, moves: int, rng: Rng
) -> tuple[float, float]:
    """Return the cost after that many moves, and the mean size of the change that an accepted one made."""
    blocks = len(problem.size)
    cost = evaluate(problem, state, settings, np.inf)
    change, accepted = 0.0, 0
    for _ in range(moves):
        kind, chosen = random_unit(rng), random_below(rng, blocks)
        rotating = kind <= settings.rotate_below or blocks == 1
        if rotating:
            rotate(state.layout.size, chosen)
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
            rotate(state.layout.size, chosen)
        else:
            copy_rows(state.saved_tree, state.tree)
    return cost, change / max(accepted, 1)
