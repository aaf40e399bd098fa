"""The change in wirelength that moving one block makes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdgrade._solver.floorplan.core.netlist import Floats, Lists, Netlist, grouped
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
    bounds: Floats  # [multi-pin net, axis, 4]: the two lowest and the two highest pins, in rising order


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
    copies = grouped(far, places.astype(np.uint32), len(pins))
    return IncidentNets(
        start, other, weight, x, y, copies, pins, net_bounds(problem.netlist.multi_pin_nets, pins)
    )


def net_bounds(nets: Lists, pins: Floats) -> Floats:
    start = nets.start.astype(np.int64)
    net = np.repeat(np.arange(len(start) - 1), np.diff(start))
    extremes = np.column_stack((start[:-1], start[:-1] + 1, start[1:] - 2, start[1:] - 1))
    return np.stack([along[np.lexsort((along, net))][extremes] for along in pins[nets.items].T], axis=1)


@inlined
def pin_of(incident: IncidentNets, block: int) -> Point:
    return incident.pins[block, 0], incident.pins[block, 1]


@inlined
def move_pin(netlist: Netlist, incident: IncidentNets, block: int, pin: Point) -> float:
    """Move a block's pin and all its copies, and return what that adds to its multi-pin nets."""
    old, nets_of, bounds = pin_of(incident, block), netlist.multi_pin_nets_of, incident.bounds
    incident.pins[block, 0], incident.pins[block, 1] = pin
    for at in range(incident.copies.start[block], incident.copies.start[block + 1]):
        incident.x[incident.copies.items[at]], incident.y[incident.copies.items[at]] = pin
    change = 0.0
    for axis in range(2):
        low, high = min(old[axis], pin[axis]), max(old[axis], pin[axis])
        for at in range(nets_of.start[block], nets_of.start[block + (low < high)]):
            net = nets_of.items[at]
            if (low <= bounds[net, axis, 1]) | (high >= bounds[net, axis, 2]):
                change += update_bounds(netlist.multi_pin_nets, net, axis, incident.pins, bounds)
    return change


@inlined
def update_bounds(nets: Lists, net: int, axis: int, pins: Floats, bounds: Floats) -> float:
    """Recompute a net's bounds along an axis, and return how much its span has grown."""
    low = next_low = np.inf
    high = next_high = -np.inf
    for at in range(nets.start[net], nets.start[net + 1]):
        x = pins[nets.items[at], axis]
        low, next_low = min(low, x), min(next_low, max(low, x))
        high, next_high = max(high, x), max(next_high, min(high, x))
    change = high - low - (bounds[net, axis, 3] - bounds[net, axis, 0])
    bounds[net, axis, 0], bounds[net, axis, 1] = low, next_low
    bounds[net, axis, 2], bounds[net, axis, 3] = next_high, high
    return float(change)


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
def multi_pin_change(netlist: Netlist, incident: IncidentNets, block: int, new: Point) -> float:
    """Return what moving a block's pin, and no other, adds to its multi-pin nets."""
    change, nets_of, bounds, old = 0.0, netlist.multi_pin_nets_of, incident.bounds, pin_of(incident, block)
    for at in range(nets_of.start[block], nets_of.start[block + 1]):
        net = nets_of.items[at]
        for axis in range(2):
            low, high = bounds[net, axis, 0], bounds[net, axis, 3]
            others_low = bounds[net, axis, np.uint64(old[axis] == low)]
            others_high = bounds[net, axis, np.uint64(3 - (old[axis] == high))]
            change += max(others_high, new[axis]) - min(others_low, new[axis]) - (high - low)
    return change
