"""The figures of docs/results.md, and the floorplanners' targets.

Budgets are efforts, so a result does not depend on the machine's speed or load. Ten units are about a second
on each thread of a fast core.
"""

import statistics
from dataclasses import replace
from fractions import Fraction

import pytest

from pdgrade._grader.common.text import Text
from pdgrade._grader.formats import Case, CaseOptions, load_case
from pdgrade._grader.pipeline.solve import SearchOptions, solve_case
from pdgrade._grader.scoring.ntu import normalised_cost, read_tables
from pdgrade._solver.registry import FLOORPLAN, MIN_RATIO
from pdgrade._testcases.generator import Recipe, generate
from tests.benchmarks.sizes import missed, sized, target
from tests.benchmarks.warm import warm
from tests.support.corpus import read_records

pytestmark = pytest.mark.long

SEEDS = 3
GSRC = ["n100", "n200", "n300"]
KINDS = ["circuit", "planted"]
MCNC = ["ami33", "ami49", "apte", "hp"]
RATIOS = [0.15, 0.1]
RECORD_ROWS = [
    *[(name, ratio) for ratio in RATIOS for name in GSRC],
    *[(name, ratio) for ratio in RATIOS for name in ("public1", "public2", "public3")],
    *[(name, None) for name in MCNC],
]
# A good student's B*-tree program in C++ at ratio 0.15: its wirelength, and the seconds that took.
STUDENT_BSTAR = {"n100": (198067, 13), "n200": (368495, 62), "n300": (522473, 138)}
BEST_STUDENT = {
    0.15: {"n100": 194369, "n200": 354107, "n300": 490731},
    0.1: {"n100": 202430, "n200": 372548, "n300": 505299},
}
# The largest ratio that --min-ratio may find, and by how much its wires may exceed those at ratio 0.1.
MIN_RATIO_TARGETS = {"n100": (0.0111, 0.25), "n200": (0.0041, 0.28), "n300": (0.0052, 0.25)}
# Proven by Chan and Markov, University of Michigan report CSE-TR-487-04.
LEAST_AREA_OF_HP = 8_947_008


def nthu_case(corpus, name, ratio):
    folder = corpus / "cases/nthu-floorplan" / ("mixed" if name.startswith("hb-") else "")
    paths = [folder / f"{name}.{suffix}" for suffix in ("hardblocks", "nets", "pl")]
    return load_case("nthu-floorplan", paths, CaseOptions(ratio=ratio))


def ntu_case(corpus, name, alpha):
    paths = [corpus / "cases/ntu-floorplan" / f"{name}.{suffix}" for suffix in ("block", "nets")]
    case = load_case("ntu-floorplan", paths, CaseOptions(alpha=0.5))
    return Case(case.format, replace(case.instance, alpha=Fraction(alpha)))


def generated(kind, blocks, ratio):
    return generate("nthu-floorplan", Recipe(blocks, kind=kind), CaseOptions(ratio=ratio))


def solving(algorithm, case, effort, threads=1):
    """Return a function from a seed to a solution. The rules judge it, and an illegal one raises."""
    solver = warm(algorithm)
    effort = sized(effort, 3)
    return lambda seed: solve_case(case, solver, SearchOptions(effort=effort, seed=seed, threads=threads))


def measure(benchmark, solve, seeds, figure=lambda solved: solved.judgement.objective, **facts):
    """Time solve(seed) once for each seed, and return the figures. No result may be a fall-back."""
    results = []
    benchmark.pedantic(lambda: results.append(solve(len(results))), rounds=sized(seeds, 1))
    figures = [figure(solved) for solved in results]
    benchmark.extra_info.update(facts, objective=statistics.median(figures), objectives=figures, legal=True)
    with target():
        assert not any(solved.warnings for solved in results)
    return figures


@pytest.mark.parametrize("name", GSRC)
def test_baseline(benchmark, corpus, name):
    student, seconds = STUDENT_BSTAR[name]
    solve = solving(FLOORPLAN["bstar"], nthu_case(corpus, name, 0.15), 10 * seconds)
    [ours] = measure(benchmark, solve, 1, case=name, ratio=0.15, against={"Student": student})
    with target():
        assert ours <= 1.02 * student


@pytest.mark.parametrize("name", GSRC)
@pytest.mark.parametrize("ratio", RATIOS)
def test_against_the_best_student(benchmark, corpus, name, ratio):
    solve, student = solving(FLOORPLAN["auto"], nthu_case(corpus, name, ratio), 20), BEST_STUDENT[ratio][name]
    figures = measure(benchmark, solve, SEEDS, case=name, ratio=ratio, against={"Student": student})
    with target():
        assert max(figures) < student


@pytest.mark.parametrize(("name", "ratio"), RECORD_ROWS)
def test_records(benchmark, corpus, name, ratio):
    [row] = [
        row for row in read_records(corpus) if (row["inputs"][0].stem, row["options"].ratio) == (name, ratio)
    ]
    solve = solving(
        FLOORPLAN["auto"], load_case(row["format"], row["inputs"], row["options"]), 150, threads=2
    )
    figures = measure(benchmark, solve, SEEDS, case=name, ratio=ratio, against={"Record": row["best"]})
    with target():
        assert statistics.median(figures) <= row["best"]


@pytest.mark.parametrize(
    ("name", "ratio", "effort"),
    [
        *[(name, 0.06, 8) for name in GSRC],
        ("hb-ibm01", 0.2, 40),
        ("hb-ibm02", 0.2, 40),
        ("circuit", 0.05, 40),
        pytest.param("planted", 0.05, 40, marks=missed("the worst is 6% above the median")),
    ],
)
def test_the_worst_of_twenty_seeds_is_near_the_median(benchmark, corpus, name, ratio, effort):
    case = generated(name, 300, ratio).case if name in KINDS else nthu_case(corpus, name, ratio)
    figures = measure(benchmark, solving(FLOORPLAN["auto"], case, effort), 20, case=name, ratio=ratio)
    with target():
        assert max(figures) <= 1.05 * statistics.median(figures)


@pytest.mark.parametrize(("blocks", "ratio"), [(300, 0.05), (1000, 0.15), (2000, 0.1)])
def test_planted_answers(benchmark, blocks, ratio):
    made = generated("planted", blocks, ratio)
    solve, answer = solving(FLOORPLAN["auto"], made.case, 40, threads=2), made.known_figures["wirelength"]
    figures = measure(
        benchmark, solve, SEEDS, case=f"{blocks} blocks", ratio=ratio, against={"Planted": answer}
    )
    with target():
        assert max(figures) <= 1.05 * answer


@pytest.mark.parametrize(
    ("name", "seeds"),
    [
        pytest.param("ami33", 10, marks=missed("about one seed in ten is not first")),
        ("ami49", 5),
        ("apte", 3),
        ("hp", 3),
    ],
)
def test_ntu_graded_cost(benchmark, corpus, name, seeds):
    """Every list of 2023, of costs or of seconds, opens with a 0, which is taken as a placeholder."""
    paths = sorted(corpus.glob("scoring/ntu-floorplan-*.list"))
    tables = [read_tables(Text(path.name, path.read_bytes()), with_bounds=True)[name] for path in paths]
    first = min(cost for table in tables for cost in table.qualities if cost)
    least_wire, most_wire, least_area, most_area = bounds = tables[0].bounds
    alpha = (most_wire - least_wire) / (most_wire - least_wire + most_area - least_area)
    solve = solving(FLOORPLAN["auto"], ntu_case(corpus, name, alpha), 100)

    def cost(solved):
        return normalised_cost(solved.judgement.figures, bounds, 0.5)

    costs = measure(benchmark, solve, seeds, cost, case=name, also={"First in class": first})
    with target():
        assert max(costs) < first


def test_the_least_area_of_hp(benchmark, corpus):
    solve = solving(FLOORPLAN["auto"], ntu_case(corpus, "hp", 1), 10)
    areas = measure(benchmark, solve, 10, case="hp")
    with target():
        assert max(areas) == LEAST_AREA_OF_HP


@pytest.mark.parametrize("name", GSRC)
def test_min_ratio(benchmark, corpus, name):
    case, (most_ratio, most_excess) = nthu_case(corpus, name, 0.1), MIN_RATIO_TARGETS[name]
    roomy = solving(FLOORPLAN["auto"], case, 20)(0).judgement.objective

    def wirelength(solved):
        benchmark.extra_info["ratio"] = solved.ratio
        return solved.judgement.objective

    solve = solving(MIN_RATIO, case, 300, threads=2)
    [tight] = measure(benchmark, solve, 1, wirelength, case=name, against={"Ratio 0.1": roomy})
    with target():
        assert benchmark.extra_info["ratio"] <= most_ratio and tight <= (1 + most_excess) * roomy


def test_an_area_term_on_1000_blocks(benchmark):
    case = generate("ntu-floorplan", Recipe(sized(1000, 100), kind="planted")).case
    case = Case(case.format, replace(case.instance, alpha=Fraction(1, 10)))
    alone = solving(FLOORPLAN["penalty"], case, 40)(0).judgement.objective
    solve = solving(FLOORPLAN["auto"], case, 40)
    [cost] = measure(benchmark, solve, 1, case="planted", against={"penalty": alone})
    with target():
        assert cost < 1.05 * alone


def test_3000_blocks(benchmark):
    case = generate("nthu-floorplan", Recipe(sized(3000, 100), packed=False)).case
    baseline = solving(FLOORPLAN["bstar"], case, 200, threads=2)(0).judgement.objective
    solve = solving(FLOORPLAN["auto"], case, 200, threads=2)
    [wirelength] = measure(benchmark, solve, 1, case="generated", against={"bstar": baseline})
    with target():
        assert wirelength < 0.74 * baseline
