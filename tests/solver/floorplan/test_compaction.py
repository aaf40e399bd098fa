"""Legalisation and compaction."""

import itertools

import numpy as np
import pytest

from pdgrade._solver.floorplan.compaction.constraint_graph import compact, legalise
from pdgrade._solver.floorplan.compaction.min_cost_flow import differences, joined, minimise
from pdgrade._solver.floorplan.core.problem import Placement, objective, prepare
from pdgrade._solver.floorplan.packing.search import find_packing
from pdgrade._solver.jit import new_rng
from tests.solver.floorplan.support import (
    budget_of,
    instance_of,
    legal_placement_objective,
    random_instance,
    with_area_term,
)


@pytest.mark.parametrize("seed", range(10))
def test_constraints_reach_the_least_sum_of_all_positions(seed):
    random = np.random.default_rng(seed)
    soft = differences(
        *random.integers(4, size=(2, 12)), random.integers(-3, 4, 12), random.integers(1, 5, 12)
    )
    terms = joined([soft, differences(np.array([0, 1]), np.array([1, 2]), 2)])

    def cost(position):
        excess = position[..., terms.tail] + terms.gap - position[..., terms.head]
        return (np.where(excess > 0, terms.weight, 0) * excess).sum(axis=-1)

    position = np.array([0.0, 5, 9, -4])
    minimise(terms, position, np.zeros(1, np.uint8), np.inf)
    assert cost(position) == cost(np.array(list(itertools.product([0], *[range(-9, 10)] * 3)))).min()


@pytest.mark.parametrize("slicing", [False, True])
@pytest.mark.parametrize("area", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_compaction_gains_and_keeps_the_rules(slicing, area, seed):
    instance = random_instance(50, seed, ratio=0.4, slicing=slicing)
    instance = with_area_term(instance) if area else instance
    problem = prepare(instance)
    packing = find_packing(problem, new_rng(seed), budget_of())
    compacted = compact(problem, packing, budget_of())
    cost = legal_placement_objective(instance, problem, compacted)
    assert cost == objective(problem, compacted)
    assert cost < legal_placement_objective(instance, problem, packing)


def test_compaction_moves_a_whole_row_to_its_pad():
    problem = prepare(instance_of([(4, 2)] * 3, [[0, 1], [1, 2], [2, 3]], [(50, 1)], outline=(30, 2)))
    row = Placement(np.array([[0, 0], [4, 0], [8, 0]]), problem.size)
    assert compact(problem, row, budget_of()).corner.tolist() == [[18, 0], [22, 0], [26, 0]]


@pytest.mark.parametrize("seed", range(5))
def test_legalising_undoes_small_overlaps(seed):
    problem = prepare(random_instance(40, seed, ratio=0.2))
    packing = find_packing(problem, new_rng(seed), budget_of())
    squeezed = Placement(packing.corner * 9 // 10, packing.size)
    tight_below = random_instance(40, seed, ratio=0.8)
    assert legal_placement_objective(tight_below, problem, legalise(prepare(tight_below), squeezed)) > 0


def test_legalising_gives_up_on_a_row_longer_than_the_outline():
    problem = prepare(instance_of([(4, 4)] * 3, outline=(11, 20)))
    assert legalise(problem, Placement(np.array([[0, 0], [4, 0], [7, 0]]), problem.size)) is None
