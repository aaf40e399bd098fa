"""Anneals plain coordinates, with an overlap penalty whose weight grows until little overlap is left.

A search starts from an analytical placement. Each run anneals, and then repairs what overlap remains. The
first run is brief, so that a good legal floorplan is held early, and later ones are longer. Annealing follows
Sechen and Sangiovanni-Vincentelli, "The TimberWolf Placement and Routing Package", IEEE Journal of
Solid-State Circuits, 1985.
"""

import math

import numpy as np

from pdgrade._solver.budget import Budget
from pdgrade._solver.floorplan.analytical.field import Grid
from pdgrade._solver.floorplan.analytical.placer import place_globally
from pdgrade._solver.floorplan.compaction.constraint_graph import compact, legalise
from pdgrade._solver.floorplan.core.cooling import batches, cooling_schedule, enough_work, work_left
from pdgrade._solver.floorplan.core.incumbent import keep_if_better, new_incumbent
from pdgrade._solver.floorplan.core.netlist import wirelength
from pdgrade._solver.floorplan.core.problem import (
    Placement,
    Problem,
    block_area,
    copy_of,
    dead_space_fraction,
    fits,
    new_placement,
    objective,
)
from pdgrade._solver.floorplan.driver import (
    Method,
    Worker,
    best,
    best_of_threads,
    on_two_blocks,
    require_free_topology,
)
from pdgrade._solver.floorplan.packing.beam import search_beam
from pdgrade._solver.floorplan.packing.guided import beam_costs, packings_near
from pdgrade._solver.floorplan.parameters import PenaltyParameters
from pdgrade._solver.floorplan.penalty.density import update_multipliers
from pdgrade._solver.floorplan.penalty.overlap import decay_weights, measure_overlap, sort_slots
from pdgrade._solver.floorplan.penalty.relocation import new_workspace, relocate
from pdgrade._solver.floorplan.penalty.repair import repair
from pdgrade._solver.floorplan.penalty.schedule import Schedule
from pdgrade._solver.floorplan.penalty.sweep import State, new_state, sweep
from pdgrade._solver.model import Floorplan, FloorplanInstance, Ints
from pdgrade._solver.search import CompileStep, Search

MAX_COORDINATE = 2**31 - 1
PROHIBITIVE = 1e18
# Of a budget: all but compaction, and the most for the analytical start.
SEARCH_FRACTION, START_FRACTION = 0.97, 0.42
# With less dead space than this the first run may fail, so the start is packed before it.
TIGHT = 0.07
# The most for that packing, for the first run's annealing and for its repair, in moves for each block.
PACKING_MOVES, FIRST_MOVES, FIRST_REPAIR_MOVES = 2000, 2500, 6000
FIRST_FRACTION = 0.3  # the most of the budget for either of the first two
# Work for each block. A whole search gets at least this, and this much overtime if it ends with overlap.
LEAST_WORK = 3e5
RUN_RATIO = 12  # between the lengths of two later runs
# What a later repair may take, in moves for each block, where the outline is not tight.
REPAIR_MOVES = 500
MIN_RESERVE, MAX_RESERVE = 0.2, 0.5  # of a run, for the repair
# Wires that are this many times longer than annealing left them earn a warning, unless a repair has needed
# less than this fraction of its budget.
MAX_GROWTH, UNHURRIED = 1.2, 0.5
# After a repair, annealing resumes at this stage if there is work left for this many sweeps.
REENTRY, MIN_SWEEPS = 0.8, 10
MIN_RUN_WORK = 1e7


def solve(instance: FloorplanInstance, parameters: PenaltyParameters, search: Search) -> Floorplan:
    require_free_topology(instance, "penalty")
    return best_of_threads(instance, search, method(parameters))


def compile_steps(instance: FloorplanInstance | None = None) -> list[CompileStep]:
    return on_two_blocks(_cool, _relocate, _compact, _place)


def _cool(problem: Problem, worker: Worker, budget: Budget) -> None:
    annealer = Annealer(PenaltyParameters(), problem, worker)
    annealer.cool(new_state(problem, new_placement(problem), 1.0), 0, budget.part(0.01))
    annealer.hold(new_placement(problem))


def _relocate(problem: Problem, worker: Worker, budget: Budget) -> None:
    state = new_state(problem, new_placement(problem), 1.0)
    relocate(problem, state, np.arange(2), np.ones((2, 3), np.int64), 1.0, new_workspace(state.strips))


def _compact(problem: Problem, worker: Worker, budget: Budget) -> None:
    compact(problem, legalise(problem, new_placement(problem)) or new_placement(problem), budget)


def _place(problem: Problem, worker: Worker, budget: Budget) -> None:
    place_globally(problem, worker.rng, budget.part(0))
    search_beam(problem, beam_costs(problem, np.zeros((2, 2)), 0), 1, budget)


def method(parameters: PenaltyParameters) -> Method:
    def with_enough_work(problem: Problem, worker: Worker, budget: Budget) -> Placement | None:
        least = Budget(Search(), LEAST_WORK * len(problem.size))
        is_short = budget.parent is None and budget.nominal_work < least.work
        return anneal(parameters, problem, worker, least if is_short else budget)

    return with_enough_work


def anneal(
    parameters: PenaltyParameters, problem: Problem, worker: Worker, budget: Budget
) -> Placement | None:
    """Return a legal placement, or None if the budget ends before the first."""
    inner, origin = window(problem, parameters.dead_space)
    annealer = Annealer(parameters, inner, worker)
    first = annealer.search(budget.part(SEARCH_FRACTION))
    legal = annealer.incumbent.result
    if legal is None and budget.parent is None:
        overtime = Budget(Search(), LEAST_WORK * len(inner.size))
        legal = repair(inner, first, annealer.schedule, worker.rng, overtime, is_overdue=True)
    if legal is None:
        return None
    result = compact(problem, Placement(legal.corner + origin, legal.size), budget)
    hurried = objective(problem._replace(alpha=0.0), result) > annealer.acceptable
    return worker.fall_back_on(result) if hurried else result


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


def run_fractions(ratio: float) -> list[float]:
    """Return each run's fraction of what is left, in a budget that is this many times the shortest run."""
    shorter_runs = int(math.log(max(ratio, 1), RUN_RATIO))
    return [RUN_RATIO**-before_last for before_last in range(shorter_runs, -1, -1)]


class Annealer:
    """One thread's runs, and the best legal placement that they have met."""

    def __init__(self, parameters: PenaltyParameters, problem: Problem, worker: Worker) -> None:
        self.parameters, self.problem, self.worker = parameters, problem, worker
        self.schedule, self.incumbent = Schedule(parameters, problem), new_incumbent(problem)
        # Small blocks come last, so that large ones do not hide them in the spatial grid.
        self.blocks = np.argsort(-problem.size.prod(axis=1), kind="stable")
        self.pressure: Grid | None = None
        self.is_repaired = False
        self.acceptable = 0.0  # the most wirelength that needs no warning

    def search(self, budget: Budget) -> State:
        """Get a legal placement as soon as can be, improve on it in longer runs, and return the first run."""
        problem, schedule = self.problem, self.schedule
        budget = budget.part(1, MIN_RUN_WORK + enough_work(problem, schedule.move_work))
        move = schedule.move_work * schedule.blocks  # the work of one for each block
        start, self.pressure = place_globally(problem, self.worker.rng, budget.part(START_FRACTION))
        if dead_space_fraction(problem) < TIGHT:
            self.pack(start, budget.part(FIRST_FRACTION, PACKING_MOVES * move))
        state = new_state(problem, copy_of(start), self.parameters.overlap_offset, self.pressure)
        self.cool(state, 0, budget.part(FIRST_FRACTION, FIRST_MOVES * move))
        self.repair(state, budget.part(1, FIRST_REPAIR_MOVES * move), budget)
        for fraction in run_fractions(work_left(budget) / (2 * FIRST_REPAIR_MOVES * move)):
            self.run(start, 0, budget.part(fraction))
        return state

    def run(self, start: Placement, stage: float, budget: Budget) -> None:
        """Cool from this stage or a later one and repair. Repeat that, colder, while there is time."""
        schedule = self.schedule
        state = new_state(self.problem, copy_of(start), self.parameters.overlap_offset, self.pressure)
        while budget.running and work_left(budget) >= MIN_SWEEPS * schedule.sweep_work:
            reserve = REPAIR_MOVES * schedule.tightness**3 / schedule.moves_per_block(work_left(budget))
            self.cool(state, stage, budget.part(1 - min(max(reserve, MIN_RESERVE), MAX_RESERVE)))
            self.repair(state, budget.part(0.9), budget, is_reentry=stage == REENTRY)
            stage = REENTRY

    def repair(self, state: State, budget: Budget, whole: Budget, is_reentry: bool = False) -> None:
        """Remove the overlap. If that has never worked, pack with some more of the whole budget."""
        annealed = copy_of(state.placement)
        legal = repair(self.problem, state, self.schedule, self.worker.rng, budget)
        self.hold(legal)
        self.is_repaired |= legal is not None
        if not self.is_repaired:
            self.pack(annealed, whole.part(1, budget.spent / 4))
        # A re-entry starts from what a repair left, so its wires and its ease prove nothing.
        if not is_reentry:
            growth = math.inf if legal and budget.progress < UNHURRIED else MAX_GROWTH
            self.acceptable = max(self.acceptable, growth * max(objective(self.problem, annealed), 1))

    def pack(self, model: Placement, budget: Budget) -> None:
        self.hold(next(packings_near(self.problem, model, self.worker.rng, budget), None))

    def hold(self, legal: Placement | None) -> None:
        if legal:
            keep_if_better(self.incumbent, legal, objective(self.problem, legal))

    def cool(self, state: State, earliest: float, budget: Budget) -> None:
        """Anneal to the end of the schedule, from the stage that suits the budget but no earlier one."""
        parameters, problem, schedule = self.parameters, self.problem, self.schedule
        work = work_left(budget)
        entry, feedback = max(earliest, schedule.entry(work)), schedule.feedback(work)
        inflation = schedule.inflation(work)
        for step in cooling_schedule(parameters, 1, budget):
            stage = entry + (1 - entry) * step.progress
            move_set, acceptance = schedule.move_set(stage), schedule.acceptance(stage)
            growth = schedule.weight_growth(stage)
            for _ in batches(step):
                sweep(problem, state, self.blocks, move_set, acceptance, self.worker.rng)
                overlap = measure_overlap(state.strips, state.placement, state.overlap, growth)
                if not overlap:
                    wire = wirelength(problem.netlist, state.incident.pins)
                    keep_if_better(self.incumbent, state.placement, wire)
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
