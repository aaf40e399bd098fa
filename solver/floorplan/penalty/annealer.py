"""Anneals plain coordinates, with an overlap penalty whose weight grows until little overlap is left.

A run starts from an analytical placement, and ends by repairing what overlap remains. The annealing follows
Sechen and Sangiovanni-Vincentelli, "The TimberWolf Placement and Routing Package", IEEE Journal of
Solid-State Circuits, 1985.
"""

import math
from functools import partial
from itertools import cycle

import numpy as np

from pdgrade._solver.budget import Budget
from pdgrade._solver.floorplan.analytical.placer import place_globally
from pdgrade._solver.floorplan.compaction.constraint_graph import compact
from pdgrade._solver.floorplan.core.cooling import batches, cooling_schedule, enough_work, work_left
from pdgrade._solver.floorplan.core.incumbent import keep_if_better, new_incumbent
from pdgrade._solver.floorplan.core.netlist import wirelength
from pdgrade._solver.floorplan.core.problem import Placement, Problem, block_area, copy_of, fits, objective
from pdgrade._solver.floorplan.driver import (
    Method,
    Worker,
    best,
    best_of_threads,
    compile_kernels,
    grace_period,
    require_free_topology,
)
from pdgrade._solver.floorplan.packing.guided import CAUTIONS, pack_near
from pdgrade._solver.floorplan.packing.nearest import pack_nearest
from pdgrade._solver.floorplan.parameters import PenaltyParameters
from pdgrade._solver.floorplan.penalty.density import update_multipliers
from pdgrade._solver.floorplan.penalty.overlap import decay_weights, measure_overlap, sort_slots
from pdgrade._solver.floorplan.penalty.relocation import new_workspace, relocate
from pdgrade._solver.floorplan.penalty.repair import repair
from pdgrade._solver.floorplan.penalty.schedule import Schedule
from pdgrade._solver.floorplan.penalty.sweep import State, new_state, sweep
from pdgrade._solver.model import Floorplan, FloorplanInstance, Ints
from pdgrade._solver.search import Search

MAX_COORDINATE = 2**31 - 1
PROHIBITIVE = 1e18
# Of a budget: all but compaction or a fall-back, and the most for the analytical start.
SEARCH_FRACTION, START_FRACTION = 0.97, 0.25
# What a repair may take, in moves for each block, where the outline is not tight.
REPAIR_MOVES = 500
MIN_RESERVE, MAX_RESERVE = 0.2, 0.5  # of the work left, for the repair
# A first repair that needs more than this fraction of its budget, and lengthens the wires by more than this
# factor, counts as a fall-back.
HURRIED, MAX_GROWTH = 0.5, 1.2
# After a repair, annealing resumes at this stage if there is work left for this many sweeps.
REENTRY, MIN_SWEEPS = 0.8, 10
MIN_RUN_WORK = 1e7


def solve(instance: FloorplanInstance, parameters: PenaltyParameters, search: Search) -> Floorplan:
    require_free_topology(instance, "penalty")
    return best_of_threads(instance, search, method(parameters))


def warm_up(instance: FloorplanInstance | None = None) -> None:
    """Compile the kernels, also those that only a failed search or a jam reaches."""
    compile_kernels(touch_every_kernel)


def touch_every_kernel(problem: Problem, worker: Worker, budget: Budget) -> Placement | None:
    parameters = PenaltyParameters()
    model = Annealer(parameters, problem, worker).run(budget.part(0.01))
    state = new_state(problem, model, parameters.overlap_offset)
    relocate(problem, state, np.arange(2), np.ones((2, 3), np.int64), 1.0, new_workspace(state.strips))
    pack_nearest(problem, model, budget)
    packing = pack_near(problem, model, 0.0, worker.rng, budget)
    return packing and compact(problem, packing, budget)


def method(parameters: PenaltyParameters) -> Method:
    return partial(anneal, parameters)


def anneal(
    parameters: PenaltyParameters, problem: Problem, worker: Worker, budget: Budget
) -> Placement | None:
    """Return a legal placement, or None if neither the repair nor a like packing finds one."""
    inner, origin = window(problem, parameters.dead_space)
    annealer = Annealer(parameters, inner, worker)
    model = annealer.run(budget.part(SEARCH_FRACTION))
    if not annealer.incumbent.result and (grace := grace_period(budget.search)):
        model, budget = annealer.run(grace.part(SEARCH_FRACTION)), grace
    if legal := annealer.incumbent.result:
        result = compact(problem, Placement(legal.corner + origin, legal.size), budget)
        hurried = objective(problem._replace(alpha=0.0), result) > annealer.acceptable
        return worker.fall_back_on(result) if hurried else result
    nearest, packing = pack_nearest(inner, model, budget.part(0.5)), None
    attempts = budget.part(0.8, MIN_RUN_WORK + enough_work(problem, annealer.schedule.move_work))
    cautions = cycle(CAUTIONS)
    while not packing and attempts.running:
        packing = pack_near(inner, model, next(cautions), worker.rng, attempts.part(0.5))
    packing = best(inner, (packing, nearest))
    return packing and worker.fall_back_on(
        compact(problem, Placement(packing.corner + origin, packing.size), budget)
    )


def reanneal(
    parameters: PenaltyParameters,
    problem: Problem,
    start: Placement,
    stage: float,
    worker: Worker,
    budget: Budget,
) -> Placement | None:
    """Anneal from a placement inside the outline and a given stage, and return a legal placement or None."""
    annealer = Annealer(parameters, problem, worker)
    annealer.state, annealer.stage = new_state(problem, start, parameters.overlap_offset), stage
    annealer.run(budget)
    return annealer.incumbent.result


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
    outline = np.ceil(size).astype(np.int64).clip(max=MAX_COORDINATE)
    corner = (pads.min(axis=0) + pads.max(axis=0) - outline) / 2
    origin = corner.astype(np.int64).clip(0, problem.outline - outline)
    return problem._replace(outline=outline, pads=problem.pads - origin, alpha=0.0), origin


class Annealer:
    """One thread's run, which can be resumed with another budget."""

    def __init__(self, parameters: PenaltyParameters, problem: Problem, worker: Worker) -> None:
        self.parameters, self.problem, self.worker = parameters, problem, worker
        self.schedule, self.incumbent = Schedule(parameters, problem), new_incumbent(problem)
        # Small blocks come last, so that large ones do not hide them in the spatial grid.
        self.blocks = np.argsort(-problem.size.prod(axis=1), kind="stable")
        self.state: State | None = None
        self.stage = 0.0
        self.acceptable = math.inf  # the most wirelength that needs no warning

    def run(self, budget: Budget) -> Placement:
        """Cool and repair in turn until the budget ends or the first repair fails.

        Return the placement as last annealed, since a repair that fails leaves long wires.
        """
        problem, schedule, rng = self.problem, self.schedule, self.worker.rng
        budget = budget.part(1, MIN_RUN_WORK + enough_work(problem, schedule.move_work))
        if self.state is None or not self.stage:
            placement, pressure = place_globally(problem, rng, budget.part(START_FRACTION))
            self.state = new_state(problem, placement, self.parameters.overlap_offset, pressure)
        annealed = self.state.placement
        while budget.running:
            reserve = REPAIR_MOVES * schedule.tightness**3 / schedule.moves_per_block(work_left(budget))
            self.cool(self.state, budget.part(1 - min(max(reserve, MIN_RESERVE), MAX_RESERVE)))
            annealed = copy_of(self.state.placement)
            repairing = budget.part(0.9)
            if legal := repair(problem, self.state, schedule, rng, repairing):
                if not self.incumbent.result and repairing.progress > HURRIED:
                    self.acceptable = MAX_GROWTH * objective(problem, annealed)
                keep_if_better(self.incumbent, legal, objective(problem, legal))
            self.stage = min(self.stage, REENTRY)
            if not self.incumbent.result or work_left(budget) < MIN_SWEEPS * schedule.sweep_work:
                break
        return annealed

    def cool(self, state: State, budget: Budget) -> None:
        """Anneal to the end of the schedule, from the stage reached or the one that suits the budget."""
        parameters, problem, schedule = self.parameters, self.problem, self.schedule
        work = work_left(budget)
        entry, feedback = max(self.stage, schedule.entry(work)), schedule.feedback(work)
        inflation = schedule.inflation(work)
        for step in cooling_schedule(parameters, 1, budget):
            self.stage = entry + (1 - entry) * step.progress
            move_set, acceptance = schedule.move_set(self.stage), schedule.acceptance(self.stage)
            growth = schedule.weight_growth(self.stage)
            for _ in batches(step):
                sweep(problem, state, self.blocks, move_set, acceptance, self.worker.rng)
                overlap = measure_overlap(state.strips, state.placement, state.overlap, growth)
                if not overlap:
                    keep_if_better(
                        self.incumbent, state.placement, wirelength(problem.netlist, state.incident.pins)
                    )
                decay_weights(state.strips, parameters.weight_decay)
                sort_slots(state.strips, state.placement)
                update_multipliers(state.density, state.placement, inflation, feedback)
                step.budget.spend(schedule.sweep_work)
            wire = wirelength(problem.netlist, state.incident.pins)
            self.worker.trace(
                temperature=acceptance.temperature, objective=wire, overlap=overlap / schedule.side**2
            )


def anneal_legal(
    parameters: PenaltyParameters, problem: Problem, legal: Placement, worker: Worker, budget: Budget
) -> Placement:
    """Shorten the wires of a packing with only those moves that keep it legal."""
    if problem.outline.max() > MAX_COORDINATE:
        return legal
    state = new_state(problem, copy_of(legal), parameters.overlap_offset)
    schedule, blocks = Schedule(parameters, problem), np.arange(len(problem.size))
    # Few pairs of blocks can trade places in a tight packing, so partners are sought everywhere.
    move_set = schedule.move_set(1)._replace(swap_range=int(problem.outline.max()) / 2)
    for step in cooling_schedule(parameters, 1, budget.part(1, enough_work(problem, schedule.move_work))):
        acceptance = schedule.acceptance(step.progress)._replace(overlap=PROHIBITIVE, early_rejection=0.0)
        for _ in batches(step):
            sweep(problem, state, blocks, move_set, acceptance, worker.rng)
            sort_slots(state.strips, state.placement)
            step.budget.spend(schedule.sweep_work)
    overlap = measure_overlap(state.strips, state.placement, state.overlap, np.zeros(len(blocks)))
    return best(problem, (legal, None if overlap else state.placement)) or legal
