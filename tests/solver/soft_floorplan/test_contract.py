"""What the soft-module floorplanner promises."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from pdgrade._grader.problems.table import judge
from pdgrade._solver.model import Nets, SoftFloorplan, SoftFloorplanInstance
from pdgrade._solver.search import NoLegalSolution, Search
from pdgrade._solver.soft_floorplan.driver import solve
from pdgrade._solver.soft_floorplan.parameters import AutoParameters
from pdgrade._solver.soft_floorplan.problem import centres, prepare
from pdgrade._solver.soft_floorplan.start import first_layout
from pdgrade._testcases.generator import Recipe, generate


def instance_of(outline, areas, fixed=(), nets=()):
    """Fixed blocks are (x, y, width, height), and nets are (block, block, weight)."""
    nets = np.array(nets, np.int64).reshape(-1, 3)
    return SoftFloorplanInstance(
        [f"s{block}" for block in range(len(areas))],
        np.array(areas, np.int64),
        [f"f{block}" for block in range(len(fixed))],
        *np.array(fixed, np.int64).reshape(-1, 4).T,
        Nets(2 * np.arange(len(nets) + 1), nets[:, :2].ravel(), nets[:, 2]),
        outline,
    )


def solved(instance, **how):
    search = Search(**{"effort": 1} | how)
    judgement = judge(instance, solve(instance, AutoParameters(), search))
    assert judgement.faults == []
    return judgement.objective, search


def test_it_finds_the_optimum_of_a_tiny_case():
    instance = instance_of((5, 4), [6, 7], [(0, 0, 1, 2), (4, 3, 1, 1)], [(0, 1, 3), (0, 3, 5), (1, 2, 2)])
    boxes = [(x, y, w, h) for x, y, w, h in product(range(4), range(3), range(2, 5), range(2, 5))]
    inside = [(x, y, w, h) for x, y, w, h in boxes if x + w <= 5 and y + h <= 4 and w * h >= 6]
    judged = (judge(instance, SoftFloorplan(*np.array(pair).T)) for pair in product(inside, repeat=2))
    assert solved(instance)[0] == min(judgement.objective for judgement in judged if judgement.legal)


@pytest.mark.parametrize(
    "instance",
    [
        instance_of((1, 1), [1]),
        instance_of((4, 4), [4, 4, 8], nets=[(0, 0, 5), (1, 2, 0)]),
        instance_of((100, 2), [8, 7, 1], nets=[(0, 1, 1), (1, 0, 2)]),
        instance_of(
            (6, 3), [9], [(0, 0, 3, 3), (1, 1, 1, 9), (4, 1, 0, 0), (-9, -9, 2, 2)], [(0, 4, 1), (1, 3, 7)]
        ),
        instance_of((10**9, 10**9), [3 * 10**17 + 1] * 2, nets=[(0, 1, 1)]),
    ],
    ids=["one unit", "no dead space", "a strip", "odd fixed blocks", "huge"],
)
def test_an_odd_case_is_solved_and_the_trace_ends_at_its_wirelength(instance):
    objective, search = solved(instance)
    assert search.trace[-1]["objective"] == objective


def test_the_widths_to_try_hold_every_shape_that_cannot_shrink():
    for area in range(1, 60):
        problem = prepare(instance_of((99, 99), [area]))
        legal = {(w, h) for w, h in product(range(1, 20), repeat=2) if w * h >= area and w <= 2 * h <= 4 * w}
        least = [w for w, h in legal if not any((a, b) != (w, h) and a <= w and b <= h for a, b in legal)]
        assert (problem.min_width[0], problem.max_width[0]) == (min(least), max(least))


def test_it_beats_a_planted_solution_and_repeats_itself():
    made = generate("nthu-floorplan-2023", Recipe(12, kind="planted"))
    first, again, other = (solved(made.case.instance, threads=2, seed=seed)[0] for seed in (0, 0, 1))
    assert first == again != other
    assert first < made.known_figures["wirelength"]


@pytest.mark.parametrize(
    ("instance", "message"),
    [
        (instance_of((3, 3), [5, 5]), "need an area of 10"),
        (instance_of((100, 2), [9]), "no legal shape of s0"),
        (instance_of((3, 3), [4], [(1, 1, 1, 1)]), "found no floorplan"),
        (replace(instance_of((999, 999), [1]), areas=np.ones(3001, np.int64)), "takes 3,000"),
    ],
)
def test_no_solution_is_explained(instance, message):
    with pytest.raises(NoLegalSolution, match=message):
        solved(instance)


def test_a_nearly_full_case_is_legal_after_the_first_runs():
    made = generate("nthu-floorplan-2023", Recipe(20, dead_space=0.05))
    assert solved(made.case.instance, effort=2)[1].trace[0]["step"] <= 2


@pytest.mark.parametrize("end", ["ge", "le"])
def test_parameters_at_the_ends_of_their_ranges_still_work(end):
    fields = AutoParameters.model_fields.items()
    values = {
        name: getattr(bound, end) for name, field in fields for bound in field.metadata if hasattr(bound, end)
    }
    instance = instance_of((9, 9), [4, 6], nets=[(0, 1, 1)])
    assert len(values) == len(fields)
    assert judge(instance, solve(instance, AutoParameters(**values), Search(effort=1))).legal


@pytest.mark.parametrize("seed", range(2))
def test_a_hundred_blocks_come_near_a_planted_solution_in_a_short_search(seed):
    made = generate("nthu-floorplan-2023", Recipe(100, kind="planted"))
    assert solved(made.case.instance, seed=seed, effort=5)[0] < 1.05 * made.known_figures["wirelength"]


def test_many_blocks_without_nets_or_fixed_blocks_are_placed():
    assert solved(instance_of((100, 60), [50] * 60))[0] == 0


def test_many_blocks_start_beside_a_large_fixed_one_and_not_on_it():
    chain = [(block, block + 1, 1) for block in range(80)]
    problem = prepare(instance_of((200, 100), [100] * 80, [(0, 0, 100, 100)], chain))
    x, _ = centres(first_layout(problem, np.random.default_rng(0)))[:, :80]
    assert x.min() >= 100 and np.ptp(x) > 80
