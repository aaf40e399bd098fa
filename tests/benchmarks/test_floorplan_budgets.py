"""The floorplanner's worst results under a time limit, start-up left out. These need two idle cores."""

import functools
import statistics
import time

import pytest

from pdgrade._grader.problems.table import judge
from pdgrade._solver.registry import FLOORPLAN
from pdgrade._solver.search import Search
from tests.benchmarks.made_up import pinwheel_case
from tests.benchmarks.processes import on_one_core, rival
from tests.benchmarks.sizes import SMALL, missed, sized, target
from tests.benchmarks.test_floorplan_long import generated, nthu_case
from tests.benchmarks.warm import warm

pytestmark = pytest.mark.long

SEEDS = range(sized(20, 1))
# Yan and Chu, IEEE TCAD, 2010: the mean wirelength of 100 runs at ratio 0.1, and the seconds of one.
DEFER = {"n100": (208_650, 0.13), "n200": (372_546, 0.25), "n300": (498_909, 0.35)}
MIXED = ["hb-ibm01", "hb-ibm02"]


@functools.cache
def solver():
    return warm(FLOORPLAN["auto"])


def wirelength(instance, seconds, seed, threads=1):
    solve = solver().solve
    began = time.monotonic()
    search = Search(seed, threads, deadline=began + seconds)
    plan = solve(instance, search)
    taken = time.monotonic() - began
    judgement = judge(instance, plan)
    if not judgement.legal:
        pytest.fail("illegal, which no expected failure may excuse")
    if taken > 1.1 * seconds + 0.05 and not SMALL:
        raise TimeoutError(f"a search of {seconds} s took {taken} s")
    with target():
        assert not search.warnings
    return judgement.objective


def record(benchmark, figures, **facts):
    benchmark.extra_info.update(facts, objective=statistics.median(figures), objectives=figures, legal=True)


@pytest.mark.parametrize("name", DEFER)
def test_every_seed_beats_defer_in_its_time(benchmark, corpus, name):
    instance = nthu_case(corpus, name, 0.1).instance
    published, seconds = DEFER[name]
    figures = benchmark.pedantic(lambda: [wirelength(instance, seconds, seed) for seed in SEEDS])
    record(benchmark, figures, case=name, seconds=seconds, against={"DeFer": published})
    with target():
        assert max(figures) < published


@pytest.mark.parametrize(
    ("name", "multiple"),
    [
        *[(name, 1) for name in (*DEFER, "hb-ibm01")],
        pytest.param(
            "hb-ibm02",
            1,
            marks=missed("with a rival, some run is late or over 15% longer", (AssertionError, TimeoutError)),
        ),
        *[(name, 3) for name in (*DEFER, *MIXED)],
    ],
)
def test_the_worst_seed_is_near_a_run_16_times_as_long(benchmark, corpus, name, multiple):
    """The budget is a multiple of DeFer's time, which beyond 300 blocks grows in proportion to them."""
    instance = nthu_case(corpus, name, 0.2 if name in MIXED else 0.1).instance
    seconds = multiple * (DEFER[name][1] if name in DEFER else DEFER["n300"][1] * len(instance.names) / 300)
    longer = wirelength(instance, 16 * seconds, 0)

    def with_half_a_core_lost(seed):
        with on_one_core(), rival(after=seconds * seed / len(SEEDS), seconds=seconds):
            return wirelength(instance, seconds, seed)

    idle = benchmark.pedantic(lambda: [wirelength(instance, seconds, seed) for seed in SEEDS])
    busy = [with_half_a_core_lost(seed) for seed in SEEDS]
    also = {"Worst with a rival": max(busy)}
    record(benchmark, idle, case=name, seconds=seconds, against={"Longer": longer}, also=also)
    with target():
        assert max(idle + busy) <= 1.15 * longer


def planted(kind, blocks, ratio):
    if kind == "pinwheel":
        return pinwheel_case(blocks, ratio, seed=0)
    made = generated("planted", blocks, ratio)
    return made.case.instance, made.known_figures["wirelength"]


@pytest.mark.parametrize(
    ("kind", "blocks", "ratio"),
    [
        ("generated", 300, 0.05),
        ("generated", 1000, 0.15),
        ("generated", 2000, 0.1),
        pytest.param("pinwheel", 300, 0.05, marks=missed("the median is 1.10, and the worst 1.13")),
        ("pinwheel", 1000, 0.15),
        ("pinwheel", 2000, 0.1),
    ],
)
def test_planted_answers_in_ten_seconds(benchmark, kind, blocks, ratio):
    instance, answer = planted(kind, blocks, ratio)
    seconds = sized(10, 0.5)
    figures = benchmark.pedantic(lambda: [wirelength(instance, seconds, seed, 2) for seed in SEEDS[:3]])
    record(benchmark, figures, case=f"{kind} {blocks}", seconds=seconds, against={"Planted": answer})
    with target():
        assert max(figures) <= 1.05 * answer
