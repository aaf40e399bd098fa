"""The state that sweeps keep up to date, against recomputation."""

import numpy as np
import pytest

from pdgrade._solver.partition.annealing.metropolis import new_chain, new_sweep_graph, sweep
from tests.solver.partition.support import (
    graph_cut,
    graph_of,
    instance_of,
    new_context,
    random_side,
    slow_gains,
)

SEEDS = range(4)


@pytest.mark.parametrize("seed", SEEDS)
def test_biases_cut_and_loads_stay_exact_through_sweeps(seed):
    context = new_context(seed)
    nets = [context.random.integers(150, size=context.random.integers(2, 9)) for _ in range(200)]
    instance = instance_of(
        nets, context.random.integers(0, 9, (2, 150)), net_weights=context.random.integers(1, 5, 200)
    )
    sweep_graph = new_sweep_graph(graph_of(instance, [330, 330]), context.stop)
    graph, chain = sweep_graph.graph, new_chain(sweep_graph, random_side(sweep_graph.graph, context))
    before = graph_cut(graph, chain.side)
    gained, moves = sweep(sweep_graph, chain, 2.0, 30, 0.5, context.rng, context.stop)
    assert moves > graph.cells
    assert gained == before - graph_cut(graph, chain.side)
    assert np.where(chain.side, -chain.bias, chain.bias).tolist() == slow_gains(graph, chain.side)
    loads = [sweep_graph.size[own][chain.side == own].sum() for own in (0, 1)]
    assert chain.excess + sweep_graph.capacity == pytest.approx(loads, rel=1e-5)
