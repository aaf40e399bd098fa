"""The state that FM passes keep up to date, against recomputation."""

import pytest

from pdgrade._solver.partition.core.bipartition import new_state
from pdgrade._solver.partition.core.candidate import evaluate, rank
from pdgrade._solver.partition.fm.passes import fm_pass
from pdgrade._solver.partition.fm.restarts import FullPasses, after_prefix
from pdgrade._solver.partition.parameters import FmParameters
from tests.solver.partition.support import (
    graph_cut,
    loads_of,
    new_context,
    random_graph,
    random_side,
    slow_gains,
    slow_rank,
)

SEEDS = range(4)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("moves", [1, 7, 60])
def test_gains_cut_and_loads_stay_exact_through_a_pass(seed, moves):
    graph, context = random_graph(60, seed), new_context(seed)
    state = new_state(graph, random_side(graph, context))
    workspace = FullPasses(graph, FmParameters(), context).workspace
    made, _ = fm_pass(
        graph, state, workspace._replace(policy=workspace.policy._replace(patience=moves)), graph.cells
    )
    assert made
    assert state.gain.tolist() == slow_gains(graph, state.side)
    assert state.cut[0] == graph_cut(graph, state.side)
    assert state.load.tolist() == loads_of(graph.cell_weight, state.side)


@pytest.mark.parametrize("ties", ["lifo", "fifo", "random"])
def test_a_pass_moves_each_cell_once_and_names_its_best_prefix(ties):
    graph, context = random_graph(60, 1), new_context()
    start = evaluate(graph, random_side(graph, context))
    moves, best = FullPasses(graph, FmParameters(ties=ties), context).make(start)
    prefixes = [after_prefix(start, moves, length) for length in range(len(moves.cell) + 1)]
    assert len(set(moves.cell.tolist())) == len(moves.cell) > 30
    assert [rank(result) for result in prefixes] == [slow_rank(graph, result.part) for result in prefixes]
    assert rank(prefixes[best]) == min(map(rank, prefixes))
