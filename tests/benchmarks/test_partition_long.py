"""The partitioner's figures in docs/results.md. Those in wall-clock seconds need two idle cores."""

import subprocess
import sys
import time
from dataclasses import replace
from importlib import import_module
from statistics import geometric_mean, median
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest

from pdgrade._grader.formats import load_case
from pdgrade._grader.problems.table import judge
from pdgrade._solver import budget
from pdgrade._solver.registry import PARTITION
from pdgrade._solver.search import Search
from pdgrade._testcases.copies import shuffled
from tests.benchmarks.made_up import with_macros
from tests.benchmarks.mt_kahypar import run_peer
from tests.benchmarks.processes import seconds_and_megabytes
from tests.benchmarks.sizes import missed, sized, target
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
MORE_ISPD98 = [f"hmetis/ibm{name}" for name in ("11", "02.weight", "08.weight", "09.weight", "11.weight")]
WEIGHTED = sorted(name for name in ISPD98 + MORE_ISPD98 if name.endswith(".weight"))
TITAN = ["hmetis/neuron", "hmetis/sparcT1_core"]
K_WAY = [
    "nycu-partition-2026/case1",
    "nycu-partition-2026/case2",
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


def with_misses(names, reasons):
    return [pytest.param(name, marks=missed(reasons[name])) if name in reasons else name for name in names]


def legal_cut(instance, solution):
    judgement = judge(instance, solution)
    if not judgement.legal:
        pytest.fail("illegal, which no expected failure may excuse")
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
    solve = [*pdgrade, "solve", "ntu-partition", netlist, tmp_path / "million.out"]
    flags = ["--time-limit", sized("50", "2"), "--threads", "2"]
    seconds, peak_mb = benchmark.pedantic(seconds_and_megabytes, [[*solve, *flags]])
    benchmark.extra_info.update(seconds=seconds, peak_mb=peak_mb)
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
    [
        (CIRCUITS, 1, 1.05),
        (RANDOM_NETLISTS, 0.95, 1),
        ([name for name in K_WAY if name != "hmetis/ibm01:3"], 0.97, 1.02),
        pytest.param(
            ["hmetis/ibm01:3"], 1.02, 1.02, marks=missed("3% behind a peer that breaks the lower bound")
        ),
        (TITAN, 1, 1.02),
    ],
    ids=["circuits", "random", "k-way", "ibm01-in-three", "titan"],
)
def test_beside_mt_kahypar(benchmark, case, names, mean_limit, case_limit):
    rows = benchmark.pedantic(
        lambda: [beside_the_peer(name, case(name)[0]) for name in sized(names, names[:1])]
    )
    ratios = report(benchmark, rows)
    with target():
        assert geometric_mean(ratios) <= mean_limit and max(ratios) <= case_limit


def beside_the_peer(name, instance, seeds=SEEDS, renumber=False):
    """Return a row of medians. For each seed, `auto` gets the CPU time that the peer has just taken."""
    pytest.importorskip("mtkahypar")
    solver = warm(PARTITION["auto"])

    def both(seed):
        copy = shuffled(instance, np.random.default_rng(seed)) if renumber else instance
        solution, seconds = run_peer(copy, seed)
        peer = judge(copy, solution)
        return peer.objective, seconds, peer.legal, *in_cpu_seconds(solver, copy, seconds, seed)

    peer_cuts, peer_seconds, legal, cuts, seconds = zip(*map(both, seeds), strict=True)
    return {
        "case": name,
        "objective": median(cuts),
        "objectives": cuts,
        "seconds": median(seconds),
        "against": {"Mt-KaHyPar": median(peer_cuts)},
        "also": {"Its seconds": median(peer_seconds), "Its legal runs": sum(legal)},
    }


@pytest.mark.parametrize(
    "name",
    with_misses(
        WEIGHTED,
        {"hmetis/ibm06.weight": "8% above the record", "hmetis/ibm09.weight": "0.4% behind the peer"},
    ),
)
def test_heavy_cells_in_the_peers_time(benchmark, case, name):
    instance, best = case(name)
    row = benchmark.pedantic(beside_the_peer, (name, instance, range(sized(9, 1)), True))
    row["against"]["Record"] = best
    over_peer, over_record = report(benchmark, [row])
    with target():
        assert over_peer <= 1 and over_record <= 1.02


@missed("0.2% behind the peer on one case of seven")
def test_made_up_macros_in_the_peers_time(benchmark, case):
    """These weights come from other seeds than those that the defaults were chosen on."""
    names = [f"hmetis/ibm{name}" for name in ("01", "02", "03.weight", "06.weight", "07", "09.weight", "11")]

    def compare(name, seed):
        return beside_the_peer(name, with_macros(case(name)[0], seed), range(sized(5, 1)), renumber=True)

    rows = benchmark.pedantic(
        lambda: [compare(name, seed) for seed, name in enumerate(sized(names, names[:1]), 100)]
    )
    ratios = report(benchmark, rows)
    with target():
        assert max(ratios) <= 1


@pytest.mark.parametrize(
    "name",
    with_misses(
        ["hmetis/ibm01", "hmetis/ibm02", "hmetis/ibm06.weight", *K_WAY],
        {"hmetis/ibm06.weight": "5.3% above it", "nycu-partition-2026/case1": "3.2% above it"},
    ),
)
def test_the_worst_of_twenty_seeds_is_near_the_median(benchmark, case, name):
    """The budget is five times the peer's."""
    pytest.importorskip("mtkahypar")
    instance, _ = case(name)
    solver = warm(PARTITION["auto"])
    seconds = 5 * median(run_peer(instance, seed)[1] for seed in SEEDS)
    seeds = range(sized(20, 1))
    cuts = benchmark.pedantic(lambda: [in_cpu_seconds(solver, instance, seconds, seed)[0] for seed in seeds])
    benchmark.extra_info.update(
        case=name, seconds=seconds, objective=median(cuts), objectives=cuts, legal=True
    )
    with target():
        assert max(cuts) <= 1.03 * median(cuts)


@pytest.mark.parametrize(("effort", "threads", "seed"), [(25, 1, 1), (120, 1, 0), (400, 2, 0)])
def test_a_long_race_does_not_lose_the_best_three_way_cut(benchmark, case, effort, threads, seed):
    instance, best = case("nycu-partition-2026/case2")
    search = Search(seed, threads, effort=sized(effort, 2))
    cut = legal_cut(instance, benchmark.pedantic(warm(PARTITION["auto"]).solve, (instance, search)))
    benchmark.extra_info.update(case=f"effort {effort}", objective=cut, legal=True, against={"Record": best})
    with target():
        assert cut <= 1.03 * best


def report(benchmark, rows):
    """Save a table, and return each row's cut over the one that it is compared with."""
    ratios = [row["objective"] / other for row in rows for other in row["against"].values()]
    benchmark.extra_info.update(objective=geometric_mean(ratios), legal=True, rows=rows)
    return ratios


def against_records(benchmark, case, names, run, seeds=SEEDS, **limits):
    solver = warm(PARTITION["auto"])

    def compare(name):
        instance, best = case(name)
        results = [run(solver, instance, seed=seed, **limits) for seed in seeds]
        cut, taken = medians(results)
        cuts = [each for each, _ in results]
        return {
            "case": name,
            "objective": cut,
            "objectives": cuts,
            "seconds": taken,
            "against": {"Record": best},
        }

    return report(benchmark, benchmark.pedantic(lambda: [compare(name) for name in sized(names, names[:1])]))


@pytest.mark.parametrize(("run", "seconds"), [(timed, 5), (in_cpu_seconds, 10)], ids=["wall", "cpu"])
def test_ispd98_in_five_seconds(benchmark, case, run, seconds):
    ratios = against_records(benchmark, case, ISPD98, run, seconds=seconds, threads=2)
    with target():
        assert geometric_mean(ratios) <= 1 and max(ratios) <= 1.02


def test_more_of_ispd98_and_titan23_in_five_seconds(benchmark, case):
    ratios = against_records(benchmark, case, MORE_ISPD98 + TITAN, timed, seconds=5, threads=2)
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
        assert max(ratios) <= 1.02


@pytest.mark.parametrize("name", dict.fromkeys(ISPD98 + CIRCUITS + RANDOM_NETLISTS + OTHER_CASES))
def test_record_in_a_minute(benchmark, case, name):
    [ratio] = against_records(benchmark, case, [name], timed, seeds=[0], seconds=60, threads=2)
    with target():
        assert ratio <= (1 if name in ISPD98 else 1.005)
