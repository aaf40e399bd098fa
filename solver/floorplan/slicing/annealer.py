"""Anneals a slicing tree, for the courses that allow only floorplans which straight cuts can take apart.

The representation is from Wong and Liu, "A New Algorithm for Floorplan Design", DAC 1986.
"""

from functools import partial

from pdgrade._solver.budget import Budget
from pdgrade._solver.floorplan.compaction.constraint_graph import compact
from pdgrade._solver.floorplan.core.cooling import (
    ANNEALING_FRACTION,
    REHEAT,
    batches,
    between,
    cooling_schedule,
    enough_work,
    overdue_scale,
    tightness,
)
from pdgrade._solver.floorplan.core.incumbent import keep_if_better, new_incumbent
from pdgrade._solver.floorplan.core.netlist import pins_per_block
from pdgrade._solver.floorplan.core.problem import (
    Placement,
    Problem,
    extent,
    mean_degree,
    mean_side,
    objective,
    pins_of,
    scattered,
)
from pdgrade._solver.floorplan.core.spatial_grid import new_spatial_grid
from pdgrade._solver.floorplan.driver import Method, Worker, after_pilot, best_of_threads, on_two_blocks
from pdgrade._solver.floorplan.packing.search import pack_like
from pdgrade._solver.floorplan.parameters import SlicingParameters
from pdgrade._solver.floorplan.slicing.moves import MoveSet, State
from pdgrade._solver.floorplan.slicing.sweep import Acceptance, sweep
from pdgrade._solver.floorplan.slicing.tree import bisection_tree, placement_of
from pdgrade._solver.jit import Rng
from pdgrade._solver.model import Floorplan, FloorplanInstance
from pdgrade._solver.search import CompileStep, Search

BATCH_WORK = 1_000_000
MOVE_WORK = 400


def solve(instance: FloorplanInstance, parameters: SlicingParameters, search: Search) -> Floorplan:
    return best_of_threads(instance, search, method(parameters))


def compile_steps(instance: FloorplanInstance | None = None) -> list[CompileStep]:
    return on_two_blocks(partial(anneal, SlicingParameters()))


def method(parameters: SlicingParameters) -> Method:
    return partial(after_pilot, partial(anneal, parameters))


def anneal(
    parameters: SlicingParameters, problem: Problem, worker: Worker, budget: Budget
) -> Placement | None:
    """Anneal a slicing tree from a random start, and return a legal placement or None."""
    state, move_set, incumbent = (
        start(problem, worker.rng),
        derive_move_set(problem, parameters),
        new_incumbent(problem),
    )
    side = mean_side(problem)
    force = (1 - problem.alpha) * mean_degree(problem) + problem.alpha * side
    strictness = force * tightness(problem, parameters.tight_below) ** 2
    schedule = budget.part(ANNEALING_FRACTION, enough_work(problem, MOVE_WORK))
    for step in cooling_schedule(parameters, side * force, schedule):
        penalty_scale = 1.0 if incumbent.result else overdue_scale(parameters, step.progress)
        penalty = (
            penalty_scale
            * strictness
            * between(parameters.start_penalty, parameters.end_penalty, step.progress)
        )
        acceptance = Acceptance(
            step.temperature * penalty_scale**REHEAT, penalty, parameters.early_rejection * side * force
        )
        for _ in batches(step):
            sweep(problem, state, move_set, acceptance, BATCH_WORK, worker.rng)
            step.budget.spend(BATCH_WORK)
            placement = placement_of(state.tree)
            overshoot = int((extent(placement) - problem.outline).clip(0).sum())
            if not overshoot:
                keep_if_better(incumbent, placement, objective(problem, placement))
        worker.trace(
            temperature=acceptance.temperature, objective=objective(problem, placement), overshoot=overshoot
        )
    if legal := incumbent.result:
        return compact(problem, legal, budget)
    packing = pack_like(problem, placement_of(state.tree), worker.rng, budget.part(0.8))
    return packing and worker.fall_back_on(compact(problem, packing, budget))


def start(problem: Problem, rng: Rng) -> State:
    tree = bisection_tree(scattered(problem, rng))
    return State(tree, pins_of(problem, placement_of(tree)), new_spatial_grid(problem))


def derive_move_set(problem: Problem, parameters: SlicingParameters) -> MoveSet:
    frequencies = parameters.rotate_frequency + parameters.swap_frequency + parameters.move_frequency
    return MoveSet(
        parameters.rotate_frequency / frequencies,
        (parameters.rotate_frequency + parameters.swap_frequency) / frequencies,
        parameters.swap_range * mean_side(problem),
        parameters.swap_tries,
        parameters.move_range * mean_side(problem),
        parameters.parent_probability,
        12 + round(pins_per_block(problem.netlist, len(problem.size)) / 2),
    )
