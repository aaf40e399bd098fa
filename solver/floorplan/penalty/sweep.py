"""The penalty annealer's inner loop: evaluate a move from the changed blocks alone, then accept or reject."""

from typing import NamedTuple

import numpy as np

from pdgrade._solver.floorplan.core.incremental_hpwl import (
    IncidentNets,
    move_pin,
    multi_pin_change,
    new_incident_nets,
    two_pin_change,
)
from pdgrade._solver.floorplan.core.netlist import Floats
from pdgrade._solver.floorplan.core.problem import NONE, Placement, Problem, pins_of, typical_side
from pdgrade._solver.floorplan.core.rectangles import Rectangle, centre, put, rectangle_of
from pdgrade._solver.floorplan.core.spatial_grid import SpatialGrid, mark_cells, new_spatial_grid
from pdgrade._solver.floorplan.penalty.density import DensityGrid, density_change, new_density_grid
from pdgrade._solver.floorplan.penalty.moves import (
    adjacent,
    exchanged,
    rotated,
    shifted,
    similar_nearby,
    swapped,
)
from pdgrade._solver.floorplan.penalty.overlap import (
    SUSPECT,
    Float32s,
    Strips,
    assign_slot,
    new_strips,
    overlap_change,
    pair_overlap,
    pair_weight,
    store,
)
from pdgrade._solver.jit import Rng, hot, inlined, random_below
from pdgrade._solver.model import Ints
from pdgrade._solver.simd import total

# Quantiles of the exponential distribution. A move may add one of these times the temperature.
THRESHOLDS = -np.log((np.arange(1024) + 0.5) / 1024)


class State(NamedTuple):
    placement: Placement
    strips: Strips
    incident: IncidentNets
    grid: SpatialGrid
    density: DensityGrid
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
    max_area: float  # of a block in a swap or an exchange


class Acceptance(NamedTuple):
    temperature: float
    overlap: float  # the penalty weight
    early_rejection: float


def new_state(
    problem: Problem, placement: Placement, overlap_offset: float, pressure: Float32s | None = None
) -> State:
    """Return the annealer's state at a placement, which the moves will modify."""
    return State(
        placement,
        new_strips(placement, int(problem.outline[0]), overlap_offset * typical_side(problem)),
        new_incident_nets(problem, pins_of(problem, placement)),
        new_spatial_grid(problem),
        new_density_grid(problem.outline, pressure),
        np.full(len(problem.size), SUSPECT),
    )


@inlined
def make(state: State, new: Rectangle) -> None:
    put(state.placement, new)
    store(state.strips, new)
    state.overlap[new.block] = max(state.overlap[new.block], SUSPECT)


@inlined
def try_one(
    problem: Problem, state: State, old: Rectangle, new: Rectangle, penalty: float, threshold: float
) -> float:
    """Move one block if that adds at most the threshold to the cost, and return what it added."""
    if min(new.x, new.y) < 0:
        return 0.0
    incident, pin = state.incident, centre(problem, new)
    terms = two_pin_change(incident, old.block, pin, NONE, pin) + density_change(state.density, old, new)
    change = total(terms + overlap_change(state.strips, old, new, NONE) * penalty)
    change += multi_pin_change(problem.netlist, incident, old.block, pin)
    if change > threshold:
        return 0.0
    move_pin(problem.netlist, incident, old.block, pin)
    make(state, new)
    return change


@inlined
def try_two(
    problem: Problem,
    state: State,
    new_a: Rectangle,
    new_b: Rectangle,
    acceptance: Acceptance,
    threshold: float,
) -> float:
    """Move two blocks, as try_one does. Cheap terms come first, so most moves fail before a strip scan."""
    if new_a.block == new_b.block or min(new_a.x, new_a.y, new_b.x, new_b.y) < 0:
        return 0.0
    netlist, incident, strips = problem.netlist, state.incident, state.strips
    a, b = rectangle_of(state.placement, new_a.block), rectangle_of(state.placement, new_b.block)
    pin_a, pin_b = centre(problem, new_a), centre(problem, new_b)
    wire = two_pin_change(incident, a.block, pin_a, NONE, pin_a)
    wire = wire + two_pin_change(incident, b.block, pin_b, a.block, pin_a)
    change = total(wire + density_change(state.density, a, new_a) + density_change(state.density, b, new_b))
    # This is exact unless the two share a multi-pin net.
    estimate = multi_pin_change(netlist, incident, a.block, pin_a)
    estimate += multi_pin_change(netlist, incident, b.block, pin_b)
    present_overlap = acceptance.overlap * (state.overlap[a.block] + state.overlap[b.block])
    if change + estimate > threshold + acceptance.early_rejection * present_overlap:
        return 0.0
    with_others = total(overlap_change(strips, a, new_a, b.block) + overlap_change(strips, b, new_b, a.block))
    mutual = pair_overlap(strips, new_a, new_b) - pair_overlap(strips, a, b)
    change += acceptance.overlap * (with_others + mutual * pair_weight(strips, a.block, b.block))
    if change + estimate > threshold:
        return 0.0
    for new in (new_a, new_b):
        change += move_pin(netlist, incident, new.block, centre(problem, new))
    if change > threshold:
        for old in (a, b):
            move_pin(netlist, incident, old.block, centre(problem, old))
        return 0.0
    slot_a, slot_b = strips.slot_of[a.block], strips.slot_of[b.block]
    if (slot_a < slot_b) != (pin_a[0] < pin_b[0]) and min(slot_a, slot_b) >= strips.large:
        assign_slot(strips, a.block, slot_b)
        assign_slot(strips, b.block, slot_a)
    for new in (new_a, new_b):
        make(state, new)
        mark_cells(state.grid, new)
    return change


@inlined
def draw_threshold(acceptance: Acceptance, rng: Rng) -> float:
    return float(acceptance.temperature * THRESHOLDS[random_below(rng, len(THRESHOLDS))])


@hot
def sweep(
    problem: Problem, state: State, blocks: Ints, move_set: MoveSet, acceptance: Acceptance, rng: Rng
) -> float:
    """Try moves on some blocks, and return what they added to the cost.

    Moves of one kind run together, so that branches predict.
    """
    placement = state.placement
    for block in blocks:
        mark_cells(state.grid, rectangle_of(placement, block))
    change = 0.0
    for _ in range(move_set.rounds):
        for move in range(move_set.shifts + move_set.rotations):
            a = rectangle_of(placement, blocks[np.uint64(random_below(rng, len(blocks)))])
            if move < move_set.shifts:
                new = shifted(problem, a, move_set.shift_range, rng)
            else:
                new = rotated(problem, a, rng)
            change += try_one(problem, state, a, new, acceptance.overlap, draw_threshold(acceptance, rng))
        for move in range(move_set.swaps + move_set.exchanges):
            a = rectangle_of(placement, blocks[np.uint64(random_below(rng, len(blocks)))])
            if move < move_set.swaps:
                b = similar_nearby(placement, state.grid, a, move_set.swap_range, move_set.swap_tries, rng)
                new_a, new_b = swapped(problem, a, b, rng)
            else:
                new_a, new_b = exchanged(problem, a, adjacent(placement, state.grid, a, rng))
            threshold = draw_threshold(acceptance, rng)
            if max(new_a.width * new_a.height, new_b.width * new_b.height) <= move_set.max_area:
                change += try_two(problem, state, new_a, new_b, acceptance, threshold)
    return change
