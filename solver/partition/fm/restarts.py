"""What `fm` and `fm-anneal` share: full passes over the flat netlist, and restarts."""

from collections.abc import Callable

import numpy as np

from pdgrade._solver.partition.core.bipartition import new_state
from pdgrade._solver.partition.core.candidate import Candidate, evaluate, rank
from pdgrade._solver.partition.core.context import Context
from pdgrade._solver.partition.core.hypergraph import Hypergraph
from pdgrade._solver.partition.core.types import NONE, Parts
from pdgrade._solver.partition.fm.initial import first_bisection
from pdgrade._solver.partition.fm.passes import FIFO, LIFO, RANDOM, Moves, Policy, fm_pass, new_workspace
from pdgrade._solver.partition.parameters import PassParameters

TIES = {"lifo": LIFO, "fifo": FIFO, "random": RANDOM}
PREFERRED_SIDE = {"best": NONE, "first": 0, "second": 1}


class FullPasses:
    """Makes FM passes in which every cell may move."""

    def __init__(self, graph: Hypergraph, parameters: PassParameters, context: Context) -> None:
        self.graph, self.context = graph, context
        policy = Policy(
            TIES[parameters.ties], PREFERRED_SIDE[parameters.side], graph.cells, _tolerance(graph)
        )
        self.workspace = new_workspace(graph, policy, context)

    def make(self, start: Candidate) -> tuple[Moves, int]:
        """Make one pass, and return its moves and the length of their best prefix."""
        graph, context = self.graph, self.context
        state = new_state(graph, start.part)
        made, best = fm_pass(graph, state, self.workspace, graph.cells)
        context.charge(30 * len(graph.pins) + 30 * graph.cells)
        cell, cut, violation = self.workspace.moves
        return Moves(cell[:made], cut[:made], violation[:made]), best


def after_prefix(start: Candidate, moves: Moves, length: int) -> Candidate:
    """Return the bipartition after the first `length` moves."""
    if not length:
        return start
    side = start.part.copy()
    side[moves.cell[:length]] ^= 1
    return Candidate(int(moves.violation[length - 1]), int(moves.cut[length - 1]), side)


def best_of_starts(
    descend: Callable[[FullPasses, Candidate], Candidate],
    parameters: PassParameters,
    graph: Hypergraph,
    legal: Parts,
    context: Context,
) -> Candidate:
    """Descend from the chosen start, then from random ones if restarts are on."""

    def restart(own: Context, thread: int) -> Candidate:
        passes = FullPasses(graph, parameters, own)

        def attempt(side: Parts) -> Candidate:
            start = evaluate(graph, side)
            own.record(start.cut)
            return descend(passes, start)

        best = attempt(first_bisection(graph, "random" if thread else parameters.start, own.random))
        if best.violation:
            best = attempt(legal)
        stagnant = 0
        while parameters.restarts and own.left and best.cut and stagnant < parameters.max_stagnant_restarts:
            result = attempt(first_bisection(graph, "random", own.random))
            stagnant += 1
            if rank(result) < rank(best):
                best, stagnant = result, 0
        return best

    return min(context.on_threads(restart), key=rank) if parameters.restarts else restart(context, 0)


def _tolerance(graph: Hypergraph) -> int:
    """Return the violation that a move may cause: 0, unless a typical cell could otherwise never move."""
    totals = graph.cell_weight.sum(axis=1)
    slack = (graph.capacity / np.maximum(totals, 1)).sum() - 1
    return int(totals.max()) // graph.cells + 1 if slack * graph.cells < 2 else 0
