"""The B*-tree: a node's left child abuts it on the right, and its right child lies above it.

Chang, Chang, Wu and Wu, "B*-Trees: A New Representation for Non-Slicing Floorplans", DAC 2000.
"""

from typing import NamedTuple

import numpy as np

from pdgrade._solver.floorplan.core.problem import NONE, Placement
from pdgrade._solver.jit import Rng, hot, inlined, random_below
from pdgrade._solver.model import Ints

# A tree is one array with these columns. Its last row is a header, whose left child is the root.
LEFT, RIGHT, PARENT, BLOCK = range(4)


class Contour(NamedTuple):
    """The skyline as a linked list of the nodes that show from above. The header is the floor."""

    end: Ints
    top: Ints
    preceding: Ints
    following: Ints
    stack: Ints


def new_contour(blocks: int) -> Contour:
    return Contour(*np.zeros((5, blocks + 1), np.int64))


def rows_by_height(size: Ints, width: int) -> Ints:
    """Return the tree that puts the blocks in rows of at most that width, tallest first."""
    header = len(size)
    tree = np.full((header + 1, 4), NONE, np.int64)
    tree[:header, BLOCK] = np.argsort(-size[:, 1], kind="stable")
    row_start = previous = header
    used = 0
    for node, side in enumerate(size[tree[:header, BLOCK], 0].tolist()):
        if node and used + side > width:
            tree[row_start, RIGHT], tree[node, PARENT] = node, row_start
            used = 0
        else:
            tree[previous, LEFT], tree[node, PARENT] = node, previous
        if not used:
            row_start = node
        previous = node
        used += side
    return tree


@hot
def pack(tree: Ints, contour: Contour, placement: Placement) -> tuple[int, int]:
    """Set the placement's corners, and return its width and height."""
    end, top, preceding, following, stack = contour
    floor = len(tree) - 1
    end[floor], top[floor], preceding[floor] = 2**62, 0, floor
    width = height = 0
    stack[0], depth = tree[floor, LEFT], 1
    while depth:
        depth -= 1
        node = stack[depth]
        below = tree[node, PARENT]
        x = 0 if below == floor else placement.corner[tree[below, BLOCK], 0]
        previous = preceding[below]
        # A chain of left children runs along the contour, each starting where the last one ended.
        while node != NONE:
            block = tree[node, BLOCK]
            right = x + placement.size[block, 0]
            y = top[below]
            while end[below] < right:
                below = following[below]
                y = max(y, top[below])
            if end[below] == right:
                below = following[below]
            placement.corner[block, 0], placement.corner[block, 1] = x, y
            end[node], top[node] = right, y + placement.size[block, 1]
            following[previous], preceding[node], following[node] = node, previous, below
            height = max(height, top[node])
            stack[depth] = tree[node, RIGHT]
            depth += tree[node, RIGHT] != NONE
            previous, node, x = node, tree[node, LEFT], right
        width = max(width, x)
    return width, height


@inlined
def swap_blocks(tree: Ints, a: int, b: int) -> None:
    tree[a, BLOCK], tree[b, BLOCK] = tree[b, BLOCK], tree[a, BLOCK]


@inlined
def side_of(tree: Ints, node: int) -> int:
    return LEFT if tree[tree[node, PARENT], LEFT] == node else RIGHT


@inlined
def attach(tree: Ints, parent: int, side: int, child: int) -> None:
    tree[parent, side] = child
    if child != NONE:
        tree[child, PARENT] = parent


@hot
def move_node(tree: Ints, node: int, keep_side: bool, rng: Rng) -> None:
    """Take a node's block out of a tree of two or more, and insert it below a random other node."""
    side = side_of(tree, node) if keep_side else random_below(rng, 2)
    while tree[node, LEFT] != NONE and tree[node, RIGHT] != NONE:
        child = tree[node, random_below(rng, 2)]
        swap_blocks(tree, node, child)
        node = child
    attach(tree, tree[node, PARENT], side_of(tree, node), max(tree[node, LEFT], tree[node, RIGHT]))
    parent = random_below(rng, len(tree) - 2)
    parent += parent >= node
    tree[node, 1 - side] = NONE
    attach(tree, node, side, tree[parent, side])
    attach(tree, parent, side, node)
