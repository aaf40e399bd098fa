"""The reference algorithms on netlists whose good cuts are known."""

from fractions import Fraction

import numpy as np
import pytest

from pdgrade._solver.model import FractionBounds
from pdgrade._solver.partition.core.candidate import evaluate
from pdgrade._solver.partition.multilevel.vcycle import Cycle
from pdgrade._solver.search import Search
from pdgrade._testcases.generator import Recipe, generate
from tests.solver.partition.support import grid_nets, instance_cut, instance_of, solve


def generated(**recipe):
    return generate("ntu-partition", Recipe(**recipe)).case.instance


def cut_by(algorithm, instance, search=None, **parameters):
    return instance_cut(instance, solve(algorithm, instance, search, **parameters))


@pytest.mark.parametrize("algorithm", ["auto", "multilevel"])
@pytest.mark.parametrize(("parts", "least"), [(2, 20), (4, 60)])
def test_a_strip_is_cut_straight_across(algorithm, parts, least):
    fractions = FractionBounds(Fraction(19, 20 * parts), Fraction(21, 20 * parts))
    assert cut_by(algorithm, instance_of(grid_nets(20, 160), np.ones((parts, 3200)), fractions)) == least


@pytest.mark.parametrize("algorithm", ["auto", "multilevel", "anneal"])
def test_a_planted_cut_is_found(algorithm):
    assert cut_by(algorithm, generated(size=2000, kind="planted", cut=30, nets=4000)) <= 30


def test_auto_anneals_a_random_netlist_and_so_beats_multilevel():
    instance, search = generated(size=4000, kind="uniform", nets=7000), Search(effort=2)
    assert cut_by("auto", instance, search) < 0.99 * cut_by("multilevel", instance, Search(effort=2))
    assert "temperature" in search.trace[-1]


def test_auto_does_not_anneal_a_mesh(small_efforts):
    search = Search(effort=1)
    solve("auto", instance_of(grid_nets(50, 50), np.ones((2, 2500))), search)
    assert not any("temperature" in row for row in search.trace)


def test_more_effort_anneals_to_a_smaller_cut(small_efforts):
    instance = generated(size=5000, kind="uniform")
    assert cut_by("anneal", instance, Search(effort=8)) < cut_by("anneal", instance, Search(effort=1))


def test_annealing_is_blind_to_the_unit_of_net_weights():
    nets = grid_nets(20, 20)
    light, heavy = (
        instance_of(nets, np.ones((2, 400)), net_weights=[unit] * len(nets)) for unit in (1, 2**20)
    )
    assert cut_by("anneal", light) == cut_by("anneal", heavy) / 2**20 == 20


@pytest.mark.parametrize("algorithm", ["auto", "multilevel", "anneal"])
@pytest.mark.parametrize("parts", [2, 4])
def test_a_small_case_ends_long_before_its_budget(algorithm, parts):
    """A billion units of effort are three years."""
    fractions = FractionBounds(Fraction(1, parts), Fraction(1, parts))
    instance = instance_of(grid_nets(2, 8), np.ones((parts, 16)), fractions)
    assert cut_by(algorithm, instance, Search(effort=10**9)) == 2 * (parts - 1)


def test_macros_that_fill_a_side_are_cut_off_together():
    """Eight macros hold half the weight, and each hangs by two nets on a mesh whose own bisection cuts 64."""
    nets = grid_nets(64, 64) + [[4096 + macro % 8, 250 * macro] for macro in range(16)]
    instance = instance_of(
        nets, [[1] * 4096 + [512] * 8] * 2, FractionBounds(Fraction(12, 25), Fraction(13, 25))
    )
    assert cut_by("multilevel", instance) <= 16


def dumbbell_with_macros():
    """Meshes of 3,600 and 1,200 cells, joined by four nets, with ten macros hung deep in the larger one."""
    large, small = grid_nets(60, 60), [(a + 3600, b + 3600) for a, b in grid_nets(30, 40)]
    bridge = [(59 + 60 * row, 3600 + 40 * row) for row in range(4)]
    hangers = [(4800 + macro % 10, 1210 + 61 * macro) for macro in range(20)]
    weights = [[1] * 4800 + [300] * 10] * 2
    return instance_of(
        large + small + bridge + hangers, weights, FractionBounds(Fraction(12, 25), Fraction(13, 25))
    )


@pytest.mark.parametrize("seed", range(5))
def test_a_lopsided_cut_is_balanced_with_macros(seed):
    """The small mesh and nine macros make a side, for 4 + 18 nets. No cut through a mesh comes near."""
    assert cut_by("auto", dumbbell_with_macros(), Search(seed, effort=1)) == 22


def test_annealing_that_beats_only_a_poor_first_cycle_does_not_get_the_budget(monkeypatch):
    instance = generated(size=4000)
    usual = cut_by("auto", instance, Search(effort=3))
    construct = Cycle.construct

    def poor_once(self, graph, group, *more):
        monkeypatch.setattr(Cycle, "construct", construct)
        return evaluate(graph, (np.arange(graph.cells) % 2).astype(np.uint8))

    monkeypatch.setattr(Cycle, "construct", poor_once)
    search = Search(effort=3)
    assert cut_by("auto", instance, search) <= 1.03 * usual
    assert any("temperature" in row for row in search.trace) and "temperature" not in search.trace[-1]
