"""The moves of the slicing annealer. They pair subtrees that lie close in the plane, not in the tree."""

import math
from typing import NamedTuple

from pdgrade._solver.floorplan.core.netlist import Floats
from pdgrade._solver.floorplan.core.problem import Problem
from pdgrade._solver.floorplan.core.rectangles import Point, Rectangle, centre, mismatch
from pdgrade._solver.floorplan.core.spatial_grid import Owners, owner_near, roll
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
    owners: Owners


class Mix(NamedTuple):
    rotate_below: float
    swap_below: float
    swap_reach: float
    swap_tries: int
    move_reach: float
    climb: float
    node_work: int  # of measuring the wires of a node that has moved


@inlined
def rectangle(nodes: Ints, node: int) -> Rectangle:
    return Rectangle(
        node, nodes[node, CORNER], nodes[node, CORNER + 1], nodes[node, SIZE], nodes[node, SIZE + 1]
    )


@inlined
def link_change(problem: Problem, pins: Floats, block: int, new: Point) -> float:
    """Reads the far pins in place: a slicing move shifts too many blocks to keep copies up to date."""
    neighbours, weights = problem.wiring.neighbours, problem.wiring.neighbour_weights
    old_x, old_y = pins[block, 0], pins[block, 1]
    change = 0.0
    for at in range(neighbours.start[block], neighbours.start[block + 1]):
        x, y = pins[neighbours.items[at], 0], pins[neighbours.items[at], 1]
        change += weights[at] * (abs(x - new[0]) - abs(x - old_x) + abs(y - new[1]) - abs(y - old_y))
    return change


@hot
def climbed(tree: Tree, node: int, chance: float, rng: Rng) -> Rectangle:
    """A node or one of its ancestors, each level less likely than the one below."""
    while node != root_of(tree) and random_unit(rng) < chance:
        node = tree.nodes[node, PARENT]
    return rectangle(tree.nodes, node)


@inlined
def try_swap(problem: Problem, state: State, mix: Mix, a: Rectangle, limit: float, rng: Rng) -> float:
    """Swap with the nearest in shape of a few subtrees, mostly turning both to suit their new places."""
    tree, b = state.tree, a
    for _ in range(mix.swap_tries):
        other = climbed(tree, owner_near(state.owners, a, mix.swap_reach, rng), mix.climb, rng)
        if b.block == a.block or (other.block != a.block and mismatch(a, other) < mismatch(a, b)):
            b = other
    if contains(tree, a.block, b.block) or contains(tree, b.block, a.block):
        return math.inf
    guess = 0.0
    if is_block(tree, a.block) and is_block(tree, b.block):
        guess += link_change(problem, state.pins, a.block, centre(problem, b))
        guess += link_change(problem, state.pins, b.block, centre(problem, a))
        guess *= 1 - problem.alpha
    if guess > limit:
        return math.inf
    if roll(rng).coins & 7 and (a.width > a.height) != (b.width > b.height):
        transpose(tree, a.block)
        transpose(tree, b.block)
    swap_subtrees(tree, a.block, b.block)
    return guess


@inlined
def try_insert(state: State, mix: Mix, a: Rectangle, rng: Rng) -> float:
    """Move a subtree to a random side of another, mostly turning it to match that side's length."""
    tree = state.tree
    b = climbed(tree, owner_near(state.owners, a, mix.move_reach, rng), mix.climb, rng)
    if contains(tree, a.block, b.block):
        return math.inf
    coins = roll(rng).coins
    axis, side = coins & 1, coins >> 1 & 1
    across = b.height if axis == 0 else b.width
    if (abs(a.width - across) < abs(a.height - across)) == (axis == 0) and coins >> 2 & 3:
        transpose(tree, a.block)
    move_subtree(tree, a.block, b.block, axis, side)
    return 0.0


@inlined
def propose(problem: Problem, state: State, mix: Mix, limit: float, rng: Rng) -> float:
    """Change the tree and return a guess at the wire that adds, or leave it and return infinity."""
    a = climbed(state.tree, random_below(rng, len(problem.size)), mix.climb, rng)
    kind = random_unit(rng)
    if kind <= mix.rotate_below:
        transpose(state.tree, a.block)
        resize_above(state.tree, a.block)
        return 0.0
    if kind <= mix.swap_below:
        return try_swap(problem, state, mix, a, limit, rng)
    return try_insert(state, mix, a, rng)
