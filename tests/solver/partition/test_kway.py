"""The state, passes and sweeps for more than two parts, against recomputation."""

import numpy as np
import pytest

from pdgrade._solver.partition.annealing.kway_metropolis import KWaySweeper
from pdgrade._solver.partition.core.candidate import evaluate, rank
from pdgrade._solver.partition.core.kway_state import move_to, new_kway_state
from pdgrade._solver.partition.fm.boundary import refine
from tests.solver.partition.support import (
    graph_cut,
    graph_of,
    instance_of,
    loads_of,
    new_context,
    random_graph,
    random_parts,
    slow_rank,
)


def assert_exact(graph, state):
    cut, cells = graph_cut(graph, state.part), np.arange(graph.cells)
    gains = [
        [cut - graph_cut(graph, np.where(cells == cell, target, state.part)) for target in range(graph.parts)]
        for cell in cells
    ]
    assert (state.affinity - state.affinity[cells, state.part][:, None]).tolist() == gains
    assert state.cut[0] == cut
    assert state.load.tolist() == loads_of([graph.cell_weight[0]] * graph.parts, state.part)


@pytest.mark.parametrize("parts", [3, 4, 7])
def test_gains_cut_and_loads_stay_exact_through_moves(parts):
    graph, context = random_graph(30, parts, parts), new_context(parts)
    state = new_kway_state(graph, random_parts(graph, context))
    assert_exact(graph, state)
    for cell in context.random.integers(30, size=100).tolist():
        before = state.affinity.copy()
        target = int((state.part[cell] + context.random.integers(1, parts)) % parts)
        touched = state.touched[: move_to(graph, state, cell, target)]
        assert set(touched.tolist()) == set(np.flatnonzero((state.affinity != before).any(axis=1)).tolist())
    assert_exact(graph, state)


def test_gains_cut_and_loads_stay_exact_through_sweeps():
    graph, context = random_graph(40, 1, parts=4), new_context()
    chain = (sweeper := KWaySweeper(graph)).start(context)
    start = chain.state.part.copy()
    sweeper.sweep(chain, 1.0, 30, 0.5, context)
    assert (chain.state.part != start).sum() > 10
    assert_exact(graph, chain.state)


@pytest.mark.parametrize("parts", [3, 4, 16])
@pytest.mark.parametrize("start", ["random", "one part"])
def test_passes_restore_the_balance_and_report_their_true_cut(parts, start):
    graph, context = random_graph(400, parts, parts), new_context()
    part = random_parts(graph, context) if start == "random" else np.zeros(400, np.uint8)
    result = refine(graph, part, 100, context)
    assert rank(result) == slow_rank(graph, result.part)
    assert not result.violation and result.cut < 0.8 * graph_cut(graph, random_parts(graph, context))


def test_a_pass_makes_a_cyclic_exchange_that_no_pair_of_parts_allows():
    """Three cliques at exact balance, each with one cell in the next part."""
    cliques = np.arange(12).reshape(3, 4)
    nets = [[first, second] for clique in cliques for first in clique for second in clique if first < second]
    graph = graph_of(instance_of(nets, [[1] * 12] * 2), [4, 4, 4])._replace(min_load=4)
    part = np.roll(np.arange(12, dtype=np.uint8) // 4, 1)
    assert rank(evaluate(graph, part)) == (0, 9)
    assert rank(refine(graph, part, 20, new_context())) == (0, 0)
