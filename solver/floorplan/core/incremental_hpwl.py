"""The change in wirelength that moving one block makes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdgrade._solver.floorplan.core.netlist import Floats, Lists, grouped, half_perimeter
from pdgrade._solver.floorplan.core.problem import NONE, Problem
from pdgrade._solver.floorplan.core.rectangles import Point
from pdgrade._solver.jit import inlined
from pdgrade._solver.model import Ints
from pdgrade._solver.simd import WIDTH, Vector, load, magnitude, replaced, zeros


class IncidentNets(NamedTuple):
    """Each block's two-pin nets side by side, with a copy of the far pin, so that they load as vectors."""

    start: Ints  # [block], a multiple of WIDTH; the entries that pad a block's list weigh nothing
    other: NDArray[np.int32]
    weight: NDArray[np.float32]
    x: NDArray[np.float32]
    y: NDArray[np.float32]
    copies: Lists  # the entries that hold a copy of each pin
    pins: Floats  # [pin, axis]


def new_incident_nets(problem: Problem, pins: Floats) -> IncidentNets:
    blocks = len(problem.size)
    neighbours = problem.netlist.neighbours
    counts = np.diff(neighbours.start[: blocks + 1]).astype(np.int64)
    start = np.concatenate(([0], np.cumsum(-(-counts // WIDTH) * WIDTH)))
    far = neighbours.items[: counts.sum()]
    places = np.arange(len(far)) + np.repeat(start[:-1] - neighbours.start[:blocks], counts)
    other = np.full(start[-1], NONE, np.int32)
    weight, x, y = np.zeros((3, start[-1]), np.float32)
    other[places] = far
    weight[places] = problem.netlist.neighbour_weights[: len(far)]
    x[places], y[places] = pins[far].T
    return IncidentNets(start, other, weight, x, y, grouped(far, places.astype(np.uint32), len(pins)), pins)


@inlined
def pin_of(incident: IncidentNets, block: int) -> Point:
    return incident.pins[block, 0], incident.pins[block, 1]


@inlined
def move_pin(incident: IncidentNets, block: int, pin: Point) -> None:
    """Move a block's pin and all its copies."""
    incident.pins[block, 0], incident.pins[block, 1] = pin
    for at in range(incident.copies.start[block], incident.copies.start[block + 1]):
        incident.x[incident.copies.items[at]], incident.y[incident.copies.items[at]] = pin


@inlined
def distances(x: Vector, y: Vector, pin: Point) -> Vector:
    return magnitude(x - pin[0]) + magnitude(y - pin[1])


@inlined
def two_pin_change(
    incident: IncidentNets, block: int, new: Point, partner: int, partner_pin: Point
) -> Vector:
    """Return what moving a block's pin adds to its two-pin nets, with its partner's pin at partner_pin."""
    old = pin_of(incident, block)
    change = zeros()
    for at in range(incident.start[block], incident.start[block + 1], WIDTH):
        x = replaced(load(incident.x, at), load(incident.other, at), partner, partner_pin[0])
        y = replaced(load(incident.y, at), load(incident.other, at), partner, partner_pin[1])
        change = change + load(incident.weight, at) * (distances(x, y, new) - distances(x, y, old))
    return change


@inlined
def multi_pin_length(problem: Problem, pins: Floats, block: int) -> float:
    nets_of = problem.netlist.multi_pin_nets_of
    length = 0.0
    for at in range(nets_of.start[block], nets_of.start[block + 1]):
        length += half_perimeter(problem.netlist.multi_pin_nets, nets_of.items[at], pins)
    return length


@inlined
def multi_pin_change(problem: Problem, pins: Floats, block: int, new: Point) -> float:
    """Move a pin, and return what that adds to its multi-pin nets. Its copies are not moved."""
    before = multi_pin_length(problem, pins, block)
    pins[block, 0], pins[block, 1] = new
    return multi_pin_length(problem, pins, block) - before
