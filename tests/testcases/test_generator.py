from dataclasses import replace

import numpy as np
import pytest

from pdgrade._grader.config.solver_parameters import choose_algorithm
from pdgrade._grader.formats import FORMATS, CaseOptions
from pdgrade._grader.pipeline.solve import Solver
from pdgrade._grader.problems.table import judge
from pdgrade._solver.search import Search
from pdgrade._testcases.generator import Recipe, generate


def best_cut(recipe):
    instance = generate("ntu-partition", recipe).case.instance
    solver = Solver(*choose_algorithm("partition", "multilevel", None))
    return judge(instance, solver.solve(instance, Search(effort=2))).objective


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("size", [2, 57])
def test_a_case_has_the_size_asked_for(name, size):
    assert len(generate(name, Recipe(size, seed=size)).case.names) == size


def test_a_planted_cut_is_there():
    assert best_cut(Recipe(600, kind="planted", nets=1500, cut=9)) == 9


def test_a_lower_rent_exponent_gives_a_smaller_cut():
    low, high, uniform = (
        best_cut(Recipe(2048, **how)) for how in ({"rent": 0.4}, {"rent": 0.7}, {"kind": "uniform"})
    )
    assert 2 * low < high < uniform


@pytest.mark.parametrize("size", [2, 3, 300])
def test_a_planted_floorplan_is_legal_without_dead_space(size):
    made = generate("nthu-floorplan", Recipe(size, kind="planted"), CaseOptions(ratio=0, slicing=True))
    assert judge(made.case.instance, made.known).legal


def test_a_planted_floorplan_has_unequal_blocks_and_short_wires():
    made = generate("nthu-floorplan", Recipe(300, kind="planted"))
    instance, order = made.case.instance, np.random.default_rng(0).permutation(300)
    areas = instance.widths * instance.heights
    shuffled = replace(made.known, x=made.known.x[order], y=made.known.y[order])
    assert areas.max() > 100 * areas.min()
    assert 5 * made.known_figures["wirelength"] < judge(instance, shuffled).objective


def test_names_and_counts_are_those_of_the_course():
    [text] = generate("nthu-floorplan-2025", Recipe(10)).texts
    assert all(f"\n{start} " in text for start in ("HardBlock hb0", "Pad p0", "Net n0"))
    assert len(generate("nycu-floorplan", Recipe(300)).case.instance.nets) < 500
