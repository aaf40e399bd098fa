"""Anneals plain coordinates, with an overlap penalty whose weight grows until no overlap is left.

The approach is that of Sechen and Sangiovanni-Vincentelli, "The TimberWolf Placement and Routing Package",
IEEE Journal of Solid-State Circuits, 1985.
"""

import math
from functools import partial

import numpy as np

from pdgrade._solver.budget import Budget
from pdgrade._solver.floorplan.compaction.constraint_graph import compact, legalise
from pdgrade._solver.floorplan.core.cooling import ANNEALING_FRACTION, batches
from pdgrade._solver.floorplan.core.incremental_hpwl import new_incident_nets
from pdgrade._solver.floorplan.core.incumbent import keep_if_better, new_incumbent
from pdgrade._solver.floorplan.core.netlist import wirelength
from pdgrade._solver.floorplan.core.problem import (
    Placement,
    Problem,
    block_area,
    fits,
    mean_side,
    pins_of,
    scattered,
)
from pdgrade._solver.floorplan.core.spatial_grid import new_spatial_grid
from pdgrade._solver.floorplan.driver import (
    Method,
    Worker,
    after_pilot,
    best,
    best_of_threads,
    compile_kernels,
    require_free_topology,
)
from pdgrade._solver.floorplan.packing.search import pack_like
from pdgrade._solver.floorplan.parameters import PenaltyParameters
from pdgrade._solver.floorplan.penalty.density import new_density_grid
from pdgrade._solver.floorplan.penalty.overlap import new_strips
from pdgrade._solver.floorplan.penalty.schedule import Schedule
from pdgrade._solver.floorplan.penalty.sweep import Acceptance, Feedback, State, adapt, sweep
from pdgrade._solver.model import Floorplan, FloorplanInstance, Ints
from pdgrade._solver.search import Search

LARGEST_COORDINATE = 2**31 - 1
PROHIBITIVE = 1e18


def solve(instance: FloorplanInstance, parameters: PenaltyParameters, search: Search) -> Floorplan:
    require_free_topology(instance, "penalty")
    return best_of_threads(instance, search, method(parameters))


def warm_up(instance: FloorplanInstance | None = None) -> None:
    compile_kernels(solve, PenaltyParameters())


def method(parameters: PenaltyParameters) -> Method:
    return partial(after_pilot, partial(anneal, parameters))


def anneal(
    parameters: PenaltyParameters, problem: Problem, worker: Worker, budget: Budget
) -> Placement | None:
    inner, origin = window(problem, parameters.dead_space)
    state = start(inner, parameters, scattered(inner, worker.rng))
    cool(parameters, inner, state, worker, budget.part(ANNEALING_FRACTION))
    if legal := state.incumbent.result:
        legal = Placement(legal.corner + origin, legal.size)
    elif legal := pack_like(problem, state.placement, worker.rng, budget.part(0.5)):
        legal = anneal_legal(parameters, problem, legal, worker, budget.part(0.7))
    return legal and compact(problem, legal, budget)


def window(problem: Problem, dead_space: float) -> tuple[Problem, Ints]:
    """Return the part of the outline to anneal in, and its corner.

    Blocks gain nothing far beyond the pads. With an area term, they get only the given dead space.
    """
    area = block_area(problem)
    pads = (problem.pads if len(problem.pads) else np.zeros((1, 2))).clip(0, problem.outline)
    margin = max(math.sqrt(area), area / problem.outline.min(), problem.size.max())
    size = np.minimum(np.ptp(pads, axis=0) + 2 * margin, problem.outline)
    scale = min(math.sqrt(area * (1 + dead_space) / size.prod()), 1)
    if problem.alpha and fits(problem._replace(outline=size * scale)):
        size *= scale
    outline = np.ceil(size).astype(np.int64).clip(max=LARGEST_COORDINATE)
    corner = (pads.min(axis=0) + pads.max(axis=0) - outline) / 2
    origin = corner.astype(np.int64).clip(0, problem.outline - outline)
    return problem._replace(outline=outline, pads=problem.pads - origin, alpha=0.0), origin


def start(problem: Problem, parameters: PenaltyParameters, placement: Placement) -> State:
    return State(
        placement,
        new_strips(placement, int(problem.outline[0]), parameters.overlap_offset * mean_side(problem)),
        new_incident_nets(problem, pins_of(problem, placement)),
        new_spatial_grid(problem),
        new_density_grid(problem.outline),
        new_incumbent(problem),
        np.zeros(len(problem.size)),
    )


def cool(
    parameters: PenaltyParameters, problem: Problem, state: State, worker: Worker, budget: Budget
) -> None:
    """Run the cooling schedule, and leave the best legal placement met in the state's incumbent."""
    schedule, side = Schedule(parameters, problem, budget), mean_side(problem)
    for step in schedule.cooling_schedule():
        move_set, acceptance, feedback = schedule.conditions(step, legal=bool(state.incumbent.result))
        for _ in batches(step):
            sweep(problem, state, move_set, acceptance, worker.rng)
            overlap = adapt(problem, state, feedback) / side**2
            step.budget.spend(schedule.sweep_work)
        schedule.observe(step, overlap)
        if overlap < 1 and not state.incumbent.result and not budget.search.stopped:
            keep_legalised(problem, state, step.budget)
        wire = wirelength(problem.netlist, state.incident.pins)
        worker.trace(temperature=acceptance.temperature, objective=wire, overlap=overlap)
    keep_legalised(problem, state, budget)


def keep_legalised(problem: Problem, state: State, budget: Budget) -> None:
    budget.spend(8 * len(problem.size) ** 2)
    if placement := legalise(problem, state.placement):
        keep_if_better(state.incumbent, placement, wirelength(problem.netlist, pins_of(problem, placement)))


def anneal_legal(
    parameters: PenaltyParameters, problem: Problem, legal: Placement, worker: Worker, budget: Budget
) -> Placement:
    """Shorten the wires of a packing with only those moves that keep it legal."""
    if problem.outline.max() > LARGEST_COORDINATE:
        return legal
    state = start(problem, parameters, Placement(legal.corner.copy(), legal.size.copy()))
    schedule = Schedule(parameters, problem, budget)
    # Few pairs of blocks can trade places in a tight packing, so partners are sought everywhere.
    move_set = schedule.move_set._replace(swap_range=int(problem.outline.max()) / 2)
    for step in schedule.cooling_schedule():
        for _ in batches(step):
            sweep(problem, state, move_set, Acceptance(step.temperature, PROHIBITIVE), worker.rng)
            adapt(problem, state, Feedback())
            step.budget.spend(schedule.sweep_work)
    return best(problem, (legal, state.incumbent.result)) or legal
