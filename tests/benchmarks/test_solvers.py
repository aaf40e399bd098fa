"""Each algorithm at a fixed effort, where the objective does not depend on load, and under a time limit."""

import sys

import numpy as np
import pytest

from pdgrade._grader.formats import CaseOptions
from pdgrade._grader.problems.table import judge
from pdgrade._solver.registry import ALGORITHMS
from pdgrade._solver.search import Search
from pdgrade._testcases.generator import Recipe, generate
from tests.benchmarks.processes import compile_bytecode, on_one_core, seconds_and_megabytes
from tests.benchmarks.sizes import SMALL, missed, sized, target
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


def command_without_a_search(name, folder):
    made = generate(*CASES[name])
    format = made.case.format
    files = [*made.write(folder / "case"), folder / "out"]
    compile_bytecode()
    return [
        *PDGRADE,
        "solve",
        format.name,
        *files,
        *CaseOptions(**format.required).flags(),
        "--time-limit",
        0.001,
    ]


@pytest.mark.benchmark(group="start-up")
@pytest.mark.parametrize(
    "baseline",
    [
        pytest.param("import numba; numba.njit(lambda: 0)()", id="first-kernel"),
        pytest.param("import numba", id="import", marks=missed("it takes 1.5 to 2 times as long")),
    ],
)
@pytest.mark.parametrize("name", ["circuit", "free"])
def test_start_up(benchmark, name, baseline, tmp_path):
    """The whole command with next to no time to search, against a process that only starts numba."""
    command = command_without_a_search(name, tmp_path)
    seconds_and_megabytes(command)

    def in_turn():
        return [seconds_and_megabytes(each)[0] for each in (command, [sys.executable, "-c", baseline])]

    taken, numba = benchmark.pedantic(lambda: np.median([in_turn() for _ in range(sized(5, 1))], axis=0))
    benchmark.extra_info.update(seconds=taken, numba_alone=numba)
    with target():
        assert taken <= 1.5 * numba


@pytest.mark.benchmark(group="start-up")
@pytest.mark.parametrize("name", ["circuit", "free"])
def test_the_first_use_compiles_on_every_core(benchmark, name, tmp_path, monkeypatch):
    command = command_without_a_search(name, tmp_path)

    def first_use(cache):
        if not SMALL:
            monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / cache))
        return seconds_and_megabytes(command)[0]

    taken = benchmark.pedantic(first_use, ["all"])
    with on_one_core():
        alone = first_use("one")
    benchmark.extra_info.update(seconds=taken, on_one_core=alone)
    with target():
        assert taken <= 0.75 * alone
