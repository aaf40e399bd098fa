"""Each block's links side by side, with a copy of the far pin, so that a move is priced without gathering."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdgrade._solver.floorplan.core.netlist import Floats, Lists, grouped, half_perimeter
from pdgrade._solver.floorplan.core.problem import NONE, Problem
from pdgrade._solver.floorplan.core.rectangles import Point
from pdgrade._solver.jit import inlined
from pdgrade._solver.model import Ints
from pdgrade._solver.simd import WIDTH, Lanes, load, magnitude, replaced, zeros


class Links(NamedTuple):
    start: Ints  # [block], a multiple of WIDTH; the links that pad a block's list weigh nothing
    other: NDArray[np.int32]
    weight: NDArray[np.float32]
    x: NDArray[np.float32]
    y: NDArray[np.float32]
    copies: Lists  # the links that hold a copy of each pin
    pins: Floats  # [pin, axis]


def new_links(problem: Problem, pins: Floats) -> Links:
    blocks = len(problem.size)
    neighbours = problem.wiring.neighbours
    counts = np.diff(neighbours.start[: blocks + 1]).astype(np.int64)
    start = np.concatenate(([0], np.cumsum(-(-counts // WIDTH) * WIDTH)))
    far = neighbours.items[: counts.sum()]
    places = np.arange(len(far)) + np.repeat(start[:-1] - neighbours.start[:blocks], counts)
    other = np.full(start[-1], NONE, np.int32)
    weight, x, y = np.zeros((3, start[-1]), np.float32)
    other[places] = far
    weight[places] = problem.wiring.neighbour_weights[: len(far)]
    x[places], y[places] = pins[far].T
    return Links(start, other, weight, x, y, grouped(far, places.astype(np.uint32), len(pins)), pins)


@inlined
def pin_of(links: Links, block: int) -> Point:
    return links.pins[block, 0], links.pins[block, 1]


@inlined
def move_pin(links: Links, block: int, pin: Point) -> None:
    links.pins[block, 0], links.pins[block, 1] = pin
    for at in range(links.copies.start[block], links.copies.start[block + 1]):
        links.x[links.copies.items[at]], links.y[links.copies.items[at]] = pin


@inlined
def distances(x: Lanes, y: Lanes, pin: Point) -> Lanes:
    return magnitude(x - pin[0]) + magnitude(y - pin[1])


@inlined
def link_change(links: Links, block: int, new: Point, partner: int, partner_pin: Point) -> Lanes:
    """What moving a block's pin adds to its links, once its partner's pin is at partner_pin."""
    old = pin_of(links, block)
    change = zeros()
    for at in range(links.start[block], links.start[block + 1], WIDTH):
        x = replaced(load(links.x, at), load(links.other, at), partner, partner_pin[0])
        y = replaced(load(links.y, at), load(links.other, at), partner, partner_pin[1])
        change = change + load(links.weight, at) * (distances(x, y, new) - distances(x, y, old))
    return change


@inlined
def wide_length(problem: Problem, pins: Floats, block: int) -> float:
    nets_of = problem.wiring.wide_nets_of
    length = 0.0
    for at in range(nets_of.start[block], nets_of.start[block + 1]):
        length += half_perimeter(problem.wiring.wide_nets, nets_of.items[at], pins)
    return length


@inlined
def wide_change(problem: Problem, pins: Floats, block: int, new: Point) -> float:
    """Move a pin, but not its copies, and return what that adds to its wide nets."""
    before = wide_length(problem, pins, block)
    pins[block, 0], pins[block, 1] = new
    return wide_length(problem, pins, block) - before
