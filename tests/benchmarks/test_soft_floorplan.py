"""The soft-module floorplanner at a fixed effort, where its result does not depend on the machine's load."""

import pytest

from pdgrade._grader.formats import read_case
from pdgrade._grader.problems.table import judge
from pdgrade._solver.registry import ALGORITHMS
from pdgrade._solver.search import Search
from pdgrade._testcases.generator import Recipe, generate
from tests.benchmarks.sizes import sized, target
from tests.benchmarks.warm import warm
from tests.support.corpus import read_table

FORMAT = "nthu-floorplan-2023"


def wirelength(instance, effort, seed=0):
    effort = sized(effort, 5)
    solution = warm(ALGORITHMS["soft_floorplan"]["auto"]).solve(instance, Search(seed, effort=effort))
    judgement = judge(instance, solution)
    assert judgement.legal
    return judgement.objective


def course_case(corpus, name):
    """The case, and the best student's wirelength."""
    rows = [row for row in read_table(corpus, "records-editions.tsv") if row["format"] == FORMAT]
    [row] = [row for row in rows if row["inputs"][0].stem == name]
    return read_case(FORMAT, row["inputs"]), int(row["best"])


# No search has come 3% below the best student on public1: independent long runs end near 0.983.
@pytest.mark.benchmark(group="soft floorplans")
@pytest.mark.parametrize(("name", "ceiling"), [("public1", 0.99), ("public2", 0.97), ("public3", 0.97)])
def test_against_the_best_student(benchmark, corpus, name, ceiling):
    instance, best = course_case(corpus, name)
    ratio = benchmark.pedantic(wirelength, (instance, 100)) / best
    benchmark.extra_info.update(effort=100, over_best_student=ratio)
    with target():
        assert ratio <= ceiling


@pytest.mark.benchmark(group="soft floorplans")
def test_the_fullest_case_is_legal_on_every_seed(benchmark, corpus):
    instance, best = course_case(corpus, "public2")
    worst = (
        benchmark.pedantic(lambda: max(wirelength(instance, 5, seed) for seed in range(sized(20, 1)))) / best
    )
    benchmark.extra_info.update(effort=5, worst_over_best_student=worst)
    with target():
        assert worst <= 1


# About a tenth above what each gets. Lower one when the solver improves.
@pytest.mark.benchmark(group="soft floorplans")
@pytest.mark.parametrize(("size", "ratio", "ceiling"), [(20, 0.02, 1.5), (100, 0.1, 0.95), (300, 0.15, 0.97)])
def test_against_a_planted_solution(benchmark, size, ratio, ceiling):
    made = generate(FORMAT, Recipe(size, kind="planted", dead_space=ratio))
    over = benchmark.pedantic(wirelength, (made.case.instance, 30)) / made.known_figures["wirelength"]
    benchmark.extra_info.update(effort=30, over_planted=over)
    with target():
        assert over <= ceiling
