import pytest

from pdgrade._grader.config.solver_parameters import choose_algorithm
from pdgrade._grader.formats import FORMATS
from pdgrade._grader.pipeline.solve import Solver
from pdgrade._grader.rules import judge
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
