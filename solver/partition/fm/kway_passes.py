"""Direct k-way FM: passes in which a cell may move to any part, with a row of buckets for each direction.

Sanchis, "Multiple-Way Network Partitioning", IEEE Transactions on Computers, 1989. An item of the queue is
a move, numbered cell * parts + target, and its row is source * parts + target.
"""

from typing import NamedTuple

import numpy as np

from pdgrade._solver.jit import Rng, hot, inlined, random_below
from pdgrade._solver.partition.core.candidate import Candidate, candidate_of, rank
from pdgrade._solver.partition.core.context import Context
from pdgrade._solver.partition.core.hypergraph import Hypergraph, net_size, pins_of
from pdgrade._solver.partition.core.kway_state import KWayState, gain_of, move_to, new_kway_state
from pdgrade._solver.partition.core.types import NONE, Ids, Parts, as_int64, shuffle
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
from pdgrade._solver.partition.fm.passes import MAX_BOUNDARY_NET_SIZE
from pdgrade._solver.search import StopFlag


class KWayWorkspace(NamedTuple):
    """The arrays and settings that a k-way pass needs besides the partition."""

    queue: Buckets
    undo: Ids  # For each move made, the move that takes it back.
    boundary: Ids  # Cut nets.
    patience: int  # Moves without a new best before the pass ends.
    tolerance: int  # The violation that a move may cause. Later moves must remove it.
    rng: Rng
    stop: StopFlag


def refine_kway(graph: Hypergraph, part: Parts, patience: int, tolerance: int, context: Context) -> Candidate:
    """Improve `part` by passes until one gains nothing. The result ranks no worse."""
    state = new_kway_state(graph, part)
    workspace = KWayWorkspace(
        new_buckets(graph, graph.cells * graph.parts, graph.parts**2),
        np.empty(graph.cells, np.uint32),
        np.empty(len(graph.net_weight), np.uint32),
        patience,
        tolerance,
        context.rng,
        context.stop,
    )
    context.charge(8 * len(graph.pins))
    result = candidate_of(graph, state.part, state.load, state.cut[0])
    while True:
        queued = _fill_queue(graph, state, workspace)
        made = _kway_pass(graph, state, workspace)
        work_per_move = 5 * graph.parts**2 + 50 * len(graph.pins) // graph.cells
        context.charge(len(workspace.queue.after) + 10 * queued + work_per_move * made, calls=0.5)
        before, result = result, candidate_of(graph, state.part, state.load, state.cut[0])
        if rank(result) == rank(before):
            return result


@hot
def _fill_queue(graph: Hypergraph, state: KWayState, workspace: KWayWorkspace) -> int:
    """Queue the moves along cut nets and those that would help the balance, and return how many it tried."""
    queue, parts = workspace.queue, len(state.load)
    clear(queue)
    tried = count = 0
    if _violation(graph, state):
        first = random_below(workspace.rng, len(state.part))
        for offset in range(len(state.part)):
            cell = (first + offset) % len(state.part)
            is_overloaded = state.load[state.part[cell]] > graph.capacity[state.part[cell]]
            for target in range(parts):
                if is_overloaded or state.load[target] < graph.min_load:
                    _enqueue(state, queue, cell, target)
                    tried += 1
    for net in range(len(graph.net_weight)):
        size = net_size(graph, net)
        workspace.boundary[count] = net
        count += (
            state.pin_count[net, state.part[graph.pins[graph.net_start[net]]]] < size <= MAX_BOUNDARY_NET_SIZE
        )
    shuffle(workspace.boundary[:count], workspace.rng)
    for cut_net in workspace.boundary[:count]:
        for target in range(parts):
            if state.pin_count[cut_net, target]:
                for pin in pins_of(graph, cut_net):
                    _enqueue(state, queue, as_int64(pin), target)
                    tried += 1
    return tried


@hot
def _kway_pass(graph: Hypergraph, state: KWayState, workspace: KWayWorkspace) -> int:
    """Move each cell at most once, keep the best prefix, and return the number of moves made."""
    queue, parts = workspace.queue, len(state.load)
    best = _violation(graph, state), state.cut[0]
    made = best_length = 0
    while made - best_length < workspace.patience and not workspace.stop[0]:
        chosen = _choose(graph, state, queue, workspace.tolerance)
        if chosen == NONE:
            break
        cell, target = chosen // parts, chosen % parts
        for item in range(cell * parts, (cell + 1) * parts):
            _lock(queue, item)
        workspace.undo[made] = cell * parts + state.part[cell]
        made += 1
        for pin in state.touched[: move_to(graph, state, cell, target)]:
            for other in range(parts):
                if other == target or queue.home[pin * parts + other] != ABSENT:
                    _enqueue(state, queue, as_int64(pin), other)
        if (_violation(graph, state), state.cut[0]) < best:
            best, best_length = (_violation(graph, state), state.cut[0]), made
    for index in range(made - 1, best_length - 1, -1):
        move_to(graph, state, workspace.undo[index] // parts, workspace.undo[index] % parts)
    return made


@inlined
def _choose(graph: Hypergraph, state: KWayState, queue: Buckets, tolerance: int) -> int:
    """Return the move of highest gain that leaves a tolerable violation or lowers it, or NONE.

    Of equal gains, the one that evens the loads most wins.
    """
    parts, violation = len(state.load), _violation(graph, state)
    max_change = max(tolerance - violation, -1)
    best, best_gain, best_difference = NONE, 0, 0
    for source in range(parts):
        for target in range(parts):
            item = _first_allowed(graph, state, queue, source, target, max_change, tolerance)
            if item != NONE:
                gain, difference = (
                    gain_of(state, item // parts, target),
                    state.load[source] - state.load[target],
                )
                if best == NONE or (gain, difference) > (best_gain, best_difference):
                    best, best_gain, best_difference = item, gain, difference
    return best


@inlined
def _first_allowed(
    graph: Hypergraph,
    state: KWayState,
    queue: Buckets,
    source: int,
    target: int,
    max_change: int,
    tolerance: int,
) -> int:
    """Return the best move in one direction, or NONE if it would raise the violation by over max_change."""
    while True:
        item = best_of(queue, source * len(state.load) + target)
        if item == NONE:
            return NONE
        weight = graph.cell_weight[0, item // len(state.load)]
        if (
            _excess_change(graph, state, source, -weight) + _excess_change(graph, state, target, weight)
            <= max_change
        ):
            return item
        # An ordinary cell waits for room. A heavy or weightless one would block its row for good.
        if 0 < weight <= tolerance:
            return NONE
        _lock(queue, item)


@inlined
def _excess(graph: Hypergraph, part: int, load: int) -> int:
    return int(max(load - graph.capacity[part], graph.min_load - load, 0))


@inlined
def _excess_change(graph: Hypergraph, state: KWayState, part: int, added: int) -> int:
    return _excess(graph, part, state.load[part] + added) - _excess(graph, part, state.load[part])


@inlined
def _violation(graph: Hypergraph, state: KWayState) -> int:
    total = 0
    for part in range(len(state.load)):
        total += _excess(graph, part, state.load[part])
    return total


@inlined
def _enqueue(state: KWayState, queue: Buckets, cell: int, target: int) -> None:
    """Put a move in the bucket of its gain, unless it is locked or goes nowhere."""
    parts, source = len(state.load), state.part[cell]
    item, row = cell * parts + target, source * parts + target
    if source == target or queue.home[item] == LOCKED:
        return
    head = head_for(queue, row, gain_of(state, cell, target))
    if queue.home[item] != head:
        if queue.home[item] != ABSENT:
            remove(queue, item)
        insert(queue, item, row, head, True)


@inlined
def _lock(queue: Buckets, item: int) -> None:
    if queue.home[item] >= 0:
        remove(queue, item)
    queue.home[item] = LOCKED
