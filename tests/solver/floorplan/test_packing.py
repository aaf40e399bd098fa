"""The packers, and the searches that rest on them."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from pdgrade._solver.floorplan import min_ratio
from pdgrade._solver.floorplan.analytical.placer import place_globally
from pdgrade._solver.floorplan.core.problem import Placement, prepare, scattered
from pdgrade._solver.floorplan.packing.guided import pack_near, skyline_of
from pdgrade._solver.floorplan.packing.search import find_packing, pack_like
from pdgrade._solver.floorplan.parameters import AutoParameters
from pdgrade._solver.jit import new_rng
from pdgrade._solver.search import Search
from tests.solver.floorplan.support import (
    budget_of,
    instance_of,
    legal_objective,
    legal_placement_objective,
    random_instance,
    solve,
)

PINWHEEL = [(3, 2)] * 4 + [(1, 1)]


def area_of(instance):
    return int((instance.widths * instance.heights).sum())


def least_side(instance, search):
    """Checks the result in the square that it needs."""
    plan = min_ratio.solve(instance, AutoParameters(), search)
    widths, heights = np.where(
        plan.rotated, (instance.heights, instance.widths), (instance.widths, instance.heights)
    )
    side = int(max((plan.x + widths).max(), (plan.y + heights).max()))
    legal_objective(replace(instance, outline=(side, side)), plan)
    return side


@pytest.mark.parametrize(("slicing", "ratio"), [(False, 0.03), (True, 0.07)])
@pytest.mark.parametrize("seed", range(3))
def test_tight_outlines_are_packed(slicing, ratio, seed):
    instance = random_instance(100, seed, ratio=ratio, slicing=slicing)
    problem = prepare(instance)
    assert (
        legal_placement_objective(instance, problem, find_packing(problem, new_rng(seed), budget_of(20))) > 0
    )


@pytest.mark.parametrize("slicing", [False, True])
def test_a_packing_follows_its_model(slicing):
    instance, rng = random_instance(100, slicing=slicing), new_rng(1)
    problem = prepare(instance)
    model = scattered(problem, rng)
    like, plain = pack_like(problem, model, rng, budget_of()), find_packing(problem, rng, budget_of())
    legal_placement_objective(instance, problem, like)
    assert abs(like.corner - model.corner).mean() < 0.7 * abs(plain.corner - model.corner).mean()


@pytest.mark.parametrize("seed", range(4))
def test_a_guided_packing_is_legal_and_near_its_model_from_any_wall(seed):
    square, rng = random_instance(100), new_rng(seed)
    instance = replace(square, outline=(400, int(1.04 * area_of(square) / 400)))
    problem = prepare(instance)
    model, _ = place_globally(problem, rng, budget_of(0.1))
    near, plain = pack_near(problem, model, 0.0, rng, budget_of(0.2)), find_packing(problem, rng, budget_of())
    legal_placement_objective(instance, problem, near)
    assert abs(near.corner - model.corner).mean() < 0.5 * abs(plain.corner - model.corner).mean()


def test_the_skyline_of_blocks_is_their_upper_edge():
    blocks = Placement(np.array([[0, 0], [2, 0], [1, 3]]), np.array([[2, 3], [3, 3], [2, 4]]))
    assert skyline_of(blocks, 8).tolist() == [[0, 3], [1, 7], [3, 3], [5, 0]]


def test_min_ratio_keeps_its_wires_short():
    instance = random_instance(100)
    tight, problem = min_ratio.solve(instance, AutoParameters(), Search(effort=2)), prepare(instance)
    plain = legal_placement_objective(instance, problem, find_packing(problem, new_rng(0), budget_of()))
    assert legal_objective(instance, tight) < 0.8 * plain


@pytest.mark.parametrize(("slicing", "side"), [(False, 5), (True, 6)])
def test_min_ratio_honours_the_slicing_rule_and_ignores_the_outline(slicing, side):
    instance = instance_of(PINWHEEL, [[0, 4]], outline=(1, 1), slicing=slicing)
    assert least_side(instance, Search(effort=2)) == side


@pytest.mark.parametrize("scale", [1, 1000])
def test_min_ratio_leaves_little_dead_space(scale):
    instance = random_instance(100, scale=scale)
    assert least_side(instance, Search(effort=2, threads=2)) ** 2 < 1.03 * area_of(instance)


def test_min_ratio_makes_room_for_a_long_block():
    assert least_side(instance_of([(100, 1), (5, 5)]), Search(effort=1)) == 100


def test_min_ratio_is_legal_when_stopped_at_once():
    instance = random_instance(100)
    assert least_side(instance, Search(effort=100, stop=np.ones(1, np.uint8))) ** 2 < 1.3 * area_of(instance)


def test_area_alone_is_packed_closely_in_a_roomy_outline():
    instance = random_instance(100, ratio=2, alpha=Fraction(1))
    assert legal_objective(instance, solve("auto", instance, Search(effort=2))) < 1.03 * area_of(instance)
