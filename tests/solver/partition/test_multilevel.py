"""Coarsening, communities, flows and the genetic operators, against recomputation and brute force."""

import itertools

import numpy as np
import pytest

from pdgrade._solver.partition.core.bipartition import evaluate, rank
from pdgrade._solver.partition.fm.boundary import refine
from pdgrade._solver.partition.multilevel.coarsening import coarsen
from pdgrade._solver.partition.multilevel.flow_refinement import flow_refine
from pdgrade._solver.partition.multilevel.flowcutter import cut_between
from pdgrade._solver.partition.multilevel.louvain import communities
from pdgrade._solver.partition.multilevel.operators import Operators
from pdgrade._solver.partition.parameters import MultilevelParameters
from tests.solver.partition.support import (
    graph_cut,
    graph_of,
    grid_nets,
    instance_of,
    new_context,
    random_graph,
    random_side,
    slow_rank,
)

SEEDS = range(4)


@pytest.mark.parametrize("seed", SEEDS)
def test_coarsening_keeps_groups_apart_and_every_cut_as_it_was(seed):
    graph, context = random_graph(500, seed), new_context(seed)
    group = context.random.integers(3, size=graph.cells, dtype=np.int32)
    level = coarsen(graph, group, 1.0, MultilevelParameters(), context)
    assert level.graph.cells < 0.8 * graph.cells
    assert np.array_equal(group[level.member][level.cluster], group)
    side = random_side(level.graph, context)
    assert slow_rank(level.graph, side) == slow_rank(graph, side[level.cluster])


def test_communities_are_the_cliques_of_a_ring():
    cliques = np.arange(48).reshape(6, 8)
    nets = [pair for clique in cliques for pair in itertools.combinations(clique, 2)]
    nets += zip(cliques[:, 0], np.roll(cliques[:, 1], 1), strict=True)
    found = communities(graph_of(instance_of(nets, [[1] * 48] * 2), [24, 24]), 1.0, 3, 50, new_context())[
        cliques
    ]
    assert (found == found[:, :1]).all()
    assert len(set(found[:, 0])) == 6


@pytest.mark.parametrize("seed", range(20))
def test_without_limits_a_flow_finds_the_least_cut_between_its_terminals(seed):
    graph = random_graph(10, seed)
    graph = graph._replace(capacity=graph.cell_weight.sum(axis=1))
    least = min(graph_cut(graph, [0, *inner, 1]) for inner in itertools.product((0, 1), repeat=8))
    order = np.arange(10, dtype=np.uint32)
    side = cut_between(graph, order, least, new_context())
    assert (side[0], side[-1], graph_cut(graph, side)) == (0, 1, least)
    assert not least or cut_between(graph, order, least - 1, new_context()) is None


def test_a_flow_straightens_a_slanted_cut_at_exact_balance():
    graph = graph_of(instance_of(grid_nets(10, 40), [[1] * 400] * 2), [200, 200])
    row, column = np.divmod(np.arange(400), 40)
    slanted = evaluate(graph, (column + row > 24).astype(np.uint8) | (column + row == 24) & (row < 5))
    assert rank(slanted) > (0, 15) and not slanted.violation
    assert rank(flow_refine(graph, slanted, 0.6, new_context())) == (0, 10)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_operator_reports_its_true_cut_and_refiners_lose_nothing(seed):
    graph, context = random_graph(700, seed), new_context(seed)
    operators = Operators(graph, MultilevelParameters(), context)
    rough = refine(graph, random_side(graph, context), 20, context)
    individual = operators.create()
    refined = [
        flow_refine(graph, rough, 0.5, context),
        operators.recombine(rough, individual),
        operators.refine_with_flows(rough),
    ]
    for result in [
        rough,
        individual,
        operators.mutate([rough, individual]),
        operators.perturb(individual),
        *refined,
    ]:
        assert rank(result) == slow_rank(graph, result.side)
    assert max(map(rank, refined)) <= rank(rough)
