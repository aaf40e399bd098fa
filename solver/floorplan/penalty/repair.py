"""Removes the overlap that annealing leaves, by guided local search on the overlapping blocks alone.

The weight of a pair grows for as long as it overlaps, until some move parts it. See Egeblad, Nielsen and
Odgaard, "Fast Neighborhood Search for Two- and Three-Dimensional Nesting Problems", EJOR, 2007.
"""

import math

import numpy as np

from pdgrade._solver.budget import Budget
from pdgrade._solver.floorplan.compaction.constraint_graph import legalise
from pdgrade._solver.floorplan.core.incremental_hpwl import move_pin
from pdgrade._solver.floorplan.core.problem import Placement, Problem, copy_of, draw_seed
from pdgrade._solver.floorplan.core.rectangles import centre, rectangle_of
from pdgrade._solver.floorplan.penalty.overlap import decay_weights, measure_overlap, sort_slots
from pdgrade._solver.floorplan.penalty.schedule import MOVES_PER_ROUND, Schedule
from pdgrade._solver.floorplan.penalty.sweep import State, make, sweep
from pdgrade._solver.jit import Rng, hot

GROWTH, DECAY = 0.2, 0.01
MOVES_PER_BLOCK = 64
# Each batch of moves has its own range, up to this many times the annealer's, to find dead space further off.
MAX_RANGE_SCALE = 3.0
# After this many batches with no new least overlap, the search goes back, and will accept this much more.
PATIENCE, TOLERANCE = 30, 1.1
PUSH_WORK = 4  # of pushing the blocks apart, for each pair


def repair(problem: Problem, state: State, schedule: Schedule, rng: Rng, budget: Budget) -> Placement | None:
    """Return a legal placement close to the state's, or None if the budget ends first.

    A move that parts one pair can set off an avalanche of others. So if the overlap has not fallen to a new
    low for a while, the search goes back to the placement that had the least, and tries again from there.
    """
    blocks = len(problem.size)
    acceptance, move_set, growth = schedule.acceptance(1), schedule.move_set(1), np.full(blocks, GROWTH)
    push_work = 5e4 + PUSH_WORK * blocks**2
    random = np.random.default_rng(draw_seed(rng))
    least, best, failures, next_push = math.inf, state.placement, 0, budget.spent
    while True:
        overlap = measure_overlap(state.strips, state.placement, state.overlap, growth)
        if overlap < least:
            least, best, failures = overlap, copy_of(state.placement), 0
            if budget.spent >= next_push or not overlap:
                budget.spend(push_work)
                if legal := legalise(problem, best):
                    return legal
                next_push = budget.spent + push_work
                sort_slots(state.strips, state.placement)
        if not budget.running:
            restore(problem, state, best)
            return legalise(problem, best)
        failures += 1
        if failures % PATIENCE == 0:
            restore(problem, state, best)
            least *= TOLERANCE
            sort_slots(state.strips, state.placement)
            measure_overlap(state.strips, state.placement, state.overlap, growth)
        overlapping = np.flatnonzero(state.overlap)
        scale = MAX_RANGE_SCALE ** random.random()
        moves = move_set._replace(
            rounds=math.ceil(len(overlapping) * MOVES_PER_BLOCK / MOVES_PER_ROUND),
            shift_range=move_set.shift_range * scale**2,
            swap_range=move_set.swap_range * scale,
        )
        sweep(problem, state, overlapping, moves, acceptance, rng)
        decay_weights(state.strips, DECAY)
        budget.spend(5e4 + 10 * blocks + moves.rounds * schedule.round_work)


@hot
def restore(problem: Problem, state: State, placement: Placement) -> None:
    """Move the blocks back to an earlier placement, and keep the weights."""
    for block in range(len(problem.size)):
        old = rectangle_of(placement, block)
        if old != rectangle_of(state.placement, block):
            move_pin(problem.netlist, state.incident, block, centre(problem, old))
            make(state, old)
