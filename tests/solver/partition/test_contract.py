"""What every partitioning algorithm promises."""

from fractions import Fraction

import numpy as np
import pytest

from pdgrade._solver.model import Dies, DifferenceLimit, FractionBounds
from pdgrade._solver.registry import PARTITION
from pdgrade._solver.search import NoLegalSolution, Search
from tests.solver.partition.support import (
    brute_force,
    grid_nets,
    instance_cut,
    instance_of,
    is_legal,
    random_instance,
    solve,
)

RULES = ["two-way", "gap", "dies", "three-way", "four-way"]
HALVES = FractionBounds(Fraction(1, 2), Fraction(1, 2))
QUARTERS = FractionBounds(Fraction(1, 4), Fraction(1, 4))
ANYTHING = FractionBounds(Fraction(0), Fraction(1))
CHAIN = [[cell, cell + 1] for cell in range(399)]
TRIANGLES = [[0, 1], [1, 2], [0, 2], [3, 4], [4, 5], [3, 5]]

# Each with its least cut, where every algorithm should find that.
ODD_CASES = {
    "no cells": (instance_of([], [[], []]), 0),
    "no nets": (instance_of([], [[1] * 500] * 2), 0),
    "one cell": (instance_of([[0]], [[1], [1]], ANYTHING), 0),
    "one-pin nets and repeated pins": (instance_of([[0], [1, 1], [2, 3, 2, 3]], [[1] * 4] * 2), 0),
    "disconnected": (instance_of(TRIANGLES, [[1] * 6] * 2), 0),
    "weightless cells": (instance_of(CHAIN, [[0] * 400] * 2), None),
    "weightless nets": (instance_of(CHAIN, [[1] * 400] * 2, net_weights=[0] * 399), 0),
    "one net on every cell": (instance_of([range(30_000)], [[1] * 30_000] * 2), 1),
    "a star": (instance_of([[0, cell] for cell in range(1, 1000)], [[1] * 1000] * 2), 450),
    "exact halves": (instance_of(grid_nets(20, 20), [[1] * 400] * 2, HALVES), None),
    "exact quarters": (instance_of(grid_nets(20, 20), [[1] * 400] * 4, QUARTERS), None),
    "one exact subset": (instance_of(TRIANGLES, [[30, 30, 20, 20, 19, 1]] * 2, HALVES), 2),
    "one die holds all": (instance_of(TRIANGLES, [[1] * 6] * 2, Dies(6, 1, (Fraction(0), Fraction(100)))), 0),
    "each cell fits one die": (
        instance_of(CHAIN, [[1, 900] * 200, [900, 1] * 200], Dies(200, 1, (Fraction(100), Fraction(100)))),
        399,
    ),
    "huge weights": (
        instance_of(
            CHAIN, [[2**44] * 400, [2**43] * 400], DifferenceLimit(Fraction(1001, 10007)), [2**44] * 399
        ),
        None,
    ),
}

pytestmark = [pytest.mark.parametrize("algorithm", PARTITION), pytest.mark.usefixtures("small_efforts")]


@pytest.mark.parametrize("rule", RULES)
def test_result_is_legal_and_far_better_than_chance(algorithm, rule):
    instance = random_instance(rule, 600, seed=1)
    part = solve(algorithm, instance)
    assert is_legal(instance, part)
    assert instance_cut(instance, part) < 0.6 * instance_cut(instance, np.arange(600) % instance.parts)


@pytest.mark.parametrize("name", ODD_CASES)
def test_odd_input_is_ordinary(algorithm, name):
    instance, least = ODD_CASES[name]
    part = solve(algorithm, instance)
    assert is_legal(instance, part)
    assert least is None or instance_cut(instance, part) == least


@pytest.mark.parametrize(("rule", "cells"), [("two-way", 8), ("gap", 8), ("dies", 8), ("four-way", 5)])
def test_tiny_instances_are_solved_exactly_when_they_can_be(algorithm, rule, cells):
    for seed in range(6):
        instance = random_instance(rule, cells, seed)
        least = brute_force(instance)
        if least is None:
            with pytest.raises(NoLegalSolution):
                solve(algorithm, instance)
        else:
            part = solve(algorithm, instance)
            assert is_legal(instance, part)
            assert instance_cut(instance, part) == least or algorithm.startswith("fm")


@pytest.mark.parametrize(
    ("weights", "balance", "reason"),
    [
        ([[1, 9, 1]] * 2, HALVES, "cell c1 is heavier"),
        ([[1, 1, 1, 9]] * 4, QUARTERS, "cell c3 is heavier"),
        ([[2, 2, 2]] * 2, Dies(2, 1, (Fraction(100), Fraction(100))), "together weigh more"),
        ([[2, 2, 2]] * 2, HALVES, "no way to divide"),
    ],
)
def test_impossible_balance_is_explained(algorithm, weights, balance, reason):
    with pytest.raises(NoLegalSolution, match=reason):
        solve(algorithm, instance_of([[0, 1, 2]], weights, balance))


@pytest.mark.parametrize("rule", ["gap", "four-way"])
@pytest.mark.parametrize("threads", [1, 2])
def test_effort_fixes_the_result(algorithm, rule, threads):
    instance = random_instance(rule, 1000, seed=2)
    first, again, other = (
        solve(algorithm, instance, Search(seed=seed, threads=threads, effort=1)) for seed in (5, 5, 6)
    )
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize("rule", RULES)
def test_a_search_stopped_at_once_is_still_legal_and_says_so(algorithm, rule):
    instance = random_instance(rule, 600, seed=3)
    search = Search(effort=10**6)
    search.stop[0] = 1
    assert is_legal(instance, solve(algorithm, instance, search))
    assert list(search.warnings) == ["unsearched"]


@pytest.mark.parametrize("rule", ["two-way", "four-way"])
def test_trace_and_first_solution_are_recorded(algorithm, rule):
    search = Search(effort=1, threads=2)
    solve(algorithm, random_instance(rule, 600, seed=4), search)
    assert search.initial_done is not None and not search.warnings
    assert [row["step"] for row in search.trace] == list(range(len(search.trace)))
    assert min(row["objective"] for row in search.trace) > 0


def test_sixteen_parts_of_very_uneven_cells_are_legal(algorithm):
    random = np.random.default_rng(0)
    weights = [np.concatenate([random.integers(0, 3, 380), random.integers(20, 40, 20)])] * 16
    instance = instance_of(grid_nets(20, 20), weights, FractionBounds(Fraction(1, 18), Fraction(1, 14)))
    assert is_legal(instance, solve(algorithm, instance))
