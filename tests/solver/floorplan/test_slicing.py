"""The slicing annealer's incremental state, against recomputation."""

from dataclasses import replace

import numpy as np
import pytest

from pdgrade._solver.floorplan.core.problem import NONE, prepare
from pdgrade._solver.floorplan.parameters import SlicingParameters
from pdgrade._solver.floorplan.slicing import annealer as slicing
from pdgrade._solver.floorplan.slicing import tree as slicing_tree
from pdgrade._solver.floorplan.slicing.sweep import Acceptance, sweep
from pdgrade._solver.jit import new_rng
from tests.solver.floorplan.support import (
    OBJECTIVES,
    legal_placement_objective,
    random_instance,
    slow_objective,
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
    state, move_set = slicing.start(problem, rng), slicing.derive_move_set(problem, SlicingParameters())

    def cost():
        placement = slicing_tree.placement_of(state.tree)
        return (
            slow_objective(instance, placement)
            + 7 * (placement.corner + placement.size - problem.outline).clip(0).sum()
        )

    for temperature in (1e6, 1e3, 100.0, 10.0):
        before = cost()
        change = sweep(problem, state, move_set, Acceptance(temperature, 7.0, 50.0), 300_000, rng)
        assert before + change == pytest.approx(cost())
        placement, nodes = slicing_tree.placement_of(state.tree), state.tree.nodes
        corners = np.full((blocks, 2), NONE)
        slow_slicing_corners(nodes, nodes[-1, slicing_tree.FIRST], np.zeros(2, int), corners)
        assert (placement.corner == corners).all()
        assert legal_placement_objective(replace(instance, outline=(10**6, 10**6)), problem, placement) > 0
