"""The two tree annealers' incremental state, against recomputation."""

from dataclasses import replace

import numpy as np
import pytest

from pdgrade._solver.floorplan.bstar import annealer as bstar
from pdgrade._solver.floorplan.bstar import tree as bstar_tree
from pdgrade._solver.floorplan.core.problem import NONE, extent, prepare
from pdgrade._solver.floorplan.parameters import BStarParameters, SlicingParameters
from pdgrade._solver.floorplan.slicing import annealer as slicing
from pdgrade._solver.floorplan.slicing import tree as slicing_tree
from pdgrade._solver.floorplan.slicing.sweep import Prices, sweep
from pdgrade._solver.jit import new_rng
from tests.solver.floorplan.support import (
    legal_layout_objective,
    random_instance,
    slow_wirelength,
    with_area_term,
)

OBJECTIVES = pytest.mark.parametrize(
    "objective", [lambda instance: instance, with_area_term], ids=["wire", "area"]
)


def slow_objective(instance, layout):
    return float(
        instance.alpha * int(extent(layout).prod()) + (1 - instance.alpha) * slow_wirelength(instance, layout)
    )


def slow_bstar_corners(tree, size):
    corners = {}

    def drop(node, x):
        if node != NONE:
            left, right, _, block = tree[node]
            end = x + size[block, 0]
            tops = [y + size[b, 1] for b, (bx, y) in corners.items() if bx < end and x < bx + size[b, 0]]
            corners[block] = [x, max(tops, default=0)]
            drop(left, end)
            drop(right, x)

    drop(tree[-1, bstar_tree.LEFT], 0)
    return [corners[block] for block in range(len(size))]


@OBJECTIVES
@pytest.mark.parametrize("keep_side", [False, True])
def test_bstar_contour_and_cost_match_a_slow_packing(objective, keep_side):
    instance, rng = objective(random_instance(25)), new_rng(1)
    problem = prepare(instance)
    state = bstar.start(problem, upright=False)
    settings = bstar.derive_settings(problem, BStarParameters(keep_side=keep_side))
    for temperature in (1e9, 1e5, 1e3, 10.0):
        cost, _ = bstar.run_moves(problem, state, settings, temperature, 300, rng)
        bstar_tree.pack(state.tree, state.contour, state.layout)
        assert state.layout.corner.tolist() == slow_bstar_corners(state.tree, state.layout.size)
        overshoot = (extent(state.layout) - problem.outline).clip(0).sum()
        assert cost == pytest.approx(
            slow_objective(instance, state.layout) + settings.overshoot_weight * overshoot
        )


def slow_slicing_corners(nodes, node, corner, corners):
    """Fill in the corners of a subtree's blocks, and return its size."""
    if node < len(corners):
        corners[node] = corner
        return nodes[node, slicing_tree.SIZE : slicing_tree.CORNER]
    first, second, _, axis = nodes[node, : slicing_tree.SIZE]
    along = np.arange(2) == axis
    first_size = slow_slicing_corners(nodes, first, corner, corners)
    second_size = slow_slicing_corners(nodes, second, corner + first_size * along, corners)
    return np.where(along, first_size + second_size, np.maximum(first_size, second_size))


@OBJECTIVES
@pytest.mark.parametrize("blocks", [2, 40])
def test_slicing_moves_add_up_to_the_recomputed_cost(objective, blocks):
    instance, rng = objective(random_instance(blocks, slicing=True)), new_rng(2)
    problem = prepare(instance)
    state, mix = slicing.start(problem, rng), slicing.derive_mix(problem, SlicingParameters())

    def cost():
        layout = slicing_tree.layout_of(state.tree)
        return (
            slow_objective(instance, layout)
            + 7 * (layout.corner + layout.size - problem.outline).clip(0).sum()
        )

    for temperature in (1e6, 1e3, 100.0, 10.0):
        before = cost()
        change = sweep(problem, state, mix, Prices(temperature, 7.0, 50.0), 300_000, rng)
        assert before + change == pytest.approx(cost())
        layout, nodes = slicing_tree.layout_of(state.tree), state.tree.nodes
        corners = np.full((blocks, 2), NONE)
        slow_slicing_corners(nodes, nodes[-1, slicing_tree.FIRST], np.zeros(2, int), corners)
        assert (layout.corner == corners).all()
        assert legal_layout_objective(replace(instance, outline=(10**6, 10**6)), problem, layout) > 0
