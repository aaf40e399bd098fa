"""Anneals plain coordinates, with overlap as a penalty that grows until none is left."""

import math
from functools import partial

import numpy as np

from pdgrade._solver.budget import Budget
from pdgrade._solver.floorplan.compaction.constraint_graph import legalise, polish
from pdgrade._solver.floorplan.core.cooling import ANNEALING_SHARE, batches
from pdgrade._solver.floorplan.core.incremental_hpwl import new_links
from pdgrade._solver.floorplan.core.incumbent import new_record, offer
from pdgrade._solver.floorplan.core.netlist import wirelength
from pdgrade._solver.floorplan.core.problem import (
    Layout,
    Problem,
    block_area,
    fits,
    mean_side,
    pins_of,
    scattered,
)
from pdgrade._solver.floorplan.core.spatial_grid import new_owners
from pdgrade._solver.floorplan.driver import (
    Method,
    Worker,
    after_pilot,
    best,
    best_of_threads,
    exercise,
    require_free_topology,
)
from pdgrade._solver.floorplan.packing.search import pack_like
from pdgrade._solver.floorplan.parameters import PenaltyParameters
from pdgrade._solver.floorplan.penalty.density import new_rents
from pdgrade._solver.floorplan.penalty.overlap import new_strips
from pdgrade._solver.floorplan.penalty.schedule import Schedule
from pdgrade._solver.floorplan.penalty.sweep import Feedback, Prices, State, adapt, sweep
from pdgrade._solver.model import Floorplan, FloorplanInstance, Ints
from pdgrade._solver.search import Search

LARGEST_COORDINATE = 2**31 - 1
PROHIBITIVE = 1e18


def solve(instance: FloorplanInstance, parameters: PenaltyParameters, search: Search) -> Floorplan:
    require_free_topology(instance, "penalty")
    return best_of_threads(instance, search, method(parameters))


def warm_up() -> None:
    exercise(solve, PenaltyParameters())


def method(parameters: PenaltyParameters) -> Method:
    return partial(after_pilot, partial(anneal, parameters))


def anneal(parameters: PenaltyParameters, problem: Problem, worker: Worker, budget: Budget) -> Layout | None:
    inner, origin = window(problem, parameters.dead_space)
    state = start(inner, parameters, scattered(inner, worker.rng))
    cool(parameters, inner, state, worker, budget.part(ANNEALING_SHARE))
    if legal := state.record.result:
        legal = Layout(legal.corner + origin, legal.size)
    elif legal := pack_like(problem, state.layout, worker.rng, budget.part(0.5)):
        legal = shuffle(parameters, problem, legal, worker, budget.part(0.7))
    return legal and polish(problem, legal, budget)


def window(problem: Problem, dead_space: float) -> tuple[Problem, Ints]:
    """The part of the outline to anneal in, and its corner.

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


def start(problem: Problem, parameters: PenaltyParameters, layout: Layout) -> State:
    return State(
        layout,
        new_strips(layout, int(problem.outline[0]), parameters.sliver * mean_side(problem)),
        new_links(problem, pins_of(problem, layout)),
        new_owners(problem),
        new_rents(problem.outline),
        new_record(problem),
        np.zeros(len(problem.size)),
    )


def cool(
    parameters: PenaltyParameters, problem: Problem, state: State, worker: Worker, budget: Budget
) -> None:
    """Leaves the best legal layout that it meets in the state's record."""
    schedule, side = Schedule(parameters, problem, budget), mean_side(problem)
    for rung in schedule.rungs():
        mix, prices, feedback = schedule.conditions(rung, legal=bool(state.record.result))
        for _ in batches(rung):
            sweep(problem, state, mix, prices, worker.rng)
            overlap = adapt(problem, state, feedback) / side**2
            rung.budget.spend(schedule.sweep_work)
        schedule.observe(rung, overlap)
        if overlap < 1 and not state.record.result and not budget.search.stopped:
            record_legalised(problem, state, rung.budget)
        wire = wirelength(problem.wiring, state.links.pins)
        worker.trace(temperature=prices.temperature, objective=wire, overlap=overlap)
    record_legalised(problem, state, budget)


def record_legalised(problem: Problem, state: State, budget: Budget) -> None:
    budget.spend(8 * len(problem.size) ** 2)
    if layout := legalise(problem, state.layout):
        offer(state.record, layout, wirelength(problem.wiring, pins_of(problem, layout)))


def shuffle(
    parameters: PenaltyParameters, problem: Problem, legal: Layout, worker: Worker, budget: Budget
) -> Layout:
    """Shorten the wires of a packing with only those moves that keep it legal."""
    if problem.outline.max() > LARGEST_COORDINATE:
        return legal
    state = start(problem, parameters, Layout(legal.corner.copy(), legal.size.copy()))
    schedule = Schedule(parameters, problem, budget)
    # Few pairs of blocks can trade places in a tight packing, so partners are sought everywhere.
    mix = schedule.mix._replace(swap_reach=int(problem.outline.max()) / 2)
    for rung in schedule.rungs():
        for _ in batches(rung):
            sweep(problem, state, mix, Prices(rung.temperature, PROHIBITIVE), worker.rng)
            adapt(problem, state, Feedback())
            rung.budget.spend(schedule.sweep_work)
    return best(problem, (legal, state.record.result)) or legal
