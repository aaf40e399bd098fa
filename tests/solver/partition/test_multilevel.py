"""Coarsening, communities, flows and the genetic operators, against recomputation and brute force."""

import itertools

import numpy as np
import pytest

from pdgrade._solver.partition.core.candidate import cut_nets, evaluate, rank
from pdgrade._solver.partition.fm.boundary import refine
from pdgrade._solver.partition.multilevel.coarsening import coarsen
from pdgrade._solver.partition.multilevel.flow_refinement import flow_refine
from pdgrade._solver.partition.multilevel.flowcutter import cut_between
from pdgrade._solver.partition.multilevel.louvain import communities
from pdgrade._solver.partition.multilevel.offspring import Offspring
from pdgrade._solver.partition.multilevel.operators import Operators
from pdgrade._solver.partition.multilevel.overlay import overlay
from pdgrade._solver.partition.multilevel.population import Population
from pdgrade._solver.partition.multilevel.vcycle import no_groups
from pdgrade._solver.partition.parameters import MultilevelParameters
from pdgrade._solver.search import Search
from tests.solver.partition.support import (
    graph_cut,
    graph_of,
    grid_nets,
    instance_of,
    is_legal,
    new_context,
    random_graph,
    random_instance,
    random_parts,
    random_side,
    slow_rank,
    solve,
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


def test_a_macro_joins_no_cluster_while_the_others_are_far_lighter():
    weights = np.ones(1600, np.int64)
    weights[::400] = 30
    graph = graph_of(instance_of(grid_nets(40, 40), [weights] * 2), [2000, 2000])
    level = coarsen(graph, no_groups(graph), 1.0, MultilevelParameters(), new_context())
    assert np.bincount(level.cluster)[level.cluster[::400]].tolist() == [1] * 4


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


@pytest.mark.parametrize("parts", [2, 4])
@pytest.mark.parametrize("margin", [0, 30])
def test_an_overlay_keeps_the_cuts_of_its_parents_and_little_else(parts, margin):
    graph, context = graph_of(instance_of(grid_nets(20, 20), [[1] * 400] * 2), [400] * parts), new_context()
    parents = [(coordinate * parts // 20).astype(np.uint8) for coordinate in np.divmod(np.arange(400), 20)]
    level = overlay(graph, cut_nets(graph, parents[0]) | cut_nets(graph, parents[1]), margin, context)
    for part in parents:
        assert np.array_equal(part[level.member][level.cluster], part)
        assert slow_rank(level.graph, part[level.member]) == slow_rank(graph, part)
    assert parts**2 < level.graph.cells < parts**2 + 40 if margin else level.graph.cells == parts**2


@pytest.mark.parametrize(("seed", "parts"), [(0, 2), (1, 2), (2, 3), (3, 4)])
def test_every_operator_reports_its_true_cut_and_refiners_lose_nothing(seed, parts):
    graph, context = random_graph(700, seed, parts), new_context(seed)
    operators = Operators(MultilevelParameters(), context)
    rough = refine(graph, random_parts(graph, context), 20, context)
    new = [method(graph, no_groups(graph)) for method in (operators.construct, operators.anneal)]
    parents = [rough.part, *(result.part for result in new)]
    refined = [operators.recombine(graph, parents), *([operators.flow(graph, parents)] if parts == 2 else [])]
    for result in [
        rough,
        *new,
        operators.mutate(graph, parents),
        operators.perturb(graph, parents),
        *refined,
    ]:
        assert rank(result) == slow_rank(graph, result.part)
    assert max(map(rank, refined)) <= rank(rough)


@pytest.mark.parametrize("has_macro", [False, True])
@pytest.mark.parametrize("parts", [2, 3])
def test_every_step_makes_a_child_with_its_true_cut(parts, has_macro):
    graph, context = random_graph(300, 5, parts), new_context()
    if has_macro:
        graph.cell_weight[:, 0] += 330
        graph.capacity[:] += 330 // parts + 1
    population, offspring = (
        Population(graph, context),
        Offspring(Operators(MultilevelParameters(), context), graph),
    )
    for _ in range(4):
        population.admit(refine(graph, random_parts(graph, context), 20, context), grow=True)
    assert any(step.operator is Operators.trade for step in offspring.fraction) == has_macro
    children = [offspring.child(population, step) for step in offspring.fraction]
    assert [rank(child) for child in children] == [slow_rank(graph, child.part) for child in children]
    assert min(map(rank, children)) < population.best_rank


def test_a_child_replaces_the_nearest_worse_member_and_a_copy_adds_nothing():
    chain = instance_of([[cell, cell + 1] for cell in range(5)], [[1] * 6] * 2)
    graph = graph_of(chain, [6, 6])
    population = Population(graph, new_context())

    def admit(text, grow=False):
        population.admit(evaluate(graph, np.array(list(text), np.uint8)), grow=grow)
        return ["".join(map(str, member.candidate.part)) for member in population.members]

    admit("010000", grow=True)
    assert admit("000010", grow=True) == ["010000", "000010"]
    assert admit("101111", grow=True) == ["101111", "000010"]
    assert admit("000011") == ["000011", "101111"]
    assert admit("010101") == ["000011", "101111"]


@pytest.mark.parametrize("rule", ["gap", "three-way"])
@pytest.mark.parametrize(
    "values",
    [
        {
            "population": 2,
            "shared_cells": 2,
            "coarsest_cells": 2,
            "annealing_sweeps": 1,
            "max_stagnant_generations": 0.1,
        },
        {
            "flow_share": 1.0,
            "mutation": 1.0,
            "shaking": 1.0,
            "stretch": 1.0,
            "seeding": 0.01,
            "flow_margin": 0.1,
        },
        {
            "flow_time_fraction": 0.0,
            "mutation_time_fraction": 0.0,
            "variation": 1000.0,
            "community_rounds": 0,
        },
    ],
)
def test_extreme_parameters_under_present_and_former_names_give_a_legal_result(small_efforts, rule, values):
    instance = random_instance(rule, 200, seed=6)
    assert is_legal(instance, solve("multilevel", instance, Search(threads=2, effort=1), **values))
