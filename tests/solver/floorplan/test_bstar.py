"""The B*-tree annealer's incremental state, against recomputation."""

import pytest

from pdgrade._solver.floorplan.bstar import annealer as bstar
from pdgrade._solver.floorplan.bstar import tree as bstar_tree
from pdgrade._solver.floorplan.core.problem import NONE, extent, prepare
from pdgrade._solver.floorplan.parameters import BStarParameters
from pdgrade._solver.jit import new_rng
from tests.solver.floorplan.support import (
    OBJECTIVES,
    random_instance,
    slow_objective,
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
        bstar_tree.pack(state.tree, state.contour, state.placement)
        assert state.placement.corner.tolist() == slow_bstar_corners(state.tree, state.placement.size)
        overshoot = (extent(state.placement) - problem.outline).clip(0).sum()
        assert cost == pytest.approx(
            slow_objective(instance, state.placement) + settings.overshoot_weight * overshoot
        )
