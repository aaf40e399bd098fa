"""The moves of the slicing annealer. They pair subtrees that lie close in the plane, not in the tree."""

import math
from typing import NamedTuple

from pdgrade._solver.floorplan.core.netlist import Floats, half_perimeter
from pdgrade._solver.floorplan.core.problem import Problem
from pdgrade._solver.floorplan.core.rectangles import Point, Rectangle, centre, int64, mismatch
from pdgrade._solver.floorplan.core.spatial_grid import SpatialGrid, block_near, random_values
from pdgrade._solver.floorplan.slicing.tree import (
    CORNER,
    PARENT,
    SIZE,
    Tree,
    contains,
    is_block,
    move_subtree,
    resize_above,
    root_of,
    swap_subtrees,
    transpose,
)
from pdgrade._solver.jit import Rng, hot, inlined, random_below, random_unit
from pdgrade._solver.model import Ints


class State(NamedTuple):
    tree: Tree
    pins: Floats
    grid: SpatialGrid


class MoveSet(NamedTuple):
    rotate_below: float
    swap_below: float
    swap_range: float
    swap_tries: int
    move_range: float
    parent_probability: float
    node_work: int  # of measuring the wires of a node that has moved


@inlined
def rectangle(nodes: Ints, node: int) -> Rectangle:
    return Rectangle(
        int64(node), nodes[node, CORNER], nodes[node, CORNER + 1], nodes[node, SIZE], nodes[node, SIZE + 1]
    )


@inlined
def two_pin_change(problem: Problem, pins: Floats, block: int, new: Point) -> float:
    """Return what moving a block's pin adds to its two-pin nets.

    The far pins are read in place: a slicing move shifts too many blocks to keep copies up to date.
    """
    neighbours, weights = problem.netlist.neighbours, problem.netlist.neighbour_weights
    old_x, old_y = pins[block, 0], pins[block, 1]
    change = 0.0
    for at in range(neighbours.start[block], neighbours.start[block + 1]):
        x, y = pins[neighbours.items[at], 0], pins[neighbours.items[at], 1]
        change += weights[at] * (abs(x - new[0]) - abs(x - old_x) + abs(y - new[1]) - abs(y - old_y))
    return change


@inlined
def multi_pin_length(problem: Problem, pins: Floats, block: int) -> float:
    nets_of = problem.netlist.multi_pin_nets_of
    length = 0.0
    for at in range(nets_of.start[block], nets_of.start[block + 1]):
        length += half_perimeter(problem.netlist.multi_pin_nets, nets_of.items[at], pins)
    return length


@inlined
def move_pin(problem: Problem, pins: Floats, block: int, new: Point) -> float:
    """Move a block's pin, and return what that adds to the wirelength."""
    change = two_pin_change(problem, pins, block, new) - multi_pin_length(problem, pins, block)
    pins[block, 0], pins[block, 1] = new
    return change + multi_pin_length(problem, pins, block)


@hot
def random_ancestor(tree: Tree, node: int, probability: float, rng: Rng) -> Rectangle:
    """Return a node or one of its ancestors, each level less likely than the one below."""
    while node != root_of(tree) and random_unit(rng) < probability:
        node = tree.nodes[node, PARENT]
    return rectangle(tree.nodes, node)


@inlined
def try_swap(
    problem: Problem, state: State, move_set: MoveSet, a: Rectangle, limit: float, rng: Rng
) -> float:
    """Swap with the nearest in shape of a few subtrees, mostly turning both to suit their new places."""
    tree, b = state.tree, a
    for _ in range(move_set.swap_tries):
        other = random_ancestor(
            tree, block_near(state.grid, a, move_set.swap_range, rng), move_set.parent_probability, rng
        )
        if b.block == a.block or (other.block != a.block and mismatch(a, other) < mismatch(a, b)):
            b = other
    if contains(tree, a.block, b.block) or contains(tree, b.block, a.block):
        return math.inf
    estimate = 0.0
    if is_block(tree, a.block) and is_block(tree, b.block):
        estimate += two_pin_change(problem, state.pins, a.block, centre(problem, b))
        estimate += two_pin_change(problem, state.pins, b.block, centre(problem, a))
        estimate *= 1 - problem.alpha
    if estimate > limit:
        return math.inf
    if random_values(rng).bits & 7 and (a.width > a.height) != (b.width > b.height):
        transpose(tree, a.block)
        transpose(tree, b.block)
    swap_subtrees(tree, a.block, b.block)
    return estimate


@inlined
def try_insert(state: State, move_set: MoveSet, a: Rectangle, rng: Rng) -> float:
    """Move a subtree to a random side of another, mostly turning it to match that side's length."""
    tree = state.tree
    b = random_ancestor(
        tree, block_near(state.grid, a, move_set.move_range, rng), move_set.parent_probability, rng
    )
    if contains(tree, a.block, b.block):
        return math.inf
    bits = random_values(rng).bits
    axis, side = bits & 1, bits >> 1 & 1
    across = b.height if axis == 0 else b.width
    if (abs(a.width - across) < abs(a.height - across)) == (axis == 0) and bits >> 2 & 3:
        transpose(tree, a.block)
    move_subtree(tree, a.block, b.block, axis, side)
    return 0.0


@inlined
def propose(problem: Problem, state: State, move_set: MoveSet, limit: float, rng: Rng) -> float:
    """Change the tree and return an estimate of the wire that adds, or leave it and return infinity."""
    a = random_ancestor(state.tree, random_below(rng, len(problem.size)), move_set.parent_probability, rng)
    kind = random_unit(rng)
    if kind <= move_set.rotate_below:
        transpose(state.tree, a.block)
        resize_above(state.tree, a.block)
        return 0.0
    if kind <= move_set.swap_below:
        return try_swap(problem, state, move_set, a, limit, rng)
    return try_insert(state, move_set, a, rng)
