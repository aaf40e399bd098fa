"""Anneals plain coordinates, with overlap as a penalty that grows until none is left."""

import math
from functools import partial

import numpy as np

from solver.floorplan.budget import Budget
from solver.floorplan.cooling import ANNEALING_SHARE, batches, between, crampedness, enough_work, rungs
from solver.floorplan.driver import (
    Method,
    Worker,
    after_pilot,
    best,
    best_of_threads,
    exercise,
    require_free_topology,
)
from solver.floorplan.links import new_links
from solver.floorplan.overlap import new_strips
from solver.floorplan.owners import new_owners
from solver.floorplan.packing import pack_like
from solver.floorplan.parameters import PenaltyParameters
from solver.floorplan.penalty_sweeps import Feedback, Mix, Prices, State, adapt, sweep
from solver.floorplan.problem import Layout, Problem, dead_share, fits, mean_side, pins_of, pull, scattered
from solver.floorplan.record import new_record, offer
from solver.floorplan.rent import new_rents, plot_area
from solver.floorplan.spacing import legalise, polish
from solver.floorplan.wiring import pins_per_block, wirelength
from solver.instances import Floorplan, FloorplanInstance, Ints
from solver.search import Search

MOVES_PER_ROUND = 128
MOST_SWEEP_WORK = 1e7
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
    """The part of the outline to anneal in, and its corner: with an area term, just enough for the blocks."""
    scale = math.sqrt((1 - dead_share(problem)) * (1 + dead_space)) if problem.alpha else 1
    outline = np.ceil(problem.outline * min(scale, 1)).astype(np.int64)
    if not fits(problem._replace(outline=outline)):
        outline = problem.outline
    outline = np.minimum(outline, LARGEST_COORDINATE)
    origin = (problem.outline - outline) // 2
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
    side, force = mean_side(problem), pull(problem)
    end_penalty = parameters.end_penalty * crampedness(problem, parameters.roomy)
    mix = derive_mix(problem, parameters)
    work = sweep_work(problem, mix)
    for rung in rungs(parameters, side * force, budget.part(1, enough_work(problem, move_work(problem)))):
        penalty = between(parameters.start_penalty, end_penalty, rung.progress)
        if not state.record.result:
            penalty *= between(1, parameters.urgency, max(rung.progress - parameters.legal_by, 0) * 10)
        reach = between(parameters.start_reach, parameters.end_reach, rung.progress)
        prices = Prices(rung.temperature, penalty * force / side)
        feedback = derive_feedback(problem, parameters, rung.progress)
        for _ in batches(rung):
            sweep(problem, state, mix._replace(shift_reach=reach * side), prices, worker.rng)
            overlap = adapt(problem, state, feedback) / side**2
            rung.budget.spend(work)
        if overlap < 1 and not state.record.result and not budget.search.stopped:
            record_legalised(problem, state, rung.budget)
        wire = wirelength(problem.wiring, state.links.pins)
        worker.trace(temperature=rung.temperature, objective=wire, overlap=overlap)
    record_legalised(problem, state, budget)


def record_legalised(problem: Problem, state: State, budget: Budget) -> None:
    budget.spend(2 * len(problem.size) ** 2)
    if layout := legalise(problem, state.layout):
        offer(state.record, layout, wirelength(problem.wiring, pins_of(problem, layout)))


def shuffle(
    parameters: PenaltyParameters, problem: Problem, legal: Layout, worker: Worker, budget: Budget
) -> Layout:
    """Shorten the wires of a packing with only those moves that keep it legal."""
    if problem.outline.max() > LARGEST_COORDINATE:
        return legal
    state = start(problem, parameters, Layout(legal.corner.copy(), legal.size.copy()))
    # Few pairs of blocks can trade places in a tight packing, so partners are sought everywhere.
    mix = derive_mix(problem, parameters)._replace(swap_reach=problem.outline.max() / 2)
    work = sweep_work(problem, mix)
    schedule = budget.part(1, enough_work(problem, move_work(problem)))
    for rung in rungs(parameters, mean_side(problem) * pull(problem), schedule):
        for _ in batches(rung):
            sweep(problem, state, mix, Prices(rung.temperature, PROHIBITIVE), worker.rng)
            adapt(problem, state, Feedback())
            rung.budget.spend(work)
    return best(problem, (legal, state.record.result)) or legal


def move_work(problem: Problem) -> float:
    blocks = len(problem.size)
    return 60 + 1.5 * math.sqrt(blocks) + pins_per_block(problem.wiring, blocks)


def sweep_work(problem: Problem, mix: Mix) -> float:
    return 2e4 + mix.rounds * (mix.shifts + mix.rotations + mix.swaps + mix.exchanges) * move_work(problem)


def derive_mix(problem: Problem, parameters: PenaltyParameters) -> Mix:
    shares = np.array(
        [parameters.shift_share, parameters.rotate_share, parameters.swap_share, parameters.exchange_share]
    )
    shifts, rotations, swaps, exchanges = (
        np.ceil(MOVES_PER_ROUND * shares / shares.sum()).astype(int).tolist()
    )
    moves = min(parameters.sweep_moves * len(problem.size), MOST_SWEEP_WORK / move_work(problem))
    side = mean_side(problem)
    return Mix(
        math.ceil(moves / MOVES_PER_ROUND),
        shifts,
        rotations,
        swaps,
        exchanges,
        parameters.end_reach * side,
        parameters.swap_reach * side,
        parameters.swap_tries,
        parameters.hope,
    )


def derive_feedback(problem: Problem, parameters: PenaltyParameters, progress: float) -> Feedback:
    return Feedback(
        parameters.weight_growth if progress >= parameters.weights_from else 0.0,
        parameters.weight_decay,
        1 + parameters.crowding,
        parameters.rent_step * pull(problem) / mean_side(problem) * plot_area(problem.outline),
        parameters.rent_decay,
        parameters.rent_blur,
    )
