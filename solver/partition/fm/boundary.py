"""Boundary FM: passes that start from the cells at the cut, and end early once they stop improving.

Karypis, Aggarwal, Kumar and Shekhar, "Multilevel Hypergraph Partitioning: Application in VLSI Domain",
DAC 1997.
"""

import numpy as np

from pdgrade._solver.jit import hot, inlined, random_below
from pdgrade._solver.partition.core.bipartition import (
    Bipartition,
    BisectionState,
    bipartition_of,
    is_cut,
    move,
    new_state,
    recount,
    violation,
)
from pdgrade._solver.partition.core.context import Context
from pdgrade._solver.partition.core.hypergraph import Hypergraph, net_size, pins_of
from pdgrade._solver.partition.core.types import NONE, Ids, Sides, shuffle
from pdgrade._solver.partition.fm.gain_buckets import ABSENT, LOCKED, Buckets
from pdgrade._solver.partition.fm.passes import LIFO, Policy, Workspace, fm_pass, new_workspace

# A larger net stays cut whatever one pass does, so its pins do not count as boundary.
MAX_BOUNDARY_NET_SIZE = 200


def refine(graph: Hypergraph, side: Sides, patience: int, context: Context) -> Bipartition:
    """Improve `side` by passes until one gains nothing. The result ranks no worse."""
    state = new_state(graph, side)
    context.charge(8 * len(graph.pins) + _refine(graph, state, _workspace(graph, patience, context)))
    return bipartition_of(graph, state)


def grow(graph: Hypergraph, tries: int, patience: int, context: Context) -> Bipartition:
    """Return the best of several refined bipartitions, each grown from one cell or drawn at random."""
    best = np.zeros(graph.cells, np.uint8)
    state = new_state(graph, best)
    context.charge(_grow(graph, state, _workspace(graph, patience, context), tries, best))
    return bipartition_of(graph, state)


def _workspace(graph: Hypergraph, patience: int, context: Context) -> Workspace:
    mean_weight = -(-int(graph.cell_weight.sum()) // (2 * graph.cells))
    return new_workspace(
        graph, Policy(LIFO, NONE, min(patience, graph.cells // 4 + 10), 2 * mean_weight), context
    )


@hot
def _refine(graph: Hypergraph, state: BisectionState, workspace: Workspace) -> int:
    """Run passes until one gains nothing, and return the work done."""
    work = 0
    work_per_move = 40 + 30 * len(graph.pins) // len(state.side)
    while not workspace.stop[0]:
        before = violation(graph, state), state.cut[0]
        boundary = _list_boundary(graph, state, workspace.queue, workspace.seeds)
        shuffle(workspace.seeds[:boundary], workspace.rng)
        made, kept = fm_pass(graph, state, workspace, boundary)
        for index in range(made - 1, kept - 1, -1):
            move(graph, state, workspace.moves.cell[index])
        work += len(graph.net_weight) + 20 * boundary + work_per_move * made
        if (violation(graph, state), state.cut[0]) == before:
            break
    return work


@inlined
def _list_boundary(graph: Hypergraph, state: BisectionState, queue: Buckets, boundary: Ids) -> int:
    """List the pins of cut nets in `boundary`, and return their number.

    The queue is idle between passes, so its array marks the cells already listed.
    """
    for cell in range(len(queue.home)):
        queue.home[cell] = ABSENT
    count = 0
    for net in range(len(graph.net_weight)):
        if is_cut(state, net) and net_size(graph, net) <= MAX_BOUNDARY_NET_SIZE:
            for pin in pins_of(graph, net):
                if queue.home[pin] == ABSENT:
                    queue.home[pin] = LOCKED
                    boundary[count] = pin
                    count += 1
    return count


@hot
def _grow(
    graph: Hypergraph, state: BisectionState, workspace: Workspace, tries: int, best_side: Sides
) -> int:
    """Leave the best of `tries` refined starts in `state`, and return the work done.

    With every cell on one side, a pass moves cells by gain until both fit, which is greedy growing.
    """
    work = 0
    best = violation(graph, state), state.cut[0]
    for _ in range(tries):
        kind = random_below(workspace.rng, 3)
        for cell in range(len(best_side)):
            state.side[cell] = kind if kind < 2 else random_below(workspace.rng, 2)
        recount(graph, state)
        work += 3 * len(graph.pins) + _refine(graph, state, workspace)
        if (violation(graph, state), state.cut[0]) < best:
            best = violation(graph, state), state.cut[0]
            for cell in range(len(best_side)):
                best_side[cell] = state.side[cell]
    for cell in range(len(best_side)):
        state.side[cell] = best_side[cell]
    recount(graph, state)
    return work
