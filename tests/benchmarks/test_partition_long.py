"""The figures of docs/partitioning.md. Those in wall-clock seconds need two idle cores."""

import json
import os
import subprocess
import sys
import time
from dataclasses import replace
from importlib import import_module
from statistics import geometric_mean, median
from types import SimpleNamespace
from unittest import mock

import pytest

from pdgrade._grader.formats import load_case
from pdgrade._grader.problems.table import judge
from pdgrade._solver import budget
from pdgrade._solver.registry import PARTITION
from pdgrade._solver.search import Search
from tests.benchmarks.mt_kahypar import run_peer
from tests.benchmarks.sizes import sized, target
from tests.benchmarks.warm import warm
from tests.support.corpus import read_records

pytestmark = pytest.mark.long

SEEDS = range(sized(3, 1))
CIRCUITS = [
    "nthu-partition/p2-2",
    "nthu-partition/p2-3",
    "ncu-partition/input2",
    "ncu-partition/input3",
    "ntu-partition/input_0",
    "hmetis/ibm01",
    "hmetis/ibm02",
    "hmetis/ibm07",
]
RANDOM_NETLISTS = ["ntu-partition/input_1", "ntu-partition/input_2", "ntu-partition/input_3"]
STUDENT_FM = dict(zip(RANDOM_NETLISTS, [1240, 2204, 27019], strict=True))
OTHER_CASES = [
    "ncu-partition/case0",
    "ncu-partition/case1",
    "ncu-partition/case2",
    "ncu-partition/2025/case2",
    "nthu-partition/p2-1",
    "nthu-partition-2022/p2-1",
    "nthu-partition-2022/p2-2",
    "nthu-partition-2023/public1",
    "nthu-partition-2023/public2",
    "nthu-partition-2025-spring/public1",
    "nthu-partition-2025-fall/public1:2",
    "nthu-partition-2025-fall/public1:4",
    "nycu-partition-2026/case1",
]
ISPD98 = [f"hmetis/ibm{name}" for name in ("01", "02", "07", "01.weight", "03.weight", "06.weight")]
K_WAY = [
    "nycu-partition-2026/case1",
    "nthu-partition-2025-fall/public1:4",
    "hmetis/ibm01:3",
    "hmetis/ibm01:4",
    "hmetis/ibm02:3",
    "hmetis/ibm02:4",
    "hmetis/ibm03.weight:4",
]


@pytest.fixture(scope="module")
def case(corpus):
    """A function from a name above to the instance and its best known cut, if it has one."""
    rows = {}
    for row in read_records(corpus) + read_records(corpus, "records-editions.tsv"):
        name = row["inputs"][0].relative_to(corpus / "cases").with_suffix("").as_posix()
        rows[f"{name}:{row['options'].ways}" if row["options"].ways else name] = row

    def load(name):
        if row := rows.get(name):
            return load_case(row["format"], row["inputs"], row["options"]).instance, int(row["best"])
        name, ways = name.split(":")
        row = rows[name]
        return load_case(row["format"], row["inputs"], replace(row["options"], ways=int(ways))).instance, None

    return load


def legal_cut(instance, solution):
    judgement = judge(instance, solution)
    assert judgement.legal
    return judgement.objective


def timed(solver, instance, seconds, seed=0, threads=1):
    """The cut, and the seconds really taken."""
    seconds = sized(seconds, 0.3)
    began = time.monotonic()
    solution = solver.solve(instance, Search(seed, threads, deadline=began + seconds))
    taken = time.monotonic() - began
    with target():
        assert taken <= max(1.05 * seconds, seconds + 0.3)
    return legal_cut(instance, solution), taken


def in_cpu_seconds(solver, instance, seconds, seed=0, threads=1):
    """The cut and the CPU seconds taken, with a clock that counts those of all threads, whatever the load."""
    seconds = sized(seconds, 0.1)
    solve = import_module(solver.algorithm.module).solve
    with mock.patch.object(budget, "time", SimpleNamespace(monotonic=time.process_time)):
        began = time.process_time()
        solution = solve(instance, solver.parameters, Search(seed, threads, deadline=began + seconds))
        taken = time.process_time() - began
    return legal_cut(instance, solution), taken


def medians(results):
    return tuple(median(column) for column in zip(*results, strict=True))


def test_a_million_cells(benchmark, tmp_path):
    netlist, pdgrade = tmp_path / "million.dat", [sys.executable, "-m", "pdgrade"]
    subprocess.run(
        [*pdgrade, "generate", "ntu-partition", netlist, "--size", sized("1000000", "5000")], check=True
    )
    warm(PARTITION["auto"])
    solve = [*pdgrade, "solve", "ntu-partition", netlist, tmp_path / "million.out", "--json"]

    def run():
        began = time.monotonic()
        with subprocess.Popen(
            [*solve, "--time-limit", sized("50", "2"), "--threads", "2"], stdout=subprocess.PIPE
        ) as child:
            output = child.stdout.read()
            _, status, usage = os.wait4(child.pid, 0)
        assert status == 0, "solve judges its own result"
        return json.loads(output), time.monotonic() - began, usage.ru_maxrss / 1024

    result, seconds, peak_mb = benchmark.pedantic(run)
    benchmark.extra_info.update(
        objective=result["objective"], legal=True, seconds=seconds, peak_mb=peak_mb, phases=result["seconds"]
    )
    with target():
        assert seconds <= 60 and peak_mb <= 2000


@pytest.mark.parametrize("algorithm", ["fm", "fm-anneal"])
@pytest.mark.parametrize("name", STUDENT_FM)
def test_baseline_from_index_halves(benchmark, case, name, algorithm):
    instance, _ = case(name)
    solver = warm(PARTITION[algorithm], start="index", restarts=False)
    cut, _ = benchmark.pedantic(timed, (solver, instance, 60))
    benchmark.extra_info.update(
        case=f"{name}, {algorithm}", objective=cut, legal=True, against={"Student": STUDENT_FM[name]}
    )
    with target():
        assert cut <= 1.05 * STUDENT_FM[name]


@pytest.mark.parametrize("algorithm", ["fm", "fm-anneal"])
def test_baseline_with_restarts(benchmark, case, algorithm):
    instance, best = case("ncu-partition/case1")
    cut, _ = benchmark.pedantic(timed, (warm(PARTITION[algorithm]), instance, 10))
    benchmark.extra_info.update(case=f"case1, {algorithm}", objective=cut, legal=True)
    with target():
        assert cut == best


@pytest.mark.parametrize(
    ("names", "mean_limit", "case_limit"),
    [(CIRCUITS, 1, 1.05), (RANDOM_NETLISTS, 0.95, 1), (K_WAY, 0.97, 1.05)],
    ids=["circuits", "random", "k-way"],
)
def test_beside_mt_kahypar(benchmark, case, names, mean_limit, case_limit):
    pytest.importorskip("mtkahypar")
    solver = warm(PARTITION["auto"])

    def compare(name):
        instance, _ = case(name)
        peer = [run_peer(instance, seed) for seed in SEEDS]
        peer_cut, seconds = medians((judge(instance, solution).objective, taken) for solution, taken in peer)
        cut, taken = medians(in_cpu_seconds(solver, instance, seconds, seed) for seed in SEEDS)
        also = {"Its seconds": seconds, "Its legal runs": sum(judge(instance, run[0]).legal for run in peer)}
        return {
            "case": name,
            "objective": cut,
            "seconds": taken,
            "against": {"Mt-KaHyPar": peer_cut},
            "also": also,
        }

    ratios = report(
        benchmark, benchmark.pedantic(lambda: [compare(name) for name in sized(names, names[:1])])
    )
    with target():
        assert geometric_mean(ratios) <= mean_limit and max(ratios) <= case_limit


def report(benchmark, rows):
    """Save a table, and return each row's cut over the one that it is compared with."""
    ratios = [row["objective"] / other for row in rows for other in row["against"].values()]
    benchmark.extra_info.update(objective=geometric_mean(ratios), legal=True, rows=rows)
    return ratios


def against_records(benchmark, case, names, run, **limits):
    solver = warm(PARTITION["auto"])

    def compare(name):
        instance, best = case(name)
        cut, taken = run(solver, instance, **limits)
        return {"case": name, "objective": cut, "seconds": taken, "against": {"Record": best}}

    return report(benchmark, benchmark.pedantic(lambda: [compare(name) for name in sized(names, names[:1])]))


@pytest.mark.parametrize(("run", "seconds"), [(timed, 5), (in_cpu_seconds, 10)], ids=["wall", "cpu"])
def test_ispd98_in_five_seconds(benchmark, case, run, seconds):
    ratios = against_records(benchmark, case, ISPD98, run, seconds=seconds, threads=2)
    with target():
        assert geometric_mean(ratios) <= 1 and max(ratios) <= 1.02


def test_three_ways_in_five_seconds(benchmark, case):
    [ratio] = against_records(benchmark, case, ["nycu-partition-2026/case1"], timed, seconds=5)
    with target():
        assert ratio < 1


def test_course_cases_in_five_cpu_seconds(benchmark, case):
    names = sorted({*CIRCUITS, *OTHER_CASES} - {*ISPD98})
    ratios = against_records(benchmark, case, names, in_cpu_seconds, seconds=5)
    with target():
        assert max(ratios) <= 1.05


@pytest.mark.parametrize("name", dict.fromkeys(ISPD98 + CIRCUITS + RANDOM_NETLISTS + OTHER_CASES))
def test_record_in_a_minute(benchmark, case, name):
    [ratio] = against_records(benchmark, case, [name], timed, seconds=60, threads=2)
    with target():
        assert ratio <= (1 if name in ISPD98 else 1.005)
