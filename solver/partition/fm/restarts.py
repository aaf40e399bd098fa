"""What `fm` and `fm-anneal` share: full passes over the flat netlist, and restarts."""

from collections.abc import Callable

import numpy as np

from pdgrade._solver.partition.core.bisection import Split, evaluate, new_bisection, rank
from pdgrade._solver.partition.core.context import Run
from pdgrade._solver.partition.core.hypergraph import Hypergraph
from pdgrade._solver.partition.core.types import NONE, Sides
from pdgrade._solver.partition.fm.initial import first_bisection
from pdgrade._solver.partition.fm.passes import FIFO, LIFO, RANDOM, Moves, Policy, fm_pass, new_mover
from pdgrade._solver.partition.parameters import PassParameters

TIES = {"lifo": LIFO, "fifo": FIFO, "random": RANDOM}
PREFERRED_SIDE = {"best": NONE, "first": 0, "second": 1}


class FullPasses:
    """Passes that offer every cell a move."""

    def __init__(self, graph: Hypergraph, parameters: PassParameters, run: Run) -> None:
        self.graph, self.run = graph, run
        policy = Policy(
            TIES[parameters.ties], PREFERRED_SIDE[parameters.side], graph.cells, _tolerance(graph)
        )
        self.mover = new_mover(graph, policy, run)

    def make(self, start: Split) -> tuple[Moves, int]:
        """The moves of one pass, and the length of their best prefix."""
        graph, run = self.graph, self.run
        state = new_bisection(graph, start.side)
        made, best = fm_pass(graph, state, self.mover, graph.cells)
        run.charge(30 * len(graph.pins) + 30 * graph.cells)
        cell, cut, overload = self.mover.moves
        return Moves(cell[:made], cut[:made], overload[:made]), best


def after_prefix(start: Split, moves: Moves, length: int) -> Split:
    if not length:
        return start
    side = start.side.copy()
    side[moves.cell[:length]] ^= 1
    return Split(int(moves.overload[length - 1]), int(moves.cut[length - 1]), side)


def best_of_starts(
    descend: Callable[[FullPasses, Split], Split],
    parameters: PassParameters,
    graph: Hypergraph,
    legal: Sides,
    run: Run,
) -> Split:
    """Descend from the chosen start, then from random ones if restarts are on."""

    def restart(own: Run, thread: int) -> Split:
        passes = FullPasses(graph, parameters, own)

        def attempt(side: Sides) -> Split:
            start = evaluate(graph, side)
            own.record(start.cut)
            return descend(passes, start)

        best = attempt(first_bisection(graph, "random" if thread else parameters.start, own.random))
        if best.overload:
            best = attempt(legal)
        fruitless = 0
        while parameters.restarts and own.left and best.cut and fruitless < parameters.fruitless_restarts:
            split = attempt(first_bisection(graph, "random", own.random))
            fruitless += 1
            if rank(split) < rank(best):
                best, fruitless = split, 0
        return best

    return min(run.on_threads(restart), key=rank) if parameters.restarts else restart(run, 0)


def _tolerance(graph: Hypergraph) -> int:
    """Nothing, unless the rule is so tight that a typical cell could never move."""
    totals = graph.cell_weight.sum(axis=1)
    slack = (graph.capacity / np.maximum(totals, 1)).sum() - 1
    return int(totals.max()) // graph.cells + 1 if slack * graph.cells < 2 else 0
