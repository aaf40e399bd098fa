"""The penalty annealer's inner loop: price a move from the changed blocks alone, then make it or not."""

from typing import NamedTuple

import numpy as np

from pdgrade._solver.floorplan.core.incremental_hpwl import Links, link_change, move_pin, pin_of, wide_change
from pdgrade._solver.floorplan.core.incumbent import Record, offer
from pdgrade._solver.floorplan.core.netlist import Floats, wirelength
from pdgrade._solver.floorplan.core.problem import NONE, Layout, Problem
from pdgrade._solver.floorplan.core.rectangles import Point, Rectangle, centre, put, rectangle_of
from pdgrade._solver.floorplan.core.spatial_grid import Owners, paint
from pdgrade._solver.floorplan.penalty.density import Rents, rent_change, review_rents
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
    measure_overlap,
    overlap_change,
    pair_overlap,
    pair_weight,
    reweigh,
    seat,
    sort_slots,
    store,
)
from pdgrade._solver.jit import Rng, hot, inlined, random_below
from pdgrade._solver.simd import total

# Quantiles of the exponential distribution. A move may add one of these times the temperature.
ALLOWANCES = -np.log((np.arange(1024) + 0.5) / 1024)


class State(NamedTuple):
    layout: Layout
    strips: Strips
    links: Links
    owners: Owners
    rents: Rents
    record: Record
    overlap: Floats  # each block's cost of overlap when last measured


class Mix(NamedTuple):
    """How many moves of each kind each round of a sweep makes, and how far they reach."""

    rounds: int
    shifts: int
    rotations: int
    swaps: int
    exchanges: int
    shift_reach: float
    swap_reach: float
    swap_tries: int
    hope: float


class Prices(NamedTuple):
    temperature: float
    overlap: float


class Feedback(NamedTuple):
    """How weights and rents respond after each sweep."""

    weight_growth: float = 0.0
    weight_decay: float = 0.0
    density: float = 0.0
    rent_step: float = 0.0
    rent_decay: float = 0.0
    rent_blur: float = 0.0


@inlined
def wide_gain_bound(problem: Problem, links: Links, block: int, new: Point) -> float:
    """The most that moving a pin can shorten its wide nets."""
    start, old = problem.wiring.wide_nets_of.start, pin_of(links, block)
    return float(start[block + 1] - start[block]) * (abs(new[0] - old[0]) + abs(new[1] - old[1]))


@inlined
def make(problem: Problem, state: State, new: Rectangle) -> None:
    put(state.layout, new)
    store(state.strips, new)
    move_pin(state.links, new.block, centre(problem, new))


@inlined
def try_one(
    problem: Problem, state: State, old: Rectangle, new: Rectangle, price: float, allowance: float
) -> float:
    """Make the move if it adds at most the allowance, and return what it added."""
    if min(new.x, new.y) < 0:
        return 0.0
    links, old_pin, pin = state.links, pin_of(state.links, old.block), centre(problem, new)
    terms = link_change(links, old.block, pin, NONE, pin) + rent_change(state.rents, old, new)
    change = total(terms + overlap_change(state.strips, old, new, NONE) * price)
    bound = wide_gain_bound(problem, links, old.block, pin)
    if change - bound > allowance:
        return 0.0
    if bound:
        change += wide_change(problem, links.pins, old.block, pin)
        if change > allowance:
            links.pins[old.block, 0], links.pins[old.block, 1] = old_pin
            return 0.0
    make(problem, state, new)
    return change


@inlined
def try_two(
    problem: Problem,
    state: State,
    new_a: Rectangle,
    new_b: Rectangle,
    price: float,
    allowance: float,
    hope: float,
) -> float:
    """As try_one. The cheap terms come first, so that most moves are refused without scanning a strip."""
    if new_a.block == new_b.block or min(new_a.x, new_a.y, new_b.x, new_b.y) < 0:
        return 0.0
    links, strips = state.links, state.strips
    a, b = rectangle_of(state.layout, new_a.block), rectangle_of(state.layout, new_b.block)
    old_a, old_b = pin_of(links, a.block), pin_of(links, b.block)
    pin_a, pin_b = centre(problem, new_a), centre(problem, new_b)
    wire = link_change(links, a.block, pin_a, NONE, pin_a)
    wire = wire + link_change(links, b.block, pin_b, a.block, pin_a)
    change = total(wire + rent_change(state.rents, a, new_a) + rent_change(state.rents, b, new_b))
    bound = wide_gain_bound(problem, links, a.block, pin_a) + wide_gain_bound(problem, links, b.block, pin_b)
    if change - bound > allowance + hope * price * (state.overlap[a.block] + state.overlap[b.block]):
        return 0.0
    with_others = total(overlap_change(strips, a, new_a, b.block) + overlap_change(strips, b, new_b, a.block))
    mutual = pair_overlap(strips, new_a, new_b) - pair_overlap(strips, a, b)
    change += price * (with_others + mutual * pair_weight(strips, a.block, b.block))
    if change - bound > allowance:
        return 0.0
    if bound:
        change += wide_change(problem, links.pins, a.block, pin_a)
        change += wide_change(problem, links.pins, b.block, pin_b)
        if change > allowance:
            links.pins[a.block, 0], links.pins[a.block, 1] = old_a
            links.pins[b.block, 0], links.pins[b.block, 1] = old_b
            return 0.0
    slot_a, slot_b = strips.slot_of[a.block], strips.slot_of[b.block]
    if (slot_a < slot_b) != (pin_a[0] < pin_b[0]):
        seat(strips, a.block, slot_b)
        seat(strips, b.block, slot_a)
    for new in (new_a, new_b):
        make(problem, state, new)
        paint(state.owners, new)
    return change


@inlined
def draw_allowance(prices: Prices, rng: Rng) -> float:
    return float(prices.temperature * ALLOWANCES[random_below(rng, len(ALLOWANCES))])


@hot
def sweep(problem: Problem, state: State, mix: Mix, prices: Prices, rng: Rng) -> float:
    """Return what the moves added to the cost. Moves of a kind run together, so that branches predict."""
    layout, blocks = state.layout, len(problem.size)
    for block in range(blocks):
        paint(state.owners, rectangle_of(layout, block))
    change = 0.0
    for _ in range(mix.rounds):
        for move in range(mix.shifts + mix.rotations):
            a = rectangle_of(layout, random_below(rng, blocks))
            new = shifted(problem, a, mix.shift_reach, rng) if move < mix.shifts else rotated(problem, a, rng)
            change += try_one(problem, state, a, new, prices.overlap, draw_allowance(prices, rng))
        for move in range(mix.swaps + mix.exchanges):
            a = rectangle_of(layout, random_below(rng, blocks))
            if move < mix.swaps:
                b = similar_nearby(layout, state.owners, a, mix.swap_reach, mix.swap_tries, rng)
                new_a, new_b = swapped(problem, a, b, rng)
            else:
                new_a, new_b = exchanged(problem, a, adjacent(layout, state.owners, a, rng))
            change += try_two(
                problem, state, new_a, new_b, prices.overlap, draw_allowance(prices, rng), mix.hope
            )
    return change


@hot
def adapt(problem: Problem, state: State, feedback: Feedback) -> float:
    """Record the layout if it is legal, adjust weights and rents, and return the cost of overlap."""
    strips, layout = state.strips, state.layout
    overlap = measure_overlap(strips, layout, state.overlap)
    if not overlap:
        offer(state.record, layout, wirelength(problem.wiring, state.links.pins))
    if feedback.weight_growth:
        reweigh(strips, layout, state.overlap, feedback.weight_growth, feedback.weight_decay)
    sort_slots(strips, layout)
    review_rents(
        state.rents, layout, feedback.density, feedback.rent_step, feedback.rent_decay, feedback.rent_blur
    )
    return overlap
