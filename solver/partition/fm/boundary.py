"""Boundary FM: passes that start from the cells at the cut, and end early once they stop improving.

Karypis, Aggarwal, Kumar and Shekhar, "Multilevel Hypergraph Partitioning: Application in VLSI Domain",
DAC 1997.
"""

import numpy as np

from pdgrade._solver.jit import hot, inlined
from pdgrade._solver.partition.core.bipartition import (
    BisectionState,
    is_cut,
    move,
    new_state,
    recount,
    violation,
)
from pdgrade._solver.partition.core.candidate import Candidate, candidate_of, rank
from pdgrade._solver.partition.core.context import Context
from pdgrade._solver.partition.core.hypergraph import Hypergraph, net_size, pins_of
from pdgrade._solver.partition.core.types import NONE, Ids, Parts, shuffle
from pdgrade._solver.partition.fm.gain_buckets import ABSENT, LOCKED, Buckets
from pdgrade._solver.partition.fm.kway_passes import refine_kway
from pdgrade._solver.partition.fm.passes import (
    LIFO,
    MAX_BOUNDARY_NET_SIZE,
    Policy,
    Workspace,
    fm_pass,
    new_workspace,
)


def refine(graph: Hypergraph, part: Parts, patience: int, context: Context) -> Candidate:
    """Improve a partition into any number of parts by passes until one gains nothing. It ranks no worse."""
    policy = _policy(graph, patience)
    if graph.parts > 2:
        return refine_kway(graph, part, policy.patience, policy.tolerance, context)
    state = new_state(graph, part)
    context.charge(8 * len(graph.pins) + _refine(graph, state, new_workspace(graph, policy, context)))
    return candidate_of(graph, state.side, state.load, state.cut[0])


def grow(graph: Hypergraph, tries: int, patience: int, context: Context) -> Candidate:
    """Return the best of several refined bipartitions, each grown from one cell or drawn at random.

    With every cell on one side, a pass moves cells by gain until both fit, which is greedy growing.
    """
    state = new_state(graph, np.zeros(graph.cells, np.uint8))
    workspace = new_workspace(graph, _policy(graph, patience), context)
    results = []
    for kind in context.random.integers(3, size=tries).tolist():
        state.side[:] = kind if kind < 2 else context.random.random(graph.cells) < 0.5
        recount(graph, state)
        context.charge(3 * len(graph.pins) + _refine(graph, state, workspace), calls=0.4)
        results.append(candidate_of(graph, state.side.copy(), state.load, state.cut[0]))
    return min(results, key=rank)


def _policy(graph: Hypergraph, patience: int) -> Policy:
    mean_weight = -(-int(graph.cell_weight.sum()) // (2 * graph.cells))
    return Policy(LIFO, NONE, min(patience, graph.cells // 4 + 10), 2 * mean_weight)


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
