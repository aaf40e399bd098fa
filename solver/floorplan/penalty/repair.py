"""Removes the overlap that annealing leaves, by guided local search on the overlapping blocks alone.

The weight of a pair grows for as long as it overlaps, until some move parts it. See Egeblad, Nielsen and
Odgaard, "Fast Neighborhood Search for Two- and Three-Dimensional Nesting Problems", EJOR, 2007.
"""

import math

import numpy as np

from pdgrade._solver.budget import Budget
from pdgrade._solver.floorplan.compaction.constraint_graph import legalise
from pdgrade._solver.floorplan.core.problem import Placement, Problem, draw_seed
from pdgrade._solver.floorplan.penalty.overlap import decay_weights, measure_overlap, sort_slots
from pdgrade._solver.floorplan.penalty.relocation import new_workspace, relocate
from pdgrade._solver.floorplan.penalty.schedule import MOVES_PER_ROUND, Schedule
from pdgrade._solver.floorplan.penalty.sweep import State, sweep
from pdgrade._solver.jit import Rng
from pdgrade._solver.model import Ints

GROWTH, DECAY = 0.2, 0.01
# By the end of the budget, overlap costs this many times more, and the weights decay this many times slower.
# Most of that comes late, so that a repair which has the time keeps the wires short. Tight cases need more.
ROOMY_URGENCY, MAX_URGENCY = 15.0, 100.0
# How far a block is relocated, in typical sides. Most reaches are short, since a long one costs more work.
MIN_REACH, MAX_REACH = 0.5, 3.5
# Large blocks can seal off a crowded region. So by the end of the budget, this share of windows jump away.
JUMPS = 0.3
# Relocation does what shifts and rotations would, so the random moves are those of pairs.
MOVES_PER_BLOCK, MAX_ROUNDS, SWAPS, MAX_RANGE_SCALE = 32, 8, 96, 3.0
PUSH_WORK = 4  # of pushing the blocks apart, for each pair
# Pushing is tried while the overlap is within this factor of its lowest, with at most this share of the work.
NEAR_LOWEST, PUSH_SHARE = 1.5, 0.1


def repair(
    problem: Problem, state: State, schedule: Schedule, rng: Rng, budget: Budget, is_overdue: bool = False
) -> Placement | None:
    """Return a legal placement close to the state's, or None if the budget ends first."""
    blocks, space = len(problem.size), new_workspace(state.strips)
    cold, growth = schedule.acceptance(1), np.full(blocks, GROWTH)
    pairs = schedule.move_set(1)._replace(
        shifts=0, rotations=0, swaps=SWAPS, exchanges=MOVES_PER_ROUND - SWAPS, max_area=math.inf
    )
    push_work = 5e4 + PUSH_WORK * blocks**2
    random = np.random.default_rng(draw_seed(rng))
    lowest, next_push = math.inf, budget.spent
    while True:
        overlap = measure_overlap(state.strips, state.placement, state.overlap, growth)
        lowest, last = min(lowest, overlap), not (overlap and budget.running)
        if last or (overlap < NEAR_LOWEST * lowest and budget.spent >= next_push):
            next_push = budget.spent + push_work / PUSH_SHARE
            budget.spend(push_work)
            if (legal := legalise(problem, state.placement)) or last:
                return legal
        lateness = 1 if is_overdue else budget.progress**2
        urgency = min(ROOMY_URGENCY * schedule.tightness**2, MAX_URGENCY) ** lateness
        acceptance = cold._replace(overlap=urgency * cold.overlap)
        overlapping = random.permutation(np.flatnonzero(state.overlap))
        windows = draw_windows(schedule, len(overlapping), JUMPS * lateness, random)
        work = relocate(problem, state, overlapping, windows, acceptance.overlap, space)
        moves = pairs._replace(
            rounds=min(math.ceil(len(overlapping) * MOVES_PER_BLOCK / MOVES_PER_ROUND), MAX_ROUNDS),
            swap_range=pairs.swap_range * MAX_RANGE_SCALE ** random.random(),
        )
        sweep(problem, state, overlapping, moves, acceptance, rng)
        decay_weights(state.strips, DECAY / urgency)
        sort_slots(state.strips, state.placement)
        budget.spend(5e4 + 40 * blocks + work + moves.rounds * schedule.round_work)


def draw_windows(schedule: Schedule, count: int, jumping: float, random: np.random.Generator) -> Ints:
    """Return where to look for a better place for each of that many blocks, as `relocate` takes it."""
    side, span = schedule.side, schedule.problem.outline.max()
    reaches = 1 + side * (MIN_REACH + (MAX_REACH - MIN_REACH) * random.random(count) ** 2)
    lengths = side * (span / side) ** np.sqrt(random.random(count))
    jumps = random.normal(0, lengths * (random.random(count) < jumping), (2, count))
    return np.column_stack((*jumps, reaches)).astype(np.int64)
