"""The figures of docs/partitioning.md. They need two idle cores and about half an hour."""

import json
import os
import subprocess
import sys
import time
from statistics import geometric_mean, median

import pytest

from pdgrade._grader.formats import load_case
from pdgrade._grader.rules import judge
from pdgrade._solver.registry import PARTITION
from pdgrade._solver.search import Search
from tests.benchmarks.mt_kahypar import run_peer
from tests.benchmarks.warm import warm
from tests.support.corpus import read_records

pytestmark = pytest.mark.long

SEEDS = range(5)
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
    "hmetis/ibm01.weight",
]


@pytest.fixture(scope="module")
def case(corpus):
    """From a name above to the instance and its best known cut."""
    rows = {}
    for row in read_records(corpus):
        name = row["inputs"][0].relative_to(corpus / "cases").with_suffix("").as_posix()
        rows[f"{name}:{row['options'].ways}" if row["options"].ways else name] = row

    def load(name):
        row = rows[name]
        return load_case(row["format"], row["inputs"], row["options"]).instance, int(row["best"])

    return load


def legal_cut(instance, solution):
    judgement = judge(instance, solution)
    assert judgement.legal
    return judgement.objective


def timed(solver, instance, seconds, seed=0, threads=1):
    """The cut, and the seconds really taken."""
    began = time.monotonic()
    solution = solver.solve(instance, Search(seed, threads, deadline=began + seconds))
    taken = time.monotonic() - began
    assert taken <= max(1.05 * seconds, seconds + 0.3)
    return legal_cut(instance, solution), taken


def medians(results):
    return tuple(median(column) for column in zip(*results, strict=True))


def test_a_million_cells(benchmark, tmp_path):
    netlist, pdgrade = tmp_path / "million.dat", [sys.executable, "-m", "pdgrade"]
    subprocess.run([*pdgrade, "generate", "ntu-partition", netlist, "--size", "1000000"], check=True)
    warm(PARTITION["auto"])
    solve = [*pdgrade, "solve", "ntu-partition", netlist, tmp_path / "million.out", "--json"]

    def run():
        began = time.monotonic()
        with subprocess.Popen(
            [*solve, "--time-limit", "50", "--threads", "2"], stdout=subprocess.PIPE
        ) as child:
            output = child.stdout.read()
            _, status, usage = os.wait4(child.pid, 0)
        assert status == 0, "solve judges its own result"
        return json.loads(output), time.monotonic() - began, usage.ru_maxrss / 1024

    result, seconds, peak_mb = benchmark.pedantic(run)
    benchmark.extra_info.update(
        objective=result["objective"], legal=True, seconds=seconds, peak_mb=peak_mb, phases=result["seconds"]
    )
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
    assert cut <= 1.05 * STUDENT_FM[name]


@pytest.mark.parametrize("algorithm", ["fm", "fm-anneal"])
def test_baseline_with_restarts(benchmark, case, algorithm):
    instance, best = case("ncu-partition/case1")
    cut, _ = benchmark.pedantic(timed, (warm(PARTITION[algorithm]), instance, 10))
    benchmark.extra_info.update(case=f"case1, {algorithm}", objective=cut, legal=True)
    assert cut == best


@pytest.mark.parametrize(
    ("names", "mean_limit", "case_limit"),
    [(CIRCUITS, 1, 1.05), (RANDOM_NETLISTS, 0.95, 1)],
    ids=["circuits", "random"],
)
def test_beside_mt_kahypar(benchmark, case, names, mean_limit, case_limit):
    pytest.importorskip("mtkahypar")
    solver = warm(PARTITION["auto"])

    def compare(name):
        instance, _ = case(name)
        run_peer(instance, len(SEEDS))  # Warms it up.
        peer = [run_peer(instance, seed) for seed in SEEDS]
        peer_cut, seconds = medians((legal_cut(instance, solution), taken) for solution, taken in peer)
        (cut, taken), (hurried, _) = (
            medians(timed(solver, instance, share * seconds, seed) for seed in SEEDS) for share in (1, 0.5)
        )
        return {
            "case": name,
            "objective": cut,
            "seconds": taken,
            "against": {"Mt-KaHyPar": peer_cut},
            "also": {"Its seconds": seconds, "In half the time": hurried},
        }

    rows = benchmark.pedantic(lambda: [compare(name) for name in names])
    same = [row["objective"] / row["against"]["Mt-KaHyPar"] for row in rows]
    half = [row["also"]["In half the time"] / row["against"]["Mt-KaHyPar"] for row in rows]
    benchmark.extra_info.update(
        objective=geometric_mean(same), legal=True, half_time=geometric_mean(half), rows=rows
    )
    assert geometric_mean(same) <= mean_limit and max(same) <= case_limit


@pytest.mark.parametrize("name", CIRCUITS + RANDOM_NETLISTS + OTHER_CASES)
def test_record_in_a_minute(benchmark, case, name):
    instance, best = case(name)
    cut, _ = benchmark.pedantic(timed, (warm(PARTITION["auto"]), instance, 60), {"threads": 2})
    benchmark.extra_info.update(case=name, objective=cut, legal=True, against={"Record": best})
    assert cut <= 1.005 * best
