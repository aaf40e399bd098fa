"""The slicing annealer's inner loop. Its cost is the objective plus a price on what sticks out."""

import math
from typing import NamedTuple

from pdgrade._solver.floorplan.core.incremental_hpwl import wide_change
from pdgrade._solver.floorplan.core.problem import Problem, overshoot
from pdgrade._solver.floorplan.core.rectangles import Rectangle, centre
from pdgrade._solver.floorplan.core.spatial_grid import paint
from pdgrade._solver.floorplan.slicing.moves import Mix, State, link_change, propose, rectangle
from pdgrade._solver.floorplan.slicing.tree import is_block, keep, place, root_of, take_back
from pdgrade._solver.jit import Rng, hot, inlined, random_unit


class Prices(NamedTuple):
    temperature: float
    overshoot: float
    hope: float  # how much too dear a move may look, and still be measured


@inlined
def sticking_out(problem: Problem, a: Rectangle) -> int:
    return overshoot(problem, a.x + a.width, a.y + a.height)


@hot
def try_move(problem: Problem, state: State, mix: Mix, prices: Prices, rng: Rng) -> tuple[float, int]:
    """Return what the move added to the cost, and its work. Most are refused on a cheap guess."""
    tree, pins = state.tree, state.pins
    allowance = -prices.temperature * math.log(random_unit(rng))
    doubtful = allowance + prices.hope
    before = rectangle(tree.nodes, root_of(tree))
    wire_guess = propose(problem, state, mix, doubtful, rng)
    if wire_guess == math.inf:
        return 0.0, 130
    after = rectangle(tree.nodes, root_of(tree))
    change = problem.alpha * (float(after.width) * after.height - float(before.width) * before.height)
    growth = sticking_out(problem, after) - sticking_out(problem, before)
    if change + wire_guess + prices.overshoot * growth > doubtful:
        take_back(tree)
        return 0.0, 330
    place(tree)
    touched = tree.touched[: tree.touched[-1]]
    for node in touched:
        if is_block(tree, node):
            now, was = rectangle(tree.nodes, node), rectangle(tree.saved, node)
            change += prices.overshoot * (sticking_out(problem, now) - sticking_out(problem, was))
    if change + wire_guess > doubtful:
        take_back(tree)
        return 0.0, 330 + 10 * len(touched)
    for node in touched:
        if is_block(tree, node):
            pin = centre(problem, rectangle(tree.nodes, node))
            wire = link_change(problem, pins, node, pin) + wide_change(problem, pins, node, pin)
            change += (1 - problem.alpha) * wire
    work = 330 + mix.node_work * len(touched)
    if change <= allowance:
        keep(tree)
        return change, work
    for node in touched:
        if is_block(tree, node):
            pins[node, 0], pins[node, 1] = centre(problem, rectangle(tree.saved, node))
    take_back(tree)
    return 0.0, work


@hot
def sweep(problem: Problem, state: State, mix: Mix, prices: Prices, work: int, rng: Rng) -> float:
    """Return what the moves added to the cost."""
    for block in range(len(problem.size)):
        paint(state.owners, rectangle(state.tree.nodes, block))
    total = 0.0
    while work > 0:
        change, spent = try_move(problem, state, mix, prices, rng)
        total += change
        work -= spent
    return total
