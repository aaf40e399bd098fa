"""One pass of Fiduccia-Mattheyses, shared by the baselines and by multilevel refinement."""

from typing import NamedTuple

import numpy as np

from pdgrade._solver.jit import Rng, hot, inlined, random_below
from pdgrade._solver.model import Ints
from pdgrade._solver.partition.core.bipartition import BisectionState, move, room, violation
from pdgrade._solver.partition.core.context import Context
from pdgrade._solver.partition.core.hypergraph import Hypergraph
from pdgrade._solver.partition.core.types import NONE, Ids
from pdgrade._solver.partition.fm.gain_buckets import (
    ABSENT,
    LOCKED,
    Buckets,
    best_of,
    clear,
    head_for,
    insert,
    new_buckets,
    remove,
)
from pdgrade._solver.search import StopFlag

LIFO, FIFO, RANDOM = range(3)
# A larger net stays cut whatever one pass does, so its pins do not count as boundary.
MAX_BOUNDARY_NET_SIZE = 200


class Policy(NamedTuple):
    """How a pass chooses its moves, and when it ends."""

    ties: int
    preferred_side: int  # Or NONE, for the best gain of both.
    patience: int  # Moves without a new best before the pass ends.
    tolerance: int  # The violation that a move may cause. Later moves must remove it.


class Moves(NamedTuple):
    """The cell of each move, and the cut and balance violation after it."""

    cell: Ids
    cut: Ints
    violation: Ints


class Workspace(NamedTuple):
    """The arrays and settings that a pass needs besides the bipartition."""

    queue: Buckets
    moves: Moves
    seeds: Ids  # At first, every cell.
    policy: Policy
    rng: Rng
    stop: StopFlag


def new_workspace(graph: Hypergraph, policy: Policy, context: Context) -> Workspace:
    cells = graph.cells
    moves = Moves(np.empty(cells, np.uint32), np.empty(cells, np.int64), np.empty(cells, np.int64))
    return Workspace(
        new_buckets(graph, cells, 2),
        moves,
        np.arange(cells, dtype=np.uint32),
        policy,
        context.rng,
        context.stop,
    )


@hot
def fm_pass(
    graph: Hypergraph, state: BisectionState, workspace: Workspace, seed_count: int
) -> tuple[int, int]:
    """Move each cell at most once, starting with the seeds and going on to the cells that moves touch.

    Returns the number of moves made and the length of the best prefix: least violation, then least cut,
    then most room. The caller takes the other moves back.
    """
    queue, moves, seeds, policy, rng, stop = workspace
    clear(queue)
    for seed in seeds[:seed_count]:
        _enqueue(state, queue, seed, policy, rng)
    best = _quality(graph, state)
    made = best_length = 0
    cursor = random_below(rng, len(state.side))
    last_cursor = cursor + len(state.side)
    while made - best_length < policy.patience and not stop[0]:
        # An overloaded side must shed cells even if no net leads to them.
        while cursor < last_cursor and _is_stuck(graph, state, queue):
            spare = cursor % len(state.side)
            if room(graph, state, state.side[spare]) < 0:
                _enqueue(state, queue, spare, policy, rng)
            cursor += 1
        cell, fits = _choose(graph, state, queue, policy)
        if cell == NONE:
            break
        remove(queue, cell)
        queue.home[cell] = LOCKED
        if not fits:
            continue
        for index in range(move(graph, state, cell)):
            _enqueue(state, queue, state.touched[index], policy, rng)
        quality = _quality(graph, state)
        moves.cell[made], moves.violation[made], moves.cut[made] = cell, quality[0], quality[1]
        made += 1
        if quality < best:
            best, best_length = quality, made
    return made, best_length


@inlined
def _quality(graph: Hypergraph, state: BisectionState) -> tuple[int, int, int]:
    """Return the key by which prefixes are compared. Lower is better."""
    return violation(graph, state), state.cut[0], -min(room(graph, state, 0), room(graph, state, 1))


@inlined
def _enqueue(state: BisectionState, queue: Buckets, cell: int, policy: Policy, rng: Rng) -> None:
    """Put an unlocked cell in the bucket of its gain."""
    if queue.home[cell] == LOCKED:
        return
    head = head_for(queue, state.side[cell], state.gain[cell])
    if queue.home[cell] != head:
        if queue.home[cell] != ABSENT:
            remove(queue, cell)
        at_front = policy.ties == LIFO or (policy.ties == RANDOM and random_below(rng, 2) == 0)
        insert(queue, cell, state.side[cell], head, at_front)


@inlined
def _is_stuck(graph: Hypergraph, state: BisectionState, queue: Buckets) -> bool:
    """Return whether a side is overloaded and has no cell in the queue."""
    fuller = int(room(graph, state, 1) < room(graph, state, 0))
    return room(graph, state, fuller) < 0 and best_of(queue, fuller) == NONE


@inlined
def _choose(graph: Hypergraph, state: BisectionState, queue: Buckets, policy: Policy) -> tuple[int, bool]:
    """Return the next cell to move and True, or a cell that blocks its side's queue and False."""
    first, second = best_of(queue, 0), best_of(queue, 1)
    room_0, room_1 = room(graph, state, 0) + policy.tolerance, room(graph, state, 1) + policy.tolerance
    first_weight = 0 if first == NONE else graph.cell_weight[1, first]
    second_weight = 0 if second == NONE else graph.cell_weight[0, second]
    first_fits = first != NONE and first_weight <= room_1
    second_fits = second != NONE and second_weight <= room_0
    if first_fits and second_fits:
        if policy.preferred_side != NONE:
            return (first if policy.preferred_side == 0 else second), True
        if state.gain[first] == state.gain[second]:
            return (first if room_0 < room_1 else second), True
        return (first if state.gain[first] > state.gain[second] else second), True
    # A cell waits for moves from the other side to make room, unless they never could make enough.
    if first_fits and second_weight <= room_0 + room_1:
        return first, True
    if second_fits and first_weight <= room_0 + room_1:
        return second, True
    if first_fits or first == NONE:
        return second, second_fits
    if second_fits or second == NONE:
        return first, False
    return (first if first_weight > second_weight else second), False
