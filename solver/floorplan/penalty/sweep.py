"""The penalty annealer's inner loop: evaluate a move from the changed blocks alone, then accept or reject."""

from typing import NamedTuple

import numpy as np

from pdgrade._solver.floorplan.core.incremental_hpwl import (
    IncidentNets,
    move_pin,
    multi_pin_change,
    pin_of,
    two_pin_change,
)
from pdgrade._solver.floorplan.core.incumbent import Incumbent, keep_if_better
from pdgrade._solver.floorplan.core.netlist import Floats, wirelength
from pdgrade._solver.floorplan.core.problem import NONE, Placement, Problem
from pdgrade._solver.floorplan.core.rectangles import Point, Rectangle, centre, put, rectangle_of
from pdgrade._solver.floorplan.core.spatial_grid import SpatialGrid, mark_cells
from pdgrade._solver.floorplan.penalty.density import DensityGrid, density_change, update_multipliers
from pdgrade._solver.floorplan.penalty.moves import (
    adjacent,
    exchanged,
    rotated,
    shifted,
    similar_nearby,
    swapped,
)
from pdgrade._solver.floorplan.penalty.overlap import (
    Strips,
    assign_slot,
    measure_overlap,
    overlap_change,
    pair_overlap,
    pair_weight,
    reweigh,
    sort_slots,
    store,
)
from pdgrade._solver.jit import Rng, hot, inlined, random_below
from pdgrade._solver.simd import total

# Quantiles of the exponential distribution. A move may add one of these times the temperature.
THRESHOLDS = -np.log((np.arange(1024) + 0.5) / 1024)


class State(NamedTuple):
    placement: Placement
    strips: Strips
    incident: IncidentNets
    grid: SpatialGrid
    density: DensityGrid
    incumbent: Incumbent
    overlap: Floats  # each block's cost of overlap when last measured


class MoveSet(NamedTuple):
    """How many moves of each kind each round of a sweep makes, and how far they reach."""

    rounds: int
    shifts: int
    rotations: int
    swaps: int
    exchanges: int
    shift_range: float
    swap_range: float
    swap_tries: int
    early_rejection: float


class Acceptance(NamedTuple):
    temperature: float
    overlap: float


class Feedback(NamedTuple):
    """How pair weights and density multipliers respond after each sweep."""

    weight_growth: float = 0.0
    weight_decay: float = 0.0
    target_density: float = 0.0
    density_step: float = 0.0
    density_decay: float = 0.0
    density_smoothing: float = 0.0


@inlined
def multi_pin_gain_bound(problem: Problem, incident: IncidentNets, block: int, new: Point) -> float:
    """Return the most that moving a pin can shorten its multi-pin nets."""
    start, old = problem.netlist.multi_pin_nets_of.start, pin_of(incident, block)
    return float(start[block + 1] - start[block]) * (abs(new[0] - old[0]) + abs(new[1] - old[1]))


@inlined
def make(problem: Problem, state: State, new: Rectangle) -> None:
    put(state.placement, new)
    store(state.strips, new)
    move_pin(state.incident, new.block, centre(problem, new))


@inlined
def try_one(
    problem: Problem, state: State, old: Rectangle, new: Rectangle, penalty: float, threshold: float
) -> float:
    """Move one block if that adds at most the threshold to the cost, and return what it added."""
    if min(new.x, new.y) < 0:
        return 0.0
    incident, old_pin, pin = state.incident, pin_of(state.incident, old.block), centre(problem, new)
    terms = two_pin_change(incident, old.block, pin, NONE, pin) + density_change(state.density, old, new)
    change = total(terms + overlap_change(state.strips, old, new, NONE) * penalty)
    bound = multi_pin_gain_bound(problem, incident, old.block, pin)
    if change - bound > threshold:
        return 0.0
    if bound:
        change += multi_pin_change(problem, incident.pins, old.block, pin)
        if change > threshold:
            incident.pins[old.block, 0], incident.pins[old.block, 1] = old_pin
            return 0.0
    make(problem, state, new)
    return change


@inlined
def try_two(
    problem: Problem,
    state: State,
    new_a: Rectangle,
    new_b: Rectangle,
    penalty: float,
    threshold: float,
    early_rejection: float,
) -> float:
    """Move two blocks, as try_one does. Cheap terms come first, so most moves fail before a strip scan."""
    if new_a.block == new_b.block or min(new_a.x, new_a.y, new_b.x, new_b.y) < 0:
        return 0.0
    incident, strips = state.incident, state.strips
    a, b = rectangle_of(state.placement, new_a.block), rectangle_of(state.placement, new_b.block)
    old_a, old_b = pin_of(incident, a.block), pin_of(incident, b.block)
    pin_a, pin_b = centre(problem, new_a), centre(problem, new_b)
    wire = two_pin_change(incident, a.block, pin_a, NONE, pin_a)
    wire = wire + two_pin_change(incident, b.block, pin_b, a.block, pin_a)
    change = total(wire + density_change(state.density, a, new_a) + density_change(state.density, b, new_b))
    bound = multi_pin_gain_bound(problem, incident, a.block, pin_a) + multi_pin_gain_bound(
        problem, incident, b.block, pin_b
    )
    if change - bound > threshold + early_rejection * penalty * (
        state.overlap[a.block] + state.overlap[b.block]
    ):
        return 0.0
    with_others = total(overlap_change(strips, a, new_a, b.block) + overlap_change(strips, b, new_b, a.block))
    mutual = pair_overlap(strips, new_a, new_b) - pair_overlap(strips, a, b)
    change += penalty * (with_others + mutual * pair_weight(strips, a.block, b.block))
    if change - bound > threshold:
        return 0.0
    if bound:
        change += multi_pin_change(problem, incident.pins, a.block, pin_a)
        change += multi_pin_change(problem, incident.pins, b.block, pin_b)
        if change > threshold:
            incident.pins[a.block, 0], incident.pins[a.block, 1] = old_a
            incident.pins[b.block, 0], incident.pins[b.block, 1] = old_b
            return 0.0
    slot_a, slot_b = strips.slot_of[a.block], strips.slot_of[b.block]
    if (slot_a < slot_b) != (pin_a[0] < pin_b[0]):
        assign_slot(strips, a.block, slot_b)
        assign_slot(strips, b.block, slot_a)
    for new in (new_a, new_b):
        make(problem, state, new)
        mark_cells(state.grid, new)
    return change


@inlined
def draw_threshold(acceptance: Acceptance, rng: Rng) -> float:
    return float(acceptance.temperature * THRESHOLDS[random_below(rng, len(THRESHOLDS))])


@hot
def sweep(problem: Problem, state: State, move_set: MoveSet, acceptance: Acceptance, rng: Rng) -> float:
    """Try moves, and return what they added to the cost. Like moves run together, so branches predict."""
    placement, blocks = state.placement, len(problem.size)
    for block in range(blocks):
        mark_cells(state.grid, rectangle_of(placement, block))
    change = 0.0
    for _ in range(move_set.rounds):
        for move in range(move_set.shifts + move_set.rotations):
            a = rectangle_of(placement, random_below(rng, blocks))
            new = (
                shifted(problem, a, move_set.shift_range, rng)
                if move < move_set.shifts
                else rotated(problem, a, rng)
            )
            change += try_one(problem, state, a, new, acceptance.overlap, draw_threshold(acceptance, rng))
        for move in range(move_set.swaps + move_set.exchanges):
            a = rectangle_of(placement, random_below(rng, blocks))
            if move < move_set.swaps:
                b = similar_nearby(placement, state.grid, a, move_set.swap_range, move_set.swap_tries, rng)
                new_a, new_b = swapped(problem, a, b, rng)
            else:
                new_a, new_b = exchanged(problem, a, adjacent(placement, state.grid, a, rng))
            change += try_two(
                problem,
                state,
                new_a,
                new_b,
                acceptance.overlap,
                draw_threshold(acceptance, rng),
                move_set.early_rejection,
            )
    return change


@hot
def adapt(problem: Problem, state: State, feedback: Feedback) -> float:
    """Keep the placement if it is legal, adjust weights and multipliers, and return the overlap cost."""
    strips, placement = state.strips, state.placement
    overlap = measure_overlap(strips, placement, state.overlap)
    if not overlap:
        keep_if_better(state.incumbent, placement, wirelength(problem.netlist, state.incident.pins))
    if feedback.weight_growth:
        reweigh(strips, placement, state.overlap, feedback.weight_growth, feedback.weight_decay)
    sort_slots(strips, placement)
    update_multipliers(
        state.density,
        placement,
        feedback.target_density,
        feedback.density_step,
        feedback.density_decay,
        feedback.density_smoothing,
    )
    return overlap
