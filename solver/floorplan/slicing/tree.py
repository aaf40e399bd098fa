"""A slicing tree, packed towards the origin, whose changes are journalled and can be taken back.

Nodes below the number of blocks are those blocks. The last node is a header, whose first child is the root.
"""

from typing import NamedTuple

import numpy as np

from pdgrade._solver.floorplan.core.problem import NONE, Placement
from pdgrade._solver.jit import hot, inlined
from pdgrade._solver.model import Ints

# A node's columns. Its children follow one another along AXIS. SIZE and CORNER have a column per axis.
FIRST, SECOND, PARENT, AXIS, SIZE, CORNER, COLUMNS = 0, 1, 2, 3, 4, 6, 8


class Tree(NamedTuple):
    nodes: Ints
    saved: Ints  # each touched node as it was
    touched: Ints  # their numbers; the last entry is their count
    is_touched: Ints
    stack: Ints


def bisection_tree(placement: Placement) -> Tree:
    """Build a tree by halving the blocks again and again, across the longer spread of their centres."""
    blocks = len(placement.size)
    nodes = np.zeros((2 * blocks, COLUMNS), np.int64)
    nodes[:blocks, SIZE:CORNER] = placement.size
    centres = placement.corner + placement.size / 2
    unused = iter(range(blocks, 2 * blocks))

    def build(members: Ints) -> int:
        if len(members) == 1:
            return int(members[0])
        axis = int(np.ptp(centres[members], axis=0).argmax())
        in_order = members[centres[members, axis].argsort(kind="stable")]
        children = [build(half) for half in np.array_split(in_order, 2)]
        node = next(unused)
        nodes[node, :PARENT], nodes[node, AXIS], nodes[children, PARENT] = children, axis, node
        resize(nodes, node)
        return node

    root = build(np.arange(blocks))
    nodes[-1, :AXIS], nodes[root, PARENT] = (root, NONE, NONE), 2 * blocks - 1
    nodes[:, CORNER:] = NONE
    touched, is_touched, stack = np.zeros((3, 2 * blocks + 1), np.int64)
    tree = Tree(nodes, nodes.copy(), touched, is_touched, stack)
    place(tree)
    keep(tree)
    return tree


def placement_of(tree: Tree) -> Placement:
    blocks = tree.nodes[: len(tree.nodes) // 2]
    return Placement(blocks[:, CORNER:].copy(), blocks[:, SIZE:CORNER].copy())


@inlined
def is_block(tree: Tree, node: int) -> bool:
    return 2 * node < len(tree.nodes)


@inlined
def root_of(tree: Tree) -> int:
    return int(tree.nodes[-1, FIRST])


@inlined
def touch(tree: Tree, node: int) -> None:
    """Journal a node. This must come before any change to it."""
    if not tree.is_touched[node]:
        tree.is_touched[node] = True
        tree.touched[tree.touched[-1]] = node
        tree.touched[-1] += 1
        for column in range(COLUMNS):
            tree.saved[node, column] = tree.nodes[node, column]


@hot
def keep(tree: Tree) -> None:
    """Accept the journalled changes."""
    for at in range(tree.touched[-1]):
        tree.is_touched[tree.touched[at]] = False
    tree.touched[-1] = 0


@inlined
def undo(tree: Tree) -> None:
    """Take back the journalled changes."""
    for at in range(tree.touched[-1]):
        node = tree.touched[at]
        for column in range(COLUMNS):
            tree.nodes[node, column] = tree.saved[node, column]
    keep(tree)


@hot
def resize(nodes: Ints, node: int) -> None:
    first, second, axis = nodes[node, FIRST], nodes[node, SECOND], nodes[node, AXIS]
    along, across = SIZE + axis, SIZE + 1 - axis
    nodes[node, along] = nodes[first, along] + nodes[second, along]
    nodes[node, across] = max(nodes[first, across], nodes[second, across])


@hot
def resize_above(tree: Tree, node: int) -> None:
    node = tree.nodes[node, PARENT]
    while node != len(tree.nodes) - 1:
        touch(tree, node)
        resize(tree.nodes, node)
        node = tree.nodes[node, PARENT]


@hot
def place(tree: Tree) -> None:
    """Set the corners, visiting only the subtrees that have changed or moved."""
    nodes, stack = tree.nodes, tree.stack
    root = root_of(tree)
    touch(tree, root)
    nodes[root, CORNER] = nodes[root, CORNER + 1] = 0
    stack[0], depth = root, 1 - is_block(tree, root)
    while depth:
        depth -= 1
        node = stack[depth]
        x, y, axis = nodes[node, CORNER], nodes[node, CORNER + 1], nodes[node, AXIS]
        for side in (FIRST, SECOND):
            child = nodes[node, side]
            if tree.is_touched[child] | (nodes[child, CORNER] != x) | (nodes[child, CORNER + 1] != y):
                touch(tree, child)
                nodes[child, CORNER], nodes[child, CORNER + 1] = x, y
                stack[depth] = child
                depth += not is_block(tree, child)
            x += nodes[child, SIZE] * (1 - axis)
            y += nodes[child, SIZE + 1] * axis


@inlined
def contains(tree: Tree, ancestor: int, node: int) -> bool:
    nodes = tree.nodes
    # Sizes grow on the way up, so the walk can stop early.
    while nodes[node, SIZE] + nodes[node, SIZE + 1] < nodes[ancestor, SIZE] + nodes[ancestor, SIZE + 1]:
        node = nodes[node, PARENT]
    return node == ancestor


@inlined
def side_of(tree: Tree, node: int) -> int:
    return FIRST if tree.nodes[tree.nodes[node, PARENT], FIRST] == node else SECOND


@hot
def attach(tree: Tree, parent: int, side: int, child: int) -> None:
    touch(tree, parent)
    touch(tree, child)
    tree.nodes[parent, side], tree.nodes[child, PARENT] = child, parent


@hot
def transpose(tree: Tree, top: int) -> None:
    """Reflect a subtree in its diagonal, which rotates each of its blocks."""
    nodes, stack = tree.nodes, tree.stack
    stack[0], depth = top, 1
    while depth:
        depth -= 1
        node = stack[depth]
        touch(tree, node)
        nodes[node, SIZE], nodes[node, SIZE + 1] = nodes[node, SIZE + 1], nodes[node, SIZE]
        if not is_block(tree, node):
            nodes[node, AXIS] ^= 1
            stack[depth], stack[depth + 1] = nodes[node, FIRST], nodes[node, SECOND]
            depth += 2


@inlined
def swap_subtrees(tree: Tree, a: int, b: int) -> None:
    """Swap two subtrees. Neither may contain the other."""
    parent, side = tree.nodes[a, PARENT], side_of(tree, a)
    attach(tree, tree.nodes[b, PARENT], side_of(tree, b), a)
    attach(tree, parent, side, b)
    resize_above(tree, a)
    resize_above(tree, b)


@inlined
def move_subtree(tree: Tree, node: int, target: int, axis: int, side: int) -> None:
    """Put a subtree on one side of a target outside it. Its parent comes along as the new cut."""
    cut = tree.nodes[node, PARENT]
    sibling = tree.nodes[cut, 1 - side_of(tree, node)]
    attach(tree, tree.nodes[cut, PARENT], side_of(tree, cut), sibling)
    target = sibling if target == cut else target
    attach(tree, tree.nodes[target, PARENT], side_of(tree, target), cut)
    attach(tree, cut, side, node)
    attach(tree, cut, 1 - side, target)
    tree.nodes[cut, AXIS] = axis
    resize_above(tree, sibling)
    resize_above(tree, node)
