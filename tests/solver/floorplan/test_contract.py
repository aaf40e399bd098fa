"""What every floorplanning algorithm promises."""

import time
from dataclasses import replace

import numpy as np
import pytest

from pdgrade._solver.registry import FLOORPLAN
from pdgrade._solver.search import NoLegalSolution, Search
from tests.solver.floorplan.support import (
    BRIEF,
    OBJECTIVES,
    instance_of,
    legal_objective,
    random_instance,
    solve,
)

MIXED = [(400, 300), (250, 250), (300, 20), *[(40, 30)] * 15, *[(3, 2)] * 15, *[(1, 1)] * 7]
ODD_CASES = {
    "one block": instance_of([(3, 5)], [[0, 1]], [(9, 9)], outline=(5, 3)),
    "two blocks and no dead space": instance_of([(2, 4), (4, 2)], [[0, 1]], outline=(4, 4)),
    "equal squares and no dead space": random_instance(36, sizes=[(7, 7)] * 36, ratio=0),
    "blocks a thousand times larger": random_instance(40, scale=1000),
    "an outline beyond 32 bits": random_instance(40, scale=2 * 10**7, ratio=0.3),
    "mixed sizes": random_instance(len(MIXED), sizes=MIXED, ratio=0.6),
    "a block as long as the outline": random_instance(
        31, sizes=[(10, 200), *[(31, 22)] * 30], outline=(200, 135)
    ),
    "a narrow outline": random_instance(30, outline=(50, 1000)),
    "a vast outline": random_instance(30, outline=(10**9, 10**9)),
    "no nets": instance_of([(5 + at % 7, 9 + at % 5) for at in range(40)]),
    "nets of pads alone": instance_of([(4, 5)] * 9, [[9, 10]], [(0, 0), (7, 7)], ratio=0.5),
    "one net on every block": instance_of([(5 + at % 7, 9) for at in range(200)], [range(200)]),
    "3000 blocks": random_instance(3000),
}

pytestmark = pytest.mark.parametrize("algorithm", FLOORPLAN)


def under_its_rules(algorithm, instance):
    return replace(instance, slicing=algorithm == "slicing")


def stopped_search():
    return Search(effort=10**6, stop=np.ones(1, np.uint8))


@OBJECTIVES
def test_result_is_legal_and_better_than_a_packing(algorithm, objective):
    instance = under_its_rules(algorithm, objective(random_instance(30, ratio=0.3)))
    stopped, search = stopped_search(), Search(effort=1)
    packed = legal_objective(instance, solve(algorithm, instance, stopped))
    assert legal_objective(instance, solve(algorithm, instance, search)) < 0.95 * packed
    assert (list(stopped.warnings), search.warnings) == (["fallback-packing"], {})


@pytest.mark.parametrize("case", ODD_CASES)
def test_odd_cases_are_legal(algorithm, case):
    instance = under_its_rules(algorithm, ODD_CASES[case])
    assert legal_objective(instance, solve(algorithm, instance)) >= 0


def test_effort_fixes_the_result_without_the_clock(algorithm, monkeypatch):
    instance = under_its_rules(algorithm, random_instance(30))
    monkeypatch.setattr("pdgrade._solver.budget.time", None)
    plans = [solve(algorithm, instance, Search(seed, threads=2, effort=BRIEF)) for seed in (1, 1, 2)]
    first, again, other = (np.array([plan.x, plan.y, plan.rotated]).tobytes() for plan in plans)
    assert first == again != other


def test_a_deadline_in_the_past_still_gives_a_legal_result(algorithm):
    instance = under_its_rules(algorithm, random_instance(50))
    assert legal_objective(instance, solve(algorithm, instance, Search(deadline=time.monotonic() - 1))) > 0


def test_a_small_case_ends_early_at_its_optimum(algorithm):
    instance = instance_of([(2, 2)] * 3, [[0, 1], [1, 2], [0, 3]], [(0, 1)], outline=(6, 2))
    assert legal_objective(instance, solve(algorithm, instance, Search(effort=10**9))) == 5


def test_the_trace_counts_steps(algorithm):
    search = Search(effort=0.3, threads=2)
    solve(algorithm, random_instance(30), search)
    assert len(search.trace) > 5
    assert [row["step"] for row in search.trace] == list(range(len(search.trace)))
    assert all(row["objective"] > 0 for row in search.trace)
    assert search.initial_done is not None


@pytest.mark.parametrize(
    ("sizes", "reason"),
    [
        ([(11, 1)], "b0 is 11 x 1, and fits the 10 x 10 outline neither way round"),
        ([(10, 6), (10, 5)], "the blocks' area is 110, and the 10 x 10 outline has 100"),
        ([(6, 6), (6, 6)], "found no floorplan inside 10 x 10, which the blocks fill to 72.0%"),
    ],
)
def test_what_cannot_fit_says_why(algorithm, sizes, reason):
    with pytest.raises(NoLegalSolution, match=reason):
        solve(algorithm, instance_of(sizes, outline=(10, 10)))


def test_the_slicing_rule_is_obeyed_or_refused(algorithm):
    instance = random_instance(30, slicing=True)
    if algorithm in ("auto", "slicing"):
        assert legal_objective(instance, solve(algorithm, instance)) > 0
    else:
        with pytest.raises(NoLegalSolution, match="use slicing or auto"):
            solve(algorithm, instance)
