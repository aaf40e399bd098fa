"""Anneals a slicing tree, for the courses that allow only floorplans which straight cuts can take apart."""

from functools import partial

from pdgrade._solver.budget import Budget
from pdgrade._solver.floorplan.compaction.constraint_graph import polish
from pdgrade._solver.floorplan.core.cooling import (
    ANNEALING_SHARE,
    REHEAT,
    batches,
    between,
    crampedness,
    enough_work,
    rungs,
    urgency,
)
from pdgrade._solver.floorplan.core.incumbent import new_record, offer
from pdgrade._solver.floorplan.core.netlist import pins_per_block
from pdgrade._solver.floorplan.core.problem import (
    Layout,
    Problem,
    extent,
    mean_side,
    objective,
    pins_of,
    pull,
    scattered,
)
from pdgrade._solver.floorplan.core.spatial_grid import new_owners
from pdgrade._solver.floorplan.driver import Method, Worker, after_pilot, best_of_threads, exercise
from pdgrade._solver.floorplan.packing.search import pack_like
from pdgrade._solver.floorplan.parameters import SlicingParameters
from pdgrade._solver.floorplan.slicing.moves import Mix, State
from pdgrade._solver.floorplan.slicing.sweep import Prices, sweep
from pdgrade._solver.floorplan.slicing.tree import bisection_tree, layout_of
from pdgrade._solver.jit import Rng
from pdgrade._solver.model import Floorplan, FloorplanInstance
from pdgrade._solver.search import Search

BATCH_WORK = 1_000_000
MOVE_WORK = 400


def solve(instance: FloorplanInstance, parameters: SlicingParameters, search: Search) -> Floorplan:
    return best_of_threads(instance, search, method(parameters))


def warm_up() -> None:
    exercise(solve, SlicingParameters())


def method(parameters: SlicingParameters) -> Method:
    return partial(after_pilot, partial(anneal, parameters))


def anneal(parameters: SlicingParameters, problem: Problem, worker: Worker, budget: Budget) -> Layout | None:
    state, mix, record = start(problem, worker.rng), derive_mix(problem, parameters), new_record(problem)
    side = mean_side(problem)
    force = (1 - problem.alpha) * pull(problem) + problem.alpha * side
    strictness = force * crampedness(problem, parameters.roomy) ** 2
    schedule = budget.part(ANNEALING_SHARE, enough_work(problem, MOVE_WORK))
    for rung in rungs(parameters, side * force, schedule):
        hurry = 1.0 if record.result else urgency(parameters, rung.progress)
        price = hurry * strictness * between(parameters.start_penalty, parameters.end_penalty, rung.progress)
        prices = Prices(rung.temperature * hurry**REHEAT, price, parameters.hope * side * force)
        for _ in batches(rung):
            sweep(problem, state, mix, prices, BATCH_WORK, worker.rng)
            rung.budget.spend(BATCH_WORK)
            layout = layout_of(state.tree)
            overshoot = int((extent(layout) - problem.outline).clip(0).sum())
            if not overshoot:
                offer(record, layout, objective(problem, layout))
        worker.trace(
            temperature=prices.temperature, objective=objective(problem, layout), overshoot=overshoot
        )
    legal = record.result or pack_like(problem, layout_of(state.tree), worker.rng, budget.part(0.8))
    return legal and polish(problem, legal, budget)


def start(problem: Problem, rng: Rng) -> State:
    tree = bisection_tree(scattered(problem, rng))
    return State(tree, pins_of(problem, layout_of(tree)), new_owners(problem))


def derive_mix(problem: Problem, parameters: SlicingParameters) -> Mix:
    shares = parameters.rotate_share + parameters.swap_share + parameters.move_share
    return Mix(
        parameters.rotate_share / shares,
        (parameters.rotate_share + parameters.swap_share) / shares,
        parameters.swap_reach * mean_side(problem),
        parameters.swap_tries,
        parameters.move_reach * mean_side(problem),
        parameters.climb,
        12 + round(pins_per_block(problem.wiring, len(problem.size)) / 2),
    )
