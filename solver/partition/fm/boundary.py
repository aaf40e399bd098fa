"""Boundary FM: passes that start at the cut and end early."""

import numpy as np

from pdgrade._solver.jit import hot, inlined, random_below
from pdgrade._solver.partition.core.bisection import (
    Bisection,
    Split,
    is_cut,
    move,
    new_bisection,
    overload,
    recount,
    split_of,
)
from pdgrade._solver.partition.core.context import Run
from pdgrade._solver.partition.core.hypergraph import Hypergraph, net_size, pins_of
from pdgrade._solver.partition.core.types import NONE, Ids, Sides, shuffle
from pdgrade._solver.partition.fm.gain_buckets import ABSENT, LOCKED, Buckets
from pdgrade._solver.partition.fm.passes import LIFO, Mover, Policy, fm_pass, new_mover

# A larger net stays cut whatever one pass does, so its pins do not count as boundary.
LARGEST_BOUNDARY_NET = 200


def refine(graph: Hypergraph, side: Sides, patience: int, run: Run) -> Split:
    """A bisection that ranks no worse than `side`."""
    state = new_bisection(graph, side)
    run.charge(8 * len(graph.pins) + _refine(graph, state, _mover(graph, patience, run)))
    return split_of(graph, state)


def grow(graph: Hypergraph, tries: int, patience: int, run: Run) -> Split:
    """The best of several bisections, each grown from a random cell or dealt at random, and refined."""
    best = np.zeros(graph.cells, np.uint8)
    state = new_bisection(graph, best)
    run.charge(_grow(graph, state, _mover(graph, patience, run), tries, best))
    return split_of(graph, state)


def _mover(graph: Hypergraph, patience: int, run: Run) -> Mover:
    mean_weight = -(-int(graph.cell_weight.sum()) // (2 * graph.cells))
    return new_mover(graph, Policy(LIFO, NONE, min(patience, graph.cells // 4 + 10), 2 * mean_weight), run)


@hot
def _refine(graph: Hypergraph, state: Bisection, mover: Mover) -> int:
    """Run passes until one gains nothing, and return the work done."""
    work = 0
    work_per_move = 40 + 30 * len(graph.pins) // len(state.side)
    while not mover.stop[0]:
        before = overload(graph, state), state.cut[0]
        boundary = _list_boundary(graph, state, mover.queue, mover.seeds)
        shuffle(mover.seeds[:boundary], mover.rng)
        made, kept = fm_pass(graph, state, mover, boundary)
        for index in range(made - 1, kept - 1, -1):
            move(graph, state, mover.moves.cell[index])
        work += len(graph.net_weight) + 20 * boundary + work_per_move * made
        if (overload(graph, state), state.cut[0]) == before:
            break
    return work


@inlined
def _list_boundary(graph: Hypergraph, state: Bisection, queue: Buckets, boundary: Ids) -> int:
    """The queue is idle between passes, and lends its array to mark the cells already listed."""
    for cell in range(len(queue.home)):
        queue.home[cell] = ABSENT
    count = 0
    for net in range(len(graph.net_weight)):
        if is_cut(state, net) and net_size(graph, net) <= LARGEST_BOUNDARY_NET:
            for pin in pins_of(graph, net):
                if queue.home[pin] == ABSENT:
                    queue.home[pin] = LOCKED
                    boundary[count] = pin
                    count += 1
    return count


@hot
def _grow(graph: Hypergraph, state: Bisection, mover: Mover, tries: int, best_side: Sides) -> int:
    """With every cell on one side, a pass sheds the overload by gain: that is greedy growing."""
    work = 0
    best = overload(graph, state), state.cut[0]
    for _ in range(tries):
        kind = random_below(mover.rng, 3)
        for cell in range(len(best_side)):
            state.side[cell] = kind if kind < 2 else random_below(mover.rng, 2)
        recount(graph, state)
        work += 3 * len(graph.pins) + _refine(graph, state, mover)
        if (overload(graph, state), state.cut[0]) < best:
            best = overload(graph, state), state.cut[0]
            for cell in range(len(best_side)):
                best_side[cell] = state.side[cell]
    for cell in range(len(best_side)):
        state.side[cell] = best_side[cell]
    recount(graph, state)
    return work
