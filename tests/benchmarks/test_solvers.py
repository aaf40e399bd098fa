"""Each algorithm at a fixed effort, where the objective does not depend on load, and under a time limit."""

import sys

import pytest

from pdgrade._grader.formats import CaseOptions
from pdgrade._grader.problems.table import judge
from pdgrade._solver.registry import ALGORITHMS
from pdgrade._solver.search import Search
from pdgrade._testcases.generator import Recipe, generate
from tests.benchmarks.processes import compile_bytecode, seconds_and_megabytes
from tests.benchmarks.sizes import sized, target
from tests.benchmarks.warm import warm
from tests.support.course import PDGRADE

EFFORT = sized(10, 1)
CASES = {
    "circuit": ("ntu-partition", Recipe(20_000, seed=1)),
    "uniform": ("ntu-partition", Recipe(5000, seed=2, kind="uniform")),
    "free": ("nthu-floorplan", Recipe(100, seed=3, packed=False)),
    "sliced": ("nthu-floorplan-2025", Recipe(100, seed=3, packed=False)),
    "area": ("ntu-floorplan", Recipe(40, seed=4)),
}
# About 3% above what each gets. Lower one when its algorithm improves.
CEILINGS = {
    ("auto", "circuit"): 712,
    ("multilevel", "circuit"): 712,
    ("auto", "uniform"): 1285,
    ("anneal", "uniform"): 1280,
    ("fm", "uniform"): 1446,
    ("fm-anneal", "uniform"): 1447,
    ("penalty", "free"): 126_500,
    ("bstar", "free"): 154_700,
    ("slicing", "sliced"): 132_500,
    ("auto", "area"): 57_900,
}


@pytest.mark.benchmark(group="solvers")
@pytest.mark.parametrize(("algorithm", "name"), CEILINGS)
def test_solver(benchmark, algorithm, name):
    case = generate(*CASES[name]).case
    solver = warm(ALGORITHMS[case.format.problem][algorithm])
    solution = benchmark.pedantic(solver.solve, (case.instance, Search(effort=EFFORT)))
    judgement = judge(case.instance, solution)
    benchmark.extra_info.update(objective=judgement.objective, legal=judgement.legal, effort=EFFORT)
    assert judgement.legal
    with target():
        assert judgement.objective <= CEILINGS[algorithm, name]


@pytest.mark.benchmark(group="time limit")
@pytest.mark.parametrize("name", ["circuit", "uniform", "free", "sliced"])
def test_the_whole_command_keeps_its_time_limit(benchmark, name, tmp_path):
    made = generate(*CASES[name])
    format, seconds = made.case.format, sized(3, 1)
    warm(ALGORITHMS[format.problem]["auto"])
    compile_bytecode()
    files = [*made.write(tmp_path / "case"), tmp_path / "out"]
    flags = [*CaseOptions(**format.required).flags(), "--threads", 2, "--time-limit", seconds]
    taken, _ = benchmark.pedantic(seconds_and_megabytes, [[*PDGRADE, "solve", format.name, *files, *flags]])
    benchmark.extra_info.update(limit=seconds, seconds=taken)
    with target():
        assert taken <= seconds + 0.3


@pytest.mark.benchmark(group="time limit")
@pytest.mark.parametrize("name", ["circuit", "free"])
def test_start_up(benchmark, name, tmp_path):
    """The whole command with next to no time to search, against a process that only starts numba."""
    made = generate(*CASES[name])
    format = made.case.format
    warm(ALGORITHMS[format.problem]["auto"])
    compile_bytecode()
    files = [*made.write(tmp_path / "case"), tmp_path / "out"]
    command = [
        *PDGRADE,
        "solve",
        format.name,
        *files,
        *CaseOptions(**format.required).flags(),
        "--time-limit",
        0.001,
    ]
    taken, _ = benchmark.pedantic(seconds_and_megabytes, [command])
    numba, _ = seconds_and_megabytes([sys.executable, "-c", "import numba; numba.njit(lambda: 0)()"])
    benchmark.extra_info.update(seconds=taken, numba_alone=numba)
    with target():
        assert taken <= 1.5 * numba
