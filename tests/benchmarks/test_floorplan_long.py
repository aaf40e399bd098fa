"""The figures of docs/floorplanning.md. They need two idle cores and about an hour.

Each benchmark asserts only that its results are legal: how good they are depends on the machine.
"""

import statistics
import time

import pytest

from pdgrade._grader.formats import CaseOptions, load_case
from pdgrade._grader.pipeline.solve import smallest_ratio
from pdgrade._grader.rules import judge
from pdgrade._solver.registry import FLOORPLAN, MIN_RATIO
from pdgrade._solver.search import Search
from pdgrade._testcases.generator import Recipe, generate
from tests.benchmarks.warm import warm
from tests.support.corpus import read_records

pytestmark = pytest.mark.long

SEEDS = 3
GSRC = ["n100", "n200", "n300"]
RATIOS = [0.15, 0.1]
RECORD_ROWS = [
    *[(name, ratio) for ratio in RATIOS for name in GSRC],
    *[(name, ratio) for ratio in RATIOS for name in ("public1", "public2", "public3")],
    *[(name, None) for name in ("ami33", "ami49", "apte", "hp")],
]
# A good student's B*-tree program in C++ at ratio 0.15: its wirelength, and the seconds that took.
STUDENT_BSTAR = {"n100": (198067, 13), "n200": (368495, 62), "n300": (522473, 138)}
BEST_STUDENT = {
    0.15: {"n100": 194369, "n200": 354107, "n300": 490731},
    0.1: {"n100": 202430, "n200": 372548, "n300": 505299},
}


def gsrc_case(corpus, name, ratio):
    paths = [corpus / "cases/nthu-floorplan" / f"{name}.{suffix}" for suffix in ("hardblocks", "nets", "pl")]
    return load_case("nthu-floorplan", paths, CaseOptions(ratio=ratio))


def run(solver, case, seconds, seed, threads=1):
    return solver.solve(case.instance, Search(seed, threads, deadline=time.monotonic() + seconds))


def measure(benchmark, solve, seeds, **facts):
    """Time solve(seed), which returns a judgement, once for each seed."""
    judgements = []
    benchmark.pedantic(lambda: judgements.append(solve(len(judgements))), rounds=seeds)
    objectives = [judgement.objective for judgement in judgements]
    legal = all(judgement.legal for judgement in judgements)
    benchmark.extra_info.update(
        facts, objective=statistics.median(objectives), objectives=objectives, legal=legal
    )
    assert legal


def judged(algorithm, case, seconds, threads=1):
    solver = warm(FLOORPLAN[algorithm])
    return lambda seed: judge(case.instance, run(solver, case, seconds, seed, threads))


@pytest.mark.parametrize("name", GSRC)
def test_baseline(benchmark, corpus, name):
    student, seconds = STUDENT_BSTAR[name]
    solve = judged("bstar", gsrc_case(corpus, name, 0.15), seconds)
    measure(benchmark, solve, 1, case=name, ratio=0.15, against={"Student": student})


@pytest.mark.parametrize("name", GSRC)
@pytest.mark.parametrize("ratio", RATIOS)
def test_two_seconds(benchmark, corpus, name, ratio):
    case = gsrc_case(corpus, name, ratio)
    baseline = statistics.median(
        judgement.objective for judgement in map(judged("bstar", case, 2), range(SEEDS))
    )
    against = {"Best student": BEST_STUDENT[ratio][name], "bstar": baseline}
    measure(benchmark, judged("auto", case, 2), SEEDS, case=name, ratio=ratio, against=against)


@pytest.mark.parametrize(("name", "ratio"), RECORD_ROWS)
def test_records(benchmark, corpus, name, ratio):
    [row] = [
        row for row in read_records(corpus) if (row["inputs"][0].stem, row["options"].ratio) == (name, ratio)
    ]
    solve = judged("auto", load_case(row["format"], row["inputs"], row["options"]), 60, threads=2)
    measure(benchmark, solve, SEEDS, case=name, ratio=ratio, against={"Record": row["best"]})


@pytest.mark.parametrize("name", GSRC)
@pytest.mark.parametrize("ratio", [*RATIOS, 0.06])
def test_twenty_seeds(benchmark, corpus, name, ratio):
    measure(benchmark, judged("auto", gsrc_case(corpus, name, ratio), 2), 20, case=name, ratio=ratio)


@pytest.mark.parametrize("name", GSRC)
def test_min_ratio(benchmark, corpus, name):
    solver, case = warm(MIN_RATIO), gsrc_case(corpus, name, 0.15)

    def solve(seed):
        plan = run(solver, case, 30, seed, threads=2)
        benchmark.extra_info["ratio"], smallest = smallest_ratio(case, plan)
        return judge(smallest.instance, plan)

    measure(benchmark, solve, 1, case=name)


def test_3000_blocks(benchmark):
    case = generate("nthu-floorplan", Recipe(3000, packed=False)).case
    against = {"bstar": judged("bstar", case, 20, threads=2)(0).objective}
    measure(benchmark, judged("auto", case, 20, threads=2), 1, case="generated", against=against)
