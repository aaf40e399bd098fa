"""The slicing annealer's inner loop. Its cost is the objective plus a penalty on each block's overshoot."""

import math
from typing import NamedTuple

from pdgrade._solver.floorplan.core.problem import Problem, overshoot
from pdgrade._solver.floorplan.core.rectangles import Rectangle, centre
from pdgrade._solver.floorplan.core.spatial_grid import mark_cells
from pdgrade._solver.floorplan.slicing.moves import MoveSet, State, move_pin, propose, rectangle
from pdgrade._solver.floorplan.slicing.tree import is_block, keep, place, root_of, undo
from pdgrade._solver.jit import Rng, hot, inlined, random_unit


class Acceptance(NamedTuple):
    temperature: float
    overshoot: float
    early_rejection: float  # a move is rejected unmeasured if its estimate exceeds the threshold by this


@inlined
def block_overshoot(problem: Problem, a: Rectangle) -> int:
    return overshoot(problem, a.x + a.width, a.y + a.height)


@hot
def try_move(
    problem: Problem, state: State, move_set: MoveSet, acceptance: Acceptance, rng: Rng
) -> tuple[float, int]:
    """Try one move, and return what it added to the cost and its work. Most fail on a cheap estimate."""
    tree, pins = state.tree, state.pins
    threshold = -acceptance.temperature * math.log(random_unit(rng))
    estimate_limit = threshold + acceptance.early_rejection
    before = rectangle(tree.nodes, root_of(tree))
    wire_estimate = propose(problem, state, move_set, estimate_limit, rng)
    if wire_estimate == math.inf:
        return 0.0, 130
    after = rectangle(tree.nodes, root_of(tree))
    change = problem.alpha * (float(after.width) * after.height - float(before.width) * before.height)
    growth = block_overshoot(problem, after) - block_overshoot(problem, before)
    if change + wire_estimate + acceptance.overshoot * growth > estimate_limit:
        undo(tree)
        return 0.0, 330
    place(tree)
    touched = tree.touched[: tree.touched[-1]]
    for node in touched:
        if is_block(tree, node):
            now, was = rectangle(tree.nodes, node), rectangle(tree.saved, node)
            change += acceptance.overshoot * (block_overshoot(problem, now) - block_overshoot(problem, was))
    if change + wire_estimate > estimate_limit:
        undo(tree)
        return 0.0, 330 + 10 * len(touched)
    for node in touched:
        if is_block(tree, node):
            pin = centre(problem, rectangle(tree.nodes, node))
            change += (1 - problem.alpha) * move_pin(problem, pins, node, pin)
    work = 330 + move_set.node_work * len(touched)
    if change <= threshold:
        keep(tree)
        return change, work
    for node in touched:
        if is_block(tree, node):
            pins[node, 0], pins[node, 1] = centre(problem, rectangle(tree.saved, node))
    undo(tree)
    return 0.0, work


@hot
def sweep(
    problem: Problem, state: State, move_set: MoveSet, acceptance: Acceptance, work: int, rng: Rng
) -> float:
    """Try moves until the work is spent, and return what they added to the cost."""
    for block in range(len(problem.size)):
        mark_cells(state.grid, rectangle(state.tree.nodes, block))
    total = 0.0
    while work > 0:
        change, spent = try_move(problem, state, move_set, acceptance, rng)
        total += change
        work -= spent
    return total
