"""The global placer's gradients, against slow formulas, and what it finds."""

import numpy as np
import pytest

from pdgrade._solver.budget import WORK_PER_EFFORT
from pdgrade._solver.floorplan.analytical.field import Poisson
from pdgrade._solver.floorplan.analytical.placer import MAX_STEPS, Placer, place_globally
from pdgrade._solver.floorplan.analytical.wires import add_wire_gradient
from pdgrade._solver.floorplan.core.netlist import wirelength
from pdgrade._solver.floorplan.core.problem import objective, prepare
from pdgrade._solver.jit import new_rng
from tests.solver.floorplan.support import budget_of, instance_of, random_instance, shared_lengths


def test_with_little_smoothing_the_gradient_is_that_of_the_wirelength():
    netlist = prepare(random_instance(20)).netlist
    pins = 1000 * np.random.default_rng(0).random((28, 2))
    slope, curvature = np.zeros((2, *pins.shape))
    add_wire_gradient(netlist, pins, 1e-3, slope, curvature)
    nudges = 1e-4 * np.eye(pins.size).reshape(-1, *pins.shape)
    expected = [(wirelength(netlist, pins + nudge) - wirelength(netlist, pins)) / 1e-4 for nudge in nudges]
    assert slope.ravel() == pytest.approx(expected, abs=1e-3)


def test_the_potential_solves_poissons_equation():
    """A uniform charge on the left half has a parabolic potential on each half."""
    field = Poisson(32, np.array([32.0, 64.0])).field(np.array([[8.0, 16.0]]), np.array([[16.0, 32.0]]))
    second_difference = np.diff(field.potential[:, 5], 2)
    assert second_difference[:12] == pytest.approx(-0.5, abs=0.01)
    assert second_difference[-12:] == pytest.approx(0.5, abs=0.01)
    assert field.slope[0] == pytest.approx([-4, 0], abs=0.05)


def test_a_mesh_without_pads_is_untangled_and_spread():
    nets = [[at, at + 1] for at in range(144) if at % 12 < 11] + [[at, at + 12] for at in range(132)]
    problem = prepare(instance_of([(10, 10)] * 144, nets, ratio=0.1))
    placement, _ = place_globally(problem, new_rng(0), budget_of())
    assert objective(problem, placement) < 1.35 * 10 * len(nets)
    assert shared_lengths(placement).prod(axis=2).sum() / 2 < 0.15 * 14400


def test_a_budget_for_several_starts_gives_the_best_of_them():
    sizes = [(300, 280), (150, 200), *[(10 + at % 17, 12 + at % 11) for at in range(120)]]
    problem = prepare(random_instance(len(sizes), sizes=sizes, ratio=0.3))
    one_start = MAX_STEPS * Placer(problem, np.random.default_rng(0)).step_work / WORK_PER_EFFORT

    def wirelengths(effort):
        found = (place_globally(problem, new_rng(seed), budget_of(effort)) for seed in range(4))
        return np.array([objective(problem, placement) for placement, _ in found])

    gains = wirelengths(1.1 * one_start) - wirelengths(4 * one_start)
    assert gains.min() >= 0 and gains.max() > 0
